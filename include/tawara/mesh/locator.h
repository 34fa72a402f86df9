#pragma once

#include <memory>
#include <optional>

#include "tawara/mesh/mesh.h"

namespace tawara::mesh {

/// Finds points in a plain mesh of any shapes. Among equals, the first in the mesh's order wins.
class Locator {
public:
  struct Place {
    Index cell = 0;
    std::array<double, 8> weights{}; ///< Of the corners; they interpolate linear functions exactly.
  };

  /// `sites` are the points for nearest_site. Both must outlive the locator.
  Locator(const Mesh &mesh, const std::vector<Point> &sites);
  ~Locator();

  /// The nearest site within a small distance.
  std::optional<Index> site_at(const Point &point, double tolerance) const;
  /// There must be a site.
  Index nearest_site(const Point &point) const;
  /// The solid that holds the point, or the surface cell that passes closest by.
  std::optional<Place> find_cell(const Point &point);

private:
  struct Trees;
  const Mesh &mesh_;
  const std::vector<Point> &sites_;
  std::unique_ptr<Trees> trees_;
};

/// The box around all the points that Locator::find_cell may find in a cell.
Bounds reach_of(const Mesh &mesh, Index cell);

} // namespace tawara::mesh
