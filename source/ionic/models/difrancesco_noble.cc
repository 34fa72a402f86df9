// The Purkinje fibre of DiFrancesco and Noble, Phil Trans R Soc B 307 (1985) 353, in the edition of its CellML file.
// The paper counts time in seconds, and currents in nA for a whole fibre.
#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "ionic/models/difrancesco_noble.cc"
#include <hwy/foreach_target.h>

#include <numbers>

#include "tawara/ionic/kernel-inl.h"

HWY_BEFORE_NAMESPACE();
namespace tawara::HWY_NAMESPACE {

struct DiFrancescoNoble {
  enum State { m, h, y, x, s, d, f, p, f2, Cai, Caup, Carel, Nai, Ki, Kc };
  static constexpr int n_gates = Cai, n_states = Kc + 1;
  static constexpr bool tabulated = true;
  static constexpr double ms = 1e-3; ///< In seconds.

  template <typename N>
  struct Constants {
    N Cm, R, F, T, Nao, Cao, Kb, radius, length, Vecs, Ve, pf;
    N gNa, gbNa, gbCa, gfNa, gfK, Kmf, iKmax, gK1, KmK1, gto, Kmto, Kact, Psi, alpha_f2, Kmf2;
    N ip, KmK, KmNa, kNaCa, dNaCa, gamma, Caupmax, KmCa, tau_up, tau_rep, tau_rel;
    // Derived. Rates are per ms.
    N RT_F, per_RT_F, per_Cm, per_Nao, per_Cao, per_Kmf2, to_cytosol, to_cleft, k_up, k_rep, k_rel;
  };

  /// The factors of a flux that is linear in the concentrations on either side.
  template <typename N>
  struct Flux {
    N outward, inward;

    HWY_INLINE N operator()(const N inside, const N outside) const { return outward * inside - inward * outside; }
  };

  /// Steady states and rates (1 / tau) of the gates, and the factors of the currents that depend on V alone.
  template <typename N>
  struct Terms {
    N steady[f2], rate[f2], K_inward;
    Flux<N> to, si_divalent, si_monovalent, NaCa;
    /// Driving forces (V less the reversal potential), and the conductance of I_K1, which follows one of them.
    struct {
      N dK, dNa, dmh, dCa, g_K1;
    } slow;
  };

