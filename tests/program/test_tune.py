"""tawara tune: its lines are pasted into a file, and an ordinary run says whether they were right."""
import re

import numpy as np
import pytest

from harness import ACTIVATION, CURRENT, MESH, MODELS, OUTPUT, TIME, VOLUME, prm_text
from small_case import CUBIC, SIGMA

NAMES = [SIGMA + f"{name} conductivity" for name in ("Longitudinal", "Transversal", "Normal")]
TRUTH = np.array([1.2e-4, 0.6e-4, 0.3e-4])
BLOCK = {
    MESH + "Mesh type": "Box", MESH + "Box/Size": "4e-3 2e-3 3e-3", MESH + "Box/Spacing": "0.25e-3",
    TIME + "Final time": "0.02", TIME + "Time step": "5e-5", VOLUME + "Ionic model": "Bueno-Orovio",
    CUBIC + "Active": "true", CUBIC + "Impulse sites": "0 0 0", CUBIC + "Impulse length": "2e-3",
    CUBIC + "Impulse amplitudes": "1000", CUBIC + "Impulse durations": "2e-3",
}


def tune(tawara, keys, *arguments, **options):
    (tawara.folder / "case.prm").write_text(prm_text(keys))
    return tawara.call("tune", "-f", "case.prm", *arguments, **options)


def conductivities(result):
    return np.array(re.findall(r"set \w+ conductivity *= (\S+)", result.stdout), float)


def listed(points):
    return ", ".join(" ".join(map(str, point)) for point in points)


def slab_speed(tawara, keys, tuned, axis, size, amplitude):
    """Of a plane wave along an axis, between 3 mm from the start and 2 mm from the end."""
    file = tawara.folder / "pasted.prm"
    file.write_text(prm_text(keys) + tuned.stdout[tuned.stdout.index("subsection"):])
    start, first, last = np.tile(np.array(size) / 2, (3, 1))
    start[axis], first[axis], last[axis] = -9e-3, 3e-3, size[axis] - 2e-3
    run = tawara.run({
        MESH + "Box/Size": listed([size]), TIME + "Stop at complete activation": "true",
        CURRENT + "Cubic/Active": "true", CUBIC + "Impulse sites": listed([start]), CUBIC + "Impulse length": "20e-3",
        CUBIC + "Impulse amplitudes": amplitude, CUBIC + "Impulse durations": "2e-3",
        ACTIVATION + "Method": "Threshold", OUTPUT + "Probes": listed([first, last])}, base=file)
    return 1e3 * (last[axis] - first[axis]) / np.diff(run.probe_times)[0]


@pytest.mark.parametrize("element", ["Hex", "Tet"])
def test_a_slab_has_the_tuned_speeds(tawara, element):
    size = [10e-3, 7e-3, 1e-3]
    keys = {MESH + "Mesh type": "Box", MESH + "Element type": element, MESH + "Box/Size": listed([size]),
            MESH + "Box/Spacing": "0.25e-3 0.2e-3 0.25e-3", TIME + "Time step": "5e-5", VOLUME + "Ionic model": "TTP06"}
    tuned = tune(tawara, keys, "--velocities", 0.6, 0.2)
    assert slab_speed(tawara, keys, tuned, 0, size, 50) == pytest.approx(0.6, rel=0.01)
    assert slab_speed(tawara, keys, tuned, 1, size, 50) == pytest.approx(0.2, rel=0.01)


def test_two_domains_of_one_volume_on_two_ranks(tawara):
    wall = MODELS + "Wall/"
    keys = {MESH + "Mesh type": "Box", MESH + "Box/Spacing": "0.25e-3", MESH + "FE space degree": 2,
            MESH + "Box/Size": "10e-3 1e-3 0", wall + "Material IDs": 1, wall + "Ionic model": "Bueno-Orovio",
            wall + "Bidomain conductivities/Intracellular": "0.17, 0.019, 0.019",
            wall + "Bidomain conductivities/Extracellular": "0.62, 0.24, 0.24"}
    tuned = tune(tawara, keys, "--velocities", 0.5, 0.3, "--volume", "wall", ranks=2)
    assert "Monodomain" not in tuned.stdout
    assert slab_speed(tawara, keys, tuned, 0, [10e-3, 1e-3, 0], 600) == pytest.approx(0.5, rel=0.01)


