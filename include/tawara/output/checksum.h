#pragma once

#define XXH_INLINE_ALL
#include <xxhash.h>

#include <cstddef>
#include <cstdint>

namespace tawara::output {

/// The hash that checkpoints store, of their arrays and of what a resumed run must share with them.
inline std::uint64_t checksum(const void *data, const std::size_t bytes) { return XXH3_64bits(data, bytes); }

} // namespace tawara::output
