"""Fibres from other files and from the mesh's own arrays."""
import meshio
import numpy as np
import pytest
import vtk
from scipy.spatial import cKDTree
from vtk.util.numpy_support import vtk_to_numpy

from fiber_harness import FIBERS, SPACE, TYPE, Fibers, cylinder, degrees_between, dot, on_mesh, unit, within
from harness import ACTIVATION, CURRENT, MESH, TIME, VOLUME, reference_data

IMPORT = "Import fibers from file/"
CONDUCTIVITY = VOLUME + "Monodomain conductivities/"
X, Y, Z = np.eye(3)


def helix(points):
    """A smooth field in a tube, for points in mm."""
    alpha = np.radians(12 * (np.hypot(points[:, 0], points[:, 1]) - 25))[:, None]
    return np.cos(alpha) * unit(np.cross(Z, points)) + np.sin(alpha) * Z


def scrambled(vectors, seed=0):
    """Random signs, and lengths that are powers of two, which round alike."""
    return vectors * np.random.default_rng(seed).choice([-16, -1, -0.25, 0.5, 1, 32], (len(vectors), 1))


def tube(folder, cells=(3, 24, 2), **options):
    mesh = meshio.read(cylinder(folder / "tube.msh", cells=cells, **options))
    return mesh.points, mesh.cells[0].data


def as_tetrahedra(hexahedra):
    about_diagonal = [[0, 1, 2, 6], [0, 2, 3, 6], [0, 3, 7, 6], [0, 7, 4, 6], [0, 4, 5, 6], [0, 5, 1, 6]]
    return hexahedra[:, about_diagonal].reshape(-1, 4)


def save(file, points, cells, at_points=None, at_cells=None):
    shape = {1: "vertex", 3: "triangle", 4: "tetra", 8: "hexahedron"}[cells.shape[1]]
    meshio.Mesh(points, [(shape, cells)], at_points, {name: [v] for name, v in (at_cells or {}).items()}).write(file)
    return file


def from_file(mesh, file, scaling=1e-3):
    return {**on_mesh(mesh, "Import from file"), IMPORT + "VTU filename": file,
            IMPORT + "Geometry scaling factor": scaling}


@pytest.mark.parametrize("split", [lambda cells: cells, as_tetrahedra])
@pytest.mark.parametrize("refinements, degree", [(0, 2), (2, 1)])
def test_signs_and_lengths_mean_nothing_under_refinement(tawara, split, refinements, degree):
    points, cells = tube(tawara.folder)
    results = []
    for seed, ranks in ((0, 1), (1, 3)):
        arrays = {"F0": scrambled(helix(points), seed), "s0": scrambled(points * [1, 1, 0], seed + 2)}
        file = save(tawara.folder / "own.vtu", points, split(cells), arrays)
        results.append(Fibers(tawara, {**on_mesh(file, "Auto"), SPACE + "Number of refinements": refinements,
                                       SPACE + "FE space degree": degree}, ranks=ranks))
    for name in ("f0", "s0"):
        assert np.abs(results[0][name] - results[1][name]).max() < 1e-12
    assert degrees_between(results[0]["f0"], helix(1e3 * results[0]["nodes"])).max() < 5


@pytest.mark.parametrize("kind, tolerance", [("hexahedra", 1), ("tetrahedra", 1), ("cloud", 7), ("cells", 30)])
def test_transfer_from_another_mesh(tawara, kind, tolerance):
    points, cells = tube(tawara.folder, cells=(13, 90, 5), radii=(19.5, 30.5))
    cells = {"tetrahedra": as_tetrahedra(cells), "cloud": np.arange(len(points))[:, None]}.get(kind, cells)
    arrays = {"a": scrambled(helix(points[cells].mean(axis=1) if kind == "cells" else points))}
    source = save(tawara.folder / "source.vtu", points / 10, cells, *((None, arrays) if kind == "cells" else (arrays,)))
    keys = {**from_file(cylinder(tawara.folder / "target.msh"), source, 1e-2), IMPORT + "Array names": "a"}
    one, three = (Fibers(tawara, keys, ranks=ranks) for ranks in (1, 3))
    assert degrees_between(one["f0"], helix(1e3 * one["nodes"])).max() < tolerance
    assert np.abs(one["f0"] - three["f0"]).max() < 1e-12


