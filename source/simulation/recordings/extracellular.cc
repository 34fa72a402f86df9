#include "extracellular.h"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "tawara/output/traces.h"

namespace tawara {

output::NodalVariable Extracellular::variable() {
  output::NodalVariable variable{name,
                                 "V",
                                 [this](const auto &...arguments) { read(arguments...); },
                                 {"extracellular potential", "extracellular_potential", "phie"}};
  if (setup_.tissue().bidomain() == nullptr)
    variable.at_probes = [this](const measures::Snapshot &snapshot) {
      std::vector<double> parts = probes_->values(snapshot);
      std::transform(parts.begin(), parts.end(), off_conductor_.begin(), parts.begin(), std::plus());
      return parts;
    };
  return variable;
}

void Extracellular::prepare(const bool for_fields, const bool for_probes) {
  if (setup_.tissue().bidomain() != nullptr || !(for_fields || for_probes))
    return;
  const std::shared_ptr<tissue::Conductor> conductor = whole_conductor(settings_, setup_);
  if (for_fields)
    recovery_ = conductor;
  if (!for_probes)
    return;
  probes_.emplace(settings_, setup_, setup_.probes(), *conductor);
  std::vector<double> marks;
  for (const char carries_phi : conductor->nodes())
    marks.push_back(carries_phi != 0 ? 0 : NAN);
  for (const fem::PointSample &probe : setup_.probes())
    off_conductor_.push_back(output::ProbeTraces::interpolate(probe.weights, marks));
}

void Extracellular::read(const measures::Snapshot &snapshot, const std::span<const Index> nodes,
                         const std::span<double> values) {
  const auto pick = [&](const std::span<const double> phi, const tissue::Conductor &conductor) {
    for (std::size_t k = 0; k < nodes.size(); ++k)
      values[k] = conductor.nodes()[nodes[k]] != 0 ? phi[nodes[k]] : NAN;
  };
  if (const tissue::Bidomain *bidomain = setup_.tissue().bidomain())
    pick(bidomain->phi(), bidomain->conductor());
  else
    pick(recover(snapshot), *recovery_);
}

/// It starts from no earlier field, so a resumed run has nothing to restore.
std::vector<double> Extracellular::recover(const measures::Snapshot &snapshot) {
  std::vector<double> currents(setup_.space().n_owned());
  recovery_->sources(snapshot.potential, currents);
  std::vector<double> phi = recovery_->field_of(currents);
  consider(snapshot.time, phi);
  return phi;
}

void Extracellular::watch(const measures::Snapshot &snapshot) {
  const tissue::Bidomain *bidomain = setup_.tissue().bidomain();
  constexpr double interval = 0.5e-3; // Shorter than a shock.
  const auto looks_until = [&](const double time) { return std::floor((time + settings_.scheme.dt / 2) / interval); };
  const bool is_due =
      snapshot.dt == 0 || snapshot.is_last || looks_until(snapshot.time) > looks_until(snapshot.time - snapshot.dt);
  if (bidomain != nullptr && is_due)
    consider(snapshot.time, bidomain->phi());
}

void Extracellular::consider(const double time, const std::span<const double> phi) {
  const std::vector<char> &carries = (recovery_ ? *recovery_ : setup_.tissue().bidomain()->conductor()).nodes();
  const std::vector<char> in_tissue = setup_.conducting_nodes();
  std::array<double, 3> moments{};
  for (std::size_t node = 0; node < carries.size(); ++node)
    if (carries[node] != 0 && in_tissue[node] != 0)
      moments = {moments[0] + 1, moments[1] + phi[node], moments[2] + phi[node] * phi[node]};
  mpi::reduce(setup_.space().comm(), MPI_SUM, moments);
  const double mean = moments[1] / moments[0], variance = moments[2] / moments[0] - mean * mean;
  if (!std::isfinite(variance) || variance <= shown_variance_)
    return;
  shown_time_ = time;
  shown_variance_ = variance;
  shown_.resize(carries.size());
  for (std::size_t node = 0; node < carries.size(); ++node)
    shown_[node] = carries[node] != 0 ? phi[node] : NAN;
}

void Extracellular::add_map(output::Exhibits &exhibits) const {
  if (shown_variance_ > -1)
    exhibits.maps.push_back(
        {{fmt::format("Extracellular potential at {:.5g} ms", 1e3 * shown_time_), "mV", 1e3}, shown_});
}

} // namespace tawara
