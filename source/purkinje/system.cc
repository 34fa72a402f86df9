#include "tawara/purkinje/system.h"

#include <algorithm>

#include "junctions.h"
#include "strands.h"
#include "tawara/base/timer.h"

namespace tawara::purkinje {
namespace {

/// Whether the user chose the strands' radius.
bool has_radius(const Settings::Strands &given) {
  return given.radius.has_value() || !given.radius_field.empty() ||
         std::ranges::any_of(given.regions, [](const auto &region) { return region.radius.has_value(); });
}

} // namespace

struct System::Implementation {
  const Settings &settings;
  double allowed_change; ///< Of the potential in a step of the run: 2 mV at the default tolerance. 0 with fixed steps.
  std::optional<Junctions> junctions{};
  std::vector<std::vector<Index>> paced{}; ///< The nodes near each root.
  std::vector<double> stimulus{};          ///< Empty while none is on.
};

System::System(const Settings &settings, const tissue::Scheme &scheme, const fem::Space *space,
               const tissue::Volumes *volumes, MPI_Comm comm)
    : network_(make_network(settings, space, comm)),
      dt_(scheme.dt / std::ceil(scheme.dt / settings.dt - 1e-9)),
      implementation_(new Implementation{settings, scheme.adaptive.enabled ? 40 * scheme.adaptive.tolerance : 0}) {
  const auto &given = settings.stimulus;
  if (given.times.size() != 1 && given.times.size() != network_.roots.size())
    settings.section->key("Stimulus/Initial times")
        .fail(fmt::format("Give one time, or one for each of the {} roots.", network_.roots.size()));
  for (std::size_t root = 0; root < network_.roots.size(); ++root) {
    pulses_.push_back({given.times[root % given.times.size()], given.duration, given.period});
    const std::vector<double> distances = distances_along(network_, {network_.roots[root]});
    std::vector<Index> &nodes = implementation_->paced.emplace_back();
    for (Index node = 0; node < distances.size(); ++node)
      if (distances[node] <= given.length)
        nodes.push_back(node);
  }

  using Type = Settings::Junctions::Type;
  std::optional<Junctions> &junctions = implementation_->junctions;
  if (const Type type = settings.junctions->chosen_type();
      space != nullptr && (type == Type::resistive || type == Type::shared)) {
    if (network_.leaves.empty())
      settings.junctions->section->key("Type").warn("The network has no leaves, so it is not joined to the tissue.");
    else
      junctions.emplace(*settings.junctions, network_, !has_radius(*settings.strands), dt_, scheme, *space, *volumes);
  }
  cable_ = std::make_unique<Cable>(comm, network_, dt_, settings.precision,
                                   junctions ? junctions->terminals() : std::vector<Cable::Terminal>());
}

System::~System() = default;

double System::advance(const double time, const ionic::Bdf &bdf, tissue::Tissue *tissue) {
  const ScopedTimer timer(seconds_);
  auto &[settings, allowed_change, junctions, paced, stimulus] = *implementation_;
  const std::vector<double> before = allowed_change > 0 ? cable_->potential() : std::vector<double>();
  if (junctions)
    junctions->begin_step(*tissue);
  for (auto left = std::lround(bdf.dt / dt_); left-- > 0;) {
    const double end = time - static_cast<double>(left) * dt_;
    stimulus.clear();
    for (std::size_t root = 0; root < paced.size(); ++root)
      if (const double factor = pulses_[root].factor(end, dt_); factor != 0) {
        stimulus.resize(network_.points.size());
        for (const Index node : paced[root])
          stimulus[node] = factor * settings.stimulus.amplitude;
      }
    cable_->advance(end, stimulus, junctions ? junctions->outside() : std::span<const double>());
    if (junctions)
      junctions->collect(*cable_);
  }
  if (junctions)
    junctions->end_step(bdf, *tissue);

  double change = 0;
  for (Index node = 0; node < before.size(); ++node)
    change = std::max(change, std::abs(cable_->potential(node) - before[node]) / allowed_change);
  return change * change; // Errors go with the square of the step.
}

void System::archive(NumberedArchive &archive) {
  cable_->archive(archive);
  if (implementation_->junctions)
    implementation_->junctions->archive(archive);
}

} // namespace tawara::purkinje
