"""The decoupled and the coupled bidomain step, the choice between them, and model adaptivity."""
import numpy as np
import pytest

from bidomain_sheet import (ADAPTIVITY, CLERC, MODEL, PROPORTIONAL, ROBERTS_SCHER, SOLVER, conductivities, gap, logged,
                            sheet)
from harness import OUTPUT, SLAB, TIME, VOLUME
from small_case import messages
from test_checkpoints import FAST, assert_identical, interrupted
from test_electrodes import BAR, GROUND, PLATES, potentials

DECOUPLED, COUPLED = ({SOLVER + "Method": method} for method in ("Decoupled", "Coupled"))
MONODOMAIN = {MODEL: "Monodomain"}
ITERATIONS = "coupled steps of #"


def marking(fraction):
    return {ADAPTIVITY + "Active": "true", ADAPTIVITY + "Fraction": fraction}


def check_proportional(tawara, keys, base=None):
    monodomain = tawara.run({**keys, **MONODOMAIN}, base)
    assert monodomain.summary["activated_fraction"] == 1
    decoupled, coupled = (tawara.run({**keys, **method}, base) for method in (DECOUPLED, COUPLED))
    print("Largest differences in ms:", gap(decoupled, monodomain), gap(coupled, monodomain))
    assert gap(decoupled, monodomain) < 0.03 and gap(coupled, monodomain) < 0.03
    assert logged(coupled, ITERATIONS) == 1


def test_proportional_tensors_give_the_monodomain(tawara, tmp_path):
    check_proportional(tawara, sheet(tmp_path, PROPORTIONAL))


@pytest.mark.long
def test_proportional_tensors_give_the_monodomain_on_the_slab(tawara):
    check_proportional(tawara, {MODEL: "Bidomain", TIME + "Time step": 2.5e-5, TIME + "Final time": 0.055,
                                **conductivities(PROPORTIONAL, VOLUME)}, SLAB)


@pytest.mark.parametrize("precision", ["Mixed", "Double"])
def test_a_coupled_step_does_not_depend_on_the_splitting(tawara, tmp_path, precision):
    """With every cell marked, lambda changes the preconditioner and the lagged load, but not the block system."""
    keys = {**sheet(tmp_path, ROBERTS_SCHER), TIME + "BDF order": 1, TIME + "Precision": precision}
    other = {**keys, **marking(1), ADAPTIVITY + "Lambda": 5}
    coupled = tawara.run({**keys, **COUPLED})
    assert gap(tawara.run({**other, **COUPLED}), coupled) < 0.002
    assert gap(tawara.run({**other, **DECOUPLED}), coupled) > 0.05


def test_the_methods_converge_to_each_other_at_second_order(tawara, tmp_path):
    keys = {**sheet(tmp_path, ROBERTS_SCHER, size=(2e-3, 1e-3), bath=0.6e-3), TIME + "Final time": 0.003}
    coarse, fine = (gap(*(tawara.run({**keys, **method, TIME + "Time step": dt}) for method in (DECOUPLED, COUPLED)))
                    for dt in (1e-5, 5e-6))
    assert 3 < coarse / fine < 5.5


def test_iterations_hardly_grow_on_a_finer_mesh(tawara, tmp_path):
    coarse, fine = (logged(tawara.run({**sheet(tmp_path, ROBERTS_SCHER, h, (2e-3, 2e-3)), **COUPLED,
                                       TIME + "Final time": 0.004}), ITERATIONS) for h in (0.2e-3, 0.05e-3))
    assert 1 < fine < 1.5 * coarse


def test_auto_couples_where_the_lagged_load_is_unstable(tawara, tmp_path):
    keys = {**sheet(tmp_path, ROBERTS_SCHER, 0.1e-3, (2e-3, 1e-3), bath=0.5e-3), TIME + "Final time": 0.006}
    reference = tawara.run({**keys, TIME + "Time step": 1e-5})
    keys |= {TIME + "BDF order": 4, TIME + "Time step": 2.5e-5}
    auto = tawara.run(keys)
    assert "; coupled bidomain steps" in auto.stdout and gap(auto, reference) < 0.03
    lagged = tawara.run({**keys, **DECOUPLED}, status=None)
    assert lagged.status != 0 or gap(lagged, reference) > 0.1


def test_auto_keeps_to_the_cheaper_step_where_it_will_do(tawara, tmp_path):
    keys = {**sheet(tmp_path, CLERC, bath=1e-3), TIME + "Final time": 1e-4}
    assert "; decoupled bidomain steps" in tawara.run(keys).stdout