  static ionic::Model describe() {
    using C = Constants<double>;
    ionic::Model model;
    model.name = "DiFrancesco-Noble";
    model.reference = "DiFrancesco and Noble 1985, mammalian Purkinje fibre";
    model.scale = {1e-3, 0};
    model.initial_potential = -87;
    model.calcium_state = Cai;
    model.states = {
        {"m", 0.01, "Activation gate of I_Na. Unit: 1."},
        {"h", 0.8, "Inactivation gate of I_Na. Unit: 1."},
        {"y", 0.2, "Gate of the pacemaker current I_f. Unit: 1."},
        {"x", 0.01, "Gate of the delayed rectifier I_K. Unit: 1."},
        {"s", 1, "Inactivation gate of I_to. Unit: 1."},
        {"d", 0.005, "Activation gate of the second inward current I_si. Unit: 1."},
        {"f", 1, "Inactivation gate of I_si. Unit: 1."},
        {"p", 1, "Gate of the transfer from the uptake store to the release store. Unit: 1."},
        {"f2", 1, "Gate by which calcium inactivates I_si. Unit: 1."},
        {"Cai", 5e-5, "Calcium in the cytosol. Unit: mM."},
        {"Caup", 2, "Calcium in the uptake store. Unit: mM."},
        {"Carel", 1, "Calcium in the release store. Unit: mM."},
        {"Nai", 8, "Sodium in the cell. Unit: mM."},
        {"Ki", 140, "Potassium in the cell. Unit: mM."},
        {"Kc", 4, "Potassium in the clefts between the cells. Unit: mM."},
    };
    model.constants = {
        constant("Capacitance", &C::Cm, 0.075, "Capacitance of the fibre. Unit: uF."),
        constant("R", &C::R, 8314.472, "Gas constant. Unit: mJ/(mol K)."),
        constant("F", &C::F, 96485.3415, "Faraday's constant. Unit: C/mol."),
        constant("T", &C::T, 310, "Temperature. Unit: K."),
        constant("Nao", &C::Nao, 140, "Sodium outside the cell. Unit: mM."),
        constant("Cao", &C::Cao, 2, "Calcium outside the cell. Unit: mM."),
        constant("Kb", &C::Kb, 4, "Potassium in the bath. Unit: mM."),
        constant("radius", &C::radius, 0.05, "Radius of the fibre, for its volume. Unit: mm."),
        constant("length", &C::length, 2, "Length of the fibre, for its volume. Unit: mm."),
        constant("Vecs", &C::Vecs, 0.1, "Share of that volume that lies outside the cells. Unit: 1."),
        constant("Ve", &C::Ve, 0.00157, "Volume of the clefts in which potassium gathers. Unit: uL."),
        constant("pf", &C::pf, 0.7, "Rate of exchange between the clefts and the bath. Unit: 1/s."),
        constant("gNa", &C::gNa, 750, "Conductance of the fast sodium current. Unit: uS."),
        constant("gbNa", &C::gbNa, 0.18, "Conductance of the background sodium current. Unit: uS."),
        constant("gbCa", &C::gbCa, 0.02, "Conductance of the background calcium current. Unit: uS."),
        constant("gfNa", &C::gfNa, 3, "Conductance of I_f to sodium. Unit: uS."),
        constant("gfK", &C::gfK, 3, "Conductance of I_f to potassium. Unit: uS."),
        constant("Kmf", &C::Kmf, 45, "Half activation of I_f by Kc. Unit: mM."),
        constant("iKmax", &C::iKmax, 180, "Largest outward current of the delayed rectifier. Unit: nA."),
        constant("gK1", &C::gK1, 920, "Conductance of the inward rectifier I_K1. Unit: uS."),
        constant("KmK1", &C::KmK1, 210, "Half activation of I_K1 by Kc. Unit: mM."),
        constant("gto", &C::gto, 0.28, "Conductance of the transient outward current. Unit: uS/mM."),
        constant("Kmto", &C::Kmto, 10, "Half activation of I_to by Kc. Unit: mM."),
        constant("Kact", &C::Kact, 0.0005, "Half activation of I_to by Cai. Unit: mM."),
        constant("Psi", &C::Psi, 15, "Permeability of I_si to calcium. Unit: nA/mM."),
        constant("alpha_f2", &C::alpha_f2, 5, "Recovery rate of the f2 gate. Unit: 1/s."),
        constant("Kmf2", &C::Kmf2, 0.001, "Half inactivation of I_si by Cai. Unit: mM."),
        constant("ip", &C::ip, 125, "Largest current of the Na-K pump. Unit: nA."),
        constant("KmK", &C::KmK, 1, "Half saturation of the Na-K pump by Kc. Unit: mM."),
        constant("KmNa", &C::KmNa, 40, "Half saturation of the Na-K pump by Nai. Unit: mM."),
        constant("kNaCa", &C::kNaCa, 0.02, "Scale of the Na-Ca exchanger. Unit: nA/mM^4."),
        constant("dNaCa", &C::dNaCa, 0.001, "Saturation factor of the exchanger. Unit: 1/mM^4."),
        constant("gamma", &C::gamma, 0.5, "Dependence of the exchanger on the potential. Unit: 1."),
        constant("Caupmax", &C::Caupmax, 5, "Most calcium that the uptake store holds. Unit: mM."),
        constant("KmCa", &C::KmCa, 0.001, "Half activation of the release by Cai. Unit: mM."),
        constant("tau_up", &C::tau_up, 0.025, "Time constant of the uptake. Unit: s."),
        constant("tau_rep", &C::tau_rep, 2, "Time constant of the transfer to the release store. Unit: s."),
        constant("tau_rel", &C::tau_rel, 0.05, "Time constant of the release. Unit: s."),
    };
    return model;
  }

