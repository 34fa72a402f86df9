// The three-current model of Fenton and Karma, Chaos 8 (1998) 20. The parameter sets are numbered as by Fenton,
// Cherry, Hastings and Evans, Chaos 12 (2002) 852.
#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "ionic/models/fenton_karma.cc"
#include <hwy/foreach_target.h>

#include "tawara/ionic/kernel-inl.h"

HWY_BEFORE_NAMESPACE();
namespace tawara::HWY_NAMESPACE {

struct FentonKarma {
  enum State { V, W };
  static constexpr int n_gates = 2, n_states = 2;
  static constexpr bool tabulated = false;

  /// The parameter set acts through the defaults alone. In the names, m and p stand for the paper's minus and plus.
  template <typename N>
  struct Constants {
    N parameter_set;
    N tau_vp, tau_v1m, tau_v2m, tau_wp, tau_wm, tau_d, tau_0, tau_r, tau_si, k, u_csi, u_c, u_v;
    // Derived: the reciprocals of time constants.
    N per_vp, per_v1m, per_v2m, per_wp, per_wm, per_d, per_0, per_r, per_si;
  };

  /// The gates' kinetics, and the three currents without their gates.
  template <typename N>
  struct Terms {
    N steady, rate[n_gates], fast_inward, slow_outward, slow_inward;
  };

  static ionic::Model describe() {
    using C = Constants<double>;
    ionic::Model model;
    model.name = "Fenton-Karma";
    model.reference = "Fenton and Karma 1998, three currents";
    model.scale = {0.1, -0.085};
    model.dimensionless = true;
    model.upstroke_duration = 1.5;
    model.calcium_state = W;
    model.states = {
        {"v", 1, "Inactivation gate of the fast inward current. Unit: 1."},
        {"w", 1, "Inactivation gate of the slow inward current. Unit: 1."},
    };
    model.choices = {{"Parameter set",
                      slot_of(&C::parameter_set),
                      {"1", "3", "4"},
                      "Selects the defaults of the constants, by their number in Fenton et al. 2002. Set 3 is the "
                      "fit to Beeler-Reuter."}};
    model.constants = {
        {"tau_vp", slot_of(&C::tau_vp), {3.33}, "Time constant of v above u_c. Unit: ms."},
        {"tau_v1m", slot_of(&C::tau_v1m), {19.6, 19.6, 15.6}, "Time constant of v below u_v. Unit: ms."},
        {"tau_v2m", slot_of(&C::tau_v2m), {1000, 1250, 5}, "Time constant of v from u_v to u_c. Unit: ms."},
        {"tau_wp", slot_of(&C::tau_wp), {667, 870, 350}, "Time constant of w above u_c. Unit: ms."},
        {"tau_wm", slot_of(&C::tau_wm), {11, 41, 80}, "Time constant of w below u_c. Unit: ms."},
        {"tau_d", slot_of(&C::tau_d), {0.25, 0.25, 0.407}, "Divides the fast inward current. Unit: ms."},
        {"tau_0", slot_of(&C::tau_0), {8.3, 12.5, 9}, "Divides the outward current below u_c. Unit: ms."},
        {"tau_r", slot_of(&C::tau_r), {50, 33.33, 34}, "Divides the outward current above u_c. Unit: ms."},
        {"tau_si", slot_of(&C::tau_si), {45, 29, 26.5}, "Divides the slow inward current. Unit: ms."},
        {"k", slot_of(&C::k), {10, 10, 15}, "Steepness of the slow inward current's activation. Unit: 1."},
        {"u_csi", slot_of(&C::u_csi), {0.85, 0.85, 0.45}, "Potential that half activates that current. Unit: 1."},
        {"u_c", slot_of(&C::u_c), {0.13, 0.13, 0.15}, "Threshold of the excitation. Unit: 1."},
        {"u_v", slot_of(&C::u_v), {0.055, 0.04, 0.04}, "Potential that parts tau_v1m from tau_v2m. Unit: 1."},
    };
    return model;
  }

  template <typename N>
  static void derive(Constants<N> &c) {
    c.per_vp = 1 / c.tau_vp;
    c.per_v1m = 1 / c.tau_v1m;
    c.per_v2m = 1 / c.tau_v2m;
    c.per_wp = 1 / c.tau_wp;
    c.per_wm = 1 / c.tau_wm;
    c.per_d = 1 / c.tau_d;
    c.per_0 = 1 / c.tau_0;
    c.per_r = 1 / c.tau_r;
    c.per_si = 1 / c.tau_si;
  }

  template <typename N>
  static HWY_INLINE void voltage_terms(const N u, const Constants<N> &c, Terms<N> &t) {
    const auto excited = u >= c.u_c;
    t.steady = select(excited, 0., 1.);
    t.rate[V] = select(excited, c.per_vp, select(u < c.u_v, c.per_v1m, c.per_v2m));
    t.rate[W] = select(excited, c.per_wp, c.per_wm);
    t.fast_inward = select(excited, (1 - u) * (u - c.u_c) * c.per_d, 0.);
    t.slow_outward = select(excited, c.per_r, u * c.per_0);
    t.slow_inward = boltzmann(2 * c.k * (c.u_csi - u)) * c.per_si; // (1 + tanh(x)) / 2 is boltzmann(-2 x).
  }

  template <typename N>
  static HWY_INLINE N current(const N /*u*/, const Terms<N> &t, const N *w, const Constants<N> & /*c*/) {
    return t.slow_outward - t.fast_inward * w[V] - t.slow_inward * w[W];
  }

  template <typename N>
  static HWY_INLINE void kinetics(const N /*u*/, const Terms<N> &t, const N * /*w*/, const Constants<N> & /*c*/,
                                  const N /*I_app*/, N *rate, N *steady) {
    for (int gate = 0; gate < n_gates; ++gate) {
      steady[gate] = t.steady;
      rate[gate] = t.rate[gate];
    }
  }
};

} // namespace tawara::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

TAWARA_REGISTER_MODEL(FentonKarma)
