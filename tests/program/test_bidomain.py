"""Bidomain, monodomain and bath volumes in one mesh, against the monodomain and each other. Meshes are in mm."""
import json

import meshio
import numpy as np
import pytest

from harness import ACTIVATION, CURRENT, MESH, MODELS, OUTPUT, SLAB, SOURCE, TIME, VOLUME, prm_text
from small_case import messages
from test_dimensions import H, WAVE, box, from_file, mixed_bar, strip

MODEL = "Electrophysiology/Tissue model"
FIBERS = "Fiber generation/"
GEOMETRY = FIBERS + "Mesh and space discretization/Geometry type"
ALONG_X = {GEOMETRY: "Constant", FIBERS + "Constant/Sheet": "0 1 0"}
MODELS_OF_TISSUE = ["Monodomain", "Bidomain", "Augmented monodomain"]


def domains(inside, outside):
    return {"Bidomain conductivities/Intracellular": inside, "Bidomain conductivities/Extracellular": outside}


PROPORTIONAL = domains("0.17 0.019 0.019", "0.68 0.076 0.076")
ROBERTS = domains("0.34 0.06 0.06", "0.12 0.08 0.08")


def volume(label, keys):
    return {f"{MODELS}{label}/{key}": value for key, value in keys.items()}


def steps(first, last, spacing):
    return np.linspace(first, last, round((last - first) / spacing) + 1)


def grid(path, axes, material, tag=None):
    """Keys for quadrilaterals or hexahedra on these axes. Materials, and the tags of faces, go by their centres."""
    shape = [len(axis) for axis in axes]
    points = np.zeros((np.prod(shape), 3))
    points[:, :len(axes)] = np.stack(np.meshgrid(*axes, indexing="ij"), -1).reshape(-1, len(axes))
    numbers = np.arange(len(points)).reshape(shape)
    strides = np.array(numbers.strides) // numbers.itemsize
    square = np.array([0, strides[0], strides[0] + strides[1], strides[1]])
    cells = numbers[(slice(-1),) * len(axes)].reshape(-1, 1) + (square if len(axes) == 2 else [*square, *square + 1])
    blocks, tags = [("quad" if len(axes) == 2 else "hexahedron", cells)], [material(*points[cells].mean(1).T)]
    if tag:
        faces = np.unique(cells[:, [[0, 1, 2, 3], [4, 5, 6, 7], [0, 1, 5, 4], [3, 2, 6, 7]]].reshape(-1, 4), axis=0)
        found = tag(*points[faces].mean(1).T)
        blocks.append(("quad", faces[found > 0]))
        tags.append(found[found > 0])
    return from_file(path, points, blocks, {"gmsh:physical": tags, "gmsh:geometrical": tags}, file_format="gmsh22")


def at(result, points, values=None):
    """The activation times in ms, or other values, at the nodes nearest to these points."""
    nodes = 1e3 * result.field("nodes")
    nearest = [np.linalg.norm(nodes[:, :len(point)] - point, axis=1).argmin() for point in points]
    return (1e3 * result.field() if values is None else values)[nearest]


def compare_halves(tawara, keys):
    def run(left, right):
        result = tawara.run({**keys, **volume("Left", {"Material IDs": 1, "Tissue model": left, **PROPORTIONAL}),
                             **volume("Right", {"Material IDs": 2, **PROPORTIONAL}), MODEL: right})
        assert result.summary["activated_fraction"] == 1
        assert result.stdout.count(", bidomain,") == [left, right].count("Bidomain")
        return result.field()

    monodomain = run("Monodomain", "Monodomain")
    for models in ("Bidomain", "Monodomain"), ("Monodomain", "Bidomain"), ("Bidomain", "Bidomain"):
        np.testing.assert_allclose(run(*models), monodomain, atol=3e-5, rtol=0)


CORNER = {**ALONG_X, TIME + "Time step": 2.5e-5, ACTIVATION + "Method": "Threshold", CURRENT + "Cubic/Active": "true",
          CURRENT + "Cubic/Impulse sites": "0 0 0", CURRENT + "Cubic/Impulse length": 3e-3,
          CURRENT + "Cubic/Impulse amplitudes": 35.714, CURRENT + "Cubic/Impulse durations": 2e-3}


def test_proportional_halves_of_a_strip_give_the_monodomain(tawara, tmp_path):
    mesh = grid(tmp_path / "strip.msh", [steps(0, 6, 0.25), steps(0, 2.5, 0.25)], lambda x, y, z: 1 + (x > 3))
    compare_halves(tawara, {**CORNER, **mesh, TIME + "Final time": 0.015})


