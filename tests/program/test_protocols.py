"""Pacing protocols in tissue, and `tawara refractory` against ordinary runs."""
import json

import numpy as np
import pytest

from harness import CURRENT, MESH, OUTPUT, SLAB, SOURCE, TIME, prm_text

PROTOCOL = CURRENT + "Protocol/"
ADAPTIVE = {TIME + "Adaptive steps/Active": "true"}
CABLE = {MESH + "Box/Size": "20e-3 0 0", TIME + "Time step": 2.5e-5, OUTPUT + "Probes": "8e-3 0 0, 16e-3 0 0",
         CURRENT + "Cubic/Impulse amplitudes": 50}
TRAIN = {**CABLE, PROTOCOL + "S1 periods": 0.5, PROTOCOL + "S1 counts": 2}
FAR_END = {CURRENT + "Planar/" + key: value for key, value in {
    "Active": "true", "Impulse sites": "20e-3 0 0", "Impulse normals": "1 0 0", "Impulse thickness": 3e-3,
    "Impulse amplitudes": 50, "Impulse durations": 2e-3}.items()}


def upstrokes(result, probe):
    table = result.table()
    t, u = table["t"], table[f"u_{probe}"] + 0.03
    k = np.flatnonzero((u[:-1] < 0) & (u[1:] >= 0))
    return t[k] - u[k] / (u[k + 1] - u[k]) * (t[k + 1] - t[k])


def refractory(tawara, keys, *arguments, **options):
    file = tawara.folder / "refractory.prm"
    file.write_text(SLAB.read_text() + prm_text(keys))
    return tawara.call("refractory", "-f", file, "-o", "erp", *arguments, output=tawara.folder / "erp", **options)


def bracket(result):
    found = json.loads((result.folder / "refractory.json").read_text())
    return found["effective_refractory_period"], found["shortest_captured"]


@pytest.mark.parametrize("steps", [{}, ADAPTIVE])
def test_a_protocol_equals_its_pulses_written_out(tawara, steps):
    keys = {**CABLE, **FAR_END, **steps, TIME + "Final time": 2.2, OUTPUT + "Save every n timesteps": 1}
    protocol = tawara.run({**keys, CURRENT + "Cubic/Impulse initial times": 0.01, PROTOCOL + "S1 periods": "0.5, 0.41",
                           PROTOCOL + "S1 counts": 2, PROTOCOL + "Coupling intervals": "0.38, 0.35",
                           PROTOCOL + "Premature stimuli": "Planar"}, SLAB)
    listed = tawara.run({**keys, CURRENT + "Cubic/Impulse initial times": "0.01, 0.51, 0.92, 1.33",
                         CURRENT + "Planar/Impulse initial times": "1.71, 2.06"}, SLAB)
    assert protocol.summary["warnings"] == []
    assert np.sign(upstrokes(protocol, 1) - upstrokes(protocol, 0)).tolist() == [1, 1, 1, 1, -1, -1]
    np.testing.assert_array_equal(protocol.table(), listed.table())


def test_a_decremental_train_gives_dynamic_restitution(tawara):
    result = tawara.run({**CABLE, **ADAPTIVE, TIME + "Final time": 3, PROTOCOL + "S1 periods": "0.6, 0.45, 0.35",
                         PROTOCOL + "S1 counts": "3, 2, 1", "Electrophysiology/Beat maps/Active": "true"}, SLAB)
    curve = result.table("restitution.csv")
    curve = curve[curve["probe"] == 1]
    assert curve["cycle_length"] == pytest.approx([0.6, 0.6, 0.45, 0.45, 0.35], abs=0.006)
    for name in ("diastolic_interval", "apd90", "speed"):
        assert np.all(np.diff(curve[name][[1, 3, 4]]) < 0), name
    assert curve["speed"] == pytest.approx(8e-3 / (upstrokes(result, 1) - upstrokes(result, 0))[1:], rel=0.03)


def test_the_refractory_period_parts_two_ordinary_runs(tawara):
    result = refractory(tawara, TRAIN, "--shortest", 0.25, "--longest", 0.378, "--restitution", "0.2,0.4")
    low, high = bracket(result)
    assert "Warning" not in result.stderr
    assert high - low == pytest.approx(1e-3)
    runs = [tawara.run({**TRAIN, TIME + "Final time": 1.3, PROTOCOL + "Coupling intervals": coupling}, SLAB)
            for coupling in (low, high, 0.4)]
    assert [len(upstrokes(run, 1)) for run in runs] == [2, 3, 3]

    refused, row = result.table("s2_restitution.csv")
    assert refused["captured"] == 0 and np.isnan(refused["velocity_1"])
    near, far = (upstrokes(runs[2], probe)[2] for probe in (0, 1))
    assert row["velocity_1"] == pytest.approx(8e-3 / (far - near), rel=1e-6)
    trace = runs[2].table()
    t, u = trace["t"], trace["u_1"]
    rest, peak = u[(t > 0.6) & (t < far)].min(), u[t > far].max()
    assert row["apd90_1"] == pytest.approx(t[(t > far) & (u < peak - 0.9 * (peak - rest))][0] - far, abs=2.5e-5)


def test_the_search_agrees_on_three_ranks_at_probes_and_with_s2_elsewhere(tawara):
    keys = {**CABLE, **FAR_END, **ADAPTIVE, PROTOCOL + "Premature stimuli": "planar 1"}
    options = ("--shortest", 0.01, "--longest", 0.49, "--resolution", 0.015)
    low, high = bracket(refractory(tawara, keys, *options))
    assert bracket(refractory(tawara, keys, *options, "--at-probes", ranks=3)) == (low, high)
    assert [len(upstrokes(tawara.run({**keys, TIME + "Final time": 0.6, PROTOCOL + "Coupling intervals": coupling},
                                     SLAB), 0)) for coupling in (low, high)] == [1, 2]


@pytest.mark.parametrize("keys, arguments, message", [
    ({}, ("--longest", 0.2), "Raise --longest"),
    ({}, ("--shortest", 0.45), "Lower --shortest"),
    ({CURRENT + "Cubic/Impulse amplitudes": 5}, (), "S1 does not capture"),
    ({PROTOCOL + "S1 periods": 0.2, PROTOCOL + "S1 counts": 2}, (), "Not every S1 captures"),
    ({CURRENT + "Cubic/Impulse initial times": "0, 0.6"}, (), "still fires after"),
    ({}, ("--resolution", 1e-6), "finer than the Time step")])
def test_the_search_says_why_it_has_no_answer(tawara, keys, arguments, message):
    result = refractory(tawara, {**CABLE, **ADAPTIVE, **keys}, *arguments, status=1)
    assert message in result.stderr
    assert not (result.folder / "refractory.json").exists()


@pytest.mark.long
def test_the_example_starts_a_lasting_spiral(tawara):
    result = tawara.run({}, SOURCE / "params" / "params_spiral.prm")
    for probe in range(3):
        times = upstrokes(result, probe)
        assert len(times) >= 6 and times[-1] > 0.85
        assert np.diff(times[2:]) == pytest.approx(0.14, abs=0.01)
    tips = result.table("phase_singularities.csv")
    late = tips[tips["t"] > 0.5]
    # Short-lived pairs of opposite tips may form beside the spiral's own.
    assert [late["chirality"][late["t"] == t].sum() for t in np.unique(late["t"])] == [-1] * 100
