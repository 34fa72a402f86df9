"""tawara converge, against much finer ordinary runs and the slab's converged times."""
import json

import h5py
import meshio
import numpy as np
import pytest

from harness import ACTIVATION, CURRENT, MESH, OUTPUT, SLAB, TIME, VOLUME, prm_text, reference_data

CUBIC = CURRENT + "Cubic/"
SPACING, STEP, END = MESH + "Box/Spacing", TIME + "Time step", TIME + "Final time"
SIGMA = VOLUME + "Monodomain conductivities/"

# A smooth model and a smooth pulse, whose edge is a node of every mesh.
CABLE = {
    MESH + "Mesh type": "Box", MESH + "Box/Size": "8e-3 0 0", SPACING: 0.125e-3, STEP: 5e-5, END: 0.06,
    VOLUME + "Ionic model": "Aliev-Panfilov",
    **{SIGMA + name + " conductivity": 1e-4 for name in ("Longitudinal", "Transversal", "Normal")},
    CUBIC + "Active": "true", CUBIC + "Impulse sites": "0 0 0", CUBIC + "Impulse length": 4e-3,
    CUBIC + "Impulse amplitudes": 400, CUBIC + "Impulse durations": 4e-3, CUBIC + "Impulse time profile": "C4",
    ACTIVATION + "Method": "Threshold", ACTIVATION + "Threshold": -0.03, OUTPUT + "Probes": "4e-3 0 0, 8e-3 0 0",
}


def converge(tawara, keys, *options, base="", **arguments):
    (tawara.folder / "case.prm").write_text(base + prm_text({k: v for k, v in keys.items() if v is not None}))
    result = tawara.call("converge", "-f", "case.prm", "-o", "study", *options, output=tawara.folder / "study",
                         **arguments)
    file = result.folder / "convergence.json"
    result.found = json.loads(file.read_text()) if file.exists() else None
    result.n_runs = sum(line.startswith("Ran ") for line in result.stdout.splitlines())
    return result


def at_probes(result, name):
    return np.array([1e3 * probe[name] for probe in result.found["probes"]])


def test_orders_and_errors_on_a_cable_are_the_true_ones(tawara):
    # With BDF2, the term of third order still shows at every step whose error activation times can resolve.
    keys = {**CABLE, STEP: 1e-5, TIME + "BDF order": 1, "Electrophysiology/Linear solver/Potential tolerance": 1e-8}
    result = converge(tawara, keys, "--ratio", 2)
    for series, order in ((result.found["space"], 2), (result.found["time"], 1)):
        assert series["regime"] == "asymptotic"
        assert series["activation_order"] == pytest.approx(order, abs=0.2)
        assert series["potential_order"] == pytest.approx(order, abs=0.2)

    own = tawara.run(keys)
    truth = tawara.run({**keys, SPACING: 0.125e-3 / 16, TIME + "BDF order": 2, TIME + "Precision": "Double"})
    error = own.probe_times - truth.probe_times
    np.testing.assert_allclose(at_probes(result, "activation_time"), own.probe_times, atol=1e-9)
    np.testing.assert_allclose(at_probes(result, "error"), error, rtol=0.1)
    assert np.all(at_probes(result, "safe_error") >= np.abs(error))
    table = result.table("convergence.csv")
    np.testing.assert_allclose(1e3 * table["error"][table["probe"] >= 0], at_probes(result, "error"), rtol=1e-6)
    assert {file.name for file in result.folder.iterdir()} == {"convergence.json", "convergence.csv",
                                                               "convergence_runs"}


def test_runs_are_reused_until_something_changes(tawara):
    assert converge(tawara, CABLE, "--plan").n_runs == 0
    first = converge(tawara, CABLE, "--space-only")
    assert first.n_runs == 3 and "time" not in first.found
    (first.folder / "convergence_runs" / "space_1.5_time_1.json").write_text("{")
    more = converge(tawara, {**CABLE, OUTPUT + "Save every n timesteps": 7})
    assert more.n_runs == 3  # The damaged one, and two in time.
    assert more.found["space"]["error"] == first.found["space"]["error"]
    assert converge(tawara, CABLE, "--time-only", "--force").n_runs == 3
    assert converge(tawara, {**CABLE, CUBIC + "Impulse amplitudes": 401}, "--time-only").n_runs == 3


def test_a_mesh_file_is_refined_on_any_number_of_ranks_and_watched_for_changes(tawara):
    def write_strip(width):
        points = [f"{250 * i} {y} 0" for i in range(33) for y in (0, width)]
        cells = [f"Tr {a} {a + 2} {a + 1} 1\nTr {a + 1} {a + 2} {a + 3} 1" for a in range(0, 64, 2)]
        (tawara.folder / "strip.pts").write_text("\n".join(["66", *points, ""]))
        (tawara.folder / "strip.elem").write_text("\n".join(["64", *cells, ""]))

    keys = {**CABLE, MESH + "Mesh type": "File", MESH + "File/Filename": "strip.elem",
            MESH + "File/Scaling factor": 1e-6, MESH + "Box/Size": None, SPACING: None}
    write_strip(250)
    one = converge(tawara, keys, "--space-only")
    assert [run["nodes"] for run in one.found["space"]["runs"]] == [33 * 2, 65 * 3, 129 * 5]
    two = converge(tawara, keys, "--space-only", "--force", ranks=2)
    np.testing.assert_allclose(at_probes(two, "error"), at_probes(one, "error"), atol=2e-3)
    np.testing.assert_allclose(two.found["space"]["runs"][0]["potential_differences"],
                               one.found["space"]["runs"][0]["potential_differences"], rtol=0.05)
    write_strip(200)
    assert converge(tawara, keys, "--space-only").n_runs == 3
    assert "leave out --ratio" in converge(tawara, keys, "--ratio", 1.5, status=1).stderr


