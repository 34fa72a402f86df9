// The human atrial cell of Courtemanche, Ramirez and Nattel, Am J Physiol Heart Circ Physiol 275 (1998) H301.
#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "ionic/models/crn.cc"
#include <hwy/foreach_target.h>

#include "tawara/ionic/kernel-inl.h"

HWY_BEFORE_NAMESPACE();
namespace tawara::HWY_NAMESPACE {

struct Crn {
  /// The gates before FCa depend on V alone.
  enum State { M, H, J, Oa, Oi, Ua, Ui, Xr, Xs, D, F, WRel, FCa, URel, VRel, Nai, Ki, Cai, CaUp, CaRel };
  static constexpr int n_gates = Nai, n_states = CaRel + 1;
  static constexpr bool tabulated = true;

  template <typename N>
  struct Constants {
    N gNa, gK1, gto, gKur_fix, gKur_var, gKr, gKs, gCaL, gbNa, gbCa, gbK, ECaL, KQ10;
    N R, T, F, Cm, Vi, Vup, Vrel, Nao, Ko, Cao;
    N INaK_max, KmNai, KmKo, INaCa_max, KmNa, KmCa, ksat, gamma, IpCa_max, KpCa, KfCa, tau_fCa;
    N krel, tau_u, tau_tr, Iup_max, Kup, Caup_max, Cmdn_max, Trpn_max, Csqn_max, KmCmdn, KmTrpn, KmCsqn;
    // Derived.
    N RT_F, g_NaK, g_NaCa, per_Ko, per_Nao, per_Cao, per_tau_fCa, per_tau_u, per_tau_tr, leak_rate;
    N to_calcium_flux, to_cytosol, up_per_cytosol, rel_per_cytosol, rel_per_up;
  };

  /// Steady states and rates (1 / tau) of the gates, and the factors of the currents that depend on V alone.
  template <typename N>
  struct Terms {
    N steady[FCa], rate[FCa];
    N K1, Kur, Kr, NaK, NaCa_inward, NaCa_outward;
    /// Driving forces (V less the reversal potential), and I_NaK.
    struct {
      N dK, dNa, dCa, I_NaK;
    } slow;
  };

