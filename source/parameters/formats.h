#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "tawara/parameters/reader.h"
#include "tawara/parameters/writer.h"

/// What each of the three file formats provides, and what they share.
namespace tawara::parameters {

/// No real tree comes near this, and it bounds the recursion on a damaged file.
constexpr std::size_t deepest_nesting = 32;
/// Of a parameter file, and of all that it includes. A full template of one volume has about a hundredth of this.
constexpr double most_text_bytes = 16e6;
/// Of those that users name, each of which declares hundreds of keys.
constexpr std::size_t most_subsections = 1000;

Entries parse_prm(std::string_view text, const std::string &file);
Entries parse_json(std::string_view text, const std::string &file);
Entries parse_xml(std::string_view text, const std::string &file);

std::string print_prm(const Outline &root);
std::string print_json(const Outline &root);
std::string print_xml(const Outline &root);

/// A member of a JSON object, or an XML element.
struct Element {
  std::string name;
  int line = 0;
  std::optional<std::string> text; ///< Absent where it holds other elements.
  std::vector<Element> children;
};

/// The entries below a document's root. A key is either plain text or deal.II's record with a "value" in it.
Entries flatten(const Element &root, const std::string &file);

/// deal.II's spelling of names in XML and JSON: "Time step" becomes "Time_20step".
std::string mangled(std::string_view name);

/// Whether `flatten` reads this name as it stands, wherever it occurs.
bool is_literal(const std::string &name);

/// Finds the line of a position in a text.
class Lines {
public:
  explicit Lines(std::string_view text);
  int at(std::size_t offset) const;

private:
  std::vector<std::size_t> ends_;
};

} // namespace tawara::parameters
