// The human Purkinje cell of Stewart et al., Phil Trans R Soc A 367 (2009) 2225, which builds on TTP06.
#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "ionic/models/stewart.cc"
#include <hwy/foreach_target.h>

#include "tawara/ionic/kernel-inl.h"

HWY_BEFORE_NAMESPACE();
namespace tawara::HWY_NAMESPACE {

struct Stewart {
  enum State { m, h, j, Xr1, Xr2, Xs, s, r, y, d, f, f2, fCass, Cai, CaSR, Cass, Nai, Ki, Rprime };
  static constexpr int n_gates = Cai, n_states = Rprime + 1;
  static constexpr bool tabulated = true;

  template <typename N>
  struct Constants {
    N capacitance, R, F, T, Ko, Cao, Nao, Vc, Vsr, Vss, Bufc, Kbufc, Bufsr, Kbufsr, Bufss, Kbufss;
    N Vmaxup, Kup, Vrel, k1, k2, k3, k4, EC, maxsr, minsr, Vleak, Vxfer;
    N GNa, GbNa, GfNa, GfK, GK1, Gto, Gsus, GKr, GKs, pKNa, GpK, GCaL, GbCa, GpCa, KpCa;
    N PNaK, KmK, KmNa, kNaCa, KmNai, KmCa, ksat, alpha, gamma;
    // Derived.
    N RT_F, g_Kr, g_NaK, g_NaCa, per_Ko, per_Nao, per_Cao, per_Ks_out;
    N to_cytosol, to_subspace, sr_per_cytosol, sr_per_subspace, cytosol_per_subspace;
  };

  /// Steady states and rates (1 / tau) of the gates, and the factors of the currents that depend on V alone.
  template <typename N>
  struct Terms {
    N steady[fCass], rate[fCass];
    N K1, sus, pK, CaL_inside, CaL_outside, NaK, NaCa_inward, NaCa_outward;
    /// Driving forces: V less the reversal potential.
    struct {
      N dK, dNa, dKs, dCa;
    } slow;
  };