def test_a_later_beat_does_not_replace_the_first(tawara):
    keys = {**CABLE, ACTIVATION + "Method": None, ACTIVATION + "Threshold": None, END: 0.8, STEP: 1e-4,
            CUBIC + "Impulse sites": "0 0 0, 0 0 0", CUBIC + "Impulse initial times": "0, 0.7",
            CUBIC + "Impulse amplitudes": "400, 900"}
    result = converge(tawara, keys, "--time-only", "--levels", 2, "--times", 0.79)
    assert np.nanmax(result.table("convergence.csv")["activation_time"]) < 0.06


def write_plate_with_cable(folder):
    """As XDMF, with its numbers in another folder."""
    points = [[x, y, 0] for x in np.arange(9) / 4 for y in np.arange(5) / 4] + [[-k / 4, 0.5, 0] for k in range(1, 17)]
    quads = [[5 * i + j, 5 * i + j + 5, 5 * i + j + 6, 5 * i + j + 1] for i in range(8) for j in range(4)]
    lines = [[2, 45]] + [[k, k + 1] for k in range(45, 60)]
    meshio.write_points_cells(folder / "plate.xdmf", np.array(points, float), [("quad", quads), ("line", lines)])
    (folder / "data").mkdir()
    (folder / "plate.h5").rename(folder / "data" / "numbers.h5")
    (folder / "plate.xdmf").write_text((folder / "plate.xdmf").read_text().replace("plate.h5", "data/numbers.h5"))


def test_finer_meshes_keep_the_problem_and_its_probes_and_follow_its_files(tawara):
    write_plate_with_cable(tawara.folder)
    keys = {**CABLE, MESH + "Mesh type": "File", MESH + "File/Filename": "plate.xdmf", MESH + "Box/Size": None,
            MESH + "File/Scaling factor": 1e-3, SPACING: None, CUBIC + "Impulse sites": "-4e-3 0.5e-3 0",
            OUTPUT + "Probes": "2.2e-3 0 0"}
    options = "--space-only", "--levels", 2
    default = converge(tawara, keys, *options)
    sized = {**keys, VOLUME + "Thickness": 0.25e-3, VOLUME + "Cross section": 0.25e-3**2}
    np.testing.assert_allclose(at_probes(default, "error"), at_probes(converge(tawara, sized, *options), "error"),
                               atol=1e-4, equal_nan=False)
    assert converge(tawara, sized, *options).n_runs == 0
    with h5py.File(tawara.folder / "data" / "numbers.h5", "r+") as data:
        data["data0"][0, 0] = -0.01
    assert converge(tawara, sized, *options).n_runs == 2


def test_a_front_that_stalls_on_the_coarse_mesh_is_reported(tawara):
    keys = {**CABLE, VOLUME + "Ionic model": "TTP06", MESH + "Mass matrix": "Lumped", SPACING: 1e-3,
            **{key: 1.26e-5 for key in CABLE if key.startswith(SIGMA)}, CUBIC + "Impulse amplitudes": 50,
            END: 0.08, STEP: 2.5e-5}
    result = converge(tawara, keys, "--space-only", "--ratio", 3)
    assert result.found["probes"][1]["activation_time"] is None and result.found["probes"][1]["error"] is None
    assert result.found["points"]["unmatched"] == result.found["space"]["runs"][0]["activated_only_in_reference"] > 0
    assert "activate in some runs and not in others" in result.stderr


@pytest.mark.parametrize("options, message", [(["--levels", 1], "whole number from 2"),
                                              (["--times", 20], "outside the run")])
def test_bad_options_are_refused(tawara, options, message):
    assert message in converge(tawara, CABLE, *options, status=1).stderr


@pytest.mark.long
@pytest.mark.parametrize("keys", [{}, {SPACING: 0.5e-3, STEP: 5e-5}, {MESH + "Element type": "Tet", STEP: 2.5e-5}],
                         ids=["default", "coarse", "tetrahedra"])
def test_the_estimate_for_the_slab_is_within_a_factor_of_two(tawara, keys):
    converged = np.loadtxt(reference_data("../yardstick/converged.csv"), delimiter=",", skiprows=1, usecols=1)
    result = converge(tawara, keys, base=SLAB.read_text())
    error = np.abs(at_probes(result, "activation_time") - converged)
    print(result.stdout, "True errors (ms):", error)
    assert 0.5 < 1e3 * result.found["error"]["largest"] / error.max() < 2
    assert 0.5 < np.abs(at_probes(result, "error")).max() / error.max() < 2
    assert np.all(at_probes(result, "safe_error") + 0.2 >= error)  # The converged times are good to 0.2 ms.
