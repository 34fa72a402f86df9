// The human ventricular cell of ten Tusscher and Panfilov, Am J Physiol Heart Circ Physiol 291 (2006) H1088.
#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "ionic/models/ttp06.cc"
#include <hwy/foreach_target.h>

#include "ionic/models/ten_tusscher-inl.h"
#include "tawara/ionic/kernel-inl.h"

HWY_BEFORE_NAMESPACE();
namespace tawara::HWY_NAMESPACE {

struct Ttp06 {
  enum State { M, H, J, Xr1, Xr2, Xs, S, R, D, F, F2, FCass, Cai, CaSR, CaSS, Nai, Ki, RR };
  static constexpr int n_gates = Cai, n_states = RR + 1;
  static constexpr bool tabulated = true;
  static constexpr int epicardium = 0, endocardium = 1, myocardium = 2, cellml_edition = 1;

  template <typename N>
  struct Constants {
    N cell_type, tau_f2_edition;
    N Cm, capacitance, R, F, T, Ko, Cao, Nao, Vc, Vsr, Vss, Bufc, Kbufc, Bufsr, Kbufsr, Bufss, Kbufss;
    N Vmaxup, Kup, Vrel, k1, k2, k3, k4, EC, maxsr, minsr, Vleak, Vxfer;
    N Gkr, pKNa, GK1, GNa, GbNa, GCaL, GbCa, KmK, KmNa, knak, knaca, KmNai, KmCa, ksat, n, GpCa, KpCa, GpK;
    N Gks_epi, Gks_endo, Gks_myo, Gto_epi, Gto_endo, Gto_myo;
    // Derived.
    N RT_F, g_Ks, g_to, g_Kr, g_K1, g_NaK, g_NaCa, per_Cm, per_Ko, per_Nao, per_Cao, per_Ks_out;
    N to_cytosol, to_subspace, sr_per_cytosol, sr_per_subspace, cytosol_per_subspace;
  };

  /// Steady states and rates (1 / tau) of the gates, and the factors of the currents that depend on V alone.
  template <typename N>
  struct Terms {
    N steady[FCass], rate[FCass], s_steady_endo, s_rate_endo;
    N CaL_inside, CaL_outside, NaK, NaCa_inward, NaCa_outward, pK;
    /// Driving forces (V less the reversal potential), and the conductance of I_K1, which follows one of them.
    struct {
      N dK, dNa, dKs, dCa, g_K1;
    } slow;
  };

