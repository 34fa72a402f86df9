// The formats are described under "MSH file format" and "Legacy formats" in the Gmsh reference manual.
#include <limits>
#include <numeric>

#include "mesh/gmsh_elements.h"
#include "mesh/readers.h"
#include "tawara/base/error.h"
#include "tawara/base/log.h"
#include "tawara/base/text.h"
#include "tawara/mesh/scanner.h"

namespace tawara::mesh {
namespace {

/// Text is decoded; a binary file must stay as it is.
std::string content_of(const std::filesystem::path &file) {
  std::string bytes = text::read_bytes(file);
  if (const std::size_t start = bytes.find("$MeshFormat"); start != std::string::npos) {
    const auto words = text::split(std::string_view(bytes).substr(start, 64), " \t\r\n");
    if (words.size() > 2 && words[2] == "1")
      return bytes;
  }
  return text::decode(std::move(bytes));
}

class GmshReader {
public:
  explicit GmshReader(const std::filesystem::path &file) : file_(file), in_(file, content_of(file)) {}

  Mesh read() {
    read_sections();
    return finish();
  }

  /// The fields of another file, by the numbers of this one.
  Mesh read_with_data_of(GmshReader &other) {
    read_sections();
    other.read_data_sections();
    node_data_ = std::move(other.node_data_);
    element_data_ = std::move(other.element_data_);
    return finish();
  }

  /// The fields of this file, for a mesh whose points and cells count from 1.
  Mesh read_data_for(const Mesh &mesh) {
    read_data_sections();
    const auto fields = [&](const std::vector<Data> &sections, const std::size_t count) {
      for (const Data &data : sections)
        for (const long long number : data.numbers)
          if (number < 1 || number > static_cast<long long>(count))
            throw InputError("{}: \"{}\" has a value for number {}, but those of the mesh are 1 to {}.", file_.string(),
                             data.field.name, number, count);
      std::vector<long long> numbers(count);
      std::vector<Index> positions(count);
      std::iota(numbers.begin(), numbers.end(), 1);
      std::iota(positions.begin(), positions.end(), 0);
      gmsh::Numbering numbering;
      numbering.assign(numbers, positions);
      return gather(sections, numbering, count);
    };
    mesh_.point_fields = fields(node_data_, mesh.points.size());
    mesh_.cell_fields = fields(element_data_, mesh.cells.size());
    return std::move(mesh_);
  }

private:
  void read_data_sections() {
    version_ = 2; // Such a file may have no header.
    read_sections();
  }

  void read_sections() {
    while (!in_.at_end()) {
      const std::string header(in_.word("a section"));
      const std::string section = text::lower(header);
      if (header[0] != '$' && version_ != 0)
        continue; // Gmsh ignores text between sections.
      if (version_ == 0 && section != "$meshformat" && section != "$comments")
        in_.fail("this does not start with $MeshFormat, as Gmsh files of version 2.2 and 4.1 do.");
      in_.line();
      if (read_section(section))
        in_.expect("$End" + header.substr(1));
      else
        in_.skip_past("$End" + header.substr(1));
    }
  }

  /// The elements of one dimension, once for each of their groups.
  struct Elements {
    Cells cells;
    std::vector<int> entities;
    std::vector<long long> numbers;
    std::size_t n_curved = 0;
  };
  /// Values by the number of a node or element.
  struct Data {
    Field field;
    std::vector<long long> numbers;
  };

  bool read_section(const std::string &section) {
    if (section == "$meshformat")
      read_format();
    else if (section == "$physicalnames")
      read_names();
    else if (version_ == 4 && (section == "$entities" || section == "$partitionedentities"))
      read_entities(section != "$entities");
    else if (section == "$nodes")
      read_nodes();
    else if (section == "$elements")
      version_ == 4 ? read_elements_4() : read_elements_2();
    else if (section == "$nodedata")
      node_data_.push_back(read_data());
    else if (section == "$elementdata")
      element_data_.push_back(read_data());
    else
      return false;
    return true;
  }

  // The manual's int, size_t and double.
  long long integer(const std::string_view what) {
    return binary_ ? in_.binary<std::int32_t>(what) : in_.integer(what);
  }
  long long size(const std::string_view what) {
    return binary_ && wide_sizes_ ? in_.binary<std::int64_t>(what) : integer(what);
  }
  double real(const std::string_view what) { return binary_ ? in_.binary<double>(what) : in_.real(what); }