@pytest.mark.long
def test_proportional_halves_of_the_slab_give_the_monodomain(tawara, tmp_path):
    mesh = grid(tmp_path / "slab.msh", [steps(0, size, 0.25) for size in (20, 7, 3)], lambda x, y, z: 1 + (x > 10))
    compare_halves(tawara, {**CORNER, **mesh, TIME + "Final time": 0.05})


@pytest.fixture
def wall(tmp_path):
    """The half, y < 0, of a wall 5 mm thick and 8 mm long, under 2 mm of bath."""
    across = np.concatenate([steps(-2.5, 0, 0.1), [0.1, 0.25, 0.5, 0.9, 1.4, 2]])
    return {**grid(tmp_path / "wall.msh", [steps(0, 8, 0.1), across], lambda x, y, z: 1 + (y > 0)), **WAVE, **ALONG_X,
            TIME + "Time step": 4e-5, TIME + "Final time": 0.02, **volume("Wall", {"Material IDs": 1, **ROBERTS}),
            **volume("Bath", {"Material IDs": 2, "Bath conductivity": 1})}


def without_bath(keys):
    return {**{key: value for key, value in keys.items() if "Bath conductivity" not in key},
            MODELS + "Bath/Disable conduction": "true"}


def test_a_bath_bends_the_front(tawara, wall):
    runs = [tawara.run({**wall, MODEL: model}) for model in MODELS_OF_TISSUE]
    runs.append(tawara.run({**without_bath(wall), MODEL: "Bidomain"}))
    assert [run.summary["activated_fraction"] for run in runs] == [1] * 4
    assert "insulating wall" in runs[0].stderr and "a bath of 1 S/m" in runs[0].stdout
    monodomain, bidomain, augmented, insulated = (at(run, [(6, -y) for y in steps(0, 2.5, 0.5)]) for run in runs)
    assert np.ptp(insulated) < 0.01 and np.ptp(monodomain) < 0.01
    for times in bidomain, augmented:
        assert (np.diff(times) > 0).all() and np.ptp(times) > 2

    # The surface leads, but by less than if all of the wall had the bath for its extracellular space.
    ratio = (0.34 + 0.12) / (0.12 * (0.34 + 1))
    flat, bent = (np.diff(at(run, [(3, 0), (6, 0)]))[0] for run in (runs[3], runs[1]))
    assert 1.2 < flat / bent < np.sqrt(ratio)
    exact, cheap = runs[1].field(), runs[2].field()
    assert np.abs(cheap - exact).max() < 0.07 * exact.max()
    np.testing.assert_allclose(augmented, bidomain, rtol=0.07)


def test_a_layer_as_deep_as_the_wall_has_the_bath_for_its_extracellular_space(tawara, wall):
    deep = tawara.run({**wall, MODEL: "Augmented monodomain", MODELS + "Wall/Bath layer depth": 3e-3})
    plain = tawara.run({**wall, MODELS + "Wall/Bidomain conductivities/Extracellular": "1 1 1"})
    np.testing.assert_allclose(deep.field(), plain.field(), atol=1e-6, rtol=0)


@pytest.mark.parametrize("model", MODELS_OF_TISSUE[1:])
def test_ranks_agree_with_a_bath(tawara, wall, model):
    keys = {**wall, MODEL: model, TIME + "Final time": 0.005}
    one = tawara.run(keys).field()
    assert one.max() > 4e-3
    for ranks in 2, 3:
        several = tawara.run(keys, ranks=ranks).field()
        reached = (one >= 0) & (one < 4.9e-3)
        np.testing.assert_allclose(several[reached], one[reached], atol=5e-6, rtol=0)


def test_a_bath_has_no_cells(tawara, wall):
    idle = {"Ionic model": "CellML", "Surface to volume ratio": 1e5, "Tissue model": "Bidomain"}
    keys = {**wall, **volume("Bath", idle), MODEL: "Bidomain", TIME + "Final time": 2e-4,
            MODELS + "Wall/Ionic model": "Aliev-Panfilov", CURRENT + "Planar/Impulse amplitudes": 500,
            MODELS + "Time 0D simulation for variables initialization": 0.1, OUTPUT + "Probes": "8e-3 -1e-3 0"}
    result = tawara.run(keys)
    warnings = [line for line in messages(result, "Warning") if "this volume is a bath" in line]
    assert len(warnings) == len(idle) and all(any(key in line for line in warnings) for key in idle)
    assert not list(result.folder.glob("*[Bb]ath*"))
    assert "Checked   no problem" in tawara.run(keys, arguments=["--check"]).stdout


