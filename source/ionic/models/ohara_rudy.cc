// The human ventricular cell of O'Hara, Virag, Varro and Rudy, PLoS Comput Biol 7 (2011) e1002061.
#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "ionic/models/ohara_rudy.cc"
#include <hwy/foreach_target.h>

#include "tawara/ionic/kernel-inl.h"

HWY_BEFORE_NAMESPACE();
namespace tawara::HWY_NAMESPACE {

struct OHaraRudy {
  // clang-format off
  enum State {
    m, hf, hs, j, hsp, jp, mL, hL, hLp, a, iF, iS, ap, iFp, iSp, d, ff, fs, fcaf, fcas, jca, ffp, fcafp, nca,
    xrf, xrs, xs1, xs2, xk1, Jrelnp, Jrelp, CaMKt, Cai, Cass, Cansr, Cajsr, Nai, Nass, Ki, Kss
  };
  // clang-format on
  static constexpr int n_gates = CaMKt, n_states = Kss + 1;
  static constexpr bool tabulated = true;
  static constexpr int epicardium = 0, endocardium = 1;

  /// Rate constants (1/s) and affinities (mM) of the exchanger's cycle, after Kang and Hilgemann 2004.
  struct Exchanger {
    static constexpr double kNa1 = 15, kNa2 = 5, kNa3 = 88.12, kasymm = 12.5, wNa = 6e4, wCa = 6e4, wNaCa = 5e3;
    static constexpr double kCaon = 1.5e6, kCaoff = 5e3, qNa = 0.5224, qCa = 0.167;
  };
  /// The same for the Na-K pump, after Smith and Crampin 2004.
  struct Pump {
    static constexpr double k1p = 949.5, k1m = 182.4, k2p = 687.2, k2m = 39.4, k3p = 1899, k3m = 79300, k4p = 639;
    static constexpr double k4m = 40, KNai = 9.073, KNao = 27.78, delta = -0.155, KKi = 0.5, KKo = 0.3582;
    static constexpr double H = 1e-7, total_P = 4.2, KHP = 1.698e-7, KNaP = 224, KKP = 292;
    static constexpr double MgATP = 9.8, KMgATP = 1.698e-7, without_ATP = KMgATP / (KMgATP + MgATP);
  };

  template <typename N>
  struct Constants {
    N cell_type, R, F, T, Nao, Cao, Ko, length, radius;
    N GNa, GNaL, tau_hL, Gto, PCa, Kmn, GKr, GKs, PKNa, GK1, GKb, Gncx, KmCaAct, PNaK, MgADP;
    N PNab, PCab, GpCa, KmCap, KmCaMK, aCaMK, bCaMK, CaMKo, KmCaM, bt, release_factor, uptake_factor, leak_factor;
    N CMDN, KmCMDN, TRPN, KmTRPN, BSR, KmBSR, BSL, KmBSL, CSQN, KmCSQN;
    // Derived, with the factors of the cell type.
    N RT_F, per_Nao, per_Ko, per_Ks_out, to_cytosol, rate_hL, per_bt, a_rel, uptake, calmodulin;
    N g_NaL, g_to, P_Ca, g_Kr, g_Ks, g_K1, g_Kb, g_NaCa, P_NaK, k1, h11;
  };

  /// The constant-field flux of an ion, which is linear in its concentrations on either side.
  template <typename N>
  struct Flux {
    N outward, inward;

    HWY_INLINE N operator()(const N inside, const N outside) const { return outward * inside - inward * outside; }
  };

  /// What depends on V alone. Several gates share a steady state, or a rate (1 / tau) up to a factor.
  template <typename N>
  struct Terms {
    struct {
      N m, h, hsp, mL, hL, hLp, a, ap, i, d, f, xr, xs, xk1;
    } steady;
    struct {
      N m, hf, hs, j, a, iF, iS, d, ff, fs, fcaf, fcas, xrf, xrs, xs1, xs2, xk1;
    } rate;
    N per_delta_epi, develop, recover, AiF, Afcaf, Kr_fast, Kr_slow, K1, Kb;
    Flux<N> monovalent, divalent;
    N hNa, per_hCa, k3, k3pp, k8, per_KNai, alpha3, beta2;
    /// Driving forces, the effects of calcium on I_Ks and CaMK, and the currents of the transporters.
    struct {
      N dNa, dK, dKs, KsCa, CaMK_bound, phosphorylated, NaCa_i, NaCa_ss, NaK;
    } slow;
  };

