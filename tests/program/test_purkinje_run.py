"""A Purkinje network in a run, alone and beside tissue: its files, summary, report and checkpoints."""
import filecmp
import json
import re
import shutil

import h5py
import meshio
import numpy as np
import pytest
from selenium.webdriver.support.ui import Select

from harness import ACTIVATION, MESH, OUTPUT, TIME
from small_case import CUBIC, messages, strip
from test_checkpoints import FORMAT_1, checkpoints
from test_report import array, browser, data, drawing, picture, show  # noqa: F401

NETWORK = "Electrophysiology/Purkinje network/"
# In mm: a trunk and two branches that end on top of the strip of tissue.
FORK = np.array([[-15, 0, 0.5], [-3, 0, 1.5], [2, 0, 0.5], [1, 0.25, 0.5]])
LONGEST = np.linalg.norm(FORK[1] - FORK[0]) + np.linalg.norm(FORK[2] - FORK[1])
SERIES = {OUTPUT + "Enable output": "true", OUTPUT + "Save every n timesteps": 100}
THRESHOLD = {ACTIVATION + "Method": "Threshold", ACTIVATION + "Threshold": -0.02}


def text(point):
    return " ".join(str(1e-3 * x) for x in point)


def network(tawara, points=FORK, lines=((0, 1), (1, 2), (1, 3)), name="fork.vtu"):
    meshio.write_points_cells(tawara.folder / name, np.array(points, float), [("line", np.array(lines))])
    return {NETWORK + "Filename": name, NETWORK + "Scaling factor": 1e-3, NETWORK + "Root point": text(points[0])}


@pytest.fixture
def alone(tawara):
    return {**network(tawara), TIME + "Final time": 0.01, TIME + "Time step": 2e-5,
            OUTPUT + "Probes": f"{text(FORK[1])}, {text(FORK[2])}"}


@pytest.fixture
def both(tawara):
    return strip({**network(tawara), TIME + "Final time": 0.01, OUTPUT + "Probes": "2e-3 0 0",
                  NETWORK + "Output/Probes": text(FORK[2])})


def times_of(result):
    return result.field(file="purkinje_activation_time")


def differing(a, b, *patterns):
    names = sorted({file.name for result in (a, b) for pattern in patterns for file in result.folder.glob(pattern)})
    assert names
    return [name for name in names if not filecmp.cmp(a.folder / name, b.folder / name, shallow=False)]


def test_alone_the_summary_files_and_traces_agree(tawara, alone):
    result = tawara.run({**alone, **SERIES, **THRESHOLD, OUTPUT + "Formats": "XDMF, VTU, VTK",
                         OUTPUT + "Enable CSV output": "true"})
    summary, own = result.summary, result.summary["purkinje"]
    assert summary["status"] == "finished" and summary["warnings"] == [] and summary["steps"] == 500
    assert summary["nodes"] == own["nodes"] == summary["cells"] + 1 == own["elements"] + 1
    assert summary["activated_fraction"] == own["activated_fraction"] == 1
    assert own["longest_path"] == pytest.approx(1e-3 * LONGEST)
    assert 0 < own["seconds"] < summary["seconds"]["loop"]
    assert "100 % of the Purkinje network" in result.stdout and "tissue" not in result.stdout

    for ending in "xdmf", "vtu", "vtk":
        mesh = meshio.read(result.folder / f"purkinje_activation_time.{ending}")
        times, distances = (mesh.point_data[name].ravel() for name in ("activation_time", "distance"))
        assert len(mesh.cells_dict["line"]) == summary["cells"] and np.array_equal(times, times_of(result))
    assert summary["latest_activation_time"] == own["latest_activation_time"] == pytest.approx(times.max())
    trunk = (distances > 6e-3) & (distances < 10e-3)
    np.testing.assert_allclose(distances[trunk], np.linalg.norm(mesh.points[trunk] - 1e-3 * FORK[0], axis=1))
    assert 2.5 < np.polyfit(times[trunk], distances[trunk], 1)[0] < 4.5

    traces, tip = result.table(), np.linalg.norm(mesh.points - 1e-3 * FORK[2], axis=1).argmin()
    after = np.argmax(traces["u_1"] > -0.02)
    crossing = np.interp(-0.02, traces["u_1"][after - 1:after + 1], traces["t"][after - 1:after + 1])
    assert summary["probes"][1]["activation_time"] == pytest.approx(crossing) == times[tip]
    snapshot = meshio.read(result.folder / "purkinje_000300.vtu").point_data["u"].ravel()
    assert snapshot[tip] == pytest.approx(traces["u_1"][300])
    assert result.table("electrophysiology.csv")["u_max"][300] == pytest.approx(snapshot.max())
    assert not list(result.folder.glob("solution*"))


