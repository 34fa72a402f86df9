#include <numeric>
#include <set>

#include "support/support.h"
#include "tawara/mesh/box.h"
#include "tawara/mesh/refine.h"
#include "tawara/mesh/repair.h"
#include "tawara/mesh/settings.h"
#include "tawara/mesh/topology.h"

namespace tawara::mesh {
namespace {

using test::message_of;
using testing::HasSubstr;

std::map<int, double> measures_by_tag(const Cells &cells, const std::vector<Point> &points) {
  std::map<int, double> sums;
  for (Index cell = 0; cell < cells.size(); ++cell) {
    const double size = signed_measure(cells.shapes[cell], cells[cell], points);
    EXPECT_GT(size, 0);
    sums[cells.tags[cell]] += size;
  }
  return sums;
}

/// In a conforming mesh, the faces that only one cell has are the boundary.
void expect_facets_are_the_boundary(const Mesh &mesh) {
  std::set<std::set<Index>> unshared, facets;
  for (Index cell = 0; cell < mesh.cells.size(); ++cell)
    for (const Face &face : faces(mesh.cells.shapes[cell])) {
      std::set<Index> corners;
      for (int k = 0; k < n_corners(face.shape); ++k)
        corners.insert(mesh.cells[cell][face.corners[k]]);
      if (unshared.erase(corners) == 0)
        unshared.insert(corners);
    }
  for (Index facet = 0; facet < mesh.facets.size(); ++facet)
    facets.emplace(mesh.facets[facet].begin(), mesh.facets[facet].end());
  EXPECT_EQ(unshared, facets);
}

TEST(Box, HasTheBenchmarksCountsAndSides) {
  for (const bool simplices : {false, true}) {
    const Mesh mesh = make_box({20e-3, 7e-3, 3e-3}, {0.5e-3}, simplices);
    EXPECT_EQ(mesh.points.size(), 4305);
    EXPECT_EQ(mesh.cells.size(), simplices ? 6 * 3360 : 3360);
    EXPECT_EQ(bounds(mesh).upper, Point(20e-3, 7e-3, 3e-3));
    EXPECT_NEAR(measures_by_tag(mesh.cells, mesh.points).at(1), 420e-9, 1e-18);
    for (Index facet = 0; facet < mesh.facets.size(); ++facet) {
      const int side = mesh.facets.tags[facet] - 1;
      EXPECT_NEAR(centre(mesh.facets[facet], mesh.points)[side / 2], side % 2 * mesh.points.back()[side / 2], 1e-15);
    }
  }
}

TEST(Box, RefusesWhatCannotBeBuilt) {
  EXPECT_THAT(message_of([] { make_box({20, 7, 3}, {1e-4}, true); }), HasSubstr("can be numbered"));
  EXPECT_THAT(message_of([] { make_box({0.02, 0.007, 0.003}, {0.5}, true); }), HasSubstr("metres"));
  EXPECT_THAT(message_of([] { make_box({1, 1, 1}, {1, 1}, true); }), HasSubstr("one spacing or three"));
}

TEST(Refine, GivesTheBoxOfHalfTheSpacingInEveryDimension) {
  for (const Point &size : {Point(3, 2, 1), Point(3, 0, 2), Point(0, 3, 0)})
    for (const bool simplices : {false, true}) {
      const Mesh fine = refine(refine(make_box(size, {1}, simplices))), direct = make_box(size, {0.25}, simplices);
      EXPECT_EQ(std::multiset(fine.points.begin(), fine.points.end()),
                std::multiset(direct.points.begin(), direct.points.end()));
      EXPECT_EQ(fine.cells.size(), direct.cells.size());
      EXPECT_NEAR(measures_by_tag(fine.cells, fine.points).at(1), measures_by_tag(direct.cells, direct.points).at(1),
                  1e-11);
      EXPECT_EQ(measures_by_tag(fine.facets, fine.points), measures_by_tag(direct.facets, direct.points));
      expect_facets_are_the_boundary(fine);
      expect_facets_are_the_boundary(direct);
    }
}

TEST(Refine, KeepsVolumesTagsAndFieldsOfWarpedCells) {
  for (const bool simplices : {false, true}) {
    Mesh mesh = make_box({3, 3, 3}, {1}, simplices);
    Field &position = mesh.point_fields.emplace_back(Field{"position", 3, {}});
    for (Point &p : mesh.points) {
      p = p + 0.15 * Point(std::sin(7 * p[1] + p[2]), std::sin(5 * p[2] + p[0]), std::sin(3 * p[0] + p[1]));
      p[0] -= 1.5 * p[1];
      position.values.insert(position.values.end(), p.begin(), p.end());
    }
    mesh.cells.add(Shape::line, std::array<Index, 2>{0, 1}, 0);
    std::iota(mesh.cells.tags.begin(), mesh.cells.tags.end(), 0);
    mesh.cell_fields.push_back({"tag", 1, {mesh.cells.tags.begin(), mesh.cells.tags.end()}});

    const Mesh fine = refine(mesh);
    expect_facets_are_the_boundary(fine);
    EXPECT_TRUE(std::equal(mesh.points.begin(), mesh.points.end(), fine.points.begin()));
    EXPECT_TRUE(std::is_sorted(fine.cells.tags.begin(), fine.cells.tags.end()));
    EXPECT_THAT(fine.cell_fields[0].values, testing::ElementsAreArray(fine.cells.tags));
    for (const auto &[parent, size] : measures_by_tag(fine.cells, fine.points))
      EXPECT_NEAR(size, measure(mesh, parent), 1e-13);
    for (std::size_t k = 0; k < 3 * fine.points.size(); ++k)
      EXPECT_NEAR(fine.point_fields[0].values[k], fine.points[k / 3][k % 3], 1e-14);
  }
}

TEST(Refine, CutsAlongTheShortestDiagonal) {
  Mesh mesh;
  mesh.points = {{-1, 0, 0}, {1, 0, 0}, {0, -1, 0.2}, {0, 1, 0.2}};
  std::array<Index, 4> corners{0, 1, 2, 3};
  do {
    mesh.cells = {};
    mesh.cells.add(Shape::tetrahedron, corners, 1);
    const Mesh fine = refine(mesh);
    const double volume = signed_measure(Shape::tetrahedron, corners, mesh.points);
    for (Index cell = 0; cell < 8; ++cell) {
      EXPECT_NEAR(signed_measure(Shape::tetrahedron, fine.cells[cell], fine.points), volume / 8, 1e-15);
      if (cell >= 4) {
        EXPECT_NEAR(norm(fine.points[fine.cells[cell][0]] - fine.points[fine.cells[cell][1]]), 0.2, 1e-15);
      }
    }
  } while (std::next_permutation(corners.begin(), corners.end()));
}

TEST(Repair, ReorientsAndDrops) {
  for (const bool simplices : {false, true}) {
    Mesh mesh = make_box({2, 1, 1}, {1}, simplices);
    for (Point &point : mesh.points)
      point[0] = -point[0];
    mesh.points.insert(mesh.points.begin(), {9, 9, 9});
    for (Cells *cells : {&mesh.cells, &mesh.facets})
      for (Index &corner : cells->corners)
        ++corner;
    mesh.facets.add(Shape::line, std::array<Index, 2>{0, 1}, 7);
    mesh.point_fields.push_back({"x", 1, {}});
    for (const Point &point : mesh.points)
      mesh.point_fields[0].values.push_back(point[0]);

    const Repairs repairs = repair(mesh, "box");
    EXPECT_EQ(repairs.inverted_cells, mesh.cells.size());
    EXPECT_EQ(repairs.unused_points, 1);
    EXPECT_EQ(repairs.loose_facets, 1);
    EXPECT_NEAR(measures_by_tag(mesh.cells, mesh.points).at(1), 2, 1e-14);
    expect_facets_are_the_boundary(mesh);
    for (std::size_t k = 0; k < mesh.points.size(); ++k)
      EXPECT_EQ(mesh.point_fields[0].values[k], mesh.points[k][0]);
  }
}

TEST(Repair, NamesWhatItCannotMend) {
  const auto message_after = [](const auto &damage) {
    Mesh mesh = make_box({1, 1, 1}, {1}, true);
    damage(mesh);
    return message_of([&] { repair(mesh, "box"); });
  };
  EXPECT_THAT(message_after([](Mesh &mesh) { mesh.cells[0][3] = 2; }), HasSubstr("cell 1, a tetrahedron at"));
  EXPECT_THAT(message_after([](Mesh &mesh) { mesh.cells[2][0] = 8; }), HasSubstr("cell 3 uses point 9"));
  EXPECT_THAT(message_after([](Mesh &mesh) { mesh.points[4][1] = NAN; }), HasSubstr("point 5"));
}

TEST(Load, BuildsAHypercubeAndBlamesKeys) {
  parameters::Section root;
  Settings settings;
  settings.declare(root);
  EXPECT_THAT(message_of([&] { load(settings); }), HasSubstr("File/Filename"));
  settings.type = Settings::Type::hypercube;
  settings.hypercube_left = -1;
  const Mesh cube = load(settings);
  EXPECT_EQ(bounds(cube).lower, Point(-1, -1, -1));
  EXPECT_DOUBLE_EQ(measure(cube, 0), 8);
  EXPECT_THAT(cube.facets.tags, testing::ElementsAre(0, 1, 2, 3, 4, 5));
  settings.refinements = 2000;
  EXPECT_THAT(message_of([&] { load(settings); }), HasSubstr("Number of refinements"));
}

} // namespace
} // namespace tawara::mesh
