"""Cables, sheets and solids obey one equation, alone and joined. Meshes are in mm, and waves run 8 mm along x."""
import meshio
import numpy as np
import pytest

from harness import ACTIVATION, CURRENT, MESH, OUTPUT, SLAB, TIME, VOLUME

H = 0.125
X = np.arange(0, 8 + H / 2, H)
PLANE = {"Active": "true", "Impulse sites": "0 0 0", "Impulse normals": "1 0 0", "Impulse thickness": 2e-3,
         "Impulse amplitudes": 50, "Impulse durations": 2e-3}
WAVE = {TIME + "Time step": 2e-5, TIME + "Final time": 0.016, ACTIVATION + "Method": "Threshold",
        CURRENT + "Cubic/Active": "false", OUTPUT + "Probes": "3e-3 0 0, 6e-3 0 0",
        **{CURRENT + "Planar/" + key: value for key, value in PLANE.items()}}


def strip(section, closed=False):
    """Points and quadrilaterals of the curve `section` in (y, z), drawn along x."""
    n = len(section)
    points = np.array([(x, y, z) for x in X for y, z in section], dtype=float)
    return points, np.array([(i * n + j, (i + 1) * n + j, (i + 1) * n + (j + 1) % n, i * n + (j + 1) % n)
                             for i in range(len(X) - 1) for j in range(n if closed else n - 1)])


def from_file(path, points, cells, cell_data=None, **options):
    meshio.Mesh(points, cells, cell_data=cell_data).write(path, **options)
    return {MESH + "Mesh type": "File", MESH + "Element type": "Auto", MESH + "File/Filename": path,
            MESH + "File/Scaling factor": 1e-3}


def box(size, element="Hex"):
    return {MESH + "Box/Size": size, MESH + "Box/Spacing": H * 1e-3, MESH + "Element type": element}


def mixed_bar():
    """Cubes that are hexahedra, two wedges, six pyramids, or pyramids and tetrahedra, by turns."""
    points = [(x, y, z) for x in X for y, z in [(0, 0), (H, 0), (H, H), (0, H)]]
    cells = {"hexahedron": [], "wedge": [], "pyramid": [], "tetra": []}
    for i in range(len(X) - 1):
        c = np.array([0, 4, 5, 1, 3, 7, 6, 2]) + 4 * i
        if i % 4 == 0:
            cells["hexahedron"].append(c)
        elif i % 4 == 1:
            cells["wedge"] += [c[[0, 1, 2, 4, 5, 6]], c[[0, 2, 3, 4, 6, 7]]]
        else:
            points.append((X[i] + H / 2, H / 2, H / 2))
            sides = [[0, 3, 7, 4], [1, 5, 6, 2], [0, 4, 5, 1], [3, 2, 6, 7], [0, 1, 2, 3], [4, 7, 6, 5]]
            for k, side in enumerate(sides):
                pyramid = np.append(c[side], len(points) - 1)
                if k < 2 or i % 4 == 2:
                    cells["pyramid"].append(pyramid)
                else:
                    cells["tetra"] += [pyramid[[0, 1, 2, 4]], pyramid[[0, 2, 3, 4]]]
    return np.array(points, dtype=float), [(kind, np.array(rows)) for kind, rows in cells.items()]


@pytest.fixture
def domains(tmp_path):
    angles = np.linspace(0, 2 * np.pi, 12, endpoint=False)
    points, quads = strip(np.column_stack([0.25 * np.sin(angles), 0.25 * (1 - np.cos(angles))]), closed=True)
    return {"cable": box("8e-3 0 0"), "quadrilaterals": box("8e-3 5e-4 0"), "triangles": box("8e-3 5e-4 0", "Tet"),
            "cylinder": from_file(tmp_path / "cylinder.vtu", points, [("quad", quads)]),
            "slab": box("8e-3 2.5e-4 2.5e-4")}


def speed(result):
    assert result.summary["activated_fraction"] == 1
    return 3 / np.diff(result.probe_times)[0]


@pytest.mark.parametrize("ranks", [1, 3])
def test_a_plane_wave_has_one_speed(tawara, domains, ranks):
    speeds = {name: speed(tawara.run({**WAVE, **keys}, SLAB, ranks=ranks)) for name, keys in domains.items()}
    assert max(speeds.values()) < 1.02 * min(speeds.values()), speeds


