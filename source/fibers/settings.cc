#include "tawara/fibers/settings.h"

namespace tawara::fibers {

void Settings::declare(parameters::Section &keys) {
  section = &keys;
  keys.section("Mesh and space discretization")
      .add_choice("Geometry type", geometry, {"Constant"}, "Where the fibres come from.")
      .level(parameters::Level::minimal);
  keys.section("Constant").add("Fiber", constant.fiber, "Direction f0 of the fibres, of any length. Unit: 1.");
  keys.section("Constant")
      .add("Sheet", constant.sheet, "Direction s0 of the sheets; its part along the fibres is dropped. Unit: 1.");
}

Field make_field(const Settings &settings) {
  const Frame &given = settings.constant;
  if (norm(given.fiber) == 0)
    settings.section->key("Constant/Fiber").fail("A fibre needs a direction, such as 1 0 0.");
  if (const parameters::Key &sheet = settings.section->key("Constant/Sheet");
      sheet.is_changed() && norm(cross(given.fiber, given.sheet)) <= 1e-8 * norm(given.fiber) * norm(given.sheet))
    sheet.fail("The sheet direction must not be zero, nor parallel to the fibres.");
  return {[frame = make_frame(given.fiber, given.sheet)](const fem::QuadraturePoint &) { return frame; }};
}

} // namespace tawara::fibers