  static ionic::Model describe() {
    using C = Constants<double>;
    const auto constant = [](const char *name, double C::*member, const double value, const char *description) {
      return ionic::Model::Constant{name, slot_of(member), {value}, description};
    };
    ionic::Model model;
    model.name = "Stewart";
    model.reference = "Stewart et al. 2009, human Purkinje fibre";
    model.scale = {1e-3, 0};
    model.initial_potential = -69.1370441635924;
    model.calcium_state = Cai;
    model.states = {
        {"m", 0.0417391656294997, "Activation gate of I_Na. Unit: 1."},
        {"h", 0.190678733735145, "Fast inactivation gate of I_Na. Unit: 1."},
        {"j", 0.238219836154029, "Slow inactivation gate of I_Na. Unit: 1."},
        {"Xr1", 0.00550281999719088, "Activation gate of I_Kr. Unit: 1."},
        {"Xr2", 0.313213286437995, "Inactivation gate of I_Kr. Unit: 1."},
        {"Xs", 0.00953708522974789, "Activation gate of I_Ks. Unit: 1."},
        {"s", 0.96386101799501, "Inactivation gate of I_to. Unit: 1."},
        {"r", 0.00103618091196912, "Activation gate of I_to. Unit: 1."},
        {"y", 0.0457562667986602, "Gate of the pacemaker current I_f. Unit: 1."},
        {"d", 0.000287906256206415, "Activation gate of I_CaL. Unit: 1."},
        {"f", 0.989328560287987, "Slow inactivation gate of I_CaL. Unit: 1."},
        {"f2", 0.995474890442185, "Fast inactivation gate of I_CaL. Unit: 1."},
        {"fCass", 0.999955429598213, "Gate by which subspace calcium inactivates I_CaL. Unit: 1."},
        {"Cai", 0.000101878186157052, "Free calcium in the cytosol. Unit: mM."},
        {"CaSR", 3.10836886659417, "Free calcium in the sarcoplasmic reticulum. Unit: mM."},
        {"Cass", 0.000446818714055411, "Free calcium in the subspace. Unit: mM."},
        {"Nai", 8.80420286531673, "Sodium in the cell. Unit: mM."},
        {"Ki", 136.781894160227, "Potassium in the cell. Unit: mM."},
        {"Rprime", 0.991580051907845, "Share of the release channels that are not inactivated. Unit: 1."},
    };
    model.constants = {
        constant("Capacitance", &C::capacitance, 0.185, "Converts currents to fluxes of ions. Unit: nF."),
        constant("R", &C::R, 8314.472, "Gas constant. Unit: mJ/(mol K)."),
        constant("F", &C::F, 96485.3415, "Faraday's constant. Unit: C/mol."),
        constant("T", &C::T, 310, "Temperature. Unit: K."),
        constant("Ko", &C::Ko, 5.4, "Potassium outside the cell. Unit: mM."),
        constant("Cao", &C::Cao, 2, "Calcium outside the cell. Unit: mM."),
        constant("Nao", &C::Nao, 140, "Sodium outside the cell. Unit: mM."),
        constant("Vc", &C::Vc, 0.016404, "Volume of the cytosol. Unit: nL."),
        constant("Vsr", &C::Vsr, 0.001094, "Volume of the sarcoplasmic reticulum. Unit: nL."),
        constant("Vss", &C::Vss, 0.00005468, "Volume of the subspace. Unit: nL."),
        constant("Bufc", &C::Bufc, 0.2, "Calcium buffer in the cytosol. Unit: mM."),
        constant("Kbufc", &C::Kbufc, 0.001, "Half saturation of the buffer in the cytosol. Unit: mM."),
        constant("Bufsr", &C::Bufsr, 10, "Calcium buffer in the reticulum. Unit: mM."),
        constant("Kbufsr", &C::Kbufsr, 0.3, "Half saturation of the buffer in the reticulum. Unit: mM."),
        constant("Bufss", &C::Bufss, 0.4, "Calcium buffer in the subspace. Unit: mM."),
        constant("Kbufss", &C::Kbufss, 0.00025, "Half saturation of the buffer in the subspace. Unit: mM."),
        constant("Vmaxup", &C::Vmaxup, 0.006375, "Largest uptake into the reticulum. Unit: mM/ms."),
        constant("Kup", &C::Kup, 0.00025, "Half saturation of the uptake. Unit: mM."),
        constant("Vrel", &C::Vrel, 0.102, "Largest rate of release from the reticulum. Unit: 1/ms."),
        constant("k1", &C::k1, 0.15, "Opening rate of the release channels. Unit: 1/(mM^2 ms)."),
        constant("k2", &C::k2, 0.045, "Inactivation rate of the release channels. Unit: 1/(mM ms)."),
        constant("k3", &C::k3, 0.06, "Closing rate of the release channels. Unit: 1/ms."),
        constant("k4", &C::k4, 0.005, "Recovery rate of the release channels. Unit: 1/ms."),
        constant("EC", &C::EC, 1.5, "CaSR at which k_casr is halfway between its limits. Unit: mM."),
        constant("maxsr", &C::maxsr, 2.5, "Largest k_casr, by which CaSR governs release. Unit: 1."),
        constant("minsr", &C::minsr, 1, "Smallest k_casr. Unit: 1."),
        constant("Vleak", &C::Vleak, 0.00036, "Rate of the leak from the reticulum. Unit: 1/ms."),
        constant("Vxfer", &C::Vxfer, 0.0038, "Rate of transfer from the subspace to the cytosol. Unit: 1/ms."),
        constant("GNa", &C::GNa, 130.5744, "Conductance of the fast sodium current. Unit: nS/pF."),
        constant("GbNa", &C::GbNa, 0.00029, "Conductance of the background sodium current. Unit: nS/pF."),
        constant("GfNa", &C::GfNa, 0.0145654, "Conductance of I_f to sodium. Unit: nS/pF."),
        constant("GfK", &C::GfK, 0.0234346, "Conductance of I_f to potassium. Unit: nS/pF."),
        constant("GK1", &C::GK1, 0.065, "Conductance of the inward rectifier I_K1. Unit: nS/pF."),
        constant("Gto", &C::Gto, 0.08184, "Conductance of the transient outward current. Unit: nS/pF."),
        constant("Gsus", &C::Gsus, 0.0227, "Conductance of the sustained outward current. Unit: nS/pF."),
        constant("GKr", &C::GKr, 0.0918, "Conductance of the rapid delayed rectifier I_Kr. Unit: nS/pF."),
        constant("GKs", &C::GKs, 0.2352, "Conductance of the slow delayed rectifier I_Ks. Unit: nS/pF."),
        constant("pKNa", &C::pKNa, 0.03, "Permeability of I_Ks to sodium, relative to potassium. Unit: 1."),
        constant("GpK", &C::GpK, 0.0146, "Conductance of the plateau potassium current. Unit: nS/pF."),
        constant("GCaL", &C::GCaL, 0.0000398, "Permeability of the L-type calcium current. Unit: L/(F ms)."),
        constant("GbCa", &C::GbCa, 0.000592, "Conductance of the background calcium current. Unit: nS/pF."),
        constant("GpCa", &C::GpCa, 0.1238, "Largest current of the calcium pump. Unit: pA/pF."),
        constant("KpCa", &C::KpCa, 0.0005, "Half saturation of the calcium pump. Unit: mM."),
        constant("PNaK", &C::PNaK, 2.724, "Largest current of the Na-K pump. Unit: pA/pF."),
        constant("KmK", &C::KmK, 1, "Half saturation of the Na-K pump by Ko. Unit: mM."),
        constant("KmNa", &C::KmNa, 40, "Half saturation of the Na-K pump by Nai. Unit: mM."),
        constant("kNaCa", &C::kNaCa, 1000, "Largest current of the Na-Ca exchanger. Unit: pA/pF."),
        constant("KmNai", &C::KmNai, 87.5, "Half saturation of the exchanger by sodium. Unit: mM."),
        constant("KmCa", &C::KmCa, 1.38, "Half saturation of the exchanger by calcium. Unit: mM."),
        constant("ksat", &C::ksat, 0.1, "Saturation factor of the exchanger. Unit: 1."),
        constant("alpha", &C::alpha, 2.5, "Factor of the exchanger's inward current. Unit: 1."),
        constant("gamma", &C::gamma, 0.35, "Dependence of the exchanger on the potential. Unit: 1."),
    };
    return model;
  }

