#pragma once

#include <numeric>

#include "tawara/base/archive.h"
#include "tawara/base/mpi.h"

namespace tawara {

/// An archive that also holds arrays of things other than the mesh's nodes.
class NumberedArchive : public Archive {
public:
  /// As add_group, for this rank's things. Over all ranks their numbers are distinct, and do not depend on the ranks.
  virtual void add_numbered_group(const std::string &group, std::span<const GlobalIndex> numbers) = 0;

  /// These two are for things of which every rank has all. Rank 0 holds them for the file.
  void add_common_group(MPI_Comm comm, const std::string &group, const std::size_t size) {
    std::vector<GlobalIndex> numbers(mpi::rank(comm) == 0 ? size : 0);
    std::iota(numbers.begin(), numbers.end(), 0);
    add_numbered_group(group, numbers);
  }
  bool common_array(MPI_Comm comm, const std::string &name, std::vector<double> &values) {
    const bool found = array(name, std::span(values));
    if (found && is_loading())
      mpi::broadcast(comm, values);
    return found;
  }
};

} // namespace tawara
