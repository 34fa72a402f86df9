// The minimal ventricular model of Bueno-Orovio, Cherry and Fenton, J Theor Biol 253 (2008) 544.
#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "ionic/models/bueno_orovio.cc"
#include <hwy/foreach_target.h>

#include "tawara/ionic/kernel-inl.h"

HWY_BEFORE_NAMESPACE();
namespace tawara::HWY_NAMESPACE {

struct BuenoOrovio {
  enum State { V, W, S };
  static constexpr int n_gates = 3, n_states = 3;
  static constexpr bool tabulated = false;

  /// The cell type acts through the defaults alone. In the names, m and p stand for the paper's minus and plus.
  template <typename N>
  struct Constants {
    N cell_type;
    N u_o, u_u, th_v, th_w, th_vm, th_o, tau_v1m, tau_v2m, tau_vp, tau_w1m, tau_w2m, k_wm, u_wm, tau_wp, tau_fi;
    N tau_o1, tau_o2, tau_so1, tau_so2, k_so, u_so, tau_s1, tau_s2, k_s, u_s, tau_si, tau_winf, w_inf_star;
    // Derived: the reciprocals of time constants.
    N per_v1m, per_v2m, per_vp, per_wp, per_fi, per_o1, per_o2, per_s1, per_s2, per_si, per_winf;
  };

  /// The gates' kinetics, and the three currents without their gates.
  template <typename N>
  struct Terms {
    N steady[n_gates], rate[n_gates], fast_inward, slow_outward, slow_inward;
  };

  static ionic::Model describe() {
    using C = Constants<double>;
    ionic::Model model;
    model.name = "Bueno-Orovio";
    model.reference = "Bueno-Orovio, Cherry and Fenton 2008, minimal human ventricle";
    model.scale = {0.0857, -0.084};
    model.dimensionless = true;
    model.calcium_state = S;
    model.states = {
        {"v", 1, "Inactivation gate of the fast inward current. Unit: 1."},
        {"w", 1, "Inactivation gate of the slow inward current. Unit: 1."},
        {"s", 0, "Activation gate of the slow inward current. Unit: 1."},
    };
    model.choices = {{"Cell type",
                      slot_of(&C::cell_type),
                      {"Epicardium", "Endocardium", "Myocardium"},
                      "Layer of the wall. It selects the defaults of the constants."}};
    model.constants = {
        {"u_o", slot_of(&C::u_o), {0}, "Resting potential. Unit: 1.", -1},
        {"u_u", slot_of(&C::u_u), {1.55, 1.56, 1.61}, "Reversal potential of the fast inward current. Unit: 1."},
        {"th_v", slot_of(&C::th_v), {0.3}, "Threshold of the fast inward current. Unit: 1."},
        {"th_w", slot_of(&C::th_w), {0.13}, "Threshold of the slow currents. Unit: 1."},
        {"th_vm", slot_of(&C::th_vm), {0.006, 0.2, 0.1}, "Potential below which v recovers. Unit: 1."},
        {"th_o", slot_of(&C::th_o), {0.006, 0.006, 0.005}, "Potential that parts tau_o1 from tau_o2. Unit: 1."},
        {"tau_v1m", slot_of(&C::tau_v1m), {60, 75, 80}, "Time constant of v below th_vm. Unit: ms."},
        {"tau_v2m", slot_of(&C::tau_v2m), {1150, 10, 1.4506}, "Time constant of v from th_vm to th_v. Unit: ms."},
        {"tau_vp", slot_of(&C::tau_vp), {1.4506}, "Time constant of v above th_v. Unit: ms."},
        {"tau_w1m", slot_of(&C::tau_w1m), {60, 6, 70}, "Time constant of w well below u_wm. Unit: ms."},
        {"tau_w2m", slot_of(&C::tau_w2m), {15, 140, 8}, "Time constant of w from u_wm to th_w. Unit: ms."},
        {"k_wm", slot_of(&C::k_wm), {65, 200, 200}, "Steepness of the change from tau_w1m to tau_w2m. Unit: 1."},
        {"u_wm", slot_of(&C::u_wm), {0.03, 0.016, 0.016}, "Middle of the change from tau_w1m to tau_w2m. Unit: 1."},
        {"tau_wp", slot_of(&C::tau_wp), {200, 280, 280}, "Time constant of w above th_w. Unit: ms."},
        {"tau_fi", slot_of(&C::tau_fi), {0.11, 0.1, 0.078}, "Divides the fast inward current. Unit: ms."},
        {"tau_o1", slot_of(&C::tau_o1), {400, 470, 410}, "Divides the outward current below th_o. Unit: ms."},
        {"tau_o2", slot_of(&C::tau_o2), {6, 6, 7}, "Divides the outward current from th_o to th_w. Unit: ms."},
        {"tau_so1",
         slot_of(&C::tau_so1),
         {30.0181, 40, 91},
         "Divides the outward current from th_w to u_so. Unit: ms."},
        {"tau_so2", slot_of(&C::tau_so2), {0.9957, 1.2, 0.8}, "Divides the outward current well above u_so. Unit: ms."},
        {"k_so", slot_of(&C::k_so), {2.0458, 2, 2.1}, "Steepness of the change from tau_so1 to tau_so2. Unit: 1."},
        {"u_so", slot_of(&C::u_so), {0.65, 0.65, 0.6}, "Middle of the change from tau_so1 to tau_so2. Unit: 1."},
        {"tau_s1", slot_of(&C::tau_s1), {2.7342}, "Time constant of s below th_w. Unit: ms."},
        {"tau_s2", slot_of(&C::tau_s2), {16, 2, 4}, "Time constant of s above th_w. Unit: ms."},
        {"k_s", slot_of(&C::k_s), {2.0994}, "Steepness of the steady state of s. Unit: 1."},
        {"u_s", slot_of(&C::u_s), {0.9087}, "Potential at which s is half open. Unit: 1."},
        {"tau_si", slot_of(&C::tau_si), {1.8875, 2.9013, 3.3849}, "Divides the slow inward current. Unit: ms."},
        {"tau_winf", slot_of(&C::tau_winf), {0.07, 0.0273, 0.01}, "Below th_o, w tends to 1 - u / tau_winf. Unit: 1."},
        {"w_inf_star", slot_of(&C::w_inf_star), {0.94, 0.78, 0.5}, "Steady state of w from th_o to th_w. Unit: 1."},
    };
    return model;
  }

