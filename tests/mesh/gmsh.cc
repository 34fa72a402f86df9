#include <numeric>

#include "support/support.h"
#include "tawara/mesh/read.h"
#include "tawara/mesh/repair.h"
#include "tawara/mesh/settings.h"
#include "tawara/mesh/topology.h"

namespace tawara::mesh {
namespace {

using test::message_of;
using testing::ElementsAre;
using testing::HasSubstr;

/// Two tetrahedra in "heart", one of them also in "the scar", and the face between them.
constexpr const char *version_2 = R"($MeshFormat
2.2 0 8
$EndMeshFormat
$PhysicalNames
3
3 1 "heart"
3 2 "the scar"
2 5 "wall"
$EndPhysicalNames
$Unknown
anything
$EndUnknown
$Nodes
5
10 0 0 0
7 1 0 0
9000000000 0 1 0
3 0 0 1
4 0 0 -2
$EndNodes
$Elements
4
1 2 2 5 1 10 7 9000000000
2 4 2 1 1 10 7 9000000000 3
3 4 2 1 2 7 10 9000000000 4
4 4 2 2 2 7 10 9000000000 4
$EndElements
$ElementData
1
"age"
1
0
3
0
1
2
3 0.25
2 0.5
$EndElementData
)";

constexpr const char *version_4 = R"($MeshFormat
4.1 0 8
$EndMeshFormat
$Entities
0 0 1 2
1 0 0 0 1 1 0 1 5 0
1 0 0 0 1 1 1 1 1 0
2 0 0 -2 1 1 0 2 1 2 0
$EndEntities
$Nodes
2 5 3 10
2 1 1 3
10 7 8
0 0 0 0 0
1 0 0 1 0
0 1 0 0 1
3 1 0 2
3 4
0 0 1
0 0 -2
$EndNodes
$Elements
3 3 1 3
2 1 2 1
1 10 7 8
3 1 4 1
2 10 7 8 3
3 2 4 1
3 7 10 8 4
$EndElements
$NodeData
1
"z"
0
3
0
1
5
4 -2 3 1 7 0 8 0 10 0
$EndNodeData
)";

std::string replaced(std::string text, const std::string &from, const std::string &to) {
  for (std::size_t at = 0; (at = text.find(from, at)) != std::string::npos; at += to.size())
    text.replace(at, from.size(), to);
  return text;
}

Mesh read_text(const std::string &content) { return read(test::Scratch().write("two.MSH", content)); }

TEST(Gmsh, ReadsGroupsAndFieldsInBothVersions) {
  const Mesh old = read_text("\xEF\xBB\xBF" + replaced(version_2, "\n", "\r\n")), current = read_text(version_4);
  for (const Mesh *mesh : {&old, &current}) {
    EXPECT_THAT(mesh->cells.tags, ElementsAre(1, 2));
    EXPECT_THAT(mesh->facets.tags, ElementsAre(5));
    EXPECT_THAT(mesh->cells.corners, ElementsAre(0, 1, 2, 3, 1, 0, 2, 4));
    EXPECT_DOUBLE_EQ(measure(*mesh, 1), 1. / 3);
  }
  EXPECT_EQ(old.material_names.at("the scar"), 2);
  EXPECT_EQ(old.boundary_names.at("wall"), 5);
  EXPECT_THAT(old.cell_fields.at(0).values, ElementsAre(0.5, 0.25));
  EXPECT_THAT(current.point_fields.at(0).values, ElementsAre(0, 0, 0, 1, -2));
}

TEST(Gmsh, KeepsWedgesAndPyramidsTheRightWayOut) {
  const Mesh mesh = read_text(
      "$MeshFormat\n2.2 0 8\n$EndMeshFormat\n$Nodes\n7\n1 0 0 0\n2 1 0 0\n3 0 1 0\n4 0 0 1\n"
      "5 1 0 1\n6 0 1 1\n7 0 -1 0\n$EndNodes\n$Elements\n2\n1 6 2 0 8 1 2 3 4 5 6\n"
      "2 7 2 0 9 1 2 5 4 7\n$EndElements\n");
  EXPECT_THAT(mesh.cells.tags, ElementsAre(8, 9));
  EXPECT_DOUBLE_EQ(signed_measure(Shape::wedge, mesh.cells[0], mesh.points), 0.5);
  EXPECT_DOUBLE_EQ(signed_measure(Shape::pyramid, mesh.cells[1], mesh.points), 1. / 3);
}

