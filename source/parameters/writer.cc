#include "tawara/parameters/writer.h"

#include <fmt/core.h>

#include <set>

#include "parameters/formats.h"
#include "parameters/tree.h"

namespace tawara::parameters {
namespace {

/// The key's own level, or that of a section around it.
Level level_of(const KeyData &key) {
  Level level = key.level;
  for (const Section *section = key.parent; section != nullptr; section = section->data().parent)
    level = std::max(level, section->data().level);
  return level;
}

/// Chooses the keys to write: those up to a level, and any other whose changed value would be lost.
class Selection {
public:
  Selection(const Section &root, const Level level, const bool with_placeholders = false)
      : level_(level), with_placeholders_(with_placeholders) {
    for_each_key(root, [&](const Key &key) {
      if (level_of(key.data()) != Level::hidden)
        visible_variables_.insert(key.data().variable);
    });
  }

  Outline outline(const Section &section, const bool explained) const {
    Outline result{section.data().names.front(), {}, {}};
    for (const auto &key : section.data().keys)
      if (includes(*key))
        result.items.push_back(item(key->data(), explained));
    for (const auto &child : section.data().sections)
      if (Outline inner = outline(*child, explained); !inner.items.empty() || !inner.sections.empty())
        result.sections.push_back(std::move(inner));
    if (with_placeholders_ && section.data().placeholder)
      result.sections.push_back(outline(*section.data().placeholder, explained));
    return result;
  }

private:
  bool includes(const Key &key) const {
    const KeyData &data = key.data();
    if (data.shown_with != nullptr && !data.shown_with->is_set() && !key.is_changed())
      return false;
    if (level_of(data) == Level::hidden)
      return key.is_changed() && !visible_variables_.contains(data.variable);
    return level_of(data) <= level_ || data.value() != data.default_value;
  }

  static Outline::Item item(const KeyData &key, const bool explained) {
    Outline::Item item{key.names.front(), key.value(), "", "", std::nullopt};
    if (item.value != key.default_value)
      item.default_value = key.default_value;
    if (explained) {
      item.description = key.description;
      item.allowed = key.limits().empty() ? key.kind : fmt::format("{}, {}", key.kind, key.limits());
    }
    return item;
  }

  Level level_;
  bool with_placeholders_;
  std::set<const void *> visible_variables_;
};

/// Text that stays text in a Markdown table.
std::string cell(const std::string_view text) {
  std::string out;
  for (const char c : tidy(text)) {
    if (std::string_view("\\|*_<&[`").find(c) != std::string_view::npos)
      out += '\\';
    out += c;
  }
  return out;
}

void append_tables(std::string &out, const Outline &section, const std::string &path) {
  if (!section.items.empty()) {
    out += path.empty() ? "" : fmt::format("\n## {}\n", cell(path));
    out += "\n| Key | Default | Values | Meaning |\n|---|---|---|---|\n";
  }
  for (const Outline::Item &item : section.items)
    out += fmt::format("| {} | {} | {} | {} |\n", cell(item.name), cell(item.default_value.value_or(item.value)),
                       cell(item.allowed), cell(item.description));
  for (const Outline &child : section.sections)
    append_tables(out, child, path.empty() ? child.name : fmt::format("{} / {}", path, child.name));
}

} // namespace

std::string print(const Outline &root, const Format format) {
  return format == Format::json ? print_json(root) : format == Format::xml ? print_xml(root) : print_prm(root);
}

std::string value_text(const Key &key) { return key.data().value(); }

std::string template_text(const Section &root, const Format format, const Level level) {
  return print(Selection(root, level).outline(root, /*explained=*/true), format);
}

std::string log_text(const Section &root, const Format format) {
  return print(Selection(root, Level::full).outline(root, /*explained=*/false), format);
}

std::string reference_text(const Section &root) {
  std::string out = "# Parameter reference\n\nWritten by `tawara --reference` from the declarations of the keys.\n";
  append_tables(out, Selection(root, Level::full, /*with_placeholders=*/true).outline(root, /*explained=*/true), "");
  return out;
}

Section &placeholder(Section &parent) {
  Section &child = *(parent.data().placeholder = std::make_unique<Section>());
  child.data().names = {"<label>"};
  child.data().parent = &parent;
  return child;
}

} // namespace tawara::parameters
