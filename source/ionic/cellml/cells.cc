// The Population of a model that was read at run time. A step runs two machines: one gives the rates at the
// extrapolated states, and the other the current at the new ones.
#include <algorithm>
#include <map>
#include <optional>

#include "machine.h"
#include "scheme.h"
#include "tawara/base/simd.h"
#include "tile.h"

namespace tawara::ionic::cellml {
namespace {

template <typename T>
class Cells final : public Population {
  static constexpr bool single = std::is_same_v<T, float>;
  static constexpr std::size_t first_increment = single ? 2 : 1; // See Population::Storage.

public:
  Cells(std::shared_ptr<const Scheme> scheme, const PopulationSetup &setup, const Arithmetic arithmetic)
      : scheme_(std::move(scheme)),
        arithmetic_(arithmetic),
        size_(setup.size),
        lanes_(arithmetic == Arithmetic::scalar ? 1 : simd::max_lanes),
        n_states_(scheme_->states.size()),
        n_gates_(setup.cell.model->n_gates),
        n_levels_(first_increment + setup.bdf_order - 1),
        data_(simd::padded(size_) * n_levels_ * n_states_),
        constants_(setup.cell.constants),
        state_tolerance_(setup.state_tolerance),
        callers_(setup.scale),
        own_(setup.cell.model->scale),
        in_millivolts_(!setup.cell.model->dimensionless),
        to_own_current_(1e-3 * callers_.factor / own_.factor) {
    for (const auto &[slot, values] : setup.variations) {
      std::vector<T> &row = variations_[scheme_->equations.slot(slot)];
      row.assign(values.begin(), values.end());
      row.resize(simd::padded(size_), row.empty() ? 0 : row.back());
    }
    for (Index cell = 0; cell < size_; ++cell)
      for (std::size_t s = 0; s < n_states_; ++s)
        set(cell, static_cast<int>(s), 0, setup.cell.states[s]);
  }

  double advance(const Bdf &bdf, const Index begin, const Index end, const double *potential, const double *stimulus,
                 double *current) override {
    if (!step_)
      prepare_step();
    Stage &step = *step_, &after = current_stage();
    if (const T g = static_cast<T>(1e3 * bdf.dt / bdf.alpha); step.row(scheme_->step())[0] != g)
      std::fill_n(step.row(scheme_->step()), step.machine->tile_size(), g);

    double error = 0;
    const std::size_t tile_size = std::min(step.machine->tile_size(), after.machine->tile_size());
    for_tiles(tile_size, begin, end, [&](const std::size_t cell, const std::size_t i, const std::size_t n) {
      const Tile<T> tile{data_.data() + position(cell, 0, 0), n,        lanes_,
                         n_levels_ * n_states_ * lanes_,      n_gates_, rows_};
      extrapolate(tile, bdf);
      run(step, cell, i, n, potential, stimulus);
      update(tile, bdf);
      if (state_tolerance_ > 0)
        error = std::max(error, largest_error(tile) / state_tolerance_);
      run(after, cell, i, n, potential, nullptr);
      convert(n, after.result(0), 1 / to_own_current_, 0, current + i);
    });
    return error;
  }

  void evaluate_current(const Index begin, const Index end, const double *potential, double *current) override {
    observe(current_stage(), begin, end, potential, nullptr, 1 / to_own_current_, current);
  }

  void evaluate(const Index begin, const Index end, const double *potential, const double *stimulus, const Rates &rates,
                double *current) override {
    if (!rates_) {
      std::vector<Expr> results = coefficients(&Scheme::State::b);
      results.push_back(scheme_->equations.current);
      rates_ = make_stage(results);
    }
    Stage &stage = *rates_;
    for_tiles(stage.machine->tile_size(), begin, end, [&](std::size_t cell, std::size_t i, std::size_t n) {
      for (std::size_t s = 0; s < n_states_; ++s)
        convert(n, rates.states + s * rates.stride + i, 1, 0, stage.row(input_of(s)));
      run(stage, cell, i, n, potential, stimulus);
      std::size_t next = n_states_;
      for (std::size_t s = 0; s < n_states_; ++s) {
        const std::size_t first = s * rates.stride + i;
        const Treatment::Kind kind = scheme_->states[s].treatment.kind;
        convert(n, stage.result(s), 1e3, 0, rates.b + first);
        if (kind == Treatment::slow)
          std::fill_n(rates.a + first, n, 0.);
        else
          convert(n, stage.result(next++), 1e3, 0, rates.a + first);
        for (std::size_t k = first; k < first + n && kind == Treatment::stiff; ++k)
          rates.b[k] -= rates.a[k] * rates.states[k];
      }
      convert(n, stage.result(next), 1 / to_own_current_, 0, current + i);
    });
  }

