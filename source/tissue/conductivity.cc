#include "tawara/tissue/conductivity.h"

#include <fmt/format.h>

#include <limits>
#include <utility>

#include "fraction_table.h"
#include "tawara/base/log.h"
#include "tawara/fem/mesh_fields.h"
#include "tawara/mesh/topology.h"

namespace tawara::tissue {
namespace {

using parameters::Level;

constexpr std::array domains{"Intracellular", "Extracellular"};

/// From the frame (f0, s0, n0) to x, y and z. A diagonal tensor gives sigma_l f0 f0^T + sigma_t s0 s0^T + sigma_n n0
/// n0^T.
Tensor rotated(const Tensor &local, const fibers::Frame &frame) {
  Tensor tensor;
  for (int i = 0; i < 3; ++i) {
    const Point row = local * Point(frame.fiber[i], frame.sheet[i], frame.normal[i]);
    tensor[i] = row[0] * frame.fiber + row[1] * frame.sheet + row[2] * frame.normal;
  }
  return tensor;
}

CellTensor scaled(const fem::CellWeight &factor, const CellTensor &unscaled) {
  return [factor, unscaled](const Index cell) {
    const double scale = factor(cell);
    const Tensor tensor = unscaled(cell);
    return Tensor{scale * tensor[0], scale * tensor[1], scale * tensor[2]};
  };
}

void warn_of_changes(const parameters::Section &keys, const std::string &reason) {
  for (const parameters::Key *key : keys.changed_keys())
    key->warn(fmt::format("This has no effect, since {}.", reason));
}

/// The tensor of one of the two domains, in S/m.
CellTensor domain_tensor(const ConductivitySettings &settings, const int domain, const fem::Space &space,
                         const fem::CellWeight &region) {
  const parameters::Key &values = settings.section->section("Bidomain conductivities").key(domains[domain]);
  if (settings.tables[domain].empty()) {
    const std::vector<double> &sigma = settings.bidomain[domain];
    if (sigma.size() != 3)
      values.fail("Both domains need a conductivity: give three values in S/m, along f0, s0 and n0, or a table.");
    return [tensor = diagonal_tensor({sigma[0], sigma[1], sigma[2]})](Index) { return tensor; };
  }
  if (values.is_changed())
    values.warn("This has no effect, since a volume fraction table takes its place.");
  std::optional<FractionTable> table;
  mpi::agree_on_errors(space.comm(), [&] { table.emplace(settings.tables[domain], settings.table_scaling); });
  const fem::ScalarField fraction(space, settings.fraction_field, settings.section->key("Volume fraction/Field"),
                                  region, 0);
  return [table = *table, fraction](const Index cell) { return table.at(fraction.in_cell(cell)); };
}

/// The intracellular and extracellular tensors, or else the monodomain one and nothing; in S/m.
std::array<CellTensor, 2> given_tensors(const ConductivitySettings &settings, const fem::Space &space,
                                        const fem::CellWeight &region) {
  const parameters::Section &keys = *settings.section;
  const bool has_tables = !settings.tables[0].empty() || !settings.tables[1].empty();
  if (!has_tables)
    warn_of_changes(keys.section("Volume fraction"), "no table is given");
  if (has_tables || !settings.bidomain[0].empty() || !settings.bidomain[1].empty()) {
    warn_of_changes(keys.section("Monodomain conductivities"), "the conductivities of the two domains are given");
    return {domain_tensor(settings, 0, space, region), domain_tensor(settings, 1, space, region)};
  }

  for (const auto &[name, field] : {std::pair{"Surface to volume ratio", &settings.chi_field},
                                    {"Membrane capacitance", &settings.capacitance_field}})
    if (keys.key(name).is_changed() && field->empty())
      keys.key(name).warn(
          "Monodomain conductivities are already divided by this, so it has no effect within the volume. "
          "Give Bidomain conductivities, in S/m, to have it divide them.");
  const Tensor tensor = diagonal_tensor(settings.chi * settings.capacitance * settings.monodomain);
  return {[tensor](Index) { return tensor; }, nullptr};
}

/// The two domains that give a diagonal tensor in series, with the ratios sigma_e / sigma_i of Clerc (1976). Isotropic
/// tissue must stay so. The ratio changes gradually with the anisotropy, since a fit differentiates through it.
std::array<CellTensor, 2> with_clercs_ratios(const Tensor &sigma) {
  constexpr double along = 0.62 / 0.17, across = 0.24 / 0.019;
  Tensor inside, outside;
  for (int d = 0; d < 3; ++d) {
    const double anisotropy = sigma[d][d] > 0 ? sigma[0][0] / sigma[d][d] : 2;
    const double ratio = std::lerp(along, across, std::clamp(anisotropy - 1, 0., 1.));
    outside[d][d] = sigma[d][d] * (1 + ratio);
    inside[d][d] = outside[d][d] / ratio;
  }
  return {[inside](Index) { return inside; }, [outside](Index) { return outside; }};
}

void note_derived_tensors(const std::string &label, const std::array<CellTensor, 2> &tensors) {
  const auto diagonal = [&](const int domain) {
    const Tensor sigma = tensors[domain](0);
    return fmt::format("{:.4g} {:.4g} {:.4g}", sigma[0][0], sigma[1][1], sigma[2][2]);
  };
  log::note(
      fmt::format("\"{}\" has no Bidomain conductivities. Its Monodomain conductivities, split by Clerc's ratios, "
                  "give Intracellular = {} and Extracellular = {} S/m.",
                  label, diagonal(0), diagonal(1)));
}

/// The field that a key of "Fields" names, or else a constant.
fem::CellWeight field_or(const double constant, const std::string &name, const parameters::Key &key,
                         const double lowest, const fem::Space &space, const fem::CellWeight &region) {
  if (name.empty())
    return [constant](Index) { return constant; };
  return [field = fem::ScalarField(space, name, key, region, lowest)](const Index cell) { return field.in_cell(cell); };
}

/// What turns the length, area or volume of a cell, by its dimension, into a volume.
std::array<double, 4> extents(const ConductivitySettings &settings, const fem::Space &space,
                              const fem::CellWeight &region) {
  std::array<GlobalIndex, 4> present{};
  for (Index cell = 0; cell < space.mesh.cells.size(); ++cell)
    if (region(cell) != 0)
      present[mesh::dimension(space.mesh.cells.shapes[cell])] = 1;
  mpi::reduce(space.comm(), MPI_MAX, present);
  if (settings.cross_section && present[1] == 0)
    settings.section->key("Cross section").warn("This has no effect, since the volume has no line cells.");
  if (settings.thickness && present[2] == 0)
    settings.section->key("Thickness").warn("This has no effect, since the volume has no surface cells.");
  const double edge = space.edge_length.mean;
  return {0, settings.cross_section.value_or(edge * edge), settings.thickness.value_or(edge), 1};
}

} // namespace

Tensor in_series(const Tensor &a, const Tensor &b) {
  const Tensor sum{a[0] + b[0], a[1] + b[1], a[2] + b[2]};
  // A direction in which neither conducts must not make the sum singular.
  const double shift = 1e-14 * (sum[0][0] + sum[1][1] + sum[2][2]) + 1e-50;
  const Point x = sum[0] + Point(shift, 0, 0), y = sum[1] + Point(0, shift, 0), z = sum[2] + Point(0, 0, shift);
  const Tensor adjugate{cross(y, z), cross(z, x), cross(x, y)};
  Tensor result;
  for (int i = 0; i < 3; ++i) // All of them are symmetric.
    result[i] = b * (adjugate * a[i]) / dot(x, adjugate[0]);
  return result;
}

void ConductivitySettings::declare(parameters::Section &volume) {
  section = &volume;
  const std::array<std::pair<const char *, const char *>, 3> directions{
      {{"Longitudinal", "along the fibres (f0)"},
       {"Transversal", "across the fibres, within a sheet (s0)"},
       {"Normal", "across the sheets (n0)"}}};
  for (int d = 0; d < 3; ++d)
    volume.section("Monodomain conductivities")
        .add(fmt::format("{} conductivity", directions[d].first), monodomain[d],
             fmt::format(
                 "Conductivity {}, divided by the surface-to-volume ratio and the membrane capacitance. Unit: m^2/s.",
                 directions[d].second))
        .at_least(0)
        .level(Level::minimal);

  parameters::Section &two_domains = volume.section("Bidomain conductivities").level(Level::full);
  parameters::Section &fraction = volume.section("Volume fraction").level(Level::full);
  for (int domain = 0; domain < 2; ++domain) {
    two_domains
        .add(domains[domain], bidomain[domain],
             "Three conductivities, along f0, s0 and n0, in place of the Monodomain conductivities. A monodomain takes "
             "the two domains in series, over the surface-to-volume ratio and the capacitance. Unit: S/m.")
        .at_least(0);
    fraction.add(
        fmt::format("{} table", domains[domain]), tables[domain],
        "A file whose rows are: volume fraction, g11, g12, g13, g22, g23, g33, in the frame (f0, s0, n0). Each "
        "cell's tensor is interpolated in it, in place of that in Bidomain conductivities.");
  }
  fraction.add("Field", fraction_field, "The field of the mesh that holds the volume fraction.");
  fraction
      .add("Table scaling factor", table_scaling,
           "Turns the tables' conductivities into S/m: 0.1 for CEPS's mS/cm. Unit: 1.")
      .above(0);

  volume
      .add("Bath conductivity", bath,
           "When given, this volume is a bath, such as blood (about 0.6) or Tyrode's solution (1 to 2): it has no "
           "cells, and carries only the extracellular potential. Unit: S/m.")
      .above(0)
      .level(Level::full);
  volume.add("Surface to volume ratio", chi, "Area of membrane in a volume of tissue (chi). Unit: 1/m.")
      .above(0)
      .level(Level::full);
  volume.add("Membrane capacitance", capacitance, "Capacitance of an area of membrane (Cm). Unit: F/m^2.")
      .above(0)
      .level(Level::full);
  volume
      .add("Thickness", thickness,
           "Of surface cells. It matters where they meet other volumes or dimensions, and scales the ECG. When empty: "
           "the mesh's mean edge. Unit: m.")
      .above(0)
      .level(Level::full);
  volume
      .add("Cross section", cross_section,
           "Of line cells. It matters where they meet other volumes or dimensions, and scales the ECG. When empty: "
           "the square of the mesh's mean edge. Unit: m^2.")
      .above(0)
      .level(Level::full);

  parameters::Section &fields = volume.section("Fields").level(Level::full);
  fields.add("Conductivity factor", factor_field, "A field of the mesh that multiplies the conductivities.");
  fields.add("Surface to volume ratio", chi_field,
             "A field of the mesh, in 1/m, that gives this ratio from place to place.");
  fields.add("Membrane capacitance", capacitance_field,
             "A field of the mesh, in F/m^2, that gives the capacitance from place to place.");
}

void set_conductivity(const ConductivitySettings &settings, const fem::Space &space, Volume &volume) {
  const parameters::Section &fields = settings.section->section("Fields");
  const fem::CellWeight region = cells_of(space, volume);
  if (volume.conducting || volume.is_bath)
    volume.extent = [&space, by_dimension = extents(settings, space, region)](const Index cell) {
      return by_dimension[mesh::dimension(space.mesh.cells.shapes[cell])];
    };
  if (volume.is_bath) {
    volume.extracellular = [sigma = settings.bath.value_or(0)](Index) {
      return diagonal_tensor({sigma, sigma, sigma});
    };
    return;
  }
  if (!volume.conducting) {
    for (const char *name : {"Monodomain conductivities", "Bidomain conductivities", "Volume fraction", "Fields"})
      warn_of_changes(settings.section->section(name), "Disable conduction is true");
    return;
  }
  constexpr double positive = std::numeric_limits<double>::min();
  const fem::CellWeight factor =
      field_or(1, settings.factor_field, fields.key("Conductivity factor"), 0, space, region);
  const fem::CellWeight chi =
      field_or(settings.chi, settings.chi_field, fields.key("Surface to volume ratio"), positive, space, region);
  const fem::CellWeight capacitance = field_or(settings.capacitance, settings.capacitance_field,
                                               fields.key("Membrane capacitance"), positive, space, region);

  volume.capacitance = [chi, capacitance](const Index cell) { return chi(cell) * capacitance(cell); };
  volume.weight = [chi, capacitance, extent = volume.extent](const Index cell) {
    return extent(cell) * (chi(cell) / ConductivitySettings::standard_chi) *
           (capacitance(cell) / ConductivitySettings::standard_capacitance);
  };

  const std::array<CellTensor, 2> given = given_tensors(settings, space, region);
  CellTensor sigma = given[0];
  if (given[1])
    sigma = [given](const Index cell) { return in_series(given[0](cell), given[1](cell)); };
  const std::array<CellTensor, 2> two = given[1] ? given : with_clercs_ratios(given[0](0));
  if (!given[1] && (volume.is_bidomain || volume.is_augmented))
    note_derived_tensors(volume.label, two);
  volume.intracellular = scaled(factor, two[0]);
  volume.extracellular = scaled(factor, two[1]);
  volume.dipole_strength = volume.is_bidomain ? volume.intracellular : scaled(factor, given[0]);
  volume.diffusivity =
      scaled([factor, chi_cm = volume.capacitance](const Index cell) { return factor(cell) / chi_cm(cell); }, sigma);

  std::array<double, 4> sums{};
  for (Index cell = 0; cell < space.mesh.cells.size(); ++cell)
    if (space.cell_is_owned[cell] != 0 && region(cell) != 0) {
      const Tensor tensor = volume.diffusivity(cell);
      sums = {sums[0] + tensor[0][0], sums[1] + tensor[1][1], sums[2] + tensor[2][2], sums[3] + 1};
    }
  mpi::reduce(space.comm(), MPI_SUM, sums);
  volume.conductivities = Point(sums[0], sums[1], sums[2]) / sums[3];
}

fem::TensorField tensor_field(const fem::Space &space, const Volumes &volumes, const fibers::Field &fibers,
                              CellTensor Volume::*const local) {
  return tensor_field(space, fibers,
                      [&volumes, local](const Index cell) { return (volumes.of_cell(cell).*local)(cell); });
}

fem::TensorField tensor_field(const fem::Space &space, const fibers::Field &fibers, CellTensor local) {
  auto at = [&space, &fibers, local = std::move(local), known_cell = Index(-1),
             known = Tensor()](const fem::QuadraturePoint &point) mutable {
    if (std::exchange(known_cell, point.cell) != point.cell)
      known = local(point.cell);
    if (space.mesh.cells.shapes[point.cell] == mesh::Shape::line) // A cable is its own fibre.
      return diagonal_tensor({known[0][0], known[0][0], known[0][0]});
    return rotated(known, fibers.at(point));
  };
  return {at, fibers.constant_in_cells};
}

void check_resolution(const fem::Space &space, const Volume &volume) {
  const fem::CellWeight region = cells_of(space, volume);
  int dimension = 1;
  std::array<double, 2> edges{}; // Their total length, and their number.
  for (Index cell = 0; cell < space.mesh.cells.size(); ++cell) {
    if (space.cell_is_owned[cell] == 0 || region(cell) == 0)
      continue;
    const mesh::Shape shape = space.mesh.cells.shapes[cell];
    dimension = std::max(dimension, mesh::dimension(shape));
    for (const auto &[a, b] : mesh::edges(shape))
      edges = {edges[0] + norm(space.points[space.nodes(cell)[a]] - space.points[space.nodes(cell)[b]]), edges[1] + 1};
  }
  mpi::reduce(space.comm(), MPI_SUM, edges);
  dimension = mpi::max(space.comm(), dimension);

  double smallest = HUGE_VAL;
  for (int d = 0; d < dimension; ++d)
    if (volume.conductivities[d] > 0)
      smallest = std::min(smallest, volume.conductivities[d]);
  // The front is about sqrt(D t) wide, for an upstroke of duration t. At three times that, speeds are off by a third.
  const double width = std::sqrt(smallest * 1e-3 * volume.cell.model->upstroke_duration);
  const double spacing = edges[0] / edges[1] / space.degree;
  if (spacing > 3.2 * width)
    log::warning(
        fmt::format("The mesh is too coarse for the conductivities of \"{}\": nodes are {:.2g} mm apart, and a "
                    "conductivity of {:.3g} m^2/s needs {:.2g} mm or less. Waves will be too slow, or may stop. "
                    "Raise Number of refinements or FE space degree, or check Scaling factor.",
                    volume.label, 1e3 * spacing, smallest, 2e3 * width));
}

} // namespace tawara::tissue
