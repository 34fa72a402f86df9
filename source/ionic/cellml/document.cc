#include "document.h"

#include <algorithm>
#include <charconv>

#include "tawara/base/text.h"

namespace tawara::ionic::cellml {
namespace {

namespace fs = std::filesystem;

constexpr auto npos = std::string_view::npos;
// Both are followed by recursion. Published models stay below 50 and 10.
constexpr int deepest_element = 400;
constexpr std::size_t deepest_import = 50;
// The work on every element grows with these.
constexpr std::size_t longest_name = 300, most_attributes = 300, characters_per_element = 100;

std::string_view local(const std::string_view name) { return name.substr(name.find(':') + 1); }

std::string_view namespace_of(pugi::xml_node node) {
  const std::string_view name = node.name();
  const std::size_t colon = name.find(':');
  const std::string key = colon == npos ? "xmlns" : "xmlns:" + std::string(name.substr(0, colon));
  for (; !node.empty(); node = node.parent())
    if (const pugi::xml_attribute declared = node.attribute(key.c_str()))
      return declared.value();
  return "";
}

std::string place_at(const Document &document, const std::size_t offset) {
  const auto &starts = document.line_starts;
  return fmt::format("{}, line {}", document.file.string(),
                     std::upper_bound(starts.begin(), starts.end(), offset) - starts.begin());
}

void parse(Document &document, const std::string &content) {
  document.line_starts = {0};
  for (std::size_t end = content.find('\n'); end != npos; end = content.find('\n', end + 1))
    document.line_starts.push_back(end + 1);
  const auto result = document.xml.load_buffer(content.data(), content.size(),
                                               pugi::parse_default | pugi::parse_doctype, pugi::encoding_utf8);
  for (const pugi::xml_node node : document.xml.children())
    if (node.type() == pugi::node_doctype)
      if (const std::size_t at = std::string_view(node.value()).find("<!ENTITY"); at != npos)
        throw InputError("{}, <!ENTITY>: entities are not expanded. Write their text where they are used.",
                         place_at(document, node.offset_debug() + at));
  if (!result) {
    std::string_view last;
    for (pugi::xml_node node = document.xml.last_child(); !node.empty(); node = node.last_child())
      if (node.type() == pugi::node_element)
        last = node.name();
    throw InputError("{}{}: this is not valid XML, or it is cut short: {}.", place_at(document, result.offset),
                     last.empty() ? "" : fmt::format(", at or after <{:.60}>", last),
                     text::lower(result.description()));
  }
  document.model = {&document, document.xml.document_element()};
  if (document.model.name() != "model")
    document.model.fail("this is not a CellML file, which starts with <model>.");
}

void note_terms(Document &document, const Element &description) {
  const std::string_view about = description.attribute("about");
  const auto note = [&](const Element &element) {
    if (const std::string_view term = element.attribute("resource"); !term.empty())
      document.terms[about.substr(about.find('#') + 1)].push_back(term.substr(term.find_last_of("#/") + 1));
  };
  for (const Element &relation : description.children())
    if (relation.name() == "is") {
      note(relation);
      for (const Element &bag : relation.children())
        for (const Element &item : bag.children())
          note(item);
    }
}

/// Bounds the depth for all later readers, and finds the annotations, which may stand anywhere.
void survey(Document &document, const Element &element, const int depth) {
  if (depth > deepest_element)
    element.fail("elements are nested more than {} deep.", deepest_element);
  if (static_cast<std::size_t>(std::distance(element.node.attributes_begin(), element.node.attributes_end())) >
      most_attributes)
    element.fail("it has more than {} attributes.", most_attributes);
  if (element.attribute("name").size() > longest_name)
    element.fail("the name has more than {} characters.", longest_name);
  if (element.name() == "Description")
    note_terms(document, element);
  for (const Element &child : element.children())
    survey(document, child, depth + 1);
}

void note_encapsulation(Document &document, const Element &parent) {
  for (const Element &child : parent.children("component_ref")) {
    document.component(child.required("component"), child);
    if (parent.name() == "component_ref")
      document.encapsulated[parent.required("component")].push_back(child.required("component"));
    note_encapsulation(document, child);
  }
}

void note_structure(Document &document) {
  for (const Element &hierarchy : document.model.children("encapsulation"))
    note_encapsulation(document, hierarchy);
  for (const Element &group : document.model.children("group"))
    if (std::ranges::any_of(group.children("relationship_ref"),
                            [](const Element &kind) { return kind.attribute("relationship") == "encapsulation"; }))
      note_encapsulation(document, group);
  for (const Element &connection : document.model.children("connection")) {
    const std::vector<Element> maps = connection.children("map_components"); // CellML 2.0 has none.
    if (maps.size() > 1)
      maps[1].fail("a connection joins one pair of components.");
    const Element &ends = maps.empty() ? connection : maps[0];
    for (const char *end : {"component_1", "component_2"})
      document.component(ends.required(end), ends);
    document.connections[ends.required("component_1")].push_back({ends, connection.children("map_variables")});
  }
}

void note_entries(Document &document, const Element &parent, const Document *source) {
  for (const Element &units : parent.children("units"))
    document.units[units.required("name")].push_back({units, source});
  for (const Element &component : parent.children("component")) {
    const std::string_view name = component.required("name");
    if (const auto [first, is_new] = document.components.try_emplace(name, Entry{component, source}); !is_new)
      component.fail("another component has this name ({}).", first->second.element.place());
    if (source != nullptr)
      source->component(component.required("component_ref"), component);
    document.component_names.push_back(name);
  }
}

fs::path imported_file(const Element &import) {
  std::string_view address = import.required("href");
  if (address.starts_with("file:///"))
    address.remove_prefix(std::string_view("file://").size());
  else if (address.find("://") != npos || address.starts_with("//"))
    import.fail(
        "\"{}\" is a remote import, and nothing is fetched from a network. Save that file beside this one, "
        "and give its name instead.",
        address);
  std::string name;
  for (std::size_t i = 0; i < address.size(); ++i) {
    const char *digits = address.data() + i + 1;
    unsigned char code = 0;
    if (address[i] == '%' && i + 2 < address.size() &&
        std::from_chars(digits, digits + 2, code, 16).ptr == digits + 2 && code != 0) {
      name += static_cast<char>(code);
      i += 2;
    } else {
      name += address[i] == '\\' ? '/' : address[i];
    }
  }
  return import.document->file.parent_path() / name;
}

class Loader {
public:
  std::deque<Document> documents;