def test_the_table_of_the_potential_leaves_the_bath_out(tawara, wall):
    result = tawara.run({**wall, CURRENT + "Planar/Impulse thickness": 0.02, TIME + "Final time": 0.002,
                         OUTPUT + "Enable CSV output": "true"})
    assert result.table("electrophysiology.csv")["u_min"][-1] > 0


def test_the_augmented_model_needs_a_bath(tawara, wall):
    result = tawara.run({**without_bath(wall), MODEL: "Augmented monodomain"}, status=1)
    [error] = messages(result, "Error")
    assert "Tissue model" in error and "Bath conductivity" in error


@pytest.mark.parametrize("ranks, degree", [(1, 2), (3, 1)])
def test_a_fibre_rule_sees_the_tissue_alone(tawara, tmp_path, ranks, degree):
    """Only half of the top is epicardium, so Laplace fields that spread into the bath would differ."""
    def tag(x, y, z):
        inside = (x > 0) & (x < 1) & (y >= 0) & (y <= 1) & (z >= 0) & (z <= 1)
        return inside * np.select([z == 0, (z == 1) & (x < 0.5), y == 1, y == 0], [20, 10, 50, 60], 0)

    def material(x, y, z):
        return 1 + (np.maximum.reduce([abs(x - 0.5), abs(y - 0.5), abs(z - 0.5)]) > 0.5)

    keys = {GEOMETRY: "Slab", TIME + "Final time": 1e-4, MESH + "FE space degree": degree,
            **volume("Wall", {"Material IDs": 1, "Ionic model parameters/TTP06/Cell type": "All"})}
    wide = [steps(-2, 1.5, 0.25), steps(-0.25, 1.25, 0.25), steps(-0.25, 1.25, 0.25)]
    alone = tawara.run({**keys, **grid(tmp_path / "alone.msh", [steps(0, 1, 0.25)] * 3, material, tag)})
    bathed = tawara.run({**keys, **grid(tmp_path / "bathed.msh", wide, material, tag), MODEL: "Bidomain",
                         **volume("Bath", {"Material IDs": 2, "Bath conductivity": 0.6})}, ranks=ranks)
    points = 1e3 * alone.field("nodes")
    np.testing.assert_allclose(at(bathed, points, bathed.field("phi", "fibers")), alone.field("phi", "fibers"),
                               atol=1e-5)
    fibers = bathed.field("f0", "fibers")
    assert np.abs(np.sum(at(bathed, points, fibers) * alone.field("f0", "fibers"), axis=1)).min() > 0.9999
    assert np.count_nonzero(fibers.any(axis=1)) == len(points)


def test_a_bath_needs_no_imported_fibres(tawara, tmp_path, wall):
    materials = meshio.read(tmp_path / "wall.msh").cell_data["gmsh:physical"][0]
    (tmp_path / "wall.lon").write_text("1\n" + "".join("1 0 0\n" if m == 1 else "0 0 0\n" for m in materials))
    keys = {**wall, MODEL: "Bidomain", TIME + "Final time": 0.003}
    imported = tawara.run({**keys, GEOMETRY: "Import from file",
                           FIBERS + "Import fibers from file/VTU filename": "wall.lon"})
    assert "no fibre direction" not in imported.stderr
    np.testing.assert_allclose(imported.field(), tawara.run(keys).field(), atol=1e-6, rtol=0)


def sheet_and_cable(path):
    points, quads = strip([(0, 0), (H, 0)])
    lines = np.column_stack([np.arange(0, 64, 2), np.arange(2, 66, 2)]) + 64
    return from_file(path, points, [("quad", quads[:32]), ("line", lines)])


PLANE_WAVES = {
    "cable": lambda path: box("8e-3 0 0"),
    "triangles": lambda path: box("8e-3 2.5e-4 0", "Tet"),
    "tetrahedra": lambda path: box("8e-3 1.25e-4 1.25e-4", "Tet"),
    "quadratic tetrahedra": lambda path: {**box("8e-3 2.5e-4 2.5e-4", "Tet"), MESH + "Box/Spacing": 2.5e-4,
                                          MESH + "FE space degree": 2},
    "quadratic hexahedra": lambda path: {**box("8e-3 2.5e-4 2.5e-4"), MESH + "Box/Spacing": 2.5e-4,
                                         MESH + "FE space degree": 2},
    "lumped": lambda path: {**box("8e-3 1.25e-4 1.25e-4"), MESH + "Mass matrix": "Lumped"},
    "wedges and pyramids": lambda path: from_file(path, *mixed_bar()),
    "sheet and cable": sheet_and_cable,
}


