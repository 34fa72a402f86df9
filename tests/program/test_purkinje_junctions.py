"""Networks that are joined to tissue, and files of junction times."""
import meshio
import numpy as np
import pytest

from bidomain_sheet import CLERC, MODEL, sheet
from harness import ACTIVATION, CURRENT, MESH, OUTPUT, TIME, VOLUME, reference_data
from small_case import SIGMA, messages
from test_checkpoints import FAST, assert_identical, interrupted

NETWORK = "Electrophysiology/Purkinje network/"
JUNCTIONS = NETWORK + "Junctions/"
# The front leaves the paced 4 mm of a strand of 15 mm after about 0.5 ms, at 3.5 m/s.
ARRIVAL = 0.5 + 11 / 3.5


def wall(size=(3, 3, 1.5), h=0.25, end=0.014):
    """With a probe at the origin. Lengths are in mm."""
    return {MESH + "Mesh type": "Box", MESH + "Box/Size": " ".join(str(1e-3 * x) for x in size),
            MESH + "Box/Spacing": 1e-3 * h, TIME + "Final time": end, TIME + "Time step": 5e-5,
            ACTIVATION + "Method": "Threshold", OUTPUT + "Probes": "0 0 0"}


def strands(folder, *leaves):
    """A network from a root 15 mm below the first leaf. Points are in mm."""
    points = np.array([np.subtract(leaves[0], (0, 0, 15)), *leaves], float)
    meshio.write_points_cells(folder / "strands.vtu", points, [("line", [[0, k + 1] for k in range(len(leaves))])])
    return {NETWORK + "Filename": folder / "strands.vtu", NETWORK + "Scaling factor": 1e-3,
            NETWORK + "Root point": " ".join(map(str, 1e-3 * points[0]))}


def conductivity(value):
    return {f"{SIGMA}{name} conductivity": value for name in ("Longitudinal", "Transversal", "Normal")}


def ventricles():
    trees = [reference_data(f"purkinje/crtdemo_{side}_tree.vtu") for side in ("lv", "rv")]
    return {MESH + "File/Filename": reference_data("meshes/biv_crtdemo/crtdemo_mesh_oriented.vtk"),
            MESH + "File/Scaling factor": 1e-3, MESH + "Element type": "Tet", **conductivity(3e-3),
            TIME + "Time step": 1e-4, TIME + "Final time": 0.15, TIME + "Stop at complete activation": "true",
            ACTIVATION + "Method": "Threshold", NETWORK + "Filename": ", ".join(map(str, trees)),
            NETWORK + "Scaling factor": 1e-3, NETWORK + "Element length": 1e-3, NETWORK + "Time step": 2.5e-5,
            NETWORK + "Root point": "0.03063 -0.03862 -0.03298, 0.02292 -0.04458 -0.03540"}


@pytest.mark.parametrize("keys", [
    wall(), wall((4, 4, 0)), wall((8, 0, 0)),
    {**wall((20, 20, 10), 5, 0.025), **conductivity(3e-3), MESH + "Element type": "Tet"},
    {**wall((3, 3, 0), 0.5), MESH + "Element type": "Tet", MESH + "FE space degree": 2},
    {**wall((3, 3, 0)), **conductivity(1e-4), VOLUME + "Ionic model": "Mitchell-Schaeffer"},
], ids=["wall", "sheet", "cable", "coarse", "quadratic", "dimensionless"])
def test_the_default_junction_captures_after_a_few_ms(tawara, keys):
    result = tawara.run({**keys, **strands(tawara.folder, (0, 0, 0)), TIME + "Final time": 0.03,
                         TIME + "Stop at complete activation": "true"})
    assert 1 < result.probe_times[0] - ARRIVAL < 6
    assert result.summary["activated_fraction"] == 1