def test_one_amplitude_gives_one_depolarisation(tawara, domains):
    """5 V/s for 0.2 ms is 1 mV, less the 2 % or so that leaks through the membrane meanwhile."""
    pulse = {"Active": "true", "Impulse amplitudes": 5, "Impulse durations": 2e-4}
    keys = {**WAVE, TIME + "Time step": 2e-6, TIME + "Final time": 2e-4, CURRENT + "Planar/Active": "false",
            **{CURRENT + "Material/" + key: value for key, value in pulse.items()}}
    rises = []
    for name, domain in domains.items():
        material = {CURRENT + "Material/Material IDs": 0 if name == "cylinder" else 1}
        u = tawara.run({**keys, **domain, **material}, SLAB).table()["u_0"]
        rises.append(u[-1] - u[0])
    np.testing.assert_allclose(rises, rises[0], rtol=1e-4)
    assert 0.9e-3 < rises[0] < 1e-3


@pytest.mark.parametrize("ranks", [1, 3])
@pytest.mark.parametrize("coupling", ["Shared node", "Line elements", None])
def test_layers_conduct_only_where_joined(tawara, tmp_path, coupling, ranks):
    """The lower layer is paced at its first nodes, and may meet the upper one between x = 2 and 3."""
    points, quads = strip([(0, 0), (H, 0)])
    meshio.Mesh(points + [0, 0, 0.02], [("quad", quads)]).write(tmp_path / "upper.vtu")
    pairs = np.flatnonzero((points[:, 0] >= 2) & (points[:, 0] <= 3))
    (tmp_path / "pairs.txt").write_text(f"COUPLED_NODES lower upper {len(pairs)}\n" +
                                        "".join(f"{k} {k}\n" for k in pairs))
    pulse = {"Active": "true", "Node numbers": " ".join(map(str, range(18))), "Impulse amplitudes": 50,
             "Impulse durations": 2e-3}
    keys = {**WAVE, **from_file(tmp_path / "lower.vtu", points, [("quad", quads)]), TIME + "Final time": 0.02,
            MESH + "File/Further meshes": "upper.vtu", CURRENT + "Planar/Active": "false",
            VOLUME + "Monodomain conductivities/Normal conductivity": 1e-4,
            VOLUME + "Monodomain conductivities/Transversal conductivity": 1e-4,
            **{CURRENT + "Nodes/" + key: value for key, value in pulse.items()}}
    if coupling:
        keys.update({MESH + "File/Coupled nodes": "pairs.txt", MESH + "File/Coupling": coupling})
    summary = tawara.run(keys, SLAB, ranks=ranks).summary
    assert summary["nodes"] == 2 * len(points) - (len(pairs) if coupling == "Shared node" else 0)
    assert summary["activated_fraction"] == (1 if coupling else 0.5)


def test_lines_between_layers_in_one_gmsh_file_conduct(tawara, tmp_path):
    points, quads = strip([(0, 0), (H, 0)])
    n = len(points)
    lines = np.column_stack([np.arange(32, 50), np.arange(8, 26) + n])
    tags = [np.full(len(lines), 2), np.full(2 * len(quads), 1)]
    keys = from_file(tmp_path / "layers.msh", np.vstack([points, points + [1.5, 0, 0.1]]),
                     [("line", lines), ("quad", np.vstack([quads, quads + n]))],
                     {"gmsh:physical": tags, "gmsh:geometrical": tags}, file_format="gmsh22")
    result = tawara.run({**WAVE, **keys, TIME + "Final time": 0.025}, SLAB)
    assert "18 lines join" in result.stderr
    assert result.summary["activated_fraction"] == 1


@pytest.mark.parametrize("ranks", [1, 3])
def test_mixed_solids_carry_a_wave(tawara, tmp_path, ranks):
    result = tawara.run({**WAVE, **from_file(tmp_path / "mixed.vtu", *mixed_bar())}, SLAB, ranks=ranks)
    assert "split into tetrahedra" in result.stderr
    assert speed(result) == pytest.approx(speed(tawara.run({**WAVE, **box("8e-3 0 0")}, SLAB)), rel=0.02)
