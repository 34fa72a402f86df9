#include "hermite.h"

#include <Eigen/LU>
#include <Eigen/SparseCholesky>

#include "chains.h"
#include "tawara/base/error.h"
#include "tawara/base/simd.h"

namespace tawara::purkinje {
namespace {

/// M / dt + K, for V and q at the element's start and then at its end.
Eigen::Matrix4d element_matrix(const Network::Element &element, const double h, const double dt) {
  static const Eigen::Matrix4d M{{156, 22, 54, -13}, {22, 4, 13, -3}, {54, 13, 156, -22}, {-13, -3, -22, 4}},
      K{{36, 3, -36, 3}, {3, 4, -3, -1}, {-36, -3, 36, -3}, {3, -1, -3, 4}};
  const double resistance = h / conductance(element);
  const Eigen::Vector4d scale(1, resistance, 1, resistance);
  return scale.asDiagonal() * (element.area * element.capacitance * h / (420 * dt) * M + K / (30 * resistance)) *
         scale.asDiagonal();
}

[[noreturn]] void fail_as_singular() {
  throw InputError("The matrix of the Purkinje network is singular. Check its radii and conductivities.");
}

/// Solves (M / dt + K + G) U = M U* / dt + G outside. Block elimination along each chain, in the precision T, leaves a
/// small system for the joints, which has a sparse L D L^T in double precision.
///
/// At a node of degree m, a ghost lies at V + r q, behind the resistance r = R / m. On the way back, V is the mean of
/// the ghosts weighted by 1 / r, so that the currents sum to zero also where strands differ.
template <typename T>
class Factored final : public Hermite {
public:
  Factored(const Network &network, const Sides &sides, const std::vector<Index> &places, const double dt,
           const std::vector<Cable::Terminal> &terminals)
      : chains_(network, sides, terminals), links_(chains_.starts.back()), u_(links_.size(), Pair::Zero()) {
    const simd::FlushDenormals flush; // The coupling to a chain's start dies away along it.
    for (Index node = 0; node < network.points.size(); ++node)
      node_slots_.push_back(chains_.slots[sides.at(node)[0]]);
    const std::vector<Index> joint_at = make_joints(network, sides, places, terminals);

    std::vector<Eigen::Triplet<double>> entries;
    for (std::size_t chain = 0; chain + 1 < chains_.starts.size(); ++chain) {
      const Index first = chains_.starts[chain], last = chains_.starts[chain + 1] - 1;
      const Eigen::Matrix4d matrix = eliminate(network, places, dt, first, last);
      std::vector<Term> terms;
      for (const int end : {0, 1}) {
        const Index side = end == 0 ? chains_.leaving[first] : chains_.leaving[last - 1] ^ 1;
        const Index node = network.elements[side / 2].ends[side % 2];
        add_terms(joints_[joint_at[node]], chains_.slots[side], 2 * end, terms);
      }
      for (const Term &row : terms)
        for (const Term &column : terms)
          if (row.unknown >= column.unknown)
            entries.emplace_back(row.unknown, column.unknown,
                                 row.factor * column.factor * matrix(row.coefficient, column.coefficient));
    }
    for (const Cable::Terminal &terminal : terminals) {
      const Index row = joints_[joint_at[terminal.node]].unknown;
      terminals_.push_back({row, terminal.conductance});
      entries.emplace_back(row, row, terminal.conductance);
    }
    Eigen::SparseMatrix<double> matrix(load_.size(), load_.size());
    matrix.setFromTriplets(entries.begin(), entries.end());
    if (factors_.compute(matrix).info() != Eigen::Success || !(factors_.vectorD().array() > 0).all())
      fail_as_singular();
  }

