#pragma once

#include <mpi.h>

#include <filesystem>
#include <string>
#include <string_view>
#include <vector>

#include "tawara/parameters/section.h"

/// Reading has two stages, because the volumes that a file names decide which sections there are: text becomes a list
/// of entries, and the entries are applied to a declared tree.
namespace tawara::parameters {

enum class Format { prm, json, xml };

/// By the extension, in any letter case. Throws an InputError for any other.
Format format_of(const std::filesystem::path &file);

/// Where the user wrote something.
struct Origin {
  std::string file;
  int line = 0; ///< 0 for the command line.

  /// Such as "heart.prm, line 12".
  std::string text() const;
};

/// One assignment or, where `key` is empty, the opening of a subsection.
struct Entry {
  std::vector<std::string> sections;
  std::string key;
  std::string value;
  Origin origin;
};
using Entries = std::vector<Entry>;

/// `file` names the text in messages, picks its format and anchors its relative paths.
Entries parse(std::string_view text, const std::filesystem::path &file);
Entries parse_file(const std::filesystem::path &file);
/// An option such as "Electrophysiology/Time solver/Time step=1e-5".
Entry parse_assignment(std::string_view assignment);

/// Gives every rank the entries of rank 0.
void broadcast(MPI_Comm comm, Entries &entries);

/// A name as the tree holds it, with single spaces between its words.
std::string tidy(std::string_view name);

/// The names of the subsections that the entries open directly below `path`, in the order of their first use.
std::vector<std::string> subsections_of(const Entries &entries, const std::vector<std::string> &path);

/// Sets the bound variables, in order. Throws an InputError that lists the unknown names and bad values.
void assign(Section &root, const Entries &entries);
/// Likewise, but returns a message for each of them.
std::vector<std::string> try_to_assign(Section &root, const Entries &entries);

/// Both stages at once.
void read_text(Section &root, std::string_view text, const std::filesystem::path &name = "input.prm");
void read_file(Section &root, const std::filesystem::path &file);

} // namespace tawara::parameters