  template <typename N>
  static void derive(Constants<N> &c) {
    c.RT_F = c.R * c.T / c.F;
    c.g_Kr = c.GKr * sqrt(c.Ko / 5.4);
    c.g_NaK = c.PNaK * c.Ko / (c.Ko + c.KmK);
    c.g_NaCa = c.kNaCa / ((cube(c.KmNai) + cube(c.Nao)) * (c.KmCa + c.Cao));
    c.per_Ko = 1 / c.Ko;
    c.per_Nao = 1 / c.Nao;
    c.per_Cao = 1 / c.Cao;
    c.per_Ks_out = 1 / (c.Ko + c.pKNa * c.Nao);
    c.to_cytosol = c.capacitance / (c.Vc * c.F);
    c.to_subspace = c.capacitance / (c.Vss * c.F);
    c.sr_per_cytosol = c.Vsr / c.Vc;
    c.sr_per_subspace = c.Vsr / c.Vss;
    c.cytosol_per_subspace = c.Vc / c.Vss;
  }

  template <typename N>
  static void voltage_terms(const N V, const Constants<N> &c, Terms<N> &t) {
    t.steady[m] = square(boltzmann((-56.86 - V) / 9.03));
    t.rate[m] = (1 + exp((-60 - V) / 5)) / (0.1 * boltzmann((V + 35) / 5) + 0.1 * boltzmann((V - 50) / 200));
    t.steady[h] = t.steady[j] = square(boltzmann((V + 71.55) / 7.43));
    t.rate[h] = select(V < -40, 0.057 * exp(-(V + 80) / 6.8) + 2.7 * exp(0.079 * V) + 3.1e5 * exp(0.3485 * V),
                       0.77 / 0.13 * boltzmann(-(V + 10.66) / 11.1));
    const N alpha_j =
        (-25428 * exp(0.2444 * V) - 6.948e-6 * exp(-0.04391 * V)) * (V + 37.78) * boltzmann(0.311 * (V + 79.23));
    t.rate[j] = select(V < -40, alpha_j + 0.02424 * exp(-0.01052 * V) * boltzmann(-0.1378 * (V + 40.14)),
                       0.6 * exp(0.057 * V) * boltzmann(-0.1 * (V + 32)));

    t.steady[Xr1] = boltzmann((-26 - V) / 7);
    t.rate[Xr1] = (1 + exp((-45 - V) / 10)) * (1 + exp((V + 30) / 11.5)) / (450 * 6);
    t.steady[Xr2] = boltzmann((V + 88) / 24);
    t.rate[Xr2] = (1 + exp((-60 - V) / 20)) * (1 + exp((V - 60) / 20)) / (3 * 1.12);
    t.steady[Xs] = boltzmann((-5 - V) / 14);
    t.rate[Xs] = 1 / (1400 * sqrt(boltzmann((5 - V) / 6)) * boltzmann((V - 35) / 15) + 80);

    t.steady[s] = boltzmann((V + 27) / 13);
    t.rate[s] = 1 / (85 * exp(-square(V + 25) / 320) + 5 * boltzmann((V - 40) / 5) + 42);
    t.steady[r] = boltzmann((20 - V) / 13);
    t.rate[r] = 1 / (10.45 * exp(-square(V + 40) / 1800) + 7.3);
    t.steady[y] = boltzmann((V + 80.6) / 6.8);
    t.rate[y] = (exp(-2.9 - 0.04 * V) + exp(3.6 + 0.11 * V)) / 4000;

    t.steady[d] = boltzmann((-8 - V) / 7.5);
    t.rate[d] =
        1 / ((1.4 * boltzmann((-35 - V) / 13) + 0.25) * 1.4 * boltzmann((V + 5) / 5) + boltzmann((50 - V) / 20));
    const N below_30 = boltzmann((V + 30) / 10);
    t.steady[f] = boltzmann((V + 20) / 7);
    t.rate[f] = 1 / (1102.5 * exp(-square(V + 27) / 225) + 200 * boltzmann((13 - V) / 10) + 180 * below_30 + 20);
    t.steady[f2] = 0.67 * boltzmann((V + 35) / 7) + 0.33;
    t.rate[f2] = 1 / (562 * exp(-square(V + 27) / 240) + 31 * boltzmann((25 - V) / 10) + 80 * below_30);

    t.K1 = boltzmann(0.1 * (V + 75.44));
    t.sus = boltzmann((5 - V) / 17);
    t.pK = boltzmann((25 - V) / 5.98);
    const N z = 2 * (V - 15) / c.RT_F; // I_CaL is 0 / 0 at 15 mV.
    t.CaL_inside = 2 * c.F * 0.25 * x_over_expm1(-z);
    t.CaL_outside = 2 * c.F * x_over_expm1(z);
    const N v = V / c.RT_F, inward = exp((c.gamma - 1) * v);
    t.NaK = 1 / (1 + 0.1245 * exp(-0.1 * v) + 0.0353 * exp(-v));
    t.NaCa_outward = exp(c.gamma * v) / (1 + c.ksat * inward);
    t.NaCa_inward = c.alpha * inward / (1 + c.ksat * inward);
  }

