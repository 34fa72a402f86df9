#pragma once

#define XXH_INLINE_ALL
#include <xxhash.h>

#include <cstdint>
#include <string>

namespace tawara::output {

/// Arrays are checked, and shared among the ranks that read them, in pieces of at most this many rows.
constexpr std::size_t piece_rows = 1U << 17U;

inline std::uint64_t checksum(const void *data, const std::size_t bytes) { return XXH3_64bits(data, bytes); }

inline std::string group_of(const std::string &array) { return array.substr(0, array.find('/')); }

} // namespace tawara::output
