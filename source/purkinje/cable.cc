#include "tawara/purkinje/cable.h"

#include <algorithm>
#include <exception>

#include "hermite.h"
#include "tawara/base/error.h"
#include "tawara/base/log.h"
#include "tawara/base/simd.h"
#include "tawara/ionic/population.h"

namespace tawara::purkinje {
namespace {

constexpr Index tile_size = 256;

/// Where a rank's share of n things starts. Shares are whole vectors, so a cell's arithmetic is the same on any rank.
Index share_start(const std::size_t n, const int rank, const int n_ranks) {
  return std::min(n, simd::padded(n * rank / n_ranks));
}

/// This rank's cells of one region.
struct Part {
  std::vector<GlobalIndex> sides;
  Index first_place = 0;
  std::unique_ptr<ionic::Population> cells;
};

} // namespace

struct Cable::Implementation {
  MPI_Comm comm;
  const Network &network;
  ionic::Bdf step;
  std::vector<Part> parts{};
  std::vector<int> counts{}, starts{}; ///< Of each rank's ghosts, which lie together.
  std::vector<double> ghosts{};
  std::unique_ptr<Hermite> hermite{};

  Index node_of(const GlobalIndex side) const { return network.elements[side / 2].ends[side % 2]; }

  /// Returns each side's place among the ghosts.
  std::vector<Index> share_ghosts() {
    std::vector<std::vector<GlobalIndex>> by_region(network.cells.size());
    for (Index side = 0; side < 2 * network.elements.size(); ++side)
      by_region[network.elements[side / 2].region].push_back(side);
    std::vector<Index> places(2 * network.elements.size());
    const int n_ranks = mpi::size(comm);
    Index place = 0;
    for (int rank = 0; rank < n_ranks; ++rank) {
      starts.push_back(static_cast<int>(place));
      for (const std::vector<GlobalIndex> &sides : by_region) {
        const Index begin = share_start(sides.size(), rank, n_ranks),
                    end = share_start(sides.size(), rank + 1, n_ranks);
        if (rank == mpi::rank(comm))
          parts.push_back({{sides.begin() + begin, sides.begin() + end}, place, nullptr});
        for (Index k = begin; k < end; ++k)
          places[sides[k]] = place++;
      }
      counts.push_back(static_cast<int>(place) - starts.back());
    }
    return places;
  }

  void react(const Part &part, const std::span<const double> stimulus) {
    alignas(64) std::array<double, tile_size> v, applied, current;
    for (Index begin = 0; begin < part.sides.size(); begin += tile_size) {
      const Index n = std::min<Index>(tile_size, part.sides.size() - begin), place = part.first_place + begin;
      std::copy_n(ghosts.begin() + place, n, v.begin());
      std::fill(v.begin() + n, v.begin() + simd::padded(n), v[n - 1]);
      for (Index k = 0; k < simd::padded(n) && !stimulus.empty(); ++k)
        applied[k] = stimulus[node_of(part.sides[begin + std::min(k, n - 1)])];
      part.cells->advance(step, begin, begin + n, v.data(), stimulus.empty() ? nullptr : applied.data(),
                          current.data());
      for (Index k = 0; k < n; ++k)
        ghosts[place + k] = v[k] - step.dt * current[k];
      for (Index k = 0; k < n && !stimulus.empty(); ++k)
        ghosts[place + k] += step.dt * applied[k];
    }
  }

