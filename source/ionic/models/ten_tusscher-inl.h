// The equations of ten Tusscher and Panfilov (2006) that Stewart's model keeps. Highway includes this file once for
// each instruction set. E is either model's struct; both name their states, constants and terms alike.
#if defined(TAWARA_IONIC_TEN_TUSSCHER_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef TAWARA_IONIC_TEN_TUSSCHER_INL_H
#undef TAWARA_IONIC_TEN_TUSSCHER_INL_H
#else
#define TAWARA_IONIC_TEN_TUSSCHER_INL_H
#endif

#include "tawara/base/pack-inl.h"

HWY_BEFORE_NAMESPACE();
namespace tawara::HWY_NAMESPACE::ten_tusscher {

template <typename Constants>
void derive(Constants &c) {
  c.RT_F = c.R * c.T / c.F;
  c.g_Kr = c.Gkr * sqrt(c.Ko / 5.4);
  c.g_NaK = c.knak * c.Ko / (c.Ko + c.KmK);
  c.g_NaCa = c.knaca / ((cube(c.KmNai) + cube(c.Nao)) * (c.KmCa + c.Cao));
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

/// All but those of I_to, I_K1 and the rate of F2. `alpha` is the factor of the exchanger's inward current.
template <typename E, typename N, typename Constants, typename Terms>
void voltage_terms(const N V, const Constants &c, const N alpha, Terms &t) {
  t.steady[E::M] = square(boltzmann((-56.86 - V) / 9.03));
  t.rate[E::M] = (1 + exp((-60 - V) / 5)) / (0.1 * boltzmann((V + 35) / 5) + 0.1 * boltzmann((V - 50) / 200));
  t.steady[E::H] = t.steady[E::J] = square(boltzmann((V + 71.55) / 7.43));
  t.rate[E::H] = select(V < -40, 0.057 * exp(-(V + 80) / 6.8) + 2.7 * exp(0.079 * V) + 3.1e5 * exp(0.3485 * V),
                        0.77 / 0.13 * boltzmann(-(V + 10.66) / 11.1));
  const N alpha_j =
      (-25428 * exp(0.2444 * V) - 6.948e-6 * exp(-0.04391 * V)) * (V + 37.78) * boltzmann(0.311 * (V + 79.23));
  t.rate[E::J] = select(V < -40, alpha_j + 0.02424 * exp(-0.01052 * V) * boltzmann(-0.1378 * (V + 40.14)),
                        0.6 * exp(0.057 * V) * boltzmann(-0.1 * (V + 32)));

  t.steady[E::Xr1] = boltzmann((-26 - V) / 7);
  t.rate[E::Xr1] = (1 + exp((-45 - V) / 10)) * (1 + exp((V + 30) / 11.5)) / (450 * 6);
  t.steady[E::Xr2] = boltzmann((V + 88) / 24);
  t.rate[E::Xr2] = (1 + exp((-60 - V) / 20)) * (1 + exp((V - 60) / 20)) / (3 * 1.12);
  t.steady[E::Xs] = boltzmann((-5 - V) / 14);
  t.rate[E::Xs] = 1 / (1400 * sqrt(boltzmann((5 - V) / 6)) * boltzmann((V - 35) / 15) + 80);

  t.steady[E::D] = boltzmann((-8 - V) / 7.5);
  t.rate[E::D] =
      1 / ((1.4 * boltzmann((-35 - V) / 13) + 0.25) * 1.4 * boltzmann((V + 5) / 5) + boltzmann((50 - V) / 20));
  t.steady[E::F] = boltzmann((V + 20) / 7);
  t.rate[E::F] =
      1 / (1102.5 * exp(-square(V + 27) / 225) + 200 * boltzmann((13 - V) / 10) + 180 * boltzmann((V + 30) / 10) + 20);
  t.steady[E::F2] = 0.67 * boltzmann((V + 35) / 7) + 0.33;

  const N z = 2 * (V - 15) / c.RT_F; // I_CaL is 0 / 0 at 15 mV.
  t.CaL_inside = 2 * c.F * 0.25 * x_over_expm1(-z);
  t.CaL_outside = 2 * c.F * x_over_expm1(z);
  const N v = V / c.RT_F, inward = exp((c.n - 1) * v);
  t.NaK = 1 / (1 + 0.1245 * exp(-0.1 * v) + 0.0353 * exp(-v));
  t.NaCa_outward = exp(c.n * v) / (1 + c.ksat * inward);
  t.NaCa_inward = alpha * inward / (1 + c.ksat * inward);
  t.pK = boltzmann((25 - V) / 5.98);
}

/// The time constant of F2, as the CellML files of both models have it.
template <typename N>
N tau_f2(const N V) {
  return 562 * exp(-square(V + 27) / 240) + 31 * boltzmann((25 - V) / 10) + 80 * boltzmann((V + 30) / 10);
}

/// V less each reversal potential.
template <typename E, typename N, typename Constants, typename Slow>
HWY_INLINE void driving_forces(const N V, const N *w, const Constants &c, Slow &slow) {
  slow.dK = V + c.RT_F * log(w[E::Ki] * c.per_Ko);
  slow.dNa = V + c.RT_F * log(w[E::Nai] * c.per_Nao);
  slow.dKs = V + c.RT_F * log((w[E::Ki] + c.pKNa * w[E::Nai]) * c.per_Ks_out);
  slow.dCa = V + 0.5 * c.RT_F * log(w[E::Cai] * c.per_Cao);
}

/// In pA/pF, gathered by what they carry.
template <typename N>
struct Currents {
  N sodium, potassium, CaL, other_calcium, NaK, NaCa;

  HWY_INLINE N total() const { return sodium + potassium + CaL + other_calcium + NaK + NaCa; }
};

/// Given the currents of the sodium and potassium channels, in which the models differ.
template <typename E, typename N, typename Constants, typename Terms>
HWY_INLINE Currents<N> currents(const N sodium, const N potassium, const Terms &t, const N *w, const Constants &c) {
  const N Cai = w[E::Cai], Nai = w[E::Nai];
  return {sodium,
          potassium,
          c.GCaL * w[E::D] * w[E::F] * w[E::F2] * w[E::FCass] * (t.CaL_inside * w[E::CaSS] - t.CaL_outside * c.Cao),
          c.GbCa * t.slow.dCa + c.GpCa * Cai / (Cai + c.KpCa),
          c.g_NaK * t.NaK * Nai / (Nai + c.KmNa),
          c.g_NaCa * (t.NaCa_outward * cube(Nai) * c.Cao - t.NaCa_inward * cube(c.Nao) * Cai)};
}

/// The share of a flux of calcium that stays free beside a rapid buffer.
template <typename N>
HWY_INLINE N unbuffered(const N calcium, const N buffer, const N half_saturation) {
  const N squared = square(calcium + half_saturation);
  return squared / (squared + buffer * half_saturation);
}

/// Of every state but Ki. The gates before FCass depend on V alone.
template <typename E, typename N, typename Constants, typename Terms>
HWY_INLINE void kinetics(const Currents<N> &I, const Terms &t, const N *w, const Constants &c, N *rate, N *steady) {
  for (int gate = 0; gate < E::FCass; ++gate) {
    steady[gate] = t.steady[gate];
    rate[gate] = t.rate[gate];
  }
  const N Cai = w[E::Cai], CaSR = w[E::CaSR], CaSS = w[E::CaSS], RR = w[E::RR];
  const N unbound = 1 / (1 + square(CaSS / 0.05));
  steady[E::FCass] = 0.6 * unbound + 0.4;
  rate[E::FCass] = 1 / (80 * unbound + 2);

  const N k_casr = c.maxsr - (c.maxsr - c.minsr) * square(CaSR) / (square(CaSR) + square(c.EC));
  const N opening = c.k1 * square(CaSS);
  const N release = c.Vrel * opening * RR / (c.k3 * k_casr + opening) * (CaSR - CaSS);
  const N leak = c.Vleak * (CaSR - Cai);
  const N uptake = c.Vmaxup * square(Cai) / (square(Cai) + square(c.Kup));
  const N transfer = c.Vxfer * (CaSS - Cai);

  rate[E::RR] = c.k4 * (1 - RR) - c.k2 * k_casr * CaSS * RR;
  rate[E::Cai] = unbuffered(Cai, c.Bufc, c.Kbufc) *
                 ((leak - uptake) * c.sr_per_cytosol + transfer - (0.5 * I.other_calcium - I.NaCa) * c.to_cytosol);
  rate[E::CaSR] = unbuffered(CaSR, c.Bufsr, c.Kbufsr) * (uptake - release - leak);
  rate[E::CaSS] = unbuffered(CaSS, c.Bufss, c.Kbufss) *
                  (release * c.sr_per_subspace - transfer * c.cytosol_per_subspace - 0.5 * I.CaL * c.to_subspace);
  rate[E::Nai] = -(I.sodium + 3 * (I.NaK + I.NaCa)) * c.to_cytosol;
}

} // namespace tawara::HWY_NAMESPACE::ten_tusscher
HWY_AFTER_NAMESPACE();

#endif
