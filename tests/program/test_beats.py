"""Maps and tables of beats, against the probes' own traces."""
import filecmp

import h5py
import meshio
import numpy as np
import pytest
from harness import ACTIVATION, CURRENT, MESH, MODELS, OUTPUT, SOURCE, TIME, VOLUME
from scipy.spatial import Delaunay

PERCENTAGES = "Electrophysiology/Action potential duration/Percentages"
MAPS = "Electrophysiology/Beat maps/"
TIPS = "Electrophysiology/Phase singularities/"
PLANAR = CURRENT + "Planar/"

PLANE_WAVE = {
    MESH + "Mesh type": "Box", MESH + "Box/Size": "12e-3 1e-3 1e-3", MESH + "Box/Spacing": 0.25e-3,
    TIME + "Time step": 2e-5, TIME + "Final time": 0.025, VOLUME + "Ionic model": "TTP06",
    **{f"{VOLUME}Monodomain conductivities/{name} conductivity": 1e-4
       for name in ("Longitudinal", "Transversal", "Normal")},
    PLANAR + "Active": "true", PLANAR + "Impulse sites": "0 0 0", PLANAR + "Impulse normals": "1 0 0",
    PLANAR + "Impulse thickness": 2e-3, PLANAR + "Impulse amplitudes": 50, PLANAR + "Impulse durations": 2e-3,
}
# The first stimulus waits until the initial state has settled, so that rest has one meaning.
PACED = {
    **PLANE_WAVE, MESH + "Box/Size": "12e-3 0 0", TIME + "Time step": 5e-5, TIME + "Final time": 1.25,
    PLANAR + "Impulse initial times": "0.05, 0.5, 0.85", OUTPUT + "Probes": "6e-3 0 0, 7.1e-3 0 0",
    PERCENTAGES: "90, 50",
}


def maps(result, name):
    with h5py.File(result.folder / f"{name}.h5") as file:
        return {key: np.squeeze(file[key][:]) for key in file}


def duration(t, u, stimulus, percentage, threshold):
    """Of the beat that follows a stimulus. Without a threshold it starts with its steepest step."""
    keep = (t >= stimulus) & (t < stimulus + 0.35)
    t, u = t[keep], u[keep]
    if threshold is None:
        start = t[np.argmax(np.diff(u) / np.diff(t))]
    else:
        up = np.argmax(u >= threshold)
        start = np.interp(threshold, u[up - 1:up + 1], t[up - 1:up + 1])
    rest = np.median(u[(t > start - 5e-3) & (t < start)])  # Neither the foot nor a dip moves it.
    level = u.max() - percentage / 100 * (u.max() - rest)
    down = u.argmax() + np.argmax(u[u.argmax():] < level)
    return np.interp(level, u[[down, down - 1]], t[[down, down - 1]]) - start


@pytest.mark.parametrize("element, degree, method", [("Hex", 1, "Maximum slope"), ("Tet", 1, "Threshold"),
                                                     ("Tet", 2, "Maximum slope")])
def test_a_plane_wave_has_one_velocity(tawara, element, degree, method):
    result = tawara.run({**PLANE_WAVE, MESH + "Element type": element, MESH + "FE space degree": degree,
                         MESH + "Box/Spacing": 0.25e-3 * degree, ACTIVATION + "Method": method, MAPS + "Active": "true",
                         OUTPUT + "Probes": "4e-3 0 0, 9e-3 0 0"})
    beat = maps(result, "beat_1")
    inside = (beat["nodes"][:, 0] > 4e-3) & (beat["nodes"][:, 0] < 9e-3)
    speed = 5 / np.diff(result.probe_times)[0]
    print("speeds:", speed, beat["speed"][inside].min(), beat["speed"][inside].max())
    assert np.ptp(beat["speed"][inside]) < 0.02 * speed
    np.testing.assert_allclose(beat["velocity"][inside, 0], speed, rtol=0.02)
    assert np.array_equal(beat["activation_time"], result.field())
    assert (beat["apd90"] == -1).all() and result.summary["probes"][0]["apd90"] == -1


@pytest.mark.parametrize("extra, threshold, ranks", [
    ({}, None, 1),
    ({ACTIVATION + "Method": "Threshold", TIME + "Adaptive steps/Active": "true"}, 0, 2),
    ({VOLUME + "Ionic model": "Bueno-Orovio", PLANAR + "Impulse amplitudes": 600, ACTIVATION + "Method": "Threshold"},
     84 / 85.7, 1)])