  static ionic::Model describe() {
    using C = Constants<double>;
    ionic::Model model;
    model.name = "O'Hara-Rudy";
    model.reference = "O'Hara, Virag, Varro and Rudy 2011, human ventricle";
    model.scale = {1e-3, 0};
    model.initial_potential = -87;
    model.calcium_state = Cai;
    model.states = {
        {"m", 0, "Activation gate of I_Na. Unit: 1."},
        {"hf", 1, "Fast inactivation gate of I_Na. Unit: 1."},
        {"hs", 1, "Slow inactivation gate of I_Na. Unit: 1."},
        {"j", 1, "Recovery gate of I_Na. Unit: 1."},
        {"hsp", 1, "The gate hs of channels that CaMK has phosphorylated. Unit: 1."},
        {"jp", 1, "The gate j of phosphorylated channels. Unit: 1."},
        {"mL", 0, "Activation gate of the late sodium current I_NaL. Unit: 1."},
        {"hL", 1, "Inactivation gate of I_NaL. Unit: 1."},
        {"hLp", 1, "The gate hL of phosphorylated channels. Unit: 1."},
        {"a", 0, "Activation gate of I_to. Unit: 1."},
        {"iF", 1, "Fast inactivation gate of I_to. Unit: 1."},
        {"iS", 1, "Slow inactivation gate of I_to. Unit: 1."},
        {"ap", 0, "The gate a of phosphorylated channels. Unit: 1."},
        {"iFp", 1, "The gate iF of phosphorylated channels. Unit: 1."},
        {"iSp", 1, "The gate iS of phosphorylated channels. Unit: 1."},
        {"d", 0, "Activation gate of I_CaL. Unit: 1."},
        {"ff", 1, "Fast gate by which the potential inactivates I_CaL. Unit: 1."},
        {"fs", 1, "Slow gate by which the potential inactivates I_CaL. Unit: 1."},
        {"fcaf", 1, "Fast inactivation gate of I_CaL with calcium bound. Unit: 1."},
        {"fcas", 1, "Slow inactivation gate of I_CaL with calcium bound. Unit: 1."},
        {"jca", 1, "Recovery gate of I_CaL with calcium bound. Unit: 1."},
        {"ffp", 1, "The gate ff of phosphorylated channels. Unit: 1."},
        {"fcafp", 1, "The gate fcaf of phosphorylated channels. Unit: 1."},
        {"nca", 0, "Share of the channels of I_CaL with calcium bound. Unit: 1."},
        {"xrf", 0, "Fast activation gate of I_Kr. Unit: 1."},
        {"xrs", 0, "Slow activation gate of I_Kr. Unit: 1."},
        {"xs1", 0, "Activation gate of I_Ks. Unit: 1."},
        {"xs2", 0, "Deactivation gate of I_Ks. Unit: 1."},
        {"xk1", 1, "Inactivation gate of I_K1. Unit: 1."},
        {"Jrelnp", 0, "Release from the reticulum, by channels that are not phosphorylated. Unit: mM/ms."},
        {"Jrelp", 0, "Release from the reticulum, by phosphorylated channels. Unit: mM/ms."},
        {"CaMKt", 0, "Share of CaMK that is trapped in its active form. Unit: 1."},
        {"Cai", 1e-4, "Free calcium in the cytosol. Unit: mM."},
        {"Cass", 1e-4, "Free calcium in the subspace. Unit: mM."},
        {"Cansr", 1.2, "Calcium in the network reticulum. Unit: mM."},
        {"Cajsr", 1.2, "Free calcium in the junctional reticulum. Unit: mM."},
        {"Nai", 7, "Sodium in the cytosol. Unit: mM."},
        {"Nass", 7, "Sodium in the subspace. Unit: mM."},
        {"Ki", 145, "Potassium in the cytosol. Unit: mM."},
        {"Kss", 145, "Potassium in the subspace. Unit: mM."},
    };
    model.choices = {
        {"Cell type",
         slot_of(&C::cell_type),
         {"Epicardium", "Endocardium", "Myocardium"},
         "Layer of the wall. The constants are those of the endocardium, which the other two scale as in the paper."},
    };
    model.constants = {
        constant("R", &C::R, 8314, "Gas constant. Unit: mJ/(mol K)."),
        constant("F", &C::F, 96485, "Faraday's constant. Unit: C/mol."),
        constant("T", &C::T, 310, "Temperature. Unit: K."),
        constant("Nao", &C::Nao, 140, "Sodium outside the cell. Unit: mM."),
        constant("Cao", &C::Cao, 1.8, "Calcium outside the cell. Unit: mM."),
        constant("Ko", &C::Ko, 5.4, "Potassium outside the cell. Unit: mM."),
        constant("length", &C::length, 0.01, "Length of the cell. Unit: cm."),
        constant("radius", &C::radius, 0.0011, "Radius of the cell. Unit: cm."),
        constant("GNa", &C::GNa, 75, "Conductance of the fast sodium current. Unit: mS/uF."),
        constant("GNaL", &C::GNaL, 0.0075, "Conductance of the late sodium current. Unit: mS/uF."),
        constant("tau_hL", &C::tau_hL, 200, "Time constant of its inactivation. Unit: ms."),
        constant("Gto", &C::Gto, 0.02, "Conductance of the transient outward current. Unit: mS/uF."),
        constant("PCa", &C::PCa, 1e-4, "Permeability of the L-type calcium current. Unit: cm/s."),
        constant("Kmn", &C::Kmn, 0.002, "Affinity of its channels for subspace calcium. Unit: mM."),
        constant("GKr", &C::GKr, 0.046, "Conductance of the rapid delayed rectifier I_Kr. Unit: mS/uF."),
        constant("GKs", &C::GKs, 0.0034, "Conductance of the slow delayed rectifier I_Ks. Unit: mS/uF."),
        constant("PKNa", &C::PKNa, 0.01833, "Permeability of I_Ks to sodium, relative to potassium. Unit: 1."),
        constant("GK1", &C::GK1, 0.1908, "Conductance of the inward rectifier I_K1 at Ko = 1 mM. Unit: mS/uF."),
        constant("GKb", &C::GKb, 0.003, "Conductance of the background potassium current. Unit: mS/uF."),
        constant("Gncx", &C::Gncx, 0.0008, "Current of the Na-Ca exchanger for one cycle a second. Unit: uA/uF."),
        constant("KmCaAct", &C::KmCaAct, 150e-6, "Half activation of the exchanger by calcium. Unit: mM."),
        constant("PNaK", &C::PNaK, 30, "Current of the Na-K pump for one cycle a second. Unit: uA/uF."),
        constant("MgADP", &C::MgADP, 0.05, "MgADP in the cell. Unit: mM."),
        constant("PNab", &C::PNab, 3.75e-10, "Permeability of the background sodium current. Unit: cm/s."),
        constant("PCab", &C::PCab, 2.5e-8, "Permeability of the background calcium current. Unit: cm/s."),
        constant("GpCa", &C::GpCa, 0.0005, "Largest current of the calcium pump. Unit: uA/uF."),
        constant("KmCap", &C::KmCap, 0.0005, "Half saturation of the calcium pump. Unit: mM."),
        constant("KmCaMK", &C::KmCaMK, 0.15, "Active share of CaMK that phosphorylates half its targets. Unit: 1."),
        constant("aCaMK", &C::aCaMK, 0.05, "Rate at which CaMK is trapped. Unit: 1/ms."),
        constant("bCaMK", &C::bCaMK, 0.00068, "Rate at which CaMK is set free. Unit: 1/ms."),
        constant("CaMKo", &C::CaMKo, 0.05, "Largest share of CaMK that binds calmodulin. Unit: 1."),
        constant("KmCaM", &C::KmCaM, 0.0015, "Half saturation of that binding by subspace calcium. Unit: mM."),
        constant("bt", &C::bt, 4.75, "Longest time constant of the release; it also scales the release. Unit: ms."),
        constant("Jrel factor", &C::release_factor, 1, "Multiplies the release from the reticulum. Unit: 1."),
        constant("Jup factor", &C::uptake_factor, 1, "Multiplies the uptake into the reticulum. Unit: 1."),
        constant("Jleak factor", &C::leak_factor, 1, "Multiplies the leak from the reticulum. Unit: 1."),
        constant("CMDN", &C::CMDN, 0.05, "Calmodulin in the cytosol. Unit: mM."),
        constant("KmCMDN", &C::KmCMDN, 0.00238, "Half saturation of calmodulin. Unit: mM."),
        constant("TRPN", &C::TRPN, 0.07, "Troponin in the cytosol. Unit: mM."),
        constant("KmTRPN", &C::KmTRPN, 0.0005, "Half saturation of troponin. Unit: mM."),
        constant("BSR", &C::BSR, 0.047, "Calcium buffer of the subspace on the reticulum. Unit: mM."),
        constant("KmBSR", &C::KmBSR, 0.00087, "Half saturation of BSR. Unit: mM."),
        constant("BSL", &C::BSL, 1.124, "Calcium buffer of the subspace on the sarcolemma. Unit: mM."),
        constant("KmBSL", &C::KmBSL, 0.0087, "Half saturation of BSL. Unit: mM."),
        constant("CSQN", &C::CSQN, 10, "Calsequestrin in the junctional reticulum. Unit: mM."),
        constant("KmCSQN", &C::KmCSQN, 0.8, "Half saturation of calsequestrin. Unit: mM."),
    };
    return model;
  }