TEST(Gmsh, SaysWhatIsWrongAndWhere) {
  const auto message_with = [](const std::string &from, const std::string &to) {
    return message_of([&] { read_text(replaced(version_2, from, to)); });
  };
  EXPECT_THAT(message_with("7 1 0 0", "7 1,5 0 0"), HasSubstr("two.MSH, line 16: expected a coordinate"));
  EXPECT_THAT(message_with("$Nodes\n5", "$Nodes\n500000000000"), HasSubstr("cannot hold"));
  EXPECT_THAT(message_with("3 0 0 1", "2 0 0 1"), HasSubstr("element 2 uses node 3"));
  EXPECT_THAT(message_with("3 0 0 1", "4 0 0 1"), HasSubstr("node 4 is defined twice"));
  EXPECT_THAT(message_with("2.2 0", "4 0"), HasSubstr("version 4 "));
  EXPECT_THAT(message_of([] { read("heart.doc"); }), HasSubstr(".msh (Gmsh)"));
  const std::string whole = version_4;
  for (std::size_t length = 0; length < whole.find("$EndElements") + 12; length += 7)
    EXPECT_THAT(message_of([&] { read_text(whole.substr(0, length)); }), HasSubstr("two.MSH"));
}

TEST(Gmsh, IsScaledAndCheckedAgainstTheElementType) {
  const test::Scratch scratch;
  Settings settings;
  settings.filename = scratch.write("two.msh", version_2);
  settings.scaling = 1e-3;
  EXPECT_EQ(bounds(load(settings)).lower, Point(0, 0, -2e-3));
  settings.element = Settings::Element::hex;
  EXPECT_THAT(message_of([&] { load(settings); }), HasSubstr("Set this key to Tet"));
}

TEST(Gmsh, CountsAgreeWithMeshio) {
  struct Sample {
    const char *file;
    Index points, cells, facets;
    int sum_of_tags;
  };
  const std::vector<Sample> samples{
      {"formats/gmsh/box.msh", 358, 1105, 312, 5044},
      {"formats/gmsh/cuubat.msh", 419, 1391, 132, 38273},
      {"formats/gmsh/cuubat_bin22.msh", 419, 1391, 132, 38273},
      {"formats/gmsh/cuubat_bin41.msh", 419, 1391, 132, 38273},
      {"formats/gmsh/cylinder_stokes.msh", 171, 293, 0, 0},
      {"formats/gmsh/hex_v41.msh", 462, 200, 460, 860},
      {"formats/gmsh/quad_cube_gmsh.msh", 63, 24, 24, 72},
      {"formats/gmsh/quadratic_sphere_tet.msh", 1310, 722, 332, 1064},
      {"meshes/biv_mesh115/mesh115_coarse.msh", 6514, 29602, 5992, 211842},
      {"meshes/lv_ldrb/lv.msh", 417, 1260, 808, 10424},
  };
  for (const Sample &sample : samples) {
    SKIP_WITHOUT(test::reference_data(sample.file));
    SCOPED_TRACE(sample.file);
    Mesh mesh = read(test::reference_data(sample.file));
    EXPECT_EQ(mesh.points.size(), sample.points);
    EXPECT_EQ(mesh.cells.size(), sample.cells);
    EXPECT_EQ(mesh.facets.size(), sample.facets);
    EXPECT_EQ(std::reduce(mesh.cells.tags.begin(), mesh.cells.tags.end()) +
                  std::reduce(mesh.facets.tags.begin(), mesh.facets.tags.end()),
              sample.sum_of_tags);
    EXPECT_EQ(repair(mesh, sample.file).loose_facets, 0);
  }
}

} // namespace
} // namespace tawara::mesh
