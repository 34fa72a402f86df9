#pragma once

#include <optional>

#include "fem/piece.h"

namespace tawara::fem {

/// Every rank's piece in one file: a header, an index with a checksum for each piece, and the pieces. All collective.
class PartitionFile {
public:
  /// `whole` is rank 0's mesh before refinement, and is left as it is. Its content identifies the pieces, since the
  /// names and dates of its files would miss those that they refer to.
  PartitionFile(MPI_Comm comm, const Discretization &settings, mesh::Mesh &whole);

  /// Nothing if the file is absent, stale or damaged. Throws an InputError if it is not a partition file.
  std::optional<Piece> read() const;
  /// Replaces the file in one step, and leaves the piece as it is.
  void write(Piece &piece) const;

private:
  MPI_Comm comm_;
  std::filesystem::path path_;
  std::uint64_t fingerprint_ = 0;
};

} // namespace tawara::fem