def test_each_paced_beat_has_the_duration_of_its_trace(tawara, extra, threshold, ranks):
    result = tawara.run({**PACED, **extra}, ranks=ranks)
    traces, probes = result.table(), result.summary["probes"]
    for k, probe in enumerate(probes):
        for percentage in (50, 90):
            expected = [duration(traces["t"], traces[f"u_{k}"], start, percentage, threshold)
                        for start in (0.05, 0.5, 0.85)]
            assert probe["beats"][f"apd{percentage}"] == pytest.approx(expected, abs=5e-5)
            assert probe[f"apd{percentage}"] == probe["beats"][f"apd{percentage}"][0]
    on_node = probes[0]["beats"]
    assert on_node["apd90"][2] < on_node["apd90"][0] - 5e-3
    assert on_node["cycle_length"] == pytest.approx([-1, 0.45, 0.35], abs=5e-3)
    for k in range(3):
        beat = maps(result, f"beat_{k + 1}")
        node = np.argmin(abs(beat["nodes"][:, 0] - 6e-3))
        assert beat["apd90"][node] == pytest.approx(on_node["apd90"][k], abs=6e-5)
        assert beat["speed"][node] == pytest.approx(on_node["speed"][k], rel=0.01)
    curve = result.table("restitution.csv")
    assert len(result.table("beats.csv")) == 6 and len(curve) == 4
    np.testing.assert_allclose(curve["diastolic_interval"][:2], (np.diff(on_node["activation_time"])
                                                                 - on_node["apd90"][:2]), atol=1e-12)


def test_a_resumed_run_has_the_same_beats(tawara):
    keys = {**PACED, MAPS + "Maximum beats": 2, OUTPUT + "Checkpoint interval": 0.5105}  # Within the second front.
    whole = tawara.run(keys)
    part = tawara.run({**keys, TIME + "Final time": 0.5105})
    resumed = tawara.run(keys, arguments=["--resume"], output=part.folder)
    assert resumed.summary["resumed_from_time"] == pytest.approx(0.5105)
    assert filecmp.cmp(resumed.folder / "beats.csv", whole.folder / "beats.csv", shallow=False)
    assert not (whole.folder / "beat_3.h5").exists()
    for name in ("beat_1", "beat_2", "beat_last"):
        np.testing.assert_equal(maps(resumed, name), maps(whole, name))


def test_a_scar_has_no_beats_and_leaves_the_velocity_beside_it(tawara):
    """On an irregular sheet, with Bueno-Orovio's cells ahead of TTP06's, in a strip along a strip of scar."""
    x, y = (grid.ravel() for grid in np.meshgrid(np.arange(81) * 0.2, np.arange(11) * 0.2))
    is_free = (x > 0) & (x < 15.9) & (y > 0) & (y < 1.3)
    points = np.c_[x, y] + is_free[:, None] * np.random.default_rng(1).uniform(-0.04, 0.04, (len(x), 2))
    cells = Delaunay(points).simplices
    centres = points[cells].mean(axis=1)
    tags = np.where(centres[:, 1] > 1.4, 3, np.where(centres[:, 0] > 12, 2, 1))
    meshio.write_points_cells(tawara.folder / "sheet.msh", np.c_[points, 0 * x], [("triangle", cells)],
                              cell_data={"gmsh:physical": [tags], "gmsh:geometrical": [tags]}, file_format="gmsh22")
    keys = {key: value for key, value in PLANE_WAVE.items() if not key.startswith((MESH, VOLUME))}
    for tag, model in ((1, "TTP06"), (2, "Bueno-Orovio")):
        keys.update({key.replace(VOLUME, f"{MODELS}{model}/"): value for key, value in PLANE_WAVE.items()
                     if key.startswith(VOLUME)})
        keys.update({f"{MODELS}{model}/Material IDs": tag, f"{MODELS}{model}/Ionic model": model})
    result = tawara.run({**keys, MESH + "File/Filename": "sheet.msh", MESH + "File/Scaling factor": 1e-3,
                         MODELS + "Scar/Material IDs": 3, MODELS + "Scar/Disable conduction": "true",
                         TIME + "Final time": 0.03, MAPS + "Active": "true", TIPS + "Active": "true"}, ranks=3)
    beat = maps(result, "beat_1")
    x, y, _ = 1e3 * beat["nodes"].T
    for name in ("activation_time", "peak", "speed"):
        assert (beat[name][y > 1.5] == -1).all()
    assert (beat["peak"][y < 1.5] > 0).all()
    speeds = beat["speed"][(y < 1.5) & (x > 4) & (x < 9)]
    np.testing.assert_allclose(speeds, speeds.mean(), rtol=0.02)
    assert result.summary["phase_singularities"]["most"] == 0


@pytest.mark.long
def test_a_spiral_has_one_tip_and_a_cycle_length(tawara):
    spiral = SOURCE / "params" / "params_spiral.prm"
    keys = {TIPS + "Active": "true", MAPS + "Active": "true", OUTPUT + "Checkpoint interval": 0.402}
    part = tawara.run({**keys, TIME + "Final time": 0.402}, spiral, ranks=2)
    result = tawara.run({**keys, TIME + "Final time": 0.7}, spiral, arguments=["--resume"], output=part.folder)
    tips = result.table("phase_singularities.csv")
    assert tips["t"].min() > 0.174
    turning = tips[tips["t"] > 0.25]
    np.testing.assert_allclose(np.diff(np.unique(turning["t"])), 5e-3)
    assert len(turning) > 80 and (turning["chirality"] == -1).mean() > 0.9
    period = result.summary["probes"][0]["beats"]["cycle_length"][-1]
    assert np.median(maps(result, "beat_last")["cycle_length"]) == pytest.approx(period, rel=0.1)