def test_far_nodes_take_the_nearest_point_on_any_number_of_ranks(tawara):
    random = np.random.default_rng(3)
    points, vectors = random.uniform(-30, 30, (12, 3)), random.normal(size=(12, 3))
    source = save(tawara.folder / "few.vtu", points, np.arange(12)[:, None], {"fibers": vectors})
    fibers = Fibers(tawara, from_file(cylinder(tawara.folder / "target.msh"), source), ranks=3)
    assert degrees_between(fibers["f0"], vectors[cKDTree(points).query(1e3 * fibers["nodes"])[1]]).max() < 1e-9
    assert "from the nearest fibre" in fibers.stderr


@pytest.mark.parametrize("place", ["nodes", "cells"])
def test_missing_vectors_come_from_neighbours(tawara, place):
    points, cells = tube(tawara.folder)
    vectors = scrambled(np.tile([1., 2, 3], (len(points if place == "nodes" else cells), 1)))
    vectors[:60], vectors[70, 1] = 0, np.nan
    file = save(tawara.folder / "gaps.vtu", points, cells, *[None] * (place == "cells"), {"fiber": vectors})
    fibers = Fibers(tawara, on_mesh(file, "From mesh"), ranks=3)
    assert f"61 of {len(vectors)} {place} have no fibre" in fibers.stderr
    assert degrees_between(fibers["f0"], np.array([1, 2, 3])).max() < 1e-6


def test_cell_file_follows_its_cells_through_repair_and_refinement(tawara):
    points, cells = tube(tawara.folder)
    cells = np.vstack([cells[:1], cells])  # Repair drops the duplicate, which renumbers the others.
    upper = points[cells].mean(axis=1)[:, 2:] > 10
    np.savetxt(tawara.folder / "tube.lon", scrambled(np.where(upper, [*X, *Y], [*Z, *X])), header="2", comments="")
    keys = {**on_mesh(save(tawara.folder / "tube.vtu", points, cells), "Import from file"),
            IMPORT + "VTU filename": "tube.lon", SPACE + "Number of refinements": 1}
    fibers = Fibers(tawara, keys, ranks=2)
    z = 1e3 * fibers["nodes"][:, 2]
    for nodes, fiber, sheet in ((z > 11, X, Y), (z < 9, Z, X)):
        assert np.allclose(np.abs(fibers["f0"][nodes]), fiber) and np.allclose(np.abs(fibers["s0"][nodes]), sheet)
    assert "has fibres for 145 cells, but the mesh has 144" in Fibers(
        tawara, {**keys, SPACE + "File/Filename": "tube.msh"}, status=1, ranks=2).stderr


def test_sheet_of_a_surface_lies_in_it(tawara):
    points = np.array([[0, 0, 0], [10, 0, 0], [10, 10, 10], [0, 10, 10.]])
    file = save(tawara.folder / "roof.vtu", points, np.array([[0, 1, 2], [0, 3, 2]]), {"fiber": np.tile(X, (4, 1))})
    assert degrees_between(Fibers(tawara, on_mesh(file, "From mesh"))["s0"], Y + Z).max() < 1e-9


def test_bad_input(tawara):
    points, cells = tube(tawara.folder)
    source = save(tawara.folder / "source.vtu", points, cells, {"fiber": helix(points), "none": 0 * points})
    keys = from_file("tube.msh", source)
    for change, message in (({IMPORT + "Geometry scaling factor": 1}, "must turn the file's coordinates into metres"),
                            ({IMPORT + "Geometry scaling factor": 1e-4}, "1e-3 for millimetres"),
                            ({IMPORT + "Array names": "fiber, other"}, '"fiber" (3 per point)'),
                            ({IMPORT + "Array names": "none"}, "are zero or not finite"),
                            ({IMPORT + "VTU filename": "absent.vtu"}, "absent.vtu"),
                            ({TYPE: "From mesh"}, "The mesh lacks")):
        assert message in Fibers(tawara, {**keys, **change}, status=1, ranks=2).stderr
    orthotropic = {**within("Fiber generation", keys), CONDUCTIVITY + "Normal conductivity": 1e-5}
    assert "fibres but no sheets" in tawara.run(orthotropic, status=1).stderr


