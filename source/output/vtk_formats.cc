// VTK's XML and legacy files. VTK's own writers need the whole grid in one process, or write a file for each rank.
#include <fmt/format.h>

#include <algorithm>
#include <bit>
#include <nlohmann/json.hpp>
#include <pugixml.hpp>

#include "file_names.h"
#include "grid_format.h"
#include "streamed_file.h"
#include "tawara/base/error.h"
#include "tawara/base/text.h"
#include "xdmf.h"

namespace tawara::output {
namespace {

namespace fs = std::filesystem;
using xdmf::escaped;

constexpr bool is_little_endian = std::endian::native == std::endian::little;

template <typename Integer>
std::vector<Integer> cell_types(const Grid &grid) {
  constexpr std::array<Integer, mesh::n_shapes> codes{3, 5, 9, 10, 12, 13, 14};
  std::vector<Integer> types;
  for (const mesh::Shape shape : grid.cells.shapes)
    types.push_back(codes[static_cast<int>(shape)]);
  return types;
}

/// A format with one file for each snapshot.
class SingleFiles : public GridFormat {
public:
  SingleFiles(fs::path stem, const Format format) : stem_(std::move(stem)), format_(format) {}

  std::vector<fs::path> files(const GlobalIndex step, const Fields &) const override { return {file(Stamp{step})}; }

protected:
  fs::path file(const std::optional<Stamp> &stamp) const {
    return with_ending(stamp ? snapshot_stem(stem_, stamp->step) : stem_, format_ == Format::vtu ? ".vtu" : ".vtk");
  }
  std::optional<GlobalIndex> step_of(const std::string &name) const {
    return snapshot_step(stem_.filename().string(), name, format_);
  }

private:
  fs::path stem_;
  Format format_;
};

/// Arrays are in base64, so that the file is well-formed XML.
class Vtu : public SingleFiles {
public:
  explicit Vtu(const fs::path &stem) : SingleFiles(stem, Format::vtu) {}

  void write(const Grid &grid, const std::optional<Stamp> &stamp, const Fields &fields) override {
    StreamedFile out(grid.comm, file(stamp));
    out.put(head("UnstructuredGrid"));
    if (stamp)
      out.put(
          fmt::format("<FieldData>\n<DataArray type=\"Float64\" Name=\"TimeValue\" NumberOfTuples=\"1\" "
                      "format=\"ascii\">{}</DataArray>\n</FieldData>\n",
                      stamp->time));
    out.put(fmt::format("<Piece NumberOfPoints=\"{}\" NumberOfCells=\"{}\">\n<Points>\n", grid.n_nodes, grid.n_cells));
    put_array(out, "Float64", "Points", grid.coordinates, grid.n_nodes, 3);
    out.put("</Points>\n<Cells>\n");
    put_array(out, "Int32", "connectivity", grid.cells.corners, grid.n_corners);
    std::vector<std::int64_t> ends;
    std::int64_t end = mpi::sum_before(grid.comm, static_cast<GlobalIndex>(grid.cells.corners.size()));
    for (const mesh::Shape shape : grid.cells.shapes)
      ends.push_back(end += mesh::n_corners(shape));
    put_array(out, "Int64", "offsets", ends, grid.n_cells);
    put_array(out, "UInt8", "types", cell_types<std::uint8_t>(grid), grid.n_cells);
    out.put("</Cells>\n<CellData>\n");
    put_array(out, "Int32", "material", grid.cells.materials, grid.n_cells);
    const bool has_scalars = !fields.empty() && fields.front().components == 1;
    out.put(fmt::format("</CellData>\n<PointData{}>\n",
                        has_scalars ? fmt::format(" Scalars=\"{}\"", escaped(fields.front().name)) : ""));
    for (const NodalField &field : fields)
      put_array(out, "Float64", field.name, grid.order.to_block(field.values, field.components), grid.n_nodes,
                field.components);
    out.put("</PointData>\n</Piece>\n</UnstructuredGrid>\n</VTKFile>\n");
    out.close();
  }

  std::string index(const std::vector<Stamp> &stamps, const Fields &) const override {
    std::string xml = head("Collection");
    for (const Stamp &stamp : stamps)
      xml += fmt::format("<DataSet timestep=\"{}\" part=\"0\" file=\"{}\"/>\n", stamp.time,
                         escaped(file(stamp).filename().string()));
    return xml + "</Collection>\n</VTKFile>\n";
  }

  std::vector<Stamp> parse_index(const std::string &content) const override {
    pugi::xml_document document;
    document.load_buffer(content.data(), content.size());
    std::vector<Stamp> stamps;
    for (const pugi::xml_node entry : document.child("VTKFile").child("Collection").children("DataSet"))
      if (const auto step = step_of(entry.attribute("file").value()))
        if (const auto time = text::to_double(entry.attribute("timestep").value()))
          stamps.push_back({*step, *time});
    return stamps;
  }

private:
  static std::string head(const char *type) {
    return fmt::format(
        "<?xml version=\"1.0\"?>\n<VTKFile type=\"{0}\" version=\"1.0\" byte_order=\"{1}\" "
        "header_type=\"UInt64\">\n<{0}>\n",
        type, is_little_endian ? "LittleEndian" : "BigEndian");
  }