  /// Shares of the cell's volume.
  static constexpr double v_myo = 0.68, v_nsr = 0.0552, v_jsr = 0.0048, v_ss = 0.02;

  template <typename N>
  static HWY_INLINE N by_type(const Constants<N> &c, const double epi, const double mid) {
    return select(c.cell_type == endocardium, 1., select(c.cell_type == epicardium, epi, mid));
  }

  template <typename N>
  static void derive(Constants<N> &c) {
    c.RT_F = c.R * c.T / c.F;
    c.per_Nao = 1 / c.Nao;
    c.per_Ko = 1 / c.Ko;
    c.per_Ks_out = 1 / (c.Ko + c.PKNa * c.Nao);
    // The membrane has twice the area of the cylinder, whose volume is in uL.
    c.to_cytosol = 4 * (c.radius + c.length) / (1000 * c.radius * c.length * v_myo * c.F);
    c.rate_hL = 1 / c.tau_hL;
    c.per_bt = 1 / c.bt;

    c.a_rel = 0.5 * c.bt * by_type(c, 1, 1.7);
    c.uptake = 0.004375 * c.uptake_factor * by_type(c, 1.3, 1);
    c.calmodulin = c.CMDN * by_type(c, 1.3, 1);
    c.g_NaL = c.GNaL * by_type(c, 0.6, 1);
    c.g_to = c.Gto * by_type(c, 4, 4);
    c.P_Ca = c.PCa * by_type(c, 1.2, 2.5);
    c.g_Kr = c.GKr * by_type(c, 1.3, 0.8) * sqrt(c.Ko / 5.4);
    c.g_Ks = c.GKs * by_type(c, 1.4, 1);
    c.g_K1 = c.GK1 * by_type(c, 1.2, 1.3) * sqrt(c.Ko);
    c.g_Kb = c.GKb * by_type(c, 0.6, 1);
    c.g_NaCa = c.Gncx * by_type(c, 1.1, 1.4);
    c.P_NaK = c.PNaK * by_type(c, 0.9, 0.7);

    using X = Exchanger;
    const N h10 = X::kasymm + 1 + c.Nao / X::kNa1 * (1 + c.Nao / X::kNa2);
    c.k1 = X::kCaon * c.Cao / h10;
    c.h11 = square(c.Nao) / (h10 * X::kNa1 * X::kNa2);
  }

