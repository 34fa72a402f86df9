#include <vtkCellData.h>
#include <vtkDoubleArray.h>
#include <vtkInformation.h>
#include <vtkIntArray.h>
#include <vtkPointData.h>
#include <vtkUnstructuredGrid.h>
#include <vtkUnstructuredGridWriter.h>
#include <vtkXMLUnstructuredGridWriter.h>

#include "mesh/flat.h"
#include "mesh/vtk_support.h"
#include "mesh/writers.h"
#include "tawara/base/error.h"
#include "tawara/base/text.h"

namespace tawara::mesh {
namespace {

constexpr std::array<int, n_shapes> cell_types{VTK_LINE,       VTK_TRIANGLE, VTK_QUAD,   VTK_TETRA,
                                               VTK_HEXAHEDRON, VTK_WEDGE,    VTK_PYRAMID};

/// VTK 9.1 puts the names of arrays into XML as they are.
std::string escaped(const std::string &name) {
  std::string result;
  for (const char c : name)
    result +=
        c == '&' || c == '<' || c == '>' || c == '"' ? fmt::format("&#{};", static_cast<int>(c)) : std::string(1, c);
  return result;
}

/// VTK remembers an array's range and writes it to the file, but cannot read it back if it is infinite.
class DoubleArray : public vtkDoubleArray {
public:
  static DoubleArray *New() { // NOLINT(readability-identifier-naming)
    auto *array = new DoubleArray;
    array->InitializeObjectBase();
    return array;
  }

protected:
  void ComputeRange(double *range, const int component) override {
    vtkDoubleArray::ComputeRange(range, component);
    GetInformation()->Clear();
  }
};

template <typename Array>
void add_array(vtkFieldData &arrays, const Field &field, const bool for_xml) {
  const vtkNew<Array> array;
  array->SetName((for_xml ? escaped(field.name) : field.name).c_str());
  array->SetNumberOfComponents(field.components);
  array->SetNumberOfValues(std::ssize(field.values));
  std::copy(field.values.begin(), field.values.end(), array->GetPointer(0));
  arrays.AddArray(array);
}

vtkSmartPointer<vtkUnstructuredGrid> to_grid(const Mesh &mesh, const bool for_xml) {
  auto grid = vtkSmartPointer<vtkUnstructuredGrid>::New();
  const vtkNew<vtkPoints> points;
  const vtkNew<DoubleArray> coordinates;
  coordinates->SetNumberOfComponents(3);
  points->SetData(coordinates);
  for (const Point &point : mesh.points)
    points->InsertNextPoint(point.data());
  grid->SetPoints(points);

  const FlatCells flat(mesh);
  grid->AllocateExact(flat.cells.size(), std::ssize(flat.cells.corners));
  std::vector<vtkIdType> corners;
  for (Index cell = 0; cell < flat.cells.size(); ++cell) {
    corners.assign(flat.cells[cell].begin(), flat.cells[cell].end());
    grid->InsertNextCell(cell_types[static_cast<int>(flat.cells.shapes[cell])], std::ssize(corners), corners.data());
  }
  for (vtkIdType point = 0; flat.cells.empty() && point < std::ssize(mesh.points); ++point)
    grid->InsertNextCell(VTK_VERTEX, 1, &point); // Viewers show a point cloud by these.

  for (const Field &field : mesh.point_fields)
    add_array<DoubleArray>(*grid->GetPointData(), field, for_xml);
  for (std::size_t k = 0; k < flat.fields.size(); ++k)
    (k < flat.n_tag_fields ? add_array<vtkIntArray> : add_array<DoubleArray>)(*grid->GetCellData(), flat.fields[k],
                                                                              for_xml);
  for (const auto *names : {&mesh.material_names, &mesh.boundary_names})
    for (const auto &[name, tag] : *names) {
      const std::string prefix(names == &mesh.material_names ? vtk::material_prefix : vtk::boundary_prefix);
      add_array<vtkIntArray>(*grid->GetFieldData(), {prefix + name, 1, {static_cast<double>(tag)}}, for_xml);
    }
  return grid;
}

template <typename Writer>
void run(const vtkNew<Writer> &writer, vtkUnstructuredGrid *grid, const std::filesystem::path &file) {
  writer->SetInputData(grid);
  writer->WriteToOutputStringOn();
  if (const std::string error = vtk::first_error([&] { writer->Write(); }); !error.empty())
    throw RunError("Cannot write \"{}\": {}.", file.string(), error);
}

} // namespace

void write_vtu(const Mesh &mesh, const std::filesystem::path &file) {
  const vtkNew<vtkXMLUnstructuredGridWriter> writer;
  writer->SetDataModeToBinary();
  writer->SetHeaderTypeToUInt64();
  writer->SetCompressionLevel(1);
  run(writer, to_grid(mesh, true), file);
  text::write(file, writer->GetOutputString());
}

void write_vtk_legacy(const Mesh &mesh, const std::filesystem::path &file) {
  const vtkNew<vtkUnstructuredGridWriter> writer;
  writer->SetFileTypeToBinary();
  writer->SetFileVersion(vtkDataWriter::VTK_LEGACY_READER_VERSION_4_2);
  writer->SetHeader("Tawara mesh");
  run(writer, to_grid(mesh, false), file);
  text::write(file, {writer->GetOutputString(), static_cast<std::size_t>(writer->GetOutputStringLength())});
}

} // namespace tawara::mesh