  template <typename N>
  static void derive(Constants<N> &c) {
    const N Vi = std::numbers::pi * square(c.radius) * c.length * (1 - c.Vecs);
    c.RT_F = c.R * c.T / c.F;
    c.per_RT_F = 1 / c.RT_F;
    c.per_Cm = ms / c.Cm;
    c.per_Nao = 1 / c.Nao;
    c.per_Cao = 1 / c.Cao;
    c.per_Kmf2 = 1 / c.Kmf2;
    c.to_cytosol = ms / (Vi * c.F);
    c.to_cleft = ms / (c.Ve * c.F);
    c.k_up = ms / (c.tau_up * c.Caupmax);
    c.k_rep = ms / c.tau_rep;
    c.k_rel = ms / c.tau_rel;
  }

  /// From the rates of opening and closing, in 1/s.
  template <typename N>
  static HWY_INLINE void set_gate(Terms<N> &t, const State gate, const N alpha, const N beta) {
    t.steady[gate] = alpha / (alpha + beta);
    t.rate[gate] = ms * (alpha + beta);
  }

  template <typename N>
  static void voltage_terms(const N V, const Constants<N> &c, Terms<N> &t) {
    set_gate(t, m, 2000 * x_over_expm1(-0.1 * (V + 41)), 8000 * exp(-0.056 * (V + 66)));
    set_gate(t, h, 20 * exp(-0.125 * (V + 75)), 2000 / (1 + 320 * exp(-0.1 * (V + 75))));
    set_gate(t, y, 0.05 * exp(-0.067 * (V + 42)), 5 * x_over_expm1(-0.2 * (V + 42)));
    set_gate(t, x, 0.5 * exp(0.0826 * (V + 50)) * boltzmann(0.057 * (V + 50)),
             1.3 * exp(-0.06 * (V + 20)) * boltzmann(-0.04 * (V + 20)));
    set_gate(t, s, 0.033 * exp(-V / 17), 33 * boltzmann(-(V + 10) / 8));
    set_gate(t, d, 120 * x_over_expm1(-(V + 19) / 4), 120 * x_over_expm1((V + 19) / 10));
    set_gate(t, f, 25 * x_over_expm1((V + 34) / 4), 50 * boltzmann(-(V + 34) / 4));
    t.steady[p] = t.steady[f];
    t.rate[p] = 0.1 * t.rate[f];

    const N v = V * c.per_RT_F, rectifier = 5 * x_over_expm1(-0.2 * (V + 10)), half = exp(0.5 * v);
    t.K_inward = 1 / square(half);
    t.to = {rectifier * half, rectifier / half};
    const N z = (V - 50) * c.per_RT_F, surface = exp(50 * c.per_RT_F); // I_si is 0 / 0 at 50 mV.
    t.si_divalent = {2 * square(surface) * x_over_expm1(-2 * z), 2 * x_over_expm1(2 * z)};
    t.si_monovalent = {0.01 * surface * x_over_expm1(-z), 0.01 * x_over_expm1(z)};
    t.NaCa = {exp(c.gamma * v), exp((c.gamma - 1) * v)};
  }

  template <typename N>
  static HWY_INLINE void slow_terms(const N V, const N *w, const Constants<N> &c, Terms<N> &t) {
    t.slow.dK = V + c.RT_F * log(w[Ki] / w[Kc]);
    t.slow.dNa = V + c.RT_F * log(w[Nai] * c.per_Nao);
    t.slow.dmh = V + c.RT_F * log((w[Nai] + 0.12 * w[Ki]) / (c.Nao + 0.12 * w[Kc]));
    t.slow.dCa = V + 0.5 * c.RT_F * log(w[Cai] * c.per_Cao);
    t.slow.g_K1 = c.gK1 * w[Kc] / ((w[Kc] + c.KmK1) * (1 + exp(2 * (t.slow.dK + 10) * c.per_RT_F)));
  }

