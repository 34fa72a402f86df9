"""The ECG as users get it, mostly from a cable, whose signal follows from the potentials at its nodes."""
import numpy as np
import pytest

from harness import BUILD, MESH, MODELS, OUTPUT, SOURCE, TIME, VOLUME
from small_case import CUBIC, GMSH, messages, on_file, strip

ECG = "Electrophysiology/ECG/"
LEADS = ECG + "Twelve leads/"
X = np.linspace(0, 6e-3, 49)
AHEAD, BEHIND = (9e-3, 1e-3, 0), (-3e-3, 0, 1e-3)
PLACES = {name: (1e-2 * np.cos(k), 1e-2 * np.sin(k), 1e-3 * k)
          for k, name in enumerate(["RA", "LA", "LL", "V1", "V2", "V3", "V4", "V5", "V6"])}


def listed(points):
    return ", ".join(" ".join(map(str, point)) for point in points)


def cable(changes):
    return strip({MESH + "Box/Size": "6e-3 0 0", MESH + "Box/Spacing": 0.125e-3, VOLUME + "Cross section": 2e-6,
                  ECG + "Electrodes": listed([AHEAD, BEHIND]), **changes})


def named(*names):
    return {LEADS + name: listed([PLACES[name]]) for name in names}


def columns(table):
    return np.column_stack([table[name] for name in table.dtype.names[1:]])


@pytest.mark.parametrize("keys, sigma_over_bath, volts", [
    ({}, 1400 * 0.95298e-4 / 0.2, 1),
    ({VOLUME + "Bidomain conductivities/Intracellular": "0.17, 0.019, 0.019", ECG + "Bath conductivity": 0.6,
      VOLUME + "Bidomain conductivities/Extracellular": "0.62, 0.24, 0.24", VOLUME + "Membrane capacitance": 0.012,
      VOLUME + "Ionic model": "Bueno-Orovio", CUBIC + "Impulse amplitudes": 500}, 0.17 / 0.6, 0.0857)])
def test_a_cable_gives_the_integral_of_its_potential_in_volts(tawara, keys, sigma_over_bath, volts):
    result = tawara.run(cable({OUTPUT + "Probes": listed((x, 0, 0) for x in X), **keys}))
    ecg, probes = result.table("ecg.csv"), result.table()
    assert ecg.dtype.names == ("t", "phi_0", "phi_1") and np.array_equal(ecg["t"], probes["t"])
    slopes = volts * np.diff(columns(probes)) / np.diff(X)
    for found, (x, y, z) in zip(columns(ecg).T, [AHEAD, BEHIND]):
        exact = -2e-6 * sigma_over_bath / (4 * np.pi) * slopes @ np.diff(1 / np.hypot(X - x, np.hypot(y, z)))
        assert np.abs(found - exact).max() < 1e-4 * np.abs(exact).max()
        assert abs(found[0]) < 1e-12 * np.abs(exact).max()
    travelling = ecg[ecg["t"] > 3e-3]
    assert travelling["phi_0"].min() > 0 > travelling["phi_1"].max()
    assert not (result.folder / "ecg_leads.csv").exists()


def test_the_leads_combine_their_electrodes_on_any_ranks(tawara):
    phi = columns(tawara.run(strip({ECG + "Electrodes": listed(PLACES.values())})).table("ecg.csv")).T
    result = tawara.run(strip(named(*PLACES)), ranks=3)
    ra, la, ll = phi[:3]
    expected = {"I": la - ra, "II": ll - ra, "III": ll - la, "aVR": ra - (la + ll) / 2, "aVL": la - (ra + ll) / 2,
                "aVF": ll - (ra + la) / 2, **{f"V{k}": phi[2 + k] - (ra + la + ll) / 3 for k in range(1, 7)}}
    leads = result.table("ecg_leads.csv")
    assert leads.dtype.names == ("t", *expected) and not (result.folder / "ecg.csv").exists()
    assert np.abs(columns(leads).T - list(expected.values())).max() < 1e-3 * np.abs(phi).max()


def test_samples_are_even_under_adaptive_steps_and_across_a_resume(tawara):
    keys = cable({TIME + "Adaptive steps/Active": "true", TIME + "Final time": 0.06, **named("RA", "LA", "LL", "V2"),
                  OUTPUT + "Serialize solution": "true", OUTPUT + "Save every n timesteps": 1000})
    steps = tawara.run(keys).table("ecg.csv")
    keys[ECG + "Sampling interval"] = 0.25e-3
    whole = tawara.run(keys)
    samples = whole.table("ecg.csv")
    assert np.diff(steps["t"]).max() > 0.5e-3
    assert samples["t"] == pytest.approx(0.25e-3 * np.arange(241), abs=1e-12)
    between = np.interp(samples["t"], steps["t"], steps["phi_0"])
    assert np.abs(samples["phi_0"] - between).max() < 1e-5 * np.abs(between).max()
    assert whole.table("ecg_leads.csv").dtype.names == ("t", "I", "II", "III", "aVR", "aVL", "aVF", "V2")

    folder = tawara.run({**keys, TIME + "Final time": 0.04}).folder
    tawara.run(keys, arguments=["--resume"], output=folder)
    for name in "ecg.csv", "ecg_leads.csv":
        assert (folder / name).read_bytes() == (whole.folder / name).read_bytes()


def test_scar_is_no_source_and_odd_places_get_warnings(tawara, tmp_path):
    (tmp_path / "two.msh").write_text(GMSH)
    keys = {**on_file("two.msh"), MODELS + "live/Material IDs": 1, MODELS + "scar/Material IDs": 2,
            MODELS + "scar/Disable conduction": "true", MODELS + "scar/Ionic model": "CRN",
            ECG + "Electrodes": "0 0 0, 0 0 -1e-3, 0 0 80"}
    result = tawara.run(strip(keys), arguments=["-vol", "live", "scar"], ranks=2)
    # The stimulus covers all of the live cell, whose potential therefore stays uniform and leaves the scar's behind.
    assert result.summary["activated_fraction"] == 1
    assert np.abs(columns(result.table("ecg.csv"))).max() < 1e-6
    warnings = " ".join(messages(result, "Warning"))
    assert warnings.count("touches the tissue") == 1 and "80 m from the tissue" in warnings


@pytest.mark.parametrize("keys, words", [
    (named("RA", "LA", "V1"), "in no lead without LL"),
    ({LEADS + "RA": "0 0 1, 0 1 0"}, "Give one point"),
    ({ECG + "Electrodes": "0 0 1", ECG + "Sampling interval": 1e-6}, "shorter than the Time step")])
def test_mistakes_are_refused(tawara, keys, words):
    result = tawara.run(strip(keys), status=None)
    assert result.status != 0 and words in result.stderr


@pytest.mark.long
def test_the_ventricle_has_a_narrow_complex_and_concordant_t_waves(tawara, tmp_path):
    mesh = BUILD / "meshes" / "ideal_lv.msh"
    if not mesh.exists():
        pytest.skip("the example meshes were not built")
    result = tawara.call("-f", SOURCE / "params" / "params_ecg.prm", "-o", tmp_path, "--set",
                         f"{MESH}File/Filename={mesh}")
    assert result.summary["activated_fraction"] == 1 and result.summary["latest_activation_time"] < 0.1
    leads = result.table("ecg_leads.csv")
    for name, sign in {"I": 1, "II": 1, "aVR": -1, "V5": 1, "V6": 1}.items():
        assert sign * leads[name][leads["t"] < 0.1].sum() > 0 and sign * leads[name][leads["t"] > 0.2].sum() > 0
