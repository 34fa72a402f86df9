#pragma once

#include <filesystem>
#include <string>
#include <vector>

#include "tawara/output/fields.h"

namespace tawara::output {

/// The XDMF file that lists a series. It is valid whenever the process dies, yet is not rewritten for each entry: it
/// has blanks before its closing tags, which an entry fills with a write that stays within one page, and the kernel
/// does not cut such a write short. When the blanks run out, a longer file replaces it in one step.
/// Its bytes depend on the entries alone. Only mesh() communicates.
class SeriesIndex {
public:
  explicit SeriesIndex(std::filesystem::path stem);

  /// Lists a snapshot whose files are whole.
  void add(GlobalIndex step, double time, const std::string &grid);
  /// Takes over the index on disk, and then drops what follows the step.
  void resume(GlobalIndex step, GlobalIndex n_nodes);
  /// Removes later snapshots from the index, and then from the disk.
  void drop_after(GlobalIndex step);
  /// The mesh that rank 0's entries refer to; without a file if there are none. Collective.
  StoredMesh mesh(MPI_Comm comm) const;

private:
  struct Entry {
    GlobalIndex step;
    std::string xml;
    std::size_t offset = 0; ///< In the file.
  };

  /// Gives the entry its place. Returns whether it can be written there in place.
  bool append(Entry entry);
  void write_whole() const;

  std::filesystem::path stem_, file_;
  std::vector<Entry> entries_;
  std::size_t room_ = 0; ///< Where the closing tags start.
};

} // namespace tawara::output