  static ionic::Model describe() {
    using C = Constants<double>;
    ionic::Model model;
    model.name = "CRN";
    model.reference = "Courtemanche, Ramirez and Nattel 1998, human atrium";
    model.scale = {1e-3, 0};
    model.initial_potential = -81.18;
    model.calcium_state = Cai;
    model.states = {
        {"m", 2.908e-3, "Activation gate of I_Na. Unit: 1."},
        {"h", 0.9649, "Fast inactivation gate of I_Na. Unit: 1."},
        {"j", 0.9775, "Slow inactivation gate of I_Na. Unit: 1."},
        {"oa", 3.043e-2, "Activation gate of I_to. Unit: 1."},
        {"oi", 0.9992, "Inactivation gate of I_to. Unit: 1."},
        {"ua", 4.966e-3, "Activation gate of I_Kur. Unit: 1."},
        {"ui", 0.9986, "Inactivation gate of I_Kur. Unit: 1."},
        {"xr", 3.296e-5, "Activation gate of I_Kr. Unit: 1."},
        {"xs", 1.869e-2, "Activation gate of I_Ks. Unit: 1."},
        {"d", 1.367e-4, "Activation gate of I_CaL. Unit: 1."},
        {"f", 0.9996, "Gate by which the potential inactivates I_CaL. Unit: 1."},
        {"w_rel", 0.9992, "Gate by which the potential inactivates the release (w). Unit: 1."},
        {"fCa", 0.7755, "Gate by which calcium inactivates I_CaL. Unit: 1."},
        {"u_rel", 0, "Activation gate of the release (u). Unit: 1."},
        {"v_rel", 1, "Gate by which the flux of calcium inactivates the release (v). Unit: 1."},
        {"Nai", 11.17, "Sodium in the cell. Unit: mM."},
        {"Ki", 139, "Potassium in the cell. Unit: mM."},
        {"Cai", 1.013e-4, "Free calcium in the cytosol. Unit: mM."},
        {"Caup", 1.488, "Calcium in the reticulum's uptake compartment. Unit: mM."},
        {"Carel", 1.488, "Free calcium in the reticulum's release compartment. Unit: mM."},
    };
    model.constants = {
        constant("gNa", &C::gNa, 7.8, "Conductance of the fast sodium current. Unit: nS/pF."),
        constant("gK1", &C::gK1, 0.09, "Conductance of the inward rectifier I_K1. Unit: nS/pF."),
        constant("gto", &C::gto, 0.1652, "Conductance of the transient outward current. Unit: nS/pF."),
        constant("gKur_fix", &C::gKur_fix, 0.005, "Fixed part of the conductance of I_Kur. Unit: nS/pF."),
        constant("gKur_var", &C::gKur_var, 0.05, "Part of it that grows with the potential. Unit: nS/pF."),
        constant("gKr", &C::gKr, 0.029411765, "Conductance of the rapid delayed rectifier I_Kr. Unit: nS/pF."),
        constant("gKs", &C::gKs, 0.12941176, "Conductance of the slow delayed rectifier I_Ks. Unit: nS/pF."),
        constant("gCaL", &C::gCaL, 0.12375, "Conductance of the L-type calcium current. Unit: nS/pF."),
        constant("gbNa", &C::gbNa, 0.0006744375, "Conductance of the background sodium current. Unit: nS/pF."),
        constant("gbCa", &C::gbCa, 0.001131, "Conductance of the background calcium current. Unit: nS/pF."),
        constant("gbK", &C::gbK, 0, "Conductance of the background potassium current. Unit: nS/pF."),
        constant("ECaL", &C::ECaL, 65, "Reversal potential of the L-type calcium current. Unit: mV."),
        constant("KQ10", &C::KQ10, 3, "Speeds up the gates of I_to and I_Kur for temperature. Unit: 1."),
        constant("R", &C::R, 8.3143, "Gas constant. Unit: J/(mol K)."),
        constant("T", &C::T, 310, "Temperature. Unit: K."),
        constant("F", &C::F, 96.4867, "Faraday's constant. Unit: C/mmol."),
        constant("Cm", &C::Cm, 100, "The cell's capacitance, which converts currents to fluxes of ions. Unit: pF."),
        constant("Vi", &C::Vi, 13668, "Volume of the cytosol. Unit: um^3."),
        constant("Vup", &C::Vup, 1109.52, "Volume of the uptake compartment. Unit: um^3."),
        constant("Vrel", &C::Vrel, 96.48, "Volume of the release compartment. Unit: um^3."),
        constant("Nao", &C::Nao, 140, "Sodium outside the cell. Unit: mM."),
        constant("Ko", &C::Ko, 5.4, "Potassium outside the cell. Unit: mM."),
        constant("Cao", &C::Cao, 1.8, "Calcium outside the cell. Unit: mM."),
        constant("INaK_max", &C::INaK_max, 0.59933874, "Largest current of the Na-K pump. Unit: pA/pF."),
        constant("KmNai", &C::KmNai, 10, "Half saturation of the Na-K pump by Nai. Unit: mM."),
        constant("KmKo", &C::KmKo, 1.5, "Half saturation of the Na-K pump by Ko. Unit: mM."),
        constant("INaCa_max", &C::INaCa_max, 1600, "Scale of the current of the Na-Ca exchanger. Unit: pA/pF."),
        constant("KmNa", &C::KmNa, 87.5, "Half saturation of the exchanger by sodium. Unit: mM."),
        constant("KmCa", &C::KmCa, 1.38, "Half saturation of the exchanger by calcium. Unit: mM."),
        constant("ksat", &C::ksat, 0.1, "Saturation factor of the exchanger. Unit: 1."),
        constant("gamma", &C::gamma, 0.35, "Dependence of the exchanger on the potential. Unit: 1."),
        constant("IpCa_max", &C::IpCa_max, 0.275, "Largest current of the calcium pump. Unit: pA/pF."),
        constant("KpCa", &C::KpCa, 0.0005, "Half saturation of the calcium pump. Unit: mM."),
        constant("KfCa", &C::KfCa, 0.00035, "Calcium that half inactivates I_CaL. Unit: mM."),
        constant("tau_fCa", &C::tau_fCa, 2, "Time constant of the gate fCa. Unit: ms."),
        constant("krel", &C::krel, 30, "Largest rate of release from the reticulum. Unit: 1/ms."),
        constant("tau_u", &C::tau_u, 8, "Time constant of the gate u_rel. Unit: ms."),
        constant("tau_tr", &C::tau_tr, 180, "Time constant of the transfer within the reticulum. Unit: ms."),
        constant("Iup_max", &C::Iup_max, 0.005, "Largest uptake into the reticulum. Unit: mM/ms."),
        constant("Kup", &C::Kup, 0.00092, "Half saturation of the uptake. Unit: mM."),
        constant("Caup_max", &C::Caup_max, 15, "Caup at which the leak equals the largest uptake. Unit: mM."),
        constant("Cmdn_max", &C::Cmdn_max, 0.05, "Calmodulin in the cytosol. Unit: mM."),
        constant("Trpn_max", &C::Trpn_max, 0.07, "Troponin in the cytosol. Unit: mM."),
        constant("Csqn_max", &C::Csqn_max, 10, "Calsequestrin in the release compartment. Unit: mM."),
        constant("KmCmdn", &C::KmCmdn, 0.00238, "Half saturation of calmodulin. Unit: mM."),
        constant("KmTrpn", &C::KmTrpn, 0.0005, "Half saturation of troponin. Unit: mM."),
        constant("KmCsqn", &C::KmCsqn, 0.8, "Half saturation of calsequestrin. Unit: mM."),
    };
    return model;
  }

