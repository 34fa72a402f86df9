"""Studies 2 to 6, each briefly on a coarser mesh, and the re-entries in full. Study 1 is in test_slab.py."""
import itertools
import subprocess
import sys

import h5py
import meshio
import numpy as np
import pytest

from harness import BUILD, MESH, MODELS, OUTPUT, SOURCE, TIME

MESHES = {"ideal_la": "ideal_la", "ideal_lv": "ideal_lv", "slab_lv": "slab_lv", "real_la": "fibrotic_la",
          "real_lv": "infarcted_lv", "bath": "bath"}
BRIEF = {MESH + "Number of refinements": 0, MODELS + "Time 0D simulation for variables initialization": 4}
HEALTHY, CHANNEL, SCAR = 1, 3, 4
LAST_STIMULUS = {"real_la": 0.66, "real_lv": 0.44}


def mesh_file(name):
    path = BUILD / "meshes" / f"{name}.msh"
    if not path.exists():
        pytest.skip(f"no mesh at {path}; the build makes it where Gmsh is installed")
    return path


@pytest.fixture
def study(tawara):
    """Runs params_<name>.prm with `keys` on top of it."""
    def run(name, keys, **options):
        keys = {MESH + "File/Filename": mesh_file(MESHES[name.removesuffix("_control")]), **keys}
        overrides = itertools.chain.from_iterable(("--set", f"{key}={value}") for key, value in keys.items())
        output = tawara.folder / name
        return tawara.call("-f", SOURCE / "params" / f"params_{name}.prm", "-o", output, *overrides, output=output,
                           **options)
    return run


def nodes_of(result, material):
    """The nodes whose cells are all of this material."""
    cells, inside = result.field("cells"), result.field("material") == material
    nodes = np.setdiff1d(cells[inside], cells[~inside])
    assert len(nodes) > 0
    return nodes


def beats(table, probe):
    """When the potential at a probe rises through -40 mV. Crossings within 50 ms are one upstroke."""
    u = table[f"u_{probe}"]
    times = table["t"][1:][(u[:-1] < -0.04) & (u[1:] >= -0.04)]
    return times[np.diff(times, prepend=-1) > 0.05]


def assert_silent_scar(result):
    scar = nodes_of(result, SCAR)
    assert (result.field()[scar] == -1).all()
    for path in result.folder.glob("solution_*.h5"):
        with h5py.File(path) as file:
            assert not (file["u"][:].ravel()[scar] > -0.06).any()


@pytest.mark.parametrize("name", sorted(path.stem for path in (SOURCE / "meshes").glob("*.geo")))
def test_named_surfaces_cover_the_boundary_once(name):
    mesh = meshio.read(mesh_file(name))
    if "tetra" in mesh.cells_dict:
        cells, tagged = mesh.cells_dict["tetra"], mesh.cells_dict["triangle"]
        local = list(itertools.combinations(range(4), 3))
    else:
        cells, tagged = mesh.cells_dict["hexahedron"], mesh.cells_dict["quad"]
        local = [[0, 1, 2, 3], [4, 5, 6, 7], [0, 1, 5, 4], [1, 2, 6, 5], [2, 3, 7, 6], [3, 0, 4, 7]]
    faces, counts = np.unique(np.sort(cells[:, local].reshape(-1, tagged.shape[1])), axis=0, return_counts=True)
    boundary = faces[counts == 1]
    if name == "slab_lv":  # Its two cut sides have no name.
        boundary = boundary[np.ptp(mesh.points[boundary, 0], axis=1) > 1e-9]
    assert sorted(map(tuple, np.sort(tagged))) == list(map(tuple, boundary))
    assert set(np.concatenate(mesh.cell_data["gmsh:physical"])) == {tag for tag, _ in mesh.field_data.values()}


def test_one_wave_covers_the_ideal_atrium(study, tmp_path):
    result = study("ideal_la", BRIEF)
    times, distances = result.field(), np.linalg.norm(result.field("nodes") - [12e-3, -18e-3, 10.4e-3], axis=1)
    assert result.summary["activated_fraction"] == 1
    assert distances[times.argmin()] < 3e-3
    assert np.corrcoef(times, distances)[0, 1] > 0.8

    for options in [], ["--times", "0.02", "0.05"]:
        picture = tmp_path / f"picture_{len(options)}.png"
        subprocess.run([sys.executable, SOURCE / "doc" / "render.py", result.folder, "-o", picture, *options],
                       check=True)
        assert picture.read_bytes().startswith(b"\x89PNG")


