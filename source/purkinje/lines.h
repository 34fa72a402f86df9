#pragma once

#include "strands.h"

namespace tawara::purkinje {

/// A network as its file or the generator gives it, in metres, without repeats.
struct Lines {
  struct Segment {
    std::array<Index, 2> ends{};
    int tag = 0;
    std::array<double, 2> radius{}, conductivity{}; ///< At the ends: the field's, or else the whole network's.
  };

  std::string name;
  std::vector<Point> points; ///< Each is an end of some segment. Their order is the source's.
  std::vector<Segment> segments;
  std::map<std::string, int> tag_names;
  Bounds bounds;

  double length(const Segment &segment) const { return norm(points[segment.ends[1]] - points[segment.ends[0]]); }
};

/// Those of the files, and then those of the trees. Throws an InputError for a mesh that cannot be a network.
std::vector<Lines> read_lines(const Settings::Strands &given, std::vector<mesh::Mesh> trees);

} // namespace tawara::purkinje