  template <typename N>
  static void derive(Constants<N> &c) {
    c.RT_F = c.R * c.T / c.F;
    c.g_NaK = c.INaK_max * c.Ko / (c.Ko + c.KmKo);
    c.g_NaCa = c.INaCa_max / ((cube(c.KmNa) + cube(c.Nao)) * (c.KmCa + c.Cao));
    c.per_Ko = 1 / c.Ko;
    c.per_Nao = 1 / c.Nao;
    c.per_Cao = 1 / c.Cao;
    c.per_tau_fCa = 1 / c.tau_fCa;
    c.per_tau_u = 1 / c.tau_u;
    c.per_tau_tr = 1 / c.tau_tr;
    c.leak_rate = c.Iup_max / c.Caup_max;
    c.to_calcium_flux = c.Cm / (2 * c.F);
    c.to_cytosol = c.Cm / (c.Vi * c.F);
    c.up_per_cytosol = c.Vup / c.Vi;
    c.rel_per_cytosol = c.Vrel / c.Vi;
    c.rel_per_up = c.Vrel / c.Vup;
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

    t.steady[Oa] = boltzmann(-(V + 20.47) / 17.54);
    t.steady[Ua] = boltzmann(-(V + 30.3) / 9.6);
    t.rate[Oa] = t.rate[Ua] =
        c.KQ10 * (0.65 / (exp(-(V + 10) / 8.5) + exp(-(V - 30) / 59)) + 0.65 / (2.5 + exp((V + 82) / 17)));
    t.steady[Oi] = boltzmann((V + 43.1) / 5.3);
    t.rate[Oi] = c.KQ10 * (1 / (18.53 + exp((V + 113.7) / 10.95)) + 1 / (35.56 + exp(-(V + 1.26) / 7.44)));
    t.steady[Ui] = boltzmann((V - 99.45) / 27.48);
    t.rate[Ui] = c.KQ10 * (1 / (21 + exp(-(V - 185) / 28)) + exp((V - 158) / 16));

    t.steady[Xr] = boltzmann(-(V + 14.1) / 6.5);
    t.rate[Xr] = 3e-4 * 5 * x_over_expm1(-(V + 14.1) / 5) + 7.3898e-5 * 5.1237 * x_over_expm1((V - 3.3328) / 5.1237);
    t.steady[Xs] = sqrt(boltzmann(-(V - 19.9) / 12.7));
    t.rate[Xs] = 2 * (4e-5 * 17 * x_over_expm1(-(V - 19.9) / 17) + 3.5e-5 * 9 * x_over_expm1((V - 19.9) / 9));

    t.steady[D] = boltzmann(-(V + 10) / 8);
    t.rate[D] = 0.035 * 6.24 * x_over_expm1(-(V + 10) / 6.24) * (1 + exp(-(V + 10) / 6.24));
    t.steady[F] = boltzmann((V + 28) / 6.9);
    t.rate[F] = (0.0197 * exp(-square(0.0337 * (V + 10))) + 0.02) / 9;
    t.steady[WRel] = boltzmann((V - 40) / 17);
    t.rate[WRel] = 5. / 6 * x_over_expm1(-(V - 7.9) / 5) * (1 + 0.3 * exp(-(V - 7.9) / 5));

    t.K1 = boltzmann(0.07 * (V + 80));
    t.Kur = boltzmann(-(V - 15) / 13);
    t.Kr = boltzmann((V + 15) / 22.4);
    const N v = V / c.RT_F, sigma = (exp(c.Nao / 67.3) - 1) / 7, inward = exp((c.gamma - 1) * v);
    t.NaK = 1 / (1 + 0.1245 * exp(-0.1 * v) + 0.0365 * sigma * exp(-v));
    t.NaCa_outward = exp(c.gamma * v) / (1 + c.ksat * inward);
    t.NaCa_inward = inward / (1 + c.ksat * inward);
  }

  /// The currents, in pA/pF, gathered by what they carry.
  template <typename N>
  struct Currents {
    N sodium, potassium, CaL, other_calcium, NaK, NaCa;
  };

