"""`tawara cell` against other groups' traces and a separate integration of the CellML files."""

import subprocess

import numpy as np
import pytest
from scipy.integrate import solve_ivp

import cellml_reference
from harness import EXECUTABLE, reference_data

TTP06_NAMES = {"m": "M", "h": "H", "j": "J", "Xr1": "Xr1", "Xr2": "Xr2", "Xs": "Xs", "s": "S", "r": "R", "d": "D",
               "f": "F", "f2": "F2", "fCass": "FCass", "Ca_i": "Cai", "Ca_SR": "CaSR", "Ca_ss": "CaSS", "Na_i": "Nai",
               "K_i": "Ki", "R_prime": "RR"}
# The columns of Chaste's traces after the time and the potential.
TTP06_COLUMNS = "Cai Xr1 Xr2 Xs M H J D F F2 FCass S R CaSR CaSS RR Nai Ki".split()
CRN_COLUMNS = "Cai m h j oa oi ua ui xr xs d f fCa u_rel v_rel w_rel Nai Ki Carel Caup".split()


def trace(name):
    return np.loadtxt(reference_data(f"traces/{name}.csv"), delimiter=",", skiprows=1).T


def initial_state(potential, states):
    values = {"Transmembrane potential": potential, **states}
    return [f"--set=Initial conditions/{name}={float(value)!r}" for name, value in values.items()]


def launch(folder, options, *more):
    return subprocess.run([EXECUTABLE, "cell", *options.split(), *more, "-o", folder / "out"],
                          capture_output=True, text=True, timeout=120)


@pytest.fixture
def cell(tmp_path):
    def run(*arguments):
        result = launch(tmp_path, *arguments)
        assert result.returncode == 0, result.stderr
        return np.genfromtxt(tmp_path / "out/cell.csv", delimiter=",", names=True)
    return run


def assert_states_match(ours, theirs, tolerance):
    for name, values in theirs.items():
        assert np.abs(ours[name] - values).max() < tolerance * np.abs(values).max(), name


@pytest.mark.parametrize("model, name, columns, more", [
    ("TTP06", "ten_tusscher_model_2006_epi", TTP06_COLUMNS, ["--set", "Tau f2 edition=CellML"]),
    ("CRN", "courtemanche_ramirez_nattel_1998", CRN_COLUMNS, [])])
def test_a_beat_matches_chaste(cell, model, name, columns, more):
    t, mV, *states = trace(name)
    states = dict(zip(columns, states))
    if model == "TTP06":  # CRN's defaults are the trace's initial state.
        more = more + initial_state(mV[0] / 1e3, {name: values[0] for name, values in states.items()})
    ours = cell(f"--model {model} --end 0.7 --dt 1e-5 --every 0.01 --stimulus-start 0.05 --stimulus-duration 0.002 "
                "--stimulus-amplitude 40", *more)
    assert ours["t"] == pytest.approx(t / 1e3)
    assert np.abs(1e3 * ours["u"] - mV).max() < 0.05
    assert_states_match(ours, states, 5e-3)


@pytest.mark.parametrize("cell_type, suffix", [("Epicardium", "epi"), ("Endocardium", "endo"), ("Myocardium", "M")])
def test_ttp06_matches_its_cellml_file(cell, cell_type, suffix):
    model = cellml_reference.Model(reference_data(f"cellml/ten_tusscher_model_2006_{suffix}.cellml"), "i_Stim")
    theirs = model.integrate(np.arange(601.), start=10, duration=1, amplitude=-52)
    ours = cell(f"--model TTP06 --cell-type {cell_type} --end 0.6 --dt 1e-6 --every 1e-3 --stimulus-start 0.01 "
                "--stimulus-duration 0.001 --stimulus-amplitude 52", "--set", "Tau f2 edition=CellML",
                *initial_state(model.initial["V"] / 1e3, {b: model.initial[a] for a, b in TTP06_NAMES.items()}))
    assert np.abs(1e3 * ours["u"] - theirs["V"]).max() < 0.02
    assert_states_match(ours, {b: theirs[a] for a, b in TTP06_NAMES.items()}, 1e-3)


