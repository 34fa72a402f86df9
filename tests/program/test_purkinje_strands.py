"""Networks from files, as the program reads them."""
import meshio
import numpy as np
import pytest
from harness import OUTPUT, TIME, reference_data
from small_case import messages, strip

NETWORK = "Electrophysiology/Purkinje network/"


@pytest.fixture
def line(tawara):
    """The keys of 20 mm of strand in a Gmsh file, whose far half is named."""
    tags = [np.array([1, 2])]
    mesh = meshio.Mesh([[0., 0, 0], [10, 0, 0], [20, 0, 0]], [("line", [[0, 1], [1, 2]])],
                       cell_data={"gmsh:physical": tags, "gmsh:geometrical": tags},
                       field_data={"far half": np.array([2, 1])})
    meshio.write(tawara.folder / "line.msh", mesh, file_format="gmsh22", binary=False)
    return {NETWORK + "Filename": "line.msh", NETWORK + "Scaling factor": "1e-3", TIME + "Final time": "0.012",
            TIME + "Time step": "2e-5"}


def test_a_region_slows_or_blocks_its_strands(tawara, line):
    region = {NETWORK + "Regions/Sick/Material IDs": "far half"}
    healthy = tawara.run(line).summary["purkinje"]
    slow = tawara.run({**line, **region, NETWORK + "Regions/Sick/Conductivity": 0.55}).summary["purkinje"]
    # A quarter of the conductivity halves the speed, so 10 mm take 2.9 ms longer.
    assert slow["latest_activation_time"] - healthy["latest_activation_time"] == pytest.approx(2.9e-3, rel=0.25)
    blocked = tawara.run({**line, **region, NETWORK + "Regions/Sick/Blocked": "true"}).summary["purkinje"]
    assert (healthy["nodes"], blocked["nodes"]) == (81, 41)
    cut = tawara.run({**line, NETWORK + "Block/Points": "10.1e-3 0 0"}, ranks=2).summary["purkinje"]
    assert cut["activated_fraction"] == pytest.approx(0.5, abs=0.02)


def test_a_name_chooses_only_the_networks_that_have_it(tawara):
    for name, end in (("LBB", 10), ("RBB", -5)):
        (tawara.folder / f"{name}.obj").write_text(f"v 0 {end} 0\nv {end} {end} 0\ng {name}\nl 1 2\n")
    keys = {NETWORK + "Filename": "LBB.obj, RBB.obj", NETWORK + "Scaling factor": 1e-3, TIME + "Final time": 0.004,
            NETWORK + "Regions/Left/Material IDs": "LBB", NETWORK + "Regions/Left/Conductivity": 0.01,
            NETWORK + "Regions/Right/Material IDs": "RBB", OUTPUT + "Probes": "0.01 0.01 0, -0.005 -0.005 0"}
    left, right = (probe["activation_time"] for probe in tawara.run(keys).summary["probes"])
    assert left == -1 and right > 0


def test_a_region_takes_its_cells_from_cellml(tawara, line):
    region = NETWORK + "Regions/Far/"
    file = reference_data("cellml/luo_rudy_1991.cellml")
    result = tawara.run({**line, region + "Material IDs": 2, region + "Ionic model": "CellML",
                         region + "Ionic model parameters/CellML/Filename": file})
    assert result.summary["purkinje"]["activated_fraction"] == pytest.approx(1)


def test_keys_without_effect_are_reported(tawara, line):
    result = tawara.run({**line, NETWORK + "Ionic model parameters/Output/Enable output": "true"})
    assert any("no effect in a Purkinje network" in message for message in messages(result, "Warning"))


def test_a_network_far_from_the_tissue_is_reported(tawara, line):
    (tawara.folder / "far.obj").write_text("v 100 0 0\nv 110 0 0\nl 1 2\n")
    result = tawara.run(strip({**line, NETWORK + "Filename": "far.obj", TIME + "Final time": "1e-4"}), status=None)
    assert "far from the tissue" in result.stderr