  template <typename N>
  static void derive(Constants<N> &c) {
    c.per_v1m = 1 / c.tau_v1m;
    c.per_v2m = 1 / c.tau_v2m;
    c.per_vp = 1 / c.tau_vp;
    c.per_wp = 1 / c.tau_wp;
    c.per_fi = 1 / c.tau_fi;
    c.per_o1 = 1 / c.tau_o1;
    c.per_o2 = 1 / c.tau_o2;
    c.per_s1 = 1 / c.tau_s1;
    c.per_s2 = 1 / c.tau_s2;
    c.per_si = 1 / c.tau_si;
    c.per_winf = 1 / c.tau_winf;
  }

  /// (1 + tanh(x)) / 2.
  template <typename N>
  static HWY_INLINE N smooth_step(const N x) {
    return boltzmann(-2 * x);
  }

  template <typename N>
  static HWY_INLINE void voltage_terms(const N u, const Constants<N> &c, Terms<N> &t) {
    const auto fast = u >= c.th_v, slow = u >= c.th_w, recovering = u < c.th_vm, resting = u < c.th_o;
    t.steady[V] = select(fast, 0., select(recovering, 1., 0.));
    t.rate[V] = select(fast, c.per_vp, select(recovering, c.per_v1m, c.per_v2m));
    t.steady[S] = smooth_step(c.k_s * (u - c.u_s));
    t.rate[S] = select(slow, c.per_s2, c.per_s1);

    // tau_so is needed only above th_w and tau_wm only below, so they share an exponential and a division.
    const N step = smooth_step(select(slow, c.k_so * (u - c.u_so), c.k_wm * (u - c.u_wm)));
    const N per_tau =
        1 / select(slow, c.tau_so1 + (c.tau_so2 - c.tau_so1) * step, c.tau_w1m + (c.tau_w2m - c.tau_w1m) * step);
    t.steady[W] = select(slow, 0., select(resting, 1 - u * c.per_winf, c.w_inf_star));
    t.rate[W] = select(slow, c.per_wp, per_tau);

    t.fast_inward = select(fast, (u - c.th_v) * (c.u_u - u) * c.per_fi, 0.);
    t.slow_outward = select(slow, per_tau, (u - c.u_o) * select(resting, c.per_o1, c.per_o2));
    t.slow_inward = select(slow, c.per_si, 0.);
  }

  template <typename N>
  static HWY_INLINE N current(const N /*u*/, const Terms<N> &t, const N *w, const Constants<N> & /*c*/) {
    return t.slow_outward - t.fast_inward * w[V] - t.slow_inward * w[W] * w[S];
  }

  template <typename N>
  static HWY_INLINE void kinetics(const N /*u*/, const Terms<N> &t, const N * /*w*/, const Constants<N> & /*c*/,
                                  const N /*I_app*/, N *rate, N *steady) {
    for (int gate = 0; gate < n_gates; ++gate) {
      steady[gate] = t.steady[gate];
      rate[gate] = t.rate[gate];
    }
  }
};

} // namespace tawara::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

TAWARA_REGISTER_MODEL(BuenoOrovio)
