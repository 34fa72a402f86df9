#include "tawara/purkinje/system.h"

#include "strands.h"
#include "tawara/base/timer.h"

namespace tawara::purkinje {

struct System::Implementation {
  const Settings &settings;
  std::vector<std::vector<Index>> paced{}; ///< The nodes near each root.
  std::vector<double> stimulus{};          ///< Empty while none is on.
};

System::System(const Settings &settings, const tissue::Scheme &scheme, const fem::Space *space,
               const tissue::Volumes * /*volumes*/, MPI_Comm comm)
    : network_(make_network(settings, space, comm)),
      dt_(scheme.dt / std::ceil(scheme.dt / settings.dt - 1e-9)),
      implementation_(new Implementation{settings}) {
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
  cable_ = std::make_unique<Cable>(comm, network_, dt_, settings.precision);
}

System::~System() = default;

void System::advance(const double time, const ionic::Bdf &bdf, tissue::Tissue * /*tissue*/) {
  const ScopedTimer timer(seconds_);
  auto &[settings, paced, stimulus] = *implementation_;
  for (auto left = std::lround(bdf.dt / dt_); left-- > 0;) {
    const double end = time - static_cast<double>(left) * dt_;
    stimulus.clear();
    for (std::size_t root = 0; root < paced.size(); ++root)
      if (const double factor = pulses_[root].factor(end, dt_); factor != 0) {
        stimulus.resize(network_.points.size());
        for (const Index node : paced[root])
          stimulus[node] = factor * settings.stimulus.amplitude;
      }
    cable_->advance(end, stimulus);
  }
}

void System::archive(NumberedArchive &archive) { cable_->archive(archive); }

} // namespace tawara::purkinje
