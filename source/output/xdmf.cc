#include "xdmf.h"

#include <algorithm>
#include <pugixml.hpp>
#include <string_view>

#include "tawara/base/csv.h"
#include "tawara/base/error.h"
#include "tawara/base/text.h"

namespace tawara::output::xdmf {
namespace {

constexpr std::string_view head = "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n<Xdmf Version=\"3.0\">\n<Domain>\n";

std::string data_item(const std::string &file, const std::string &dataset, const char *type, const int bytes,
                      const GlobalIndex rows, const int width) {
  return fmt::format(R"(<DataItem Format="HDF" DataType="{}" Precision="{}" Dimensions="{}{}">{}:/{}</DataItem>)", type,
                     bytes, rows, width > 1 ? fmt::format(" {}", width) : "", escaped(file), escaped(dataset));
}

std::string attribute(const std::string &name, const char *type, const char *centre, const std::string &item) {
  return fmt::format("  <Attribute Name=\"{}\" AttributeType=\"{}\" Center=\"{}\">\n    {}\n  </Attribute>\n",
                     escaped(name), type, centre, item);
}

} // namespace

std::string escaped(const std::string_view text) {
  std::string result;
  for (const char c : text) {
    if (c == '&' || c == '<' || c == '>' || c == '"')
      result += fmt::format("&#{};", static_cast<int>(c));
    else
      result += c;
  }
  return result;
}

std::string describe(const StoredMesh &mesh, const std::string &field_file, const std::vector<NodalField> &fields) {
  const bool mixed = mesh.corners == 0;
  std::string grid = fmt::format(
      "  <Topology TopologyType=\"{}\" NumberOfElements=\"{}\"{}>\n    {}\n  </Topology>\n", mesh.topology,
      mesh.n_cells, mixed ? "" : fmt::format(" NodesPerElement=\"{}\"", mesh.corners),
      data_item(mesh.file, "cells", "Int", mesh.index_bytes, mixed ? mesh.n_cell_items : mesh.n_cells, mesh.corners));
  grid += fmt::format("  <Geometry GeometryType=\"XYZ\">\n    {}\n  </Geometry>\n",
                      data_item(mesh.file, "nodes", "Float", sizeof(double), mesh.n_nodes, 3));
  for (const NodalField &field : fields)
    grid += attribute(field.name, field.components == 1 ? "Scalar" : "Vector", "Node",
                      data_item(field_file, field.name, "Float", sizeof(double), mesh.n_nodes, field.components));
  return grid + attribute("material", "Scalar", "Cell",
                          data_item(mesh.file, "material", "Int", sizeof(std::int32_t), mesh.n_cells, 1));
}

// It has no <Time>, which meshio refuses outside a collection.
void write_single(const std::filesystem::path &file, const std::string &grid) {
  text::write(file, fmt::format("{}<Grid Name=\"mesh\" GridType=\"Uniform\">\n{}{}", head, grid, tail));
}

std::string collection_head() {
  return fmt::format("{}<Grid Name=\"series\" GridType=\"Collection\" CollectionType=\"Temporal\">\n", head);
}

std::string timed(const double time, const std::string &grid) {
  return fmt::format("<Grid Name=\"mesh\" GridType=\"Uniform\">\n  <Time Value=\"{}\"/>\n{}</Grid>\n", tidy_time(time),
                     grid);
}

std::optional<TimedGrid> parse_timed(const std::string_view xml) {
  pugi::xml_document document;
  if (!document.load_buffer(xml.data(), xml.size()))
    return std::nullopt;
  const pugi::xml_node grid = document.child("Grid"), topology = grid.child("Topology");
  const pugi::xml_node cells = topology.child("DataItem");
  const auto file_of = [](const pugi::xml_node item) {
    const std::string_view place = item.child_value();
    return std::string(place.substr(0, place.find(':')));
  };
  TimedGrid result;
  result.field_file = file_of(grid.child("Attribute").child("DataItem"));
  StoredMesh &mesh = result.mesh;
  mesh.file = file_of(cells);
  mesh.topology = topology.attribute("TopologyType").value();
  mesh.n_nodes = grid.child("Geometry").child("DataItem").attribute("Dimensions").as_llong();
  mesh.n_cells = topology.attribute("NumberOfElements").as_llong();
  mesh.corners = topology.attribute("NodesPerElement").as_int();
  mesh.n_cell_items = cells.attribute("Dimensions").as_llong() * std::max(mesh.corners, 1);
  mesh.index_bytes = cells.attribute("Precision").as_int();
  return result;
}

} // namespace tawara::output::xdmf