  void diffuse(const std::span<double> ghosts, const std::span<const double> outside) override {
    for (const Joint &joint : joints_)
      from_ghosts(joint, ghosts.data());
    for (std::size_t chain = 0; chain + 1 < chains_.starts.size(); ++chain)
      forward(chains_.starts[chain], chains_.starts[chain + 1] - 1, ghosts.data());
    for (const Joint &joint : joints_)
      gather_load(joint);
    for (std::size_t k = 0; k < outside.size(); ++k)
      load_[terminals_[k].node] += terminals_[k].conductance * outside[k];
    solution_ = factors_.solve(load_);
    for (const Joint &joint : joints_)
      scatter_solution(joint, ghosts.data());
    for (std::size_t chain = chains_.starts.size() - 1; chain-- > 0;)
      backward(chains_.starts[chain], chains_.starts[chain + 1] - 1, ghosts.data());
  }

  double value(const Index node) const override { return u_[node_slots_[node]][0]; }
  std::vector<double> values() const override {
    std::vector<double> result(node_slots_.size());
    for (Index node = 0; node < result.size(); ++node)
      result[node] = value(node);
    return result;
  }
  double flux(const Index side) const override {
    return chains_.sign(side) * static_cast<double>(u_[chains_.slots[side]][1]);
  }

  void set(const std::function<double(Index)> &value, const std::function<double(Index)> &flux,
           const std::span<double> ghosts) override {
    for (Index node = 0; node < node_slots_.size(); ++node)
      u_[node_slots_[node]][0] = static_cast<T>(value(node));
    for (Index side = 0; side < chains_.slots.size(); ++side)
      u_[chains_.slots[side]][1] = static_cast<T>(chains_.sign(side) * flux(side));
    for (const Joint &joint : joints_) {
      const Port *ports = &ports_[joint.first_port];
      solution_[joint.unknown] = u_[ports[0].slot][0];
      for (Index k = 0; k < joint.n_fluxes; ++k)
        solution_[joint.unknown + 1 + k] = ports[k].sign * u_[ports[k].slot][1];
      scatter_solution(joint, ghosts.data());
    }
    for (std::size_t chain = 0; chain + 1 < chains_.starts.size(); ++chain)
      for (Index slot = chains_.starts[chain] + 1; slot + 1 < chains_.starts[chain + 1]; ++slot)
        to_ghosts(slot, u_[slot], ghosts.data());
  }

private:
  using Pair = Eigen::Matrix<T, 2, 1>;
  using Block = Eigen::Matrix<T, 2, 2>;

  /// A slot's rows of the factor, and the element that leaves it.
  struct Link {
    Block inverse = Block::Zero();                           ///< Of the pivot.
    Block to_next = Block::Zero(), to_first = Block::Zero(); ///< Couplings to those slots, over the pivot.
    T mass = 0;                                              ///< area chi Cm h / (420 dt).
    T resistance = 0;                                        ///< h / (area sigma*).
    T r = 0;                                                 ///< For a degree of 2.
    Index start_ghost = 0, end_ghost = 0;
  };
  /// A side at a joint.
  struct Port {
    Index slot, ghost;
    T sign;
    double r, weight;
  };
  /// Its unknowns are V and then the fluxes of its first ports.
  struct Joint {
    Index first_port, n_ports, unknown, n_fluxes;
  };
  /// An unknown's share in one of the four coefficients at a chain's ends.
  struct Term {
    int coefficient;
    Index unknown;
    double factor;
  };

  /// Returns the position in joints_ of each node that is one.
  std::vector<Index> make_joints(const Network &network, const Sides &sides, const std::vector<Index> &places,
                                 const std::vector<Cable::Terminal> &terminals) {
    std::vector<bool> is_terminal(network.points.size());
    for (const Cable::Terminal &terminal : terminals)
      is_terminal[terminal.node] = true;
    std::vector<Index> positions(network.points.size());
    Index n_unknowns = 0;
    for (const Index node : chains_.joints) {
      const Index m = sides.at(node).size(), n_fluxes = m == 1 && is_terminal[node] ? 1 : m - 1;
      positions[node] = joints_.size();
      joints_.push_back({static_cast<Index>(ports_.size()), m, n_unknowns, n_fluxes});
      n_unknowns += 1 + n_fluxes;
      double total = 0;
      for (const Index side : sides.at(node)) {
        const double r = network.elements[side / 2].gap / (m * conductance(network.elements[side / 2]));
        ports_.push_back({chains_.slots[side], places[side], static_cast<T>(chains_.sign(side)), r, 0});
        total += 1 / r;
      }
      for (Port &port : std::span(ports_).last(m))
        port.weight = 1 / port.r / total;
    }
    load_ = solution_ = Eigen::VectorXd::Zero(n_unknowns);
    return positions;
  }

