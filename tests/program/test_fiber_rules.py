"""The rules, against their closed forms on simple shapes and against anatomy on hearts."""
import meshio
import numpy as np
import pytest

from fiber_harness import CASES, FIBERS, SPACE, TYPE, Fibers, cylinder, degrees_between, dot, on_mesh, unit, within
from harness import MESH, SLAB, TIME, VOLUME, reference_data

X, Y, Z = np.eye(3)
ANGLES = {"alpha endo": 60, "alpha epi": -60, "beta endo": -20, "beta epi": 20}
BOX_RULE = {TYPE: "Slab", **within("Slab", {"Tags endo": 5, "Tags epi": 6, "Tags base down": 3, "Tags base up": 4})}
BOX = {SPACE + "Mesh type": "Box", SPACE + "Box/Spacing": 1e-3, **BOX_RULE}


def radial(points):
    return unit(points * [1, 1, 0])


def neighbour_angles(fibers):
    cells = fibers["cells"]
    return degrees_between(fibers["f0"][cells], fibers["f0"][np.roll(cells, 1, axis=1)])


@pytest.mark.parametrize("case", CASES)
def test_frames_are_orthonormal_and_the_same_on_three_ranks(tawara, case):
    one, three = (Fibers(tawara, CASES[case](), ranks=ranks) for ranks in (1, 3))
    assert "Warning" not in one.stderr
    frames = np.stack([one["f0"], one["n0"], one["s0"]], axis=1)
    assert np.abs(frames @ frames.transpose(0, 2, 1) - np.eye(3)).max() < 1e-12
    assert np.linalg.det(frames).min() > 0
    for name, values in one.fields.items():
        assert np.isfinite(values).all()
        if name in ("f0", "s0", "n0"):
            assert degrees_between(values, three[name]).max() < 0.01
        elif name != "helix_angle":
            assert np.abs(values - three[name]).max() < 1e-6, name


@pytest.mark.parametrize("element, degree", [("Hex", 1), ("Tet", 1), ("Tet", 2), ("Hex", 3)])
def test_check_values_on_a_box(tawara, element, degree):
    fibers = Fibers(tawara, {**BOX, **within("Slab", ANGLES), SPACE + "Element type": element,
                             SPACE + "FE space degree": degree}, ranks=2)
    phi = fibers["nodes"][:, 2] / 3e-3
    assert np.abs(fibers["phi"] - phi).max() < 1e-8
    assert np.abs(fibers["helix_angle"] - (60 - 120 * phi)).max() < 1e-5
    for side, alpha, sign in ((0, np.pi / 3, 1), (1, -np.pi / 3, -1)):
        f, s, n = (fibers[name][np.isclose(phi, side)] for name in ("f0", "s0", "n0"))
        c = np.cos(alpha) * Y - np.sin(alpha) * X
        assert np.allclose(f, np.cos(alpha) * X + np.sin(alpha) * Y, atol=1e-6)
        assert np.allclose(np.stack([s @ Z, s @ c, n @ Z, n @ c], 1), [0.940, -0.342 * sign, 0.342 * sign, 0.940],
                           atol=5e-4)


@pytest.mark.parametrize("geometry, keys", [("Slab", ANGLES), ("Left ventricle", {"Algorithm type": "RL"})])
@pytest.mark.parametrize("scaling", [1e-3, 1e-6])
def test_thick_cylinder(tawara, geometry, keys, scaling):
    fibers = Fibers(tawara, {**on_mesh(cylinder(tawara.folder / "tube.msh"), geometry, scaling),
                             **within(geometry, keys)})
    points = fibers["nodes"] / scaling
    phi = np.log(np.hypot(points[:, 0], points[:, 1]) / 20) / np.log(30 / 20)
    assert np.abs(fibers["phi"] - phi).max() < 1e-4
    alpha = np.radians(60 - 120 * phi)[:, None]
    expected = np.cos(alpha) * np.cross(Z, radial(points)) + np.sin(alpha) * Z
    assert degrees_between(fibers["f0"], expected).max() < 0.02


def test_shell_fibres_follow_parallels_or_radii(tawara):
    parallels = Fibers(tawara, CASES["shell"]())
    radii = Fibers(tawara, {**CASES["shell"](), "Slab/Sphere with radial fibers": "true"})
    points = parallels["nodes"]
    away = np.abs(unit(points)[:, 2]) < 0.9
    assert np.percentile(degrees_between(parallels["f0"], np.cross(Z, points))[away], 95) < 5
    assert np.percentile(degrees_between(radii["f0"], points), 95) < 5
    assert np.array_equal(radii["s0"], parallels["f0"])


