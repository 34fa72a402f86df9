#include "hermite.h"

#include <Eigen/SparseCholesky>

#include "tawara/base/error.h"

namespace tawara::purkinje {
namespace {

template <typename T>
using Rows = Eigen::SparseMatrix<T, Eigen::RowMajor>;

struct Entries {
  std::vector<Eigen::Triplet<double>> list;

  void add(const std::size_t row, const std::size_t column, const double value) {
    list.emplace_back(static_cast<int>(row), static_cast<int>(column), value);
  }
  Rows<double> matrix(const std::size_t n_rows, const std::size_t n_columns) const {
    Rows<double> result(static_cast<Eigen::Index>(n_rows), static_cast<Eigen::Index>(n_columns));
    result.setFromTriplets(list.begin(), list.end());
    return result;
  }
};

/// The linear maps between the unknowns, the elements' own coefficients and the ghosts.
struct Maps {
  std::vector<Index> value_at;   ///< Each node's unknown. Its slopes follow.
  std::vector<Index> slope_side; ///< For each unknown that is a slope, its side.
  Rows<double> expand;           ///< From the unknowns to V and dV/ds at each side, in rows 2 side and 2 side + 1.
  Rows<double> to_ghosts, from_ghosts;
  Rows<double> kept; ///< The slopes that the ghosts do not see: those of terminals at free ends.
};

/// A ghost lies at V + (epsilon / m) dV/ds, behind the resistance R / m. On the way back, V is the mean of the ghosts
/// weighted by 1 / R, so that the currents sum to zero also where strands differ.
Maps make_maps(const Network &network, const std::vector<Index> &places,
               const std::vector<Cable::Terminal> &terminals) {
  const Sides sides(network);
  std::vector<char> is_terminal(network.points.size());
  for (const Cable::Terminal &terminal : terminals)
    is_terminal[terminal.node] = 1;
  const auto element = [&](const Index side) -> const Network::Element & { return network.elements[side / 2]; };
  const auto conductance = [&](const Index side) { return element(side).area * element(side).conductivity; };

  Maps maps;
  Entries expand, to_ghosts, from_ghosts, kept;
  for (Index node = 0; node < network.points.size(); ++node) {
    const std::span<const Index> here = sides.at(node);
    const std::size_t m = here.size(), value = maps.slope_side.size(), last = here.back();
    const auto reach = [&](const Index side) { return element(side).gap / static_cast<double>(m); };
    maps.value_at.push_back(value);
    maps.slope_side.push_back(0);

    double total = 0;
    for (const Index side : here)
      total += conductance(side) / reach(side);
    const auto weight = [&](const Index side) { return conductance(side) / reach(side) / total; };
    for (const std::size_t side : here) {
      expand.add(2 * side, value, 1);
      to_ghosts.add(places[side], value, 1);
      from_ghosts.add(value, places[side], weight(side));
    }
    for (const std::size_t side : here.first(m - 1)) {
      const std::size_t slope = maps.slope_side.size();
      const double balance = -conductance(side) / conductance(last);
      maps.slope_side.push_back(side);
      expand.add(2 * side + 1, slope, 1);
      expand.add(2 * last + 1, slope, balance);
      to_ghosts.add(places[side], slope, reach(side));
      to_ghosts.add(places[last], slope, balance * reach(last));
      for (const Index other : here)
        from_ghosts.add(slope, places[other], ((other == side ? 1 : 0) - weight(other)) / reach(side));
    }
    if (m == 1 && is_terminal[node] != 0) {
      expand.add(2 * last + 1, value + 1, 1);
      kept.add(value + 1, value + 1, 1);
      maps.slope_side.push_back(last);
    }
  }
  const std::size_t n = maps.slope_side.size();
  maps.expand = expand.matrix(2 * places.size(), n);
  maps.to_ghosts = to_ghosts.matrix(places.size(), n);
  maps.from_ghosts = from_ghosts.matrix(n, places.size());
  maps.kept = kept.matrix(n, n);
  return maps;
}

/// mass M + stiffness K of every element, on the coefficients of Maps::expand.
Rows<double> element_matrices(const Network &network, const double mass, const double stiffness) {
  // Slopes point into the element at both ends, and are in units of 1 / h.
  constexpr std::array<std::array<double, 4>, 4> M{
      {{156, 22, 54, 13}, {22, 4, 13, 3}, {54, 13, 156, 22}, {13, 3, 22, 4}}};
  constexpr std::array<std::array<double, 4>, 4> K{{{36, 3, -36, -3}, {3, 4, -3, 1}, {-36, -3, 36, 3}, {-3, 1, 3, 4}}};
  Entries entries;
  for (std::size_t e = 0; e < network.elements.size(); ++e) {
    const Network::Element &element = network.elements[e];
    const double h = network.length(element);
    const double a = mass * element.area * element.capacitance * h / 420,
                 b = stiffness * element.area * element.conductivity / (30 * h);
    for (std::size_t i = 0; i < 4; ++i)
      for (std::size_t j = 0; j < 4; ++j)
        entries.add(4 * e + i, 4 * e + j, (a * M[i][j] + b * K[i][j]) * (i % 2 == 1 ? h : 1) * (j % 2 == 1 ? h : 1));
  }
  return entries.matrix(4 * network.elements.size(), 4 * network.elements.size());
}

/// (M / dt + K + G) U = M U* / dt + G outside, as L D L^T in an order that leaves little fill. It is factored in double
/// precision, and rows of the right side are divided by D, which brings them near 1.
template <typename T>
class Factored final : public Hermite {
public:
  Factored(const Network &network, const Maps &maps, const double dt, const std::vector<Cable::Terminal> &terminals) {
    const auto project = [&](const Rows<double> &elements) -> Rows<double> {
      return Rows<double>(maps.expand.transpose()) * (elements * maps.expand);
    };
    const std::size_t n = maps.slope_side.size();
    Entries leaks, drives;
    for (std::size_t k = 0; k < terminals.size(); ++k) {
      const Index row = maps.value_at[terminals[k].node];
      leaks.add(row, row, terminals[k].conductance);
      drives.add(row, k, terminals[k].conductance);
    }
    const Eigen::SimplicialLDLT<Eigen::SparseMatrix<double>> factors(
        Rows<double>(project(element_matrices(network, 1 / dt, 1)) + leaks.matrix(n, n)));
    if (factors.info() != Eigen::Success || !(factors.vectorD().minCoeff() > 0))
      throw InputError("The matrix of the Purkinje network is singular. Check its radii and conductivities.");

    Entries order, scaling, unscaling;
    for (std::size_t k = 0; k < n; ++k) {
      const auto i = static_cast<Eigen::Index>(k);
      position_.push_back(factors.permutationP().indices()[i]);
      order.add(position_[k], k, 1);
      scaling.add(k, k, 1 / factors.vectorD()[i]);
      unscaling.add(k, k, factors.vectorD()[i]);
    }
    const Rows<double> P = order.matrix(n, n), back = P.transpose(), inverse = scaling.matrix(n, n);
    const Rows<double> L = factors.matrixL().nestedExpression().template triangularView<Eigen::StrictlyLower>();
    const Rows<double> mass = Rows<double>(inverse * P) * project(element_matrices(network, 1 / dt, 0));
    lower_ = Rows<double>(Rows<double>(inverse * L) * unscaling.matrix(n, n)).cast<T>();
    upper_ = Rows<double>(L.transpose()).cast<T>();
    from_ghosts_ = Rows<double>(mass * maps.from_ghosts).cast<T>();
    kept_ = Rows<double>(Rows<double>(mass * maps.kept) * back);
    drives_ = Rows<double>(Rows<double>(inverse * P) * drives.matrix(n, terminals.size()));
    to_ghosts_ = Rows<double>(maps.to_ghosts * back).cast<T>();
    expand_ = maps.expand * back;
    value_at_ = maps.value_at;
    slope_side_ = maps.slope_side;
    for (const Cable::Terminal &terminal : terminals)
      if (const auto next = static_cast<Eigen::Index>(value_at_[terminal.node]) + 1;
          next < static_cast<Eigen::Index>(n) && maps.kept.coeff(next, next) != 0)
        kept_slopes_.push_back(position_[next]);
    std::sort(kept_slopes_.begin(), kept_slopes_.end());
    kept_slopes_.erase(std::unique(kept_slopes_.begin(), kept_slopes_.end()), kept_slopes_.end());
    u_.resize(n);
    next_.resize(n);
  }

