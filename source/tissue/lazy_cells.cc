#include "tawara/tissue/lazy_cells.h"

#include <algorithm>

#include "potential_kernels.h"

namespace tawara::tissue {

LazyCells::LazyCells(const Index n_cells, const double tolerance, const double dt)
    : tolerance_(tolerance),
      state_{std::vector<Block>(simd::padded(n_cells) / block_size, {0, 0, {dt, dt}}),
             simd::Vector<float>(simd::padded(n_cells)), simd::Vector<float>(simd::padded(n_cells))} {}

double LazyCells::advance(ionic::Population &cells, const ionic::Bdf &bdf, const Index begin, const Index end,
                          const double *potential, const double *stimulus, double *current) {
  const std::size_t n_blocks = simd::padded(end - begin) / block_size;
  Block *blocks = &state_.blocks[begin / block_size];
  float *held_potential = &state_.potential[begin], *held_current = &state_.current[begin];
  changes_.resize(n_blocks);
  due_.resize(n_blocks);

  kernels::largest_changes(n_blocks, potential, held_potential, changes_.data());
  for (std::size_t b = 0; b < n_blocks; ++b) {
    const auto is_on = [](const double applied) { return applied != 0; };
    if (stimulus != nullptr && std::any_of(stimulus + b * block_size, stimulus + (b + 1) * block_size, is_on))
      blocks[b].allowed = 0;
    blocks[b].waited += bdf.dt;
    due_[b] = static_cast<char>(!(changes_[b] <= tolerance_) || blocks[b].waited + 0.999 * bdf.dt > blocks[b].allowed);
  }
  kernels::convert(n_blocks * block_size, held_current, current);

  double pace_error = 0;
  for (std::size_t first = 0, last = 1; first < n_blocks; first = last++) {
    if (due_[first] == 0)
      continue;
    // Neighbours with the same history go together.
    const Block model = blocks[first];
    while (last < n_blocks && due_[last] != 0 && blocks[last].waited == model.waited &&
           blocks[last].earlier == model.earlier)
      ++last;
    const Index from = first * block_size, to = last * block_size;
    // While a block waited, no stimulus was on.
    const double span = model.waited;
    const bool keeps_pace = span == bdf.dt;
    const double state_error =
        cells.advance(ionic::Bdf(bdf.order, span, model.earlier), begin + from, std::min(end, begin + to),
                      potential + from, stimulus != nullptr && keeps_pace ? stimulus + from : nullptr, current + from);
    if (keeps_pace)
      pace_error = std::max(pace_error, state_error);

    kernels::largest_changes(last - first, current + from, held_current + from, &changes_[first]);
    for (std::size_t b = first; b < last; ++b) {
      // Holding the current for a span misses about half its change times the span. Errors go with its square.
      const double error = std::max(state_error, changes_[b] * span / 2 / (0.01 * tolerance_));
      blocks[b] = {
          0, std::min(longest_wait, error < 0.25 ? 2 * span : (error < 1 ? span : span / 2)), {span, model.earlier[0]}};
    }
    kernels::convert(to - from, potential + from, held_potential + from);
    kernels::convert(to - from, current + from, held_current + from);
  }
  return pace_error;
}

} // namespace tawara::tissue