  int as_tag(const long long value) const {
    if (value > std::numeric_limits<int>::max() || value < -std::numeric_limits<int>::max())
      in_.fail(fmt::format("the tag {} is too large.", value));
    return static_cast<int>(value);
  }
  int tag() { return as_tag(integer("a tag")); }
  Point point() { return {real("a coordinate"), real("a coordinate"), real("a coordinate")}; }

  /// A count of items that have at least `n_values` each. No value takes less than a digit and a space.
  std::size_t count(const std::string_view items, const std::size_t n_values) {
    return in_.checked_count(size("a count"), 2 * n_values, items);
  }
  /// The same for a count that is a line of text even in a binary file.
  std::size_t count_line(const std::string_view items, const std::size_t n_values) {
    const std::size_t n = in_.checked_count(in_.integer("a count"), 2 * n_values, items);
    in_.line();
    return n;
  }

  std::vector<int> tag_list() {
    std::vector<int> tags(count("tags", 1));
    for (int &item : tags)
      item = std::abs(tag()); // The sign is an orientation.
    return tags;
  }

  std::string quoted_line() {
    std::string_view line = in_.line();
    if (line.size() >= 2 && line.front() == '"' && line.back() == '"')
      line = line.substr(1, line.size() - 2);
    return text::decode(std::string(line));
  }

  void read_format() {
    const double version = in_.real("the version");
    if (version != 4.1 && !(version >= 2 && version < 3))
      in_.fail(
          fmt::format("version {} of Gmsh's format cannot be read. Save it as 4.1 or 2.2, for example with "
                      "\"gmsh old.msh -save -format msh41 -o new.msh\".",
                      version));
    version_ = static_cast<int>(version);
    binary_ = in_.integer("0 for ASCII or 1 for binary") == 1;
    const long long data_size = in_.integer("the data size");
    wide_sizes_ = version_ == 4 && data_size == 8;
    if (!binary_)
      return;
    if (data_size != 8 && (version_ == 2 || data_size != 4))
      in_.fail(fmt::format("binary values of {} bytes cannot be read.", data_size));
    in_.line();
    const auto one = in_.binary<std::int32_t>("the byte-order mark");
    if (one == 1 << 24)
      in_.swap_bytes();
    else if (one != 1)
      in_.fail("the binary data are damaged. Was the file copied as text?");
  }

  void read_names() {
    for (std::size_t n = count_line("names", 3); n > 0; --n) {
      const long long dimension = in_.integer("a dimension");
      const int group = as_tag(in_.integer("a tag"));
      const std::string name = quoted_line();
      if (dimension >= 1 && dimension <= 3)
        names_[dimension][name] = group;
    }
  }

  void read_entities(const bool partitioned) {
    if (partitioned) {
      size("the number of partitions");
      for (std::size_t n = 2 * count("ghost entities", 2); n > 0; --n)
        tag();
    }
    std::array<std::size_t, 4> counts{};
    for (std::size_t &n : counts)
      n = count("entities", 5);
    for (int dimension = 0; dimension < 4; ++dimension)
      for (std::size_t k = 0; k < counts[dimension]; ++k) {
        const int entity = tag();
        bool between_partitions = false;
        if (partitioned) {
          between_partitions = integer("a dimension") != dimension;
          const int parent = tag();
          parents_[{dimension, entity}] = between_partitions ? 0 : parent;
          tag_list();
        }
        point();
        if (dimension > 0)
          point();
        const std::vector<int> groups = tag_list();
        if (!between_partitions)
          groups_[{dimension, entity}] = groups;
        if (dimension > 0)
          tag_list();
      }
  }

  /// Reads the line that opens the nodes or the elements of version 4, and returns the number of blocks.
  std::size_t n_blocks(const std::string_view items) {
    const std::size_t n = count("blocks", 4);
    count(items, 2);
    size("the lowest number");
    size("the highest number");
    return n;
  }

  void read_nodes() {
    if (version_ == 2) {
      for (std::size_t n = count_line("nodes", 4); n > 0; --n) {
        node_numbers_.push_back(integer("a node number"));
        mesh_.points.push_back(point());
      }
    } else {
      for (std::size_t block = n_blocks("nodes"); block > 0; --block) {
        const long long dimension = integer("a dimension");
        tag();
        const long long n_parameters = integer("0 or 1") != 0 ? dimension : 0;
        const std::size_t n = count("nodes", 4);
        for (std::size_t k = 0; k < n; ++k)
          node_numbers_.push_back(size("a node number"));
        for (std::size_t k = 0; k < n; ++k) {
          mesh_.points.push_back(point());
          for (long long p = 0; p < n_parameters; ++p)
            real("a parametric coordinate");
        }
      }
    }
    std::vector<Index> positions(node_numbers_.size());
    std::iota(positions.begin(), positions.end(), 0);
    nodes_.assign(node_numbers_, positions);
    if (const auto number = nodes_.repeated())
      in_.fail(fmt::format("node {} is defined twice above.", *number));
  }