@pytest.mark.parametrize("model", ["Mitchell-Schaeffer", "Fenton-Karma", "TTP06"])
def test_resting_strands_do_not_excite_the_tissue(tawara, model):
    keys = {**wall((8, 0, 0), end=0.15), **conductivity(1e-4), **strands(tawara.folder, (0, 0, 0)),
            VOLUME + "Ionic model": model, NETWORK + "Stimulus/Amplitude": 0}
    summary = tawara.run(keys).summary
    assert summary["activated_fraction"] == summary["purkinje"]["activated_fraction"] == 0


def test_a_shared_potential_has_no_delay_and_none_has_no_effect(tawara):
    keys = {**wall((2, 1, 1)), **strands(tawara.folder, (0, 0, 0))}
    shared = tawara.run({**keys, JUNCTIONS + "Type": "Shared potential"})
    assert shared.probe_times[0] == pytest.approx(ARRIVAL, abs=0.6)
    assert shared.summary["activated_fraction"] == 1
    assert tawara.run({**keys, JUNCTIONS + "Type": "None"}).summary["activated_fraction"] == 0


@pytest.mark.parametrize("depth", [0, 0.5])
def test_a_shared_potential_works_at_the_corner_of_a_quadratic_simplex(tawara, depth):
    result = tawara.run({**wall((2, 1, depth), 0.5), **strands(tawara.folder, (0, 0, 0)), MESH + "Element type": "Tet",
                         MESH + "FE space degree": 2, JUNCTIONS + "Type": "Shared potential"})
    assert result.probe_times[0] == pytest.approx(ARRIVAL, abs=0.6)


def test_any_radius_that_is_given_holds(tawara):
    keys = {**wall((2, 1, 1), end=1e-4), **strands(tawara.folder, (0, 0, 0)), NETWORK + "Radius": 2.5e-4}
    assert "strands of radius 0.25 mm" in tawara.run(keys).stdout


@pytest.mark.parametrize("key, value", [("Left tree/Root point", "0 0 0"), ("Stimulus/Initial times", 1e-3)])
def test_keys_of_a_network_that_is_absent_warn(tawara, key, value):
    warnings = messages(tawara.run({**wall((2, 0, 0), end=1e-4), NETWORK + key: value}), "Warning")
    assert any(key in warning and "no network" in warning for warning in warnings)


def test_pacing_the_wall_reaches_a_far_junction_through_the_network(tawara):
    keys = {**wall((40, 0, 0), end=0.025), **strands(tawara.folder, (2, 0, 0), (38, 0, 0)),
            NETWORK + "Stimulus/Amplitude": 0, OUTPUT + "Probes": "30e-3 0 0, 38e-3 0 0", TIME + "Final time": 0.04,
            CURRENT + "Cubic/Active": "true", CURRENT + "Cubic/Impulse sites": "0 0 0",
            CURRENT + "Cubic/Impulse length": 2e-3, CURRENT + "Cubic/Impulse amplitudes": 60,
            CURRENT + "Cubic/Impulse durations": 2e-3}
    before, at_junction = tawara.run(keys).probe_times
    assert 54 / 3.5 < at_junction < 25 and at_junction < before  # The strands are 54 mm long.


def test_a_bidomain_captures_as_the_monodomain_does_and_the_bath_takes_no_junction(tawara):
    keys = {key: value for key, value in sheet(tawara.folder, CLERC, 0.25e-3, (3e-3, 1.5e-3), 1.5e-3).items()
            if not key.startswith(CURRENT)}
    keys |= {**strands(tawara.folder, (0, 0, 0), (3, -1.2, 0)), JUNCTIONS + "Largest distance": 1e-3,
             TIME + "Final time": 0.02}
    both, single = tawara.run(keys), tawara.run({**keys, MODEL: "Monodomain"})
    assert "1 of the 2 leaves" in both.stderr and "(3, -1.2, 0) mm" in both.stderr
    assert both.summary["activated_fraction"] == 1
    assert both.probe_times[0] == pytest.approx(single.probe_times[0], abs=0.7)


