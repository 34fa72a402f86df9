// What JSON and XML have in common: deal.II writes one property tree in either syntax.

#include <algorithm>
#include <array>
#include <charconv>

#include "parameters/formats.h"
#include "parameters/tree.h"
#include "tawara/base/error.h"
#include "tawara/base/text.h"

namespace tawara::parameters {
namespace {

bool is_digit(const char c) { return c >= '0' && c <= '9'; }
bool is_plain(const char c) { return is_digit(c) || (c >= 'a' && c <= 'z') || (c >= 'A' && c <= 'Z'); }

/// The name that was mangled into this one, or else this one: "tau_f2" and "Zone_10" come from no name.
std::string demangled(const std::string &name) {
  std::string result;
  for (std::size_t i = 0; i < name.size(); ++i) {
    if (is_plain(name[i])) {
      result += name[i];
      continue;
    }
    unsigned code = 0;
    const char *digits = name.data() + i + 1;
    if (name[i] != '_' || i + 2 >= name.size() || std::from_chars(digits, digits + 2, code, 16).ptr != digits + 2 ||
        code < ' ')
      return name;
    result += static_cast<char>(code);
    i += 2;
  }
  const bool is_name = text::trim(result) == result && text::decode(result) == result;
  const std::string ours = text::lower(mangled(result)), given = text::lower(name);
  return is_name && (ours == given || ours == std::string("_3").append(given)) ? result : name; // deal.II keeps digits.
}

/// Below a name with a real space, a label such as "Zone_21" is meant as it stands, unless it is plainly mangled.
std::string read_name(const std::string &name, const bool below_spaces) {
  const bool is_plainly_mangled =
      name.starts_with('_') || name.find("_20") != std::string::npos || name.find("_5f") != std::string::npos;
  return tidy(below_spaces && !is_plainly_mangled ? name : demangled(name));
}

const Element *field(const Element &record, const std::string_view name) {
  const auto found = std::find_if(record.children.rbegin(), record.children.rend(),
                                  [&](const Element &child) { return child.name == name && child.text; });
  return found == record.children.rend() ? nullptr : &*found;
}

void check_record(const Element &record, const std::string &file) {
  constexpr std::array<std::string_view, 6> known{"value",   "default_value",       "documentation",
                                                  "pattern", "pattern_description", "actions"};
  for (const Element &child : record.children)
    if (std::find(known.begin(), known.end(), child.name) == known.end())
      throw InputError("{}: \"{}\" has a \"value\", so it is a key and cannot hold \"{}\".",
                       Origin{file, child.line}.text(), demangled(record.name), demangled(child.name));
}

void flatten_into(Entries &entries, const Element &parent, const std::vector<std::string> &sections,
                  const bool below_spaces, const std::string &file) {
  for (const Element &element : parent.children) {
    const std::string name = read_name(element.name, below_spaces);
    const Origin origin{file, element.line};
    if (name.empty())
      throw InputError("{}: A name is empty.", origin.text());
    if (element.text) {
      entries.push_back({sections, name, *element.text, origin});
    } else if (const Element *value = field(element, "value")) {
      check_record(element, file);
      entries.push_back({sections, name, *value->text, {file, value->line}});
    } else if (field(element, "alias") == nullptr || field(element, "deprecation_status") == nullptr) {
      std::vector<std::string> inner = sections;
      inner.push_back(name);
      entries.push_back({inner, "", "", origin});
      flatten_into(entries, element, inner, below_spaces || element.name.find(' ') != std::string::npos, file);
    } // What remains is deal.II's record of another name for a key, which holds no value.
  }
}

} // namespace

Entries flatten(const Element &root, const std::string &file) {
  Entries entries;
  flatten_into(entries, root, {}, false, file);
  return entries;
}

std::string mangled(const std::string_view name) {
  std::string result;
  for (const char c : name) {
    // No XML name starts with a digit, and "value" marks a key's record.
    const bool stays = is_plain(c) && name != "value" && !(result.empty() && is_digit(c));
    result += stays ? std::string(1, c) : fmt::format("_{:02x}", static_cast<unsigned char>(c));
  }
  return result;
}

bool is_literal(const std::string &name) { return name != "value" && demangled(name) == name; }

Lines::Lines(const std::string_view text) {
  for (std::size_t end = text.find('\n'); end != std::string_view::npos; end = text.find('\n', end + 1))
    ends_.push_back(end);
}

int Lines::at(const std::size_t offset) const {
  return 1 + static_cast<int>(std::lower_bound(ends_.begin(), ends_.end(), offset) - ends_.begin());
}

} // namespace tawara::parameters
