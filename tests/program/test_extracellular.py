"""The extracellular potential: fields, probes, lead fields, the report and checkpoints."""
import filecmp

import h5py
import meshio
import numpy as np
import pytest
from vtkmodules.util.numpy_support import vtk_to_numpy
from vtkmodules.vtkIOEnSight import vtkGenericEnSightReader

from harness import CURRENT, MESH, MODELS, OUTPUT, TIME, VOLUME
from small_case import SIGMA, messages, strip
from test_checkpoints import FORMAT_1, interrupted
from test_report import array, assert_is_closed_box, data, drawing

ECG = "Electrophysiology/ECG/"
BIPOLAR = ECG + "Bipolar electrograms/"
BIDOMAIN = {"Electrophysiology/Tissue model": "Bidomain"}
MODES = pytest.mark.parametrize("model", [{}, BIDOMAIN], ids=["monodomain", "bidomain"])
PHI = {OUTPUT + "Probe variables": "phi_e", OUTPUT + "Field variables": "phi_e", OUTPUT + "Enable output": "true",
       OUTPUT + "Save every n timesteps": 50}
TISSUE, BATH = MODELS + "Tissue/", MODELS + "Bath/"
POINTS = np.array([[1.1, 0.3, 0.5], [2.5, 0.25, 1], [-0.4, 1, -0.3]])  # In mm: on the tissue, and two in the bath.
GROUND = {f"Electrophysiology/Electrodes/Ground/Cubic/{key}": value for key, value in {
    "Active": "true", "Impulse sites": "4.2e-3 0 0", "Impulse length": 0.4e-3}.items()}
SHOCK = {f"Electrophysiology/Electrodes/Current/Cubic/{key}": value for key, value in {
    "Active": "true", "Impulse sites": "-1.2e-3 0 0", "Impulse length": 0.8e-3, "Impulse amplitudes": 5e-5,
    "Impulse initial times": 1e-3, "Impulse durations": 1.5e-3}.items()}
GROUNDED = pytest.mark.parametrize("model", [GROUND, {**BIDOMAIN, **GROUND, **SHOCK}], ids=["monodomain", "shock"])


def listed(points):
    return ", ".join(" ".join(f"{1e-3 * x:g}" for x in point) for point in np.atleast_2d(points))


def columns(result, file, name):
    table = result.table(file)
    return np.column_stack([table[column] for column in table.dtype.names if column.rpartition("_")[0] == name])


def write_bath(folder, margins, material=None):
    """Tissue of 3 x 0.5 x 0.5 mm, with planes of nodes at these distances around it."""
    axes = [np.r_[-np.array(margins[::-1]), np.arange(0, size + 0.1, 0.25), size + np.array(margins)]
            for size in (3, 0.5, 0.5)]
    grid = np.stack(np.meshgrid(*axes, indexing="ij"), axis=-1)
    points, (_, ny, nz) = grid.reshape(-1, 3), grid.shape[:3]
    first = np.arange(len(points)).reshape(grid.shape[:3])[:-1, :-1, :-1].ravel()
    face = np.array([0, ny * nz, ny * nz + nz, nz])
    cells = first[:, None] + np.r_[face, face + 1]
    centres = points[cells].mean(axis=1)
    tags = np.where(((centres > 0) & (centres < [3, 0.5, 0.5])).all(axis=1), 1, 2)
    tags = [material(centres, tags) if material else tags]
    meshio.Mesh(points, [("hexahedron", cells)], cell_data={"gmsh:physical": tags, "gmsh:geometrical": tags}).write(
        folder / "bath.msh", "gmsh22")


