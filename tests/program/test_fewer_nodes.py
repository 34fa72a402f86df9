"""Schemes that reach an accuracy on coarse meshes: the kinds of mass matrix, and the route of params_slab_fast.prm."""
import numpy as np
import pytest

from harness import ACTIVATION, CURRENT, MESH, OUTPUT, SLAB, SOURCE, TIME, VOLUME
from test_volumes import THIRDS, bar, volumes  # noqa: F401

FAST = SOURCE / "params" / "params_slab_fast.prm"
MASS = MESH + "Mass matrix"
SIGMA = VOLUME + "Monodomain conductivities/{} conductivity"
POTENTIAL_TOLERANCE = "Electrophysiology/Linear solver/Potential tolerance"
QUIET_TOLERANCE = TIME + "Skip quiet tissue/Tolerance"

# P1 to P9 in ms, from a separate program with spectral elements of degree 5 on 1.73 million nodes; good to 0.2 ms.
CONVERGED = [1.22, 26.65, 31.70, 41.40, 8.30, 28.12, 32.93, 42.39, 19.61]


def test_the_fast_slab_is_within_half_a_millisecond(tawara):
    result = tawara.run({}, FAST)
    np.testing.assert_allclose(result.probe_times, CONVERGED, atol=0.5, rtol=0)
    assert result.summary["activated_fraction"] == 1 and not result.summary["warnings"]


@pytest.mark.long
def test_a_fine_slab_gives_the_converged_times(tawara):
    result = tawara.run({MESH + "FE space degree": 3, MESH + "Box/Spacing": "0.5e-3 0.25e-3 0.25e-3",
                         TIME + "Time step": 1e-5, POTENTIAL_TOLERANCE: 2e-5, QUIET_TOLERANCE: 3e-4}, FAST)
    print(result.probe_times)
    np.testing.assert_allclose(result.probe_times, CONVERGED, atol=0.4, rtol=0)


@pytest.mark.parametrize("model, along, across, spacing", [("TTP06", 1.4e-4, 0.3e-4, [0.75e-3, 0.375e-3]),
                                                           ("CRN", 0.95298e-4, 0.12576e-4, [0.625e-3, 0.25e-3])])
def test_the_fast_route_converges_for_other_tissue(tawara, model, along, across, spacing):
    """On a sheet, with cells that grow as the root of the conductivity, against elements of degree 4."""
    spacing = np.array([*spacing, 1])
    x, y, _ = spacing * [12, 12, 0]
    keys = {VOLUME + "Ionic model": model, SIGMA.format("Longitudinal"): along, SIGMA.format("Transversal"): across,
            SIGMA.format("Normal"): across, MESH + "Box/Size": f"{x} {y} 0", ACTIVATION + "Threshold": -0.02,
            CURRENT + "Cubic/Impulse sites": "0 0 0", CURRENT + "Cubic/Impulse length": 4 * spacing[0],
            OUTPUT + "Probes": f"{x} 0 0, 0 {y} 0, {x} {y} 0"}

    def times(refinement, **changes):
        return tawara.run({**keys, MESH + "Box/Spacing": " ".join(map(str, spacing / refinement)),
                           TIME + "Time step": 2.5e-5 / refinement, POTENTIAL_TOLERANCE: 2e-4 / refinement ** 3,
                           QUIET_TOLERANCE: 2e-3 / refinement ** 3, **changes}, FAST).probe_times

    reference = times(3, **{MESH + "FE space degree": 4, TIME + "Time step": 5e-6})
    errors = [abs(times(refinement) - reference).max() for refinement in (1, 2, 4)]
    print(reference, errors)
    assert errors[0] < 0.5 and errors[2] < errors[1] and errors[2] < 0.05


@pytest.mark.parametrize("mass, order", [("Consistent", 2), ("Lumped", 2), ("Blended", 4)])
def test_the_speed_of_a_smooth_front_converges_at_the_order_of_the_mass(tawara, mass, order):
    keys = {VOLUME + "Ionic model": "Aliev-Panfilov", MASS: mass, MESH + "Box/Size": "24e-3 0 0",
            TIME + "Final time": 0.3, TIME + "Time step": 5e-5, TIME + "Stop at complete activation": "true",
            CURRENT + "Cubic/Impulse sites": "0 0 0", CURRENT + "Cubic/Impulse length": 6e-3,
            CURRENT + "Cubic/Impulse amplitudes": 500, ACTIVATION + "Threshold": -0.03, POTENTIAL_TOLERANCE: 1e-8,
            OUTPUT + "Probes": "12e-3 0 0, 18e-3 0 0"}
    delays = [np.diff(tawara.run({**keys, MESH + "Box/Spacing": spacing}, SLAB).probe_times)[0]
              for spacing in (3e-4, 1.5e-4, 0.75e-4)]
    coarse, fine = np.diff(delays)
    assert np.log2(coarse / fine) == pytest.approx(order, abs=0.4)


@pytest.mark.parametrize("element, degree, mass", [("Hex", 3, "Lumped"), ("Hex", 2, "Blended"), ("Tet", 1, "Lumped")])
def test_a_uniform_stimulus_depolarises_alike(tawara, element, degree, mass):
    keys = {MESH + "Element type": element, MESH + "FE space degree": degree, MESH + "Box/Size": "1e-3 1e-3 1e-3",
            MESH + "Box/Spacing": 0.5e-3, TIME + "Final time": 3e-3, OUTPUT + "Probes": "0 0 0"}
    expected = tawara.run(keys, SLAB).field()
    assert expected.min() > 1e-3
    np.testing.assert_allclose(tawara.run({**keys, MASS: mass}, SLAB).field(), expected, atol=1e-7, rtol=0)


@pytest.mark.parametrize("mass", ["Lumped", "Blended"])
def test_neither_ranks_nor_the_order_of_volumes_matter(tawara, bar, mass):  # noqa: F811
    keys = {**bar, MASS: mass, MESH + "FE space degree": 2, POTENTIAL_TOLERANCE: 1e-8, TIME + "Final time": 0.016}
    changes = {"Border": {"Ionic model": "Bueno-Orovio"}}
    forward = tawara.run({**keys, **volumes(THIRDS, **changes)})
    backward = tawara.run({**keys, **volumes(dict(reversed(THIRDS.items())), **changes)}, ranks=3)
    assert forward.summary["activated_fraction"] == 1
    np.testing.assert_allclose(backward.field(), forward.field(), atol=1e-6, rtol=0)


def test_quadratic_tetrahedra_are_not_lumped(tawara):
    result = tawara.run({MESH + "Element type": "Tet", MESH + "FE space degree": 2, MESH + "Box/Spacing": 1e-3,
                         MASS: "Lumped"}, SLAB, ranks=2, status=1, timeout=60)
    assert result.stderr.count("cannot be lumped") == 1 and "Mass matrix" in result.stderr