  template <typename N>
  static HWY_INLINE void slow_terms(const N V, const N *w, const Constants<N> &c, Terms<N> &t) {
    t.slow.dK = V + c.RT_F * log(w[Ki] * c.per_Ko);
    t.slow.dNa = V + c.RT_F * log(w[Nai] * c.per_Nao);
    t.slow.dCa = V + 0.5 * c.RT_F * log(w[Cai] * c.per_Cao);
    const N unsaturated = c.KmNai / w[Nai];
    t.slow.I_NaK = c.g_NaK * t.NaK / (1 + unsaturated * sqrt(unsaturated));
  }

  template <typename N>
  static HWY_INLINE Currents<N> currents(const N V, const Terms<N> &t, const N *w, const Constants<N> &c) {
    const auto &[dK, dNa, dCa, I_NaK] = t.slow;
    const N g_Kur = (c.gKur_fix + c.gKur_var * t.Kur) * cube(w[Ua]) * w[Ui];

    Currents<N> I;
    I.sodium = (c.gNa * cube(w[M]) * w[H] * w[J] + c.gbNa) * dNa;
    I.potassium =
        (c.gK1 * t.K1 + c.gto * cube(w[Oa]) * w[Oi] + g_Kur + c.gKr * t.Kr * w[Xr] + c.gKs * square(w[Xs]) + c.gbK) *
        dK;
    I.CaL = c.gCaL * w[D] * w[F] * w[FCa] * (V - c.ECaL);
    I.other_calcium = c.gbCa * dCa + c.IpCa_max * w[Cai] / (w[Cai] + c.KpCa);
    I.NaK = I_NaK;
    I.NaCa = c.g_NaCa * (t.NaCa_outward * cube(w[Nai]) * c.Cao - t.NaCa_inward * cube(c.Nao) * w[Cai]);
    return I;
  }

  template <typename N>
  static HWY_INLINE N current(const N V, const Terms<N> &t, const N *w, const Constants<N> &c) {
    const Currents<N> I = currents(V, t, w, c);
    return I.sodium + I.potassium + I.CaL + I.other_calcium + I.NaK + I.NaCa;
  }

  template <typename N>
  static HWY_INLINE void kinetics(const N V, const Terms<N> &t, const N *w, const Constants<N> &c, const N /*I_app*/,
                                  N *rate, N *steady) {
    for (int gate = 0; gate < FCa; ++gate) {
      steady[gate] = t.steady[gate];
      rate[gate] = t.rate[gate];
    }
    steady[FCa] = c.KfCa / (c.KfCa + w[Cai]);
    rate[FCa] = c.per_tau_fCa;

    const Currents<N> I = currents(V, t, w, c);
    const N release = c.krel * square(w[URel]) * w[VRel] * w[WRel] * (w[CaRel] - w[Cai]);
    const N transfer = (w[CaUp] - w[CaRel]) * c.per_tau_tr;
    const N net_uptake = c.Iup_max * w[Cai] / (w[Cai] + c.Kup) - c.leak_rate * w[CaUp];

    // The paper's flux Fn over the width of its sigmoids, 13.67e-16. Their middles are 250 and 50 such widths.
    const N Fn = (c.Vrel * release - c.to_calcium_flux * (0.5 * I.CaL - 0.2 * I.NaCa)) / 13.67e-4;
    steady[URel] = boltzmann(250 - Fn);
    rate[URel] = c.per_tau_u;
    steady[VRel] = boltzmann(Fn - 50);
    rate[VRel] = 1 / (1.91 + 2.09 * steady[URel]);

    // The shares of a flux that stay free beside the rapid buffers, each over one denominator.
    const N trpn = square(w[Cai] + c.KmTrpn), cmdn = square(w[Cai] + c.KmCmdn), csqn = square(w[CaRel] + c.KmCsqn);
    const N free_in_cytosol = trpn * cmdn / (trpn * cmdn + c.Trpn_max * c.KmTrpn * cmdn + c.Cmdn_max * c.KmCmdn * trpn);
    const N free_in_store = csqn / (csqn + c.Csqn_max * c.KmCsqn);

    rate[Nai] = -(I.sodium + 3 * (I.NaK + I.NaCa)) * c.to_cytosol;
    rate[Ki] = (2 * I.NaK - I.potassium) * c.to_cytosol;
    rate[Cai] = free_in_cytosol * ((I.NaCa - 0.5 * (I.CaL + I.other_calcium)) * c.to_cytosol +
                                   release * c.rel_per_cytosol - net_uptake * c.up_per_cytosol);
    rate[CaUp] = net_uptake - transfer * c.rel_per_up;
    rate[CaRel] = free_in_store * (transfer - release);
  }
};

} // namespace tawara::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

TAWARA_REGISTER_MODEL(Crn)
