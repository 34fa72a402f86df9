"""The solver for the extracellular potential, on meshes of each kind."""
import numpy as np
import pytest

from harness import CURRENT, MESH, SOURCE, TIME, VOLUME, reference_data
from small_case import strip

BIDOMAIN = {"Electrophysiology/Tissue model": "Bidomain"}
TOLERANCE = "Electrophysiology/Bidomain solver/Extracellular tolerance"


def test_the_ranks_agree_on_the_ventricles(tawara):
    keys = {
        **BIDOMAIN, MESH + "File/Filename": reference_data("meshes/biv_mesh115/mesh115_coarse.msh"),
        MESH + "Number of refinements": 0, TIME + "Final time": 0.008, TIME + "Time step": 5e-5,
        VOLUME + "Bidomain conductivities/Intracellular": "34, 3.8, 3.8",  # Clerc's, scaled to suit edges of 3.7 mm.
        VOLUME + "Bidomain conductivities/Extracellular": "124, 48, 48",
        CURRENT + "Spherical/Impulse sites": "57.08e-3 25.15e-3 -6.64e-3", CURRENT + "Spherical/Impulse radius": 0.02,
    }
    one, *others = (tawara.run(keys, SOURCE / "params" / "params_own_mesh.prm", ranks=ranks) for ranks in (1, 2, 3))
    for other in others:
        active = (one.field() > 0) & (other.field() > 0)
        assert active.mean() > 0.1
        assert np.abs(one.field() - other.field())[active].max() < 1e-5
        assert abs(one.summary["activated_fraction"] - other.summary["activated_fraction"]) < 1e-3
    for result in (one, *others):
        assert 1 <= result.summary["elliptic_iterations"] / result.summary["steps"] < 8


@pytest.mark.parametrize("mesh", [
    {}, {MESH + "Element type": "Tet", MESH + "FE space degree": 2},
    {MESH + "FE space degree": 3, MESH + "Box/Spacing": 0.5e-3},
    {MESH + "Box/Size": "3e-3 2e-3 0", MESH + "Box/Spacing": 0.1e-3}], ids=["Q1", "P2", "Q3", "sheet"])
def test_the_default_tolerance_gives_the_times_of_a_tight_one(tawara, mesh):
    keys = strip({**BIDOMAIN, MESH + "Box/Size": "3e-3 2e-3 0.5e-3", TIME + "Final time": 0.004,
                  "Electrophysiology/Activation time/Method": "Threshold", **mesh})
    usual, tight = tawara.run(keys), tawara.run({**keys, TOLERANCE: 1e-10})
    active = (usual.field() > 0) & (tight.field() > 0)
    assert active.mean() > 0.1
    assert np.abs(usual.field() - tight.field())[active].max() < 2e-6
    assert usual.summary["elliptic_iterations"] < min(8 * usual.summary["steps"], tight.summary["elliptic_iterations"])