  const gmsh::ElementType &element_type() {
    const long long number = integer("an element type");
    const gmsh::ElementType *type = gmsh::element_type(number);
    if (type == nullptr)
      in_.fail(fmt::format("elements of type {} cannot be read. Mesh with \"-order 1\".", number));
    return *type;
  }

  /// Reads an element's nodes, and lists it once for each group.
  void read_element(const long long number, const gmsh::ElementType &type, const int entity,
                    const std::span<const int> groups) {
    std::array<Index, 8> corners{};
    for (int k = 0; k < type.n_nodes; ++k) {
      const long long node = size("a node number");
      const auto position = nodes_.find(node);
      if (!position)
        in_.fail(fmt::format("element {} uses node {}, which the file does not define.", number, node));
      if (k < 8)
        corners[k] = *position;
    }
    if (!type.shape)
      return;
    if (type.shape == Shape::wedge) { // VTK's triangles run the other way round.
      std::swap(corners[1], corners[2]);
      std::swap(corners[4], corners[5]);
    }
    Elements &elements = elements_[dimension(*type.shape)];
    elements.n_curved += type.n_nodes > n_corners(*type.shape) ? 1 : 0;
    for (const int group : groups) {
      elements.cells.add(*type.shape, corners, group);
      elements.entities.push_back(entity);
      elements.numbers.push_back(number);
      has_groups_ = has_groups_ || group != 0;
    }
  }

  void read_elements_2() {
    const auto read_tags_and_nodes = [&](const long long number, const gmsh::ElementType &type,
                                         const std::size_t n_tags) {
      const int group = n_tags > 0 ? tag() : 0;
      const int entity = n_tags > 1 ? tag() : 0;
      for (std::size_t k = 2; k < n_tags; ++k)
        tag();
      read_element(number, type, entity, {&group, 1});
    };
    const std::size_t total = count_line("elements", 4);
    for (std::size_t done = 0; done < total;) {
      if (binary_) {
        const gmsh::ElementType &type = element_type();
        const std::size_t n = count("elements", 2), n_tags = count("tags", 1);
        for (std::size_t k = 0; k < n; ++k, ++done)
          read_tags_and_nodes(integer("an element number"), type, n_tags);
      } else {
        const long long number = integer("an element number");
        const gmsh::ElementType &type = element_type();
        read_tags_and_nodes(number, type, count("tags", 1));
        ++done;
      }
    }
  }

  void read_elements_4() {
    for (std::size_t block = n_blocks("elements"); block > 0; --block) {
      const std::pair<int, int> entity{tag(), tag()};
      const gmsh::ElementType &type = element_type();
      std::vector<int> &groups = groups_[entity];
      if (groups.empty())
        groups.push_back(0);
      const int parent = parents_.contains(entity) ? parents_[entity] : entity.second;
      for (std::size_t n = count("elements", 1 + type.n_nodes); n > 0; --n)
        read_element(size("an element number"), type, parent, groups);
    }
  }

  Data read_data() {
    Data data;
    const std::size_t n_strings = count_line("strings", 1);
    for (std::size_t k = 0; k < n_strings; ++k)
      if (std::string line = quoted_line(); k == 0)
        data.field.name = std::move(line);
    for (std::size_t n = count_line("times", 1); n > 0; --n)
      in_.real("a time");
    std::vector<long long> header(count_line("integers", 1));
    for (long long &item : header)
      item = in_.integer("a time step or a count");
    in_.line();
    constexpr int most_components = 81;
    if (header.size() < 3 || header[1] < 1 || header[1] > most_components)
      in_.fail(fmt::format("the field \"{}\" needs a time step, a number of components from 1 to {}, and a count.",
                           data.field.name, most_components));
    data.field.components = static_cast<int>(header[1]);
    for (std::size_t n = in_.checked_count(header[2], 2 * (1 + header[1]), "values"); n > 0; --n) {
      data.numbers.push_back(integer("a node or element number"));
      for (int k = 0; k < data.field.components; ++k)
        data.field.values.push_back(real("a value"));
    }
    return data;
  }

