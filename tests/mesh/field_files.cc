#include "support/support.h"
#include "tawara/mesh/settings.h"

namespace tawara::test {
namespace {

TEST(FieldFiles, AddTheFieldsOfTheSameMesh) {
  const Scratch scratch;
  const auto vtk = [&](const std::string &name, const std::string &cells, const std::string &data) {
    return scratch.write(name,
                         "# vtk DataFile Version 2.0\ncable\nASCII\nDATASET UNSTRUCTURED_GRID\n"
                         "POINTS 3 double\n0 0 0 .01 0 0 .02 0 0\nCELLS 2 6\n" +
                             cells + "\nCELL_TYPES 2\n3 3\n" + data);
  };
  const std::string chi = "CELL_DATA 2\nSCALARS chi double\nLOOKUP_TABLE default\n1.5 2.5\n";
  mesh::Settings settings;
  const auto values = [&](const std::string &name) {
    for (const mesh::Field &field : mesh::load(settings).cell_fields)
      if (field.name == name)
        return field.values;
    return std::vector<double>();
  };
  settings.filename = vtk("cable.vtk", "2 0 1 2 1 2", "");
  settings.field_files = {
      vtk("chi.vtk", "2 0 1 2 1 2", chi),
      scratch.write("cm.msh", "$ElementData\n1\n\"Cm\"\n1\n0\n3\n0\n1\n2\n2 8\n1 7\n$EndElementData\n")};
  EXPECT_THAT(values("chi"), testing::ElementsAre(1.5, 2.5));
  EXPECT_THAT(values("Cm"), testing::ElementsAre(7, 8));

  settings.filename = scratch.write("cable.msh",
                                    "$MeshFormat\n2.2 0 8\n$EndMeshFormat\n"
                                    "$Nodes\n3\n1 0 0 0\n2 .01 0 0\n3 .02 0 0\n$EndNodes\n"
                                    "$Elements\n2\n2 1 2 1 1 1 2\n1 1 2 1 1 2 3\n$EndElements\n");
  EXPECT_THAT(values("Cm"), testing::ElementsAre(8, 7));

  settings.field_files = {vtk("other.vtk", "2 1 2 2 0 1", chi)};
  EXPECT_THAT(message_of([&] { mesh::load(settings); }), testing::HasSubstr("same order"));
}

} // namespace
} // namespace tawara::test