  template <typename T>
  static void put_array(StreamedFile &out, const char *type, const std::string &name, const std::vector<T> &block,
                        const GlobalIndex n_tuples, const int components = 1) {
    out.put(fmt::format("<DataArray type=\"{}\" Name=\"{}\"{} format=\"binary\">\n", type, escaped(name),
                        components > 1 ? fmt::format(" NumberOfComponents=\"{}\"", components) : ""));
    out.begin_base64();
    out.put_number<std::uint64_t>(n_tuples * components * sizeof(T));
    out.put_blocks(block);
    out.end_base64();
    out.put("\n</DataArray>\n");
  }
};

/// Version 3.0, which old readers know too. The index is ParaView's file series.
class Legacy : public SingleFiles {
public:
  explicit Legacy(const fs::path &stem) : SingleFiles(stem, Format::vtk) {}

  void write(const Grid &grid, const std::optional<Stamp> &stamp, const Fields &fields) override {
    if (grid.n_cells + grid.n_corners > std::numeric_limits<std::int32_t>::max())
      throw RunError("A mesh of {} cells is too large for legacy VTK. Choose XDMF or VTU.", grid.n_cells);
    StreamedFile out(grid.comm, file(stamp));
    out.put(fmt::format("# vtk DataFile Version 3.0\nTawara{}\nBINARY\nDATASET UNSTRUCTURED_GRID\n",
                        stamp ? fmt::format(", t = {} s", stamp->time) : ""));
    put_array(out, fmt::format("POINTS {} double", grid.n_nodes), grid.coordinates);
    std::vector<std::int32_t> cells;
    auto corner = grid.cells.corners.begin();
    for (const mesh::Shape shape : grid.cells.shapes) {
      const int count = mesh::n_corners(shape);
      cells.push_back(count);
      cells.insert(cells.end(), corner, corner + count);
      corner += count;
    }
    put_array(out, fmt::format("CELLS {} {}", grid.n_cells, grid.n_cells + grid.n_corners), std::move(cells));
    put_array(out, fmt::format("CELL_TYPES {}", grid.n_cells), cell_types<std::int32_t>(grid));
    put_array(out, fmt::format("CELL_DATA {}\nSCALARS material int 1\nLOOKUP_TABLE default", grid.n_cells),
              grid.cells.materials);

    // By default readers load only the first SCALARS, but all of a FIELD.
    const std::size_t n_scalars = !fields.empty() && fields.front().components == 1 ? 1 : 0;
    for (std::size_t k = 0; k < fields.size(); ++k) {
      const NodalField &field = fields[k];
      if (k == 0)
        out.put(fmt::format("POINT_DATA {}\n", grid.n_nodes));
      if (k == n_scalars)
        out.put(fmt::format("FIELD FieldData {}\n", fields.size() - n_scalars));
      put_array(out,
                k < n_scalars ? fmt::format("SCALARS {} double 1\nLOOKUP_TABLE default", encoded(field.name))
                              : fmt::format("{} {} {} double", encoded(field.name), field.components, grid.n_nodes),
                grid.order.to_block(field.values, field.components));
    }
    out.close();
  }

  std::string index(const std::vector<Stamp> &stamps, const Fields &) const override {
    std::vector<std::string> entries;
    for (const Stamp &stamp : stamps) {
      const nlohmann::json name = file(stamp).filename().string();
      entries.push_back(fmt::format(R"({{"name": {}, "time": {}}})",
                                    name.dump(-1, ' ', false, nlohmann::json::error_handler_t::replace), stamp.time));
    }
    return fmt::format("{{\"file-series-version\": \"1.0\", \"files\": [\n{}\n]}}\n", fmt::join(entries, ",\n"));
  }

  std::vector<Stamp> parse_index(const std::string &content) const override {
    std::vector<Stamp> stamps;
    try {
      const nlohmann::json series = nlohmann::json::parse(content);
      for (const nlohmann::json &entry : series.at("files"))
        if (const auto step = step_of(entry.at("name").get<std::string>()))
          stamps.push_back({*step, entry.at("time").get<double>()});
    } catch (const nlohmann::json::exception &) {
      return {};
    }
    return stamps;
  }

private:
  /// Names are single words, in which % starts a byte's code.
  static std::string encoded(const std::string &name) {
    std::string word;
    for (const unsigned char c : name)
      word += c <= ' ' || c > '~' || c == '%' || c == '"' ? fmt::format("%{:02X}", c) : std::string(1, c);
    return word;
  }

  /// Numbers are big-endian.
  template <typename T>
  static void put_array(StreamedFile &out, const std::string &heading, std::vector<T> block) {
    if constexpr (is_little_endian)
      for (T &value : block) {
        char *bytes = reinterpret_cast<char *>(&value);
        std::reverse(bytes, bytes + sizeof(T));
      }
    out.put(heading + '\n');
    out.put_blocks(block);
    out.put("\n");
  }
};

} // namespace

std::unique_ptr<GridFormat> vtu_format(const fs::path &stem) { return std::make_unique<Vtu>(stem); }
std::unique_ptr<GridFormat> legacy_vtk_format(const fs::path &stem) { return std::make_unique<Legacy>(stem); }

} // namespace tawara::output
