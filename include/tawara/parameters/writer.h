#pragma once

#include <string>

#include "tawara/parameters/reader.h"
#include "tawara/parameters/section.h"

namespace tawara::parameters {

/// The keys up to `level` and any that were changed, each with its description and its allowed values.
std::string template_text(const Section &root, Format format, Level level);

/// Every value in force. Reading it gives the same values again, to the last bit.
std::string log_text(const Section &root, Format format);

/// The reference manual: a Markdown table for each subsection.
std::string reference_text(const Section &root);

} // namespace tawara::parameters
