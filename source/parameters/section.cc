#include "tawara/parameters/section.h"

#include <stdexcept>

#include "parameters/tree.h"
#include "tawara/base/error.h"
#include "tawara/base/log.h"
#include "tawara/base/text.h"

namespace tawara::parameters {
namespace {

std::string path_below(const Section *parent, const std::string &name) {
  return parent == nullptr || parent->data().parent == nullptr ? name : parent->path() + '/' + name;
}

std::string about(const Key &key, const std::string &cause) {
  return fmt::format("{}\"{}\": {}", key.is_set() ? key.data().origin.text() + ": " : "", key.path(), cause);
}

/// The program's own look-up, which is exact.
template <typename Item>
Item *find_declared(const std::vector<std::unique_ptr<Item>> &items, const std::string_view name) {
  for (const auto &item : items)
    for (const std::string &known : item->data().names)
      if (known == name)
        return item.get();
  return nullptr;
}

} // namespace

std::string joined(const std::vector<std::string> &names, const std::string_view separator) {
  std::string result;
  for (std::size_t i = 0; i < names.size(); ++i)
    result.append(i == 0 ? "" : separator).append(names[i]);
  return result;
}

std::string tidy(const std::string_view name) {
  const auto words = text::split(name, " \t\n\r");
  return joined({words.begin(), words.end()}, " ");
}

std::optional<std::size_t> match(const std::string_view name, const std::vector<Names> &items) {
  const std::string folded = text::lower(name);
  std::vector<std::size_t> alike;
  for (std::size_t i = 0; i < items.size(); ++i)
    for (const std::string &known : items[i]) {
      if (known == name)
        return i;
      if (text::lower(known) == folded)
        alike.push_back(i);
    }
  if (alike.empty() || alike.front() != alike.back())
    return std::nullopt;
  return alike.front();
}

Key &declare(Section &section, const std::string &name, const std::string &description) {
  if (find_declared(section.data().keys, name) != nullptr)
    throw std::logic_error(fmt::format("The key \"{}\" is declared twice.", path_below(&section, name)));
  Key &key = *section.data().keys.emplace_back(std::make_unique<Key>());
  key.data().names = {name};
  key.data().parent = &section;
  key.data().description = description;
  return key;
}

void for_each_key(const Section &section, const std::function<void(const Key &)> &visit) {
  for (const auto &key : section.data().keys)
    visit(*key);
  for (const auto &child : section.data().sections)
    for_each_key(*child, visit);
}

std::string KeyData::limits() const {
  std::vector<std::string> parts;
  if (lowest > -HUGE_VAL)
    parts.push_back(fmt::format("{} {}", lowest_excluded ? "above" : "at least", lowest));
  if (highest < HUGE_VAL)
    parts.push_back(fmt::format("at most {}", highest));
  return joined(parts, " and ");
}

Key::Key() : data_(std::make_unique<KeyData>()) {}
Key::~Key() = default;

Key &Key::level(const Level level) {
  data_->level = level;
  return *this;
}

Key &Key::alias(const std::string &name) {
  data_->names.push_back(name);
  return *this;
}

Key &Key::at_least(const double limit) {
  data_->lowest = limit;
  data_->lowest_excluded = false;
  return *this;
}

Key &Key::above(const double limit) {
  data_->lowest = limit;
  data_->lowest_excluded = true;
  return *this;
}

Key &Key::at_most(const double limit) {
  data_->highest = limit;
  return *this;
}

bool Key::is_set() const { return data_->is_set; }
bool Key::is_changed() const { return is_set() && data_->value() != data_->default_value; }
void Key::fail(const std::string &cause) const { throw InputError("{}", about(*this, cause)); }
void Key::warn(const std::string &cause) const { log::warning(about(*this, cause)); }
std::string Key::path() const { return path_below(data_->parent, data_->names.front()); }

Section::Section() : data_(std::make_unique<SectionData>()) { data_->names = {""}; }
Section::~Section() = default;

Section &Section::section(const std::string &name) {
  if (Section *found = find_declared(data_->sections, tidy(name)))
    return *found;
  Section &child = *data_->sections.emplace_back(std::make_unique<Section>());
  child.data_->names = {tidy(name)};
  child.data_->parent = this;
  return child;
}

const Section &Section::section(const std::string &name) const {
  if (const Section *found = find_declared(data_->sections, tidy(name)))
    return *found;
  throw std::logic_error(fmt::format("The subsection \"{}\" is not declared.", path_below(this, name)));
}

Section &Section::level(const Level level) {
  data_->level = level;
  return *this;
}

Section &Section::alias(const std::string &name) {
  data_->names.push_back(name);
  return *this;
}

void Section::also_accept(Section &other) { data_->guests.push_back(&other); }

const Key &Section::key(const std::string &path) const {
  if (const Key *found = find_declared(data_->keys, path))
    return *found;
  // A volume's label may itself hold a slash, so try each one.
  for (std::size_t slash = path.find('/'); slash != std::string::npos; slash = path.find('/', slash + 1))
    if (const Section *child = find_declared(data_->sections, path.substr(0, slash)))
      return child->key(path.substr(slash + 1));
  throw std::logic_error(fmt::format("The key \"{}\" is not declared.", path_below(this, path)));
}

std::vector<const Key *> Section::changed_keys() const {
  std::vector<const Key *> changed;
  for_each_key(*this, [&](const Key &key) {
    if (key.is_changed())
      changed.push_back(&key);
  });
  return changed;
}

std::string Section::path() const { return path_below(data_->parent, data_->names.front()); }

} // namespace tawara::parameters
