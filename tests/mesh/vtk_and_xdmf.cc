#include "support/support.h"
#include "tawara/base/text.h"
#include "tawara/mesh/read.h"
#include "tawara/mesh/topology.h"
#include "tawara/mesh/write.h"

namespace tawara::mesh {
namespace {

using test::message_of;
using testing::ElementsAre;
using testing::HasSubstr;

double total_measure(const Mesh &mesh) {
  double total = 0;
  for (Index cell = 0; cell < mesh.cells.size(); ++cell)
    total += measure(mesh, cell);
  return total;
}

std::vector<double> values(const std::vector<Field> &fields, const std::string &name) {
  for (const Field &field : fields)
    if (field.name == name)
      return field.values;
  return {};
}

Mesh read_text(const std::string &name, const std::string &content) {
  return read(test::Scratch().write(name, content));
}

std::string legacy(const std::string &data) { return "# vtk DataFile Version 3.0\ntitle\nASCII\nDATASET " + data; }

const std::string l_shape = "POLYDATA\nPOINTS 6 float\n2 1 0 1 1 0 1 2 0 0 2 0 0 0 0 2 0 0\n";

TEST(Vtk, CutsPolygonsStripsAndPolylines) {
  const Mesh polygon = read_text("a.vtk", legacy(l_shape + "POLYGONS 1 7\n6 0 1 2 3 4 5\n"));
  EXPECT_EQ(polygon.cells.size(), 4);
  EXPECT_DOUBLE_EQ(total_measure(polygon), 3);
  EXPECT_DOUBLE_EQ(total_measure(read_text("a.vtk", legacy(l_shape + "TRIANGLE_STRIPS 1 5\n4 0 5 1 4\n"))), 1.5);
  const Mesh lines = read_text(
      "a.vtk",
      legacy(l_shape +
             "VERTICES 1 2\n1 0\nLINES 2 7\n3 0 1 2\n2 3 4\nCELL_DATA 3\n"
             "SCALARS material int\nLOOKUP_TABLE default\n9 5 6\nSCALARS second float\nLOOKUP_TABLE default\n0 1 2"));
  EXPECT_DOUBLE_EQ(total_measure(lines), 4);
  EXPECT_THAT(lines.cells.tags, ElementsAre(5, 5, 6));
  EXPECT_THAT(values(lines.cell_fields, "second"), ElementsAre(1, 1, 2));
}

TEST(Vtk, ReadsPixelsVoxelsAndPointClouds) {
  const std::string image = "STRUCTURED_POINTS\nORIGIN 0 0 0\nSPACING 1 2 3\nDIMENSIONS 3 2 ";
  EXPECT_DOUBLE_EQ(total_measure(read_text("a.vtk", legacy(image + "1\n"))), 4);
  EXPECT_DOUBLE_EQ(total_measure(read_text("a.vtk", legacy(image + "2\n"))), 12);
  const Mesh cloud =
      read_text("a.vtk", legacy("POLYDATA\nPOINTS 1 float\n0 0 0\nPOINT_DATA 1\nVECTORS fiber float\n1 2 3\n"));
  EXPECT_TRUE(cloud.cells.empty());
  EXPECT_THAT(values(cloud.point_fields, "fiber"), ElementsAre(1, 2, 3));
}

TEST(Vtk, ReadsUtf16) {
  std::string wide = "\xFF\xFE";
  for (const char c : legacy(l_shape + "LINES 1 3\r\n2 3 4\r\n"))
    wide += {c, '\0'};
  EXPECT_DOUBLE_EQ(total_measure(read_text("a.VTK", wide)), 2);
}

TEST(Vtk, RefusesBrokenCellLists) {
  const auto message = [](const std::string &cells) {
    return message_of([&] { read_text("a.vtk", legacy(l_shape + cells)); });
  };
  EXPECT_THAT(message("LINES 1 3\n2 0 6\n"), HasSubstr("uses point 6"));
  EXPECT_THAT(message("LINES 1 3\n9 0 1\n"), HasSubstr("line 8: a cell of 9 points"));
  EXPECT_THAT(message("LINES 1 2000000000\n2 0 1\n"), HasSubstr("2000000000"));
}

TEST(Vtk, JoinsPiecesWithoutTheirGhosts) {
  const test::Scratch scratch;
  const auto piece = [](const char *ghosts) {
    return fmt::format(R"(<VTKFile type="UnstructuredGrid" version="1.0"><UnstructuredGrid>
<Piece NumberOfPoints="4" NumberOfCells="2">
<CellData><DataArray type="UInt8" Name="vtkGhostType" format="ascii">{}</DataArray></CellData>
<Points><DataArray type="Float64" NumberOfComponents="3" format="ascii">0 0 0 1 0 0 1 1 0 0 1 0</DataArray></Points>
<Cells><DataArray type="Int32" Name="connectivity" format="ascii">0 1 2 0 2 3</DataArray>
<DataArray type="Int32" Name="offsets" format="ascii">3 6</DataArray>
<DataArray type="UInt8" Name="types" format="ascii">5 5</DataArray></Cells></Piece></UnstructuredGrid></VTKFile>)",
                       ghosts);
  };
  const auto file = scratch.write("a.pvtu", R"(<VTKFile type="PUnstructuredGrid" version="1.0">
<PUnstructuredGrid GhostLevel="1"><PCellData><PDataArray type="UInt8" Name="vtkGhostType"/></PCellData>
<PPoints><PDataArray type="Float64" NumberOfComponents="3"/></PPoints>
<Piece Source="0.vtu"/><Piece Source="1.vtu"/></PUnstructuredGrid></VTKFile>)");
  scratch.write("0.vtu", piece("0 1"));
  EXPECT_THAT(message_of([&] { read(file); }), HasSubstr("a.pvtu"));
  scratch.write("1.vtu", piece("1 0"));
  const Mesh mesh = read(file);
  EXPECT_EQ(mesh.points.size(), 4);
  EXPECT_THAT(mesh.cells.corners, ElementsAre(0, 1, 2, 0, 2, 3));
}

TEST(Xdmf, MergesTheGridsOfFenics) {
  const Mesh mesh = read_text("a.xmf", R"X(<Xdmf xmlns:xi="http://www.w3.org/2001/XInclude"><Domain>
<Grid Name="mesh"><Topology Type="Triangle"><DataItem Dimensions="2 3">0 1 2 0 2 3</DataItem></Topology>
  <Geometry Type="XY"><DataItem Dimensions="4 2">0 0 2 0 2 1 0 1</DataItem></Geometry></Grid>
<Grid><xi:include xpointer="xpointer(/Xdmf/Domain/Grid/Geometry)"/>
  <Topology TopologyType="PolyLine" NodesPerElement="2"><DataItem Dimensions="1 2">1 2</DataItem></Topology>
  <Attribute Name="ft" Center="Cell"><DataItem NumberType="Int" Dimensions="1 1">7</DataItem></Attribute></Grid>
<Grid><Geometry Reference="XML">/Xdmf/Domain/Grid/Geometry</Geometry>
  <Topology TopologyType="Triangle"><DataItem Dimensions="2 3">3 0 2 2 1 0</DataItem></Topology>
  <Attribute Name="ct" Center="Cell"><DataItem NumberType="Int" Dimensions="2 1">5 4</DataItem></Attribute></Grid>
<Grid GridType="Collection" CollectionType="Temporal">
  <Grid><xi:include xpointer="xpointer(//Grid[@Name='mesh']/*[self::Topology or self::Geometry])"/>
    <Attribute Name="u"><DataItem Dimensions="4">0 0 0 0</DataItem></Attribute></Grid>
  <Grid><xi:include xpointer="xpointer(//Grid[@Name='mesh']/*[self::Topology or self::Geometry])"/>
    <Attribute Name="u"><DataItem Dimensions="4">1 2 3 4</DataItem></Attribute></Grid>
</Grid></Domain></Xdmf>)X");
  EXPECT_DOUBLE_EQ(total_measure(mesh), 2);
  EXPECT_THAT(mesh.cells.tags, ElementsAre(4, 5));
  EXPECT_THAT(mesh.facets.tags, ElementsAre(7));
  EXPECT_THAT(values(mesh.point_fields, "u"), ElementsAre(1, 2, 3, 4));
}

class ThereAndBack : public testing::TestWithParam<const char *> {
protected:
  void SetUp() override {
    mesh.points = {{0, 0, 0}, {1. / 3, 0, 0}, {0, 1, 0}, {0, 0, 1}, {0, 0, 2}};
    mesh.cells.add(Shape::tetrahedron, std::array<Index, 4>{0, 1, 2, 3}, 4);
    mesh.cells.add(Shape::line, std::array<Index, 2>{3, 4}, -2);
    mesh.facets.add(Shape::triangle, std::array<Index, 3>{0, 2, 1}, 7);
    mesh.point_fields = {{odd_name, 1, {1, 2, 3, 4, 0.1}}};
    mesh.cell_fields = {{"fiber", 3, {1, 0, 0, 0, 0.6, 0.8}}};
    mesh.material_names = {{odd_name, 4}};
    mesh.boundary_names = {{"base", 7}};
  }

