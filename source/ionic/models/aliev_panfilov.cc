// The two-variable model of Aliev and Panfilov, Chaos Solitons Fractals 7 (1996) 293.
#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "ionic/models/aliev_panfilov.cc"
#include <hwy/foreach_target.h>

#include "tawara/ionic/kernel-inl.h"

HWY_BEFORE_NAMESPACE();
namespace tawara::HWY_NAMESPACE {

struct AlievPanfilov {
  enum State { W };
  static constexpr int n_gates = 0, n_states = 1;
  static constexpr bool tabulated = false;

  template <typename N>
  struct Constants {
    N k, a, b, eps0, mu1, mu2, T;
    // Derived.
    N per_T;
  };

  template <typename N>
  struct Terms {
    N excitation, recovery;
  };

  static ionic::Model describe() {
    using C = Constants<double>;
    ionic::Model model;
    model.name = "Aliev-Panfilov";
    model.reference = "Aliev and Panfilov 1996, two variables";
    model.scale = {0.1, -0.08};
    model.dimensionless = true;
    model.upstroke_duration = 10;
    model.calcium_state = W;
    model.states = {{"w", 0, "Recovery variable. Unit: 1."}};
    model.constants = {
        {"k", slot_of(&C::k), {8}, "Strength of the excitation. Unit: 1."},
        {"a", slot_of(&C::a), {0.15}, "Threshold of the excitation. Unit: 1."},
        {"b", slot_of(&C::b), {0.15}, "Shift of the recovery's nullcline; the paper has b = a. Unit: 1."},
        {"eps0", slot_of(&C::eps0), {0.002}, "Least rate of recovery. Unit: 1."},
        {"mu1", slot_of(&C::mu1), {0.2}, "Growth of the rate of recovery with w. Unit: 1."},
        {"mu2", slot_of(&C::mu2), {0.3}, "Potential that halves that growth. Unit: 1."},
        {"T", slot_of(&C::T), {12.9}, "The model's unit of time. Unit: ms."},
    };
    return model;
  }

  template <typename N>
  static void derive(Constants<N> &c) {
    c.per_T = 1 / c.T;
  }

  template <typename N>
  static HWY_INLINE void voltage_terms(const N u, const Constants<N> &c, Terms<N> &t) {
    t.excitation = c.k * u * (u - c.a) * (u - 1);
    t.recovery = c.k * u * (1 + c.b - u);
  }

  template <typename N>
  static HWY_INLINE N current(const N u, const Terms<N> &t, const N *w, const Constants<N> &c) {
    return (t.excitation + u * w[W]) * c.per_T;
  }

  template <typename N>
  static HWY_INLINE void kinetics(const N u, const Terms<N> &t, const N *w, const Constants<N> &c, const N /*I_app*/,
                                  N *rate, N * /*steady*/) {
    rate[W] = (c.eps0 + c.mu1 * w[W] / (c.mu2 + u)) * (t.recovery - w[W]) * c.per_T;
  }
};

} // namespace tawara::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

TAWARA_REGISTER_MODEL(AlievPanfilov)
