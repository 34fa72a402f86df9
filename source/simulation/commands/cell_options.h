#pragma once

#include <filesystem>
#include <map>
#include <optional>
#include <string>
#include <vector>

#include "tawara/ionic/variables.h"
#include "tawara/stimuli/protocol.h"

/// The parts of `tawara cell`.
namespace tawara::cell {

std::string help_text();

/// The command line, split into options and their values. A bad one is an InputError.
class Options {
public:
  explicit Options(const std::vector<std::string> &arguments);

  bool has(const std::string &name) const { return values_.contains(name); }
  /// Every value of an option that may be repeated.
  std::vector<std::string> all(const std::string &name) const;
  const std::string &word(const std::string &name) const;

  /// Without a fallback, the option is required. A time is not negative, and an interval is above 0.
  double number(const std::string &name, std::optional<double> fallback = {}) const;
  double time(const std::string &name, std::optional<double> fallback = {}) const;
  double interval(const std::string &name, std::optional<double> fallback = {}) const;
  /// Those between commas; none if the option is not given.
  std::vector<double> numbers(const std::string &name) const;

private:
  std::map<std::string, std::vector<std::string>> values_;
};

struct NamedCell {
  ionic::Cell cell;
  ionic::Aliases aliases;
};

/// Goes through a volume's keys, so that values get the same checks as in a file.
NamedCell make_cell(const Options &options);

/// The positions among the model's outputs of those that --outputs names.
std::vector<int> find_outputs(const Options &options, const NamedCell &named);

/// --period, --beats and --coupling. A lone period has no count: it goes on to the end.
stimuli::Train make_train(const Options &options);

/// Creates the output directory, and returns the path of that file in it.
std::filesystem::path prepare_file(const Options &options, const char *name);

} // namespace tawara::cell