  void add_terms(const Joint &joint, const Index slot, const int coefficient, std::vector<Term> &terms) const {
    const Port *ports = &ports_[joint.first_port];
    terms.push_back({coefficient, joint.unknown, 1});
    for (Index k = 0; k < joint.n_fluxes; ++k)
      if (const Port &last = ports[joint.n_ports - 1]; ports[k].slot == slot)
        terms.push_back({coefficient + 1, joint.unknown + 1 + k, ports[k].sign});
      else if (last.slot == slot)
        terms.push_back({coefficient + 1, joint.unknown + 1 + k, -last.sign});
  }

  /// Fills a chain's links, and returns what is left of its matrix for its two ends.
  Eigen::Matrix4d eliminate(const Network &network, const std::vector<Index> &places, const double dt,
                            const Index first, const Index last) {
    Eigen::Matrix4d rest = Eigen::Matrix4d::Zero();
    for (Index slot = first; slot < last; ++slot) {
      const Index side = chains_.leaving[slot];
      const Network::Element &element = network.elements[side / 2];
      const double h = network.length(element);
      Link &link = links_[slot];
      link.mass = static_cast<T>(element.area * element.capacitance * h / (420 * dt));
      link.resistance = static_cast<T>(h / conductance(element));
      link.r = static_cast<T>(element.gap / (2 * conductance(element)));
      link.start_ghost = places[side];
      link.end_ghost = places[side ^ 1];

      const Eigen::Matrix4d matrix = element_matrix(element, h, dt);
      if (slot == first) {
        rest = matrix;
        continue;
      }
      const Eigen::Matrix2d pivot = rest.bottomRightCorner<2, 2>() + matrix.topLeftCorner<2, 2>(),
                            inverse = pivot.inverse(), back = rest.bottomLeftCorner<2, 2>(),
                            ahead = matrix.topRightCorner<2, 2>(), to_first = inverse * back, to_next = inverse * ahead;
      if (!(pivot(0, 0) > 0 && pivot.determinant() > 0))
        fail_as_singular();
      rest.topLeftCorner<2, 2>() -= back.transpose() * to_first;
      rest.bottomLeftCorner<2, 2>() = -ahead.transpose() * to_first;
      rest.topRightCorner<2, 2>() = -to_first.transpose() * ahead;
      rest.bottomRightCorner<2, 2>() = matrix.bottomRightCorner<2, 2>() - ahead.transpose() * to_next;
      link.inverse = inverse.cast<T>();
      link.to_first = to_first.cast<T>();
      link.to_next = to_next.cast<T>();
    }
    return rest;
  }

  /// Leaves U* in the joint's slots. The one ghost of a tip does not see its flux, which stays.
  void from_ghosts(const Joint &joint, const double *ghosts) {
    const std::span ports(&ports_[joint.first_port], joint.n_ports);
    double mean = 0;
    for (const Port &port : ports)
      mean += port.weight * ghosts[port.ghost];
    for (const Port &port : ports) {
      u_[port.slot][0] = static_cast<T>(mean);
      if (joint.n_ports > 1)
        u_[port.slot][1] = port.sign * static_cast<T>((ghosts[port.ghost] - mean) / port.r);
    }
  }

  /// Eigen's own product stores two scalars and loads them as a vector, which stalls the processor.
  static Pair transposed_times(const Block &block, const Pair &y) {
    return y[0] * Pair(block(0, 0), block(0, 1)) + y[1] * Pair(block(1, 0), block(1, 1));
  }