@pytest.mark.parametrize("name", [
    name if name in ("triangles", "wedges and pyramids", "sheet and cable")
    else pytest.param(name, marks=pytest.mark.long) for name in PLANE_WAVES])
def test_a_plane_wave_sees_the_two_domains_in_series(tawara, tmp_path, name):
    keys = {**WAVE, **PLANE_WAVES[name](tmp_path / "mesh.vtu"), TIME + "Time step": 2.5e-5, TIME + "Final time": 0.012}
    monodomain, bidomain = (tawara.run({**keys, MODEL: model}, SLAB) for model in MODELS_OF_TISSUE[:2])
    assert "Clerc's ratios" in bidomain.stderr and "Clerc" not in monodomain.stderr
    np.testing.assert_allclose(bidomain.probe_times, monodomain.probe_times, rtol=0.005)


CABLE = {**WAVE, **box("8e-3 0 0"), MESH + "Mesh type": "Box"}


@pytest.mark.parametrize("cells", [
    {"Ionic model": "Bueno-Orovio"},
    {"Ionic model": "CellML", "Ionic model parameters/CellML/Filename": SOURCE / "params" / "two_currents.cellml"},
], ids=["dimensionless", "CellML"])
def test_other_cells_in_a_bidomain_cable(tawara, cells):
    keys = {**CABLE, **volume("Volumetric parameters", {**cells, **ROBERTS}), TIME + "Final time": 0.04,
            ACTIVATION + "Threshold": -0.03, CURRENT + "Planar/Impulse amplitudes": 50 if len(cells) > 1 else 600}
    monodomain, bidomain = (tawara.run({**keys, MODEL: model}).probe_times for model in MODELS_OF_TISSUE[:2])
    assert monodomain[1] > monodomain[0] + 2
    np.testing.assert_allclose(bidomain, monodomain, rtol=0.005)


def tool(tawara, name, keys, *options):
    (tawara.folder / "case.prm").write_text(prm_text(keys))
    return tawara.call(name, "-f", "case.prm", *options)


@pytest.mark.parametrize("model", [pytest.param("Bidomain", marks=pytest.mark.long), "Augmented monodomain"])
def test_a_fit_finds_the_conductivities_beside_a_bath(tawara, tmp_path, wall, model):
    axes = [steps(0, 5, 0.125), [-0.5, -0.25, 0, 0.25, 1]]
    keys = {**wall, **grid(tmp_path / "small.msh", axes, lambda x, y, z: 1 + (y > 0)), MODEL: model,
            OUTPUT + "Probes": "2e-3 0 0, 3e-3 0 0, 4e-3 0 0", TIME + "Final time": 0.01}
    times = tawara.run(keys).probe_times / 1e3
    (tmp_path / "times.csv").write_text("x,y,z,time\n" + "".join(f"{x}e-3,0,0,{t}\n" for x, t in zip([2, 3, 4], times)))
    guess = volume("Wall", domains("0.255 0.06 0.06", "0.09 0.08 0.08"))
    printed = tool(tawara, "tune", {**keys, **guess}, "--measured", "times.csv", "--fit", "f0", "-o", "fit").stdout
    assert "subsection Bath" not in printed
    assert float(printed.split("Intracellular =")[1].split(",")[0]) == pytest.approx(0.34, rel=0.02)


@pytest.mark.long
def test_tuned_domains_give_the_speed_in_a_bidomain(tawara):
    keys = {**CABLE, **volume("Volumetric parameters", ROBERTS), MODEL: "Bidomain"}
    printed = tool(tawara, "tune", keys, "--velocities", 0.7, 0.3).stdout
    (tawara.folder / "tuned.prm").write_text(prm_text(keys) + printed[printed.index("subsection"):])
    assert 3 / np.diff(tawara.run({}, tawara.folder / "tuned.prm").probe_times)[0] == pytest.approx(0.7, rel=0.01)


@pytest.mark.long
def test_the_refractory_period_of_a_cable_is_the_monodomain_one(tawara):
    keys = {**CABLE, MESH + "Box/Size": "6e-3 0 0", MESH + "Box/Spacing": 2.5e-4, TIME + "Time step": 1e-4,
            VOLUME + "Ionic model": "Mitchell-Schaeffer", CURRENT + "Planar/Impulse amplitudes": 400,
            ACTIVATION + "Threshold": -0.03}
    periods = []
    for model in MODELS_OF_TISSUE[:2]:
        tool(tawara, "refractory", {**keys, MODEL: model}, "-o", model)
        found = json.loads((tawara.folder / model / "refractory.json").read_text())
        periods.append(found["effective_refractory_period"])
    assert periods[0] > 0.1 and periods[1] == pytest.approx(periods[0], abs=2e-3)
