#pragma once

#include <deque>
#include <filesystem>
#include <map>
#include <pugixml.hpp>
#include <string>
#include <string_view>
#include <vector>

#include "tawara/base/error.h"

namespace tawara::ionic::cellml {

template <typename Value>
using ByName = std::map<std::string_view, Value>;

struct Document;

/// An XML element that knows its file and line. Names are taken without their namespace prefix.
struct Element {
  const Document *document = nullptr;
  pugi::xml_node node;

  explicit operator bool() const { return !node.empty(); }
  std::string_view name() const;
  /// Trimmed, and empty if it is absent.
  std::string_view attribute(std::string_view name) const;
  std::string_view required(std::string_view name) const;
  double number(std::string_view name, double fallback) const;
  std::string text() const;
  std::vector<Element> children() const;
  /// Those of that name, except in the namespaces of extensions.
  std::vector<Element> children(std::string_view name) const;
  /// The number of elements in it, itself included. One with much text counts as several.
  std::size_t size() const;

  /// "file, line 3"
  std::string place() const;
  /// The place, the element and then the sentences.
  std::string message(std::string_view sentences) const;
  template <typename... Args>
  [[noreturn]] void fail(fmt::format_string<Args...> format, Args &&...args) const {
    throw InputError("{}", message(fmt::format(format, std::forward<Args>(args)...)));
  }
};

/// A <component> or <units> of a model: its definition, or its line in an <import>.
struct Entry {
  Element element;
  const Document *source = nullptr; ///< What it is imported from.
};

struct Connection {
  Element ends; ///< Has the attributes component_1 and component_2.
  std::vector<Element> pairs;
};

/// One CellML file, indexed.
struct Document {
  std::filesystem::path file;
  pugi::xml_document xml;
  std::vector<std::size_t> line_starts;
  Element model;

  std::vector<std::string_view> component_names; ///< In the file's order.
  ByName<Entry> components;
  ByName<std::vector<Entry>> units; ///< Published files repeat some definitions.
  ByName<std::vector<std::string_view>> encapsulated;
  ByName<std::vector<Connection>> connections; ///< By their first component.
  ByName<std::vector<std::string_view>> terms; ///< What RDF says that the element with this id is.

  /// Blames `user` if there is none.
  const Entry &component(std::string_view name, const Element &user) const;
};

/// The file, and then all that it imports, once each.
std::deque<Document> read_documents(const std::filesystem::path &file);

/// A question that offers the nearest name, with a blank before it; or nothing.
std::string suggestion(std::string_view name, const std::vector<std::string> &known);

template <typename Value>
std::string suggestion(const std::string_view name, const ByName<Value> &known) {
  std::vector<std::string> names;
  for (const auto &entry : known)
    names.emplace_back(entry.first);
  return suggestion(name, names);
}

} // namespace tawara::ionic::cellml