@pytest.fixture
def bathed(tmp_path):
    write_bath(tmp_path, [0.25, 0.6, 1.2])
    return {MESH + "File/Filename": "bath.msh", MESH + "File/Scaling factor": 1e-3,
            TIME + "Time step": 4e-5, TIME + "Final time": 0.004,
            TISSUE + "Material IDs": 1, BATH + "Material IDs": 2, BATH + "Bath conductivity": 0.6,
            TISSUE + "Bidomain conductivities/Intracellular": "0.17 0.019 0.019",
            TISSUE + "Bidomain conductivities/Extracellular": "0.62 0.24 0.24",
            CURRENT + "Cubic/Active": "true", CURRENT + "Cubic/Impulse sites": "0 0 0",
            CURRENT + "Cubic/Impulse length": 1.6e-3, CURRENT + "Cubic/Impulse amplitudes": 80,
            CURRENT + "Cubic/Impulse durations": 1e-3, OUTPUT + "Probes": listed(POINTS),
            "Fiber generation/Mesh and space discretization/Geometry type": "Constant"}


@pytest.mark.parametrize("model", [PHI, BIDOMAIN], ids=["recovered", "bidomain"])
def test_proportional_tensors_give_a_share_of_the_potential(tawara, model):
    """sigma_e = 3 sigma_i, so phi = -V / 4, less its mean."""
    result = tawara.run(strip({
        **model, TIME + "Final time": 0.002, OUTPUT + "Enable output": "true", OUTPUT + "Save every n timesteps": 100,
        OUTPUT + "Probes": "0 0 0, 1.9e-3 0.2e-3 0.1e-3",
        VOLUME + "Bidomain conductivities/Intracellular": "0.17 0.02 0.02",
        VOLUME + "Bidomain conductivities/Extracellular": "0.51 0.06 0.06"}))
    nodes = result.field("nodes", "solution_000000")
    u, phi = (result.field(name, "solution_000100") for name in ("u", "phi_e"))
    shares = np.where(np.isclose(nodes, 0) | np.isclose(nodes, nodes.max(axis=0)), 0.5, 1).prod(axis=1)
    assert np.ptp(u) > 0.05
    np.testing.assert_allclose(phi, -(u - np.average(u, weights=shares)) / 4, atol=2e-5, rtol=0)
    table = result.table()
    assert table.dtype.names == ("t", "u_0", "u_1", "phi_e_0", "phi_e_1")
    np.testing.assert_allclose(table["phi_e_0"] - table["phi_e_1"], (table["u_1"] - table["u_0"]) / 4, atol=2e-5)


@pytest.mark.parametrize("model", [PHI, BIDOMAIN], ids=["recovered", "bidomain"])
def test_isotropic_tissue_has_the_same_share_along_y(tawara, model):
    table = tawara.run(strip({
        **model, TIME + "Final time": 0.002, MESH + "Box/Size": "0.5e-3 2e-3 0.5e-3",
        OUTPUT + "Probes": "0 0 0, 0 2e-3 0",
        **{f"{SIGMA}{name} conductivity": 1e-4 for name in ("Longitudinal", "Transversal", "Normal")}})).table()
    np.testing.assert_allclose(table["phi_e_0"] - table["phi_e_1"], (table["u_1"] - table["u_0"]) * 0.17 / 0.79,
                               atol=2e-5)


def test_a_thin_ground_does_not_take_the_thickness_of_coarse_cells_nearby(tawara, bathed):
    write_bath(tawara.folder, [2])
    ground = {f"Electrophysiology/Electrodes/Ground/Planar/{key}": value for key, value in {
        "Active": "true", "Impulse sites": "2.6e-3 0 0", "Impulse normals": "1 0 0", "Impulse thickness": 1e-5}.items()}
    result = tawara.run({**bathed, **PHI, **ground, TIME + "Final time": 0.002})
    held = result.field("nodes", "solution_000000")[result.field("phi_e", "solution_000050") == 0]
    assert held[:, 0] == pytest.approx(2.5e-3) and len(held) == 25


def test_a_probe_that_rounding_puts_in_the_bath_keeps_its_time(tawara, bathed):
    on, near, off = tawara.run({**bathed, OUTPUT + "Probes": listed([[1, 0.3, z] for z in (0.5, 0.501, 0.6)])},
                               ranks=2).probe_times
    assert on > 0 > off and near == pytest.approx(on, abs=1e-9)


