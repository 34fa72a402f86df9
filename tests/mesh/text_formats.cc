#include <random>

#include "../../source/mesh/text_writers.h"
#include "support/support.h"
#include "tawara/mesh/fiber_file.h"
#include "tawara/mesh/read.h"
#include "tawara/mesh/topology.h"

namespace tawara::mesh {
namespace {

using test::message_of;
using testing::ElementsAre;
using testing::HasSubstr;
using Files = std::vector<std::pair<std::string, std::string>>;

/// Writes the files and reads the first.
Mesh read_files(const Files &files) {
  const test::Scratch scratch;
  for (const auto &[name, content] : files)
    scratch.write(name, content);
  return read(scratch / files[0].first);
}

std::string error_of(const Files &files) {
  return message_of([&] { read_files(files); });
}

double total_measure(const Mesh &mesh) {
  double sum = 0;
  for (Index cell = 0; cell < mesh.cells.size(); ++cell)
    sum += signed_measure(mesh.cells.shapes[cell], mesh.cells[cell], mesh.points);
  return sum;
}

/// In each, a tetrahedron of volume 1 and material 7, with one face tagged 5.
const std::vector<Files> tetrahedra{
    {{"a.pts", "4\n0 0 0\n1 0 0\n0 2 0\n0 0 3\n"}, {"A.ELEM", "1\nTt 0 1 2 3 7\n"}, {"a.5.surf", "1\nTr 0 2 1\n"}},
    {{"a.node", "# nodes\n4 3 0 0\n1 0 0 0\n2 1 0 0 # x\n3 0 2 0\n4 0 0 3\n"},
     {"a.Ele", "1 4 1\n1 1 2 3 4 7.0\n"},
     {"a.face", "2 1\n1 1 3 2 5\n2 1 2 4 0\n"}},
    {{"a.mesh",
      "MeshVersionFormatted 2\nDimension\n3\nVertices 4\n0 0 0 0\n1 0 0 0\n0 2 0 0\n0 0 3 0\nCorners\n1\n1\n"
      "Triangles\n1\n1 3 2 5\nTetrahedra\n1\n1 2 3 4 7\nEnd\n"}},
    {{"a.vol",
      "mesh3d\ndimension\n3\ngeomtype\n0\n# surfnr bcnr\nsurfaceelements\n1\n1 5 1 0 3 1 3 2\n"
      "volumeelements\n1\n7 4 1 3 2 4\npoints\n4\n0 0 0\n1 0 0\n0 2 0\n0 0 3\nmaterials\n1\n7 wall\n"
      "bcnames\n2\n1\n5 base\nendmesh\n"}},
    {{"a.msh", "4 1 1\n0 0 0 1\n1 0 0 1\n0 2 0 1\n0 0 3 1\n1 2 3 4 7\n1 3 2 5\n"}}};

TEST(TextFormats, ReadTheSameTetrahedronWithAnyLineEnding) {
  for (Files files : tetrahedra)
    for (int pass = 0; pass < 2; ++pass) {
      SCOPED_TRACE(files[0].first);
      const Mesh mesh = read_files(files);
      EXPECT_DOUBLE_EQ(total_measure(mesh), 1);
      EXPECT_THAT(mesh.cells.tags, ElementsAre(7));
      EXPECT_THAT(mesh.facets.tags, ElementsAre(5));
      EXPECT_THAT(mesh.facets.corners, ElementsAre(0, 2, 1));
      for (auto &[name, content] : files) {
        std::string windows = "\xEF\xBB\xBF";
        for (const char c : content)
          windows += c == '\n' ? "\r\n" : std::string(1, c);
        content = windows;
      }
    }
  EXPECT_EQ(read_files(tetrahedra[3]).material_names.at("wall"), 7);
  EXPECT_EQ(read_files(tetrahedra[3]).boundary_names.at("base"), 5);
}

TEST(TextFormats, NameTheFileThatIsCutShort) {
  for (const Files &files : tetrahedra)
    for (std::size_t size = 0; size < files[0].second.size() * 2 / 3; ++size) {
      Files cut = files;
      cut[0].second.resize(size);
      EXPECT_THAT(error_of(cut), HasSubstr(files[0].first)) << size;
    }
}

TEST(TextFormats, ExplainBadInput) {
  const auto points = tetrahedra[0][0];
  EXPECT_THAT(error_of({points}), HasSubstr("a.elem does not exist"));
  EXPECT_THAT(error_of({points, {"a.elem", "1\nTt 0 1 2 4\n"}}), HasSubstr("a.elem, line 2: point 4 does not exist"));
  EXPECT_THAT(error_of({points, {"a.elem", "1\nTt 0 1 2 3\n"}, {"a.lon", "1 0 0\n1 0 0\n"}}), HasSubstr("2 fibres"));
  EXPECT_THAT(error_of({{"a.pts", "99999999999\n0 0 0\n"}}), HasSubstr("cut short"));
  EXPECT_THAT(error_of({{"a.mesh", "MFEM mesh v1.0\n"}}), HasSubstr("MFEM's format"));
}

TEST(TextFormats, CarpTakesBothCornerOrdersAndKeepsLines) {
  const Mesh mesh = read_files({{"a.pts", "8\n0 0 0\n1 0 0\n1 1 0\n0 1 0\n0 0 1\n1 0 1\n1 1 1\n0 1 1\n"},
                                {"a.elem",
                                 "5\nHx 0 1 2 3 4 5 6 7\nHx 0 3 2 1 4 5 6 7\nPr 0 2 1 4 5 6\n"
                                 "Hx 0 0 1 2 4 4 5 6\nLn 0 1 3\n"}});
  EXPECT_DOUBLE_EQ(total_measure(mesh), 4);
  EXPECT_THAT(mesh.cells.shapes,
              ElementsAre(Shape::hexahedron, Shape::hexahedron, Shape::wedge, Shape::wedge, Shape::line));
}

TEST(TextFormats, ReadFlatMeshes) {
  for (const Files &files : std::vector<Files>{
           {{"a.msh", "3 1 1\n0 0 1\n2 0 1\n0 1 1\n1 2 3 7\n1 2 5\n"}},
           {{"a.msh",
             "MeshVersionFormatted 0\nDimension 2\nVertices 3 0 0 1 2 0 1 0 1 1 Edges 1 1 2 5 Triangles 1 1 2 3 7"}},
           {{"a.vol",
             "mesh3d\ndimension\n2\nsurfaceelements\n1\n2 7 0 0 3 1 2 3\nedgesegmentsgi2\n1\n"
             "5 0 1 2 -1 -1 1 0 1 0 1 1\npoints\n3\n0 0 0\n2 0 0\n0 1 0\n"}},
           {{"a.ele", "1 6 1\n0 0 1 2 3 4 5 7\n"},
            {"a.edge", "1 1\n0 0 1 5\n"},
            {"a.node", "6 2 0 0\n0 0 0\n1 2 0\n2 0 1\n3 1 .5\n4 0 .5\n5 1 0\n"}}}) {
    const Mesh mesh = read_files(files);
    EXPECT_DOUBLE_EQ(total_measure(mesh), 1);
    EXPECT_THAT(mesh.cells.tags, ElementsAre(7));
    EXPECT_THAT(mesh.facets.tags, ElementsAre(5));
  }
}

TEST(TextFormats, ObjCutsAConcavePolygon) {
  const Mesh mesh = read_files({{"a.obj",
                                 "v 2 0 0\nv 2 1 0\nv 1 1 0\nv 1 2 0\nv 0 2 0\nv 0 0 0\nvn 0 0 1\n"
                                 "g left atrium\nf 1/1/1 2//1 3 -3 -2 -1\ng rim\nl 1 2 3\n"}});
  EXPECT_DOUBLE_EQ(total_measure(mesh), 3);
  EXPECT_EQ(mesh.material_names.at("left atrium"), 1);
  EXPECT_THAT(mesh.facets.tags, ElementsAre(2, 2));
}

template <typename T>
std::string bytes_of(const std::vector<T> &values) {
  return {reinterpret_cast<const char *>(values.data()), values.size() * sizeof(T)};
}

TEST(TextFormats, StlMergesVertices) {
  std::string ascii = "solid sheet\n", binary = "solid" + std::string(75, ' ') + bytes_of<int>({2});
  for (const float x : {0.F, 1.F}) {
    ascii += fmt::format(
        "facet normal 0 0 1\nouter loop\nvertex {0} {0} 0\nvertex 1 0 0\nvertex 0 1 0\nendloop\nendfacet\n", x);
    binary += bytes_of<float>({0, 0, 1, x, x, 0, 1, 0, 0, 0, 1, 0}) + std::string(2, '\0');
  }
  for (const std::string &content : {ascii + "endsolid sheet\n", binary}) {
    const Mesh mesh = read_files({{"a.STL", content}});
    EXPECT_EQ(mesh.points.size(), 4);
    EXPECT_DOUBLE_EQ(total_measure(mesh), 1);
    EXPECT_THAT(error_of({{"a.stl", content.substr(0, content.size() - 30)}}), HasSubstr("a.stl, "));
  }
}

TEST(TextFormats, ReadBinaryChasteAndMedit) {
  const std::string x = bytes_of<double>({0, 0, 0, 1, 0, 0, 0, 2, 0, 0, 0, 3});
  std::string medit = bytes_of<int>({1, 2, 3, 20, 3, 4, 144, 4});
  for (std::size_t k = 0; k < 4; ++k)
    medit += x.substr(24 * k, 24) + bytes_of<int>({0});
  for (const Files &files :
       std::vector<Files>{{{"a.meshb", medit + bytes_of<int>({8, 176, 1, 1, 2, 3, 4, 7, 54, 0})}},
                          {{"a.node", "4\t3\t0\t0\tBIN\n" + x},
                           {"a.ele", "1\t4\t1\tBIN\n" + bytes_of<int>({0, 1, 2, 3}) + bytes_of<double>({7})}}}) {
    const Mesh mesh = read_files(files);
    EXPECT_DOUBLE_EQ(total_measure(mesh), 1);
    EXPECT_THAT(mesh.cells.tags, ElementsAre(7));
  }
}

TEST(TextFormats, ReadFibresAlone) {
  const test::Scratch scratch;
  const std::string rows = "0 0 0 0 1 0\n1 2 3 0 0 1\n";
  const std::string ceps = "$MeshFormat\n2.2 0 8\n$EndMeshFormat\n$ElementData\n1\n\"f\"\n1\n0\n3\n0\n6\n2\n";
  for (const auto &[name, content] : Files{{"a.lon", rows},
                                           {"b.LON", "2\n" + rows},
                                           {"c.msh", ceps + rows},
                                           {"d.msh", ceps + "1 0 0 0 0 1 0\n2 1 2 3 0 0 1\n$EndElementData\n"}}) {
    EXPECT_TRUE(is_fiber_file(scratch.write(name, content)));
    const auto fields = read_fiber_file(scratch / name);
    ASSERT_EQ(fields.size(), 2);
    EXPECT_THAT(fields[0].values, ElementsAre(0, 0, 0, 1, 2, 3));
    EXPECT_THAT(fields[1].values, ElementsAre(0, 1, 0, 0, 0, 1));
  }
}

/// One distorted solid of each shape, in the order of Shape, with random tags and fibres.
Mesh random_mesh(const unsigned int seed) {
  std::mt19937 random(seed);
  std::uniform_real_distribution<double> noise(-0.1, 0.1);
  Mesh mesh;
  for (const double z : {0, 1})
    for (const Point &corner : {Point(0, 0, z), Point(1, 0, z), Point(1, 1, z), Point(0, 1, z)})
      mesh.points.push_back(corner + Point(noise(random), noise(random), noise(random)));
  const auto tag = [&] { return static_cast<int>(1 + random() % 1000); };
  mesh.cells.add(Shape::tetrahedron, std::vector<Index>{0, 1, 3, 4}, tag());
  mesh.cells.add(Shape::hexahedron, std::vector<Index>{0, 1, 2, 3, 4, 5, 6, 7}, tag());
  mesh.cells.add(Shape::wedge, std::vector<Index>{0, 2, 1, 4, 6, 5}, tag());
  mesh.cells.add(Shape::pyramid, std::vector<Index>{0, 1, 2, 3, 6}, tag());
  mesh.facets.add(Shape::quadrilateral, std::vector<Index>{0, 3, 2, 1}, tag());
  for (const char *name : {"fiber", "sheet"})
    for (double &value : mesh.cell_fields.emplace_back(Field{name, 3, std::vector<double>(12)}).values)
      value = noise(random);
  return mesh;
}

TEST(TextFormats, WhatIsWrittenReadsBackExactly) {
  for (unsigned int seed = 0; seed < 10; ++seed)
    for (const auto &[name, write] :
         {std::pair("a.msh", &write_gmsh), {"a.elem", &write_carp}, {"a.mesh", &write_medit}}) {
      SCOPED_TRACE(name);
      const test::Scratch scratch;
      const Mesh mesh = random_mesh(seed);
      write(mesh, scratch / name);
      const Mesh back = read(scratch / name);
      EXPECT_EQ(back.points, mesh.points);
      for (const auto part : {&Mesh::cells, &Mesh::facets}) {
        EXPECT_EQ((back.*part).corners, (mesh.*part).corners);
        EXPECT_EQ((back.*part).tags, (mesh.*part).tags);
      }
      ASSERT_EQ(back.cell_fields.size(), 2);
      for (const int k : {0, 1})
        EXPECT_EQ(back.cell_fields[k].values, mesh.cell_fields[k].values);
    }
}

TEST(TextFormats, CarpAveragesPointFibresWhateverTheirSigns) {
  const test::Scratch scratch;
  Mesh mesh = read_files(tetrahedra[0]);
  mesh.point_fields.push_back({"fiber", 3, {1, 0, 0, -1, 0, 0, 20, 0, 0, -20, 0, 0}});
  write_carp(mesh, scratch / "a.pts");
  EXPECT_THAT(read(scratch / "a").cell_fields.at(0).values, ElementsAre(1, 0, 0));
}

TEST(TextFormats, RealFilesHaveTheirPublishedCounts) {
  for (const auto &[name, n_points, n_cells, n_fields] : std::vector<std::tuple<std::string, Index, Index, Index>>{
           {"formats/carp/teste_malha", 2275, 1944, 0},
           {"formats/medit/mmg_cube.mesh", 152, 373, 0},
           {"formats/tetgen/box_heart.ele", 50, 139, 3},
           {"formats/tetgen/cube_136_elements.node", 51, 136, 0},
           {"meshes/biv_rabbit_decimated/UCSD_heart_decimated_173nodes", 173, 610, 0},
           {"meshes/la_surface_dtmri/Labelled.lon", 60100, 119477, 1},
           {"meshes/lv_ellipsoid_medit/idealized.mesh", 1181, 3552, 0}}) {
    SKIP_WITHOUT(test::reference_data(name).parent_path());
    const Mesh mesh = read(test::reference_data(name));
    EXPECT_EQ(mesh.points.size(), n_points) << name;
    EXPECT_EQ(mesh.cells.size(), n_cells) << name;
    EXPECT_EQ(mesh.cell_fields.size(), n_fields) << name;
  }
}

} // namespace
} // namespace tawara::mesh
