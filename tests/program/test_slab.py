"""The slab of Niederer et al. against an independent implementation of lifex-ep's scheme."""
import numpy as np
import pytest

from harness import ACTIVATION, MESH, SLAB, TIME, VOLUME

AS_LIFEX = {ACTIVATION + "Method": "Maximum slope",
            VOLUME + "Ionic model parameters/TTP06/Tau f2 edition": "CellML"}
COARSE = {MESH + "Box/Spacing": 0.5e-3, TIME + "Time step": 5e-5, TIME + "Final time": 0.07}

# P1 to P9 in ms, from a program of stock deal.II and Trilinos parts. It records the end of the steepest step.
INDEPENDENT = [
    (1, 0.5, 0.05, [1.25, 50.20, 33.20, 63.05, 13.70, 52.55, 35.10, 64.15, 28.90]),
    (1, 0.2, 0.01, [1.21, 28.40, 30.32, 42.01, 8.69, 30.39, 31.63, 42.92]),
    (2, 0.25, 0.025, [1.225, 26.725, 31.50, 41.50, 8.30, 28.525, 32.775, 42.50, 19.525]),
]


@pytest.mark.parametrize("degree, spacing, dt, expected", INDEPENDENT)
def test_activation_times_are_those_of_the_lifex_scheme(tawara, degree, spacing, dt, expected):
    result = tawara.run({**AS_LIFEX, MESH + "FE space degree": degree, MESH + "Box/Spacing": spacing / 1e3,
                         TIME + "Time step": dt / 1e3, TIME + "Final time": (max(expected) + 1) / 1e3}, SLAB)
    np.testing.assert_allclose(result.probe_times[:len(expected)] + dt, expected, atol=1.001 * dt, rtol=0)
    assert result.summary["activated_fraction"] == 1


@pytest.mark.parametrize("keys", [
    {"Electrophysiology/Preconditioner/Preconditioner type": "AMG"},
    {"Electrophysiology/Preconditioner/Preconditioner type": "AdditiveSchwarz",
     "Electrophysiology/Linear solver/Solver type": "BiCGStab"},
    {TIME + "Precision": "Double"},
], ids=["AMG", "Schwarz", "Double"])
def test_the_tuned_path_agrees_with_the_plain_ones(tawara, keys):
    tuned, plain = tawara.run(COARSE, SLAB), tawara.run({**COARSE, **keys}, SLAB)
    assert "tuned" in tuned.stdout and "Trilinos" in plain.stdout
    np.testing.assert_allclose(tuned.field(), plain.field(), atol=1e-5, rtol=0)


@pytest.mark.parametrize("element, degree", [("Hex", 1), ("Tet", 1), ("Tet", 2)])
def test_ranks_agree(tawara, element, degree):
    keys = {**COARSE, MESH + "Element type": element, MESH + "FE space degree": degree}
    one = tawara.run(keys, SLAB)
    for ranks in (2, 3):
        several = tawara.run(keys, SLAB, ranks=ranks)
        assert several.summary["ranks"] == ranks
        np.testing.assert_allclose(several.field(), one.field(), atol=1e-5, rtol=0)


def test_one_cell_on_three_ranks(tawara):
    result = tawara.run({MESH + "Box/Size": "1e-3 1e-3 1e-3", MESH + "Box/Spacing": 1e-3, TIME + "Final time": 5e-3,
                         "Electrophysiology/Output/Probes": "0 0 0", "Electrophysiology/Output/Enable output": "true"},
                        SLAB, ranks=3, timeout=60)
    np.testing.assert_allclose(result.field(), np.full(8, 1.22e-3), atol=5e-5)
    assert result.field("u", "solution_000500").min() > 0


def test_implicit_current_converges_to_the_same_times(tawara):
    gaps = []
    for dt in (2e-5, 1e-5):
        keys = {**COARSE, TIME + "Time step": dt}
        implicit = tawara.run({**keys, VOLUME + "Ionic model parameters/TTP06/Implicit Iion": "true"}, SLAB)
        gaps.append(abs(implicit.probe_times - tawara.run(keys, SLAB).probe_times).max())
    assert 0 < gaps[1] < gaps[0] / 3


def test_a_diverging_run_says_when_where_and_what(tawara):
    for ranks in (1, 2):
        result = tawara.run({**COARSE, "Electrophysiology/Applied current/Cubic/Impulse amplitudes": 1e6}, SLAB,
                            ranks=ranks, status=2, timeout=60)
        assert result.stderr.count("diverged at time t = 0.0001 s, at (") == 1
        assert '"Volumetric parameters": the ' in result.stderr
        assert result.summary["status"] == "failed"
