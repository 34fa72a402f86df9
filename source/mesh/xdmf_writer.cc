#include <algorithm>
#include <pugixml.hpp>
#include <sstream>

#include "mesh/flat.h"
#include "mesh/writers.h"
#include "mesh/xdmf_topology.h"
#include "tawara/base/error.h"
#include "tawara/base/text.h"
#include "tawara/mesh/hdf5_handle.h"
#include "tawara/mesh/topology.h"

namespace tawara::mesh {
namespace {

namespace fs = std::filesystem;

/// An HDF5 file that is built in memory, so that it reaches the disk whole or not at all.
class DataFile {
public:
  explicit DataFile(fs::path path) : path_(std::move(path)), file_(create()) {}

  /// Adds a dataset, and the <DataItem> that refers to it.
  template <typename T>
  void add(pugi::xml_node parent, const T *values, const hsize_t rows, const hsize_t columns) {
    static_assert(std::is_same_v<T, double> || std::is_same_v<T, std::int64_t>);
    constexpr bool real = std::is_same_v<T, double>;
    const hid_t type = real ? H5T_NATIVE_DOUBLE : H5T_NATIVE_INT64;
    const std::string name = fmt::format("data{}", n_datasets_++); // A field's name may hold a slash.
    const std::array extents{rows, columns};
    const Hdf5Handle space(H5Screate_simple(columns > 1 ? 2 : 1, extents.data(), nullptr));
    const Hdf5Handle dataset(H5Dcreate2(file_, name.c_str(), type, space, H5P_DEFAULT, H5P_DEFAULT, H5P_DEFAULT));
    require(H5Dwrite(dataset, type, H5S_ALL, H5S_ALL, H5P_DEFAULT, values));

    pugi::xml_node item = parent.append_child("DataItem");
    item.append_attribute("DataType") = real ? "Float" : "Int";
    item.append_attribute("Precision") = sizeof(T);
    item.append_attribute("Dimensions") =
        (columns > 1 ? fmt::format("{} {}", rows, columns) : std::to_string(rows)).c_str();
    item.append_attribute("Format") = "HDF";
    item.text() = fmt::format("{}:/{}", path_.filename().string(), name).c_str();
  }

  void save() const {
    require(H5Fflush(file_, H5F_SCOPE_GLOBAL));
    std::string image(require(H5Fget_file_image(file_, nullptr, 0)), '\0');
    require(H5Fget_file_image(file_, image.data(), image.size()));
    text::write(path_, image);
  }

private:
  static hid_t create() {
    constexpr std::size_t growth = 1 << 20;
    Hdf5Handle::silence();
    const Hdf5Handle access(H5Pcreate(H5P_FILE_ACCESS));
    H5Pset_fapl_core(access, growth, false);
    return H5Fcreate("mesh in memory", H5F_ACC_TRUNC, H5P_DEFAULT, access);
  }

  ssize_t require(const ssize_t status) const {
    if (status < 0)
      throw RunError("Cannot write \"{}\": HDF5 failed, probably for lack of memory.", path_.string());
    return status;
  }

