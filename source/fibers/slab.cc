#include "fibers/frames.h"
#include "fibers/wall.h"

namespace tawara::fibers {
namespace {

/// A wall between two bases, or a closed shell between two poles (Africa et al. 2023).
class Slab : public Source {
public:
  void declare(parameters::Section &keys) override {
    keys.add("Sphere slab", is_sphere_, "Whether the wall is a closed shell, with poles in place of the two bases.");
    keys.add("Sphere with radial fibers", radial_,
             "Whether a shell's fibres and sheets change places, so that the fibres cross the wall.");
    north_.declare(keys, "North pole", "A shell's upper pole", "the epicardium's highest vertex in z");
    south_.declare(keys, "South pole", "A shell's lower pole", "the epicardium's lowest vertex in z");
    up_.declare(keys, "base up", "the upper base");
    down_.declare(keys, "base down", "the lower base");
    epi_.declare(keys, "epi", "the epicardium");
    endo_.declare(keys, "endo", "the endocardium");
    angles_.declare(keys);
  }

  Fibers generate(Request &request) const override {
    const fem::Space &space = request.space;
    for (const parameters::Key *key :
         is_sphere_ ? std::vector{up_.key, down_.key}
                    : std::vector{north_.key, south_.key, &section->key("Sphere with radial fibers")})
      request.ignore(*key);

    Wall wall(request);
    const Region endo = wall.surface(endo_), epi = wall.surface(epi_);
    const auto pole = [&](const Landmark &landmark, const double sign) {
      return wall.vertex(landmark, epi | endo, [&] {
        Scalars height;
        for (const Point &point : space.points)
          height.push_back(sign * point[2] / norm(space.bounds.size()));
        return wall.highest(height, epi);
      });
    };
    const Region down = is_sphere_ ? pole(south_, -1) : wall.surface(down_);
    const Region up = is_sphere_ ? pole(north_, 1) : wall.surface(up_);
    Scalars phi = wall.harmonic({{0, endo}, {1, epi}});
    Scalars psi = wall.harmonic({{0, down}, {1, up}});

    const std::vector<Frame> axes = wall_axes(space, gradient(space, phi), gradient(space, psi));
    Fibers fibers = helical_fibers(space, axes, std::move(phi), [&](Index /*node*/) { return angles_; });
    fibers.origin = is_sphere_ ? "Slab, spherical" : "Slab";
    fibers.scalars.push_back({"psi", 1, std::move(psi)});
    if (is_sphere_ && radial_)
      fibers.field.at = [along_wall = std::move(fibers.field.at)](const fem::QuadraturePoint &point) {
        const Frame frame = along_wall(point);
        return Frame{frame.sheet, frame.fiber, -frame.normal};
      };
    return fibers;
  }

private:
  bool is_sphere_ = false, radial_ = true;
  Landmark north_{{Point(0, 0, 0.025)}}, south_{{Point(0, 0, -0.025)}};
  Tags up_{"50"}, down_{"60"}, epi_{"10"}, endo_{"20"};
  Angles angles_;
};

} // namespace

std::shared_ptr<Source> make_slab() { return std::make_shared<Slab>(); }

} // namespace tawara::fibers
