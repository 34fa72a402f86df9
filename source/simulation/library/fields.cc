#include "fields.h"

#include <cmath>

#include "tawara/base/error.h"
#include "tawara/base/log.h"
#include "tawara/ionic/variables.h"

namespace tawara::library {
namespace {

using Part = tissue::Membrane::Part;

void need_tissue(const Setup &setup) {
  if (!setup.has_tissue())
    throw InputError("Of a Purkinje network without tissue, only the potential and activation times can be read.");
}

void check_size(const Setup &setup, const std::string &name, const std::span<const double> values) {
  if (values.size() != setup.space().n_owned())
    throw InputError("Cannot set {}: rank {} gave {} values for its {} nodes.", name, mpi::rank(setup.space().comm()),
                     values.size(), setup.space().n_owned());
}

/// The parts whose model has the state, with its position there.
std::vector<std::pair<const Part *, int>> find_state(const Settings &settings, const Setup &setup,
                                                     const std::string &name) {
  need_tissue(setup);
  std::vector<std::pair<const Part *, int>> found;
  std::string complaint;
  for (const Part &part : setup.tissue().membrane().parts())
    try {
      const ionic::Settings &keys = settings.models.volumes.at(part.volume - setup.volumes().list().data()).ionic;
      found.emplace_back(
          &part, ionic::find_variable(*part.volume->cell.model, keys.aliases(), name, {ionic::Variable::state}).index);
    } catch (const InputError &error) {
      if (complaint.empty())
        complaint = error.what();
    }
  if (found.empty())
    throw InputError("{}", complaint);
  return found;
}

} // namespace

// The increments stay, so the whole history moves with the value. Clearing them would cost the scheme its
// consistency wherever a program nudges a field in every step.
void write_potential(Setup &setup, const std::span<const double> values) {
  need_tissue(setup);
  const std::vector<char> conducting = setup.conducting_nodes();
  mpi::agree_on_errors(setup.space().comm(), [&] {
    check_size(setup, "the potential", values);
    for (std::size_t node = 0; node < values.size(); ++node)
      if (conducting[node] != 0 && !(std::abs(setup.scale().to_volts(values[node])) < 1))
        throw InputError("Cannot set the potential to {} at {}: no cell holds that. It is {}.", values[node],
                         log::in_mm(setup.space().points[node]),
                         setup.scale() == PotentialScale() ? "in volts" : "dimensionless");
  });
  for (std::size_t node = 0; node < values.size(); ++node)
    if (conducting[node] != 0)
      setup.tissue().potential().levels[0][node] = values[node];
}

std::vector<double> read_state(const Settings &settings, const Setup &setup, const std::string &name) {
  std::vector<double> values(setup.space().n_owned(), NAN);
  for (const auto &[part, state] : find_state(settings, setup, name))
    for (Index cell = 0; cell < part->nodes.size(); ++cell)
      if (double &value = values[part->nodes[cell]]; std::isnan(value))
        value = part->cells->get(cell, state);
  return values;
}

void write_state(const Settings &settings, const Setup &setup, const std::string &name,
                 const std::span<const double> values) {
  const std::vector<double> before = read_state(settings, setup, name);
  mpi::agree_on_errors(setup.space().comm(), [&] {
    check_size(setup, name, values);
    for (std::size_t node = 0; node < values.size(); ++node)
      if (std::isinf(values[node]))
        throw InputError("Cannot set {} to {} at {}.", name, values[node], log::in_mm(setup.space().points[node]));
  });
  for (const auto &[part, state] : find_state(settings, setup, name))
    for (Index cell = 0; cell < part->nodes.size(); ++cell)
      if (const Index node = part->nodes[cell]; !std::isnan(values[node]) && values[node] != before[node])
        part->cells->set(cell, state, 0, values[node]);
}

std::vector<double> read_phi(const Setup &setup) {
  need_tissue(setup);
  const tissue::Bidomain *bidomain = setup.tissue().bidomain();
  if (bidomain == nullptr)
    throw InputError("There is no extracellular potential, since no volume is a bidomain.");
  const std::span<const double> phi = bidomain->phi();
  std::vector<double> values(setup.space().n_owned());
  for (std::size_t node = 0; node < values.size(); ++node)
    values[node] = bidomain->conductor().nodes()[node] != 0 ? phi[node] : NAN;
  return values;
}

} // namespace tawara::library
