#pragma once

#include <filesystem>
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
  std::filesystem::path output_directory = ".";
  std::filesystem::path log_file = "log_params.prm"; ///< Relative to the output directory.
  parameters::Entries overrides;
  bool resume = false;
};

/// Takes the arguments after the program's name. Throws an InputError that ends with the usage.
CommandLine parse_command_line(const std::vector<std::string> &arguments);

/// The usage, and what each option means.
std::string help_text();

} // namespace tawara
