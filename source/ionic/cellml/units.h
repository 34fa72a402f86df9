#pragma once

#include "document.h"
#include "system.h"

namespace tawara::ionic::cellml {

/// `a` times a power of `b`, with no name.
Units product(Units a, const Units &b, double exponent = 1);
bool same_dimension(const Units &a, const Units &b);
/// Their name, or else their factor and base units.
std::string to_string(const Units &units);

/// to = scale from + shift
struct Conversion {
  double scale = 1, shift = 0;
};
Conversion conversion(const Units &from, const Units &to);

/// Works out each definition of units once.
class UnitsTable {
public:
  explicit UnitsTable(const Document &root) : root_(root) {}

  /// What the name means to `user`: the units of its component, else of its model, else the standard ones. Imported
  /// files often count on those of the file that was named, so these come last.
  const Units &find(std::string_view name, const Element &user);

private:
  ByName<std::vector<Entry>> &of_component(const Element &component);
  const Units &find(std::string_view name, const Element &scope, const Element &user);
  const Units &resolve(const std::vector<Entry> &definitions);
  Units define(const Entry &entry);

  const Document &root_;
  std::map<pugi::xml_node, ByName<std::vector<Entry>>> local_;
  std::map<pugi::xml_node, Units> known_;
  std::vector<Element> open_;
};

} // namespace tawara::ionic::cellml