@pytest.mark.parametrize("case", ["lv_bt", "lv_rl", "lv_complete", "rings_bayer", "rings_doste"])
def test_left_free_wall_is_a_right_handed_helix_inside_and_a_left_handed_one_outside(tawara, case):
    fibers = Fibers(tawara, CASES[case]())
    points, f = fibers["nodes"], fibers["f0"]
    wall = (points[:, 0] < -0.015) & (np.abs(np.abs(points[:, 2]) - 0.015) < 0.01) & (points[:, 2] < 0.012)
    pitch = np.degrees(np.arctan(f[wall] @ Z / dot(f[wall], np.cross(Z, radial(points[wall])))))
    endo, epi = (40, -50) if "bayer" in case else (60, -60)
    phi = fibers["phi"][wall]
    w = fibers.fields.get("w", fibers.fields.get("w_lv", np.ones(len(points))))[wall]
    error = pitch - (w * (endo + (epi - endo) * phi) + (1 - w) * 90 * (1 - phi))
    for side in (phi == 0, phi == 1):
        assert abs(np.median(error[side])) < 10


def test_outflow_tract_has_its_own_angles(tawara):
    fibers = Fibers(tawara, CASES["lv_complete"]())
    at_ring = fibers["w"] == 0
    assert np.allclose(fibers["helix_angle"][at_ring], 90 * (1 - fibers["phi"][at_ring]), atol=1e-6)


def test_two_ventricles_cut_at_the_base(tawara):
    bayer, doste = (Fibers(tawara, CASES[case]()) for case in ("mesh115_bayer", "mesh115_doste"))
    assert np.abs(bayer["phi_epi"] + bayer["phi_lv"] + bayer["phi_rv"] - 1).max() < 1e-7
    for surface, in_bayer, in_doste in (("phi_lv", 40, 60), ("phi_rv", 40, 90), ("phi_epi", -50, -60)):
        nodes = (bayer[surface] == 1) & ((surface != "phi_epi") | (doste["ventricle"] == 1))
        assert np.median(bayer["helix_angle"][nodes]) == pytest.approx(in_bayer, abs=0.1)
        assert np.median(doste["helix_angle"][nodes]) == pytest.approx(in_doste, abs=0.1)


@pytest.mark.parametrize("case, bundles", [("left_atrium", 4), ("right_atrium", 9)])
def test_atrial_fibres_circle_the_valve(tawara, case, bundles):
    fibers = Fibers(tawara, CASES[case]())
    assert set(fibers["bundle"]) == set(range(1, bundles + 1))
    ring = fibers["bundle"] == 1
    assert np.median(degrees_between(fibers["f0"], np.cross(Z, fibers["nodes"]))[ring]) < 6
    assert np.median(degrees_between(fibers["s0"], fibers["nodes"])) < 3


def test_right_atrial_septum_is_opposite_the_appendage(tawara):
    for side in (1, -1):
        fibers = Fibers(tawara, {**CASES["right_atrium"](), "Right atrium/Apex": f"{side * 0.0177} 0.0177 0"})
        x = fibers["nodes"][:, 0]
        assert (fibers["psi_w"] * side * x)[np.abs(x) > 5e-3].max() < 0


def test_atrium_from_its_own_laplace_fields_has_smooth_bundles(tawara):
    fibers = Fibers(tawara, CASES["la_volume"]())
    inside_one = np.ptp(fibers["bundle"][fibers["cells"]], axis=1) == 0
    assert np.median(neighbour_angles(fibers)[inside_one]) < 8

    given = meshio.read(reference_data("meshes/la_volume/la_input.vtu")).point_data
    r, v = given["r"][:, None], given["v"][:, None]
    k = np.where(r >= 0.9, given["grad_r"], np.where((v >= 0.85) | (v <= 0.15), given["grad_v"], given["grad_ab"]))
    assert np.median(degrees_between(fibers["f0"], np.cross(k, given["grad_trans"]))) < 3


def test_atrial_rule_on_a_surface(tawara):
    keys = {SPACE + "Mesh type": "Box", SPACE + "Box/Size": "0.02 0.01 0", TYPE: "Left atrium",
            **within("Left atrium", {"Appendage": "false", "Tags LPV": 1, "Tags RPV": 2, "Tags MV": 3})}
    fibers = Fibers(tawara, keys)
    assert degrees_between(fibers["s0"], Z).max() < 1e-6
    assert degrees_between(fibers["f0"][np.isin(fibers["bundle"], (2, 3))], Y).max() < 1e-4


