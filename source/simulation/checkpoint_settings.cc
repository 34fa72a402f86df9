#include "tawara/simulation/checkpoint_settings.h"

#include <algorithm>

#include "tawara/base/error.h"
#include "tawara/base/log.h"
#include "tawara/base/text.h"

namespace tawara {
namespace {

namespace fs = std::filesystem;
using parameters::Level;

std::vector<fs::path> files_in(const fs::path &directory) {
  std::vector<fs::path> files;
  for (auto &[step, file] : list_checkpoints(directory))
    files.push_back(std::move(file));
  return files;
}

/// lifex-ep's keys. The base name is that of the series, or else a folder.
fs::path restart_file(const CheckpointSettings &settings, const fs::path &directory) {
  const parameters::Section &keys = settings.parent_section->section("Time solver");
  const fs::path base = directory / settings.restart_basename;
  const bool is_folder = fs::is_directory(base);
  const std::string name = base.filename().string();
  std::vector<std::string> present;
  for (const auto &[step, file] : list_checkpoints(is_folder ? base : base.parent_path())) {
    const std::string stem = file.stem().string().substr(0, file.stem().string().rfind('_'));
    if (step == settings.restart_step &&
        (is_folder || stem == name || stem == name + "_restart" || stem == "checkpoint"))
      return file;
    present.push_back(file.filename().string());
  }
  if (present.empty())
    keys.key("Restart basename")
        .fail(fmt::format("There are no checkpoints at \"{}\". The first run needs Serialize solution = true, or a "
                          "Checkpoint interval.",
                          base.string()));
  keys.key("Restart initial timestep")
      .fail(fmt::format("\"{}\" has no checkpoint of step {}. Those there run from {} to {}.", base.string(),
                        settings.restart_step, present.back(), present.front()));
}

std::vector<fs::path> named_by_keys(const CheckpointSettings &settings, const fs::path &directory) {
  const parameters::Section &keys = settings.parent_section->section("Time solver");
  if (settings.restart && !settings.start_from.empty())
    keys.key("Start from checkpoint").fail("Restart is true as well. Use one of the two.");
  if (settings.restart)
    return {restart_file(settings, directory)};
  for (const char *name : {"Restart basename", "Restart initial timestep"})
    if (keys.key(name).is_changed())
      keys.key(name).warn("This has no effect, since Restart is false.");

  if (settings.start_from.empty())
    return {};
  std::vector<fs::path> files =
      fs::is_regular_file(settings.start_from) ? std::vector{settings.start_from} : files_in(settings.start_from);
  if (files.empty())
    keys.key("Start from checkpoint")
        .fail(fmt::format("\"{}\" is neither a checkpoint nor a folder with one.", settings.start_from.string()));
  return files;
}

} // namespace

void CheckpointSettings::declare(parameters::Section &parent) {
  parent_section = &parent;
  parameters::Section &output = parent.section("Output");
  output
      .add(
          "Checkpoint interval", interval,
          "Simulated time between checkpoints, from which --resume continues. The end of the run gets one too. 0 means "
          "none, unless the run is stopped early. Unit: s.")
      .at_least(0);
  output.add("Checkpoints kept", n_kept, "How many of the latest checkpoints are kept. 0 means all.")
      .at_least(0)
      .level(Level::full);
  output.add("Serialize solution", serialize,
             "Whether to write a checkpoint named <Filename>_restart_<step>.h5 every n time steps, and keep them all.");

  parameters::Section &time = parent.section("Time solver");
  time.add("Wall time limit", wall_time_limit,
           "The run writes a checkpoint and stops, with exit status 3, before this much real time has passed. 0 means "
           "no limit. Unit: s.")
      .at_least(0);
  time.add("Start from checkpoint", start_from,
           "A checkpoint, or a run's folder for its latest one. Stimuli, constants, conductivities, the time step and "
           "the final time may differ from that run's.");
  time.add("Restart", restart, "Whether to continue from the checkpoint that the next two keys name.");
  time.add("Restart basename", restart_basename,
           "The Filename of the earlier run, absolute or from the output directory.");
  time.add("Restart initial timestep", restart_step, "The step to continue from.").at_least(0);
}

std::optional<GlobalIndex> checkpoint_step(const fs::path &file) {
  const std::string stem = file.stem().string(), kind = stem.substr(0, stem.rfind('_'));
  if (file.extension() != ".h5" || (kind != "checkpoint" && !kind.ends_with("_restart")))
    return std::nullopt;
  return text::to_integer(stem.substr(stem.rfind('_') + 1));
}

std::vector<std::pair<GlobalIndex, fs::path>> list_checkpoints(const fs::path &directory) {
  std::vector<std::pair<GlobalIndex, fs::path>> found;
  for (const fs::path &folder : {directory, directory / "checkpoints"}) {
    std::error_code absent;
    for (const fs::directory_entry &entry : fs::directory_iterator(folder, absent))
      if (const std::optional<GlobalIndex> step = checkpoint_step(entry.path()))
        found.emplace_back(*step, entry.path());
  }
  std::sort(found.rbegin(), found.rend());
  return found;
}

Start find_start(const CheckpointSettings &settings, const fs::path &directory, const bool resume) {
  std::error_code ignored;
  if (resume) {
    if (std::vector<fs::path> own = files_in(directory); !own.empty())
      return {own, true};
    log::warning(
        fmt::format("--resume: \"{}\" has no checkpoint, so the run starts from its beginning.", directory.string()));
  }
  Start start{named_by_keys(settings, directory)};
  for (const fs::path &folder : {directory, directory / "checkpoints"})
    start.in_place |=
        !start.checkpoints.empty() && fs::equivalent(fs::absolute(start.checkpoints[0]).parent_path(), folder, ignored);
  return start;
}

} // namespace tawara
