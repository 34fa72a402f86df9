// The two-current model of Mitchell and Schaeffer, Bull Math Biol 65 (2003) 767.
#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "ionic/models/mitchell_schaeffer.cc"
#include <hwy/foreach_target.h>

#include "tawara/ionic/kernel-inl.h"

HWY_BEFORE_NAMESPACE();
namespace tawara::HWY_NAMESPACE {

struct MitchellSchaeffer {
  enum State { H };
  static constexpr int n_gates = 1, n_states = 1;
  static constexpr bool tabulated = false;

  template <typename N>
  struct Constants {
    N tau_in, tau_out, tau_open, tau_close, u_gate;
    // Derived.
    N per_in, per_out, per_open, per_close;
  };

  template <typename N>
  struct Terms {
    N steady, rate, inward;
  };

  static ionic::Model describe() {
    using C = Constants<double>;
    ionic::Model model;
    model.name = "Mitchell-Schaeffer";
    model.reference = "Mitchell and Schaeffer 2003, two currents";
    model.scale = {0.14, -0.09};
    model.dimensionless = true;
    model.upstroke_duration = 2;
    model.calcium_state = H;
    model.states = {{"h", 1, "Inactivation gate of the inward current. Unit: 1."}};
    model.constants = {
        {"tau_in", slot_of(&C::tau_in), {0.3}, "Divides the inward current. Unit: ms."},
        {"tau_out", slot_of(&C::tau_out), {6}, "Divides the outward current. Unit: ms."},
        {"tau_open", slot_of(&C::tau_open), {120}, "Time constant of h below u_gate. Unit: ms."},
        {"tau_close", slot_of(&C::tau_close), {150}, "Time constant of h above u_gate. Unit: ms."},
        {"u_gate", slot_of(&C::u_gate), {0.13}, "Potential above which h closes. Unit: 1."},
    };
    return model;
  }

  template <typename N>
  static void derive(Constants<N> &c) {
    c.per_in = 1 / c.tau_in;
    c.per_out = 1 / c.tau_out;
    c.per_open = 1 / c.tau_open;
    c.per_close = 1 / c.tau_close;
  }

  template <typename N>
  static HWY_INLINE void voltage_terms(const N u, const Constants<N> &c, Terms<N> &t) {
    const auto opening = u < c.u_gate;
    t.steady = select(opening, 1., 0.);
    t.rate = select(opening, c.per_open, c.per_close);
    t.inward = u * u * (1 - u) * c.per_in;
  }

  template <typename N>
  static HWY_INLINE N current(const N u, const Terms<N> &t, const N *w, const Constants<N> &c) {
    return u * c.per_out - w[H] * t.inward;
  }

  template <typename N>
  static HWY_INLINE void kinetics(const N /*u*/, const Terms<N> &t, const N * /*w*/, const Constants<N> & /*c*/,
                                  const N /*I_app*/, N *rate, N *steady) {
    steady[H] = t.steady;
    rate[H] = t.rate;
  }
};

} // namespace tawara::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

TAWARA_REGISTER_MODEL(MitchellSchaeffer)
