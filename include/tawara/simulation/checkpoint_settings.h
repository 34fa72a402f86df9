#pragma once

#include <filesystem>
#include <optional>
#include <string>
#include <vector>

#include "tawara/parameters/section.h"

namespace tawara {

/// The keys of "Output" and "Time solver" that say when checkpoints are written, and which one a run starts from.
struct CheckpointSettings {
  double interval = 0;
  int n_kept = 3;
  bool serialize = false;
  double wall_time_limit = 0;

  std::filesystem::path start_from;
  bool restart = false;
  std::string restart_basename;
  int restart_step = 0;

  /// Declares them below "Electrophysiology".
  void declare(parameters::Section &parent);
  const parameters::Section *parent_section = nullptr;
};

/// Where a run begins.
struct Start {
  /// To be tried in this order. None means the initial state.
  std::vector<std::filesystem::path> checkpoints;
  /// Whether they belong to the run in the output folder, whose files then carry on.
  bool in_place = false;
};

/// By the keys, or with `resume` by what the output folder holds. Throws an InputError if what is asked for is absent.
/// Does not communicate.
Start find_start(const CheckpointSettings &settings, const std::filesystem::path &directory, bool resume);

/// The step in a checkpoint's name; nothing for any other name.
std::optional<GlobalIndex> checkpoint_step(const std::filesystem::path &file);

/// A run's checkpoints in its folder, lifex-ep's serialized solutions among them, each with its step; the latest first.
std::vector<std::pair<GlobalIndex, std::filesystem::path>> list_checkpoints(const std::filesystem::path &directory);

} // namespace tawara
