#pragma once

#include "tawara/fem/space.h"
#include "tawara/parameters/section.h"

/// Lists of tags as users write them: numbers or the mesh's names for them, in any letter case, separated by spaces or
/// commas. A tag that the mesh lacks is an InputError by `key`, on every rank, that lists those present.
namespace tawara::fem {

std::vector<int> find_materials(const Space &space, const std::string &list, const parameters::Key &key);
std::vector<int> find_boundaries(const Space &space, const std::string &list, const parameters::Key &key);

/// Such as "1 (wall), 2".
std::string describe_materials(const Space &space);

} // namespace tawara::fem