def test_a_coarse_mesh_with_no_file(tawara):
    options = ["--model", "TTP06", "--spacing", "1e-3", "--set", MESH + "Mass matrix=Lumped"]
    assert "too coarse along s0" in tawara.call("tune", "--velocities", 0.6, 0.2, *options).stderr
    assert "blocked by the mesh" in tawara.call("tune", "--velocities", 0.6, 0.002, *options, status=1).stderr


def experiment(tawara):
    points = np.random.default_rng(1).uniform(0.1, 1, (20, 3)) * [4e-3, 2e-3, 3e-3]
    return points, tawara.run({**BLOCK, **dict(zip(NAMES, TRUTH)), OUTPUT + "Probes": listed(points)})


def test_the_fit_recovers_three_conductivities_from_noisy_times(tawara):
    points, run = experiment(tawara)
    noise = np.random.default_rng(2).normal(0, 0.03, 20)
    rows = [";".join(f"{value:.5f}" for value in (time, *(1e3 * point))).replace(".", ",")
            for time, point in zip(run.probe_times + noise, points)]
    (tawara.folder / "times.csv").write_text("\r\n".join(["Time (ms);X [mm];Y [mm];Z [mm]", *rows, ";;;"]), "utf-16")
    fit = tune(tawara, {**BLOCK, **dict.fromkeys(NAMES, 0.5e-4)}, "--measured", "times.csv")
    assert conductivities(fit) == pytest.approx(TRUTH, rel=0.03)
    rms = 1e3 * np.sqrt(np.mean(fit.table("fit_residuals.csv")["residual"] ** 2))
    assert rms == pytest.approx(float(re.search(r"Residual  RMS (\S+) ms", fit.stdout)[1]), rel=0.01)
    assert rms == pytest.approx(noise.std(), rel=0.3)


def test_the_fit_to_traces_on_two_ranks(tawara):
    points, run = experiment(tawara)
    keys = {**BLOCK, **dict(zip(NAMES, TRUTH * [1, 0.6, 0.6])), OUTPUT + "Probes": listed(points)}
    fit = tune(tawara, keys, "--measured", run.folder / "probes.csv", "--fit", "s0+n0", ranks=2)
    assert conductivities(fit) == pytest.approx(TRUTH, rel=0.003)


@pytest.mark.parametrize("row, cause", [("1,1,1,0.01", "in m, unless"), ("0,0,0,12", "in s, unless")])
def test_a_row_in_other_units_is_named(tawara, row, cause):
    (tawara.folder / "times.csv").write_text("x,y,z,time\n" + 4 * "0,0,0,0.001\n" + row)
    message = tune(tawara, BLOCK, "--measured", "times.csv", status=1).stderr
    assert "times.csv, line 6" in message and cause in message


@pytest.mark.parametrize("heading", ["LAT (ms),Voltage (mV)", "time (ms),V"])
def test_an_amplitude_beside_each_time_is_not_a_trace(tawara, heading):
    points, run = experiment(tawara)
    rows = [",".join(map(str, (*point, time, 0.5))) for time, point in zip(run.probe_times, points)]
    (tawara.folder / "map.csv").write_text("\n".join(["x,y,z," + heading, *rows]))
    fit = tune(tawara, {**BLOCK, **dict(zip(NAMES, TRUTH * [1, 0.8, 0.8]))}, "--measured", "map.csv", "--fit", "s0+n0")
    assert conductivities(fit) == pytest.approx(TRUTH, rel=0.01)


def test_the_fit_refuses_a_start_from_a_checkpoint(tawara):
    (tawara.folder / "times.csv").write_text("x,y,z,time\n" + 4 * "0,0,0,0.001\n")
    keys = {**BLOCK, TIME + "Start from checkpoint": "paced"}
    assert "starts from a checkpoint" in tune(tawara, keys, "--measured", "times.csv", status=1).stderr


def test_a_slow_start_leaves_an_undetermined_conductivity_as_it_was(tawara):
    sheet = {**BLOCK, MESH + "Box/Size": "4e-3 2e-3 0", **dict(zip(NAMES, TRUTH))}
    points = np.random.default_rng(1).uniform(0.1, 1, (8, 3)) * [4e-3, 2e-3, 0]
    times = 1e-3 * tawara.run({**sheet, OUTPUT + "Probes": listed(points)}).probe_times
    np.savetxt(tawara.folder / "times.csv", np.c_[points, times], delimiter=",")
    slow = {**sheet, **dict(zip(NAMES, TRUTH / 10)), TIME + "Final time": 0.003}
    assert conductivities(tune(tawara, slow, "--measured", "times.csv")) == pytest.approx(TRUTH / [1, 10, 1], rel=0.02)
