#include "simulation/parameter_files.h"

#include <algorithm>

#include "tawara/base/error.h"
#include "tawara/base/log.h"
#include "tawara/base/mpi.h"
#include "tawara/base/text.h"
#include "tawara/parameters/writer.h"
#include "tawara/purkinje/regions.h"

namespace tawara {
namespace {

namespace fs = std::filesystem;
using parameters::Entries;
using parameters::Entry;

constexpr const char *default_file = "tawara.prm";
constexpr const char *lifex_default_file = "lifex_electrophysiology.prm";

fs::path file_to_read(const CommandLine &line) {
  if (line.parameter_file)
    return *line.parameter_file;
  std::error_code ignored;
  for (const char *name : {default_file, lifex_default_file})
    if (fs::exists(name, ignored))
      return name;
  throw InputError("There is neither a {} nor a {} here. Name a parameter file with -f, or write a template with -g.",
                   default_file, lifex_default_file);
}

/// The subsections where volumes belong. Names that differ only in letter case are one volume, unless each is given
/// its own materials, as lifex-ep would have it.
std::vector<std::string> volume_labels_in(const Entries &entries) {
  const std::vector<std::string> path{"Electrophysiology", "Physical constants and models"};
  const auto has_materials = [&](const std::string &label) {
    return std::any_of(entries.begin(), entries.end(), [&](const Entry &entry) {
      return entry.sections.size() == path.size() + 1 && entry.sections.back() == label &&
             text::lower(entry.key) == "material ids";
    });
  };

  std::vector<std::string> labels;
  for (const std::string &name : parameters::subsections_of(entries, path))
    if (std::none_of(labels.begin(), labels.end(), [&](const std::string &label) {
          return text::lower(label) == text::lower(name) && !(has_materials(label) && has_materials(name));
        }))
      labels.push_back(name);
  if (labels.size() == 1 && text::lower(labels.front()) == "volumetric parameters")
    labels.clear();
  return labels;
}

/// Before a file that the user may have edited is replaced. No earlier backup is overwritten either.
void keep_backup(const fs::path &file, const std::string &replacement) {
  std::error_code ignored;
  if (!fs::is_regular_file(file, ignored))
    return;
  const std::string old = text::read_bytes(file);
  if (old == replacement || old.empty())
    return;
  fs::path backup = file.string() + ".bak";
  for (int number = 2; fs::exists(backup, ignored) && text::read_bytes(backup) != old; ++number)
    backup = fmt::format("{}.bak{}", file.string(), number);
  text::write(backup, old);
  log::note(fmt::format("The previous {} is kept as {}.", file.string(), backup.string()));
}

fs::path log_path(const CommandLine &line) { return line.output_directory / line.log_file; }

std::string log_content(const CommandLine &line, const Settings &settings) {
  return parameters::log_text(settings.root, parameters::format_of(line.log_file));
}

bool log_is_input(const CommandLine &line) {
  std::error_code ignored;
  return line.reads_file && fs::equivalent(log_path(line), file_to_read(line), ignored);
}

void write_log(const CommandLine &line, const Settings &settings) {
  create_folder(log_path(line).parent_path());
  text::write(log_path(line), log_content(line, settings));
}

} // namespace

std::unique_ptr<Settings> read_settings(const CommandLine &line, MPI_Comm comm, Problems *problems) {
  Entries entries;
  if (line.reads_file)
    mpi::on_root(comm, [&] { entries = parameters::parse_file(file_to_read(line)); });
  parameters::broadcast(comm, entries);

  auto settings = std::make_unique<Settings>(
      line.volume_labels.empty() ? volume_labels_in(line.reads_file ? entries : line.overrides) : line.volume_labels);
  entries.insert(entries.end(), line.overrides.begin(), line.overrides.end());
  purkinje::declare_regions(settings->purkinje, entries);
  if (problems != nullptr)
    *problems = parameters::try_to_assign(settings->root, entries);
  else
    mpi::agree_on_errors(comm, [&] { parameters::assign(settings->root, entries); });
  return settings;
}

std::unique_ptr<Settings> read_settings_or_defaults(const CommandLine &line, MPI_Comm comm) {
  std::error_code ignored;
  CommandLine own = line;
  own.reads_file = mpi::any(
      comm, line.parameter_file || fs::exists(default_file, ignored) || fs::exists(lifex_default_file, ignored));
  return read_settings(own, comm);
}

void require_run_to_resume(const CommandLine &line) {
  const fs::path &directory = line.output_directory;
  if (std::error_code ignored; line.resume && (!is_directory(directory, ignored) || is_empty(directory, ignored)))
    throw InputError(
        "--resume: there is no checkpoint, nor any other trace of a run, in \"{}\". Give that run's folder with -o, or "
        "leave out --resume.",
        directory.string());
}

std::unique_ptr<RunFolder> open_run_folder(const CommandLine &line, const Settings &settings, MPI_Comm comm) {
  mpi::on_root(comm, [&] { require_run_to_resume(line); });
  RunFolder::Names names{line.log_file, settings.output.filename, settings.input_files()};
  mpi::on_root(comm, [&] {
    if (line.reads_file)
      names.inputs.push_back(file_to_read(line));
    if (log_is_input(line))
      keep_backup(log_path(line), log_content(line, settings));
  });
  auto folder = std::make_unique<RunFolder>(line.output_directory, names, comm);
  mpi::on_root(comm, [&] { write_log(line, settings); });
  return folder;
}

fs::path write_parameter_log(const CommandLine &line, const Settings &settings, MPI_Comm comm) {
  mpi::on_root(comm, [&] {
    if (log_is_input(line) || RunFolder::is_used(line.output_directory))
      keep_backup(log_path(line), log_content(line, settings));
    create_folder(line.output_directory);
    write_log(line, settings);
  });
  return log_path(line);
}

void write_template(const CommandLine &line) {
  Settings settings(line.volume_labels);
  purkinje::declare_regions(settings.purkinje, line.overrides);
  parameters::assign(settings.root, line.overrides);

  const fs::path file = line.parameter_file.value_or(default_file);
  const std::string content =
      parameters::template_text(settings.root, parameters::format_of(file), line.template_level);
  create_folder(file.parent_path());
  keep_backup(file, content);
  text::write(file, content);
  log::info(fmt::format("Wrote the template {}.", file.string()));
}

} // namespace tawara
