"""Built-in models against a separate integration of their CellML files, other groups' traces, and on a cable."""

import numpy as np
import pytest

import cellml_reference
from harness import ACTIVATION, MESH, OUTPUT, TIME, VOLUME, reference_data
from small_case import CUBIC, IONIC, SIGMA, strip
from test_cell import cell, initial_state, trace  # noqa: F401

# The file's stimulus, and its value for a pulse of 30 V/s or 300 /s; mV for a unit of its potential, where that is u.
FILES = [
    ("Beeler-Reuter", "beeler_reuter_model_1977", "Istim", 0.3, None, []),
    ("Luo-Rudy", "luo_rudy_1991", "I_stim", -30, None, []),
    ("CRN", "courtemanche_ramirez_nattel_1998", "i_st", -3000, None, []),
    ("Mitchell-Schaeffer", "mitchell_schaeffer_2003", "J_stim", 0.3, 140,
     initial_state(8.20413566106744e-6, {"h": 0.8789655121804799})),
    ("Bueno-Orovio", "bueno_2007_epi", "i_stim", -0.3, 85.7, []),
    ("Bueno-Orovio", "bueno_2007_endo", "i_stim", -0.3, 85.7,
     ["--cell-type=Endocardium", "--set=th_vm=0.024", "--set=tau_fi=0.104"])]


@pytest.mark.parametrize("model, file, stimulus, amplitude, scale, more", FILES, ids=[row[1] for row in FILES])
def test_a_beat_matches_the_cellml_file(cell, model, file, stimulus, amplitude, scale, more):  # noqa: F811
    reference = cellml_reference.Model(reference_data(f"cellml/{file}.cellml"), stimulus)
    theirs = reference.integrate(np.arange(6001) / 10, start=10, duration=2, amplitude=amplitude)
    potential = theirs["Vm" if "Vm" in theirs else "V"]
    ours = cell(f"--model {model} --end 0.6 --dt 1e-6 --every 1e-4 --stimulus-start 0.01", *more)["u"]
    ours, potential = (scale * ours, scale * potential) if scale else (1e3 * ours, potential)
    assert np.ptp(potential) > 100
    # The Bueno-Orovio files close w from th_o rather than th_w.
    assert np.abs(ours - potential).max() < (0.5 if model == "Bueno-Orovio" else 0.1)


@pytest.mark.parametrize("model, name, amplitude, tolerance", [
    ("Beeler-Reuter", "beeler_reuter_model_1977", 40, 0.05),
    ("Luo-Rudy", "luo_rudy_1991", 25.5, 2)])  # That trace carries the error of Euler's method.
def test_a_beat_matches_chaste(cell, model, name, amplitude, tolerance):  # noqa: F811
    t, mV = trace(name)[:2]
    ours = cell(f"--model {model} --end {t[-1] / 1e3} --dt 2e-6 --every {t[1] / 1e3} --stimulus-start 0.05 "
                f"--stimulus-amplitude {amplitude}")
    assert np.abs(1e3 * ours["u"] - mV).max() < tolerance


def fitzhugh_nagumo_by_euler(steps_per_ms):
    """u every ms, for the constants and the protocol of Chaste's trace."""
    u, w, rows = 0, 0, []
    for step in range(500 * steps_per_ms + 1):
        if step % steps_per_ms == 0:
            rows.append(u)
        stimulus = -80 if 100 * step < 51 * steps_per_ms else 0
        u, w = u + (u * (u + 0.08) * (1 - u) - w + stimulus) / steps_per_ms, w + 0.005 * (u - 3 * w) / steps_per_ms
    return np.array(rows)


def test_fitzhugh_nagumo_matches_chaste(cell):  # noqa: F811
    # The trace carries the error of Euler's method at 0.01 ms, so it vouches for the script, and the script for us.
    assert fitzhugh_nagumo_by_euler(100) == pytest.approx(trace("fitzhugh_nagumo_1961")[1], abs=1e-5)
    u = 2 * fitzhugh_nagumo_by_euler(1000) - fitzhugh_nagumo_by_euler(500)  # Richardson's extrapolation.
    ours = cell("--model FitzHugh-Nagumo --end 0.5 --dt 1e-6 --every 1e-3 --stimulus-amplitude=-80000 "
                "--stimulus-duration 0.00051 --set Form=Classical --set G=-0.08 --set v_th=-8 --set eta1=1 "
                "--set eta2=0.005 --set eta3=3")
    assert np.abs(ours["u"] - u).max() < 1e-4


def cable_velocity(tawara, model, keys):
    """In m/s, between 2 and 4 mm."""
    result = tawara.run(strip({
        MESH + "Box/Size": "6e-3 0 0", MESH + "Box/Spacing": "0.025e-3", TIME + "Time step": 5e-6,
        TIME + "Final time": 0.1 if model == "Rogers-McCulloch" else 0.03, VOLUME + "Ionic model": model,
        CUBIC + "Impulse amplitudes": 50 if model in ("Beeler-Reuter", "Luo-Rudy") else 500,
        ACTIVATION + "Method": "Threshold", ACTIVATION + "Threshold": -0.03, OUTPUT + "Probes": "2e-3 0 0, 4e-3 0 0",
        **{SIGMA + f"{direction} conductivity": 1e-4 for direction in ("Longitudinal", "Transversal", "Normal")},
        **{IONIC + model + "/" + key: value for key, value in keys.items()}}))
    assert result.summary["activated_fraction"] == 1
    return 2 / np.diff(result.probe_times)[0]


@pytest.mark.parametrize("model, keys", [
    ("Beeler-Reuter", {}), ("Luo-Rudy", {}), ("Mitchell-Schaeffer", {}), ("Rogers-McCulloch", {}),
    ("FitzHugh-Nagumo", {}), ("FitzHugh-Nagumo", {"Form": "Classical"}),
    *[("Fenton-Karma", {"Parameter set": number}) for number in (1, 3, 4)]])
def test_a_cable_conducts(tawara, model, keys):
    assert 0.05 < cable_velocity(tawara, model, keys) < 1


def test_without_recovery_a_front_has_the_speed_of_nagumos(tawara):
    speed = np.sqrt(1e-4 * 1.5e3 / 0.13 / 2) * (1 - 2 * 0.13)  # sqrt(D k / 2) (1 - 2 a), for k u (u - a) (1 - u).
    assert cable_velocity(tawara, "FitzHugh-Nagumo", {"Physical constants/eta1": 0}) == pytest.approx(speed, rel=0.01)
