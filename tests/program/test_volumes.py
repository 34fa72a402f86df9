"""Several volumes in one mesh: a bar along x, whose thirds are the materials 1, 2 and 3."""
import meshio
import numpy as np
import pytest

from harness import ACTIVATION, CURRENT, MESH, MODELS, OUTPUT, TIME

THIRDS = {"Left": "1", "Border zone": "2", "Right": "3"}


@pytest.fixture
def bar(tmp_path):
    """Keys for the bar, 9 x 0.5 x 0.5 mm, paced at x = 0 and probed in the middle of each third."""
    x, y, z = np.meshgrid(np.linspace(0, 9, 37), [0, 0.25, 0.5], [0, 0.25, 0.5], indexing="ij")
    first = np.arange(x.size).reshape(x.shape)[:-1, :-1, :-1].ravel()
    cells = first[:, None] + np.array([0, 9, 12, 3, 1, 10, 13, 4])
    tags = [1 + first // (9 * 12)]
    meshio.Mesh(np.column_stack([x.ravel(), y.ravel(), z.ravel()]), [("hexahedron", cells)],
                cell_data={"gmsh:physical": tags, "gmsh:geometrical": tags}).write(tmp_path / "bar.msh", "gmsh22")
    return {MESH + "File/Filename": "bar.msh", MESH + "File/Scaling factor": 1e-3,
            TIME + "Time step": 2e-5, TIME + "Final time": 0.03, ACTIVATION + "Method": "Threshold",
            ACTIVATION + "Threshold": -0.02,
            CURRENT + "Cubic/Active": "true", CURRENT + "Cubic/Impulse sites": "0 0 0",
            CURRENT + "Cubic/Impulse length": 2e-3, CURRENT + "Cubic/Impulse amplitudes": 50,
            CURRENT + "Cubic/Impulse durations": 2e-3,
            OUTPUT + "Probes": "1.5e-3 0 0, 4.5e-3 0 0, 7.5e-3 0 0",
            "Fiber generation/Mesh and space discretization/Geometry type": "Constant"}


def volumes(materials, **changes):
    """`changes` maps the first word of a label to keys of that volume."""
    keys = {}
    for label, ids in materials.items():
        for key, value in {"Material IDs": ids, **changes.get(label.split()[0], {})}.items():
            keys[f"{MODELS}{label}/{key}"] = value
    return keys


@pytest.mark.parametrize("ranks", [1, 3])
def test_splitting_into_identical_volumes_changes_nothing(tawara, bar, ranks):
    whole = tawara.run(bar)
    split = tawara.run({**bar, **volumes({"A": "1 3", "B": "2"})}, ranks=ranks)
    assert whole.summary["activated_fraction"] == 1
    np.testing.assert_allclose(split.field(), whole.field(), atol=1e-7, rtol=0)


@pytest.mark.parametrize("index", range(3))
def test_a_constant_changes_its_own_volume(tawara, bar, index):
    label = list(THIRDS)[index].split()[0]
    keys = {**bar, MODELS + "Time 0D simulation for variables initialization": 0}
    changed = {label: {"Ionic model parameters/TTP06/Physical constants/GCaL": 1e-5}}
    before = tawara.run({**keys, **volumes(THIRDS)}).table()[-1]
    after = tawara.run({**keys, **volumes(THIRDS, **changed)}).table()[-1]
    drops = np.array([before[f"u_{k}"] - after[f"u_{k}"] for k in range(3)])
    assert drops[index] > 5e-3
    assert np.delete(abs(drops), index).max() < drops[index] / 3


def test_a_conductivity_changes_the_speed_in_its_own_volume(tawara, bar):
    faster = {"Monodomain conductivities/Longitudinal conductivity": 4 * 0.95298e-4}
    keys = {**bar, OUTPUT + "Probes": "3.5e-3 0 0, 4.5e-3 0 0, 7e-3 0 0, 7.5e-3 0 0"}
    before = np.diff(tawara.run({**keys, **volumes(THIRDS)}).probe_times)
    after = np.diff(tawara.run({**keys, **volumes(THIRDS, Right=faster)}).probe_times)
    assert after[0] == pytest.approx(before[0], rel=0.02)
    assert after[2] < 0.6 * before[2]


@pytest.mark.parametrize("ranks", [1, 2])
def test_a_wall_of_scar_blocks_the_wave(tawara, bar, ranks):
    result = tawara.run({**bar, **volumes(THIRDS, Border={"Disable conduction": "true"})}, ranks=ranks)
    x = result.field("nodes")[:, 0]
    assert (result.field()[x < 3.01e-3] > 0).all() and (result.field()[x > 3.01e-3] == -1).all()
    assert result.summary["activated_fraction"] == pytest.approx(0.5)
    np.testing.assert_allclose(result.table()["u_1"], -0.084, atol=1e-12)


def test_a_saved_partition_by_cost_gives_the_same_answer(tawara, bar, tmp_path):
    keys = {**bar, **volumes(THIRDS, Right={"Disable conduction": "true"})}
    alone, shared = tawara.run(keys).field(), tawara.run(keys, ranks=2).field()
    np.testing.assert_allclose(shared, alone, atol=1e-6, rtol=0)
    file = tmp_path / "bar.partition"
    keys["Electrophysiology/Mesh and space discretization/Partition file"] = file
    np.testing.assert_array_equal(tawara.run(keys, ranks=2).field(), shared)
    written = file.stat().st_mtime_ns
    np.testing.assert_array_equal(tawara.run(keys, ranks=2).field(), shared)
    assert file.stat().st_mtime_ns == written


def test_each_current_goes_through_its_own_mass_matrix(tawara, bar):
    """So the answer does not depend on which volume comes first, nor on the ranks."""
    changes = {"Border": {"Ionic model": "Bueno-Orovio"}, "Right": {"Ionic model": "CRN"}}
    forward = tawara.run({**bar, **volumes(THIRDS, **changes)})
    backward = tawara.run({**bar, **volumes(dict(reversed(THIRDS.items())), **changes)}, ranks=3)
    assert forward.summary["activated_fraction"] == 1
    np.testing.assert_allclose(backward.field(), forward.field(), atol=1e-6, rtol=0)
    assert forward.table()["u_1"][0] == pytest.approx(-0.084)  # Volts, beside models in volts.
    assert 0 < forward.table()["u_1"].max() < 0.06


@pytest.mark.parametrize("model, cell_type, amplitude, rest", [
    ("Aliev-Panfilov", None, 500, 0), ("CRN", None, 50, -0.08118),
    *[("Bueno-Orovio", cell_type, 500, 0) for cell_type in ("Epicardium", "Endocardium", "Myocardium")],
    *[("TTP06", cell_type, 50, -0.084) for cell_type in ("Epicardium", "Endocardium", "Myocardium")]])
def test_every_model_carries_a_wave_from_a_positive_stimulus(tawara, bar, model, cell_type, amplitude, rest):
    keys = {"Ionic model": model, **({f"Ionic model parameters/{model}/Cell type": cell_type} if cell_type else {})}
    result = tawara.run({**bar, **volumes({"All": "1 2 3"}, All=keys), TIME + "Final time": 0.08,
                         ACTIVATION + "Method": "Maximum slope", CURRENT + "Cubic/Impulse amplitudes": amplitude})
    assert result.summary["activated_fraction"] == 1
    assert (np.diff(result.probe_times) > 1).all()
    assert result.table()["u_2"][0] == pytest.approx(rest)


def test_prepacing_gives_each_volume_its_state_and_its_tables(tawara, bar):
    table = {"Ionic model parameters/Output/Enable output": "true"}
    keys = volumes({"Left": "1", "Right wall": "2 3"}, Left=table, Right={"Ionic model": "CRN", **table})
    result = tawara.run({**bar, **keys, TIME + "Final time": 1e-3,
                         MODELS + "Time 0D simulation for variables initialization": 0.6}, ranks=2)
    for suffix, probe in (("left", "u_0"), ("right_wall", "u_2")):
        paced = result.table(f"ionic_model_0d_{suffix}.csv")[-1]
        assert result.table()[probe][0] == pytest.approx(paced["u"], abs=1e-12)
        assert result.table("ionic_model.csv")[f"calcium_avg_{suffix}"][0] == pytest.approx(paced["Ca"], rel=1e-6)


@pytest.mark.parametrize("materials, message", [
    ({"A": "1", "B": "2"}, "No volume claims material 3"),
    ({"A": "1 2", "B": "2 3"}, 'Material 2 also belongs to the volume "A"'),
    ({"A": "1 2 3", "B": "7"}, "The mesh has no material 7. It has 1, 2, 3"),
])
def test_each_material_needs_exactly_one_volume(tawara, bar, materials, message):
    result = tawara.run({**bar, **volumes(materials)}, ranks=2, status=1, timeout=60)
    assert result.stderr.count(message) == 1 and "Material IDs" in result.stderr
