#pragma once

#include <algorithm>

#include "simulation/setup.h"

namespace tawara {

/// 1 in the cells of the volumes that conduct, and 0 in scars. The set-up must outlive it.
inline fem::CellWeight conducting_cells(const Setup &setup) {
  if (!setup.has_tissue())
    return [](Index) { return 1.0; };
  std::vector<fem::CellWeight> parts;
  for (const tissue::Volume &volume : setup.volumes().list())
    if (volume.conducting)
      parts.push_back(tissue::cells_of(setup.space(), volume));
  return [parts](const Index cell) {
    return std::any_of(parts.begin(), parts.end(), [&](const auto &part) { return part(cell) != 0; }) ? 1.0 : 0.0;
  };
}

} // namespace tawara