  /// Every rank holds the same ghosts, so all throw or none.
  void check_ghosts(const double time, const std::exception_ptr &failure) {
    const auto has_diverged = [](const double v) { return !(std::abs(v) < 1); };
    if (std::count_if(ghosts.begin(), ghosts.end(), has_diverged) == 0)
      return;
    mpi::agree_on_errors(comm, [&] {
      if (failure)
        std::rethrow_exception(failure);
    });
    GlobalIndex side = std::numeric_limits<GlobalIndex>::max();
    for (const Part &part : parts)
      for (std::size_t k = 0; k < part.sides.size(); ++k)
        if (has_diverged(ghosts[part.first_place + k]))
          side = std::min(side, part.sides[k]);
    throw RunError(
        "The Purkinje network diverged at time t = {:.6g} s, at {}. Try a shorter Time step for the network or a "
        "weaker stimulus.",
        time, log::in_mm(network.points[node_of(mpi::min(comm, side))]));
  }
};

Cable::Cable(MPI_Comm comm, const Network &network, const double dt, const Precision precision,
             const std::vector<Terminal> &terminals)
    : implementation_(new Implementation{comm, network, ionic::Bdf(1, dt)}) {
  Implementation &self = *implementation_;
  const std::vector<Index> places = self.share_ghosts();
  self.ghosts.resize(places.size());
  const Sides sides(network);
  self.hermite = make_hermite(network, sides, places, dt, terminals, precision == Precision::single);
  const auto arithmetic = precision == Precision::full ? ionic::Arithmetic::exact : ionic::Arithmetic::mixed;
  for (std::size_t region = 0; region < self.parts.size(); ++region)
    self.parts[region].cells = ionic::make_population(
        {network.cells[region], static_cast<Index>(self.parts[region].sides.size()), 1, {}, arithmetic, {}});

  const auto rest = [&](const Index node) {
    const ionic::Cell &cell = network.cells[network.elements[sides.at(node)[0] / 2].region];
    return cell.model->scale.to_volts(cell.potential);
  };
  set_potential(rest, [](Index) { return 0.; });
}

Cable::~Cable() = default;

void Cable::advance(const double time, const std::span<const double> stimulus, const std::span<const double> outside) {
  Implementation &self = *implementation_;
  const simd::FlushDenormals flush;
  std::exception_ptr failure;
  for (const Part &part : self.parts)
    try {
      self.react(part, stimulus);
    } catch (...) { // From a registered model. The ghost tells the other ranks, at no cost to steps that succeed.
      failure = std::current_exception();
      self.ghosts[part.first_place] = NAN;
    }
  if (self.counts.size() > 1)
    MPI_Allgatherv(MPI_IN_PLACE, 0, MPI_DATATYPE_NULL, self.ghosts.data(), self.counts.data(), self.starts.data(),
                   MPI_DOUBLE, self.comm);
  self.check_ghosts(time, failure);
  self.hermite->diffuse(self.ghosts, outside);
}

std::vector<double> Cable::potential() const { return implementation_->hermite->values(); }

double Cable::potential(const Index node) const { return implementation_->hermite->value(node); }

double Cable::slope(const Index side) const {
  return implementation_->hermite->flux(side) / conductance(implementation_->network.elements[side / 2]);
}

void Cable::set_potential(const std::function<double(Index)> &value, const std::function<double(Index)> &slope) {
  Implementation &self = *implementation_;
  const auto flux = [&](const Index side) { return conductance(self.network.elements[side / 2]) * slope(side); };
  self.hermite->set(value, flux, self.ghosts);
}

void Cable::set_state(const int region, const int state, const std::function<double(Index)> &value) {
  const Part &part = implementation_->parts.at(region);
  for (Index cell = 0; cell < part.sides.size(); ++cell)
    part.cells->set(cell, state, 0, value(part.sides[cell]));
}

void Cable::archive(NumberedArchive &archive) {
  Implementation &self = *implementation_;
  for (std::size_t region = 0; region < self.parts.size(); ++region) {
    const std::string group = fmt::format("purkinje_cells_{}", region + 1);
    archive.add_numbered_group(group, self.parts[region].sides);
    self.parts[region].cells->archive(archive, group, *self.network.cells[region].model);
  }

  // V at each node and then the flux of each side. Strands of another conductance take over the slopes.
  std::vector<double> unknowns = self.hermite->values(), scales(unknowns.size(), 1);
  const std::size_t n_nodes = unknowns.size();
  for (Index side = 0; side < self.ghosts.size(); ++side) {
    unknowns.push_back(self.hermite->flux(side));
    scales.push_back(conductance(self.network.elements[side / 2]));
  }
  std::vector<double> stored_scales = scales;
  archive.add_common_group(self.comm, "purkinje_cable", unknowns.size());
  archive.common_array(self.comm, "purkinje_cable/scales", stored_scales);
  if (!archive.common_array(self.comm, "purkinje_cable/unknowns", unknowns) || !archive.is_loading())
    return;
  for (std::size_t k = n_nodes; k < unknowns.size(); ++k)
    unknowns[k] *= scales[k] / stored_scales[k];
  self.hermite->set([&](const Index node) { return unknowns[node]; },
                    [&](const Index side) { return unknowns[n_nodes + side]; }, self.ghosts);
}

} // namespace tawara::purkinje