  void to_ghosts(const Index begin, const Index end, double *ghosts) const override {
    for (Index place = begin; place < end; ++place)
      ghosts[place - begin] = row_times(to_ghosts_, place, u_.data());
  }

  void diffuse(const std::span<const double> ghosts, const std::span<const double> outside) override {
    const auto add_column = [&](const Eigen::SparseMatrix<double> &matrix, const std::size_t column, const double x) {
      for (Eigen::SparseMatrix<double>::InnerIterator entry(matrix, static_cast<Eigen::Index>(column)); entry; ++entry)
        next_[entry.row()] += static_cast<T>(entry.value() * x);
    };
    const std::size_t n = u_.size();
    for (std::size_t row = 0; row < n; ++row)
      next_[row] = row_times(from_ghosts_, row, ghosts.data());
    for (const Index slope : kept_slopes_)
      add_column(kept_, slope, u_[slope]);
    for (std::size_t k = 0; k < outside.size(); ++k)
      add_column(drives_, k, outside[k]);
    for (std::size_t row = 0; row < n; ++row)
      next_[row] -= row_times(lower_, row, next_.data());
    for (std::size_t row = n; row-- > 0;)
      next_[row] -= row_times(upper_, row, next_.data());
    u_.swap(next_);
  }

  double value(const Index node) const override { return u_[position_[value_at_[node]]]; }
  double slope(const Index side) const override { return row_times(expand_, 2 * std::size_t{side} + 1, u_.data()); }

