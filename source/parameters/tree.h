#pragma once

#include <algorithm>
#include <cmath>
#include <functional>
#include <memory>
#include <string>
#include <string_view>
#include <vector>

#include "tawara/parameters/reader.h"
#include "tawara/parameters/section.h"

/// What lies behind Key and Section.
namespace tawara::parameters {

/// The first name is the one that we print.
using Names = std::vector<std::string>;

struct KeyData {
  Names names;
  const Section *parent = nullptr;
  Level level = Level::standard;
  std::string description;
  std::string kind; ///< Such as "a list of numbers".

  double lowest = -HUGE_VAL;
  bool lowest_excluded = false;
  double highest = HUGE_VAL;

  const void *variable = nullptr;
  /// Sets the variable from the user's text, or fails.
  std::function<void(std::string_view)> read;
  /// The variable in the one spelling that we print, so that equal values give equal text.
  std::function<std::string()> value;
  std::string default_value;
  std::vector<std::filesystem::path> files; ///< Those that the value names.

  const Key *shown_with = nullptr; ///< See omit_unless_set().

  bool is_set = false;
  Origin origin;

  /// Such as "at least 1 and at most 3"; empty without limits.
  std::string limits() const;
};

struct SectionData {
  Names names;
  const Section *parent = nullptr;
  Level level = Level::minimal;
  std::vector<std::unique_ptr<Key>> keys;
  std::vector<std::unique_ptr<Section>> sections;
  std::vector<Section *> guests;        ///< Declared elsewhere, and accepted here too.
  std::unique_ptr<Section> placeholder; ///< For the reference alone.
};

/// "A/B/C".
std::string joined(const std::vector<std::string> &names, std::string_view separator = "/");

/// The position of the item with that name. Letter case counts only where it tells two items apart; if it then fits
/// neither, there is no match.
std::optional<std::size_t> match(std::string_view name, const std::vector<Names> &items);

/// An input file, from the working directory or else beside the file that names it. One that is in neither place keeps
/// its name, for whoever opens it to report.
std::filesystem::path locate(std::string_view name, const Origin &origin);

/// Creates a key with a name and a description; the caller binds it.
Key &declare(Section &section, const std::string &name, const std::string &description);

/// Calls `visit` with each key here and below.
void for_each_key(const Section &section, const std::function<void(const Key &)> &visit);

} // namespace tawara::parameters