  template <typename N>
  static HWY_INLINE void slow_terms(const N V, const N *w, const Constants<N> &c, Terms<N> &t) {
    t.slow.dK = V + c.RT_F * log(w[Ki] * c.per_Ko);
    t.slow.dNa = V + c.RT_F * log(w[Nai] * c.per_Nao);
    t.slow.dKs = V + c.RT_F * log((w[Ki] + c.pKNa * w[Nai]) * c.per_Ks_out);
    t.slow.dCa = V + 0.5 * c.RT_F * log(w[Cai] * c.per_Cao);
  }

  /// In pA/pF, gathered by what they carry.
  template <typename N>
  struct Currents {
    N sodium, potassium, CaL, other_calcium, NaK, NaCa;
  };

  template <typename N>
  static HWY_INLINE Currents<N> currents(const Terms<N> &t, const N *w, const Constants<N> &c) {
    const auto &[dK, dNa, dKs, dCa] = t.slow;
    const N g_K = c.Gto * w[r] * w[s] + c.Gsus * t.sus + c.g_Kr * w[Xr1] * w[Xr2] + c.GpK * t.pK + c.GfK * w[y];
    Currents<N> I;
    I.sodium = (c.GNa * cube(w[m]) * w[h] * w[j] + c.GbNa + c.GfNa * w[y]) * dNa;
    I.potassium = g_K * dK + c.GK1 * t.K1 * (dK - 8) + c.GKs * square(w[Xs]) * dKs;
    I.CaL = c.GCaL * w[d] * w[f] * w[f2] * w[fCass] * (t.CaL_inside * w[Cass] - t.CaL_outside * c.Cao);
    I.other_calcium = c.GbCa * dCa + c.GpCa * w[Cai] / (w[Cai] + c.KpCa);
    I.NaK = c.g_NaK * t.NaK * w[Nai] / (w[Nai] + c.KmNa);
    I.NaCa = c.g_NaCa * (t.NaCa_outward * cube(w[Nai]) * c.Cao - t.NaCa_inward * cube(c.Nao) * w[Cai]);
    return I;
  }

