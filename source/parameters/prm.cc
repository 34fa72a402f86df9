// deal.II's ParameterHandler text.

#include <algorithm>
#include <utility>

#include "parameters/formats.h"
#include "parameters/tree.h"
#include "tawara/base/error.h"
#include "tawara/base/text.h"

namespace tawara::parameters {
namespace {

namespace fs = std::filesystem;

/// A line without its comment, joined with those that continue it.
struct Statement {
  std::string text;
  int line = 0;
};

std::vector<Statement> statements_of(std::string_view rest) {
  std::vector<Statement> statements;
  bool continued = false;
  for (int number = 1; !rest.empty(); ++number) {
    const std::size_t end = std::min(rest.find('\n'), rest.size());
    const std::string_view line = text::trim(rest.substr(0, end));
    rest.remove_prefix(std::min(end + 1, rest.size()));

    if (!continued)
      statements.push_back({"", number});
    std::string &statement = statements.back().text;
    std::size_t i = 0;
    for (; i < line.size() && line[i] != '#'; ++i) {
      if (line.substr(i).starts_with("\\#"))
        ++i;
      statement += line[i] == '\t' ? ' ' : line[i];
    }
    // A backslash that ends a comment continues nothing: it would swallow the next line unseen.
    continued = i == line.size() && line.ends_with('\\');
    if (continued)
      statement.pop_back();
  }
  return statements;
}

class Parser {
public:
  Entries entries;

  void parse(const std::string_view content, const std::string &file) {
    files_.push_back(file);
    std::vector<Origin> opened; // A file closes what it opens, and nothing else.
    for (const Statement &statement : statements_of(content)) {
      const Origin origin{file, statement.line};
      const std::string_view line = text::trim(statement.text), first = line.substr(0, line.find(' '));
      const std::string_view rest = text::trim(line.substr(first.size()));
      const std::string word = text::lower(first);
      if (word == "set") {
        set(rest, origin);
      } else if (word == "subsection") {
        open(rest, origin);
        opened.push_back(origin);
      } else if (word == "end" && rest.empty()) {
        if (opened.empty())
          throw InputError("{}: This \"end\" closes no subsection. Is there one too many above it?", origin.text());
        opened.pop_back();
        sections_.pop_back();
      } else if ((word == "include" || word == "input") && rest.find('=') == std::string_view::npos) {
        include(rest, origin);
      } else if (!line.empty()) {
        reject(line, origin);
      }
    }
    if (!opened.empty())
      throw InputError("{}: The subsection \"{}\" has no \"end\".", opened.back().text(), joined(sections_));
    files_.pop_back();
  }

private:
  void set(const std::string_view assignment, const Origin &origin) {
    const std::size_t equals = assignment.find('=');
    if (equals == std::string_view::npos || equals == 0)
      throw InputError("{}: Expected \"set Key = value\" but found \"set {}\".", origin.text(), assignment);
    entries.push_back({sections_, tidy(assignment.substr(0, equals)),
                       std::string(text::trim(assignment.substr(equals + 1))), origin});
  }

  void open(const std::string_view name, const Origin &origin) {
    if (name.empty())
      throw InputError("{}: This subsection has no name.", origin.text());
    if (sections_.size() == deepest_nesting)
      throw InputError("{}: Subsections nest more than {} deep. Are \"end\" lines missing?", origin.text(),
                       deepest_nesting);
    sections_.push_back(tidy(name));
    entries.push_back({sections_, "", "", origin});
  }

  void include(const std::string_view name, const Origin &origin) {
    const fs::path file = locate(name, origin);
    std::error_code ignored;
    if (!fs::is_regular_file(file, ignored))
      throw InputError("{}: The included file \"{}\" is neither in the working directory nor beside this file.",
                       origin.text(), name);
    for (const std::string &open_file : files_)
      if (fs::equivalent(open_file, file, ignored))
        throw InputError("{}: \"{}\" includes itself: {} -> {}.", origin.text(), name, joined(files_, " -> "),
                         file.string());
    if (files_.size() == deepest_nesting)
      throw InputError("{}: Files include each other more than {} deep.", origin.text(), deepest_nesting);
    if (++includes_ > most_includes)
      throw InputError("{}: More than {} files are included in all.", origin.text(), most_includes);
    included_bytes_ += static_cast<double>(fs::file_size(file, ignored));
    if (included_bytes_ > most_text_bytes)
      throw InputError("{}: With \"{}\", the included files hold more than the limit of {:g} MB.", origin.text(), name,
                       most_text_bytes / 1e6);
    parse(text::read(file), file.string());
  }

  [[noreturn]] static void reject(const std::string_view line, const Origin &origin) {
    if (std::any_of(line.begin(), line.end(), [](const unsigned char c) { return c < ' '; }))
      throw InputError("{}: This is not text. Is it a parameter file?", origin.text());
    throw InputError("{}: Cannot understand \"{:.100}\". {}", origin.text(), line,
                     line.find('=') != std::string_view::npos
                         ? "Does it lack \"set\" at its start?"
                         : "A line starts with \"set\", \"subsection\", \"end\", \"include\" or \"#\".");
  }

  static constexpr int most_includes = 1000;
  std::vector<std::string> sections_;
  std::vector<std::string> files_;
  int includes_ = 0;
  double included_bytes_ = 0;
};

std::string escaped(const std::string_view text) {
  std::string out;
  for (const char c : text)
    out.append(c == '#' ? "\\" : "").push_back(c);
  return out;
}

/// A comment, if only an empty one, keeps a final backslash from continuing the line.
std::string line_of(const std::string &indent, const std::string &statement, const std::string &comment = "") {
  const std::string line = statement + (comment.empty() && !statement.ends_with('\\') ? "" : " # " + comment);
  return fmt::format("{}{}\n", indent, text::trim(line));
}

std::string wrapped_comment(const std::string &indent, const std::string_view comment) {
  constexpr std::size_t width = 100;
  std::string out, line;
  for (const std::string_view word : text::split(comment, " \n")) {
    if (!line.empty() && indent.size() + line.size() + word.size() + 2 > width)
      out += fmt::format("{}#{}\n", indent, std::exchange(line, ""));
    line.append(" ").append(word);
  }
  return line.empty() ? out : fmt::format("{}{}#{}\n", out, indent, line);
}

std::string print(const Outline &section, const std::string &indent) {
  std::string out;
  for (const Outline::Item &item : section.items) {
    if (!item.allowed.empty()) {
      out += out.empty() ? "" : "\n";
      out += wrapped_comment(indent, item.description) + wrapped_comment(indent, "Values: " + item.allowed);
    }
    out += line_of(indent, fmt::format("set {} = {}", escaped(item.name), escaped(item.value)),
                   item.default_value ? "default: " + *item.default_value : "");
  }
  for (const Outline &child : section.sections) {
    out += out.empty() ? "" : "\n";
    out += line_of(indent, "subsection " + escaped(child.name)) + print(child, indent + "  ") + line_of(indent, "end");
  }
  return out;
}

} // namespace

std::string print_prm(const Outline &root) { return print(root, ""); }

Entries parse_prm(const std::string_view text, const std::string &file) {
  Parser parser;
  parser.parse(text, file);
  return std::move(parser.entries);
}

} // namespace tawara::parameters
