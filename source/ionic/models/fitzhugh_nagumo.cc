// The model of FitzHugh, Biophys J 1 (1961) 445, and Nagumo et al., Proc IRE 50 (1962) 2061, with LifeV's constants.
// For v = 100 u, in mV above rest:
//   dv/dt = -G v (1 - v / v_th) (1 - v / v_p) - eta1 v w      The classical form has v_p w for v w.
//   dw/dt = eta2 (v / v_p - eta3 w)
#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "ionic/models/fitzhugh_nagumo.cc"
#include <hwy/foreach_target.h>

#include "tawara/ionic/kernel-inl.h"

HWY_BEFORE_NAMESPACE();
namespace tawara::HWY_NAMESPACE {

struct FitzHughNagumo {
  enum State { W };
  static constexpr int n_gates = 0, n_states = 1;
  static constexpr bool tabulated = false;
  static constexpr double millivolts = 100; ///< For u = 1.

  template <typename N>
  struct Constants {
    N classical, G, v_th, v_p, eta1, eta2, eta3;
    // Derived: v_p in the scale of u, and the reciprocals of it and v_th.
    N u_p, per_u_p, per_u_th;
  };

  template <typename N>
  struct Terms {
    N excitation, recovery;
  };

  static ionic::Model describe() {
    using C = Constants<double>;
    ionic::Model model;
    model.name = "FitzHugh-Nagumo";
    model.reference = "FitzHugh 1961 and Nagumo et al. 1962, two variables";
    model.scale = {1e-3 * millivolts, -0.085};
    model.dimensionless = true;
    model.calcium_state = W;
    model.states = {{"w", 0, "Recovery variable. Unit: 1."}};
    model.choices = {{"Form",
                      slot_of(&C::classical),
                      {"LifeV", "Classical"},
                      "The recovery current: LifeV's is eta1 v w, for v = 100 u in mV above rest. The classical one is "
                      "eta1 v_p w, and undershoots rest."}};
    model.constants = {
        {"G", slot_of(&C::G), {1.5}, "Conductance at rest. It has the sign of v_th. Unit: 1/ms.", -1e3},
        {"v_th", slot_of(&C::v_th), {13}, "Threshold, above rest. Below 0, rest is unstable. Unit: mV.", -100},
        {"v_p", slot_of(&C::v_p), {100}, "Peak, above rest. Unit: mV."},
        {"eta1", slot_of(&C::eta1), {4.4}, "Strength of the recovery current. Unit: 1/ms."},
        {"eta2", slot_of(&C::eta2), {0.012}, "Rate of the recovery. Unit: 1/ms."},
        {"eta3", slot_of(&C::eta3), {1}, "Decay of w, which tends to v / (eta3 v_p). Unit: 1."},
    };
    return model;
  }

  template <typename N>
  static void derive(Constants<N> &c) {
    c.u_p = c.v_p / millivolts;
    c.per_u_p = millivolts / c.v_p;
    c.per_u_th = millivolts / c.v_th;
  }

  template <typename N>
  static HWY_INLINE void voltage_terms(const N u, const Constants<N> &c, Terms<N> &t) {
    t.excitation = c.G * u * (1 - u * c.per_u_th) * (1 - u * c.per_u_p);
    t.recovery = c.eta1 * select(c.classical < 0.5, u, c.u_p);
  }

  template <typename N>
  static HWY_INLINE N current(const N /*u*/, const Terms<N> &t, const N *w, const Constants<N> & /*c*/) {
    return t.excitation + t.recovery * w[W];
  }

  template <typename N>
  static HWY_INLINE void kinetics(const N u, const Terms<N> & /*t*/, const N *w, const Constants<N> &c,
                                  const N /*I_app*/, N *rate, N * /*steady*/) {
    rate[W] = c.eta2 * (u * c.per_u_p - c.eta3 * w[W]);
  }
};

} // namespace tawara::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

TAWARA_REGISTER_MODEL(FitzHughNagumo)