  /// Sections of one name are the partitions and time steps of one field.
  static std::vector<Field> gather(const std::vector<Data> &sections, const gmsh::Numbering &numbering,
                                   const std::size_t n_items) {
    std::vector<Field> fields;
    for (const auto &[given, numbers] : sections) {
      const std::size_t width = given.components;
      Field *field = nullptr;
      for (Field &other : fields)
        if (other.name == given.name && other.components == given.components)
          field = &other;
      for (std::size_t k = 0; k < numbers.size(); ++k)
        if (const auto position = numbering.find(numbers[k])) {
          if (field == nullptr)
            field =
                &fields.emplace_back(Field{given.name, given.components, std::vector<double>(n_items * width, NAN)});
          std::copy_n(given.values.data() + k * width, width, field->values.data() + *position * width);
        }
    }
    return fields;
  }

  void take_cells(Elements &domain) {
    mesh_.cells = std::move(domain.cells);
    const std::vector<Index> places = gmsh::merge_repeated(mesh_.cells);
    if (const std::size_t repeats = places.size() - mesh_.cells.size(); repeats > 0)
      log::note(
          fmt::format("{}: merged {} repeated cells. A cell in several physical groups takes the smallest one "
                      "as its material.",
                      file_.string(), repeats));
    if (domain.n_curved > 0)
      log::note(fmt::format("{}: {} cells are of second or higher order; only their corners are used.", file_.string(),
                            domain.n_curved));
    if (!element_data_.empty()) {
      gmsh::Numbering numbering;
      numbering.assign(domain.numbers, places);
      mesh_.cell_fields = gather(element_data_, numbering, mesh_.cells.size());
    }
  }

  Mesh finish() {
    int top = 3;
    while (top > 0 && elements_[top].cells.empty())
      --top;
    if (top == 0)
      throw InputError(
          "{} holds no cells. Mesh with \"gmsh -3\", and put the volumes in a physical group if anything "
          "else is in one.",
          file_.string());
    if (!has_groups_)
      for (Elements &elements : elements_)
        elements.cells.tags = std::move(elements.entities);
    take_cells(elements_[top]);
    mesh_.material_names = names_[top];
    for (int dimension = top - 1; dimension > 0; --dimension) {
      const Cells &facets = elements_[dimension].cells;
      for (Index facet = 0; facet < facets.size(); ++facet)
        if (facets.tags[facet] != 0)
          mesh_.facets.add(facets.shapes[facet], facets[facet], facets.tags[facet]);
      mesh_.boundary_names.merge(names_[dimension]);
    }
    mesh_.point_fields = gather(node_data_, nodes_, mesh_.points.size());
    return std::move(mesh_);
  }

  std::filesystem::path file_;
  Scanner in_;
  int version_ = 0;
  bool binary_ = false, wide_sizes_ = false, has_groups_ = false;
  std::map<std::pair<int, int>, std::vector<int>> groups_; ///< By an entity's dimension and tag.
  std::map<std::pair<int, int>, int> parents_;             ///< The entity that a partition was cut from, or 0.
  std::array<std::map<std::string, int>, 4> names_;
  std::vector<long long> node_numbers_;
  gmsh::Numbering nodes_;
  std::array<Elements, 4> elements_;
  std::vector<Data> node_data_, element_data_;
  Mesh mesh_;
};

} // namespace

Mesh read_gmsh(const std::filesystem::path &file) { return GmshReader(file).read(); }

std::optional<Mesh> read_gmsh_data(const std::filesystem::path &file, const std::filesystem::path &mesh_file,
                                   const Mesh &mesh) {
  const auto lowered = [](const std::filesystem::path &path) {
    return text::lower(path.extension().string()) == ".msh" ? text::lower(content_of(path)) : std::string();
  };
  const auto has = [](const std::string &content, const char *word) { return content.find(word) != std::string::npos; };
  if (const std::string content = lowered(file);
      has(content, "$nodes") || !(has(content, "$elementdata") || has(content, "$nodedata")))
    return std::nullopt;
  GmshReader data(file);
  if (!has(lowered(mesh_file), "$meshformat"))
    return data.read_data_for(mesh);
  Mesh full = GmshReader(mesh_file).read_with_data_of(data), result;
  result.point_fields = std::move(full.point_fields);
  result.cell_fields = std::move(full.cell_fields);
  return result;
}

} // namespace tawara::mesh
