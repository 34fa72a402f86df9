// How each type of value is described, read and printed.

#include <fmt/core.h>

#include <limits>

#include "parameters/tree.h"
#include "tawara/base/text.h"
#include "tawara/parameters/input_files.h"

namespace tawara::parameters {
namespace {

namespace fs = std::filesystem;

/// Whether a word such as "1,5e-3" would be one number if its comma were a point.
bool has_decimal_comma(const std::string_view word) {
  const std::size_t comma = word.find(',');
  if (comma == std::string_view::npos || comma == 0 || comma + 1 == word.size())
    return false;
  std::string with_point(word);
  with_point[comma] = '.';
  return text::to_double(with_point).has_value();
}

[[noreturn]] void fail_on_decimal_comma(const Key &key, const std::string_view word) {
  std::string with_point(word);
  std::replace(with_point.begin(), with_point.end(), ',', '.');
  key.fail(fmt::format("\"{}\" seems to have a decimal comma. Write {}.", word, with_point));
}

double read_number(const Key &key, const std::string_view word) {
  const std::optional<double> number = text::to_double(word);
  if (!number) {
    if (word.empty())
      key.fail("The value is empty. Give a number, or remove the line to keep the default.");
    if (has_decimal_comma(word))
      fail_on_decimal_comma(key, word);
    const bool has_suffix = text::to_double(word.substr(0, word.find_last_of("0123456789") + 1)).has_value();
    key.fail(fmt::format("\"{}\" is not a finite number.{}", word, has_suffix ? " Give it without a unit." : ""));
  }
  const KeyData &data = key.data();
  if (*number < data.lowest || (data.lowest_excluded && *number == data.lowest) || *number > data.highest)
    key.fail(fmt::format("{} is out of range. It must be {}.", word, data.limits()));
  return *number;
}

template <typename T>
struct Value;

template <>
struct Value<bool> {
  static constexpr const char *kind = "true or false";
  static std::string print(const bool value) { return value ? "true" : "false"; }
  static bool read(const Key &key, const std::string_view word) {
    const auto position = match(word, {{"false", "no", "off", "0"}, {"true", "yes", "on", "1"}});
    if (!position)
      key.fail(fmt::format("\"{}\" is neither true nor false.", word));
    return *position == 1;
  }
};

template <>
struct Value<int> {
  static constexpr const char *kind = "an integer";
  static constexpr const char *list_kind = "integers separated by spaces or commas";
  static std::string print(const int value) { return std::to_string(value); }
  static int read(const Key &key, const std::string_view word) {
    const double number = read_number(key, word);
    if (number != std::floor(number))
      key.fail(fmt::format("{} is not an integer.", word));
    if (std::abs(number) > std::numeric_limits<int>::max())
      key.fail(fmt::format("{} is too large. Integers reach {}.", word, std::numeric_limits<int>::max()));
    return static_cast<int>(number);
  }
  static auto items(const Key & /*key*/, const std::string_view list) { return text::split(list, ", "); }
};

template <>
struct Value<double> {
  static constexpr const char *kind = "a number";
  static constexpr const char *list_kind = "numbers separated by commas or spaces";
  /// The shortest text that reads back exactly. Adding zero drops the sign of -0.
  static std::string print(const double value) { return fmt::format("{}", value + 0.0); }
  static double read(const Key &key, const std::string_view word) { return read_number(key, word); }

