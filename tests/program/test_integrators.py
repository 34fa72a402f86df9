"""The cells' own integrators and substeps, in tissue and in one cell."""
import numpy as np
import pytest

from harness import CURRENT, MESH, OUTPUT, TIME, VOLUME
from test_checkpoints import assert_identical, interrupted
from test_time_methods import CABLE, last_row

IONIC = VOLUME + "Ionic model parameters/"
TTP06 = {**{key: value for key, value in CABLE.items() if "Precision" not in key and "tolerance" not in key},
         VOLUME + "Ionic model": "TTP06", MESH + "Box/Spacing": 1e-4, CURRENT + "Cubic/Impulse amplitudes": 60,
         TIME + "Time step": 2e-5}


@pytest.mark.parametrize("name, substeps, order", [("BDF", 3, 2), ("EAB3", 1, 3), ("RL4", 1, 4)])
def test_a_wave_shows_the_order(tawara, name, substeps, order):
    keys = {**CABLE, IONIC + "Integrator": name, IONIC + "Substeps": substeps, TIME + "BDF order": order}
    ends = [last_row(tawara.run({**keys, TIME + "Time step": dt})) for dt in (2.5e-5, 1.25e-5, 6.25e-6)]
    coarse, fine = (np.abs(a - b).max() for a, b in zip(ends, ends[1:]))
    assert np.log2(coarse / fine) == pytest.approx(order, abs=0.35)


@pytest.mark.parametrize("faster", ["false", "true"])
def test_a_run_agrees_with_bdf_on_two_ranks_and_resumes_to_the_bit(tawara, faster):
    plain = {**TTP06, OUTPUT + "Checkpoint interval": 0.008, OUTPUT + "Checkpoints kept": 0}
    keys = {**plain, IONIC + "Integrator": "Rush-Larsen 2", IONIC + "Substeps": 2,
            TIME + "Adaptive steps/Active": faster, TIME + "Skip quiet tissue/Active": faster}
    whole, by_bdf = tawara.run(keys, ranks=2), tawara.run(plain)
    np.testing.assert_allclose(last_row(whole), last_row(by_bdf), atol=2e-4)
    assert_identical(tawara.run(keys, None, ["--resume"], interrupted(whole, "same"), ranks=2), whole)
    taken_over = tawara.run(keys, None, ["--resume"], interrupted(by_bdf, "other"))
    np.testing.assert_allclose(last_row(taken_over), last_row(whole), rtol=0, atol=2e-4)


def test_rk4_advances_the_potential_of_a_paced_cell_too(tawara):
    options = "cell --model Aliev-Panfilov --integrator RK4 --bdf-order 1 --beats 1 --end 0.02 --every 2e-3".split()
    traces = [tawara.call(*options, "--dt", dt).table("cell.csv")["u"] for dt in (1e-3, 5e-4, 2.5e-4)]
    coarse, fine = (np.abs(a - b).max() for a, b in zip(traces, traces[1:]))
    assert np.log2(coarse / fine) == pytest.approx(4, abs=0.35)


@pytest.mark.parametrize("options, status, words", [
    (["--cell-type", "All"], 1, "Give a single cell one"), (["--integrator", "RL2", "--bdf-order", 3], 0, "no effect")])
def test_a_cell_does_not_ignore_an_option(tawara, options, status, words):
    assert words in tawara.call("cell", "--model", "TTP06", "--end", 1e-3, "--dt", 1e-5, *options, status=status).stderr


def test_substeps_say_that_they_replace_the_implicit_current(tawara):
    result = tawara.run({**TTP06, TIME + "Final time": 1e-4, IONIC + "Substeps": 2,
                         IONIC + "TTP06/Implicit Iion": "true"})
    assert any("Implicit Iion" in warning for warning in result.summary["warnings"])
