#include "tawara/parameters/reader.h"

#include <set>

#include "parameters/formats.h"
#include "parameters/tree.h"
#include "tawara/base/error.h"
#include "tawara/base/log.h"
#include "tawara/base/mpi.h"
#include "tawara/base/resources.h"
#include "tawara/base/text.h"

namespace tawara::parameters {
namespace {

namespace fs = std::filesystem;

template <typename Item>
std::vector<Item *> pointers_to(const std::vector<std::unique_ptr<Item>> &items) {
  std::vector<Item *> pointers(items.size());
  std::transform(items.begin(), items.end(), pointers.begin(), [](const auto &item) { return item.get(); });
  return pointers;
}

std::vector<Section *> subsections(const Section &section) {
  std::vector<Section *> all = pointers_to(section.data().sections);
  all.insert(all.end(), section.data().guests.begin(), section.data().guests.end());
  return all;
}

template <typename Item>
Item *find(const std::vector<Item *> &items, const std::string &name) {
  std::vector<Names> names(items.size());
  std::transform(items.begin(), items.end(), names.begin(), [](const Item *item) { return item->data().names; });
  const auto position = match(name, names);
  return position ? items[*position] : nullptr;
}

/// The paths of the keys or subsections of that name, here and below.
template <typename Children>
void collect_namesakes(const Section &section, const Children &children, const std::string &name,
                       std::set<std::string> &paths) {
  if (const auto *item = find(children(section), name))
    paths.insert(item->path());
  for (const auto &child : section.data().sections)
    collect_namesakes(*child, children, name, paths);
}

/// The key or subsection that the user means, among the `children` of `parent`; or a message that helps to find it.
template <typename Children>
auto &require(const Section &parent, const Children &children, const std::string &name, const char *what,
              const Origin &origin) {
  if (auto *item = find(children(parent), name))
    return *item;

  std::string message = fmt::format("{}: Unknown {} \"{}{}{}\".", origin.text(), what, parent.path(),
                                    parent.path().empty() ? "" : "/", name);
  Names known;
  for (const auto *item : children(parent))
    known.push_back(item->data().names.front());
  if (!known.empty())
    message += fmt::format(" The nearest known {} is \"{}\".", what, text::nearest(name, known));

  // A misplaced line most likely belongs close by, so widen the search one level at a time.
  std::set<std::string> elsewhere;
  for (const Section *around = &parent; around != nullptr && elsewhere.empty(); around = around->data().parent)
    collect_namesakes(*around, children, name, elsewhere);
  if (!elsewhere.empty()) {
    Names shown(elsewhere.begin(), elsewhere.end());
    shown.resize(std::min<std::size_t>(shown.size(), 4));
    message += fmt::format(" That name belongs at \"{}\".", joined(shown, "\" or \""));
  } else if (known.empty()) {
    message += fmt::format(" No {} belongs directly there.", what);
  }
  throw InputError("{}", message);
}

std::vector<Key *> keys(const Section &section) { return pointers_to(section.data().keys); }

/// Nothing in a file says which code page it has. In a comment that does not matter, but it does in a label or a path.
void warn_of_guessed_letters(const Entries &entries, const std::string_view bytes, const std::string_view decoded) {
  if (bytes.find('\0') != std::string_view::npos) // UTF-16.
    return;
  const auto is_ascii = [](const unsigned char c) { return c < 0x80; };
  std::set<std::string> seen;
  for (const Entry &entry : entries) {
    const std::string &words = entry.key.empty() && !entry.sections.empty() ? entry.sections.back() : entry.value;
    const auto first = std::find_if_not(words.begin(), words.end(), is_ascii);
    const std::string letters(first, std::find_if(first, words.end(), is_ascii));
    if (constexpr std::size_t most_searches = 100; !seen.insert(letters).second || seen.size() > most_searches)
      continue;
    if (bytes.find(letters) == std::string_view::npos && decoded.find(letters) != std::string_view::npos) {
      log::warning(
          fmt::format("{}: The file is not in UTF-8, so \"{:.100}\" was read as Latin-1. If those are the wrong "
                      "letters, save it as UTF-8.",
                      entry.origin.text(), words));
      return;
    }
  }
}

} // namespace

std::string Origin::text() const { return line > 0 ? fmt::format("{}, line {}", file, line) : file; }

fs::path locate(const std::string_view name, const Origin &origin) {
  const fs::path given(name), beside = fs::path(origin.file).parent_path() / given;
  std::error_code ignored;
  return !name.empty() && !fs::exists(given, ignored) && fs::exists(beside, ignored) ? beside : given;
}

Format format_of(const fs::path &file) {
  if (const auto position = match(file.extension().string(), {{".prm"}, {".json"}, {".xml"}}))
    return static_cast<Format>(*position);
  throw InputError("The name of the parameter file \"{}\" must end in .prm, .json or .xml.", file.string());
}

Entries parse(const std::string_view text, const fs::path &file) {
  const Format format = format_of(file);
  const auto parser = format == Format::json ? parse_json : format == Format::xml ? parse_xml : parse_prm;
  const std::string decoded = text::decode(std::string(text));
  Entries entries = parser(decoded, file.string());
  warn_of_guessed_letters(entries, text, decoded);
  return entries;
}

Entries parse_file(const fs::path &file) {
  resources::require_plain_file(file, most_text_bytes);
  return parse(text::read_bytes(file), file);
}

Entry parse_assignment(const std::string_view assignment) {
  const std::size_t equals = assignment.find('=');
  Entry entry;
  for (const std::string_view name : text::split(assignment.substr(0, equals), "/"))
    entry.sections.push_back(tidy(name));
  if (equals == std::string_view::npos || entry.sections.empty())
    throw InputError("--set \"{}\" is not of the form \"Subsection/Subsection/Key=value\".", assignment);
  entry.key = entry.sections.back();
  entry.sections.pop_back();
  entry.value = assignment.substr(equals + 1);
  entry.origin.file = "--set";
  return entry;
}

void broadcast(MPI_Comm comm, Entries &entries) {
  std::vector<std::size_t> numbers; // For each entry its line and depth, then the length of each of its strings.
  std::string characters;
  const auto strings_of = [](Entry &entry) {
    std::vector<std::string *> strings{&entry.key, &entry.value, &entry.origin.file};
    for (std::string &name : entry.sections)
      strings.push_back(&name);
    return strings;
  };
  for (Entry &entry : entries) {
    numbers.push_back(entry.origin.line);
    numbers.push_back(entry.sections.size());
    for (const std::string *string : strings_of(entry)) {
      numbers.push_back(string->size());
      characters += *string;
    }
  }
  mpi::broadcast(comm, numbers);
  mpi::broadcast(comm, characters);

  entries.clear();
  std::size_t offset = 0;
  for (auto number = numbers.begin(); number != numbers.end();) {
    Entry &entry = entries.emplace_back();
    entry.origin.line = static_cast<int>(*number++);
    entry.sections.resize(*number++);
    for (std::string *string : strings_of(entry)) {
      *string = characters.substr(offset, *number);
      offset += *number++;
    }
  }
}

std::vector<std::string> subsections_of(const Entries &entries, const std::vector<std::string> &path) {
  const auto alike = [](const std::string &a, const std::string &b) { return text::lower(a) == text::lower(b); };
  std::vector<std::string> names;
  for (const Entry &entry : entries) {
    if (entry.sections.size() <= path.size() || !std::equal(path.begin(), path.end(), entry.sections.begin(), alike))
      continue;
    const std::string &name = entry.sections[path.size()];
    if (std::find(names.begin(), names.end(), name) == names.end())
      names.push_back(name);
    if (names.size() > most_subsections)
      throw InputError("{}: \"{}\" has more than {} subsections.", entry.origin.text(), joined(path), most_subsections);
  }
  return names;
}

std::vector<std::string> try_to_assign(Section &root, const Entries &entries) {
  constexpr std::size_t most_problems = 1000; // Each costs a search of the tree.
  std::vector<std::string> problems;
  std::set<std::pair<const Section *, std::string>> unknown_sections;
  for (const Entry &entry : entries) {
    const Section *section = &root;
    std::size_t depth = 0;
    try {
      for (; depth < entry.sections.size(); ++depth)
        section = &require(*section, subsections, entry.sections[depth], "subsection", entry.origin);
      // In XML an empty subsection looks like a key without a value.
      if (entry.key.empty() || (entry.value.empty() && find(keys(*section), entry.key) == nullptr &&
                                find(subsections(*section), entry.key) != nullptr))
        continue;
      Key &target = require(*section, keys, entry.key, "key", entry.origin);
      KeyData &key = target.data();
      key.is_set = true;
      key.origin = entry.origin;
      std::string value(text::trim(entry.value));
      std::replace_if(
          value.begin(), value.end(), [](const char c) { return c == '\t' || c == '\n' || c == '\r'; }, ' ');
      if (std::any_of(value.begin(), value.end(), [](const unsigned char c) { return c < ' '; }))
        target.fail("The value holds a control character. Type it again.");
      key.read(value);
    } catch (const InputError &error) {
      // An unknown subsection is one mistake, however much it holds.
      if (depth == entry.sections.size() || unknown_sections.emplace(section, entry.sections[depth]).second)
        problems.emplace_back(error.what());
      if (problems.size() == most_problems)
        break;
    }
  }
  return problems;
}

void assign(Section &root, const Entries &entries) {
  std::vector<std::string> problems = try_to_assign(root, entries);
  constexpr std::size_t most_shown = 10;
  if (const std::size_t count = problems.size(); count > most_shown) {
    problems.resize(most_shown);
    problems.push_back(fmt::format("... and {} more.", count - most_shown));
  }
  if (!problems.empty())
    throw InputError("{}", joined(problems, "\n"));
}

void read_text(Section &root, const std::string_view text, const fs::path &name) { assign(root, parse(text, name)); }

void read_file(Section &root, const fs::path &file) { assign(root, parse_file(file)); }

} // namespace tawara::parameters
