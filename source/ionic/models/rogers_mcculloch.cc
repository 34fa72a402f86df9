// The model of Rogers and McCulloch, IEEE Trans Biomed Eng 41 (1994) 743, with LifeV's unit of time and potentials.
#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "ionic/models/rogers_mcculloch.cc"
#include <hwy/foreach_target.h>

#include "tawara/ionic/kernel-inl.h"

HWY_BEFORE_NAMESPACE();
namespace tawara::HWY_NAMESPACE {

struct RogersMcCulloch {
  enum State { W };
  static constexpr int n_gates = 0, n_states = 1;
  static constexpr bool tabulated = false;

  template <typename N>
  struct Constants {
    N a, b, c1, c2, d, T;
    // Derived.
    N per_T;
  };

  template <typename N>
  struct Terms {
    N excitation;
  };

  static ionic::Model describe() {
    using C = Constants<double>;
    ionic::Model model;
    model.name = "Rogers-McCulloch";
    model.reference = "Rogers and McCulloch 1994, two variables";
    model.scale = {0.11, -0.084};
    model.dimensionless = true;
    model.upstroke_duration = 15;
    model.calcium_state = W;
    model.states = {{"w", 0, "Recovery variable. Unit: 1."}};
    model.constants = {
        {"a", slot_of(&C::a), {0.13}, "Threshold of the excitation. Unit: 1."},
        {"b", slot_of(&C::b), {0.013}, "Rate of the recovery. Unit: 1."},
        {"c1", slot_of(&C::c1), {0.26}, "Strength of the excitation. Unit: 1."},
        {"c2", slot_of(&C::c2), {0.1}, "Strength of the recovery current. Unit: 1."},
        {"d", slot_of(&C::d), {1}, "Decay of w, which tends to u / d. Unit: 1."},
        {"T", slot_of(&C::T), {0.63}, "The model's unit of time. Unit: ms."},
    };
    return model;
  }

  template <typename N>
  static void derive(Constants<N> &c) {
    c.per_T = 1 / c.T;
  }

  template <typename N>
  static HWY_INLINE void voltage_terms(const N u, const Constants<N> &c, Terms<N> &t) {
    t.excitation = c.c1 * u * (u - c.a) * (u - 1);
  }

  template <typename N>
  static HWY_INLINE N current(const N u, const Terms<N> &t, const N *w, const Constants<N> &c) {
    return (t.excitation + c.c2 * u * w[W]) * c.per_T;
  }

  template <typename N>
  static HWY_INLINE void kinetics(const N u, const Terms<N> & /*t*/, const N *w, const Constants<N> &c,
                                  const N /*I_app*/, N *rate, N * /*steady*/) {
    rate[W] = c.b * (u - c.d * w[W]) * c.per_T;
  }
};

} // namespace tawara::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

TAWARA_REGISTER_MODEL(RogersMcCulloch)