  static ionic::Model describe() {
    using C = Constants<double>;
    ionic::Model model;
    model.name = "TTP06";
    model.reference = "ten Tusscher and Panfilov 2006, human ventricle";
    model.scale = {1e-3, 0};
    model.initial_potential = -84;
    model.calcium_state = Cai;
    model.states = {
        {"M", 0, "Activation gate of I_Na. Unit: 1."},
        {"H", 0.75, "Fast inactivation gate of I_Na. Unit: 1."},
        {"J", 0.75, "Slow inactivation gate of I_Na. Unit: 1."},
        {"Xr1", 0, "Activation gate of I_Kr. Unit: 1."},
        {"Xr2", 1, "Inactivation gate of I_Kr. Unit: 1."},
        {"Xs", 0, "Activation gate of I_Ks. Unit: 1."},
        {"S", 1, "Inactivation gate of I_to. Unit: 1."},
        {"R", 0, "Activation gate of I_to. Unit: 1."},
        {"D", 0, "Activation gate of I_CaL. Unit: 1."},
        {"F", 1, "Slow inactivation gate of I_CaL. Unit: 1."},
        {"F2", 1, "Fast inactivation gate of I_CaL. Unit: 1."},
        {"FCass", 1, "Gate by which subspace calcium inactivates I_CaL. Unit: 1."},
        {"Cai", 1e-4, "Free calcium in the cytosol. Unit: mM.", 1e3},
        {"CaSR", 3.35, "Free calcium in the sarcoplasmic reticulum. Unit: mM."},
        {"CaSS", 7e-5, "Free calcium in the subspace. Unit: mM."},
        {"Nai", 7.67, "Sodium in the cell. Unit: mM."},
        {"Ki", 138.3, "Potassium in the cell. Unit: mM."},
        {"RR", 1, "Share of the release channels that are not inactivated. Unit: 1."},
    };
    model.choices = {
        {"Cell type",
         slot_of(&C::cell_type),
         {"Epicardium", "Endocardium", "Myocardium"},
         "Layer of the wall. It selects Gks, Gto and the form of the S gate."},
        {"Tau f2 edition",
         slot_of(&C::tau_f2_edition),
         {"lifex", "CellML"},
         "Formula for the time constant of the F2 gate, in which lifex-ep and the model's CellML file differ."},
    };
    model.constants = {
        constant("Membrane capacitance", &C::Cm, 1, "Divides the total ionic current. Unit: uF/cm^2."),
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
        constant("Gkr", &C::Gkr, 0.153, "Conductance of the rapid delayed rectifier I_Kr. Unit: nS/pF."),
        constant("pKNa", &C::pKNa, 0.03, "Permeability of I_Ks to sodium, relative to potassium. Unit: 1."),
        constant("GK1", &C::GK1, 5.405, "Conductance of the inward rectifier I_K1. Unit: nS/pF."),
        constant("GNa", &C::GNa, 14.838, "Conductance of the fast sodium current. Unit: nS/pF."),
        constant("GbNa", &C::GbNa, 0.00029, "Conductance of the background sodium current. Unit: nS/pF."),
        constant("GCaL", &C::GCaL, 0.0000398, "Permeability of the L-type calcium current. Unit: L/(F ms)."),
        constant("GbCa", &C::GbCa, 0.000592, "Conductance of the background calcium current. Unit: nS/pF."),
        constant("KmK", &C::KmK, 1, "Half saturation of the Na-K pump by Ko. Unit: mM."),
        constant("KmNa", &C::KmNa, 40, "Half saturation of the Na-K pump by Nai. Unit: mM."),
        constant("knak", &C::knak, 2.724, "Largest current of the Na-K pump. Unit: pA/pF."),
        constant("knaca", &C::knaca, 1000, "Largest current of the Na-Ca exchanger. Unit: pA/pF."),
        constant("KmNai", &C::KmNai, 87.5, "Half saturation of the exchanger by sodium. Unit: mM."),
        constant("KmCa", &C::KmCa, 1.38, "Half saturation of the exchanger by calcium. Unit: mM."),
        constant("ksat", &C::ksat, 0.1, "Saturation factor of the exchanger. Unit: 1."),
        constant("n", &C::n, 0.35, "Dependence of the exchanger on the potential (gamma). Unit: 1."),
        constant("GpCa", &C::GpCa, 0.1238, "Largest current of the calcium pump. Unit: pA/pF."),
        constant("KpCa", &C::KpCa, 0.0005, "Half saturation of the calcium pump. Unit: mM."),
        constant("GpK", &C::GpK, 0.0146, "Conductance of the plateau potassium current. Unit: nS/pF."),
        constant("Gks_epi", &C::Gks_epi, 0.392, "Conductance of I_Ks in epicardial cells. Unit: nS/pF.", epicardium),
        constant("Gks_endo", &C::Gks_endo, 0.392, "Conductance of I_Ks in endocardial cells. Unit: nS/pF.",
                 endocardium),
        constant("Gks_myo", &C::Gks_myo, 0.098, "Conductance of I_Ks in mid-myocardial cells. Unit: nS/pF.",
                 myocardium),
        constant("Gto_epi", &C::Gto_epi, 0.294, "Conductance of I_to in epicardial cells. Unit: nS/pF.", epicardium),
        constant("Gto_endo", &C::Gto_endo, 0.073, "Conductance of I_to in endocardial cells. Unit: nS/pF.",
                 endocardium),
        constant("Gto_myo", &C::Gto_myo, 0.294, "Conductance of I_to in mid-myocardial cells. Unit: nS/pF.",
                 myocardium),
    };
    return model;
  }

