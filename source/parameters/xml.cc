// Parameter files in deal.II's XML.

#include <pugixml.hpp>
#include <sstream>

#include "parameters/formats.h"
#include "tawara/base/error.h"
#include "tawara/base/text.h"

namespace tawara::parameters {
namespace {

constexpr const char *root_name = "ParameterHandler";

/// deal.II writes tags such as <0D_20Output>, which XML forbids. This mangles their first digit.
std::string with_valid_tags(const std::string_view text) {
  std::string out;
  bool verbatim = false;
  for (std::size_t i = 0; i < text.size(); ++i) {
    const std::string_view before = text.substr(0, i);
    verbatim = verbatim ? !before.ends_with("]]>") : before.ends_with("<![CDATA[");
    if (!verbatim && text[i] >= '0' && text[i] <= '9' && (before.ends_with('<') || before.ends_with("</")))
      out += "_3";
    out += text[i];
  }
  return out;
}

Element convert(const pugi::xml_node &node, const Lines &lines, const std::string &file, const std::size_t depth) {
  Element element{node.name(), lines.at(node.offset_debug()), std::nullopt, {}};
  const std::string where = Origin{file, element.line}.text();
  if (depth > deepest_nesting)
    throw InputError("{}: Elements nest more than {} deep.", where, deepest_nesting);
  if (depth > 0 && !node.first_attribute().empty())
    throw InputError("{}: The attribute \"{}\" has no meaning. Write a key as <Key><value>1</value></Key>.", where,
                     node.first_attribute().name());

  std::string content;
  for (const pugi::xml_node &child : node.children()) {
    if (child.type() == pugi::node_element)
      element.children.push_back(convert(child, lines, file, depth + 1));
    else
      content += child.value();
  }
  if (element.children.empty() && depth > 0)
    element.text = content;
  else if (!text::trim(content).empty())
    throw InputError("{}: <{}> holds the stray text \"{:.100}\".", where, element.name, text::trim(content));
  return element;
}

void append(pugi::xml_node parent, const Outline &section) {
  for (const Outline::Item &item : section.items) {
    pugi::xml_node record = parent.append_child(mangled(item.name).c_str());
    if (!item.allowed.empty()) {
      record.append_child("documentation").text() = item.description.c_str();
      record.append_child("pattern_description").text() = item.allowed.c_str();
    }
    record.append_child("value").text() = item.value.c_str();
    if (item.default_value)
      record.append_child("default_value").text() = item.default_value->c_str();
  }
  for (const Outline &child : section.sections) {
    const std::string tag = mangled(child.name);
    if (tag != child.name) // For people, who search for the name that they know.
      parent.append_child(pugi::node_comment).set_value(fmt::format(" {} ", child.name).c_str());
    append(parent.append_child(tag.c_str()), child);
  }
}

} // namespace

Entries parse_xml(const std::string_view text, const std::string &file) {
  const std::string valid = with_valid_tags(text);
  const Lines lines(valid);
  pugi::xml_document document;
  const pugi::xml_parse_result result =
      document.load_buffer(valid.data(), valid.size(), pugi::parse_default, pugi::encoding_utf8);
  if (result.status != pugi::status_ok)
    throw InputError("{}: This is not valid XML: {}.", Origin{file, lines.at(result.offset)}.text(),
                     result.description());

  const pugi::xml_node root = document.document_element();
  if (text::lower(root.name()) != text::lower(root_name) || !root.next_sibling().empty())
    throw InputError("{}: A parameter file in XML is one <{}> element around everything else.",
                     Origin{file, lines.at(root.offset_debug())}.text(), root_name);
  return flatten(convert(root, lines, file, 0), file);
}

std::string print_xml(const Outline &root) {
  pugi::xml_document document;
  append(document.append_child(root_name), root);
  std::ostringstream out;
  document.save(out, "  ");
  return out.str();
}

} // namespace tawara::parameters