  template <typename N>
  static HWY_INLINE N current(const N /*V*/, const Terms<N> &t, const N *w, const Constants<N> &c) {
    const Currents<N> I = currents(t, w, c);
    return I.sodium + I.potassium + I.CaL + I.other_calcium + I.NaK + I.NaCa;
  }

  /// The share of a flux of calcium that stays free beside a rapid buffer.
  template <typename N>
  static HWY_INLINE N unbuffered(const N calcium, const N buffer, const N half_saturation) {
    const N squared = square(calcium + half_saturation);
    return squared / (squared + buffer * half_saturation);
  }

  template <typename N>
  static HWY_INLINE void kinetics(const N /*V*/, const Terms<N> &t, const N *w, const Constants<N> &c,
                                  const N /*I_app*/, N *rate, N *steady) {
    for (int gate = 0; gate < fCass; ++gate) {
      steady[gate] = t.steady[gate];
      rate[gate] = t.rate[gate];
    }
    const N unbound = 1 / (1 + square(w[Cass] / 0.05));
    steady[fCass] = 0.6 * unbound + 0.4;
    rate[fCass] = 1 / (80 * unbound + 2);

    const N k_casr = c.maxsr - (c.maxsr - c.minsr) * square(w[CaSR]) / (square(w[CaSR]) + square(c.EC));
    const N opening = c.k1 * square(w[Cass]);
    const N release = c.Vrel * opening * w[Rprime] / (c.k3 * k_casr + opening) * (w[CaSR] - w[Cass]);
    const N leak = c.Vleak * (w[CaSR] - w[Cai]);
    const N uptake = c.Vmaxup * square(w[Cai]) / (square(w[Cai]) + square(c.Kup));
    const N transfer = c.Vxfer * (w[Cass] - w[Cai]);
    const Currents<N> I = currents(t, w, c);

    rate[Rprime] = c.k4 * (1 - w[Rprime]) - c.k2 * k_casr * w[Cass] * w[Rprime];
    rate[Cai] = unbuffered(w[Cai], c.Bufc, c.Kbufc) *
                ((leak - uptake) * c.sr_per_cytosol + transfer - (0.5 * I.other_calcium - I.NaCa) * c.to_cytosol);
    rate[CaSR] = unbuffered(w[CaSR], c.Bufsr, c.Kbufsr) * (uptake - release - leak);
    rate[Cass] = unbuffered(w[Cass], c.Bufss, c.Kbufss) *
                 (release * c.sr_per_subspace - transfer * c.cytosol_per_subspace - 0.5 * I.CaL * c.to_subspace);
    rate[Nai] = -(I.sodium + 3 * (I.NaK + I.NaCa)) * c.to_cytosol;
    rate[Ki] = (2 * I.NaK - I.potassium) * c.to_cytosol;
  }
};

} // namespace tawara::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

TAWARA_REGISTER_MODEL(Stewart)
