#include "machine.h"

#include "tawara/base/simd.h"

namespace tawara::ionic::cellml {
namespace {

/// Gives each node of the graph a row.
template <typename T>
class Interpreter final : public Machine {
public:
  Interpreter(const Program &program, const std::size_t tile)
      : program_(program),
        tile_(tile),
        parts_(program.graph.parts(program.results)),
        rows_((program.n_inputs + program.graph.size()) * tile) {}

  std::size_t tile_size() const override { return tile_; }
  void *input(const int number) override { return rows_.data() + number * tile_; }
  const void *result(const int number) const override { return rows_.data() + start(program_.results[number]); }

  void run(const std::size_t n) override {
    for (const Expr e : parts_) {
      const Node node = program_.graph[e];
      const auto [a, b, c] = node.operands;
      const T *x = rows_.data() + start(a), *y = rows_.data() + start(b), *z = rows_.data() + start(c);
      for (std::size_t i = 0; i < n && node.op != Op::input; ++i)
        rows_[start(e) + i] = static_cast<T>(node.op == Op::constant ? node.value : apply(node.op, x[i], y[i], z[i]));
    }
  }

private:
  std::size_t start(const Expr e) const {
    if (e == none)
      return 0;
    const Node node = program_.graph[e];
    return (node.op == Op::input ? node.input : program_.n_inputs + e) * tile_;
  }

  Program program_;
  std::size_t tile_;
  std::vector<Expr> parts_;
  simd::Vector<T> rows_;
};

} // namespace

std::unique_ptr<Machine> compile(const Program &program, const Arithmetic arithmetic) {
  if (arithmetic == Arithmetic::mixed)
    return std::make_unique<Interpreter<float>>(program, simd::max_lanes);
  return std::make_unique<Interpreter<double>>(program, arithmetic == Arithmetic::exact ? simd::max_lanes : 1);
}

} // namespace tawara::ionic::cellml
