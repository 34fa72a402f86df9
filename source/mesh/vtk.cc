#include <vtkCellArray.h>
#include <vtkCellData.h>
#include <vtkDataSetReader.h>
#include <vtkGenericCell.h>
#include <vtkLogger.h>
#include <vtkOutputWindow.h>
#include <vtkPointData.h>
#include <vtkPolyData.h>
#include <vtkUnsignedCharArray.h>
#include <vtkUnstructuredGrid.h>
#include <vtkXMLPUnstructuredGridReader.h>
#include <vtkXMLPolyDataReader.h>
#include <vtkXMLUnstructuredGridReader.h>

#include <algorithm>
#include <bit>
#include <limits>
#include <optional>

#include "mesh/capacity.h"
#include "mesh/flat.h"
#include "mesh/readers.h"
#include "mesh/text_input.h"
#include "mesh/vtk_support.h"
#include "tawara/base/error.h"
#include "tawara/base/text.h"
#include "tawara/mesh/scanner.h"

namespace tawara::mesh {
namespace {

namespace fs = std::filesystem;
using DataSet = vtkSmartPointer<vtkDataSet>;

struct VtkFailure : std::runtime_error {
  using std::runtime_error::runtime_error;
};

/// VTK's readers carry on after an error, with arrays that they never filled. This window stops them.
class ThrowingWindow : public vtkOutputWindow {
public:
  static ThrowingWindow *New() {
    auto *window = new ThrowingWindow;
    window->InitializeObjectBase();
    return window;
  }
  void DisplayText(const char *) override {}
  void DisplayErrorText(const char *message) override { fail(message); }
  void DisplayWarningText(const char *message) override { DisplayGenericWarningText(message); }
  void DisplayGenericWarningText(const char *message) override {
    if (std::string_view(message).find("Error reading") != std::string_view::npos) // A truncated legacy file.
      fail(message);
  }

private:
  /// The message is "ERROR: In file, line 1\nvtkClass (0x1234): cause".
  void fail(std::string_view message) {
    if (std::exchange(failed_, true))
      return;
    message.remove_prefix(message.find('\n') + 1);
    if (const std::size_t end = message.find("): "); message.starts_with("vtk") && end != std::string_view::npos)
      message.remove_prefix(end + 3);
    std::string cause(text::trim(message.substr(0, std::min(message.find(" for file:"), std::size_t{300}))));
    std::replace_if(
        cause.begin(), cause.end(), [](const unsigned char c) { return c < ' ' || c > '~'; }, ' ');
    throw VtkFailure(cause.empty() ? "unknown error" : cause.substr(0, cause.find_last_not_of(".! ") + 1));
  }

