#pragma once

#include "tawara/output/report.h"
#include "tawara/tissue/tissue.h"

/// The few lines that open and close a run.
namespace tawara::overview {

/// What a volume is made of, with `unit` for m^2/s.
std::string nature_of(const tissue::Volume &volume, const char *unit);
/// Its size, and an electrode's amplitude.
std::string nature_of(const stimuli::Stimulus &stimulus);
const char *heading_of(const stimuli::Stimulus &stimulus);

void describe_mesh(const fem::Space &space);
/// Collective.
void describe_tissue(const fem::Space &space, const tissue::Volumes &volumes, const tissue::Tissue &tissue,
                     const tissue::Scheme &scheme);
void describe_result(const output::Summary &summary, const std::optional<output::Report::Network> &network,
                     const std::filesystem::path &directory);

} // namespace tawara::overview
