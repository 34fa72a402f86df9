#pragma once

#include "tawara/mesh/mesh.h"

namespace tawara::stimuli {

/// Holds a cell.
struct Ball {
  Point centre;
  double radius = 0;
};

inline std::vector<Ball> cell_balls(const mesh::Mesh &mesh) {
  std::vector<Ball> balls(mesh.cells.size());
  for (Index cell = 0; cell < mesh.cells.size(); ++cell) {
    Bounds box;
    for (const Index corner : mesh.cells[cell])
      box.include(mesh.points[corner]);
    balls[cell] = {0.5 * (box.lower + box.upper), 0.5 * norm(box.size())};
  }
  return balls;
}

} // namespace tawara::stimuli
