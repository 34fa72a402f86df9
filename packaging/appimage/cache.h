#pragma once

#include "payload.h"

namespace tawara::appimage {

/// The folder that holds the payload's files, in a cache of this user's alone. Unpacks whatever is not there yet.
std::filesystem::path cached(Payload &payload);

} // namespace tawara::appimage