  /// "50,90" is a fair list and "1,5" a likely slip, and nothing tells them apart. "0,001" and "1,5 2,5" are no lists.
  static std::vector<std::string_view> items(const Key &key, const std::string_view list) {
    const auto words = text::split(list, " ");
    const bool spaces_separate = words.size() > 1 && list.find(", ") == std::string_view::npos;
    for (std::string_view word : words) {
      if (word.ends_with(','))
        word.remove_suffix(1);
      if (!has_decimal_comma(word))
        continue;
      const std::string_view before = word.substr(0, word.find(',')), after = word.substr(before.size() + 1);
      if (spaces_separate || (after.size() > 1 && after[0] == '0' && after[1] >= '0' && after[1] <= '9'))
        fail_on_decimal_comma(key, word);
      key.warn(
          fmt::format("\"{0},{1}\" is read as two numbers. Write \"{0}, {1}\" if it is, and {0}.{1} if that is a "
                      "decimal comma.",
                      before, after));
    }
    return text::split(list, ", ");
  }
};

template <>
struct Value<std::optional<double>> {
  static constexpr const char *kind = "nothing, or a number";
  static std::string print(const std::optional<double> &value) { return value ? Value<double>::print(*value) : ""; }
  static std::optional<double> read(const Key &key, const std::string_view word) {
    return word.empty() ? std::nullopt : std::optional(read_number(key, word));
  }
};

template <>
struct Value<Point> {
  static constexpr const char *kind = "three numbers separated by spaces";
  static constexpr const char *list_kind = "x y z, x y z, ...";
  static std::string print(const Point &p) {
    return joined({Value<double>::print(p[0]), Value<double>::print(p[1]), Value<double>::print(p[2])}, " ");
  }
  static Point read(const Key &key, const std::string_view point) {
    const auto words = Value<double>::items(key, point);
    if (words.size() != 3)
      key.fail(fmt::format("\"{}\" is not three numbers, as in \"0 0.5 1e-3\".", point));
    return {read_number(key, words[0]), read_number(key, words[1]), read_number(key, words[2])};
  }
  static std::vector<std::string_view> items(const Key &key, const std::string_view list) {
    auto points = text::split(list, ",;");
    for (const std::string_view point : points) {
      if (text::split(point, " ").size() == 3)
        continue;
      for (const std::string_view word : text::split(list, " ;"))
        if (has_decimal_comma(word) && text::split(list, " ;").size() % 3 == 0)
          fail_on_decimal_comma(key, word);
      key.fail(fmt::format("\"{}\" is not three numbers. Write points as \"x y z, x y z\".", point));
    }
    return points;
  }
};

template <>
struct Value<std::string> {
  static constexpr const char *kind = "text";
  static constexpr const char *list_kind = "names separated by commas";
  static std::string print(const std::string &value) { return value; }
  static std::string read(const Key & /*key*/, const std::string_view word) { return std::string(word); }
  static auto items(const Key & /*key*/, const std::string_view list) { return text::split(list, ","); }
};

template <>
struct Value<fs::path> {
  static constexpr const char *kind = "a path, from the working directory or from this file's folder";
  static constexpr const char *list_kind = "paths separated by commas";
  static std::string print(const fs::path &value) { return value.string(); }
  static fs::path read(const Key &key, const std::string_view word) { return locate(word, key.data().origin); }
  static auto items(const Key & /*key*/, const std::string_view list) { return text::split(list, ","); }
};

template <typename Item>
struct Value<std::vector<Item>> {
  static constexpr const char *kind = Value<Item>::list_kind;
  static std::string print(const std::vector<Item> &values) {
    std::vector<std::string> words(values.size());
    std::transform(values.begin(), values.end(), words.begin(), Value<Item>::print);
    return joined(words, std::is_same_v<Item, int> ? " " : ", ");
  }
  static std::vector<Item> read(const Key &key, const std::string_view list) {
    std::vector<Item> values;
    for (const std::string_view word : Value<Item>::items(key, list))
      values.push_back(Value<Item>::read(key, word));
    return values;
  }
};

} // namespace

std::vector<fs::path> input_files(const Section &section) {
  std::vector<fs::path> files;
  for_each_key(section, [&](const Key &key) {
    std::copy_if(key.data().files.begin(), key.data().files.end(), std::back_inserter(files),
                 [](const fs::path &file) { return !file.empty(); });
  });
  return files;
}

template <typename T>
Key &Section::add(const std::string &name, T &target, const std::string &description) {
  Key &key = declare(*this, name, description);
  KeyData &data = key.data();
  data.kind = Value<T>::kind;
  data.variable = &target;
  data.read = [&key, &target](const std::string_view value) {
    target = Value<T>::read(key, value);
    if constexpr (std::is_same_v<T, fs::path> || std::is_same_v<T, std::vector<fs::path>>)
      key.data().files = {target};
  };
  data.value = [&target] { return Value<T>::print(target); };
  data.default_value = data.value();
  return key;
}

template Key &Section::add(const std::string &, bool &, const std::string &);
template Key &Section::add(const std::string &, int &, const std::string &);
template Key &Section::add(const std::string &, double &, const std::string &);
template Key &Section::add(const std::string &, std::optional<double> &, const std::string &);
template Key &Section::add(const std::string &, Point &, const std::string &);
template Key &Section::add(const std::string &, std::string &, const std::string &);
template Key &Section::add(const std::string &, fs::path &, const std::string &);
template Key &Section::add(const std::string &, std::vector<int> &, const std::string &);
template Key &Section::add(const std::string &, std::vector<double> &, const std::string &);
template Key &Section::add(const std::string &, std::vector<Point> &, const std::string &);
template Key &Section::add(const std::string &, std::vector<std::string> &, const std::string &);
template Key &Section::add(const std::string &, std::vector<fs::path> &, const std::string &);

Key &Section::add_choice(const std::string &name, void *target, int (*get)(const void *), void (*set)(void *, int),
                         const std::vector<std::string> &choices, const std::string &description) {
  std::vector<Names> spellings;
  Names printed;
  for (const std::string &choice : choices) {
    const auto words = text::split(choice, "|");
    spellings.emplace_back(words.begin(), words.end());
    if (words.empty()) // The choice of leaving the key empty.
      spellings.back().emplace_back();
    printed.push_back(spellings.back().front());
  }

  Key &key = declare(*this, name, description);
  KeyData &data = key.data();
  Names listed = printed;
  std::replace(listed.begin(), listed.end(), std::string(), std::string("(empty)"));
  data.kind = joined(listed, " | ");
  data.variable = target;
  data.read = [=, &key](const std::string_view value) {
    const auto position = match(tidy(value), spellings);
    if (!position)
      key.fail(fmt::format("\"{}\" is not one of {}.", value, key.data().kind));
    set(target, static_cast<int>(*position));
  };
  data.value = [=] { return printed.at(get(target)); };
  data.default_value = data.value();
  return key;
}

} // namespace tawara::parameters
