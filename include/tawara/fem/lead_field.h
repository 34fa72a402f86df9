#pragma once

#include "tawara/fem/assembly.h"

namespace tawara::fem {

/// For each point p and owned node i, the integral of weight (tensor grad N_i) . (x - p) / |x - p|^3, averaged over p
/// in a ball of a positive `radius`. That leaves it as it is for a ball outside the cells, and finite for any other.
/// Cells near p are subdivided. On surfaces and lines, only the tangential flux counts. Does not communicate.
std::vector<std::vector<double>> assemble_lead_fields(const Space &space, const CellWeight &weight,
                                                      const TensorField &tensor, std::span<const Point> points,
                                                      double radius);

} // namespace tawara::fem