  template <typename N>
  static void voltage_terms(const N V, const Constants<N> &c, Terms<N> &t) {
    t.steady.m = boltzmann(-(V + 39.57) / 9.871);
    t.rate.m = 6.765 * exp((V + 11.64) / 34.77) + 8.552 * exp(-(V + 77.42) / 5.955);
    t.steady.h = boltzmann((V + 82.9) / 6.086);
    t.steady.hsp = boltzmann((V + 89.1) / 6.086);
    t.rate.hf = 1.432e-5 * exp(-(V + 1.196) / 6.285) + 6.149 * exp((V + 0.5096) / 20.27);
    t.rate.hs = 0.009794 * exp(-(V + 17.95) / 28.05) + 0.3343 * exp((V + 5.73) / 56.66);
    t.rate.j = 1 / (2.038 + 1 / (0.02136 * exp(-(V + 100.6) / 8.281) + 0.3052 * exp((V + 0.9941) / 38.45)));
    t.steady.mL = boltzmann(-(V + 42.85) / 5.264);
    t.steady.hL = boltzmann((V + 87.61) / 7.488);
    t.steady.hLp = boltzmann((V + 93.81) / 7.488);

    t.steady.a = boltzmann(-(V - 14.34) / 14.82);
    t.steady.ap = boltzmann(-(V - 24.34) / 14.82);
    t.rate.a = (boltzmann(-(V - 18.4099) / 29.3814) / 1.2089 + 3.5 * boltzmann((V + 100) / 29.3814)) / 1.0515;
    t.steady.i = boltzmann((V + 43.94) / 5.711);
    t.rate.iF = 1 / (4.562 + 1 / (0.3933 * exp(-(V + 100) / 100) + 0.08004 * exp((V + 50) / 16.59)));
    t.rate.iS = 1 / (23.62 + 1 / (0.001416 * exp(-(V + 96.52) / 59.05) + 1.78e-8 * exp((V + 114.1) / 8.079)));
    t.per_delta_epi = 1 / (1 - 0.95 * boltzmann((V + 70) / 5));
    t.develop = exp((V - 167.4) / 15.89);
    t.recover = 1 - 0.5 * boltzmann((V + 70) / 20);
    t.AiF = boltzmann((V - 213.6) / 151.2);

    t.steady.d = boltzmann(-(V + 3.94) / 4.23);
    t.rate.d = 1 / (0.6 + 1 / (exp(-0.05 * (V + 6)) + exp(0.09 * (V + 14))));
    t.steady.f = boltzmann((V + 19.58) / 3.696);
    t.rate.ff = 1 / (7 + 1 / (0.0045 * (exp(-(V + 20) / 10) + exp((V + 20) / 10))));
    t.rate.fs = 1 / (1000 + 1 / (3.5e-5 * (exp(-(V + 5) / 4) + exp((V + 5) / 6))));
    t.rate.fcaf = 1 / (7 + 1 / (0.04 * (exp(-(V - 4) / 7) + exp((V - 4) / 7))));
    t.rate.fcas = 1 / (100 + 1 / (0.00012 * (exp(-V / 3) + exp(V / 7))));
    t.Afcaf = 0.3 + 0.6 * boltzmann((V - 10) / 10);

    t.steady.xr = boltzmann(-(V + 8.337) / 6.789);
    t.rate.xrf = 1 / (12.98 + 1 / (0.3652 * exp((V - 31.66) / 3.869) + 4.123e-5 * exp(-(V - 47.78) / 20.38)));
    t.rate.xrs = 1 / (1.865 + 1 / (0.06629 * exp((V - 34.7) / 7.355) + 1.128e-5 * exp(-(V - 29.74) / 25.94)));
    const N Axrf = boltzmann((V + 54.81) / 38.21), rKr = boltzmann((V + 55) / 75) * boltzmann((V - 10) / 30);
    t.Kr_fast = Axrf * rKr;
    t.Kr_slow = (1 - Axrf) * rKr;
    t.steady.xs = boltzmann(-(V + 11.6) / 8.932);
    t.rate.xs1 = 1 / (817.3 + 1 / (0.0002326 * exp((V + 48.28) / 17.8) + 0.001292 * exp(-(V + 210) / 230)));
    t.rate.xs2 = 0.01 * exp((V - 50) / 20) + 0.0193 * exp(-(V + 66.54) / 31);
    t.steady.xk1 = boltzmann(-(V + 2.5538 * c.Ko + 144.59) / (1.5692 * c.Ko + 3.8115));
    t.rate.xk1 = (exp(-(V + 127.2) / 20.36) + exp((V + 236.8) / 69.33)) / 122.2;
    t.K1 = boltzmann((V + 105.8 - 2.6 * c.Ko) / 9.493);
    t.Kb = boltzmann(-(V - 14.48) / 18.34);

    const N v = V / c.RT_F; // The constant-field fluxes are 0 / 0 at 0 mV.
    t.monovalent = {c.F * x_over_expm1(-v), c.F * x_over_expm1(v)};
    t.divalent = {2 * c.F * x_over_expm1(-2 * v), 2 * c.F * 0.341 * x_over_expm1(2 * v)};

    using X = Exchanger;
    t.hNa = exp(X::qNa * v);
    t.per_hCa = exp(-X::qCa * v);
    const N h9 = 1 / (1 + c.Nao / X::kNa3 * (1 + 1 / t.hNa)), h8 = c.Nao * h9 / (X::kNa3 * t.hNa);
    t.k3pp = X::wNaCa * h8;
    t.k3 = X::wCa * h9 + t.k3pp;
    t.k8 = X::wNa * h8 * c.h11;

    t.per_KNai = exp(-Pump::delta / 3 * v) / Pump::KNai;
    const N sodium = c.Nao / Pump::KNao * exp((Pump::delta - 1) / 3 * v), potassium = c.Ko / Pump::KKo;
    const N sites = cube(1 + sodium) + square(1 + potassium) - 1;
    t.alpha3 = Pump::k3p * square(potassium) / sites;
    t.beta2 = Pump::k2m * cube(sodium) / sites;
  }

