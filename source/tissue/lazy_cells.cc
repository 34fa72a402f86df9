#include "tawara/tissue/lazy_cells.h"

#include <algorithm>

#include "potential_kernels.h"

namespace tawara::tissue {
namespace {

/// Moves a quiet cell's states along their latest slope, and stretches their increments, to suit another block.
void realign(ionic::Population &cells, const Index cell, const int n_states, const int bdf_order,
             const LazyCells::Block &from, const LazyCells::Block &to) {
  for (int state = 0; state < n_states && bdf_order > 1; ++state) {
    cells.set(cell, state, 0,
              cells.get(cell, state) + cells.get(cell, state, 1) * (from.waited - to.waited) / from.earlier[0]);
    for (int level = 1; level < bdf_order; ++level)
      cells.set(cell, state, level, cells.get(cell, state, level) * to.earlier[level - 1] / from.earlier[level - 1]);
  }
}

} // namespace

LazyCells::LazyCells(const Index n_cells, const double tolerance, const double dt)
    : tolerance_(tolerance),
      blocks_(simd::padded(n_cells) / block_size, {0, 0, ionic::Bdf::equal_steps(dt)}),
      potential_(simd::padded(n_cells)),
      current_(potential_) {}

double LazyCells::advance(ionic::Population &cells, const ionic::Bdf &bdf, const Index begin, const Index end,
                          const double *potential, const double *stimulus, double *current) {
  const std::size_t n_blocks = simd::padded(end - begin) / block_size;
  Block *blocks = &blocks_[begin / block_size];
  float *held_potential = &potential_[begin], *held_current = &current_[begin];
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
      blocks[b] = {0, std::min(longest_wait, error < 0.25 ? 2 * span : (error < 1 ? span : span / 2)),
                   ionic::Bdf::after(model.earlier, span)};
    }
    kernels::convert(to - from, potential + from, held_potential + from);
    kernels::convert(to - from, current + from, held_current + from);
  }
  return pace_error;
}

void LazyCells::archive(LazyCells *lazy, Archive &archive, const std::string &group, const ionic::Bdf::Steps &steps,
                        ionic::Population &cells, const ionic::Model &model, const Index n_cells, const int bdf_order) {
  if (lazy == nullptr && !archive.is_loading())
    return;
  const Block in_step{0, 0, steps};
  std::vector<Block> own(n_cells, in_step);
  for (Index cell = 0; cell < n_cells && !archive.is_loading(); ++cell)
    own[cell] = lazy->blocks_[cell / block_size];
  std::vector<double> buffer(n_cells);
  archive.scattered(group + "/waiting/waited", buffer, [&](const Index cell) -> double & { return own[cell].waited; });
  archive.scattered(group + "/waiting/allowed", buffer,
                    [&](const Index cell) -> double & { return own[cell].allowed; });
  archive.scattered(group + "/waiting/earlier_0", buffer,
                    [&](const Index cell) -> double & { return own[cell].earlier[0]; });
  archive.scattered(group + "/waiting/earlier_1", buffer,
                    [&](const Index cell) -> double & { return own[cell].earlier[1]; });
  if (!archive.scattered(group + "/waiting/earlier_2", buffer,
                         [&](const Index cell) -> double & { return own[cell].earlier[2]; }))
    for (Block &block : own)
      block.earlier[2] = block.earlier == steps ? steps[2] : block.earlier[1];
  if (lazy != nullptr)
    for (auto [name, held] :
         {std::pair{"/waiting/potential", &lazy->potential_}, {"/waiting/current", &lazy->current_}}) {
      archive.array(group + name, std::span(*held));
      for (std::size_t cell = n_cells; cell < held->size(); ++cell)
        (*held)[cell] = (*held)[cell - 1];
    }

  for (Index first = 0; first < n_cells && archive.is_loading(); first += block_size) {
    const Index end = std::min(first + block_size, n_cells);
    const bool is_whole =
        std::all_of(&own[first], own.data() + end, [&](const Block &block) { return block == own[first]; });
    const Block block = lazy != nullptr && is_whole ? own[first] : in_step;
    for (Index cell = first; cell < end; ++cell)
      if (own[cell] != block)
        realign(cells, cell, static_cast<int>(model.states.size()), bdf_order, own[cell], block);
    if (lazy != nullptr)
      lazy->blocks_[first / block_size] = block;
  }
}

} // namespace tawara::tissue
