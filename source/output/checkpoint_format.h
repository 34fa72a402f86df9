#pragma once

#include <string>

#include "tawara/output/checksum.h"

namespace tawara::output {

/// Arrays are checked, and shared among the ranks that read them, in pieces of at most this many rows.
constexpr std::size_t piece_rows = 1U << 17U;

inline std::string group_of(const std::string &array) { return array.substr(0, array.find('/')); }

} // namespace tawara::output