  /// Charges per second and exchanger, for the concentrations at its inner face. x1 to x4 weigh the cycle's states.
  template <typename N>
  static HWY_INLINE N exchanger(const N Na, const N Ca, const Terms<N> &t, const Constants<N> &c) {
    using X = Exchanger;
    const N h3 = 1 / (1 + Na / X::kNa3 * (1 + t.hNa)), h2 = Na / X::kNa3 * t.hNa * h3;
    const N h6 = 1 / (1 + Na / X::kNa1 * (1 + Na / X::kNa2)), h5 = square(Na) / (X::kNa1 * X::kNa2) * h6;
    const N k1 = c.k1, k2 = X::kCaoff, k3 = t.k3, k4pp = X::wNaCa * h2, k4 = X::wCa * h3 * t.per_hCa + k4pp;
    const N k5 = X::kCaoff, k6 = X::kCaon * h6 * Ca, k7 = X::wNa * h5 * h2, k8 = t.k8;
    const N x1 = k2 * k4 * (k7 + k6) + k5 * k7 * (k2 + k3), x2 = k1 * k7 * (k4 + k5) + k4 * k6 * (k1 + k8);
    const N x3 = k1 * k3 * (k7 + k6) + k8 * k6 * (k2 + k3), x4 = k2 * k8 * (k4 + k5) + k3 * k5 * (k1 + k8);
    const N sodium = 3 * (x4 * k7 - x1 * k8) + x3 * k4pp - x2 * t.k3pp, calcium = x2 * k2 - x1 * k1;
    return (sodium + 2 * calcium) * square(Ca) / ((x1 + x2 + x3 + x4) * (square(Ca) + square(c.KmCaAct)));
  }

