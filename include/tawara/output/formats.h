#pragma once

#include <vector>

namespace tawara::output {

/// In which fields can be written. doc/output.md lists the files of each.
enum class Format { xdmf, vtu, vtk, ensight };

/// Each at most once.
using Formats = std::vector<Format>;

} // namespace tawara::output
