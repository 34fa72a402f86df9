#include "fibers/source.h"

namespace tawara::fibers {
namespace {

class Constant : public Source {
public:
  void declare(parameters::Section &keys) override {
    keys.add("Fiber", fiber_, "Direction f0 of the fibres, of any length. Unit: 1.");
    keys.add("Sheet", sheet_, "Direction s0 of the sheets; its part along the fibres is dropped. Unit: 1.");
  }

  Fibers generate(Request &request) const override {
    request.ignore_solver();
    if (!std::isnormal(norm(fiber_)))
      section->key("Fiber").fail("A fibre needs a direction, such as 1 0 0.");
    if (const parameters::Key &sheet = section->key("Sheet");
        sheet.is_changed() && norm(cross(fiber_, sheet_)) <= 1e-8 * norm(fiber_) * norm(sheet_))
      sheet.fail("The sheet direction must not be zero, nor parallel to the fibres.");
    const auto at = [frame = make_frame(fiber_, sheet_)](const fem::QuadraturePoint &) { return frame; };
    return {{at}, "Constant", {}, true};
  }

private:
  Point fiber_ = Frame().fiber, sheet_ = Frame().sheet;
};

} // namespace

std::shared_ptr<Source> make_constant() { return std::make_shared<Constant>(); }

} // namespace tawara::fibers