  void evaluate_output(const int output, const Index begin, const Index end, const double *potential,
                       const double *stimulus, double *values) override {
    if (!outputs_.contains(output))
      outputs_.emplace(output, make_stage({scheme_->equations.outputs.at(output)}));
    observe(outputs_.at(output), begin, end, potential, stimulus, 1, values);
  }

  double get(const Index cell, const int state, const int level) const override {
    const T *entry = data_.data() + position(cell, state, level);
    return single && level == 0 ? static_cast<double>(entry[0]) + entry[n_states_ * lanes_] : entry[0];
  }

  void set(const Index cell, const int state, const int level, const double value) override {
    for (Index copy = cell; copy < (cell + 1 == size_ ? simd::padded(size_) : cell + 1); ++copy) {
      T *entry = data_.data() + position(copy, state, level);
      entry[0] = static_cast<T>(value);
      if (single && level == 0)
        entry[n_states_ * lanes_] = static_cast<T>(value - entry[0]);
    }
  }

  void archive(Archive &archive, const std::string &group, const Model &model) override {
    archive_storage(archive, group, model, {data_.data(), single, size_, lanes_, n_levels_});
  }

private:
  /// A machine, with its rows by the inputs of the scheme.
  struct Stage {
    std::unique_ptr<Machine> machine;
    std::vector<T *> rows;  ///< Null for a constant that was folded and for what the results do not involve.
    simd::Vector<T> spare;  ///< Takes what is written to those.
    bool stimulated = true; ///< Whether the row of the stimulus may hold anything but zeros.

    T *row(const int input) { return rows[input] != nullptr ? rows[input] : spare.data(); }
    const T *result(const std::size_t k) const { return static_cast<const T *>(machine->result(static_cast<int>(k))); }
  };

  std::size_t position(const std::size_t cell, const std::size_t state, const int level) const {
    const std::size_t stored = level == 0 ? 0 : first_increment + level - 1;
    return ((cell / lanes_ * n_levels_ + stored) * n_states_ + state) * lanes_ + cell % lanes_;
  }

  int input_of(const std::size_t state) const { return Equations::state(scheme_->states[state].index); }
  PotentialScale machine_scale() const { return in_millivolts_ ? PotentialScale{1e-3, 0} : own_; }

  /// Compiles the results with the constants that all cells share as numbers. `kept` inputs get rows of their own.
  Stage make_stage(const std::vector<Expr> &results, const std::vector<int> &kept = {}) const {
    const Graph &source = scheme_->equations.graph;
    const int first_slot = scheme_->equations.slot(0);
    Program program;
    Graph &graph = program.graph;
    std::map<int, int> numbers;
    const auto input = [&](const int k) { return graph.input(numbers.try_emplace(k, numbers.size()).first->second); };

    const PotentialScale scale = machine_scale();
    const Expr scaled =
        graph.make(Op::multiply, input(Equations::potential), graph.constant(scale.factor / own_.factor));
    const Expr potential = graph.make(Op::add, scaled, graph.constant(own_.from_volts(scale.offset)));
    std::for_each(kept.begin(), kept.end(), input);

    std::vector<Expr> images(source.size(), none);
    const auto image = [&](const Expr e) { return e == none ? none : images[e]; };
    for (const Expr e : source.parts(results)) {
      const Node node = source[e];
      if (node.op == Op::constant)
        images[e] = graph.constant(node.value);
      else if (node.op != Op::input)
        images[e] = graph.make(node.op, image(node.operands[0]), image(node.operands[1]), image(node.operands[2]));
      else if (node.input >= first_slot && node.input < scheme_->step() && !variations_.contains(node.input))
        images[e] = graph.constant(constants_[node.input - first_slot]);
      else
        images[e] = node.input == Equations::potential ? potential : input(node.input);
    }
    std::transform(results.begin(), results.end(), std::back_inserter(program.results), image);
    program.n_inputs = static_cast<int>(numbers.size());
    program.potential = in_millivolts_ ? 0 : -1;

    Stage stage{compile(program, arithmetic_), std::vector<T *>(scheme_->lag(static_cast<int>(n_states_))), {}};
    stage.spare.resize(stage.machine->tile_size());
    for (const auto &[k, number] : numbers) {
      stage.rows[k] = static_cast<T *>(stage.machine->input(number));
      std::fill_n(stage.rows[k], stage.machine->tile_size(), 0);
    }
    return stage;
  }

  /// That member of every state, and then each a that `member` needs.
  std::vector<Expr> coefficients(Expr Scheme::State::*member) const {
    std::vector<Expr> results;
    for (const Scheme::State &state : scheme_->states)
      results.push_back(state.*member);
    for (const Scheme::State &state : scheme_->states)
      if (state.treatment.kind == Treatment::gate || (state.a != none && member == &Scheme::State::b))
        results.push_back(state.a);
    return results;
  }