  void set(const std::function<double(Index)> &value, const std::function<double(Index)> &slope) override {
    for (Index k = 0, node = 0; k < u_.size(); ++k) {
      const bool is_value = node < value_at_.size() && value_at_[node] == k;
      u_[position_[k]] = static_cast<T>(is_value ? value(node++) : slope(slope_side_[k]));
    }
  }

  std::vector<double> unknowns() const override {
    std::vector<double> values;
    for (const Index position : position_)
      values.push_back(u_[position]);
    return values;
  }
  void set_unknowns(const std::span<const double> values) override {
    for (std::size_t k = 0; k < values.size(); ++k)
      u_[position_[k]] = static_cast<T>(values[k]);
  }

private:
  template <typename S, typename X>
  static S row_times(const Rows<S> &matrix, const std::size_t row, const X *x) {
    const int *columns = matrix.innerIndexPtr();
    const S *values = matrix.valuePtr();
    S sum = 0;
    for (int k = matrix.outerIndexPtr()[row], end = matrix.outerIndexPtr()[row + 1]; k < end; ++k)
      sum += values[k] * static_cast<S>(x[columns[k]]);
    return sum;
  }

  Rows<T> to_ghosts_, from_ghosts_, lower_, upper_;
  Eigen::SparseMatrix<double> kept_, drives_;
  Rows<double> expand_;
  std::vector<Index> position_; ///< Of each unknown in u_.
  std::vector<Index> value_at_, slope_side_, kept_slopes_;
  std::vector<T> u_, next_;
};

} // namespace

std::unique_ptr<Hermite> make_hermite(const Network &network, const std::vector<Index> &places, const double dt,
                                      const std::vector<Cable::Terminal> &terminals, const bool single_precision) {
  const Maps maps = make_maps(network, places, terminals);
  if (single_precision)
    return std::make_unique<Factored<float>>(network, maps, dt, terminals);
  return std::make_unique<Factored<double>>(network, maps, dt, terminals);
}

} // namespace tawara::purkinje