def paced(file, scaling, site, radius, end, step=1e-4):
    """A phenomenological model, paced once about a point in metres."""
    return {MESH + "File/Filename": file, MESH + "File/Scaling factor": scaling, TIME + "Final time": end,
            TIME + "Time step": step, VOLUME + "Ionic model": "Bueno-Orovio",
            ACTIVATION + "Method": "Threshold", ACTIVATION + "Threshold": -0.03,
            **within(CURRENT + "Spherical", {"Active": "true", "Impulse sites": " ".join(map(str, site)),
                                             "Impulse radius": radius, "Impulse amplitudes": 500,
                                             "Impulse initial times": 0, "Impulse durations": 2e-3})}


def test_flipped_fibres_give_the_same_wave(tawara):
    points, cells = tube(tawara.folder, cells=(4, 96, 4), height=6)
    times = []
    for seed in (0, 1):
        file = save(tawara.folder / "own.vtu", points, as_tetrahedra(cells), {"fiber": scrambled(helix(points), seed)})
        times.append(tawara.run({**paced(file, 2e-4, (5e-3, 0, 0), 1.5e-3, 0.01),
                                 MESH + "Number of refinements": 1}).field())
    assert times[0].max() > 5e-3 and np.array_equal(*times)


def test_wave_is_faster_along_measured_fibres(tawara):
    file = reference_data("meshes/la_surface_dtmri/Labelled.elem")
    points = 1e-6 * np.loadtxt(file.with_suffix(".pts"), skiprows=1)
    cells = np.loadtxt(file, skiprows=1, usecols=(1, 2, 3, 4), dtype=int)
    body = cells[cells[:, 3] == 11, :3]
    run = tawara.run(paced(file, 1e-6, points[body[len(body) // 2, 0]], 2e-3, 0.03))
    assert np.allclose(run.field("nodes"), points)

    times = run.field()[cells[:, :3]]
    passed = (times.min(axis=1) > 5e-3) & (np.ptp(times, axis=1) > 0)
    edges = points[cells[passed, 1:3]] - points[cells[passed, :1]]
    slowness = (np.linalg.pinv(edges) @ (times[passed, 1:] - times[passed, :1])[..., None])[..., 0]
    angle = degrees_between(slowness, np.loadtxt(file.with_suffix(".lon"))[passed, :3])
    speed = 1 / np.sqrt(dot(slowness, slowness))
    assert np.median(speed[angle < 20]) > 1.5 * np.median(speed[angle > 70])


def test_wave_crosses_ventricles_with_fibres_from_a_point_cloud(tawara):
    cloud = reference_data("meshes/biv_crtdemo/crtdemo_f0_oriented.vtk")
    reader = vtk.vtkDataSetReader()
    reader.SetFileName(str(cloud))
    reader.ReadAllVectorsOn()
    reader.Update()
    points = 1e-3 * vtk_to_numpy(reader.GetOutput().GetPoints().GetData())
    vectors = vtk_to_numpy(reader.GetOutput().GetPointData().GetArray("fiber")).astype(float)

    # The cells are 5 mm long, so the tissue must conduct well to carry a wave.
    run = tawara.run({**paced(cloud.with_name("crtdemo_mesh_oriented.vtk"), 1e-3, points[0], 0.012, 0.15, 2e-4),
                      FIBERS + TYPE: "Import from file", FIBERS + IMPORT + "VTU filename": cloud,
                      FIBERS + IMPORT + "Geometry scaling factor": 1e-3,
                      CONDUCTIVITY + "Longitudinal conductivity": 4e-3,
                      CONDUCTIVITY + "Transversal conductivity": 1e-3, CONDUCTIVITY + "Normal conductivity": 1e-3},
                     ranks=2)
    assert run.summary["activated_fraction"] == 1
    expected = vectors[cKDTree(points).query(run.field("nodes", "fibers"))[1]]
    assert degrees_between(run.field("f0", "fibers"), expected).max() < 1e-9
