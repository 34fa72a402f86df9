#pragma once

#include <filesystem>
#include <functional>
#include <map>
#include <memory>

#include "tawara/base/numbered_archive.h"
#include "tawara/fem/space.h"

/// The file that holds an Archive; doc/checkpoints.md gives its format. Everything here is collective.
namespace tawara::output {

constexpr int checkpoint_format = 1;

/// What must be the same for a checkpoint to fit a run: each thing's name and value, in words for the user.
using Fingerprint = std::vector<std::pair<std::string, std::string>>;

/// The part for the mesh, which does not depend on the ranks.
Fingerprint fingerprint_of(const fem::Space &space);

/// Writes what `contents` names under a temporary name, flushes it to the disk and renames it. Throws a RunError.
void write_checkpoint(const std::filesystem::path &file, const fem::Space &space, const Fingerprint &fingerprint,
                      const std::function<void(NumberedArchive &)> &contents);

/// A checkpoint that has been found whole.
class Checkpoint {
public:
  /// Verifies every checksum. Throws an InputError that says what is wrong with the file.
  Checkpoint(MPI_Comm comm, const std::filesystem::path &file);
  ~Checkpoint();

  const std::filesystem::path &file() const;

  /// Gives `contents` an archive to load from, on any number of ranks. Throws an InputError that names the first
  /// difference if the fingerprints differ.
  void read(const fem::Space &space, const Fingerprint &fingerprint,
            const std::function<void(NumberedArchive &)> &contents) const;

private:
  class Source;
  class Loader;
  std::unique_ptr<Source> source_;
};

} // namespace tawara::output