def test_three_fronts_merge_in_the_ideal_ventricle(study):
    result = study("ideal_lv", {**BRIEF, MESH + "Number of refinements": 2})
    sites = 1e-3 * np.array([[-27.1565, 5.06014, 14.1453], [-6.8242, -18.7902, 38.2122], [26.95, 1.95906, 17.7283]])
    times, distances = result.field(), np.linalg.norm(result.field("nodes")[:, None] - sites, axis=2)
    assert result.summary["activated_fraction"] == 1
    assert times[distances.argmin(axis=0)].max() < 3e-3
    assert np.corrcoef(times, distances.min(axis=1))[0, 1] > 0.8


def test_the_front_twists_through_the_layered_slab(study):
    result = study("slab_lv", {**BRIEF, TIME + "Final time": 0.04})
    nodes, times = result.field("nodes"), result.field()

    def long_axis(z):
        """The angle to x of the first tenth of a surface to activate."""
        reached = np.flatnonzero((np.abs(nodes[:, 2] - z) < 1e-9) & (times >= 0))
        first = reached[np.argsort(times[reached])[:np.sum(np.abs(nodes[:, 2] - z) < 1e-9) // 10]]
        (xx, xy), (_, yy) = np.cov(nodes[first, :2].T)
        return np.degrees(np.arctan2(2 * xy, xx - yy)) / 2

    # Each surface's front lags behind its own fibres, at +60 and -60 degrees, towards those of the middle.
    assert 30 < long_axis(0) < 60
    assert -60 < long_axis(6e-3) < 15
    assert (np.diff(result.probe_times) > 0).all()


def test_the_front_leads_along_both_baths(study):
    result = study("bath", {TIME + "Final time": 0.006})
    x, _, z = 1e3 * result.field("nodes").T
    reach = [x[np.isclose(z, height) & (result.field() >= 0)].max() for height in (0, 2.5, 5)]
    assert reach[0] == pytest.approx(reach[2], abs=0.11) and reach[0] > reach[1] + 0.8


@pytest.mark.parametrize("name", LAST_STIMULUS)
def test_the_substrate_delays_the_first_beat(study, name):
    keys = {**BRIEF, TIME + "Final time": 0.15}
    diseased, control = study(name, keys), study(f"{name}_control", keys)
    assert_silent_scar(diseased)
    assert (diseased.field()[nodes_of(diseased, HEALTHY)] >= 0).mean() > 0.8
    assert (control.field()[nodes_of(control, SCAR)] >= 0).mean() > 0.8
    entered = [(result.field()[nodes_of(result, CHANNEL)] >= 0).mean() for result in (diseased, control)]
    assert 0 < entered[0] < 0.6 * entered[1]


@pytest.mark.long
@pytest.mark.parametrize("name", LAST_STIMULUS)
def test_reentry_outlasts_the_pacing(study, name):
    result = study(name, {})
    table = result.table()
    assert_silent_scar(result)

    # Probes 2, 1 and 0 lie in the channel and 3 outside it. A rotation passes them in that order.
    passes = sorted((time, probe) for probe in range(4) for time in beats(table, probe) if time > LAST_STIMULUS[name])
    order = "".join(str(probe) for _, probe in passes)
    assert "2103" * 2 in order and order in "2103" * 10
    assert passes[-1][0] > table["t"][-1] - 0.25


@pytest.mark.long
@pytest.mark.parametrize("name", LAST_STIMULUS)
def test_the_control_falls_quiet(study, name):
    result = study(f"{name}_control", {OUTPUT + "Enable output": "false"})
    table = result.table()
    assert result.summary["activated_fraction"] == 1
    assert [len(beats(table, probe)) for probe in range(4)] == [2] * 4
    assert result.table("electrophysiology.csv")["u_max"][-1] < -0.075