@pytest.mark.parametrize("steps", [{TIME + "BDF order": 3}, FAST], ids=["BDF3", "adaptive"])
def test_a_run_that_resumes_while_a_junction_conducts_equals_the_unbroken_one(tawara, steps):
    keys = {**wall((3, 2, 0)), **strands(tawara.folder, (0, 0, 0)), **steps, OUTPUT + "Checkpoint interval": 0.005,
            OUTPUT + "Checkpoints kept": 0}
    whole = tawara.run(keys, ranks=2)
    assert whole.probe_times[0] > 5
    assert_identical(tawara.run(keys, None, ["--resume"], interrupted(whole, "resumed"), ranks=2), whole)


def test_adaptive_steps_shorten_before_the_front_reaches_a_leaf(tawara):
    keys = {**wall((3, 1, 0), end=0.045), **strands(tawara.folder, (0, 0, 0)), NETWORK + "Stimulus/Initial times": 0.03}
    fixed, fast = tawara.run(keys), tawara.run({**keys, **FAST})
    np.testing.assert_allclose(fast.field(), fixed.field(), atol=5e-5, rtol=0)
    assert fast.summary["steps"] < 0.6 * fixed.summary["steps"]


def test_two_trees_activate_their_ventricles_alike_on_one_and_two_ranks(tawara):
    one, two = (tawara.run(ventricles(), ranks=ranks) for ranks in (1, 2))
    assert "Junctions 245;" in one.stdout
    assert one.summary["activated_fraction"] == two.summary["activated_fraction"] == 1
    np.testing.assert_allclose(two.field(), one.field(), atol=1e-5, rtol=0)


@pytest.mark.parametrize("name, ranks", [("times.csv", 1), ("times.vtu", 3)])
def test_a_file_of_times_stimulates_without_a_network(tawara, name, ranks):
    # Forty points nearly coincide, and one was never activated.
    rows = np.array([(1 + 0.001 * k, 0, 0, 1 + 0.1 * k) for k in range(40)] + [(19, 0, 0, 4), (10, 0, 0, -1)])
    np.savetxt(tawara.folder / "times.csv", rows, delimiter=",", header="x,y,z,time", comments="")
    meshio.write_points_cells(tawara.folder / "times.vtu", rows[:, :3], [("vertex", np.arange(42)[:, None])],
                              point_data={"activation": rows[:, 3]})
    result = tawara.run({**wall((20, 1, 0), end=0.02), JUNCTIONS + "Filename": name, NETWORK + "Scaling factor": 1e-3,
                         JUNCTIONS + "Time scaling factor": 1e-3, OUTPUT + "Probes": "1e-3 0 0, 19e-3 0 0, 10e-3 0 0"},
                        ranks=ranks)
    first, second, between = result.probe_times
    assert 1 < first < 2.5 and second - first == pytest.approx(3, abs=0.1) and between > 10
    assert result.stdout.count("41 Purkinje junctions") == 1 and not messages(result, "Warning")


@pytest.mark.parametrize("keys, words", [
    ({MESH + "Box/Size": "1e-3 0 0", JUNCTIONS + "Largest distance": 1e-4}, "Check the Scaling factor"),
    ({TIME + "Method": "CN"}, "BDF only"),
    ({JUNCTIONS + "Type": "One way"}, "Give them in Filename"),
    ({JUNCTIONS + "Filename": "short.csv"}, "short.csv, line 3: expected four numbers"),
    ({JUNCTIONS + "Filename": "strands.vtu"}, 'no scalar point array "activation"'),
])
def test_mistakes_get_one_message(tawara, keys, words):
    (tawara.folder / "short.csv").write_text("x,y,z,time\n0,0,0,0\n1,0,0\n")
    errors = messages(tawara.run({**wall((3, 0, 0)), **strands(tawara.folder, (2, 0, 0)), **keys}, status=1), "Error")
    assert len(errors) == 1 and words in errors[0]
