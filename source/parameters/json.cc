// Parameter files in JSON.

#include <nlohmann/json.hpp>
#include <sstream>

#include "parameters/formats.h"
#include "tawara/base/error.h"

namespace tawara::parameters {
namespace {

using Json = nlohmann::json;

/// Follows the parser's events, because a parsed document would have lost the lines and the repeated names.
class Builder final : public Json::json_sax_t {
public:
  Builder(const std::string_view text, std::string file)
      : stream_(std::string(text)), lines_(text), file_(std::move(file)) {}

  Element build() {
    Json::sax_parse(stream_, this, Json::input_format_t::json, /*strict=*/true, /*ignore_comments=*/true);
    return std::move(root_);
  }

  bool null() override { return add("", " "); }
  bool boolean(const bool value) override { return add(value ? "true" : "false", " "); }
  bool number_integer(const number_integer_t value) override { return add(std::to_string(value), " "); }
  bool number_unsigned(const number_unsigned_t value) override { return add(std::to_string(value), " "); }
  bool number_float(const number_float_t value, const string_t & /*as_written*/) override {
    return add(fmt::format("{}", value), " ");
  }
  bool string(string_t &value) override { return add(value, ", "); }
  bool binary(binary_t & /*value*/) override { fail("Binary data is no value."); }

  bool key(string_t &name) override {
    open_.back()->children.push_back({name, line(), std::nullopt, {}});
    return true;
  }

  bool start_object(std::size_t /*size*/) override {
    if (open_arrays_ > 0)
      fail("A list holds numbers or strings, not objects.");
    if (open_.size() > deepest_nesting)
      fail(fmt::format("Objects nest more than {} deep.", deepest_nesting));
    open_.push_back(open_.empty() ? &root_ : &open_.back()->children.back());
    return true;
  }
  bool end_object() override {
    open_.pop_back();
    return true;
  }

  /// [[1, 2, 3], [4, 5, 6]] becomes "1 2 3, 4 5 6".
  bool start_array(std::size_t /*size*/) override {
    if (++open_arrays_ > 2)
      fail("Lists nest at most two deep, as a list of points does.");
    return add("", ",");
  }
  bool end_array() override {
    --open_arrays_;
    return true;
  }

  bool parse_error(std::size_t /*position*/, const std::string & /*token*/, const Json::exception &error) override {
    std::string_view cause = error.what(); // "[json.exception...] parse error at line 1, column 2: cause"
    for (const std::string_view end_of_prefix : {"] ", ": "})
      if (const std::size_t at = cause.find(end_of_prefix); at != std::string_view::npos)
        cause.remove_prefix(at + end_of_prefix.size());
    fail(fmt::format("This is not valid JSON: {:.300}.", cause));
  }

private:
  /// Of the last character read.
  int line() {
    const std::streamoff position = stream_.rdbuf()->pubseekoff(0, std::ios::cur, std::ios::in);
    return lines_.at(position > 0 ? position - 1 : 0);
  }

  [[noreturn]] void fail(const std::string &cause) { throw InputError("{}: {}", Origin{file_, line()}.text(), cause); }

  bool add(const std::string &item, const char *separator) {
    if (open_.empty())
      fail("A parameter file in JSON is one object, in braces.");
    std::optional<std::string> &text = open_.back()->children.back().text;
    if (text && !text->empty())
      text->append(separator).append(item);
    else
      text = item;
    return true;
  }

  std::istringstream stream_;
  Lines lines_;
  std::string file_;
  Element root_;
  std::vector<Element *> open_;
  int open_arrays_ = 0;
};

std::string in_quotes(const std::string &text) {
  return Json(text).dump(-1, ' ', false, Json::error_handler_t::replace);
}

/// Each member is a name and its value in JSON.
std::string object(const std::vector<std::pair<std::string, std::string>> &members, const std::string &indent) {
  std::string out;
  for (const auto &[name, value] : members)
    out += fmt::format("{}\n{}  {}: {}", out.empty() ? "" : ",", indent, in_quotes(name), value);
  return fmt::format("{{{}\n{}}}", out, indent);
}

std::string print(const Outline &section, const std::string &indent) {
  const auto spelt = [](const std::string &name) { return is_literal(name) ? name : mangled(name); };
  std::vector<std::pair<std::string, std::string>> members;
  for (const Outline::Item &item : section.items) {
    // JSON has no comments, so a template explains its keys in deal.II's records.
    members.emplace_back(spelt(item.name), item.allowed.empty()
                                               ? in_quotes(item.value)
                                               : object({{"documentation", in_quotes(item.description)},
                                                         {"pattern_description", in_quotes(item.allowed)},
                                                         {"value", in_quotes(item.value)}},
                                                        indent + "  "));
  }
  for (const Outline &child : section.sections)
    members.emplace_back(spelt(child.name), print(child, indent + "  "));
  return object(members, indent);
}

} // namespace

Entries parse_json(const std::string_view text, const std::string &file) {
  return flatten(Builder(text, file).build(), file);
}

std::string print_json(const Outline &root) { return print(root, "") + '\n'; }

} // namespace tawara::parameters
