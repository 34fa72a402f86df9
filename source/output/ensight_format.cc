// EnSight Gold in its form "C Binary": lines of 80 bytes, and numbers of 4. The mesh is one part.
#include <fmt/core.h>

#include <algorithm>

#include "file_names.h"
#include "grid_format.h"
#include "streamed_file.h"
#include "tawara/base/text.h"

namespace tawara::output {
namespace {

namespace fs = std::filesystem;

constexpr std::array<const char *, mesh::n_shapes> element_names{"bar2",  "tria3",  "quad4",   "tetra4",
                                                                 "hexa8", "penta6", "pyramid5"};

void put_line(StreamedFile &out, std::string line) {
  constexpr std::size_t length = 80;
  line.resize(length - 1, '\0');
  out.put(line + '\0');
}

void put_part(StreamedFile &out) {
  put_line(out, "part");
  out.put_number<std::int32_t>(1);
}

/// All of the first component, then all of the next.
void put_components(StreamedFile &out, const std::vector<double> &block, const std::size_t components) {
  std::vector<float> column(block.size() / components);
  for (std::size_t component = 0; component < components; ++component) {
    for (std::size_t k = 0; k < column.size(); ++k)
      column[k] = static_cast<float>(block[k * components + component]);
    out.put_blocks(column);
  }
}

/// A distinct word for each field.
std::vector<std::string> variable_names(const GridFormat::Fields &fields) {
  std::vector<std::string> names;
  for (const NodalField &field : fields) {
    std::string name = ensight_word(field.name);
    while (name == "material" || std::find(names.begin(), names.end(), name) != names.end())
      name += '_';
    names.push_back(name);
  }
  return names;
}

class Ensight : public GridFormat {
public:
  explicit Ensight(const fs::path &stem)
      : stem_(stem), folder_(stem.parent_path()), word_(ensight_word(stem.filename().string())) {}

  void write(const Grid &grid, const std::optional<Stamp> &stamp, const Fields &fields) override {
    if (!has_mesh_)
      write_mesh(grid);
    has_mesh_ = true;
    const std::vector<std::string> names = variable_names(fields);
    for (std::size_t k = 0; k < fields.size(); ++k) {
      StreamedFile out(grid.comm, variable_file(stamp, names[k]));
      put_line(out, names[k]);
      put_part(out);
      put_line(out, "coordinates");
      put_components(out, grid.order.to_block(fields[k].values, fields[k].components), fields[k].components);
      out.close();
    }
    if (!stamp)
      mpi::on_root(grid.comm, [&] { text::write(index_file(stem_, Format::ensight), index({}, fields)); });
  }

  std::vector<fs::path> files(const GlobalIndex step, const Fields &fields) const override {
    std::vector<fs::path> list;
    for (const std::string &name : variable_names(fields))
      list.push_back(variable_file(Stamp{step}, name));
    return list;
  }

  /// Without stamps, the case of a map.
  std::string index(const std::vector<Stamp> &stamps, const Fields &fields) const override {
    const bool is_series = !stamps.empty();
    std::string content = fmt::format(
        "FORMAT\ntype: ensight gold\n\nGEOMETRY\nmodel: {0}.geo\n\nVARIABLE\n"
        "scalar per element: material {0}.material.ens\n",
        word_);
    const std::vector<std::string> names = variable_names(fields);
    for (std::size_t k = 0; k < fields.size(); ++k)
      content += fmt::format("{0} per node: {1}{2} {3}{4}.{2}.ens\n", fields[k].components == 1 ? "scalar" : "vector",
                             is_series ? "1 " : "", names[k], word_, is_series ? "_******" : "");
    if (!is_series)
      return content;
    content += fmt::format("\nTIME\ntime set: 1\nnumber of steps: {}\n{}", stamps.size(), steps_heading);
    for (const Stamp &stamp : stamps)
      content += fmt::format(" {}\n", stamp.step);
    content += times_heading;
    for (const Stamp &stamp : stamps)
      content += fmt::format(" {}\n", stamp.time);
    return content;
  }

  std::vector<Stamp> parse_index(const std::string &content) const override {
    const auto words_after = [&](const std::string_view heading) {
      const std::size_t start = content.find(heading);
      return text::split(start == std::string::npos ? "" : std::string_view(content).substr(start + heading.size()),
                         " \n");
    };
    const auto steps = words_after(steps_heading), times = words_after(times_heading);
    std::vector<Stamp> stamps;
    for (std::size_t k = 0; k < std::min(steps.size(), times.size()); ++k) {
      const auto step = text::to_integer(steps[k]);
      const auto time = text::to_double(times[k]);
      if (!step || !time)
        return {};
      stamps.push_back({*step, *time});
    }
    return stamps;
  }

private:
  static constexpr std::string_view steps_heading = "filename numbers:", times_heading = "time values:";

  fs::path variable_file(const std::optional<Stamp> &stamp, const std::string &name) const {
    return with_ending(stamp ? snapshot_stem(folder_ / word_, stamp->step) : folder_ / word_, '.' + name + ".ens");
  }

  /// Cells are grouped by shape, and count their nodes from 1.
  void write_mesh(const Grid &grid) const {
    StreamedFile geometry(grid.comm, folder_ / (word_ + ".geo"));
    for (const char *line : {"C Binary", "Tawara", "Lengths in m", "node id off", "element id off"})
      put_line(geometry, line);
    put_part(geometry);
    put_line(geometry, "tissue");
    put_line(geometry, "coordinates");
    geometry.put_number(static_cast<std::int32_t>(grid.n_nodes));
    put_components(geometry, grid.coordinates, 3);

    StreamedFile material(grid.comm, variable_file(std::nullopt, "material"));
    put_line(material, "material");
    put_part(material);
    const LinearCells<std::int32_t> &cells = grid.cells;
    for (const mesh::Shape shape : cells.shapes_present) {
      std::vector<std::int32_t> corners;
      std::vector<float> materials;
      for (std::size_t cell = 0, first = 0; cell < cells.shapes.size(); first += n_corners(cells.shapes[cell++]))
        if (cells.shapes[cell] == shape) {
          for (int corner = 0; corner < n_corners(shape); ++corner)
            corners.push_back(cells.corners[first + corner] + 1);
          materials.push_back(static_cast<float>(cells.materials[cell]));
        }
      put_line(geometry, element_names[static_cast<int>(shape)]);
      geometry.put_number(mpi::sum(grid.comm, static_cast<std::int32_t>(materials.size())));
      geometry.put_blocks(corners);
      put_line(material, element_names[static_cast<int>(shape)]);
      material.put_blocks(materials);
    }
    geometry.close();
    material.close();
  }

  fs::path stem_, folder_;
  std::string word_; ///< Starts the names of all files but the case.
  bool has_mesh_ = false;
};

} // namespace

std::unique_ptr<GridFormat> ensight_format(const fs::path &stem) { return std::make_unique<Ensight>(stem); }

} // namespace tawara::output
