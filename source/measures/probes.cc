#include "tawara/measures/probes.h"

#include <fmt/core.h>

#include <algorithm>

#include "tawara/base/log.h"

namespace tawara::measures {

double probe_reach(const fem::Space &space) { return std::min(space.edge_length.longest, 2 * space.edge_length.mean); }

std::vector<fem::PointSample> locate_probes(const fem::Space &space, const std::vector<Point> &points,
                                            const parameters::Key &key) {
  if (points.empty())
    return {};
  std::vector<fem::PointSample> samples = fem::locate(space, points, [](Index) { return 1.0; });
  const double cell_size = probe_reach(space);
  for (std::size_t k = 0; k < points.size(); ++k) {
    const double distance = samples[k].distance;
    if (distance > cell_size)
      key.fail(
          fmt::format("the point {} is {:.4g} mm away from the mesh, which spans {}. Points are in metres, after "
                      "the mesh's scaling factor.",
                      log::in_mm(points[k]), 1e3 * distance, log::in_mm(space.bounds)));
    if (distance > 1e-3 * cell_size)
      log::note(fmt::format("The point {} is {:.3g} mm outside the mesh, and is sampled at the nearest point on it.",
                            log::in_mm(points[k]), 1e3 * distance));
  }
  return samples;
}

} // namespace tawara::measures
