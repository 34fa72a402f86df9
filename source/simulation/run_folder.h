#pragma once

#include <mpi.h>

#include <filesystem>
#include <memory>
#include <vector>

namespace tawara {

/// With its parents. Throws an InputError if the name cannot be a folder's, and a RunError if the disk refuses.
void create_folder(const std::filesystem::path &directory);

/// The output folder, held by one run at a time. It learns of the run's files through results::announce, and lists them
/// in a hidden file, by which the next run tells them from the user's. Until begin(), whatever is written is on trial:
/// should the run end there, an older run is put back as it was. Every call is collective.
class RunFolder {
public:
  struct Names {
    std::filesystem::path log;                 ///< Of the parameters, within the folder.
    std::filesystem::path series;              ///< The stem of this run's snapshots, within the folder.
    std::vector<std::filesystem::path> inputs; ///< What this run reads. It stays, even if an older run wrote it.
  };

  /// Creates and locks the folder. Throws an InputError if another run holds it, and a RunError if it is not writable.
  RunFolder(const std::filesystem::path &directory, const Names &names, MPI_Comm comm);
  RunFolder(const RunFolder &) = delete;
  RunFolder &operator=(const RunFolder &) = delete;
  ~RunFolder();

  const std::filesystem::path &path() const { return directory_; }

  /// Call when the input is accepted, before the first record, and before making writers that continue their files.
  /// Unless this run continues the one in the folder, that one moves to previous_run_<n>/ with its checkpoints: read
  /// one to branch from before. Only the first call counts.
  void begin(bool resumed);

  /// Whether a run has left results there. Does not communicate.
  static bool is_used(const std::filesystem::path &directory);

private:
  class Keeper;

  std::filesystem::path directory_;
  MPI_Comm comm_;
  std::unique_ptr<Keeper> keeper_; ///< On rank 0.
};

} // namespace tawara
