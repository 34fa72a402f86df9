#pragma once

#include <span>
#include <vector>

#include "tawara/base/types.h"
#include "tawara/ionic/model.h"

namespace tawara::purkinje {

/// Strands of cells as a graph of line elements, in SI units. Every rank holds the whole of it.
struct Network {
  struct Element {
    std::array<Index, 2> ends{};
    int region = 0;          ///< A position in `cells`.
    double area = 1;         ///< Of the strand's cross section.
    double conductivity = 1; ///< sigma*: of the cytoplasm and the gap junctions in series.
    double capacitance = 1;  ///< chi Cm, in F/m^3.
    double gap = 0;          ///< epsilon > 0: the potential drops by epsilon dV/dx across a gap junction.
  };

  std::vector<Point> points; ///< Each is an end of some element.
  std::vector<Element> elements;
  std::vector<ionic::Cell> cells; ///< Of each region, at the start.
  std::vector<Index> roots;
  std::vector<Index> leaves{}; ///< The free ends that are neither roots nor cuts, ascending.

  double length(const Element &element) const { return norm(points[element.ends[1]] - points[element.ends[0]]); }
};

/// Where elements meet. Side 2 e + k is the end k of the element e.
class Sides {
public:
  explicit Sides(const Network &network);

  /// The sides at a node, ascending.
  std::span<const Index> at(const Index node) const {
    return {sides_.data() + starts_[node], sides_.data() + starts_[node + 1]};
  }

private:
  std::vector<Index> starts_, sides_;
};

/// The length of the shortest path from the sources to each node; infinity where there is none.
std::vector<double> distances_along(const Network &network, const std::vector<Index> &sources);

} // namespace tawara::purkinje
