#include <set>

#include "support/support.h"
#include "tawara/base/log.h"
#include "tawara/mesh/box.h"
#include "tawara/mesh/point_numbers.h"
#include "tawara/mesh/read.h"
#include "tawara/mesh/repair.h"
#include "tawara/mesh/settings.h"
#include "tawara/mesh/split.h"
#include "tawara/mesh/surface_tags.h"
#include "tawara/mesh/topology.h"

namespace tawara::mesh {
namespace {

using test::message_of;
using testing::AllOf;
using testing::ElementsAre;
using testing::HasSubstr;

double tagged_measure(const Mesh &mesh, const Cells &cells, const int tag) {
  double sum = 0;
  for (Index cell = 0; cell < cells.size(); ++cell)
    if (cells.tags[cell] == tag)
      sum += signed_measure(cells.shapes[cell], cells[cell], mesh.points);
  return sum;
}

/// How many cells have each side.
std::map<std::set<Index>, int> count_sides(const Cells &cells) {
  std::map<std::set<Index>, int> counts;
  for (Index cell = 0; cell < cells.size(); ++cell)
    for (const Face &face : faces(cells.shapes[cell])) {
      std::set<Index> side;
      for (int k = 0; k < n_corners(face.shape); ++k)
        side.insert(cells[cell][face.corners[k]]);
      ++counts[side];
    }
  return counts;
}

TEST(Tagging, SeparatesSidesFromTissueOfLowerDimension) {
  Mesh mesh;
  mesh.points = {{0, 0, 0}, {1, 0, 0}, {0, 1, 0}, {0, 0, 1}, {0, 0, 2}};
  mesh.cells.add(Shape::triangle, std::array<Index, 3>{2, 1, 0}, 0);
  mesh.cells.add(Shape::tetrahedron, std::array<Index, 4>{0, 1, 2, 3}, 0);
  mesh.cells.add(Shape::line, std::array<Index, 2>{3, 4}, 0);
  mesh.cells.add(Shape::line, std::array<Index, 2>{3, 1}, 0);
  mesh.cell_fields = {{"MaterialID", 1, {0, 7, 8, 0}}, {"Boundary ID", 1, {3, -1, -1, 4}}, {"x", 1, {0.5, 1, 2, 3}}};
  const auto error = [&](const char *name) {
    Mesh copy = mesh;
    return message_of([&] { tag_raw_mesh(copy, {name, ""}, "raw"); });
  };
  EXPECT_THAT(error("tags"), AllOf(HasSubstr("no array \"tags\""), HasSubstr("\"Boundary ID\" (on cells)")));
  EXPECT_THAT(error("x"), HasSubstr("holds 0.5"));
  tag_raw_mesh(mesh, {}, "raw");
  EXPECT_THAT(mesh.cells.tags, ElementsAre(7, 8));
  EXPECT_THAT(mesh.facets.tags, ElementsAre(3, 4));
  EXPECT_THAT(mesh.cell_fields[2].values, ElementsAre(1, 2));
}

TEST(Tagging, PointArraysKeepRingsAndApexes) {
  Mesh mesh = make_box({4, 4, 4}, {1}, false);
  Field &field = mesh.point_fields.emplace_back(Field{"part", 1, {}});
  for (const Point &p : mesh.points)
    field.values.push_back(p == Point(2, 2, 0) ? 9 : p[2] == 2 ? 5 : p[2] < 2 ? 1 : 2);
  tag_from_arrays(mesh, {"", "Part"}, "box");
  EXPECT_DOUBLE_EQ(tagged_measure(mesh, mesh.facets, 1), 48);
  EXPECT_DOUBLE_EQ(tagged_measure(mesh, mesh.facets, 2), 48);
  EXPECT_DOUBLE_EQ(tagged_measure(mesh, mesh.facets, 5), 16); // A length.
  EXPECT_DOUBLE_EQ(tagged_measure(mesh, mesh.facets, 9), 4);
  tag_from_arrays(mesh, {"part", ""}, "box");
  EXPECT_NEAR(tagged_measure(mesh, mesh.cells, 2), 32, 1e-12);
}

TEST(Repair, FindsDuplicatesInteriorFacesAndDefects) {
  Mesh mesh = make_box({2, 1, 1}, {1}, false);
  const std::vector<Index> first(mesh.cells[0].begin(), mesh.cells[0].end());
  mesh.cells.add(Shape::hexahedron, first, 2);
  mesh.facets.add(Shape::quadrilateral, std::array{first[1], first[2], first[6], first[5]}, 7);
  const Repairs repairs = repair(mesh, "box");
  EXPECT_EQ(repairs.duplicate_cells, 1);
  EXPECT_EQ(repairs.interior_facets, 1);
  EXPECT_THAT(mesh.cells.tags, ElementsAre(1, 1));
  mesh.points[first[1]] = mesh.points[first[2]];
  EXPECT_EQ(inspect(mesh, "box").degenerate_cells, 2);
  EXPECT_THAT(inspect(mesh, "box").defect, HasSubstr("cell 1, a hexahedron"));
}

TEST(Split, ConformsWhateverTheNumbering) {
  for (const Index stride : {1, 5, 11, 17, 23}) {
    const Mesh box = make_box({3, 2, 2}, {1}, false);
    Mesh mesh = box;
    mesh.cells = {};
    for (Index cell = 0; cell < box.cells.size(); ++cell) {
      const auto c = box.cells[cell];
      const Point middle = centre(c, box.points);
      if (middle[0] < 1) {
        mesh.cells.add(Shape::hexahedron, c, 1);
      } else if (middle[0] < 2) {
        mesh.cells.add(Shape::wedge, std::array{c[0], c[2], c[1], c[4], c[6], c[5]}, 2);
        mesh.cells.add(Shape::wedge, std::array{c[0], c[3], c[2], c[4], c[7], c[6]}, 2);
      } else {
        mesh.points.push_back(middle);
        for (const Face &face : faces(Shape::hexahedron)) {
          const auto &f = face.corners;
          const auto apex = static_cast<Index>(mesh.points.size() - 1);
          mesh.cells.add(Shape::pyramid, std::array{c[f[3]], c[f[2]], c[f[1]], c[f[0]], apex}, 3);
        }
      }
    }
    const std::vector<Point> points = mesh.points;
    const auto place = [&](const Index point) { return (point * (2 * stride + 1) + stride) % 64; };
    mesh.points.assign(64, Point());
    for (Index point = 0; point < points.size(); ++point)
      mesh.points[place(point)] = points[point];
    for (Cells *cells : {&mesh.cells, &mesh.facets})
      std::transform(cells->corners.begin(), cells->corners.end(), cells->corners.begin(), place);

    EXPECT_EQ(split_mixed_cells(mesh, "box"), 4 + 8 + 24);
    for (const int material : {1, 2, 3})
      EXPECT_NEAR(tagged_measure(mesh, mesh.cells, material), 4, 1e-12);
    const auto sides = count_sides(mesh.cells);
    EXPECT_EQ(std::count_if(sides.begin(), sides.end(), [](const auto &side) { return side.second != 2; }), 2 * 32);
    for (Index facet = 0; facet < mesh.facets.size(); ++facet)
      if (mesh.points[mesh.facets[facet][0]][0] == 0 && mesh.facets.tags[facet] == 1) {
        EXPECT_TRUE(sides.contains({mesh.facets[facet].begin(), mesh.facets[facet].end()}));
      }
  }
}

TEST(SurfaceTags, MatchOnTheSamePointsOrNearby) {
  for (const bool simplices : {false, true})
    for (const auto &[spacing, height] : {std::pair{1., 0.}, {1., 1e-4}, {0.4, 0.1}, {2., -0.1}}) {
      Mesh mesh = make_box({4, 4, 1}, {1}, simplices), surface = make_box({2, 4, 0}, {spacing}, true);
      for (Point &point : surface.points)
        point[2] = height;
      tag_surface(mesh, surface, 9);
      EXPECT_NEAR(tagged_measure(mesh, mesh.facets, 9), 8, 1e-12) << spacing << " " << height;
    }
}

TEST(SurfaceTags, OfRealVentriclesHaveTheAreasOfTheirFiles) {
  const std::vector<std::vector<std::string>> samples{
      {"lv_ellipsoid_hex/", "mesh-complete.mesh.vtu", "base.vtp", "endo.vtp", "epi.vtp"},
      {"biv_crtdemo/", "crtdemo_mesh_oriented.vtk", "crtdemo_LVendo_heart_cut.obj", "crtdemo_RVendo_heart_cut.obj"}};
  for (const auto &names : samples) {
    const std::filesystem::path folder = test::reference_data("meshes/" + names[0]);
    SKIP_WITHOUT(folder);
    Settings settings;
    settings.filename = folder / names[1];
    settings.scaling = 1e-3;
    for (std::size_t k = 2; k < names.size(); ++k)
      settings.boundary_files.push_back(folder / names[k]);
    const Mesh mesh = load(settings);
    for (const auto &file : settings.boundary_files) {
      const Mesh surface = read(file);
      const double area = 1e-6 * tagged_measure(surface, surface.cells, surface.cells.tags[0]);
      EXPECT_NEAR(tagged_measure(mesh, mesh.facets, mesh.boundary_names.at(file.stem())) / area, 1, 1e-5) << file;
    }
  }
}

class Joins : public testing::Test {
protected:
  Joins() {
    settings.filename = scratch.write("low.obj", "v 9 9 9\nv 0 0 0\nv 10 0 0\nv 0 10 0\nf 2 3 4\n");
    settings.further_meshes = {scratch.write("high.obj", "v 0 0 1\nv 10 0 1\nv 0 10 1\nf 1 2 3\n")};
    settings.material_offsets = {10};
    settings.scaling = 1e-3;
  }
  Mesh coupled(const std::string &pairs) {
    settings.coupled_nodes = scratch.write("pairs.txt", pairs);
    return load(settings);
  }

