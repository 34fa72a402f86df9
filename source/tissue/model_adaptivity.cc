#include "model_adaptivity.h"

#include <algorithm>
#include <numeric>

#include "tawara/tissue/conductivity.h"

namespace tawara::tissue {

ModelAdaptivity::ModelAdaptivity(const fem::Space &space, const Volumes &volumes, const fibers::Field &fibers,
                                 const Scheme &scheme, const double share)
    : space_(space),
      volumes_(volumes),
      scheme_(scheme),
      fibers_(fibers),
      tensor_(tensor_field(space, fibers_,
                           [&volumes, share](const Index cell) {
                             const Volume &volume = volumes.of_cell(cell);
                             Tensor tensor = volume.intracellular(cell);
                             const Tensor outside = volume.extracellular(cell);
                             for (int d = 0; d < 3; ++d)
                               tensor[d] = (1 - share) * tensor[d] - share * outside[d];
                             return tensor;
                           })),
      gradients_(space),
      quiet_spreads_(quiet_spreads()),
      phi_(space.halo.size()),
      age_(scheme.bidomain.adaptivity.interval),
      marked_(space.mesh.cells.size()) {
  assemble(choose_cells());
}

bool ModelAdaptivity::begin_step() {
  summed_shares_ += marked_share_;
  ++n_steps_;
  const auto &settings = scheme_.bidomain.adaptivity;
  if (settings.fraction == 0 || settings.fraction == 1)
    return false;
  age_ = age_ >= settings.interval ? 1 : age_ + 1;
  return age_ == 1;
}

void ModelAdaptivity::mark(const std::span<const double> phi) {
  std::copy_n(phi.begin(), space_.n_owned(), phi_.begin());
  space_.halo.update(phi_);
  assemble(choose_cells());
}

void ModelAdaptivity::archive(Archive &archive) {
  archive.integer("bidomain/age_of_marks", age_);
  if (archive.array("tissue/phi/at_marking", std::span(phi_)) && archive.is_loading()) {
    space_.halo.update(phi_);
    assemble(choose_cells());
  }
}

Tensor ModelAdaptivity::tensor_at_centre(const Index cell) const {
  const auto corners = gradients_.corners(cell);
  const double weight = 1. / static_cast<double>(corners.size());
  std::vector<double> weights(space_.nodes(cell).size());
  std::fill_n(weights.begin(), corners.size(), weight);
  Point centre;
  for (const Index node : corners)
    centre += weight * space_.points[node];
  return tensor_.at({cell, centre, weights});
}

/// That a marked cell must drop.
double ModelAdaptivity::least_flux(const Index cell) const {
  const Tensor inside = volumes_.of_cell(cell).intracellular(cell);
  return scheme_.bidomain.adaptivity.threshold * (inside[0][0] + inside[1][1] + inside[2][2]) / 3;
}

/// For each cell, a difference of phi from its first corner that cannot give the least flux. Most cells are below it,
/// and their tensors cost more than an elliptic solve.
std::vector<double> ModelAdaptivity::quiet_spreads() const {
  const double fraction = scheme_.bidomain.adaptivity.fraction;
  std::vector<double> spreads(space_.mesh.cells.size(), HUGE_VAL);
  for (Index cell = 0; cell < spreads.size() && fraction > 0 && fraction < 1; ++cell) {
    if (!volumes_.of_cell(cell).is_bidomain)
      continue;
    const Tensor tensor = tensor_at_centre(cell);
    std::vector<double> unit(gradients_.corners(cell).size());
    double most = 0;
    for (std::size_t corner = 1; corner < unit.size(); ++corner) {
      unit[corner] = 1;
      most += norm(tensor * gradients_.at(cell, unit).gradient);
      unit[corner] = 0;
    }
    if (most > 0)
      spreads[cell] = least_flux(cell) / most;
  }
  return spreads;
}

/// The square of each cell's L2 norm of the flux of E, by the midpoint rule; 0 where it is below the threshold.
std::vector<double> ModelAdaptivity::squared_fluxes() const {
  std::vector<double> squares(marked_.size()), values;
  for (Index cell = 0; cell < squares.size(); ++cell) {
    const auto corners = gradients_.corners(cell);
    const auto is_quiet = [&](const Index node) {
      return std::abs(phi_[node] - phi_[corners[0]]) <= quiet_spreads_[cell];
    };
    if (std::ranges::all_of(corners, is_quiet))
      continue;
    values.clear();
    for (const Index node : corners)
      values.push_back(phi_[node]);
    const auto [gradient, measure] = gradients_.at(cell, values);
    if (const double flux = norm(tensor_at_centre(cell) * gradient); flux > least_flux(cell))
      squares[cell] = flux * flux * measure * volumes_.of_cell(cell).extent(cell);
  }
  return squares;
}

/// The largest cells that hold the fraction. They go by classes of size, which needs no sorting across the ranks.
std::vector<char> ModelAdaptivity::choose_cells() const {
  const double fraction = scheme_.bidomain.adaptivity.fraction;
  std::vector<char> marked(marked_.size());
  if (fraction == 0 || fraction == 1) {
    for (Index cell = 0; cell < marked.size(); ++cell)
      marked[cell] = static_cast<char>(fraction == 1 && volumes_.of_cell(cell).is_bidomain);
    return marked;
  }

  const std::vector<double> squares = squared_fluxes();
  const double largest = mpi::max(space_.comm(), squares.empty() ? 0 : std::ranges::max(squares));
  constexpr int n_classes = 256, per_octave = 4;
  const auto class_of = [&](const Index cell) {
    return static_cast<int>(std::min(n_classes - 1., per_octave * std::log2(largest / squares[cell])));
  };
  std::array<double, n_classes> sums{};
  for (Index cell = 0; cell < marked.size(); ++cell)
    if (squares[cell] > 0 && space_.cell_is_owned[cell] != 0)
      sums.at(class_of(cell)) += squares[cell];
  mpi::reduce(space_.comm(), MPI_SUM, sums);
  std::partial_sum(sums.begin(), sums.end(), sums.begin());
  const auto last = std::ranges::lower_bound(sums, fraction * sums.back()) - sums.begin();
  for (Index cell = 0; cell < marked.size(); ++cell)
    marked[cell] = static_cast<char>(squares[cell] > 0 && class_of(cell) <= last);
  return marked;
}

void ModelAdaptivity::assemble(std::vector<char> marked) {
  if (!mpi::any(space_.comm(), marked != marked_))
    return;
  marked_ = std::move(marked);
  std::array<double, 2> counts{};
  for (Index cell = 0; cell < marked_.size(); ++cell)
    if (space_.cell_is_owned[cell] != 0 && volumes_.of_cell(cell).is_bidomain)
      counts = {counts[0] + marked_[cell], counts[1] + 1};
  mpi::reduce(space_.comm(), MPI_SUM, counts);
  marked_share_ = counts[0] / counts[1];

  defect_.reset();
  if (counts[0] == 0)
    return;
  const fem::CellWeight weight = [&](const Index cell) {
    return marked_[cell] != 0 ? volumes_.of_cell(cell).extent(cell) : 0;
  };
  // The plain form is the quickest to make, and has only the marked cells' entries.
  defect_.emplace(space_.halo,
                  fem::assemble_stiffness(space_, fem::make_pattern(space_, weight), weight, tensor_, scheme_.mass),
                  true);
}

} // namespace tawara::tissue