  const std::string odd_name = "a <b> & \"é\"/c";
  const test::Scratch scratch;
  const std::filesystem::path file = scratch / GetParam();
  Mesh mesh;
};

TEST_P(ThereAndBack, KeepsEverything) {
  write(mesh, file);
  const Mesh back = read(file);
  EXPECT_EQ(back.points, mesh.points);
  EXPECT_EQ(back.cells.corners, mesh.cells.corners);
  EXPECT_EQ(back.cells.tags, mesh.cells.tags);
  EXPECT_EQ(back.facets.corners, mesh.facets.corners);
  EXPECT_EQ(back.facets.tags, mesh.facets.tags);
  EXPECT_EQ(back.material_names, mesh.material_names);
  EXPECT_EQ(back.boundary_names, mesh.boundary_names);
  EXPECT_EQ(values(back.point_fields, odd_name), mesh.point_fields[0].values);
  EXPECT_EQ(values(back.cell_fields, "fiber"), mesh.cell_fields[0].values);
  write(back, file);
  EXPECT_EQ(read(file).cell_fields.size(), back.cell_fields.size());
}

TEST_P(ThereAndBack, KeepsAPointCloud) {
  write({mesh.points, {}, {}, mesh.point_fields, {}, {}, {}}, file);
  const Mesh back = read(file);
  EXPECT_TRUE(back.cells.empty());
  EXPECT_EQ(values(back.point_fields, odd_name), mesh.point_fields[0].values);
}

/// A legacy file that ends between two sections is still a valid one.
TEST_P(ThereAndBack, ATruncatedFileIsRefusedSilently) {
  write(mesh, file);
  const std::string content = text::read_bytes(file);
  std::size_t n_tried = 0, n_refused = 0;
  testing::internal::CaptureStderr();
  for (std::size_t size = 0; size < content.size(); size += 3, ++n_tried) {
    scratch.write(GetParam(), content.substr(0, size));
    n_refused += message_of([&] { read(file); }).starts_with(file.string()) ? 1 : 0;
  }
  const std::string printed = testing::internal::GetCapturedStderr();
  for (const std::string_view line : text::split(printed, "\n"))
    EXPECT_TRUE(line.starts_with("Note: ")) << line;
  EXPECT_GT(n_refused, 0.9 * n_tried);
}

INSTANTIATE_TEST_SUITE_P(Formats, ThereAndBack, testing::Values("a.vtu", "a.vtk", "a.xdmf"));

} // namespace
} // namespace tawara::mesh