  /// From the ghosts through the mass matrix to the forward substitution, in one pass. Leaves loads in the two ends.
  void forward(const Index first, const Index last, const double *ghosts) {
    Pair here = u_[first], first_load = Pair::Zero(), load = Pair::Zero();
    for (Index slot = first; slot < last; ++slot) {
      const Link &link = links_[slot], &next = links_[slot + 1];
      Pair there = u_[last];
      if (slot + 1 < last) {
        const double behind = ghosts[link.end_ghost];
        const T q = static_cast<T>(ghosts[next.start_ghost] - behind) / (link.r + next.r);
        there = Pair(static_cast<T>(behind + link.r * q), q);
      }
      const T a = here[0], b = link.resistance * here[1], c = there[0], d = link.resistance * there[1];
      const Pair scale(link.mass, link.mass * link.resistance);
      const Pair at_start =
                     scale.cwiseProduct(a * Pair(156, 22) + b * Pair(22, 4) + c * Pair(54, 13) - d * Pair(13, 3)),
                 at_end =
                     scale.cwiseProduct(a * Pair(54, -13) + b * Pair(13, -3) + c * Pair(156, -22) + d * Pair(-22, 4));
      if (slot == first) {
        first_load = at_start;
        load = at_end;
      } else {
        const Pair y = load + at_start;
        u_[slot] = link.inverse * y;
        first_load -= transposed_times(link.to_first, y);
        load = at_end - transposed_times(link.to_next, y);
      }
      here = there;
    }
    u_[first] = first_load;
    u_[last] = load;
  }

  void gather_load(const Joint &joint) {
    const Port *ports = &ports_[joint.first_port];
    const auto flux_load = [&](const Index k) -> double { return ports[k].sign * u_[ports[k].slot][1]; };
    double sum = 0;
    for (Index k = 0; k < joint.n_ports; ++k)
      sum += u_[ports[k].slot][0];
    load_[joint.unknown] = sum;
    const double last = joint.n_ports > 1 ? flux_load(joint.n_ports - 1) : 0;
    for (Index k = 0; k < joint.n_fluxes; ++k)
      load_[joint.unknown + 1 + k] = flux_load(k) - last;
  }

  void scatter_solution(const Joint &joint, double *ghosts) {
    const auto V = static_cast<T>(solution_[joint.unknown]);
    T sum = 0;
    for (Index k = 0; k < joint.n_ports; ++k) {
      const Port &port = ports_[joint.first_port + k];
      const T q = k < joint.n_fluxes ? static_cast<T>(solution_[joint.unknown + 1 + k]) : -sum;
      sum += q;
      u_[port.slot] = Pair(V, port.sign * q);
      ghosts[port.ghost] = V + (joint.n_ports > 1 ? port.r * q : 0);
    }
  }

  void backward(const Index first, const Index last, double *ghosts) {
    const Pair start = u_[first];
    Pair x = u_[last];
    for (Index slot = last - 1; slot > first; --slot) {
      const Pair known = u_[slot] - links_[slot].to_first * start, coupled = links_[slot].to_next * x;
      u_[slot] = x = known - coupled;
      to_ghosts(slot, x, ghosts);
    }
  }

  /// For a slot within a chain.
  void to_ghosts(const Index slot, const Pair &x, double *ghosts) const {
    const double V = x[0], q = x[1];
    ghosts[links_[slot - 1].end_ghost] = V - links_[slot - 1].r * q;
    ghosts[links_[slot].start_ghost] = V + links_[slot].r * q;
  }

  Chains chains_;
  std::vector<Link> links_;
  std::vector<Pair> u_; ///< V at each slot, and q in the direction of its chain.
  std::vector<Index> node_slots_;
  std::vector<Joint> joints_;
  std::vector<Port> ports_;
  std::vector<Cable::Terminal> terminals_; ///< With the unknown V in place of the node.
  Eigen::SimplicialLDLT<Eigen::SparseMatrix<double>> factors_;
  Eigen::VectorXd load_, solution_;
};

} // namespace

std::unique_ptr<Hermite> make_hermite(const Network &network, const Sides &sides, const std::vector<Index> &places,
                                      const double dt, const std::vector<Cable::Terminal> &terminals,
                                      const bool single_precision) {
  if (single_precision)
    return std::make_unique<Factored<float>>(network, sides, places, dt, terminals);
  return std::make_unique<Factored<double>>(network, sides, places, dt, terminals);
}

} // namespace tawara::purkinje
