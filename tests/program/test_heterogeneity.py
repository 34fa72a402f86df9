"""Properties that vary through a volume, on a cable of 20 mm whose halves are the materials "near" and "far"."""
import numpy as np
import pytest

from harness import ACTIVATION, CURRENT, MESH, MODELS, OUTPUT, SLAB, TIME, VOLUME

N = 400
X = np.linspace(0, 20e-3, N + 1)
FAR = X[1:] > 10.001e-3
D = 0.95298e-4


def data_block(kind, name, values):
    rows = "".join(f"{k + 1} {value}\n" for k, value in enumerate(values))
    return f'${kind}Data\n1\n"{name}"\n1\n0\n3\n0\n1\n{len(values)}\n{rows}$End{kind}Data\n'


@pytest.fixture
def cable(tmp_path):
    (tmp_path / "cable.msh").write_text(
        '$MeshFormat\n2.2 0 8\n$EndMeshFormat\n$PhysicalNames\n2\n1 1 "near end"\n1 2 "far"\n$EndPhysicalNames\n'
        + f"$Nodes\n{N + 1}\n" + "".join(f"{k + 1} 0 {x} 0\n" for k, x in enumerate(X)) + "$EndNodes\n"
        + f"$Elements\n{N}\n" + "".join(f"{k + 1} 1 2 {1 + FAR[k]} 1 {k + 1} {k + 2}\n" for k in range(N))
        + "$EndElements\n" + data_block("Element", "factor", np.where(FAR, 4, 1))
        + data_block("Element", "chi", np.where(FAR, 0.7e5, 1.4e5))
        + data_block("Element", "cm", np.where(FAR, 0.005, 0.01))
        + data_block("Element", "volumeFraction", np.where(FAR, 0.75, 0.1))
        + data_block("Node", "sodium", np.where(X > 10.001e-3, 7, 14.838)) + data_block("Node", "signed", X - 1e-3))
    return {MESH + "File/Filename": "cable.msh", TIME + "Time step": 1e-5, TIME + "Final time": 0.045,
            ACTIVATION + "Method": "Threshold", CURRENT + "Cubic/Active": "true",
            CURRENT + "Cubic/Impulse sites": "0 0 0", CURRENT + "Cubic/Impulse length": 2e-3,
            CURRENT + "Cubic/Impulse amplitudes": 50, CURRENT + "Cubic/Impulse durations": 2e-3,
            OUTPUT + "Probes": "0 4e-3 0, 0 7e-3 0, 0 14e-3 0, 0 17e-3 0"}


def speeds(result):
    """In the near and the far half, in m/s."""
    assert result.summary["activated_fraction"] == 1
    return 3 / np.diff(result.probe_times)[::2]


@pytest.mark.parametrize("fields", [{"Conductivity factor": "factor"},
                                    {"Surface to volume ratio": "chi", "Membrane capacitance": "CM"}])
def test_speed_goes_with_the_root_of_conductivity_over_chi_cm(tawara, cable, fields):
    plain = speeds(tawara.run(cable))
    varied = speeds(tawara.run({**cable, **{f"{VOLUME}Fields/{key}": name for key, name in fields.items()}}, ranks=2))
    np.testing.assert_allclose(varied / plain, [1, 2], rtol=0.015)


def test_a_constant_from_a_field_acts_like_one_of_a_volume(tawara, cable):
    by_field = speeds(tawara.run({**cable, VOLUME + "Fields/Cell model constants": "gna: sodium"}, ranks=3))
    by_volume = speeds(tawara.run({**cable, MODELS + "Weak/Material IDs": "all other",
                                   MODELS + "Weak/Ionic model parameters/TTP06/Physical constants/GNa": 7,
                                   MODELS + "Healthy/Material IDs": "Near End"}))
    np.testing.assert_allclose(by_field, by_volume, rtol=1e-3)
    assert by_field[1] < 0.85 * by_field[0]


def test_two_domains_conduct_in_series(tawara, cable):
    two = tawara.run({**cable, VOLUME + "Bidomain conductivities/Intracellular": "0.34 0.019 0.019",
                      VOLUME + "Bidomain conductivities/Extracellular": "1.24, 0.24, 0.24",
                      VOLUME + "Surface to volume ratio": 2.8e5})
    np.testing.assert_allclose(two.field(), tawara.run(cable).field(), atol=1e-6, rtol=0)


def test_volume_fraction_tables_are_interpolated(tawara, cable, tmp_path):
    (tmp_path / "inside.txt").write_bytes(b"fraction g11 g12 g13 g22 g23 g33\r\n"
                                          b"0.5 1.7 0 0 0.2 0 0.2\r\n1 10.7 0 0 1 0 1")
    plain = speeds(tawara.run(cable))
    tabled = speeds(tawara.run({**cable, VOLUME + "Volume fraction/Intracellular table": "inside.txt",
                                VOLUME + "Volume fraction/Table scaling factor": 0.1,
                                VOLUME + "Bidomain conductivities/Extracellular": "0.62 0.24 0.24"}, ranks=2))
    np.testing.assert_allclose(tabled / plain, [1, np.sqrt(0.31 / 1400 / D)], rtol=0.015)


@pytest.mark.parametrize("key, value, message", [
    ("Conductivity factor", "absent", 'no scalar field "absent". It has sodium, signed, factor'),
    ("Conductivity factor", "signed", 'The field "signed" is -0.'),
    ("Cell model constants", "GNaa: sodium", 'The nearest is "GNa"'),
])
def test_a_wrong_field_is_named(tawara, cable, key, value, message):
    assert message in tawara.run({**cable, f"{VOLUME}Fields/{key}": value}, ranks=2, status=1, timeout=60).stderr


def test_a_coarse_mesh_gets_a_warning(tawara):
    for spacing, warned in ((0.5e-3, True), (0.25e-3, False)):
        result = tawara.run({MESH + "Box/Spacing": spacing, TIME + "Final time": 2e-3}, SLAB)
        assert ("too coarse" in result.stderr) == warned


@pytest.mark.parametrize("model", ["TTP06", pytest.param("O'Hara-Rudy", marks=pytest.mark.long)])
def test_all_cell_types_follow_the_transmural_coordinate(tawara, model):
    """With no conduction each node is a single cell, which must behave like a volume of its layer's type."""
    cell = VOLUME + "Ionic model parameters/"
    rule = "Fiber generation/Slab/Tags "
    keys = {MESH + "Box/Size": "1e-3 1e-3 1e-3", TIME + "Final time": 0.3, TIME + "Time step": 5e-5,
            MODELS + "Time 0D simulation for variables initialization": 2, cell + "Output 0D/Enable output": "false",
            **{f"{VOLUME}Monodomain conductivities/{name} conductivity": 0
               for name in ("Longitudinal", "Transversal", "Normal")},
            OUTPUT + "Probes": "0 0 0.25e-3, 0 0 0.5e-3, 0 0 1e-3",
            "Fiber generation/Mesh and space discretization/Geometry type": "Slab",
            rule + "endo": 5, rule + "epi": 6, rule + "base down": 3, rule + "base up": 4,
            VOLUME + "Ionic model": model}
    cell_type = f"{cell}{model}/Cell type"
    mixed = tawara.run({**keys, cell_type: "All", cell + "Endocardium tolerance": 0.3}, SLAB, ranks=2)
    for probe, layer in enumerate(("Endocardium", "Myocardium", "Epicardium")):
        alone = tawara.run({**keys, cell_type: layer}, SLAB)
        np.testing.assert_allclose(mixed.table()[f"u_{probe}"], alone.table()["u_0"], atol=1e-4, rtol=0)
