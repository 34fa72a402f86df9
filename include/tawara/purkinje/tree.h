#pragma once

#include "tawara/parameters/section.h"
#include "tawara/purkinje/tree_surface.h"

namespace tawara::purkinje {

/// The keys of one fractal tree. Their descriptions say what each member means.
struct Tree {
  std::string tags;
  std::filesystem::path file;
  double scaling = 1;
  std::vector<Point> root, direction;
  double trunk_length = 0.02;
  std::vector<double> fascicle_angles{-1.5, 0, 1.5}, fascicle_lengths{0.01, 0.01, 0.01};
  int generations = 40;
  double branch_length = 6e-3, branch_angle = 0.5, repulsion = 0.1, segment_length = 1e-3;
  int seed = 1;

  void declare(parameters::Section &keys);
  const parameters::Section *section = nullptr;

  bool is_active() const { return !tags.empty() || !file.empty(); }
};

/// That of the tree's file, in metres.
Surface read_surface(const Tree &tree);

/// The tree of Sahli Costabal et al. 2016, as lines whose first point is the root. Without a given root, it starts on
/// the side that faces the `other` ventricle, if there is one. Logs a line about it.
mesh::Mesh grow_tree(const Tree &tree, const Surface &surface, const Surface *other = nullptr);

} // namespace tawara::purkinje
