#include "xdmf.h"

#include <cerrno>
#include <cstring>
#include <fstream>
#include <string_view>

#include "tawara/base/csv.h"
#include "tawara/base/error.h"
#include "tawara/base/text.h"

namespace tawara::output::xdmf {
namespace {

constexpr std::string_view head = "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n<Xdmf Version=\"3.0\">\n<Domain>\n";
constexpr std::string_view tail = "</Grid>\n</Domain>\n</Xdmf>\n";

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

std::string data_item(const std::string &file, const std::string &dataset, const char *type, const int bytes,
                      const GlobalIndex rows, const int width) {
  return fmt::format(R"(<DataItem Format="HDF" DataType="{}" Precision="{}" Dimensions="{}{}">{}:/{}</DataItem>)", type,
                     bytes, rows, width > 1 ? fmt::format(" {}", width) : "", escaped(file), escaped(dataset));
}

std::string attribute(const std::string &name, const char *type, const char *centre, const std::string &item) {
  return fmt::format("  <Attribute Name=\"{}\" AttributeType=\"{}\" Center=\"{}\">\n    {}\n  </Attribute>\n",
                     escaped(name), type, centre, item);
}

std::string timed(const double time, const std::string &grid) {
  return fmt::format("<Grid Name=\"mesh\" GridType=\"Uniform\">\n  <Time Value=\"{}\"/>\n{}</Grid>\n", tidy_time(time),
                     grid);
}

} // namespace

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

void start_collection(const std::filesystem::path &file, const double time, const std::string &grid) {
  text::write(file, fmt::format("{}<Grid Name=\"series\" GridType=\"Collection\" CollectionType=\"Temporal\">\n{}{}",
                                head, timed(time, grid), tail));
}

void append_to_collection(const std::filesystem::path &file, const double time, const std::string &grid) {
  const std::string entry = timed(time, grid);
  std::fstream stream(file, std::ios::in | std::ios::out | std::ios::ate | std::ios::binary);
  const std::streamoff end = stream.tellp();
  // The file first grows by blanks, which XML ignores; a full disk stops that, and not the one write that fills them.
  stream << std::string(entry.size(), ' ') << std::flush;
  stream.seekp(end - static_cast<std::streamoff>(tail.size()));
  stream << entry + std::string(tail) << std::flush;
  if (!stream)
    throw RunError("Cannot write \"{}\": {}.", file.string(), std::strerror(errno));
}

} // namespace tawara::output::xdmf