  /// Likewise for the Na-K pump, with the forward rates a1 to a4 and the backward ones b1 to b4.
  template <typename N>
  static HWY_INLINE N pump(const N Na, const N K, const Terms<N> &t, const Constants<N> &c) {
    const N sodium = Na * t.per_KNai, potassium = K / Pump::KKi;
    const N per_sites = 1 / (cube(1 + sodium) + square(1 + potassium) - 1);
    const N P = Pump::total_P / (1 + Pump::H / Pump::KHP + Na / Pump::KNaP + K / Pump::KKP);
    const N a1 = Pump::k1p * cube(sodium) * per_sites, a2 = Pump::k2p, a3 = t.alpha3;
    const N a4 = Pump::k4p * (1 - Pump::without_ATP);
    const N b1 = Pump::k1m * c.MgADP, b2 = t.beta2, b3 = Pump::k3m * Pump::H * Pump::without_ATP * P;
    const N b4 = Pump::k4m * square(potassium) * per_sites;
    const N x1 = a1 * a2 * (a4 + b3) + b3 * b4 * (a2 + b2), x2 = b1 * b4 * (a3 + b2) + a2 * a3 * (a1 + b4);
    const N x3 = a3 * a4 * (a2 + b1) + b1 * b2 * (a4 + b3), x4 = b2 * b3 * (a1 + b4) + a1 * a4 * (a3 + b2);
    return (3 * (x1 * a3 - x2 * b3) + 2 * (x4 * b1 - x3 * a1)) / (x1 + x2 + x3 + x4);
  }

  template <typename N>
  static HWY_INLINE void slow_terms(const N V, const N *w, const Constants<N> &c, Terms<N> &t) {
    t.slow.dNa = V + c.RT_F * log(w[Nai] * c.per_Nao);
    t.slow.dK = V + c.RT_F * log(w[Ki] * c.per_Ko);
    t.slow.dKs = V + c.RT_F * log((w[Ki] + c.PKNa * w[Nai]) * c.per_Ks_out);
    t.slow.KsCa = 1 + 0.6 * boltzmann(-1.4 * log(w[Cai] / 3.8e-5));
    t.slow.CaMK_bound = c.CaMKo * (1 - w[CaMKt]) * w[Cass] / (w[Cass] + c.KmCaM);
    const N active = t.slow.CaMK_bound + w[CaMKt];
    t.slow.phosphorylated = active / (active + c.KmCaMK);
    t.slow.NaCa_i = 0.8 * c.g_NaCa * exchanger(w[Nai], w[Cai], t, c);
    t.slow.NaCa_ss = 0.2 * c.g_NaCa * exchanger(w[Nass], w[Cass], t, c);
    t.slow.NaK = c.P_NaK * pump(w[Nai], w[Ki], t, c);
  }

  /// The mean of two kinds, of which the second has this share.
  template <typename N>
  static HWY_INLINE N mix(const N first, const N second, const std::type_identity_t<N> share) {
    return first + share * (second - first);
  }