@GROUNDED
def test_lead_fields_give_the_signal_of_the_solved_field(tawara, bathed, model):
    points = np.array([[1, 0.25, 0.5], [2.5, 0.25, 1.1], [-0.6, 1.1, -0.25], [4.2, 0, 0]])  # Nodes.
    keys = {**bathed, **PHI, **model, OUTPUT + "Probes": listed(points), ECG + "Electrodes": listed(points),
            BIPOLAR + "Positive poles": listed(points[:2]), BIPOLAR + "Negative poles": listed(points[2:]),
            **{f"{ECG}Twelve leads/{name}": listed(point) for name, point in zip(("RA", "LA", "LL", "V1"), points)}}
    result = tawara.run(keys)
    nodes = np.linalg.norm(result.field("nodes", "solution_000000") - 1e-3 * points[:, None], axis=2).argmin(axis=1)
    solved = np.array([result.field("phi_e", f"solution_{step:06}")[nodes] for step in (0, 50, 100)])
    assert abs(solved).max() > 1e-3 and not solved[:, 3].any()  # The last point is on the ground.
    close = {"atol": 5e-6 if model is not GROUND else 1e-8, "rtol": 0}
    np.testing.assert_allclose(columns(result, "ecg.csv", "phi")[::50], solved, **close)
    np.testing.assert_allclose(columns(result, "probes.csv", "phi_e")[::50], solved, **close)
    np.testing.assert_allclose(columns(result, "electrograms.csv", "bipolar")[::50], solved[:, :2] - solved[:, 2:],
                               **close)
    np.testing.assert_allclose(result.table("ecg_leads.csv")["V1"][::50], solved[:, 3] - solved[:, :3].mean(axis=1),
                               **close)
    for ranks in (2, 3):
        other = tawara.run(keys, ranks=ranks)
        for file, name in (("ecg.csv", "phi"), ("probes.csv", "phi_e")):
            np.testing.assert_allclose(columns(other, file, name), columns(result, file, name), atol=2e-5, rtol=0)
        np.testing.assert_allclose(other.field("phi_e", "solution_000100"), result.field("phi_e", "solution_000100"),
                                   atol=2e-5, rtol=0)


def test_all_tissue_of_a_mixed_mesh_is_in_the_ecg(tawara, bathed):
    write_bath(tawara.folder, [0.25, 0.6, 1.2],
               lambda centres, tags: np.where((tags == 1) & (centres[:, 0] < 2), 3, tags))
    paced = {key.replace(TISSUE, MODELS + "Paced/"): value for key, value in bathed.items() if key.startswith(TISSUE)}
    keys = {**bathed, **paced, MODELS + "Paced/Material IDs": 3, TIME + "Final time": 0.002,
            ECG + "Electrodes": listed(POINTS)}
    plain, mixed = (columns(tawara.run({**keys, **change}), "ecg.csv", "phi")
                    for change in ({}, {TISSUE + "Tissue model": "Bidomain"}))
    np.testing.assert_allclose(mixed, plain, atol=0.02 * abs(plain).max(), rtol=0)


@pytest.mark.long
def test_a_growing_bath_approaches_the_unbounded_formula(tawara, bathed):
    """With sigma_i + sigma_e = sigma_b, the conductor is as uniform as the formula has it."""
    keys = {**bathed, TISSUE + "Bidomain conductivities/Intracellular": "0.17 0.02 0.02",
            TISSUE + "Bidomain conductivities/Extracellular": "0.43 0.58 0.58", OUTPUT + "Probes": "",
            ECG + "Electrodes": listed([4, 0.25, 0.25]), ECG + "Reference electrode": listed([-1, 0.25, 1.5])}
    formula = tawara.run({**keys, ECG + "Conductor": "Unbounded", ECG + "Bath conductivity": 0.6}).table("ecg.csv")
    margins, errors = [0.2, 0.4, 0.6, 0.8, 1, 1.2, 1.45, 1.8, 2.3, 3, 4, 5.5, 8, 13, 25], []
    for count in (5, 10, 15):
        write_bath(tawara.folder, margins[:count])
        meshed = tawara.run(keys).table("ecg.csv")
        errors.append(abs(meshed["phi_0"] - formula["phi_0"]).max() / abs(formula["phi_0"]).max())
    assert errors[0] > 0.5 and errors[1] < errors[0] / 5 and errors[2] < 0.03


