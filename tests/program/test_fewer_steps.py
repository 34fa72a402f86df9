"""Adaptive steps, skipping quiet tissue and stopping early, against plain fixed steps."""
import numpy as np
import pytest

from harness import ACTIVATION, CURRENT, MESH, OUTPUT, SLAB, SOURCE, TIME, VOLUME

BEAT = SOURCE / "params" / "params_slab_beat.prm"
ADAPTIVE, SKIP = {TIME + "Adaptive steps/Active": "true"}, {TIME + "Skip quiet tissue/Active": "true"}
CABLE = {MESH + "Box/Size": "20e-3 0 0", TIME + "Final time": 0.6, OUTPUT + "Probes": "0 0 0, 10e-3 0 0, 20e-3 0 0"}


def crossings(t, u, level, upward):
    k = np.flatnonzero(((u[:-1] < level) == upward) & ((u[1:] < level) != upward))
    return 1e3 * (t[k] + (level - u[k]) / (u[k + 1] - u[k]) * (t[k + 1] - t[k]))


def durations(result):
    """APD90 in ms, for each probe and beat."""
    table = result.table()
    traces = [(table[name], table[name].max() - 0.9 * (table[name].max() - table[name][0]))
              for name in table.dtype.names[1:]]
    return np.array([crossings(table["t"], u, level, False) - crossings(table["t"], u, level, True)
                     for u, level in traces])


def assert_same_beat(fast, plain):
    np.testing.assert_allclose(fast.probe_times, plain.probe_times, atol=0.1, rtol=0)
    assert durations(plain).size >= len(plain.probe_times)
    np.testing.assert_allclose(durations(fast), durations(plain), atol=0.5, rtol=0)


@pytest.mark.parametrize("model, amplitude, order", [
    ("TTP06", 40, 1), ("TTP06", 40, 2), ("TTP06", 40, 3), ("CRN", 40, 2), ("Bueno-Orovio", 400, 2),
    ("Aliev-Panfilov", 400, 2)])
def test_a_beat_keeps_its_activation_and_duration(tawara, model, amplitude, order):
    keys = {**CABLE, VOLUME + "Ionic model": model, CURRENT + "Cubic/Impulse amplitudes": amplitude,
            TIME + "BDF order": order, ACTIVATION + "Threshold": -0.03}
    plain = tawara.run(keys, SLAB)
    assert_same_beat(tawara.run({**keys, **SKIP}, SLAB), plain)
    both = tawara.run({**keys, **ADAPTIVE, **SKIP}, SLAB, ranks=2)
    assert_same_beat(both, plain)
    assert both.summary["steps"] < plain.summary["steps"] / 4


def test_a_branch_obeys_its_own_longest_step(tawara):
    rest = {**CABLE, **ADAPTIVE, CURRENT + "Cubic/Impulse amplitudes": 0, TIME + "Final time": 0.1}
    trunk = tawara.run({**rest, OUTPUT + "Checkpoint interval": 1}, SLAB)
    branch = tawara.run({**rest, TIME + "Final time": 0.11, TIME + "Adaptive steps/Longest step": 1e-4,
                         TIME + "Start from checkpoint": trunk.folder}, SLAB)
    assert np.diff(trunk.table()["t"]).max() > 5e-4 and np.diff(branch.table()["t"]).max() < 1.001e-4


@pytest.mark.parametrize("faster", [ADAPTIVE, SKIP])
def test_integrators_that_are_explicit_in_the_gates_are_refused(tawara, faster):
    keys = {**CABLE, **faster, VOLUME + "Ionic model parameters/Integrator": "Euler"}
    assert "explicit in the gates" in tawara.run(keys, SLAB, status=1).stderr


def test_long_steps_meet_every_stimulus_and_every_output(tawara):
    keys = {**CABLE, TIME + "Final time": 1.6, CURRENT + "Cubic/Impulse initial times": 0.20037,
            CURRENT + "Cubic/Impulse period": 0.90001, CURRENT + "Cubic/Impulse durations": 3e-5,
            CURRENT + "Cubic/Impulse amplitudes": 2000}
    adaptive = tawara.run({**keys, **ADAPTIVE, OUTPUT + "Enable output": "true",
                           OUTPUT + "Save every n timesteps": 33333}, SLAB, ranks=3)
    assert_same_beat(adaptive, tawara.run(keys, SLAB))
    assert durations(adaptive).shape == (3, 2)
    assert np.diff(adaptive.table()["t"]).max() > 5e-4
    saved = sorted(int(file.stem[-6:]) for file in adaptive.folder.glob("solution_*.h5"))
    assert saved == [0, 33333, 66666, 99999, 133332, 160000]


@pytest.mark.parametrize("method", ["Threshold", "Maximum slope"])
def test_a_run_can_stop_at_complete_activation(tawara, method):
    keys = {**CABLE, TIME + "Final time": 0.06, ACTIVATION + "Method": method}
    whole = tawara.run(keys, SLAB)
    early = tawara.run({**keys, TIME + "Stop at complete activation": "true"}, SLAB, ranks=2)
    np.testing.assert_allclose(early.field(), whole.field(), atol=1.1e-5, rtol=0)
    assert early.summary["status"] == "finished"
    assert early.table()["t"][-1] == early.summary["final_time"] < whole.summary["latest_activation_time"] + 2.5e-3


@pytest.mark.long
def test_the_beat_file_gives_the_answer_of_fixed_steps(tawara):
    assert_same_beat(tawara.run({}, BEAT), tawara.run({TIME + "Final time": 0.5}, SLAB))


@pytest.mark.long
def test_a_spiral_keeps_its_period(tawara):
    """A second stimulus over a corner, behind a plane wave, starts it. A short action potential keeps it small."""
    constants = VOLUME + "Ionic model parameters/TTP06/Physical constants/"
    keys = {MESH + "Box/Size": "30e-3 30e-3 0", TIME + "Time step": 2.5e-5, TIME + "Final time": 1.4,
            **{f"{VOLUME}Monodomain conductivities/{name} conductivity": 2.5e-5
               for name in ("Longitudinal", "Transversal", "Normal")},
            constants + "GCaL": 1e-5, constants + "Gkr": 0.6,
            CURRENT + "Cubic/Impulse sites": "-14e-3 15e-3 0, 0 0 0", CURRENT + "Cubic/Impulse length": 30e-3,
            CURRENT + "Cubic/Impulse initial times": "0, 0.174", OUTPUT + "Probes": "27e-3 27e-3 0"}
    periods = []
    for extra in ({}, {**ADAPTIVE, **SKIP, TIME + "Skip quiet tissue/Tolerance": 2e-5}):  # As in the beat file.
        table = tawara.run({**keys, **extra}, SLAB).table()
        upstrokes = crossings(table["t"], table["u_0"], -0.04, True)
        assert len(upstrokes) >= 7
        periods.append(np.diff(upstrokes[2:7]).mean())
    print("periods in ms:", periods)
    assert periods[1] == pytest.approx(periods[0], rel=0.01)
