"""Resuming and branching, against unbroken runs."""
import filecmp
import json
import shutil

import h5py
import numpy as np
import pytest

from harness import ACTIVATION, CURRENT, MESH, MODELS, OUTPUT, SLAB, SOURCE, TIME, VOLUME
from test_volumes import THIRDS, bar, volumes  # noqa: F401

SMALL = {MESH + "Box/Size": "6e-3 1.5e-3 0.75e-3", TIME + "Final time": 0.03, TIME + "Time step": 2e-5,
         OUTPUT + "Probes": "0 0 0, 3e-3 0.6e-3 0.3e-3, 6e-3 1.5e-3 0.75e-3"}
EVERY = {OUTPUT + "Checkpoint interval": 0.0046, OUTPUT + "Checkpoints kept": 0}  # A front is under way at the first.
FAST = {TIME + "Adaptive steps/Active": "true", TIME + "Skip quiet tissue/Active": "true"}
FORMAT_1 = SOURCE / "tests" / "program" / "format_1"


def checkpoints(folder):
    return sorted((folder / "checkpoints").glob("*.h5"))


def interrupted(whole, name, keep=1):
    """A copy of a run's folder, as if it had been killed after some of its checkpoints."""
    folder = shutil.copytree(whole.folder, whole.folder.with_name(name))
    for file in checkpoints(folder)[keep:] + [folder / "activation_time.h5", folder / "summary.json"]:
        file.unlink()
    return folder


def assert_identical(resumed, whole):
    assert filecmp.cmp(resumed.folder / "probes.csv", whole.folder / "probes.csv", shallow=False)
    assert np.array_equal(resumed.field(), whole.field())


def assert_close(resumed, whole):
    np.testing.assert_allclose(resumed.field(), whole.field(), atol=5e-6, rtol=0)
    ours, theirs = resumed.table(), whole.table()
    assert (np.diff(ours["t"]) > 0).all()
    for name in ours.dtype.names[1:]:
        np.testing.assert_allclose(np.interp(theirs["t"], ours["t"], ours[name]), theirs[name], atol=2e-4, rtol=0)


def check_resuming(tawara, keys, base):
    whole = tawara.run(keys, base, ranks=2)
    assert whole.summary["activated_fraction"] == 1
    for ranks, compare in ((2, assert_identical), (3, assert_close), (1, assert_close)):
        resumed = tawara.run(keys, base, ["--resume"], interrupted(whole, f"on_{ranks}"), ranks=ranks)
        assert resumed.summary["resumed_from_time"] == pytest.approx(0.0046)
        compare(resumed, whole)


@pytest.mark.parametrize("keys", [
    {TIME + "BDF order": 1, ACTIVATION + "Method": "Maximum slope"},
    {MESH + "Element type": "Tet", MESH + "FE space degree": 2},
    {TIME + "BDF order": 3, VOLUME + "Ionic model parameters/TTP06/Implicit Iion": "true"},
    {**FAST, TIME + "Final time": 0.06, OUTPUT + "Checkpoints kept": 0},
    {TIME + "Precision": "Double"},
], ids=["BDF1", "quadratic tetrahedra", "BDF3", "adaptive", "double"])
def test_a_resumed_run_equals_the_unbroken_one(tawara, keys):
    check_resuming(tawara, {**SMALL, **EVERY, **keys}, SLAB)


def test_several_volumes_resume(tawara, bar):  # noqa: F811
    check_resuming(tawara, {**bar, **EVERY, **volumes(THIRDS, Border={"Ionic model": "Bueno-Orovio"},
                                                      Right={"Ionic model": "CRN"})}, None)


def test_resuming_among_long_steps(tawara):
    keys = {**SMALL, **FAST, **EVERY, TIME + "Final time": 0.4, OUTPUT + "Checkpoint interval": 0.1}
    whole = tawara.run(keys, SLAB)
    assert_identical(tawara.run(keys, SLAB, ["--resume"], interrupted(whole, "same")), whole)
    assert_close(tawara.run(keys, SLAB, ["--resume"], interrupted(whole, "other"), ranks=2), whole)