  /// In nA, gathered by what they carry.
  template <typename N>
  struct Currents {
    N sodium, potassium, calcium, pump, NaCa;
  };

  template <typename N>
  static HWY_INLINE Currents<N> currents(const Terms<N> &t, const N *w, const Constants<N> &c) {
    const auto &[dK, dNa, dmh, dCa, g_K1] = t.slow;
    const N open_f = w[y] * w[Kc] / (w[Kc] + c.Kmf), P_si = c.Psi * w[d] * w[f] * w[f2];
    const N g_to = c.gto * w[s] * (1.2 * w[Kc] + 0.2 * c.Kmto) * w[Cai] / ((w[Kc] + c.Kmto) * (w[Cai] + c.Kact));
    const N sodium_out = cube(w[Nai]) * c.Cao, sodium_in = cube(c.Nao) * w[Cai];
    Currents<N> I;
    I.sodium =
        c.gNa * cube(w[m]) * w[h] * dmh + (c.gbNa + c.gfNa * open_f) * dNa + P_si * t.si_monovalent(w[Nai], c.Nao);
    I.potassium = (g_K1 + c.gfK * open_f) * dK + c.iKmax / 140 * w[x] * (w[Ki] - t.K_inward * w[Kc]) +
                  g_to * t.to(w[Ki], w[Kc]) + P_si * t.si_monovalent(w[Ki], w[Kc]);
    I.calcium = c.gbCa * dCa + P_si * t.si_divalent(w[Cai], c.Cao);
    I.pump = c.ip * w[Kc] * w[Nai] / ((w[Kc] + c.KmK) * (w[Nai] + c.KmNa));
    I.NaCa =
        c.kNaCa * t.NaCa(sodium_out, sodium_in) / ((1 + c.dNaCa * (sodium_out + sodium_in)) * (1 + w[Cai] / 0.0069));
    return I;
  }

  template <typename N>
  static HWY_INLINE N current(const N /*V*/, const Terms<N> &t, const N *w, const Constants<N> &c) {
    const Currents<N> I = currents(t, w, c);
    return (I.sodium + I.potassium + I.calcium + I.pump + I.NaCa) * c.per_Cm;
  }

  template <typename N>
  static HWY_INLINE void kinetics(const N /*V*/, const Terms<N> &t, const N *w, const Constants<N> &c,
                                  const N /*I_app*/, N *rate, N *steady) {
    for (int gate = 0; gate < f2; ++gate) {
      steady[gate] = t.steady[gate];
      rate[gate] = t.rate[gate];
    }
    const N binding = 1 + w[Cai] * c.per_Kmf2;
    steady[f2] = 1 / binding;
    rate[f2] = ms * c.alpha_f2 * binding;

    // The uptake is per volume of the cytosol, and the other two per volume of the release store.
    constexpr double uptake_volume = 0.05, release_volume = 0.02;
    const N uptake = c.k_up * w[Cai] * (c.Caupmax - w[Caup]);
    const N transfer = c.k_rep * w[p] * (w[Caup] - w[Carel]);
    const N release = c.k_rel * w[Carel] * square(w[Cai]) / (square(w[Cai]) + square(c.KmCa));
    const Currents<N> I = currents(t, w, c);
    const N potassium_out = I.potassium - 2 * I.pump;

    rate[Cai] = release_volume * release - uptake - (0.5 * I.calcium - I.NaCa) * c.to_cytosol;
    rate[Caup] = (uptake - release_volume * transfer) / uptake_volume;
    rate[Carel] = transfer - release;
    rate[Nai] = -(I.sodium + 3 * (I.pump + I.NaCa)) * c.to_cytosol;
    rate[Ki] = -potassium_out * c.to_cytosol;
    rate[Kc] = potassium_out * c.to_cleft - ms * c.pf * (w[Kc] - c.Kb);
  }
};

} // namespace tawara::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

TAWARA_REGISTER_MODEL(DiFrancescoNoble)
