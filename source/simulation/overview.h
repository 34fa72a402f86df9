#pragma once

#include "tawara/output/summary.h"
#include "tawara/tissue/tissue.h"

/// The few lines that open and close a run.
namespace tawara::overview {

void describe_mesh(const fem::Space &space);
/// Collective.
void describe_tissue(const fem::Space &space, const tissue::Volumes &volumes, const tissue::Tissue &tissue,
                     const tissue::Scheme &scheme);
void describe_result(const output::Summary &summary, const std::filesystem::path &directory);

} // namespace tawara::overview
