#pragma once

#include <filesystem>
#include <functional>

/// Lets the owner of the output folder learn of every file that a run writes, and save what lies there. text::write,
/// CsvWriter and the HDF5 writer announce their files; whatever writes in another way must do so itself.
namespace tawara::results {

using Listener = std::function<void(const std::filesystem::path &)>;

/// Replaces the listener; an empty one for none.
void listen(Listener listener);

/// Call on rank 0 before creating or replacing a file. Throws a RunError if what lies there cannot be saved.
void announce(const std::filesystem::path &file);

/// Renames a file that a resumed run cannot continue, to a name that is free, with a note that gives the reason.
void set_aside(const std::filesystem::path &file, const char *reason);

} // namespace tawara::results