def test_other_programs_read_the_field(tawara, bathed):
    write_bath(tawara.folder, [0.25, 0.6, 1.2], lambda centres, tags: np.where(centres[:, 0] > 3.25, 3, tags))
    result = tawara.run({**bathed, **BIDOMAIN, OUTPUT + "Enable output": "true", OUTPUT + "Save every n timesteps": 50,
                         OUTPUT + "Formats": "XDMF, VTU, VTK, EnSight", OUTPUT + "Probe variables": "I_app",
                         MODELS + "Wall/Material IDs": 3, MODELS + "Wall/Disable conduction": "true"}, ranks=2)
    assert result.table().dtype.names[1::3] == ("u_0", "I_app_0", "phi_e_0")
    phi, nodes = result.field("phi_e", "solution_000100"), result.field("nodes", "solution_000000")
    assert np.array_equal(np.isnan(phi), nodes[:, 0] > 3.3e-3)
    for ending in ("xdmf", "vtu", "vtk"):
        mesh = meshio.read(result.folder / f"solution_000100.{ending}")
        np.testing.assert_array_equal(mesh.point_data["phi_e"].ravel(), phi)
    reader = vtkGenericEnSightReader()
    reader.SetCaseFileName(str(result.folder / "solution.case"))
    reader.UpdateTimeStep(0.0041)
    np.testing.assert_allclose(vtk_to_numpy(reader.GetOutput().GetBlock(0).GetPointData().GetArray("phi_e")), phi,
                               rtol=1e-6)


@MODES
def test_the_report_maps_the_field_on_the_tissue(tawara, bathed, model):
    result = tawara.run({**bathed, **PHI, **model, OUTPUT + "Probes": "0 0 0"}, ranks=2)
    report = data(result)
    assert_is_closed_box(report["scene"], [3e-3, 0.5e-3, 0.5e-3])
    assert report["charts"][1]["title"] == "Extracellular potential at the probes"
    shown, table = report["scene"]["maps"][1], result.table()
    time = float(shown["name"].removeprefix("Extracellular potential at ").removesuffix(" ms"))
    level = array(shown["levels"], "<u2")[np.linalg.norm(drawing(report["scene"])[0], axis=1).argmin()]
    assert time > 0 and np.interp(level, [0, 65534], [shown["lowest"], shown["highest"]]) == pytest.approx(
        1e3 * np.interp(1e-3 * time, table["t"], table["phi_e_0"]), abs=1e-3)


def test_electrodes_off_the_conductor(tawara, bathed):
    keys = {**bathed, TIME + "Final time": 0.002}
    on, near, far = (tawara.run({**keys, ECG + "Electrodes": listed([1, 0, z])}) for z in (1.7, 1.8, 9))
    assert "is moved onto it" in near.stdout + near.stderr
    np.testing.assert_allclose(near.table("ecg.csv")["phi_0"], on.table("ecg.csv")["phi_0"], atol=1e-9, rtol=0)
    assert "unbounded" in "".join(messages(far, "Warning"))
    refused = tawara.run({**keys, ECG + "Electrodes": listed([1, 0, 9]), ECG + "Conductor": "Meshed"}, ranks=2,
                         status=1)
    assert "7.3 mm from the nearest" in refused.stderr
    assert "needs both poles" in tawara.run({**keys, BIPOLAR + "Positive poles": "0 0 0"}, status=1).stderr


def test_pieces_that_nothing_connects(tawara, bathed):
    write_bath(tawara.folder, [0.25, 0.6, 1.2], lambda centres, tags: np.where(abs(centres[:, 0] - 2) < 0.25, 3, tags))
    keys = {**bathed, **PHI, MODELS + "Wall/Material IDs": 3, MODELS + "Wall/Disable conduction": "true",
            OUTPUT + "Probes": "0 0 0, 2e-3 0 0, 3e-3 0 0", ECG + "Electrodes": "0 0 0, 3e-3 0 0"}
    result = tawara.run(keys, ranks=2)
    live, in_wall, beyond = columns(result, "probes.csv", "phi_e").T
    assert abs(live).max() > 1e-3 and np.isnan(in_wall).all() and abs(beyond).max() < 1e-7
    refused = tawara.run({**keys, ECG + "Reference electrode": "1e-3 0 0"}, ranks=2, status=1)
    assert "phi_1 compares" in refused.stderr


