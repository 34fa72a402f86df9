#pragma once

#include <memory>

#include "setup.h"
#include "tawara/output/checkpoint.h"
#include "tawara/tissue/time_steps.h"

namespace tawara {

/// The first of the start's checkpoints that is whole, with a warning for each that is not; null if it has none.
/// Throws an InputError if all are damaged. Collective.
std::unique_ptr<output::Checkpoint> open_checkpoint(const Start &start, MPI_Comm comm);

/// Refuses a checkpoint from beyond the final time. `steps` have been loaded from it.
void check_time_of(const output::Checkpoint &checkpoint, bool in_place, const Settings &settings,
                   const tissue::TimeSteps &steps);

/// The checkpoints of one run: what they hold, when they are due, and how many are kept. Everything is collective.
class Checkpoints {
public:
  /// `contents` names the state of the run; the group "tissue" covers the owned nodes. The settings and the set-up must
  /// outlive this.
  Checkpoints(const Settings &settings, std::filesystem::path directory, const Setup &setup,
              std::function<void(NumberedArchive &)> contents);

  void load(const output::Checkpoint &checkpoint);
  /// Renames the folder's checkpoints from beyond this step. They belong to a future that the run now replaces.
  void retire_those_after(GlobalIndex step) const;

  /// Whether the keys ask for a checkpoint after a step of length dt.
  bool is_due(GlobalIndex step, double time, double dt, bool is_last) const;
  /// Returns the file.
  std::filesystem::path write(GlobalIndex step, bool is_last);

private:
  bool is_serialized(GlobalIndex step, bool is_last) const;
  const output::Fingerprint &fingerprint();
  void archive(NumberedArchive &archive) const;

  const Settings &settings_;
  std::filesystem::path directory_;
  const Setup &setup_;
  std::function<void(NumberedArchive &)> contents_;
  output::Fingerprint fingerprint_; ///< Made on first use.
};

} // namespace tawara