  template <typename N>
  static void derive(Constants<N> &c) {
    ten_tusscher::derive(c);
    const auto epi = c.cell_type == epicardium, endo = c.cell_type == endocardium;
    c.g_Ks = select(epi, c.Gks_epi, select(endo, c.Gks_endo, c.Gks_myo));
    c.g_to = select(epi, c.Gto_epi, select(endo, c.Gto_endo, c.Gto_myo));
    c.g_K1 = c.GK1 * sqrt(c.Ko / 5.4);
    c.per_Cm = 1 / c.Cm;
  }

  template <typename N>
  static void voltage_terms(const N V, const Constants<N> &c, Terms<N> &t) {
    ten_tusscher::voltage_terms<Ttp06>(V, c, N(2.5), t);
    t.steady[S] = boltzmann((V + 20) / 5);
    t.rate[S] = 1 / (85 * exp(-square(V + 45) / 320) + 5 * boltzmann((V - 20) / 5) + 3);
    t.s_steady_endo = boltzmann((V + 28) / 5);
    t.s_rate_endo = 1 / (1000 * exp(-square(V + 67) / 1000) + 8);
    t.steady[R] = boltzmann((20 - V) / 6);
    t.rate[R] = 1 / (9.5 * exp(-square(V + 40) / 1800) + 0.8);
    const N lifex_tau_f2 =
        600 * exp(-square(V + 25) / 170) + 31 * boltzmann((25 - V) / 10) + 16 * boltzmann((V + 30) / 10);
    t.rate[F2] = 1 / select(c.tau_f2_edition == cellml_edition, ten_tusscher::tau_f2(V), lifex_tau_f2);
  }

  template <typename N>
  static HWY_INLINE void slow_terms(const N V, const N *w, const Constants<N> &c, Terms<N> &t) {
    ten_tusscher::driving_forces<Ttp06>(V, w, c, t.slow);
    // alpha / (alpha + beta), over one denominator.
    const N dK = t.slow.dK, alpha = 0.1 * (1 + exp(-0.5 * dK));
    const N beta = (3 * exp(0.0002 * (dK + 100)) + exp(0.1 * (dK - 10))) * (1 + exp(0.06 * (dK - 200)));
    t.slow.g_K1 = c.g_K1 * alpha / (alpha + beta);
  }

  template <typename N>
  static HWY_INLINE ten_tusscher::Currents<N> currents(const Terms<N> &t, const N *w, const Constants<N> &c) {
    const auto &[dK, dNa, dKs, dCa, g_K1] = t.slow;
    const N sodium = (c.GNa * cube(w[M]) * w[H] * w[J] + c.GbNa) * dNa;
    const N potassium =
        (g_K1 + c.g_to * w[R] * w[S] + c.g_Kr * w[Xr1] * w[Xr2] + c.GpK * t.pK) * dK + c.g_Ks * square(w[Xs]) * dKs;
    return ten_tusscher::currents<Ttp06>(sodium, potassium, t, w, c);
  }

  template <typename N>
  static HWY_INLINE N current(const N /*V*/, const Terms<N> &t, const N *w, const Constants<N> &c) {
    return currents(t, w, c).total() * c.per_Cm;
  }

  template <typename N>
  static HWY_INLINE void kinetics(const N /*V*/, const Terms<N> &t, const N *w, const Constants<N> &c, const N I_app,
                                  N *rate, N *steady) {
    const ten_tusscher::Currents<N> I = currents(t, w, c);
    ten_tusscher::kinetics<Ttp06>(I, t, w, c, rate, steady);
    steady[S] = select(c.cell_type == endocardium, t.s_steady_endo, t.steady[S]);
    rate[S] = select(c.cell_type == endocardium, t.s_rate_endo, t.rate[S]);
    rate[Ki] = (I_app + 2 * I.NaK - I.potassium) * c.to_cytosol; // The stimulus is carried by potassium.
  }
};

} // namespace tawara::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

TAWARA_REGISTER_MODEL(Ttp06)