  /// The states whose error is measured, from their rows before and after a step.
  std::vector<int> measured_inputs() const {
    std::vector<int> inputs;
    for (std::size_t s = n_gates_; s < n_states_ && state_tolerance_ > 0; ++s)
      inputs.push_back(input_of(s));
    return inputs;
  }

  Stage &current_stage() {
    if (!current_)
      current_ = make_stage({scheme_->equations.current}, measured_inputs());
    return *current_;
  }

  void prepare_step() {
    std::vector<int> kept = measured_inputs();
    kept.push_back(scheme_->step());
    step_ = make_stage(coefficients(&Scheme::State::effective), kept);
    for (std::size_t s = 0; s < n_states_; ++s) {
      const Scheme::State &state = scheme_->states[s];
      rows_.push_back({.extrapolated = step_->row(input_of(s)),
                       .lag = step_->rows[scheme_->lag(state.index)],
                       .a = s < n_gates_ ? step_->result(n_states_ + s) : nullptr,
                       .b = step_->result(s),
                       .updated = current_stage().row(input_of(s)),
                       .typical = static_cast<T>(state.treatment.typical),
                       .positive = state.treatment.positive});
    }
  }

  /// Calls body(first cell, its place in the caller's arrays, number of cells).
  template <typename Body>
  void for_tiles(const std::size_t tile_size, const Index begin, const Index end, const Body &body) const {
    const std::size_t count = lanes_ == 1 ? end - begin : simd::padded(end - begin);
    for (std::size_t i = 0; i < count; i += tile_size)
      body(begin + i, i, std::min(tile_size, count - i));
  }

  /// Runs a machine whose states are in place.
  void run(Stage &stage, const std::size_t cell, const std::size_t i, const std::size_t n, const double *potential,
           const double *stimulus) {
    const PotentialScale scale = machine_scale();
    convert(n, potential + i, callers_.factor / scale.factor, scale.from_volts(callers_.offset),
            stage.row(Equations::potential));
    if (T *row = stage.rows[Equations::stimulus]) {
      if (stimulus != nullptr)
        convert(n, stimulus + i, to_own_current_, 0, row);
      else if (stage.stimulated)
        std::fill_n(row, stage.machine->tile_size(), 0);
      stage.stimulated = stimulus != nullptr;
    }
    for (const auto &[input, values] : variations_)
      if (stage.rows[input] != nullptr)
        std::copy_n(values.data() + cell, n, stage.rows[input]);
    stage.machine->run(n);
  }

  /// The one result of a machine at the present states, times a factor.
  void observe(Stage &stage, const Index begin, const Index end, const double *potential, const double *stimulus,
               const double factor, double *values) {
    for_tiles(stage.machine->tile_size(), begin, end, [&](std::size_t cell, std::size_t i, std::size_t n) {
      for (std::size_t s = 0; s < n_states_; ++s) {
        const T *block = data_.data() + position(cell, s, 0);
        T *row = stage.rows[input_of(s)];
        for (std::size_t k = 0; k < n && row != nullptr; k += lanes_)
          std::copy_n(block + k * n_levels_ * n_states_, lanes_, row + k);
      }
      run(stage, cell, i, n, potential, stimulus);
      convert(n, stage.result(0), factor, 0, values + i);
    });
  }

  std::shared_ptr<const Scheme> scheme_;
  Arithmetic arithmetic_;
  Index size_;
  std::size_t lanes_, n_states_, n_gates_, n_levels_;
  simd::Vector<T> data_;
  std::vector<double> constants_;
  std::map<int, std::vector<T>> variations_; ///< By input.
  double state_tolerance_;
  PotentialScale callers_, own_;
  bool in_millivolts_; ///< Whether the machines get the potential in mV, and so may tabulate.
  double to_own_current_;

  // Each is compiled when it is first needed.
  std::optional<Stage> step_, current_, rates_;
  std::map<int, Stage> outputs_;
  std::vector<StateRows<T>> rows_;
};

} // namespace

std::unique_ptr<Population> make_cells(std::shared_ptr<const Scheme> scheme, const PopulationSetup &setup) {
  if (setup.arithmetic == Arithmetic::mixed && scheme->suits_single_precision)
    return std::make_unique<Cells<float>>(std::move(scheme), setup, Arithmetic::mixed);
  const Arithmetic arithmetic = setup.arithmetic == Arithmetic::scalar ? Arithmetic::scalar : Arithmetic::exact;
  return std::make_unique<Cells<double>>(std::move(scheme), setup, arithmetic);
}

} // namespace tawara::ionic::cellml
