// The guinea pig's ventricular cell of Luo and Rudy, Circ Res 68 (1991) 1501.
#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "ionic/models/luo_rudy.cc"
#include <hwy/foreach_target.h>

#include "tawara/ionic/kernel-inl.h"

HWY_BEFORE_NAMESPACE();
namespace tawara::HWY_NAMESPACE {

struct LuoRudy {
  enum State { M, H, J, D, F, X, Cai };
  static constexpr int n_gates = Cai, n_states = Cai + 1;
  static constexpr bool tabulated = true;

  template <typename N>
  struct Constants {
    N gNa, gsi, gK, gK1, gKp, gb, Eb, PNaK, Nao, Nai, Ko, Ki, R, T, F, k_up, Ca_rest, Cm;
    // Derived: reversal potentials, and conductances at this Ko.
    N ENa, EK, EK1, g_K, g_K1, per_Cm;
  };

  /// Steady states and rates (1 / tau) of the gates, and the gates that follow V at once.
  template <typename N>
  struct Terms {
    N steady[n_gates], rate[n_gates], Xi, K1, Kp;
    /// V less the reversal potential of I_si.
    struct {
      N dsi;
    } slow;
  };

  static ionic::Model describe() {
    using C = Constants<double>;
    ionic::Model model;
    model.name = "Luo-Rudy";
    model.reference = "Luo and Rudy 1991, guinea pig ventricle";
    model.scale = {1e-3, 0};
    model.initial_potential = -83.853;
    model.calcium_state = Cai;
    model.states = {
        {"m", 0.00187018, "Activation gate of I_Na. Unit: 1."},
        {"h", 0.9804713, "Fast inactivation gate of I_Na. Unit: 1."},
        {"j", 0.98767124, "Slow inactivation gate of I_Na. Unit: 1."},
        {"d", 0.00316354, "Activation gate of I_si. Unit: 1."},
        {"f", 0.99427859, "Inactivation gate of I_si. Unit: 1."},
        {"X", 0.16647703, "Activation gate of I_K. Unit: 1."},
        {"Cai", 2e-4, "Calcium in the cell. Unit: mM."},
    };
    model.constants = {
        {"gNa", slot_of(&C::gNa), {23}, "Conductance of the fast sodium current. Unit: mS/cm^2."},
        {"gsi", slot_of(&C::gsi), {0.09}, "Conductance of the slow inward current I_si. Unit: mS/cm^2."},
        {"gK", slot_of(&C::gK), {0.282}, "Conductance of the delayed rectifier I_K at Ko = 5.4 mM. Unit: mS/cm^2."},
        {"gK1", slot_of(&C::gK1), {0.6047}, "Conductance of the inward rectifier at Ko = 5.4 mM. Unit: mS/cm^2."},
        {"gKp", slot_of(&C::gKp), {0.0183}, "Conductance of the plateau potassium current. Unit: mS/cm^2."},
        {"gb", slot_of(&C::gb), {0.03921}, "Conductance of the background current. Unit: mS/cm^2."},
        {"Eb", slot_of(&C::Eb), {-59.87}, "Reversal potential of the background current. Unit: mV.", -200},
        {"PNaK", slot_of(&C::PNaK), {0.01833}, "Permeability of I_K to sodium, over that to potassium. Unit: 1."},
        {"Nao", slot_of(&C::Nao), {140}, "Sodium outside the cell. Unit: mM."},
        {"Nai", slot_of(&C::Nai), {18}, "Sodium in the cell. Unit: mM."},
        {"Ko", slot_of(&C::Ko), {5.4}, "Potassium outside the cell. Unit: mM."},
        {"Ki", slot_of(&C::Ki), {145}, "Potassium in the cell. Unit: mM."},
        {"R", slot_of(&C::R), {8314}, "Gas constant. Unit: mJ/(mol K)."},
        {"T", slot_of(&C::T), {310}, "Temperature. Unit: K."},
        {"F", slot_of(&C::F), {96484.6}, "Faraday's constant. Unit: C/mol."},
        {"k_up", slot_of(&C::k_up), {0.07}, "Rate of the uptake of calcium. Unit: 1/ms."},
        {"Ca_rest", slot_of(&C::Ca_rest), {1e-4}, "Level to which the uptake brings Cai. Unit: mM."},
        {"Cm", slot_of(&C::Cm), {1}, "Capacitance, which divides the ionic current. Unit: uF/cm^2."},
    };
    return model;
  }