  /// The currents through channels and the calcium pump, in uA/uF: to the cytosol, and then to the subspace.
  template <typename N>
  struct Currents {
    N sodium, potassium, calcium, CaL, CaNa, CaK;
  };

  template <typename N>
  static HWY_INLINE Currents<N> currents(const Terms<N> &t, const N *w, const Constants<N> &c) {
    const N p = t.slow.phosphorylated;
    const N g_Na = c.GNa * cube(w[m]) * mix(mix(w[hf], w[hs], 0.01) * w[j], mix(w[hf], w[hsp], 0.01) * w[jp], p);
    const N g_NaL = c.g_NaL * w[mL] * mix(w[hL], w[hLp], p);
    const N g_to = c.g_to * mix(w[a] * mix(w[iS], w[iF], t.AiF), w[ap] * mix(w[iSp], w[iFp], t.AiF), p);
    const N g_Kr = c.g_Kr * (t.Kr_fast * w[xrf] + t.Kr_slow * w[xrs]);
    const N plain = mix(mix(w[ff], w[fs], 0.4), w[jca] * mix(w[fcas], w[fcaf], t.Afcaf), w[nca]);
    const N with_CaMK = mix(mix(w[ffp], w[fs], 0.4), w[jca] * mix(w[fcas], w[fcafp], t.Afcaf), w[nca]);
    const N P_CaL = c.P_Ca * w[d] * mix(plain, 1.1 * with_CaMK, p);
    Currents<N> I;
    I.sodium = (g_Na + g_NaL) * t.slow.dNa + c.PNab * t.monovalent(w[Nai], c.Nao);
    I.potassium = (g_to + g_Kr + c.g_K1 * t.K1 * w[xk1] + c.g_Kb * t.Kb) * t.slow.dK +
                  c.g_Ks * t.slow.KsCa * w[xs1] * w[xs2] * t.slow.dKs;
    I.calcium = c.PCab * t.divalent(w[Cai], c.Cao) + c.GpCa * w[Cai] / (w[Cai] + c.KmCap);
    I.CaL = P_CaL * t.divalent(w[Cass], c.Cao);
    I.CaNa = 0.00125 * 0.75 * P_CaL * t.monovalent(w[Nass], c.Nao);
    I.CaK = 0.0003574 * 0.75 * P_CaL * t.monovalent(w[Kss], c.Ko);
    return I;
  }

  template <typename N>
  static HWY_INLINE N current(const N /*V*/, const Terms<N> &t, const N *w, const Constants<N> &c) {
    const Currents<N> I = currents(t, w, c);
    return I.sodium + I.potassium + I.calcium + I.CaL + I.CaNa + I.CaK + t.slow.NaCa_i + t.slow.NaCa_ss + t.slow.NaK;
  }

  /// How much calcium a rapid buffer binds for each unit that stays free.
  template <typename N>
  static HWY_INLINE N buffering(const N calcium, const N buffer, const N half_saturation) {
    return buffer * half_saturation / square(calcium + half_saturation);
  }

  template <typename N>
  static HWY_INLINE void gates(const N V, const Terms<N> &t, const N *w, const Constants<N> &c, N *rate, N *steady) {
    steady[m] = t.steady.m;
    steady[hf] = steady[hs] = steady[j] = steady[jp] = t.steady.h;
    steady[hsp] = t.steady.hsp;
    steady[mL] = t.steady.mL;
    steady[hL] = t.steady.hL;
    steady[hLp] = t.steady.hLp;
    rate[m] = rate[mL] = t.rate.m;
    rate[hf] = t.rate.hf;
    rate[hs] = t.rate.hs;
    rate[hsp] = t.rate.hs / 3;
    rate[j] = t.rate.j;
    rate[jp] = t.rate.j / 1.46;
    rate[hL] = c.rate_hL;
    rate[hLp] = c.rate_hL / 3;

    // This exponential is too steep for the table.
    const N with_CaMK = 1 / (t.recover * (1.354 + 1e-4 / (t.develop + exp(-(V - 12.23) / 0.2154))));
    const N per_delta = select(c.cell_type == epicardium, t.per_delta_epi, 1.);
    steady[a] = t.steady.a;
    steady[ap] = t.steady.ap;
    steady[iF] = steady[iS] = steady[iFp] = steady[iSp] = t.steady.i;
    rate[a] = rate[ap] = t.rate.a;
    rate[iF] = per_delta * t.rate.iF;
    rate[iS] = per_delta * t.rate.iS;
    rate[iFp] = with_CaMK * rate[iF];
    rate[iSp] = with_CaMK * rate[iS];

    steady[d] = t.steady.d;
    steady[ff] = steady[fs] = steady[fcaf] = steady[fcas] = steady[jca] = steady[ffp] = steady[fcafp] = t.steady.f;
    steady[nca] = 1000 / (1000 + w[jca] * square(square(1 + c.Kmn / w[Cass])));
    rate[d] = t.rate.d;
    rate[ff] = t.rate.ff;
    rate[fs] = t.rate.fs;
    rate[fcaf] = t.rate.fcaf;
    rate[fcas] = t.rate.fcas;
    rate[jca] = 1. / 75;
    rate[ffp] = t.rate.ff / 2.5;
    rate[fcafp] = t.rate.fcaf / 2.5;
    rate[nca] = w[jca];

    steady[xrf] = steady[xrs] = t.steady.xr;
    steady[xs1] = steady[xs2] = t.steady.xs;
    steady[xk1] = t.steady.xk1;
    rate[xrf] = t.rate.xrf;
    rate[xrs] = t.rate.xrs;
    rate[xs1] = t.rate.xs1;
    rate[xs2] = t.rate.xs2;
    rate[xk1] = t.rate.xk1;
  }

