"""The fractal tree generator, checked against the surfaces that it was given."""
import meshio
import numpy as np
import pytest
from scipy.spatial import ConvexHull, cKDTree

from harness import MESH, TIME, reference_data
from test_studies import mesh_file

LEFT = "Electrophysiology/Purkinje network/Left tree/"


def grow(tawara, surface, *options):
    tawara.call("tree", surface, "tree.vtu", *options)
    return meshio.read(tawara.folder / "tree.vtu")


def save(tawara, points, cells):
    path = tawara.folder / "surface.vtu"
    meshio.write_points_cells(path, points, [("triangle" if len(cells[0]) == 3 else "quad", np.array(cells))])
    return path


def ellipsoid(count):
    """Closed, and with its triangles oriented at random."""
    k = np.arange(count) + 0.5
    z, angle = 1 - 2 * k / count, np.pi * (1 + 5**0.5) * k
    points = np.c_[np.sqrt(1 - z**2) * np.cos(angle), np.sqrt(1 - z**2) * np.sin(angle), z] * [0.025, 0.025, 0.045]
    return points, np.random.default_rng(1).permuted(ConvexHull(points).simplices, axis=1)


def square(side):
    return np.array([[0, 0, 0], [side, 0, 0], [side, side, 0], [0, side, 0]], float), [[0, 1, 2, 3]]


def assert_on_surface(points, triangles):
    tree, found = cKDTree(points), np.zeros(len(points), bool)
    for a, b, c in triangles:
        near = np.array(tree.query_ball_point(a, 1.01 * max(np.linalg.norm(b - a), np.linalg.norm(c - a))), int)
        normal = np.cross(b - a, c - a)
        u, v, height = np.linalg.solve(np.c_[b - a, c - a, normal / np.linalg.norm(normal)], (points[near] - a).T)
        found[near] |= (np.minimum(u, v) > -1e-6) & (u + v < 1 + 1e-6) & (abs(height) < 1e-8)
    assert found.all()


def assert_tree_without_crossings(tree, normal_at):
    points, lines = tree.points, tree.cells_dict["line"]
    assert (lines[:, 1] == np.arange(1, len(points))).all() and (lines[:, 0] < lines[:, 1]).all()
    longest = np.linalg.norm(points[lines[:, 1]] - points[lines[:, 0]], axis=1).max()
    ends = lines[cKDTree(points[lines].mean(axis=1)).query_pairs(longest, output_type="ndarray")].reshape(-1, 4)
    ends = ends[(np.diff(np.sort(ends), axis=1) > 0).all(axis=1)]
    a, b, c, d = points[ends.T]

    def side(p, q, r):
        return np.sum(np.cross(q - p, r - p) * normal_at(a), axis=1)
    assert len(ends) > 0
    assert not ((side(a, b, c) * side(a, b, d) < 0) & (side(c, d, a) * side(c, d, b) < 0)).any()


def assert_covers(tree, triangles):
    degrees = np.bincount(tree.cells_dict["line"].ravel())
    leaves = np.flatnonzero(degrees == 1)[1:]
    assert (leaves == np.flatnonzero(tree.point_data["leaf"])).all()
    assert 100 < len(leaves) < 1000
    assert np.mean(cKDTree(tree.points[leaves]).query(triangles.mean(axis=1))[0] < 0.01) > 0.9


@pytest.mark.parametrize("count", [30, 1000])
def test_the_defaults_cover_a_closed_surface(tawara, count):
    points, cells = ellipsoid(count)
    tree = grow(tawara, save(tawara, points, cells))
    assert_on_surface(tree.points, points[cells])
    assert_tree_without_crossings(tree, lambda p: p / np.array([0.025, 0.025, 0.045])**2)
    assert_covers(tree, points[cells])


def test_a_tree_of_50000_nodes(tawara):
    points, cells = ellipsoid(1000)
    tree = grow(tawara, save(tawara, points, cells), "--branch-length", 1.5e-3, "--segment-length", 2e-4,
                "--generations", 200)
    assert len(tree.points) > 50000
    assert_on_surface(tree.points, points[cells])
    assert_tree_without_crossings(tree, lambda p: p / np.array([0.025, 0.025, 0.045])**2)


def test_only_the_seed_and_the_shape_matter(tawara):
    points, cells = ellipsoid(200)
    first = grow(tawara, save(tawara, points, cells)).points
    soup = save(tawara, points[cells[::-1, ::-1]].reshape(-1, 3), np.arange(cells.size).reshape(-1, 3))
    assert np.array_equal(grow(tawara, soup).points, first)
    assert not np.array_equal(grow(tawara, soup, "--seed", 2).points, first)


