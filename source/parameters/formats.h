#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "tawara/parameters/reader.h"

/// What each of the three file formats provides.
namespace tawara::parameters {

/// No real tree comes near this, and it bounds the recursion on a damaged file.
constexpr std::size_t deepest_nesting = 32;

Entries parse_prm(std::string_view text, const std::string &file);

} // namespace tawara::parameters