@pytest.mark.parametrize("case", ["alone", "both"])
def test_ranks_agree_and_a_resumed_run_equals_the_unbroken_one(tawara, request, case):
    keys = {**request.getfixturevalue(case), **SERIES, OUTPUT + "Formats": "XDMF, VTU",
            OUTPUT + "Checkpoint interval": 0.003, OUTPUT + "Checkpoints kept": 0}
    whole = tawara.run(keys)
    assert times_of(whole).min() < 0.003 < times_of(whole).max()  # A front is under way at the checkpoint.

    def resumed(ranks):
        folder = shutil.copytree(whole.folder, whole.folder.with_name(f"resumed_{ranks}"))
        for file in checkpoints(folder)[1:] + list(folder.glob("*activation_time.*")):
            file.unlink()
        result = tawara.run(keys, arguments=["--resume"], output=folder, ranks=ranks)
        assert result.summary["resumed_from_time"] == pytest.approx(0.003)
        return result

    assert differing(whole, resumed(1), "*.vtu", "*.pvd", "*.csv", "*.xdmf") == []
    for other in tawara.run(keys, ranks=2), resumed(3):
        if case == "alone":
            assert differing(whole, other, "*.vtu") == []
        np.testing.assert_allclose(times_of(other), times_of(whole), atol=2.1e-5, rtol=0)  # One step.
        np.testing.assert_allclose(other.field("u", "purkinje_000500"), whole.field("u", "purkinje_000500"), atol=1e-4)


def test_the_log_repeats_a_run_whose_region_has_the_networks_cells(tawara, alone):
    first = tawara.run({**alone, NETWORK + "Ionic model": "TTP06", NETWORK + "Regions/Slow/Networks": 1,
                        NETWORK + "Regions/Slow/Conductivity": 2})
    again = tawara.call("-f", first.folder / "log_params.prm", "-o", "again", output=tawara.folder / "again")
    assert differing(first, again, "*.csv") == []


def test_a_branch_with_another_radius_keeps_the_slopes_of_the_front(tawara, alone):
    whole = tawara.run({**alone, OUTPUT + "Checkpoint interval": 0.003, OUTPUT + "Checkpoints kept": 0})
    branch = tawara.run({**alone, NETWORK + "Radius": 1e-5,
                         TIME + "Start from checkpoint": checkpoints(whole.folder)[0]})
    assert branch.table()["u_1"] == pytest.approx(whole.table()["u_1"][150:], abs=1e-5)


def test_a_checkpoint_of_another_network_is_refused(tawara, alone, both):
    trunk = tawara.run({**both, TIME + "Final time": 1e-4, OUTPUT + "Checkpoint interval": 1})
    start = {TIME + "Start from checkpoint": trunk.folder}
    reordered = network(tawara, lines=[(0, 1), (1, 3), (1, 2)], name="reordered.vtu")
    moved = network(tawara, FORK + [[0, 1e-2, 0], [0] * 3, [0] * 3, [0] * 3], name="moved.vtu")
    for other in reordered, moved:
        assert "Purkinje network's" in tawara.run({**both, **other, **start}, status=1).stderr
    assert "is Stewart there" in tawara.run({**both, NETWORK + "Ionic model": "TTP06", **start}, status=1).stderr
    assert "is tissue there, and a Purkinje network alone here" in tawara.run({**alone, **start}, status=1).stderr


def test_a_checkpoint_without_a_network_branches_into_a_run_with_one(tawara):
    keys = {**network(tawara, [[0, 0, 15], [0, 0, 0]], [(0, 1)]), NETWORK + "Stimulus/Initial times": 0.005,
            TIME + "Start from checkpoint": FORMAT_1, TIME + "Final time": 0.012}
    result = tawara.run(keys, FORMAT_1 / "cable.prm")
    assert result.summary["resumed_from_time"] == pytest.approx(0.004)
    assert result.summary["purkinje"]["activated_fraction"] == 1 and times_of(result).min() >= 0.004


def test_stopping_waits_for_the_network_and_long_steps_do_not_blur_it(tawara, both):
    keys = {**both, **THRESHOLD, NETWORK + "Stimulus/Initial times": 0.03, TIME + "Final time": 0.1,
            TIME + "Stop at complete activation": "true", NETWORK + "Junctions/Type": "None",
            **network(tawara, [[-30, 0, 0.5], [2, 0, 0.5]], [(0, 1)])}
    fixed, adaptive = tawara.run(keys), tawara.run({**keys, TIME + "Adaptive steps/Active": "true"})
    latest = fixed.summary["purkinje"]["latest_activation_time"]
    assert fixed.summary["latest_activation_time"] < 0.01 and 0.035 < latest < fixed.summary["final_time"] < 0.045
    assert adaptive.summary["steps"] < fixed.summary["steps"]
    assert adaptive.summary["purkinje"]["latest_activation_time"] == pytest.approx(latest, abs=2e-6)


def test_alone_it_stops_on_request_and_measures_beats(tawara, alone):
    keys = {**alone, TIME + "Final time": 0.45, TIME + "Time step": 1e-4,
            "Electrophysiology/Action potential duration/Percentages": 90}
    stopped = tawara.run({**keys, TIME + "Wall time limit": 1e-3}, status=3)
    assert stopped.summary["status"] == "stopped" and stopped.summary["purkinje"]["activated_fraction"] < 1
    result = tawara.run(keys, arguments=["--resume"], output=stopped.folder)
    assert 0.25 < result.summary["probes"][0]["apd90"] < 0.42


