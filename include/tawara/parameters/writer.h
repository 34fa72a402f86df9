#pragma once

#include <optional>
#include <string>
#include <vector>

#include "tawara/parameters/reader.h"
#include "tawara/parameters/section.h"

namespace tawara::parameters {

/// The part of a tree that is to be written.
struct Outline {
  struct Item {
    std::string name;
    std::string value;
    std::string description;                  ///< Empty in a log.
    std::string allowed;                      ///< Likewise.
    std::optional<std::string> default_value; ///< Only where the value differs from it.
  };
  std::string name;
  std::vector<Item> items;
  std::vector<Outline> sections;
};

std::string print(const Outline &root, Format format);

/// A key's value, as a file would give it.
std::string value_text(const Key &key);

/// The keys up to `level` and any that were changed, each with its description and its allowed values.
std::string template_text(const Section &root, Format format, Level level);

/// Every value in force. Reading it gives the same values again, to the last bit.
std::string log_text(const Section &root, Format format);

/// The reference manual: a Markdown table for each subsection.
std::string reference_text(const Section &root);

/// Stands in the reference for the subsections of `parent` that users name. Nothing else reads or writes its keys.
Section &placeholder(Section &parent);

} // namespace tawara::parameters
