#pragma once

#include <filesystem>
#include <map>
#include <optional>
#include <string>
#include <vector>

#include "tawara/parameters/reader.h"
#include "tawara/parameters/section.h"

namespace tawara {

/// The options of lifex-ep, and ours.
struct CommandLine {
  enum class Action { run, dry_run, check, write_template, print_help, print_version, print_reference };

  Action action = Action::run;
  parameters::Level template_level = parameters::Level::standard;
  std::vector<std::string> volume_labels;
  std::optional<std::filesystem::path> parameter_file;
  bool reads_file = true; ///< Otherwise there are only the defaults and the overrides.
  std::filesystem::path output_directory = ".";
  std::filesystem::path log_file = "log_params.prm"; ///< Relative to the output directory.
  parameters::Entries overrides;
  bool resume = false;
};

/// Takes the arguments after the program's name. Throws an InputError that ends with the usage.
CommandLine parse_command_line(const std::vector<std::string> &arguments);

/// The command line of a tool that runs the user's parameter file: -f, -o, -vol and --set, and options of its own.
class ToolLine {
public:
  struct Option {
    std::string name;
    std::string value_name; ///< Empty for a switch; ends in "..." for a list.
    std::string description;
  };

  /// Throws an InputError that ends with `usage`.
  ToolLine(const std::vector<std::string> &arguments, const std::string &usage, const std::vector<Option> &options);

  /// With -h, the action is print_help.
  const CommandLine &common() const { return common_; }
  const std::string &help() const { return help_; }

  bool has(const std::string &name) const { return values_.contains(name); }
  /// Empty for an option that is not given. Commas also separate numbers.
  std::vector<std::string> words(const std::string &name) const;
  std::vector<double> numbers(const std::string &name) const;
  double number(const std::string &name, double otherwise) const;

private:
  CommandLine common_;
  std::string help_;
  std::map<std::string, std::vector<std::string>> values_;
};

/// The usage, and what each option means.
std::string help_text();

} // namespace tawara
