// The human Purkinje cell of Stewart et al., Phil Trans R Soc A 367 (2009) 2225, which builds on TTP06.
#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "ionic/models/stewart.cc"
#include <hwy/foreach_target.h>

#include "ionic/models/ten_tusscher-inl.h"
#include "tawara/ionic/kernel-inl.h"

HWY_BEFORE_NAMESPACE();
namespace tawara::HWY_NAMESPACE {

struct Stewart {
  enum State { M, H, J, Xr1, Xr2, Xs, S, R, Y, D, F, F2, FCass, Cai, CaSR, CaSS, Nai, Ki, RR };
  static constexpr int n_gates = Cai, n_states = RR + 1;
  static constexpr bool tabulated = true;

  template <typename N>
  struct Constants {
    N capacitance, R, F, T, Ko, Cao, Nao, Vc, Vsr, Vss, Bufc, Kbufc, Bufsr, Kbufsr, Bufss, Kbufss;
    N Vmaxup, Kup, Vrel, k1, k2, k3, k4, EC, maxsr, minsr, Vleak, Vxfer;
    N GNa, GbNa, GfNa, GfK, GK1, Gto, Gsus, Gkr, GKs, pKNa, GpK, GCaL, GbCa, GpCa, KpCa;
    N knak, KmK, KmNa, knaca, KmNai, KmCa, ksat, alpha, n;
    // Derived.
    N RT_F, g_Kr, g_NaK, g_NaCa, per_Ko, per_Nao, per_Cao, per_Ks_out;
    N to_cytosol, to_subspace, sr_per_cytosol, sr_per_subspace, cytosol_per_subspace;
  };

  /// Steady states and rates (1 / tau) of the gates, and the factors of the currents that depend on V alone.
  template <typename N>
  struct Terms {
    N steady[FCass], rate[FCass];
    N K1, sus, pK, CaL_inside, CaL_outside, NaK, NaCa_inward, NaCa_outward;
    /// Driving forces: V less the reversal potential.
    struct {
      N dK, dNa, dKs, dCa;
    } slow;
  };

  static ionic::Model describe() {
    using C = Constants<double>;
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
        constant("GKr", &C::Gkr, 0.0918, "Conductance of the rapid delayed rectifier I_Kr. Unit: nS/pF."),
        constant("GKs", &C::GKs, 0.2352, "Conductance of the slow delayed rectifier I_Ks. Unit: nS/pF."),
        constant("pKNa", &C::pKNa, 0.03, "Permeability of I_Ks to sodium, relative to potassium. Unit: 1."),
        constant("GpK", &C::GpK, 0.0146, "Conductance of the plateau potassium current. Unit: nS/pF."),
        constant("GCaL", &C::GCaL, 0.0000398, "Permeability of the L-type calcium current. Unit: L/(F ms)."),
        constant("GbCa", &C::GbCa, 0.000592, "Conductance of the background calcium current. Unit: nS/pF."),
        constant("GpCa", &C::GpCa, 0.1238, "Largest current of the calcium pump. Unit: pA/pF."),
        constant("KpCa", &C::KpCa, 0.0005, "Half saturation of the calcium pump. Unit: mM."),
        constant("PNaK", &C::knak, 2.724, "Largest current of the Na-K pump. Unit: pA/pF."),
        constant("KmK", &C::KmK, 1, "Half saturation of the Na-K pump by Ko. Unit: mM."),
        constant("KmNa", &C::KmNa, 40, "Half saturation of the Na-K pump by Nai. Unit: mM."),
        constant("kNaCa", &C::knaca, 1000, "Largest current of the Na-Ca exchanger. Unit: pA/pF."),
        constant("KmNai", &C::KmNai, 87.5, "Half saturation of the exchanger by sodium. Unit: mM."),
        constant("KmCa", &C::KmCa, 1.38, "Half saturation of the exchanger by calcium. Unit: mM."),
        constant("ksat", &C::ksat, 0.1, "Saturation factor of the exchanger. Unit: 1."),
        constant("alpha", &C::alpha, 2.5, "Factor of the exchanger's inward current. Unit: 1."),
        constant("gamma", &C::n, 0.35, "Dependence of the exchanger on the potential. Unit: 1."),
    };
    return model;
  }

  template <typename N>
  static void derive(Constants<N> &c) {
    ten_tusscher::derive(c);
  }

  template <typename N>
  static void voltage_terms(const N V, const Constants<N> &c, Terms<N> &t) {
    ten_tusscher::voltage_terms<Stewart>(V, c, c.alpha, t);
    t.steady[S] = boltzmann((V + 27) / 13);
    t.rate[S] = 1 / (85 * exp(-square(V + 25) / 320) + 5 * boltzmann((V - 40) / 5) + 42);
    t.steady[R] = boltzmann((20 - V) / 13);
    t.rate[R] = 1 / (10.45 * exp(-square(V + 40) / 1800) + 7.3);
    t.steady[Y] = boltzmann((V + 80.6) / 6.8);
    t.rate[Y] = (exp(-2.9 - 0.04 * V) + exp(3.6 + 0.11 * V)) / 4000;
    t.rate[F2] = 1 / ten_tusscher::tau_f2(V);
    t.K1 = boltzmann(0.1 * (V + 75.44));
    t.sus = boltzmann((5 - V) / 17);
  }

  template <typename N>
  static HWY_INLINE void slow_terms(const N V, const N *w, const Constants<N> &c, Terms<N> &t) {
    ten_tusscher::driving_forces<Stewart>(V, w, c, t.slow);
  }

  template <typename N>
  static HWY_INLINE ten_tusscher::Currents<N> currents(const Terms<N> &t, const N *w, const Constants<N> &c) {
    const auto &[dK, dNa, dKs, dCa] = t.slow;
    const N g_K = c.Gto * w[R] * w[S] + c.Gsus * t.sus + c.g_Kr * w[Xr1] * w[Xr2] + c.GpK * t.pK + c.GfK * w[Y];
    const N sodium = (c.GNa * cube(w[M]) * w[H] * w[J] + c.GbNa + c.GfNa * w[Y]) * dNa;
    const N potassium = g_K * dK + c.GK1 * t.K1 * (dK - 8) + c.GKs * square(w[Xs]) * dKs;
    return ten_tusscher::currents<Stewart>(sodium, potassium, t, w, c);
  }

  template <typename N>
  static HWY_INLINE N current(const N /*V*/, const Terms<N> &t, const N *w, const Constants<N> &c) {
    return currents(t, w, c).total();
  }

  template <typename N>
  static HWY_INLINE void kinetics(const N /*V*/, const Terms<N> &t, const N *w, const Constants<N> &c,
                                  const N /*I_app*/, N *rate, N *steady) {
    const ten_tusscher::Currents<N> I = currents(t, w, c);
    ten_tusscher::kinetics<Stewart>(I, t, w, c, rate, steady);
    rate[Ki] = (2 * I.NaK - I.potassium) * c.to_cytosol;
  }
};

} // namespace tawara::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

TAWARA_REGISTER_MODEL(Stewart)