def test_apex_is_found_or_questioned(tawara):
    found = Fibers(tawara, CASES["lv_complete"]())
    assert "was found at" in found.stderr
    assert np.linalg.norm(found["nodes"][found["psi_ab"] == 0] - [0, 0, -0.06]) < 6e-3
    assert "was found" not in Fibers(tawara, CASES["lv_bt"]()).stderr
    assert "mm from the surface" in Fibers(tawara, {**CASES["lv_bt"](), "Left ventricle/BT/Apex": "0 0 60"}).stderr


def test_an_island_does_not_break_the_solve(tawara):
    tube = meshio.read(cylinder(tawara.folder / "tube.msh"))
    first = tube.cells[0].data[0]
    cells = [("hexahedron", np.vstack([tube.cells[0].data, len(tube.points) + np.arange(8)])), tube.cells[1]]
    tags = [np.append(tube.cell_data["gmsh:physical"][0], 1), tube.cell_data["gmsh:physical"][1]]
    meshio.Mesh(np.vstack([tube.points, tube.points[first] + 40 * Z]), cells,
                cell_data={"gmsh:physical": tags, "gmsh:geometrical": tags}).write(tawara.folder / "two.msh", "gmsh22")
    fibers = Fibers(tawara, on_mesh("two.msh", "Slab"), ranks=2)
    assert fibers.stderr.count("8 nodes lie in pieces") == 1
    assert np.allclose(dot(fibers["f0"], fibers["f0"]), 1)


@pytest.mark.parametrize("keys, message", [
    ({"Slab/Tags epi": 9}, "no boundary tag 9"),
    ({"Slab/Tags epi": 5}, "also belong to another part"),
    ({"Slab/Tags epi": ""}, "at least one boundary tag"),
    ({TYPE: "Left atrium", "Left atrium/Laplace fields": "a b c d"}, 'no scalar "a"'),
])
def test_bad_input(tawara, keys, message):
    assert message in Fibers(tawara, {**BOX, **keys}, status=1, ranks=2).stderr


def test_unused_subsections_get_one_note(tawara):
    stderr = Fibers(tawara, {**BOX, "Left atrium/Tags MV": 7, "Left ventricle/alpha epi": -70}).stderr
    assert len(stderr.splitlines()) == 1 and '"Left ventricle", "Left atrium"' in stderr


def test_a_rule_drives_the_tissue(tawara):
    short = {TIME + "Final time": 0.008}
    along_y = tawara.run({**short, FIBERS + "Constant/Fiber": "0 1 0"}, SLAB)
    turned = tawara.run({**short, **within("Fiber generation", {**BOX_RULE, "Slab/alpha endo": 90,
                                                                "Slab/alpha epi": 90})}, SLAB)
    assert along_y.field().max() > 0
    assert np.abs(along_y.field() - turned.field()).max() < 1e-6
    assert (turned.folder / "fibers.xdmf").exists() and not (along_y.folder / "fibers.xdmf").exists()


def test_auto_and_the_second_mesh(tawara):
    tube = cylinder(tawara.folder / "tube.msh", cells=(2, 16, 2))
    short = {TIME + "Final time": 1e-4, TIME + "Time step": 5e-5}
    tissue = {**short, MESH + "File/Filename": tube, MESH + "File/Scaling factor": 1e-3}
    assert "Left ventricle, BT" in tawara.run(tissue).stdout
    isotropic = {VOLUME + "Monodomain conductivities/Longitudinal conductivity": 0.12576e-4}
    assert "Fibres" not in tawara.run({**tissue, **isotropic}).stdout

    second = within("Fiber generation", on_mesh(tube, "Slab"))
    assert tawara.run({**short, **second}).summary["cells"] == 64
    assert "share the mesh" not in tawara.run({**tissue, **second}).stderr
    assert "share the mesh" in tawara.run({**tissue, **second, FIBERS + SPACE + "Number of refinements": 1}).stderr

    bare = meshio.read(tube)
    meshio.Mesh(bare.points, bare.cells[:1]).write(tawara.folder / "bare.vtu")
    assert "they run along x" in tawara.run({**tissue, MESH + "File/Filename": "bare.vtu"}).stderr
