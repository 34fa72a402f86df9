#include "tawara/fibers/field.h"

namespace tawara::fibers {

Frame make_frame(const Point &fiber, const Point &sheet) {
  const Point f = fiber / norm(fiber);
  Point n = cross(sheet, f);
  if (!(norm(n) > 1e-8 * norm(sheet)))
    n = cross(std::abs(f[2]) < 0.9 ? Point(0, 0, 1) : Point(1, 0, 0), f);
  n = n / norm(n);
  return {f, cross(f, n), n};
}

} // namespace tawara::fibers