def test_the_last_few_are_kept(tawara):
    result = tawara.run({**SMALL, OUTPUT + "Checkpoint interval": 0.004}, SLAB)
    assert [file.name for file in (result.folder / "checkpoints").iterdir() if file.suffix != ".h5"] == []
    assert [file.stem for file in checkpoints(result.folder)] == [f"checkpoint_{n:06}" for n in (1200, 1400, 1500)]


def flip_a_value(file):
    with h5py.File(file) as data:
        offset = data["cells_1/Ki/value"].id.get_offset()
    content = bytearray(file.read_bytes())
    content[offset + 9] ^= 1
    file.write_bytes(content)


@pytest.mark.parametrize("damage", [flip_a_value, lambda file: file.write_bytes(file.read_bytes()[:30000]),
                                    lambda file: file.write_bytes(b"")], ids=["one bit", "cut short", "empty"])
def test_a_damaged_checkpoint_gives_way_to_the_one_before(tawara, damage):
    keys = {**SMALL, **EVERY}
    whole = tawara.run(keys, SLAB, ranks=2)
    folder = interrupted(whole, "damaged", keep=2)
    damage(checkpoints(folder)[1])
    resumed = tawara.run(keys, SLAB, ["--resume"], folder, ranks=2)
    assert resumed.stderr.count('checkpoint_000460.h5" is damaged') == 1
    assert resumed.summary["resumed_from_time"] == pytest.approx(0.0046)
    assert_identical(resumed, whole)

    folder = interrupted(whole, "hopeless")
    damage(checkpoints(folder)[0])
    assert "damaged" in tawara.run(keys, SLAB, ["--resume"], folder, status=1).stderr


def test_another_mesh_or_model_is_refused_by_name(tawara):
    keys = {**SMALL, **EVERY, OUTPUT + "Probes": "0 0 0"}
    whole = tawara.run(keys, SLAB)
    trace = (whole.folder / "probes.csv").read_bytes()
    for change, message in [({VOLUME + "Ionic model": "CRN"}, "Ionic model of volume 1 is TTP06 there, and CRN here"),
                            ({MESH + "FE space degree": 2}, "FE space degree is 1 there, and 2 here"),
                            ({MESH + "Box/Size": "1.5e-3 6e-3 0.75e-3"}, "hash of the mesh's vertices")]:
        assert message in tawara.run({**keys, **change}, SLAB, ["--resume"], whole.folder, status=1, ranks=2).stderr
    assert (whole.folder / "probes.csv").read_bytes() == trace


def test_resuming_nothing_is_an_error(tawara):
    for arguments in (["--resume"], ["--resume", "--check"]):
        assert "there is no checkpoint" in tawara.run(SMALL, SLAB, arguments, status=1).stderr


def test_a_check_starts_where_the_run_would(tawara):
    keys = {**SMALL, **EVERY, TIME + "Final time": 0.004}
    folder = tawara.run(keys, SLAB).folder
    longer = {**keys, TIME + "Final time": 0.005}
    assert " 50 steps" in tawara.run(longer, SLAB, ["--check", "--resume"], folder, ranks=2).stdout
    branch = {**longer, TIME + "Start from checkpoint": folder}
    for change, message in [({VOLUME + "Ionic model": "CRN"}, "is TTP06 there, and CRN here"),
                            ({TIME + "Final time": 0.003}, "is already at 0.004 s"),
                            ({TIME + "Start from checkpoint": "absent"}, "neither a checkpoint")]:
        assert message in tawara.run({**branch, **change}, SLAB, ["--check"], status=1).stderr
    flip_a_value(checkpoints(folder)[0])
    assert "is damaged" in tawara.run(branch, SLAB, ["--check"], status=1, ranks=3).stderr