def test_keys_that_need_tissue_warn_and_bad_names_and_probes_are_refused(tawara, alone, both):
    idle = {CUBIC + "Active": "true", TIME + "BDF order": 1, OUTPUT + "Field variables": "calcium",
            "Electrophysiology/ECG/Electrodes": "0 0 1", MESH + "FE space degree": 2}
    warnings = tawara.run({**alone, **SERIES, **idle}).summary["warnings"]
    assert len(warnings) == len(idle) and all("runs alone" in warning for warning in warnings)
    for keys, cause in [({**alone, OUTPUT + "Probes": "0 1 0"}, "away from the mesh"),
                        ({**both, NETWORK + "Output/Probes": "0 1 0"}, "Purkinje network/Output/Probes"),
                        ({**both, NETWORK + "Output/Filename": "solution"}, "Another result")]:
        assert cause in tawara.run(keys, status=1).stderr


def test_messages_know_that_the_network_paces(tawara, alone, both):
    weak = tawara.run({**alone, NETWORK + "Stimulus/Amplitude": 1})
    assert weak.summary["purkinje"]["latest_activation_time"] == -1
    assert ["network was not activated" in line for line in messages(weak, "Warning")] == [True]
    early = tawara.run({**{k: v for k, v in both.items() if not k.startswith(CUBIC)}, TIME + "Final time": 0.003})
    said = early.stdout + early.stderr
    assert "no stimulus" not in said.lower() and "network may need longer" in said and not messages(early, "Warning")


def test_the_check_counts_the_network_and_the_tools_say_what_they_need(tawara, alone, both):
    keys = {**alone, **SERIES, NETWORK + "Element length": 2e-5, OUTPUT + "Save every n timesteps": 1,
            TIME + "Final time": 0.001, OUTPUT + "Formats": "VTU", OUTPUT + "Checkpoint interval": 1}
    check = tawara.run(keys, arguments=["--check"])
    assert not check.folder.exists()
    estimate = 1e6 * float(re.search(r"about ([\d.]+) MB of results", check.stdout)[1])
    assert 0.5 < estimate / sum(file.stat().st_size for file in tawara.run(keys).folder.rglob("*")) < 2
    for command in "converge", "refractory":
        assert "only a Purkinje network" in tawara.call(command, "-f", "input_0.prm", status=1).stderr
    tawara.run(both, arguments=["--check"])
    (tawara.folder / "times.csv").write_text("x,y,z,time\n0,0,0,0.001\n0.001,0,0,0.002\n0.002,0,0,0.003\n")
    assert "Purkinje" in tawara.call("tune", "-f", "input_2.prm", "--measured", "times.csv", status=1).stderr


def test_converge_steps_the_network_that_paces_the_tissue(tawara, both):
    keys = {**{k: v for k, v in both.items() if not k.startswith(CUBIC)}, TIME + "Final time": 0.02}
    run = tawara.run(keys)
    assert run.summary["activated_fraction"] == 1
    study = tawara.call("converge", "-f", "input_0.prm", "-o", "study", "--time-only", "--levels", 2)
    assert "elements are not refined" in study.stdout + study.stderr
    probe = json.loads((tawara.folder / "study" / "convergence.json").read_text())["probes"][0]
    assert probe["activation_time"] == pytest.approx(run.summary["probes"][0]["activation_time"])


def test_the_report_draws_the_network_over_the_tissue(tawara, both, browser, show):  # noqa: F811
    result = tawara.run(both)
    scene = data(result)["scene"]
    _, corners = drawing(scene)
    strands, shown = corners[slice(*scene["network"])], scene["maps"][0]
    assert len(strands) == result.summary["purkinje"]["elements"] and np.all(strands[:, 1] == strands[:, 2])
    values = shown["lowest"] + array(shown["levels"], "<u2") / 65534 * (shown["highest"] - shown["lowest"])
    np.testing.assert_allclose(np.sort(values[np.unique(strands)]), 1e3 * np.sort(times_of(result)), atol=1e-3)
    with h5py.File(result.folder / "purkinje_activation_time.h5") as file:
        tip = np.linalg.norm(file["nodes"][:] - 1e-3 * FORK[2], axis=1).argmin()
    assert result.summary["purkinje"]["probe_activation_times"] == [pytest.approx(times_of(result)[tip])]
    assert result.table("purkinje_probes.csv")["u_0"].max() > 0

    part, pictures = show(result), set()
    assert "Purkinje nodes activated" in part("figures").text and "Purkinje network" in part("seconds").text
    for view in "front", "alone", "hidden":
        Select(part("network")).select_by_value(view)
        pictures.add(picture(browser, part("map")))
    assert len(pictures) == 3