  bool failed_ = false;
};

/// Runs a reader that knows its input.
template <typename Reader>
DataSet run(const vtkNew<Reader> &reader, const fs::path &file) {
  const std::string error = vtk::first_error([&] { reader->Update(); });
  const DataSet data = error.empty() ? vtkDataSet::SafeDownCast(reader->GetOutputDataObject(0)) : nullptr;
  if (data == nullptr)
    throw InputError("{}: this is not a valid VTK file, or it is cut short: {}.", file.string(),
                     error.empty() ? "it holds no data set" : error);
  return data;
}

/// VTK trusts the offsets and the point numbers in a file.
void check_cells(vtkCellArray *cells, const vtkIdType n_points, const fs::path &file) {
  if (cells == nullptr)
    return;
  if (!cells->IsValid())
    throw InputError("{}: the cells' offsets do not fit their list of points.", file.string());
  vtkDataArray *numbers = cells->GetConnectivityArray();
  for (vtkIdType k = 0; k < numbers->GetNumberOfTuples(); ++k)
    if (const double point = numbers->GetComponent(k, 0); point < 0 || point >= static_cast<double>(n_points))
      throw InputError("{}: a cell uses point {}, but the points are numbered from 0 to {}.", file.string(), point,
                       n_points - 1);
}

void check_structure(vtkDataSet &data, const fs::path &file) {
  const vtkIdType n_points = data.GetNumberOfPoints();
  if (n_points <= 0)
    throw InputError("{}: the file holds no points.", file.string());
  if (auto *grid = vtkUnstructuredGrid::SafeDownCast(&data)) {
    check_cells(grid->GetCells(), n_points, file);
    if (vtkDataArray *types = grid->GetCellTypesArray();
        grid->GetNumberOfCells() > (types != nullptr ? types->GetNumberOfTuples() : 0))
      throw InputError("{}: some cells have no type.", file.string());
  } else if (auto *surface = vtkPolyData::SafeDownCast(&data)) {
    for (vtkCellArray *cells : {surface->GetVerts(), surface->GetLines(), surface->GetPolys(), surface->GetStrips()})
      check_cells(cells, n_points, file);
  }
  const auto n_cells = static_cast<double>(data.GetNumberOfCells());
  require_room(static_cast<double>(n_points), n_cells, 4 * n_cells);
}

std::vector<Field> read_fields(vtkFieldData &arrays, const vtkIdType n_entries, const fs::path &file) {
  std::vector<Field> fields;
  for (int a = 0; a < arrays.GetNumberOfArrays(); ++a) {
    vtkDataArray *array = arrays.GetArray(a); // Null for text.
    if (array == nullptr || array->GetName() == nullptr || std::string_view(array->GetName()) == "vtkGhostType")
      continue;
    if (array->GetNumberOfTuples() != n_entries)
      throw InputError("{}: the array \"{}\" has {} entries instead of {}.", file.string(), array->GetName(),
                       array->GetNumberOfTuples(), n_entries);
    Field &field = fields.emplace_back(Field{array->GetName(), array->GetNumberOfComponents(), {}});
    field.values.resize(n_entries * field.components);
    for (vtkIdType k = 0; k < n_entries; ++k)
      array->GetTuple(k, &field.values[k * field.components]);
  }
  return fields;
}

void read_names(vtkFieldData &arrays, const std::string_view prefix, std::map<std::string, int> &names) {
  for (int a = 0; a < arrays.GetNumberOfArrays(); ++a) {
    vtkDataArray *array = arrays.GetArray(a);
    if (array == nullptr || array->GetName() == nullptr || array->GetDataType() != VTK_INT)
      continue;
    if (const std::string name = array->GetName(); name.starts_with(prefix) && array->GetNumberOfValues() == 1)
      names[name.substr(prefix.size())] = static_cast<int>(array->GetComponent(0, 0));
  }
}

/// The shape whose corners are the first points of a cell of this type.
std::optional<Shape> shape_of(const int type, const std::size_t n_points) {
  switch (type) {
    case VTK_LINE:
    case VTK_QUADRATIC_EDGE:
    case VTK_CUBIC_LINE:
    case VTK_LAGRANGE_CURVE:
    case VTK_BEZIER_CURVE:
      return Shape::line;
    case VTK_TRIANGLE:
    case VTK_QUADRATIC_TRIANGLE:
    case VTK_BIQUADRATIC_TRIANGLE:
    case VTK_LAGRANGE_TRIANGLE:
    case VTK_BEZIER_TRIANGLE:
      return Shape::triangle;
    case VTK_QUAD:
    case VTK_PIXEL:
    case VTK_QUADRATIC_QUAD:
    case VTK_BIQUADRATIC_QUAD:
    case VTK_QUADRATIC_LINEAR_QUAD:
    case VTK_LAGRANGE_QUADRILATERAL:
    case VTK_BEZIER_QUADRILATERAL:
      return Shape::quadrilateral;
    case VTK_TETRA:
    case VTK_QUADRATIC_TETRA:
    case VTK_LAGRANGE_TETRAHEDRON:
    case VTK_BEZIER_TETRAHEDRON:
      return Shape::tetrahedron;
    case VTK_HEXAHEDRON:
    case VTK_VOXEL:
    case VTK_QUADRATIC_HEXAHEDRON:
    case VTK_TRIQUADRATIC_HEXAHEDRON:
    case VTK_BIQUADRATIC_QUADRATIC_HEXAHEDRON:
    case VTK_LAGRANGE_HEXAHEDRON:
    case VTK_BEZIER_HEXAHEDRON:
      return Shape::hexahedron;
    case VTK_WEDGE:
    case VTK_QUADRATIC_WEDGE:
    case VTK_QUADRATIC_LINEAR_WEDGE:
    case VTK_BIQUADRATIC_QUADRATIC_WEDGE:
    case VTK_LAGRANGE_WEDGE:
    case VTK_BEZIER_WEDGE:
      return Shape::wedge;
    case VTK_PYRAMID:
    case VTK_QUADRATIC_PYRAMID:
    case VTK_TRIQUADRATIC_PYRAMID:
    case VTK_LAGRANGE_PYRAMID:
    case VTK_BEZIER_PYRAMID:
      return Shape::pyramid;
    case VTK_POLYGON:
      return n_points > 4 ? std::nullopt : std::optional(n_points == 4 ? Shape::quadrilateral : Shape::triangle);
    default:
      return std::nullopt;
  }
}

/// The corners of the triangles of a polygon, which need not be convex.
std::vector<Index> triangulate(vtkDataSet &data, const vtkIdType cell, const fs::path &file) {
  const vtkNew<vtkIdList> numbers;
  const vtkNew<vtkPoints> positions;
  const std::string error = vtk::first_error([&] { data.GetCell(cell)->Triangulate(0, numbers, positions); });
  if (!error.empty() || numbers->GetNumberOfIds() == 0)
    throw InputError("{}: cell {} is a polygon that cannot be cut into triangles.", file.string(), cell + 1);
  return {numbers->begin(), numbers->end()};
}

/// Returns the file's cell that each of ours comes from.
std::vector<Index> read_cells(vtkDataSet &data, const fs::path &file, Cells &cells) {
  std::vector<Index> origins, points;
  std::size_t n_curved = 0;
  const vtkNew<vtkIdList> numbers;
  vtkDataArray *ghosts = data.GetCellData()->GetArray("vtkGhostType");
  constexpr int absent = vtkDataSetAttributes::DUPLICATECELL | vtkDataSetAttributes::HIDDENCELL;
  for (vtkIdType cell = 0; cell < data.GetNumberOfCells(); ++cell) {
    const int type = data.GetCellType(cell);
    if (type == VTK_EMPTY_CELL || type == VTK_VERTEX || type == VTK_POLY_VERTEX)
      continue;
    if (ghosts != nullptr && cell < ghosts->GetNumberOfTuples() &&
        (static_cast<int>(ghosts->GetComponent(cell, 0)) & absent) != 0)
      continue;
    data.GetCellPoints(cell, numbers);
    points.assign(numbers->begin(), numbers->end());
    const auto add = [&](const Shape shape, const std::span<const Index> corners) {
      cells.add(shape, corners, 0);
      origins.push_back(static_cast<Index>(cell));
    };

    if (const std::optional<Shape> shape = shape_of(type, points.size())) {
      const std::size_t n = n_corners(*shape);
      if (points.size() < n || (points.size() > n && type < VTK_QUADRATIC_EDGE))
        throw InputError("{}: cell {} has {} points, which does not fit its type, {}.", file.string(), cell + 1,
                         points.size(), type);
      n_curved += points.size() > n ? 1 : 0;
      if (type == VTK_PIXEL || type == VTK_VOXEL) // Their corners run along the axes, not round the faces.
        for (std::size_t k = 2; k < n; k += 4)
          std::swap(points[k], points[k + 1]);
      add(*shape, points);
    } else if (type == VTK_POLY_LINE) {
      for (std::size_t k = 1; k < points.size(); ++k)
        add(Shape::line, std::array{points[k - 1], points[k]});
    } else if (type == VTK_TRIANGLE_STRIP) {
      for (std::size_t k = 2; k < points.size(); ++k) // A strip repeats a point to turn a corner.
        if (points[k] != points[k - 1] && points[k] != points[k - 2] && points[k - 1] != points[k - 2])
          add(Shape::triangle, std::array{points[k - 2 + k % 2], points[k - 1 - k % 2], points[k]});
    } else if (type == VTK_POLYGON) {
      points = triangulate(data, cell, file);
      for (std::size_t k = 0; k + 3 <= points.size(); k += 3)
        add(Shape::triangle, std::span(points).subspan(k));
    } else {
      throw InputError(
          "{}: cell {} is of VTK type {}, which is not supported. ParaView's Tetrahedralize filter "
          "converts it.",
          file.string(), cell + 1, type);
    }
  }
  note_corners_only(file, n_curved);
  return origins;
}

Mesh to_mesh(vtkDataSet &data, const fs::path &file) {
  check_structure(data, file);
  Mesh mesh;
  mesh.points.resize(data.GetNumberOfPoints());
  for (vtkIdType k = 0; k < data.GetNumberOfPoints(); ++k)
    data.GetPoint(k, mesh.points[k].data());
  mesh.point_fields = read_fields(*data.GetPointData(), data.GetNumberOfPoints(), file);
  mesh.cell_fields = read_fields(*data.GetCellData(), data.GetNumberOfCells(), file);
  std::vector<Index> origins;
  if (const std::string error = vtk::first_error([&] { origins = read_cells(data, file, mesh.cells); }); !error.empty())
    throw InputError("{}: the cells are not valid: {}.", file.string(), error);
  select_entries(mesh.cell_fields, origins);
  if (mesh.cells.empty())
    mesh.cell_fields.clear();
  read_names(*data.GetFieldData(), vtk::material_prefix, mesh.material_names);
  read_names(*data.GetFieldData(), vtk::boundary_prefix, mesh.boundary_names);
  return mesh;
}

Mesh join_pieces(vtkDataSet &data, const fs::path &file) {
  Mesh mesh = to_mesh(data, file);
  std::vector<double> global_numbers;
  if (vtkDataArray *array = data.GetPointData()->GetGlobalIds())
    for (vtkIdType k = 0; k < array->GetNumberOfTuples(); ++k)
      global_numbers.push_back(array->GetComponent(k, 0));
  merge_points(mesh, global_numbers);
  return mesh;
}

template <typename Reader>
Mesh read_xml(const fs::path &file, std::string content) {
  DataSet data;
  bool in_pieces = false;
  {
    const vtkNew<Reader> reader;
    reader->ReadFromInputStringOn();
    reader->SetInputString(std::exchange(content, {}));
    data = run(reader, file);
    in_pieces = reader->GetNumberOfPieces() > 1;
  }
  return in_pieces ? join_pieces(*data, file) : to_mesh(*data, file);
}

/// Before version 5 each cell is its number of points and then those points, and VTK follows such a list past its end.
void check_old_cell_lists(const fs::path &file, const std::string &content, const bool binary) {
  const std::string lowered = text::lower(content);
  Scanner scanner(file, content);
  std::vector<std::pair<std::size_t, std::string>> lists;
  for (const std::string keyword : {"\ncells ", "\nvertices ", "\nlines ", "\npolygons ", "\ntriangle_strips "})
    if (const std::size_t at = lowered.find(keyword, lowered.find("\ndataset")); at != std::string::npos)
      lists.emplace_back(at, content.substr(at + 1, keyword.size() - 1));
  std::sort(lists.begin(), lists.end());
  if (!lists.empty())
    scanner.skip_past(content.substr(lowered.find("\ndataset"), std::strlen("\ndataset")));
  if (std::endian::native == std::endian::little)
    scanner.swap_bytes();
  for (const auto &list : lists) {
    scanner.skip_past(list.second);
    const long long n_cells = scanner.integer("the number of cells");
    std::size_t left = scanner.checked_count(scanner.integer("the size of the cell list"), binary ? 4 : 2, "numbers");
    if (binary)
      scanner.line();
    const auto next = [&](const char *what) {
      return binary ? scanner.binary<std::int32_t>(what) : scanner.integer(what);
    };
    long long found = 0;
    for (; left > 0; ++found) {
      const long long n_points = next("a cell's number of points");
      if (n_points < 0 || static_cast<std::size_t>(n_points) >= left)
        scanner.fail(fmt::format("a cell of {} points does not fit the declared size of the cell list", n_points));
      for (long long k = 0; k < n_points; ++k)
        next("a point number");
      left -= n_points + 1;
    }
    if (found != n_cells)
      scanner.fail(fmt::format("{} cells are declared, but the list holds {}", n_cells, found));
  }
}

} // namespace

std::string vtk::first_error(const std::function<void()> &action) {
  struct Silence {
    vtkSmartPointer<vtkOutputWindow> before = vtkOutputWindow::GetInstance();
    ~Silence() { vtkOutputWindow::SetInstance(before); }
  } const silence;
  vtkLogger::SetStderrVerbosity(vtkLogger::VERBOSITY_OFF);
  vtkOutputWindow::SetInstance(vtkNew<ThrowingWindow>());
  try {
    action();
  } catch (const Error &) {
    throw;
  } catch (const VtkFailure &failure) {
    return failure.what();
  } catch (const std::exception &) { // From an allocation.
    return "it declares more data than fit in memory";
  }
  return {};
}

Mesh read_vtk_xml(const fs::path &file) {
  std::string content = text::read_bytes(file);
  const std::size_t appended = std::min(content.find("<AppendedData"), content.size());
  content = with_plain_exponents(text::decode(content.substr(0, appended))) + content.substr(appended);
  const std::size_t root = content.find("<VTKFile");
  if (root == std::string::npos)
    throw InputError("{}: this is not one of VTK's XML files: it has no <VTKFile> element.", file.string());
  content.erase(0, root); // The declaration may name the encoding that the text no longer has.
  if (content.find("PolyData") < content.find('>'))
    return read_xml<vtkXMLPolyDataReader>(file, std::move(content));
  return read_xml<vtkXMLUnstructuredGridReader>(file, std::move(content));
}

Mesh read_vtk_pieces(const fs::path &file) {
  if (text::read(file).find("PUnstructuredGrid") == std::string::npos)
    throw InputError("{}: this is not a list of VTK pieces: it has no <PUnstructuredGrid> element.", file.string());
  const vtkNew<vtkXMLPUnstructuredGridReader> reader;
  reader->SetFileName(file.c_str());
  return join_pieces(*run(reader, file), file);
}

Mesh read_vtk_legacy(const fs::path &file) {
  std::string content = text::read_bytes(file);
  const std::string head = text::lower(text::decode(content.substr(0, 1024)));
  constexpr std::string_view signature = "# vtk datafile version";
  if (!head.starts_with(signature))
    throw InputError("{}: this is not a legacy VTK file: it does not begin with \"# vtk DataFile Version\".",
                     file.string());
  const bool binary =
      text::trim(std::string_view(head).substr(head.find('\n', head.find('\n') + 1) + 1)).starts_with("binary");
  if (!binary)
    content = with_plain_exponents(text::decode(std::move(content))) + '\n';
  if (text::trim(std::string_view(head).substr(signature.size())) < "5")
    check_old_cell_lists(file, content, binary);

  const vtkNew<vtkDataSetReader> reader;
  if (binary || content.size() > std::numeric_limits<int>::max()) {
    reader->SetFileName(file.c_str());
  } else {
    content.replace(0, signature.size(), "# vtk DataFile Version"); // The one place where VTK minds the letter case.
    reader->ReadFromInputStringOn();
    reader->SetInputString(content);
  }
  content = std::string();
  reader->ReadAllScalarsOn();
  reader->ReadAllColorScalarsOn();
  reader->ReadAllVectorsOn();
  reader->ReadAllNormalsOn();
  reader->ReadAllTensorsOn();
  reader->ReadAllTCoordsOn();
  reader->ReadAllFieldsOn();
  return to_mesh(*run(reader, file), file);
}

} // namespace tawara::mesh