  fs::path path_;
  Hdf5Handle file_;
  int n_datasets_ = 0;
};

void add_topology(pugi::xml_node grid, const Cells &cells, const std::size_t n_points, DataFile &data) {
  const auto type = [&](const Index cell) { return xdmf::topologies[static_cast<int>(cells.shapes[cell])]; };
  const bool mixed =
      std::adjacent_find(cells.shapes.begin(), cells.shapes.end(), std::not_equal_to()) != cells.shapes.end();
  std::vector<std::int64_t> numbers;
  for (Index cell = 0; cell < cells.size(); ++cell) {
    if (mixed)
      numbers.push_back(type(cell).code);
    if (mixed && type(cell).code == xdmf::polyline)
      numbers.push_back(2);
    numbers.insert(numbers.end(), cells[cell].begin(), cells[cell].end());
  }
  for (std::size_t point = 0; cells.empty() && point < n_points; ++point)
    numbers.push_back(static_cast<std::int64_t>(point));

  const std::size_t width = mixed || cells.empty() ? 1 : cells[0].size();
  pugi::xml_node topology = grid.append_child("Topology");
  topology.append_attribute("TopologyType") = mixed           ? "Mixed"
                                              : cells.empty() ? "Polyvertex"
                                                              : std::string(type(0).name).c_str();
  topology.append_attribute("NumberOfElements") = cells.empty() ? n_points : cells.size();
  if (!mixed)
    topology.append_attribute("NodesPerElement") = width;
  data.add(topology, numbers.data(), numbers.size() / width, width);
}

void add_attribute(pugi::xml_node grid, const Field &field, const char *centre, const bool is_tag, DataFile &data) {
  const int width = field.components;
  pugi::xml_node attribute = grid.append_child("Attribute");
  attribute.append_attribute("Name") = field.name.c_str();
  attribute.append_attribute("AttributeType") = width == 1   ? "Scalar"
                                                : width <= 3 ? "Vector"
                                                : width == 9 ? "Tensor"
                                                             : "Matrix";
  attribute.append_attribute("Center") = centre;
  if (is_tag)
    data.add(attribute, std::vector<std::int64_t>(field.values.begin(), field.values.end()).data(), field.values.size(),
             1);
  else
    data.add(attribute, field.values.data(), field.values.size() / width, width);
}

std::string as_text(const pugi::xml_document &document, const unsigned int flags) {
  std::ostringstream stream;
  document.save(stream, "  ", flags);
  return stream.str();
}

/// In meshio's form.
void add_names(pugi::xml_node grid, const Mesh &mesh) {
  if (mesh.material_names.empty() && mesh.boundary_names.empty())
    return;
  pugi::xml_document list;
  pugi::xml_node main = list.append_child("main");
  const int top = dimension(mesh);
  for (const auto *names : {&mesh.material_names, &mesh.boundary_names})
    for (const auto &[name, tag] : *names) {
      pugi::xml_node entry = main.append_child("map");
      entry.append_attribute("key") = name.c_str();
      entry.append_attribute("dim") = names == &mesh.material_names ? top : top - 1;
      entry.text() = tag;
    }
  pugi::xml_node information = grid.append_child("Information");
  information.append_attribute("Name") = "Information";
  information.append_attribute("Value") = mesh.material_names.size() + mesh.boundary_names.size();
  information.append_child(pugi::node_cdata)
      .set_value(as_text(list, pugi::format_raw | pugi::format_no_declaration).c_str());
}

} // namespace

void write_xdmf(const Mesh &mesh, const fs::path &file) {
  const FlatCells flat(mesh);
  DataFile data(fs::path(file).replace_extension(".h5"));
  pugi::xml_document document;
  pugi::xml_node root = document.append_child("Xdmf");
  root.append_attribute("Version") = "3.0";
  pugi::xml_node grid = root.append_child("Domain").append_child("Grid");
  grid.append_attribute("Name") = "mesh";
  add_names(grid, mesh);
  add_topology(grid, flat.cells, mesh.points.size(), data);
  pugi::xml_node geometry = grid.append_child("Geometry");
  geometry.append_attribute("GeometryType") = "XYZ";
  static_assert(sizeof(Point) == 3 * sizeof(double));
  data.add(geometry, reinterpret_cast<const double *>(mesh.points.data()), mesh.points.size(), 3);
  for (const Field &field : mesh.point_fields)
    add_attribute(grid, field, "Node", false, data);
  for (std::size_t k = 0; k < flat.fields.size(); ++k)
    add_attribute(grid, flat.fields[k], "Cell", k < flat.n_tag_fields, data);
  data.save();
  text::write(file, as_text(document, pugi::format_default));
}

} // namespace tawara::mesh
