#include "mesh/xdmf_data.h"

#include <bit>

#include "mesh/capacity.h"
#include "tawara/base/error.h"
#include "tawara/base/text.h"
#include "tawara/mesh/hdf5_handle.h"
#include "tawara/mesh/scanner.h"

namespace tawara::mesh::xdmf {
namespace {

namespace fs = std::filesystem;

constexpr std::string_view blanks = " \t\n";

std::string number_type(const pugi::xml_node item) { return keyword(item, "NumberType", "DataType", "float"); }

template <typename T>
void read_values(Scanner &scanner, std::vector<double> &values) {
  for (double &value : values)
    value = static_cast<double>(scanner.binary<T>("a number"));
}

/// Each level of conditions in an XPath can multiply the work by the size of the document.
bool nests_conditions(const std::string_view path) {
  bool is_open = false;
  char quote = 0;
  for (const char c : path) {
    if (quote != 0)
      quote = c == quote ? '\0' : quote;
    else if (c == '"' || c == '\'')
      quote = c;
    else if (c == '[' && is_open)
      return true;
    else if (c == '[' || c == ']')
      is_open = c == '[';
  }
  return false;
}

} // namespace

std::string keyword(const pugi::xml_node node, const char *name, const char *other_name, const char *fallback) {
  return text::lower(text::trim(node.attribute(name).as_string(node.attribute(other_name).as_string(fallback))));
}

Document::Document(fs::path file) : file_(std::move(file)) {
  load(file_);
  if (std::string_view(root().name()) != "Xdmf")
    fail("this is not an XDMF file: it has no <Xdmf> element");
}

void Document::fail(const std::string &cause) const { throw InputError("{}: {}.", file_.string(), cause); }

pugi::xml_node Document::load(const fs::path &file) {
  for (const Loaded &loaded : documents_)
    if (loaded.file == file)
      return loaded.xml;
  const std::string content = text::read(file);
  Loaded &loaded = documents_.emplace_back();
  loaded.file = file;
  const auto result = loaded.xml.load_buffer(content.data(), content.size(), pugi::parse_default, pugi::encoding_utf8);
  if (!result) {
    const std::string_view before = std::string_view(content).substr(0, result.offset);
    throw InputError("{}, line {}: this is not valid XML, or it is cut short: {}.", file.string(),
                     1 + std::count(before.begin(), before.end(), '\n'), text::lower(result.description()));
  }
  return loaded.xml;
}

fs::path Document::locate(const pugi::xml_node node, const std::string_view name) const {
  fs::path folder;
  for (const Loaded &loaded : documents_)
    if (loaded.xml == node.root())
      folder = loaded.file.parent_path();
  // Some writers give the path from their working directory, which the files may since have left.
  const fs::path given = folder / name, beside = folder / fs::path(name).filename();
  std::error_code ignored;
  return !fs::exists(given, ignored) && fs::exists(beside, ignored) ? beside : given;
}

std::vector<pugi::xml_node> Document::select(const pugi::xml_node from, const std::string_view path) const {
  if (nests_conditions(path))
    fail(fmt::format("the path \"{}\" has a condition within a condition, which is not supported", path));
  std::vector<pugi::xml_node> nodes;
  try {
    pugi::xpath_node_set found = from.select_nodes(std::string(path).c_str());
    found.sort();
    for (const pugi::xpath_node &node : found)
      nodes.push_back(node.node());
  } catch (const pugi::xpath_exception &error) {
    fail(fmt::format("the path \"{}\" is not valid: {}", path, error.what()));
  }
  if (nodes.empty())
    fail(fmt::format("the path \"{}\" leads to no element", path));
  return nodes;
}

std::vector<pugi::xml_node> Document::included(const pugi::xml_node inclusion) {
  const std::string_view href = inclusion.attribute("href").value();
  const pugi::xml_node from = href.empty() ? inclusion.root() : load(locate(inclusion, href));
  const std::string_view pointer = text::trim(inclusion.attribute("xpointer").as_string("xpointer(/*)"));
  const std::size_t open = pointer.find('(');
  if (open == std::string_view::npos || !pointer.ends_with(')'))
    fail(fmt::format("the inclusion \"{}\" is neither xpointer(...) nor element(...)", pointer));
  const std::string_view inside = pointer.substr(open + 1, pointer.size() - open - 2);
  if (!pointer.starts_with("element"))
    return select(from, inside);
  std::string path;
  for (const std::string_view step : text::split(inside, "/"))
    path += fmt::format("/*[{}]", step);
  return select(from, path);
}

pugi::xml_node Document::referred(pugi::xml_node node) const {
  constexpr int longest_chain = 16;
  for (int step = 0; !node.attribute("Reference").empty(); ++step) {
    if (step == longest_chain)
      fail(fmt::format("a <{}> refers to itself", node.name()));
    const std::string_view reference = node.attribute("Reference").value();
    node = select(node.root(), reference == "XML" ? text::trim(node.child_value()) : reference).front();
  }
  return node;
}

std::vector<pugi::xml_node> Document::children(const pugi::xml_node parent, const std::string_view name) {
  std::vector<pugi::xml_node> found;
  for (const pugi::xml_node node : parent.children()) {
    const bool includes = std::string_view(node.name()).ends_with(":include");
    for (const pugi::xml_node candidate : includes ? included(node) : std::vector{node})
      if (candidate.name() == name)
        found.push_back(referred(candidate));
  }
  return found;
}

pugi::xml_node Document::child(const pugi::xml_node parent, const std::string_view name) {
  const std::vector<pugi::xml_node> found = children(parent, name);
  if (found.empty())
    fail(fmt::format("a <{}> has no <{}>", parent.name(), name));
  return found.front();
}

Array Document::read_inline(const pugi::xml_node item) const {
  Array array;
  Scanner scanner(file_.string() + ", within a <DataItem>", item.text().get());
  while (!scanner.at_end())
    array.values.push_back(scanner.real("a number"));
  return array;
}

Array Document::read_hdf5(const pugi::xml_node item, const double n_values) const {
  const std::string_view address = text::trim(item.text().get());
  const std::size_t colon = std::min(address.find(":/"), address.rfind(':'));
  if (colon == std::string_view::npos)
    fail(fmt::format("\"{}\" is not of the form FILE:/DATASET", address));
  const fs::path path = locate(item, address.substr(0, colon));
  const std::string name(address.substr(colon + 1));

  Hdf5Handle::silence();
  const Hdf5Handle file(H5Fopen(path.c_str(), H5F_ACC_RDONLY, H5P_DEFAULT));
  if (std::error_code ignored; file < 0)
    fail(fmt::format("its data file \"{}\" {}", path.string(),
                     fs::exists(path, ignored) ? "is not valid HDF5, is cut short or is in use" : "does not exist"));
  const Hdf5Handle dataset(H5Dopen2(file, name.c_str(), H5P_DEFAULT));
  const Hdf5Handle space(H5Dget_space(dataset)), type(H5Dget_type(dataset));
  const hssize_t size = H5Sget_simple_extent_npoints(space);
  if (size < 0)
    fail(fmt::format("\"{}\" has no dataset \"{}\"", path.string(), name));
  if (static_cast<double>(size) != n_values)
    fail(fmt::format("\"{}\" holds {} numbers, but {} are declared", address, size, n_values));
  require_room(n_values / 3, 0, 0);
  Array array{std::vector<double>(size), 1, H5Tget_class(type) == H5T_INTEGER};
  if (size > 0 && H5Dread(dataset, H5T_NATIVE_DOUBLE, H5S_ALL, H5S_ALL, H5P_DEFAULT, array.values.data()) < 0)
    fail(fmt::format("the numbers of \"{}\" cannot be read", address));
  return array;
}

Array Document::read_binary(const pugi::xml_node item, const double n_values) const {
  const fs::path path = locate(item, text::trim(item.text().get()));
  const std::string type = number_type(item);
  const unsigned int bytes = type.ends_with("char") ? 1 : item.attribute("Precision").as_uint(4);
  Scanner scanner(path, text::read_bytes(path).erase(0, item.attribute("Seek").as_ullong()));
  if (keyword(item, "Endian", "", "native") == (std::endian::native == std::endian::little ? "big" : "little"))
    scanner.swap_bytes();
  using Reader = void (*)(Scanner &, std::vector<double> &);
  const std::map<std::string, Reader> readers{
      {"float4", read_values<float>},      {"float8", read_values<double>},
      {"char1", read_values<std::int8_t>}, {"uchar1", read_values<std::uint8_t>},
      {"int1", read_values<std::int8_t>},  {"uint1", read_values<std::uint8_t>},
      {"int2", read_values<std::int16_t>}, {"uint2", read_values<std::uint16_t>},
      {"int4", read_values<std::int32_t>}, {"uint4", read_values<std::uint32_t>},
      {"int8", read_values<std::int64_t>}, {"uint8", read_values<std::uint64_t>}};
  const auto reader = readers.find(type + std::to_string(bytes));
  if (reader == readers.end())
    fail(fmt::format("numbers of type \"{}\" and precision {} are not supported", type, bytes));
  Array array;
  array.values.resize(scanner.checked_count(std::llround(std::min(n_values, 1e18)), bytes, "numbers"));
  reader->second(scanner, array.values);
  return array;
}

Array Document::array(const pugi::xml_node item) const {
  if (const std::string type = keyword(item, "ItemType", "Type", "uniform"); type != "uniform")
    fail(fmt::format("a <DataItem> of type \"{}\" is not supported; save the mesh again with plain arrays", type));
  const std::string_view dimensions = item.attribute("Dimensions").value();
  const std::vector<std::string_view> extents = text::split(dimensions, blanks);
  double n_values = 1;
  long long extent = -1;
  for (const std::string_view word : extents) {
    extent = text::to_integer(word).value_or(-1);
    n_values *= static_cast<double>(extent);
    if (extent < 0)
      break;
  }
  if (extent < 0)
    fail(fmt::format("a <DataItem> has Dimensions=\"{}\", which is not a list of counts", dimensions));

  const std::string format = keyword(item, "Format", "", "xml");
  if (format != "xml" && format != "hdf" && format != "binary")
    fail(fmt::format("the format \"{}\" of a <DataItem> is not XML, HDF or Binary", format));
  Array array = format == "xml"   ? read_inline(item)
                : format == "hdf" ? read_hdf5(item, n_values)
                                  : read_binary(item, n_values);
  if (static_cast<double>(array.values.size()) != n_values)
    fail(fmt::format("a <DataItem> with Dimensions=\"{}\" holds {} numbers", dimensions, array.values.size()));
  array.columns = extents.size() > 1 ? extent : 1;
  array.is_integer = array.is_integer || number_type(item) != "float";
  return array;
}

} // namespace tawara::mesh::xdmf