  template <typename N>
  static void derive(Constants<N> &c) {
    const N RT_F = c.R * c.T / c.F, by_Ko = sqrt(c.Ko / 5.4);
    c.ENa = RT_F * log(c.Nao / c.Nai);
    c.EK = RT_F * log((c.Ko + c.PNaK * c.Nao) / (c.Ki + c.PNaK * c.Nai));
    c.EK1 = RT_F * log(c.Ko / c.Ki);
    c.g_K = c.gK * by_Ko;
    c.g_K1 = c.gK1 * by_Ko;
    c.per_Cm = 1 / c.Cm;
  }

  template <typename N>
  static void voltage_terms(const N V, const Constants<N> &c, Terms<N> &t) {
    const auto from_rates = [&t](const State gate, const N &alpha, const N &beta) HWY_ATTR {
      t.rate[gate] = alpha + beta;
      t.steady[gate] = alpha / t.rate[gate];
    };
    const auto low = V < -40;
    from_rates(M, 3.2 * x_over_expm1(-0.1 * (V + 47.13)), 0.08 * exp(-V / 11));
    from_rates(H, select(low, 0.135 * exp(-(V + 80) / 6.8), 0.),
               select(low, 3.56 * exp(0.079 * V) + 3.1e5 * exp(0.35 * V), boltzmann(-(V + 10.66) / 11.1) / 0.13));
    const N alpha_j =
        (-1.2714e5 * exp(0.2444 * V) - 3.474e-5 * exp(-0.04391 * V)) * (V + 37.78) * boltzmann(0.311 * (V + 79.23));
    from_rates(J, select(low, alpha_j, 0.),
               select(low, 0.1212 * exp(-0.01052 * V) * boltzmann(-0.1378 * (V + 40.14)),
                      0.3 * exp(-2.535e-7 * V) * boltzmann(-0.1 * (V + 32))));
    from_rates(D, 0.095 * exp(-0.01 * (V - 5)) * boltzmann(-0.072 * (V - 5)),
               0.07 * exp(-0.017 * (V + 44)) * boltzmann(0.05 * (V + 44)));
    from_rates(F, 0.012 * exp(-0.008 * (V + 28)) * boltzmann(0.15 * (V + 28)),
               0.0065 * exp(-0.02 * (V + 30)) * boltzmann(-0.2 * (V + 30)));
    from_rates(X, 5e-4 * exp(0.083 * (V + 50)) * boltzmann(0.057 * (V + 50)),
               0.0013 * exp(-0.06 * (V + 20)) * boltzmann(-0.04 * (V + 20)));

    t.Xi = select(V < -100, 1., 2.837 * 0.04 * exp(-0.04 * (V + 35)) / x_over_expm1(0.04 * (V + 77)));
    const N dK1 = V - c.EK1, alpha_K1 = 1.02 * boltzmann(0.2385 * (dK1 - 59.215));
    const N beta_K1 =
        (0.49124 * exp(0.08032 * (dK1 + 5.476)) + exp(0.06175 * (dK1 - 594.31))) * boltzmann(-0.5143 * (dK1 + 4.753));
    t.K1 = alpha_K1 / (alpha_K1 + beta_K1);
    t.Kp = boltzmann((7.488 - V) / 5.98);
  }

  template <typename N>
  static HWY_INLINE void slow_terms(const N V, const N *w, const Constants<N> & /*c*/, Terms<N> &t) {
    t.slow.dsi = V - 7.7 + 13.0287 * log(w[Cai]);
  }

  template <typename N>
  static HWY_INLINE N slow_inward(const Terms<N> &t, const N *w, const Constants<N> &c) {
    return c.gsi * w[D] * w[F] * t.slow.dsi;
  }

  template <typename N>
  static HWY_INLINE N current(const N V, const Terms<N> &t, const N *w, const Constants<N> &c) {
    const N I_Na = c.gNa * cube(w[M]) * w[H] * w[J] * (V - c.ENa);
    const N I_K = c.g_K * w[X] * t.Xi * (V - c.EK);
    const N I_K1_and_Kp = (c.g_K1 * t.K1 + c.gKp * t.Kp) * (V - c.EK1);
    return (I_Na + slow_inward(t, w, c) + I_K + I_K1_and_Kp + c.gb * (V - c.Eb)) * c.per_Cm;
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

TAWARA_REGISTER_MODEL(LuoRudy)
