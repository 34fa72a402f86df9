#pragma once

#include <optional>
#include <string_view>

#include "tawara/output/fields.h"

/// The XML that describes HDF5 files to a viewer. Nothing here communicates.
namespace tawara::output::xdmf {

/// For an attribute or the text of an element.
std::string escaped(std::string_view text);

/// The topology, geometry and attributes of a grid whose fields lie in the file of that name.
std::string describe(const StoredMesh &mesh, const std::string &field_file, const std::vector<NodalField> &fields);

/// An index of that one grid.
void write_single(const std::filesystem::path &file, const std::string &grid);

/// An index of grids in time is this head, a timed() for each, and the tail.
std::string collection_head();
std::string timed(double time, const std::string &grid);
constexpr std::string_view tail = "</Grid>\n</Domain>\n</Xdmf>\n";

struct TimedGrid {
  StoredMesh mesh;
  std::string field_file;
};
/// Reads back what timed() gave; nothing if it is not XML.
std::optional<TimedGrid> parse_timed(std::string_view xml);

} // namespace tawara::output::xdmf