  test::Scratch scratch;
  Settings settings;
};

TEST_F(Joins, ShareNodesOrAddLines) {
  const Mesh shared = coupled("COUPLED_NODES low high.obj 1\r\n2 1\r\n");
  EXPECT_THAT(shared.cells.corners, ElementsAre(0, 1, 2, 3, 1, 4));
  EXPECT_EQ(shared.cells.tags[1], shared.cells.tags[0] + 10);
  EXPECT_THAT(point_numbers(shared), ElementsAre(1, 2, 3, 4, 6));
  settings.coupling = Settings::Coupling::lines;
  const Mesh linked = coupled("coupled_nodes 1 0 2\n0 1\n2 3\n");
  EXPECT_NEAR(tagged_measure(linked, linked.cells, linked.material_names.at("coupling")), 2e-3, 1e-15);
}

TEST_F(Joins, MistakesAreExplained) {
  const auto error = [&](const std::string &pairs) { return message_of([&] { coupled(pairs); }); };
  EXPECT_THAT(error("COUPLED_NODES low top 1\n1 0"), AllOf(HasSubstr("line 1"), HasSubstr("1 (high.obj)")));
  EXPECT_THAT(error("COUPLED_NODES low high 1\n1 3"), AllOf(HasSubstr("line 2"), HasSubstr("0 to 2")));
  EXPECT_THAT(error("COUPLED_NODES low high 1\n0 0"), HasSubstr("corner of no cell"));
  EXPECT_THAT(error("COUPLED_NODES low high 5\n1 0"), HasSubstr("4 short"));
  EXPECT_THAT(error("COUPLED_NODES low high 2\n1 0\n1 1"), HasSubstr("flattens"));
  settings.boundary_files = {scratch.write("far.obj", "v 0 0 70\nv 1 0 70\nv 0 1 70\nf 1 2 3\n")};
  EXPECT_THAT(error("COUPLED_NODES low high 1\n1 0"), HasSubstr("No face of the mesh lies on"));
}

TEST_F(Joins, AnUnlikelySizeSuggestsAScalingFactor) {
  settings.scaling = 1;
  load(settings);
  EXPECT_THAT(log::warnings().back(), AllOf(HasSubstr("10 m across"), HasSubstr("\"Scaling factor\" to")));
}

} // namespace
} // namespace tawara::mesh