@pytest.mark.parametrize("method", ["Auto", "Decoupled", "Coupled"])
def test_adaptive_steps_and_quiet_tissue(tawara, tmp_path, method):
    keys = {**sheet(tmp_path, ROBERTS_SCHER, bath=0.6e-3), SOLVER + "Method": method, TIME + "Final time": 0.06}
    plain, fast = tawara.run(keys), tawara.run({**keys, **FAST})
    assert fast.summary["steps"] < plain.summary["steps"] / 2 and gap(fast, plain) < 0.03
    np.testing.assert_allclose(list(fast.table()[-1]), list(plain.table()[-1]), atol=5e-4)


def test_adaptivity_goes_from_the_monodomain_to_the_bidomain(tawara, tmp_path):
    keys = {**sheet(tmp_path, CLERC), **COUPLED}
    bidomain = tawara.run(keys)
    keys[ADAPTIVITY + "Lambda"] = 3
    none, half, most, every = (tawara.run({**keys, **marking(fraction)}) for fraction in (0, 0.5, 0.99, 1))
    assert gap(every, bidomain) < 0.002
    assert gap(none, tawara.run({**sheet(tmp_path, PROPORTIONAL), **MONODOMAIN})) < 0.001
    assert logged(none, "# elliptic iterations") == 0
    assert gap(most, bidomain) < gap(half, bidomain) < gap(none, bidomain) > 10 * gap(most, bidomain)
    assert 0 < logged(half, "# % of the cells") < logged(most, "# % of the cells") < 50


def test_marked_cells_follow_oblique_fibres(tawara, tmp_path):
    keys = {**sheet(tmp_path, CLERC), "Fiber generation/Constant/Fiber": "1 2 0", TIME + "Final time": 0.025}
    assert gap(tawara.run({**keys, **marking(0.999), ADAPTIVITY + "Interval": 1}), tawara.run(keys)) < 0.1


@pytest.mark.parametrize("changes", [COUPLED, {**marking(0.9), ADAPTIVITY + "Interval": 7}, {**FAST, **marking(0.99)}],
                         ids=["coupled", "marked cells", "marked cells and long steps"])
def test_ranks_agree_and_resuming_is_exact(tawara, tmp_path, changes):
    keys = {**sheet(tmp_path, ROBERTS_SCHER), **changes, OUTPUT + "Checkpoint interval": 0.0046,
            OUTPUT + "Checkpoints kept": 0}
    whole = tawara.run(keys, ranks=2)
    assert whole.summary["activated_fraction"] == 1
    assert_identical(tawara.run(keys, None, ["--resume"], interrupted(whole, "same"), ranks=2), whole)
    assert gap(tawara.run(keys, None, ["--resume"], interrupted(whole, "other"), ranks=3), whole) < 0.005
    assert gap(tawara.run(keys), whole) < 0.005


def test_unmarked_tissue_feels_current_electrodes_and_has_its_phi(tawara):
    """The bar's tensors are proportional, so that no cell needs marking."""
    bidomain, adaptive = (tawara.run({**BAR, **PLATES, **changes}) for changes in ({}, marking(0.99)))
    assert logged(adaptive, "none in #") == adaptive.summary["steps"]
    assert np.ptp(potentials(bidomain)[0]) > 0.01
    for row in (3, -1):
        for ours, theirs in zip(potentials(adaptive, row), potentials(bidomain, row)):
            np.testing.assert_allclose(ours, theirs, atol=3e-5, rtol=0)


def test_adaptivity_refuses_a_bath_and_a_ground(tawara, tmp_path):
    for keys, cause in ((sheet(tmp_path, CLERC, bath=1e-3), "beside a bath"), ({**BAR, **GROUND}, "beside a ground")):
        result = tawara.run({**keys, **marking(0.9)}, status=None)
        assert result.status != 0 and "Model adaptivity/Active" in result.stderr and cause in result.stderr


@pytest.mark.parametrize("changes, reason, count", [
    ({**MONODOMAIN, **COUPLED, **marking(0.5), SOLVER + "Extracellular tolerance": 1e-6}, "no volume is a bidomain", 4),
    ({ADAPTIVITY + "Lambda": 2}, "Active is false", 1),
    ({**marking(1), ADAPTIVITY + "Interval": 3}, "fixes the marked cells", 1),
])
def test_keys_without_effect_are_warned_of(tawara, tmp_path, changes, reason, count):
    result = tawara.run({**sheet(tmp_path, CLERC), **changes, TIME + "Final time": 1e-4})
    assert sum(reason in line for line in messages(result, "Warning")) == count
