#include "fiber_run.h"

#include <fmt/core.h>

#include <algorithm>

#include "budget.h"
#include "overview.h"
#include "tawara/base/log.h"
#include "tawara/base/timer.h"
#include "tawara/fem/subspace.h"
#include "tawara/measures/filename.h"
#include "tawara/output/fields.h"

namespace tawara::fiber_run {
namespace {

namespace fs = std::filesystem;

bool gives_mesh(const fem::Discretization &discretization) {
  return discretization.mesh.type != mesh::Settings::Type::file || !discretization.mesh.filename.empty();
}

bool uses_fiber_mesh(const Settings &settings) {
  return is_alone(settings) || (!gives_mesh(settings.discretization) && gives_mesh(settings.fibers.discretization));
}

bool is_box(const Settings &settings) {
  return (uses_fiber_mesh(settings) ? settings.fibers.discretization : settings.discretization).mesh.type !=
         mesh::Settings::Type::file;
}

void check_output(const Settings &settings) {
  const fibers::Settings &fibers = settings.fibers;
  const parameters::Key &key = fibers.section->key("Output/Filename");
  if (fibers.enable_output)
    measures::check_filename(fibers.filename, key);
  else if (key.is_changed())
    log::note(fmt::format("\"{}\" has no effect, because \"Enable output\" is false.", key.path()));
  if (fibers.enable_output && !is_alone(settings) && key.is_changed() &&
      (fibers.filename == settings.output.filename || fibers.filename == settings.activation.filename))
    key.fail("The potential or the activation times are written under the same name. Choose another.");
}

void write(const fem::Space &space, const std::vector<fibers::Frame> &frames, const std::vector<mesh::Field> &scalars,
           const fs::path &stem) {
  std::vector<double> f0, s0, n0;
  for (const fibers::Frame &frame : frames) {
    f0.insert(f0.end(), frame.fiber.begin(), frame.fiber.end());
    s0.insert(s0.end(), frame.sheet.begin(), frame.sheet.end());
    n0.insert(n0.end(), frame.normal.begin(), frame.normal.end());
  }
  std::vector<output::NodalField> fields{{"f0", f0, 3}, {"s0", s0, 3}, {"n0", n0, 3}};
  for (const mesh::Field &scalar : scalars)
    fields.push_back({scalar.name, scalar.values});
  output::write_fields(space, stem, fields);
}

/// The fibres of the tissue, for the whole space. A bath's directions are arbitrary, and its scalars 0.
void extend(const std::shared_ptr<const fem::Subspace> &tissue, const fem::Space &space, fibers::Fibers &fibers) {
  for (mesh::Field &scalar : fibers.scalars)
    scalar.values = tissue->spread(scalar.values, space.points.size());
  fibers::Field &field = fibers.field;
  if (mpi::any(space.comm(), !field.transmural.empty()))
    field.transmural = tissue->spread(field.transmural, space.points.size());
  field.at = [tissue, at = std::move(field.at)](fem::QuadraturePoint point) {
    const auto place = std::ranges::lower_bound(tissue->cells, point.cell);
    if (place == tissue->cells.end() || *place != point.cell)
      return fibers::Frame();
    point.cell = static_cast<Index>(place - tissue->cells.begin());
    return at(point);
  };
}

/// Adds the directions in which a volume's equations differ.
void add_needs(const fem::Space &space, const tissue::Volume &volume, fibers::Purpose &purpose) {
  const auto differ = [](const double a, const double b) { return std::abs(a - b) > 1e-6 * (a + b); };
  const auto add = [&](const Point &sigma) {
    purpose.needs_sheets = purpose.needs_sheets || differ(sigma[1], sigma[2]);
    purpose.needs_fibers = purpose.needs_fibers || differ(sigma[0], sigma[1]) || differ(sigma[0], sigma[2]);
  };
  add(volume.conductivities);
  purpose.needs_fibers = purpose.needs_fibers || !volume.other_cells.empty(); // Types go by the transmural coordinate.
  if (!volume.conducting)
    return;
  // Two anisotropic domains may be isotropic in series. A monodomain uses them too, to recover phi.
  const fem::CellWeight region = tissue::cells_of(space, volume);
  for (Index cell = 0; cell < space.mesh.cells.size(); ++cell)
    if (region(cell) != 0) {
      const Tensor inside = volume.intracellular(cell);
      add({inside[0][0], inside[1][1], inside[2][2]});
    }
  purpose.needs_fibers = mpi::any(space.comm(), purpose.needs_fibers);
  purpose.needs_sheets = mpi::any(space.comm(), purpose.needs_sheets);
}

/// `tissue` is null where it is all of the space.
fibers::Field generate(const Settings &settings, const fem::Space &space,
                       const std::shared_ptr<const fem::Subspace> &tissue, const fibers::Purpose &purpose,
                       const fs::path &directory) {
  const double start = wall_seconds();
  fibers::Fibers fibers = fibers::generate(settings.fibers, tissue ? tissue->space : space, purpose);
  if (fibers.origin.empty())
    return {};
  log::info(fmt::format("Fibres    {}{}", fibers.origin,
                        fibers.is_uniform ? "" : fmt::format(", in {:.2g} s", wall_seconds() - start)));
  const parameters::Section &keys = settings.fibers.section->section("Output");
  const bool is_asked_for = is_alone(settings) || keys.key("Enable output").is_set() || keys.key("Filename").is_set();
  const bool writes = settings.fibers.enable_output && !directory.empty() && (is_asked_for || !fibers.is_uniform);
  std::vector<fibers::Frame> frames;
  if (writes)
    frames = tissue ? tissue->spread(fibers::frames_at_nodes(tissue->space, fibers.field), space.n_owned(),
                                     {Point(), Point(), Point()})
                    : fibers::frames_at_nodes(space, fibers.field);
  if (tissue)
    extend(tissue, space, fibers);
  if (writes)
    write(space, frames, fibers.scalars, directory / settings.fibers.filename);
  return std::move(fibers.field);
}

} // namespace

bool is_alone(const Settings &settings) {
  return settings.root.section("Electrophysiology").changed_keys().empty() &&
         !settings.fibers.section->changed_keys().empty();
}

bool has_mesh(const Settings &settings) {
  return gives_mesh(settings.discretization) || gives_mesh(settings.fibers.discretization);
}

fem::Discretization discretization_in_use(const Settings &settings) {
  const bool from_fibers = uses_fiber_mesh(settings);
  fem::Discretization used = from_fibers ? settings.fibers.discretization : settings.discretization;
  const fem::Discretization &other = from_fibers ? settings.discretization : settings.fibers.discretization;
  const parameters::Section &other_keys = *other.mesh.section;
  if (from_fibers && other_keys.key("FE space degree").is_changed())
    used.degree = other.degree;
  if (from_fibers && other_keys.key("Number of refinements").is_changed())
    used.mesh.refinements = other.mesh.refinements;

  const mesh::Settings &a = used.mesh, &b = other.mesh;
  std::error_code ignored;
  const std::map<std::string, bool> agrees{
      {"Geometry type", true},
      {"Mesh type", a.type == b.type},
      {"Element type", a.element == b.element || a.element == mesh::Settings::Element::automatic},
      {"Number of refinements", a.refinements == b.refinements},
      {"FE space degree", used.degree == other.degree},
      {"File/Filename", fs::equivalent(a.filename, b.filename, ignored)},
      {"File/Scaling factor", a.scaling == b.scaling},
      {"Box/Size", a.box_size == b.box_size},
      {"Box/Spacing", a.box_spacing == b.box_spacing}};
  for (const parameters::Key *key : other_keys.changed_keys())
    if (const auto entry = agrees.find(key->path().substr(other_keys.path().size() + 1));
        entry == agrees.end() || !entry->second)
      key->warn(fmt::format("It has no effect: fibres and tissue share the mesh of \"{}\".", a.section->path()));
  if (from_fibers && !is_alone(settings))
    for (const char *name : {"FE space degree", "Number of refinements"})
      if (other_keys.key(name).is_changed() && a.section->key(name).is_changed())
        log::note(fmt::format("\"{}\" is given twice; that of \"Electrophysiology\" is used.", name));
  return used;
}

void run_alone(const Settings &settings, const fs::path &directory, MPI_Comm comm) {
  const fem::Space space = make_space(settings, comm, directory.empty());
  overview::describe_mesh(space);
  generate(settings, space, nullptr, {true, false, is_box(settings)}, directory);
  if (!settings.fibers.enable_output)
    settings.fibers.section->key("Output/Enable output").warn("It is false, so this run leaves no result.");
  else if (!directory.empty())
    log::info(fmt::format("Finished  The fibres are in {}.xdmf", (directory / settings.fibers.filename).string()));
}

fem::Space make_space(const Settings &settings, MPI_Comm comm, const bool is_trial) {
  check_output(settings);
  fem::Discretization discretization = discretization_in_use(settings);
  if (is_trial)
    discretization.partition_file.clear();
  budget::Memory memory(discretization, settings.models, comm);
  discretization.mesh.on_read = [&](mesh::Mesh &mesh, const bool is_first) {
    memory.add(mesh);
    fibers::attach_fields(settings.fibers, mesh, is_first);
  };
  if (!is_alone(settings))
    discretization.costs = [&](const mesh::Mesh &mesh) { return tissue::material_costs(settings.models, mesh); };
  return fem::make_space(comm, discretization);
}

fibers::Field make_field(const Settings &settings, const fem::Space &space, const std::vector<tissue::Volume> &volumes,
                         const fs::path &directory) {
  fibers::Purpose purpose{false, false, is_box(settings)};
  std::vector<int> baths;
  for (const tissue::Volume &volume : volumes)
    if (volume.conducting)
      add_needs(space, volume, purpose);
    else if (volume.is_bath)
      baths.insert(baths.end(), volume.materials.begin(), volume.materials.end());
  std::shared_ptr<const fem::Subspace> tissue;
  if (!baths.empty())
    tissue = std::make_shared<const fem::Subspace>(fem::make_subspace(
        space, [&](const Index cell) { return std::ranges::count(baths, space.mesh.cells.tags[cell]) == 0; }));
  return generate(settings, space, tissue, purpose, directory);
}

} // namespace tawara::fiber_run
