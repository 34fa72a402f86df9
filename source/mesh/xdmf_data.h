#pragma once

#include <filesystem>
#include <list>
#include <pugixml.hpp>
#include <string_view>
#include <vector>

namespace tawara::mesh::xdmf {

/// The numbers of a <DataItem>, row by row.
struct Array {
  std::vector<double> values;
  std::size_t columns = 1;
  bool is_integer = false; ///< By its declared type.
};

/// An XDMF file's elements, with inclusions and references followed, and the numbers behind them.
class Document {
public:
  explicit Document(std::filesystem::path file);

  pugi::xml_node root() const { return documents_.front().xml.document_element(); }
  std::vector<pugi::xml_node> children(pugi::xml_node parent, std::string_view name);
  /// The first of them, which must exist.
  pugi::xml_node child(pugi::xml_node parent, std::string_view name);
  Array array(pugi::xml_node item) const;

  /// Throws an InputError that names the file.
  [[noreturn]] void fail(const std::string &cause) const;

private:
  struct Loaded {
    std::filesystem::path file;
    pugi::xml_document xml;
  };

  pugi::xml_node load(const std::filesystem::path &file);
  std::vector<pugi::xml_node> select(pugi::xml_node from, std::string_view path) const;
  std::vector<pugi::xml_node> included(pugi::xml_node inclusion);
  pugi::xml_node referred(pugi::xml_node node) const;
  /// Where the file is that `node` names.
  std::filesystem::path locate(pugi::xml_node node, std::string_view name) const;
  Array read_inline(pugi::xml_node item) const;
  Array read_hdf5(pugi::xml_node item, double n_values) const;
  Array read_binary(pugi::xml_node item, double n_values) const;

  std::filesystem::path file_;
  std::list<Loaded> documents_;
};

/// In lower case, the value of an attribute that XDMF 2 and 3 may name differently.
std::string keyword(pugi::xml_node node, const char *name, const char *other_name, const char *fallback);

} // namespace tawara::mesh::xdmf