@GROUNDED
def test_a_run_resumes_with_all_its_files(tawara, bathed, model):
    keys = {**bathed, **PHI, **model, OUTPUT + "Checkpoint interval": 1.4e-3, OUTPUT + "Formats": "XDMF, VTU, EnSight",
            ECG + "Electrodes": listed(POINTS), ECG + "Sampling interval": 1e-4,
            BIPOLAR + "Positive poles": listed(POINTS[0]), BIPOLAR + "Negative poles": listed(POINTS[1])}
    whole = tawara.run(keys, ranks=2)
    same = tawara.run(keys, None, ["--resume"], interrupted(whole, "same"), ranks=2)
    assert same.summary["resumed_from_time"] == pytest.approx(1.4e-3)
    files = [file.name for pattern in ("*.csv", "solution*") for file in whole.folder.glob(pattern)]
    assert "solution_000100.phi_e.ens" in files
    assert filecmp.cmpfiles(whole.folder, same.folder, files, shallow=False)[0] == files
    for ranks in (1, 3):
        other = tawara.run(keys, None, ["--resume"], interrupted(whole, f"on_{ranks}"), ranks=ranks)
        assert "computed anew" not in other.stdout + other.stderr
        for file, name in (("ecg.csv", "phi"), ("probes.csv", "phi_e")):
            np.testing.assert_allclose(columns(other, file, name), columns(whole, file, name), atol=2e-5, rtol=0)


def test_branches_change_the_model_or_the_bath(tawara, bathed):
    """Each branch starts with the phi of its own conductor, which the lead fields give independently."""
    keys = {**bathed, **PHI, ECG + "Electrodes": listed(POINTS)}
    trunk = {TIME + "Final time": 0.002, OUTPUT + "Checkpoint interval": 0.002}
    monodomain, bidomain = tawara.run({**keys, **trunk}), tawara.run({**keys, **trunk, **BIDOMAIN})
    with h5py.File(bidomain.folder / "checkpoints" / "checkpoint_000050.h5") as stored:
        np.testing.assert_array_equal(stored["tissue/phi/value"][:].ravel(),
                                      bidomain.field("phi_e", "solution_000050")[stored["tissue/node"][:].ravel()])
    precise = {**BIDOMAIN, "Electrophysiology/Bidomain solver/Extracellular tolerance": 1e-6}
    thinner = {**precise, BATH + "Bath conductivity": 0.1}
    for start, change in ((monodomain, precise), (bidomain, {}), (bidomain, thinner)):
        branch = tawara.run({**keys, **change, TIME + "Start from checkpoint": start.folder})
        assert branch.table()["u_0"][0] == start.table()["u_0"][-1] and branch.summary["activated_fraction"] > 0.4
        assert ("computed anew" in branch.stdout + branch.stderr) == (change is thinner)
        np.testing.assert_allclose(columns(branch, "probes.csv", "phi_e"), columns(branch, "ecg.csv", "phi"),
                                   atol=5e-6, rtol=0)


def test_the_stored_checkpoint_branches_into_a_bidomain(tawara):
    """On a cable the two models are the same."""
    keys = {TIME + "Start from checkpoint": FORMAT_1}
    monodomain, bidomain = (tawara.run({**keys, **model}, FORMAT_1 / "cable.prm") for model in (PHI, BIDOMAIN))
    assert bidomain.summary["activated_fraction"] == 1
    np.testing.assert_allclose(bidomain.field(), monodomain.field(), atol=2e-5, rtol=0)
    assert bidomain.table()["phi_e_0"][0] == pytest.approx(monodomain.table()["phi_e_0"][0], rel=1e-4)
