#pragma once

#include <filesystem>
#include <optional>
#include <string>

#include "tawara/base/types.h"
#include "tawara/output/formats.h"

/// How the files of a series are named. Nothing here communicates.
namespace tawara::output {

inline std::filesystem::path with_ending(std::filesystem::path stem, const std::string &ending) {
  return stem += ending;
}

/// `<stem>_000040`, to which a format adds its ending.
std::filesystem::path snapshot_stem(std::filesystem::path stem, GlobalIndex step);
/// The step in a name like solution_000040.h5, if that is a snapshot of the series "solution" in this format.
std::optional<GlobalIndex> snapshot_step(const std::string &series, const std::filesystem::path &file, Format format);
/// The file that lists the snapshots.
std::filesystem::path index_file(const std::filesystem::path &stem, Format format);

/// EnSight's case file cannot quote, so blanks, wildcards and the like become underscores in the names that it gives.
std::string ensight_word(std::string name);

void remove_snapshots_after(const std::filesystem::path &stem, GlobalIndex step, Format format);

} // namespace tawara::output