  const Document &load(const fs::path &file, const std::string &content) {
    Document &document = documents.emplace_back();
    document.file = file;
    known_[identity(file)] = &document;
    open_.push_back(&document);
    parse(document, content);
    survey(document, document.model, 1);
    note_entries(document, document.model, nullptr);
    for (const Element &import : document.model.children("import"))
      note_entries(document, import, &follow(import));
    note_structure(document);
    open_.pop_back();
    return document;
  }

private:
  static fs::path identity(const fs::path &file) {
    std::error_code error;
    const fs::path canonical = fs::canonical(file, error);
    return error ? file : canonical;
  }

  const Document &follow(const Element &import) {
    const fs::path file = imported_file(import);
    if (const auto known = known_.find(identity(file)); known != known_.end()) {
      std::string circle;
      for (auto link = std::ranges::find(open_, known->second); link != open_.end(); ++link)
        circle += (*link)->file.filename().string() + " -> ";
      if (!circle.empty())
        import.fail("the imports are circular: {}{}.", circle, file.filename().string());
      return *known->second;
    }
    if (open_.size() > deepest_import)
      import.fail("imports are nested more than {} deep.", deepest_import);
    std::string content;
    try {
      content = text::read(file);
    } catch (const InputError &error) {
      import.fail("{}", error.what());
    }
    return load(file, content);
  }

  std::map<fs::path, const Document *> known_;
  std::vector<const Document *> open_;
};

} // namespace

std::string_view Element::name() const { return local(node.name()); }

std::string_view Element::attribute(const std::string_view name) const {
  if (const pugi::xml_attribute plain = node.attribute(std::string(name).c_str()))
    return text::trim(plain.value());
  for (const pugi::xml_attribute candidate : node.attributes())
    if (const std::string_view full = candidate.name(); local(full) == name && !full.starts_with("xmlns:"))
      return text::trim(candidate.value());
  return "";
}

std::string_view Element::required(const std::string_view name) const {
  const std::string_view value = attribute(name);
  if (value.empty())
    fail("the attribute \"{}\" is missing.", name);
  return value;
}

double Element::number(const std::string_view name, const double fallback) const {
  const std::string_view given = attribute(name);
  const std::optional<double> value = given.empty() ? fallback : text::to_double(given);
  if (!value)
    fail("the {} \"{}\" is not a number.", name, given);
  return *value;
}

std::string Element::text() const {
  std::string all;
  for (const pugi::xml_node child : node.children())
    all += child.value();
  return std::string(text::trim(all));
}

std::vector<Element> Element::children() const {
  std::vector<Element> found;
  for (const pugi::xml_node child : node.children())
    if (child.type() == pugi::node_element)
      found.push_back({document, child});
  return found;
}

std::vector<Element> Element::children(const std::string_view name) const {
  std::vector<Element> found = children();
  std::erase_if(found, [&](const Element &child) {
    if (child.name() != name)
      return true;
    const std::string_view space = namespace_of(child.node);
    return !space.empty() && space.find("cellml.org/cellml") == npos && space.find("MathML") == npos &&
           space != namespace_of(node);
  });
  return found;
}

std::size_t Element::size() const {
  std::size_t characters = text().size();
  for (const pugi::xml_attribute attribute : node.attributes())
    characters += std::string_view(attribute.value()).size();
  std::size_t count = 1 + characters / characters_per_element;
  for (const Element &child : children())
    count += child.size();
  return count;
}

std::string Element::place() const { return place_at(*document, node.offset_debug()); }

std::string Element::message(const std::string_view sentences) const {
  const std::string_view label = attribute("name");
  return fmt::format("{}, <{}{}>: {}", place(), name(), label.empty() ? "" : fmt::format(" name=\"{:.80}\"", label),
                     sentences);
}

const Entry &Document::component(const std::string_view name, const Element &user) const {
  const auto found = components.find(name);
  if (found == components.end())
    user.fail("{} has no component \"{}\".{}", file.filename().string(), name, suggestion(name, components));
  return found->second;
}

std::deque<Document> read_documents(const fs::path &file) {
  Loader loader;
  loader.load(file, text::read(file));
  return std::move(loader.documents);
}

std::string suggestion(const std::string_view name, const std::vector<std::string> &known) {
  const std::string nearest = text::nearest(name, known);
  return nearest.empty() ? "" : fmt::format(" The nearest name is \"{}\".", nearest);
}

} // namespace tawara::ionic::cellml