  template <typename N>
  static HWY_INLINE void kinetics(const N V, const Terms<N> &t, const N *w, const Constants<N> &c, const N I_app,
                                  N *rate, N *steady) {
    gates(V, t, w, c, rate, steady);
    const Currents<N> I = currents(t, w, c);
    const N p = t.slow.phosphorylated;

    // The release grows stiff as the store empties, so it has the form of a gate. Its tau is at least 0.001 ms.
    const N per_store = 1 / w[Cajsr], closing = c.per_bt * (1 + 0.0123 * per_store);
    steady[Jrelnp] = -c.a_rel * I.CaL / (1 + square(square(square(1.5 * per_store))));
    steady[Jrelp] = 1.25 * steady[Jrelnp];
    rate[Jrelnp] = select(abs(closing - 500) < 500, closing, 1000.);
    rate[Jrelp] = select(abs(closing - 625) < 625, closing / 1.25, 1000.);

    const N release = c.release_factor * mix(w[Jrelnp], w[Jrelp], p);
    const N uptake = c.uptake * w[Cai] * mix(1 / (w[Cai] + 0.00092), 2.75 / (w[Cai] + 0.00075), p) -
                     0.0039375 / 15 * c.leak_factor * w[Cansr];
    const N transfer = (w[Cansr] - w[Cajsr]) / 100;
    const N J_Ca = (w[Cass] - w[Cai]) / 0.2, J_Na = (w[Nass] - w[Nai]) / 2, J_K = (w[Kss] - w[Ki]) / 2;
    const N to_subspace = v_myo / v_ss * c.to_cytosol;

    rate[CaMKt] = c.aCaMK * t.slow.CaMK_bound * (t.slow.CaMK_bound + w[CaMKt]) - c.bCaMK * w[CaMKt];
    rate[Cai] = ((t.slow.NaCa_i - 0.5 * I.calcium) * c.to_cytosol - v_nsr / v_myo * uptake + v_ss / v_myo * J_Ca) /
                (1 + buffering(w[Cai], c.calmodulin, c.KmCMDN) + buffering(w[Cai], c.TRPN, c.KmTRPN));
    rate[Cass] = ((t.slow.NaCa_ss - 0.5 * I.CaL) * to_subspace + v_jsr / v_ss * release - J_Ca) /
                 (1 + buffering(w[Cass], c.BSR, c.KmBSR) + buffering(w[Cass], c.BSL, c.KmBSL));
    rate[Cansr] = uptake - v_jsr / v_nsr * transfer;
    rate[Cajsr] = (transfer - release) / (1 + buffering(w[Cajsr], c.CSQN, c.KmCSQN));
    rate[Nai] = v_ss / v_myo * J_Na - (I.sodium + 3 * (t.slow.NaCa_i + t.slow.NaK)) * c.to_cytosol;
    rate[Nass] = -J_Na - (I.CaNa + 3 * t.slow.NaCa_ss) * to_subspace;
    // The stimulus is carried by potassium.
    rate[Ki] = v_ss / v_myo * J_K + (I_app + 2 * t.slow.NaK - I.potassium) * c.to_cytosol;
    rate[Kss] = -J_K - I.CaK * to_subspace;
  }
};

} // namespace tawara::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

TAWARA_REGISTER_MODEL(OHaraRudy)