def test_the_restart_keys_of_lifex(tawara):
    keys = {**SMALL, OUTPUT + "Enable output": "true", OUTPUT + "Save every n timesteps": 250,
            OUTPUT + "Serialize solution": "true", MODELS + "Time 0D simulation for variables initialization": 0.5}
    whole = tawara.run(keys, SLAB)
    first = tawara.run({**keys, TIME + "Final time": 0.011}, SLAB)
    restart = {TIME + "Restart": "true", TIME + "Restart basename": "solution",
               TIME + "Restart initial timestep": "000250", TIME + "Initial time": 0.005}
    second = tawara.run({**keys, **restart}, SLAB, output=first.folder)
    assert_identical(second, whole)
    assert (second.folder / "solution.xdmf").read_text() == (whole.folder / "solution.xdmf").read_text()
    absent = tawara.run({**keys, **restart, TIME + "Restart initial timestep": 7}, SLAB, output=first.folder, status=1)
    assert "no checkpoint of step 7" in absent.stderr


def test_branches_scan_a_second_stimulus(tawara):
    keys = {**SMALL, **FAST, TIME + "Final time": 0.4}
    trunk = tawara.run({**keys, TIME + "Final time": 0.2, OUTPUT + "Checkpoint interval": 1}, SLAB)
    before = {file: file.read_bytes() for file in trunk.folder.rglob("*") if file.is_file()}
    for s2, captures in ((0.22, False), (0.36, True)):
        paced = {**keys, CURRENT + "Cubic/Impulse initial times": f"0, {s2}"}
        branch = tawara.run({**paced, TIME + "Start from checkpoint": trunk.folder}, SLAB, ranks=2).table()
        assert branch["t"][0] == pytest.approx(0.2)
        assert (branch["u_2"][-1] > 0) == captures
        assert branch["u_2"][-1] == pytest.approx(tawara.run(paced, SLAB).table()["u_2"][-1], abs=2e-4)
    assert all(file.read_bytes() == content for file, content in before.items())


def test_a_branch_takes_another_step_scheme_and_constants(tawara):
    trunk = tawara.run({**SMALL, **EVERY, TIME + "Skip quiet tissue/Active": "true"}, SLAB)
    start = {**SMALL, TIME + "Start from checkpoint": checkpoints(trunk.folder)[0]}
    finer = tawara.run({**start, TIME + "Time step": 7e-6, TIME + "BDF order": 3, TIME + "Precision": "Double",
                        TIME + "Final time": 0.02}, SLAB)
    np.testing.assert_allclose(np.diff(finer.table()["t"]), 7e-6)
    np.testing.assert_allclose(finer.probe_times, trunk.probe_times, atol=0.06, rtol=0)
    weaker = tawara.run({**start, VOLUME + "Ionic model parameters/TTP06/Physical constants/GNa": 7}, SLAB)
    assert weaker.probe_times[0] == trunk.probe_times[0] and weaker.probe_times[2] > trunk.probe_times[2] + 1


def test_format_1_still_opens(tawara):
    """The stored file must never be written again: it stands for those that users keep."""
    with h5py.File(FORMAT_1 / "checkpoint_000200.h5") as data:
        assert json.loads(data["header"][:].tobytes())["format"] == 1
    whole = tawara.run({}, FORMAT_1 / "cable.prm")
    stored = tawara.run({TIME + "Start from checkpoint": FORMAT_1}, FORMAT_1 / "cable.prm", ranks=2)
    assert stored.summary["resumed_from_time"] == pytest.approx(0.004) and stored.summary["activated_fraction"] == 1
    np.testing.assert_allclose(stored.field(), whole.field(), atol=5e-6, rtol=0)
    assert stored.table()["u_0"][-1] == pytest.approx(whole.table()["u_0"][-1], abs=2e-4)