def aliev_panfilov_by_euler(steps_per_ms):
    """u and w every 0.1 ms, for the constants and the protocol of svMultiPhysics's trace."""
    u, w, rows = 0, 1e-3, []
    for step in range(600 * steps_per_ms + 1):
        if step % (steps_per_ms // 10) == 0:
            rows.append((u, w))
        stimulus = 0.35714 if 10 <= step / steps_per_ms < 12 else 0
        u, w = (u + ((8 * u * (u - 0.01) * (1 - u) - u * w) / 12.9 + stimulus) / steps_per_ms,
                w + (0.002 + 0.2 * w / (0.3 + u)) * (-w - 8 * u * (u - 1.15)) / 12.9 / steps_per_ms)
    return np.array(rows).T


def test_aliev_panfilov_matches_svmultiphysics(cell):
    # The trace carries the error of Euler's method at 0.1 ms, so it vouches for the script, and the script for us.
    step, mV, _ = trace("aliev_panfilov")
    assert 100 * aliev_panfilov_by_euler(10)[0, step.astype(int)] - 80 == pytest.approx(mV, abs=1e-9)
    u, w = 2 * aliev_panfilov_by_euler(400) - aliev_panfilov_by_euler(200)  # Richardson's extrapolation.
    ours = cell("--model Aliev-Panfilov --end 0.6 --dt 1e-5 --every 1e-4 --stimulus-start 0.01 --stimulus-duration "
                "0.002 --stimulus-amplitude 357.14 --set a=0.01 --set w=0.001")
    assert_states_match(ours, {"u": u, "w": w}, 1e-4)


def test_bueno_orovio_matches_svmultiphysics(cell):
    # The trace is Euler's at this step. Our order 1 differs by its implicit gates, and the new states in I_ion.
    step, mV, *states = trace("bueno_orovio_epi")
    ours = cell(f"--model Bueno-Orovio --end {step[-1] * 1e-5} --dt 1e-5 --bdf-order 1",
                *initial_state(0.5, {}))[step.astype(int)]
    assert np.abs(85.7 * ours["u"] - 84 - mV).max() < 0.5
    assert_states_match(ours, dict(zip("vws", states)), 5e-3)


def test_second_order_holds_with_pulse_edges_between_steps(cell):
    def potential(dt):
        return cell(f"--model Aliev-Panfilov --end 0.02 --dt {dt} --every 0.004 --stimulus-start 0.0010137 "
                    "--stimulus-duration 0.0019211")["u"]
    exact = potential(1e-7)
    coarse, fine = (np.abs(potential(dt) - exact).max() for dt in (4e-5, 1e-5))
    assert coarse / fine == pytest.approx(16, rel=0.2)


@pytest.mark.parametrize("model", ["Aliev-Panfilov", "Bueno-Orovio", "CRN", "TTP06"])
def test_rests_without_a_stimulus_and_follows_the_period_with_one(cell, model):
    options = f"--model {model} --end 2.4 --dt 1e-4 --every 1e-3"
    rest = cell(options)
    assert rest.dtype.names[:2] == ("t", "u")
    paced = cell(options + " --period 0.8")
    swing = np.ptp(paced["u"])
    assert np.ptp(rest["u"]) < 0.03 * swing
    excited = paced["u"] > paced["u"][0] + swing / 2
    assert paced["t"][1:][excited[1:] & ~excited[:-1]] == pytest.approx([0.002, 0.802, 1.602], abs=0.004)


def test_follows_a_decremental_train_and_premature_pulses(cell):
    paced = cell("--model Bueno-Orovio --end 4 --dt 1e-4 --every 1e-3 --stimulus-start 0.01 --period 0.6,0.5 "
                 "--beats 3,2 --coupling 0.4,0.35")
    excited = paced["u"] > 0.5
    assert paced["t"][1:][excited[1:] & ~excited[:-1]] == pytest.approx(
        0.012 + np.array([0, 0.6, 1.2, 1.7, 2.2, 2.6, 2.95]), abs=0.002)


class ScipyCell:
    """TTP06's CellML file under pulses of 52 V/s for 1 ms. Times are in ms, and potentials in mV."""

    def __init__(self):
        self.model = cellml_reference.Model(reference_data("cellml/ten_tusscher_model_2006_epi.cellml"), "i_Stim")
        self.initial = list(self.model.initial.values())
        self.V = list(self.model.initial).index("V")

    def beat(self, y, length):
        """The state `length` after a pulse, and when that beat crosses -30 mV and is 90 % repolarised."""
        t, V = [], []
        for span, stimulus in (((0, 1), -52), ((1, length), 0)):
            piece = solve_ivp(self.model.rates, span, y, "LSODA", dense_output=True, args=(stimulus,), rtol=1e-7,
                              atol=1e-10)
            t.append(np.arange(*span, 0.01))
            V.append(piece.sol(t[-1])[self.V])
            y = piece.y[:, -1]
        t, V = np.concatenate(t), np.concatenate(V)
        ended = (t > t[V.argmax()]) & (V < V.max() - 0.9 * (V.max() - V[0]))
        return y, t[np.argmax(V > -30)], t[ended.argmax()]

    def restitution(self, y, coupling):
        """DI and APD90 of a beat that comes `coupling` after one from the state y."""
        y, _, end_before = self.beat(y, coupling)
        _, start, end = self.beat(y, 500)
        return coupling + start - end_before, end - start

    def ours(self, folder, options):
        initial = self.model.initial
        result = launch(folder, f"--model TTP06 --dt 1e-5 --stimulus-duration 0.001 --stimulus-amplitude 52 {options}",
                        "--set", "Tau f2 edition=CellML",
                        *initial_state(initial["V"] / 1e3, {b: initial[a] for a, b in TTP06_NAMES.items()}))
        assert result.returncode == 0, result.stderr
        return np.genfromtxt(folder / "out/restitution.csv", delimiter=",", names=True)


def assert_same_curve(ours, theirs):
    ours = 1e3 * np.column_stack([ours["diastolic_interval"], ours["apd90"]])
    print("largest difference in ms:", np.abs(ours - theirs).max())
    np.testing.assert_allclose(ours, theirs, atol=0.1, rtol=0)
    assert np.ptp(ours[:, 1]) > 20


@pytest.mark.parametrize("period, beats, couplings", [
    (600, 2, [320, 400, 700]),
    pytest.param(1000, 10, [320, 330, 350, 400, 500, 600, 800, 1000, 1500], marks=pytest.mark.long)])
def test_ttp06_s1_s2_restitution_matches_scipy(tmp_path, period, beats, couplings):
    scipy = ScipyCell()
    ours = scipy.ours(tmp_path, f"--restitution S1-S2 --period {period / 1e3} --beats {beats} --coupling 0.1,0.25,"
                      + ",".join(str(coupling / 1e3) for coupling in couplings))
    assert list(ours["captured"]) == [0, 0] + [1] * len(couplings)
    assert np.isnan(ours["apd90"][:2]).all()
    y = scipy.initial
    for _ in range(beats - 1):
        y = scipy.beat(y, period)[0]
    assert_same_curve(ours[2:], [scipy.restitution(y, coupling) for coupling in couplings])


def test_ttp06_dynamic_restitution_matches_scipy(tmp_path):
    scipy = ScipyCell()
    ours = scipy.ours(tmp_path, "--restitution dynamic --period 0.6,0.35 --beats 2")
    assert list(ours["coupling_interval"]) == [0.6, 0.35, 0.35]
    y, theirs = scipy.initial, []
    for period in (600, 350, 350):
        theirs.append(scipy.restitution(y, period))
        y = scipy.beat(y, period)[0]
    assert_same_curve(ours, theirs)


def test_a_pulse_that_fails_does_not_count_as_the_beat_before(tmp_path, cell):
    options = "--model TTP06 --dt 2e-5 --period 0.315 --beats 3"
    assert launch(tmp_path, options + " --restitution dynamic").returncode == 0
    failed, captured = np.genfromtxt(tmp_path / "out/restitution.csv", delimiter=",", names=True)
    assert (failed["captured"], captured["captured"]) == (0, 1)
    trace = cell(options + " --end 0.65")
    t, u = trace["t"], trace["u"]
    assert u[np.searchsorted(t, 0.315)] < -0.05 and u[(t > 0.315) & (t < 0.32)].max() > -0.03
    end = t[(t > 0.01) & (u < u[0] + 0.1 * (u[t < 0.01].max() - u[0]))][0]
    assert captured["diastolic_interval"] == pytest.approx(t[(t > 0.63) & (u > -0.03)][0] - end, abs=4e-5)


@pytest.mark.parametrize("model", ["Aliev-Panfilov", "Bueno-Orovio", "CRN"])
def test_every_model_has_a_rising_curve_and_a_refractory_period(tmp_path, model):
    result = launch(tmp_path, f"--model {model} --dt 2e-5 --restitution S1-S2 --coupling 0.05,0.45,1 --percentage 80")
    assert result.returncode == 0, result.stderr
    curve = np.genfromtxt(tmp_path / "out/restitution.csv", delimiter=",", names=True)
    assert list(curve["captured"]) == [0, 1, 1]
    assert 0.1 < curve["apd80"][1] < curve["apd80"][2] < 0.4


@pytest.mark.parametrize("options, status, message", [
    ("--model TTP06 --end 1 --dt 1e-5 --period 0.5 --coupling 0.3", 1, "the number of its pulses"),
    ("--model TTP06 --end 1 --dt 1e-5 --period 0.5 --beats 2.5", 1, "whole numbers"),
    ("--model TTP06 --end 1 --dt 1e-5 --coupling 0.001", 1, "shorter than the pulse"),
    ("--model TTP06 --dt 1e-5 --restitution S1-S2", 1, "--coupling"),
    ("--model TTP06 --dt 1e-5 --restitution dynamic", 1, "needs a train"),
    ("--model TTP06 --dt 1e-5 --restitution S1-S2 --coupling 0.4 --stimulus-amplitude 1", 1, "does not excite"),
    ("--model TTP06 --end 0.1", 1, "needs --dt"),
    ("--model TTP07 --end 0.1 --dt 1e-5", 1, "Bueno-Orovio, CRN, "),
    ("--model TTP06 --end 0.1 --dt 1ms", 1, "without a unit"),
    ("--model TTP06 --end 0.1 --dt 0", 1, "above 0"),
    ("--model TTP06 --end 0.1 --dt 1e-5 --perod 1", 1, "--period"),
    ("--model TTP06 --end 0.1 --dt 1e-5 --set GKrr=1", 1, "Gkr"),
    ("--model TTP06 --end 0.1 --dt 1e-5 --set R=1", 1, "Initial conditions/R"),
    ("--model TTP06 --end 0.1 --dt 1e-5 --set M=2", 1, "at most 1"),
    ("--model CRN --end 0.1 --dt 1e-5 --cell-type Epicardium", 1, "no cell types"),
    ("--model TTP06 --end 1 --dt 5e-3 --period 1", 2, "diverged at t = ")])
def test_says_what_is_wrong(tmp_path, options, status, message):
    result = launch(tmp_path, options)
    assert result.returncode == status
    assert message in result.stderr