def test_the_trunk_and_fascicles_have_their_lengths_and_angles(tawara):
    tree = grow(tawara, save(tawara, *square(100)), "--scale", 1e-3, "--root", "0.01,0.05,0.002", "--direction=1,0,1",
                "--trunk-length", 0.03, "--fascicle-angles", "-0.5,0.5", "--fascicle-lengths", "0.02,0.02",
                "--generations", 0)
    leaves = tree.point_data["leaf"].ravel() > 0
    x, y = 0.04 + 0.02 * np.cos(0.5), 0.02 * np.sin(0.5)
    assert tree.points[0] == pytest.approx([0.01, 0.05, 0])
    assert np.sort(tree.points[leaves], axis=0) == pytest.approx(np.array([[x, 0.05 - y, 0], [x, 0.05 + y, 0]]))
    assert tree.point_data["distance"].ravel()[leaves] == pytest.approx(0.05)


@pytest.mark.parametrize("y", [0.03, 0.07])
def test_a_short_trunk_has_its_fascicles_and_a_plane_has_one_side(tawara, y):
    tree = grow(tawara, save(tawara, *square(0.1)), "--root", f"0.05,{y},0", "--direction=1,0,0", "--generations", 0,
                "--trunk-length", 1e-4, "--fascicle-angles", 1, "--fascicle-lengths", 0.01)
    assert tree.points[-1] == pytest.approx([0.0501 + 0.01 * np.cos(1), y + 0.01 * np.sin(1), 0])


def test_fascicles_that_all_meet_the_rim_are_reported(tawara):
    result = tawara.call("tree", save(tawara, *square(0.1)), "tree.vtu", "--root", "0.01,0.05,0", "--direction=1,0,0",
                         "--fascicle-angles", 0, "--fascicle-lengths", 0.2)
    assert "no branches grow" in result.stderr


def test_a_tree_does_not_jump_to_a_sheet_close_by(tawara):
    points, _ = square(0.1)
    surface = save(tawara, np.r_[points, 1.5 * points + [0, 0, 1e-5]], [[0, 1, 2, 3], [4, 5, 6, 7]])
    tree = grow(tawara, surface, "--root", "0.02,0.02,0", "--direction", "1,1,0")
    assert len(tree.points) > 1000 and abs(tree.points[:, 2]).max() < 1e-12 and tree.points.max() <= 0.1
    assert_tree_without_crossings(tree, lambda p: np.array([0, 0, 1]))


@pytest.mark.parametrize("file, tag", [("biv_crtdemo/crtdemo_LVendo_heart_cut.obj", None),
                                       ("biv_crtdemo/crtdemo_RVendo_heart_cut.obj", None),
                                       ("biv_mesh115/mesh115_coarse.msh", 20), ("biv_mesh115/mesh115_coarse.msh", 30)])
def test_the_defaults_cover_anatomical_ventricles(tawara, file, tag):
    path = reference_data("meshes/" + file)
    tree = grow(tawara, path, "--scale", 1e-3, *(["--tags", tag] if tag else []))
    if tag:
        mesh = meshio.read(path)
        triangles = mesh.points[mesh.cells_dict["triangle"][mesh.cell_data_dict["gmsh:physical"]["triangle"] == tag]]
    else:
        rows = [line.split() for line in path.read_text().splitlines()]
        points = np.array([row[1:4] for row in rows if row[:1] == ["v"]], float)
        triangles = points[[[int(word.split("/")[0]) - 1 for word in row[1:]] for row in rows if row[:1] == ["f"]]]
    assert_on_surface(tree.points, 1e-3 * triangles)
    assert_covers(tree, 1e-3 * triangles)


@pytest.mark.parametrize("options, message", [
    (["--scale", 1000], "scaling factor"), (["--root", "50,50,0"], "in metres"), (["--tags", 7], "no boundary tag 7"),
    (["--trunk-length", 1], "rim"), (["--direction", "0,0,1"], "along the surface"), (["--colour", 1], "no option"),
    (["--fascicle-angles", 1], "one for each"), (["--branch-length", 0], "--branch-length")])
def test_mistakes(tawara, options, message):
    assert message in tawara.call("tree", save(tawara, *square(0.1)), "tree.vtu", *options, status=1).stderr
    assert not (tawara.folder / "tree.vtu").exists()


@pytest.mark.parametrize("name, tag, refinements", [("ideal_lv", "Endocardium", 1), ("biventricle", 30, 0)])
def test_a_tree_on_the_tissue_is_the_same_on_any_ranks(tawara, name, tag, refinements):
    keys = {MESH + "File/Filename": mesh_file(name), MESH + "File/Scaling factor": 1e-3, LEFT + "Boundary tags": tag,
            MESH + "Number of refinements": refinements, TIME + "Final time": 1e-4, TIME + "Time step": 1e-4,
            "Fiber generation/Mesh and space discretization/Geometry type": "Constant"}
    lines = [[line for line in tawara.run(keys, ranks=ranks).stdout.splitlines() if "Grew a tree" in line]
             for ranks in (1, 3)]
    assert len(lines[0]) == 1 and lines[0] == lines[1]
