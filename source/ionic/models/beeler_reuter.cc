// The mammalian ventricular cell of Beeler and Reuter, J Physiol 268 (1977) 177. The slopes of the gates d, f and x1
// are rounded as in the model's CellML file.
#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "ionic/models/beeler_reuter.cc"
#include <hwy/foreach_target.h>

#include "tawara/ionic/kernel-inl.h"

HWY_BEFORE_NAMESPACE();
namespace tawara::HWY_NAMESPACE {

struct BeelerReuter {
  enum State { M, H, J, D, F, X1, Cai };
  static constexpr int n_gates = Cai, n_states = Cai + 1;
  static constexpr bool tabulated = true;

  template <typename N>
  struct Constants {
    N gNa, gNaC, ENa, gs, gK1, gx1, k_up, Ca_rest, Cm;
    // Derived.
    N per_Cm;
  };

  /// Steady states and rates (1 / tau) of the gates, and the potassium currents' factors. None changes sign, so that
  /// the table can keep a relative error.
  template <typename N>
  struct Terms {
    N steady[n_gates], rate[n_gates], K1_rectifying, K1_linear, x1;
    /// V less the reversal potential of I_s.
    struct {
      N ds;
    } slow;
  };

  static ionic::Model describe() {
    using C = Constants<double>;
    ionic::Model model;
    model.name = "Beeler-Reuter";
    model.reference = "Beeler and Reuter 1977, mammalian ventricle";
    model.scale = {1e-3, 0};
    model.initial_potential = -84.624;
    model.calcium_state = Cai;
    model.states = {
        {"m", 0.011, "Activation gate of I_Na. Unit: 1."},
        {"h", 0.988, "Fast inactivation gate of I_Na. Unit: 1."},
        {"j", 0.975, "Slow inactivation gate of I_Na. Unit: 1."},
        {"d", 0.003, "Activation gate of I_s. Unit: 1."},
        {"f", 0.994, "Inactivation gate of I_s. Unit: 1."},
        {"x1", 1e-4, "Activation gate of I_x1. Unit: 1."},
        {"Cai", 1e-4, "Calcium in the cell. Unit: mM."},
    };
    model.constants = {
        {"gNa", slot_of(&C::gNa), {4}, "Conductance of the fast sodium current. Unit: mS/cm^2."},
        {"gNaC", slot_of(&C::gNaC), {0.003}, "Conductance of the background sodium current. Unit: mS/cm^2."},
        {"ENa", slot_of(&C::ENa), {50}, "Reversal potential of sodium. Unit: mV."},
        {"gs", slot_of(&C::gs), {0.09}, "Conductance of the slow inward current I_s. Unit: mS/cm^2."},
        {"gK1", slot_of(&C::gK1), {0.35}, "Scale of the inward rectifier I_K1. Unit: uA/cm^2."},
        {"gx1", slot_of(&C::gx1), {0.8}, "Scale of the delayed rectifier I_x1. Unit: uA/cm^2."},
        {"k_up", slot_of(&C::k_up), {0.07}, "Rate of the uptake of calcium. Unit: 1/ms."},
        {"Ca_rest", slot_of(&C::Ca_rest), {1e-4}, "Level to which the uptake brings Cai. Unit: mM."},
        {"Cm", slot_of(&C::Cm), {1}, "Capacitance, which divides the ionic current. Unit: uF/cm^2."},
    };
    return model;
  }

  template <typename N>
  static void derive(Constants<N> &c) {
    c.per_Cm = 1 / c.Cm;
  }

  template <typename N>
  static void voltage_terms(const N V, const Constants<N> & /*c*/, Terms<N> &t) {
    const auto from_rates = [&t](const State gate, const N &alpha, const N &beta) HWY_ATTR {
      t.rate[gate] = alpha + beta;
      t.steady[gate] = alpha / t.rate[gate];
    };
    from_rates(M, 10 * x_over_expm1(-0.1 * (V + 47)), 40 * exp(-0.056 * (V + 72)));
    from_rates(H, 0.126 * exp(-0.25 * (V + 77)), 1.7 * boltzmann(-0.082 * (V + 22.5)));
    from_rates(J, 0.055 * exp(-0.25 * (V + 78)) * boltzmann(-0.2 * (V + 78)), 0.3 * boltzmann(-0.1 * (V + 32)));
    from_rates(D, 0.095 * exp(-(V - 5) / 100) * boltzmann(-(V - 5) / 13.89),
               0.07 * exp(-(V + 44) / 59) * boltzmann((V + 44) / 20));
    from_rates(F, 0.012 * exp(-(V + 28) / 125) * boltzmann((V + 28) / 6.67),
               0.0065 * exp(-(V + 30) / 50) * boltzmann(-(V + 30) / 5));
    from_rates(X1, 5e-4 * exp((V + 50) / 12.1) * boltzmann((V + 50) / 17.5),
               0.0013 * exp(-(V + 20) / 16.67) * boltzmann(-(V + 20) / 25));

    // The paper's exp(0.04 (V - E)) - 1, over V - E.
    const auto chord = [&V](const double E) HWY_ATTR { return 0.04 / x_over_expm1(0.04 * (V - E)); };
    const N rectifier = exp(0.04 * (V + 53));
    t.K1_rectifying = 4 * chord(-85) / (rectifier * (1 + rectifier));
    t.K1_linear = 5 * x_over_expm1(-0.04 * (V + 23));
    t.x1 = chord(-77) * exp(-0.04 * (V + 35));
  }

  template <typename N>
  static HWY_INLINE void slow_terms(const N V, const N *w, const Constants<N> & /*c*/, Terms<N> &t) {
    t.slow.ds = V + 82.3 + 13.0287 * log(1e-3 * w[Cai]);
  }

  template <typename N>
  static HWY_INLINE N slow_inward(const Terms<N> &t, const N *w, const Constants<N> &c) {
    return c.gs * w[D] * w[F] * t.slow.ds;
  }

  template <typename N>
  static HWY_INLINE N current(const N V, const Terms<N> &t, const N *w, const Constants<N> &c) {
    const N I_Na = (c.gNa * cube(w[M]) * w[H] * w[J] + c.gNaC) * (V - c.ENa);
    const N I_K1 = c.gK1 * (t.K1_rectifying * (V + 85) + t.K1_linear);
    const N I_x1 = c.gx1 * w[X1] * t.x1 * (V + 77);
    return (I_Na + slow_inward(t, w, c) + I_K1 + I_x1) * c.per_Cm;
  }

  template <typename N>
  static HWY_INLINE void kinetics(const N /*V*/, const Terms<N> &t, const N *w, const Constants<N> &c,
                                  const N /*I_app*/, N *rate, N *steady) {
    for (int gate = 0; gate < n_gates; ++gate) {
      steady[gate] = t.steady[gate];
      rate[gate] = t.rate[gate];
    }
    rate[Cai] = c.k_up * (c.Ca_rest - w[Cai]) - 1e-4 * slow_inward(t, w, c);
  }
};

} // namespace tawara::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

TAWARA_REGISTER_MODEL(BeelerReuter)
