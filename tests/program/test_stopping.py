"""Signals, the wall time limit, SIGKILL, used folders and full disks, on a cable of 41 nodes."""
import contextlib
import csv
import json
import os
import pathlib
import random
import resource
import signal
import subprocess
import time
import xml.etree.ElementTree as ElementTree

import h5py
import meshio
import pytest

from harness import ACTIVATION, CURRENT, EXECUTABLE, MESH, MODELS, OUTPUT, TIME, VOLUME, prm_text

DT = 2e-5
CABLE = {MESH + "Mesh type": "Box", MESH + "Box/Size": "8e-3 0 0", MESH + "Box/Spacing": 2e-4,
         TIME + "Time step": DT, TIME + "Final time": 0.004,
         CURRENT + "Cubic/Active": "true", CURRENT + "Cubic/Impulse sites": "0 0 0",
         CURRENT + "Cubic/Impulse length": 2e-3, CURRENT + "Cubic/Impulse amplitudes": 50,
         CURRENT + "Cubic/Impulse durations": 2e-3, ACTIVATION + "Enable output": "true",
         OUTPUT + "Enable output": "true", OUTPUT + "Save every n timesteps": 70, OUTPUT + "Enable CSV output": "true",
         OUTPUT + "Probes": "1e-3 0 0, 7e-3 0 0",
         "Fiber generation/Mesh and space discretization/Geometry type": "Constant"}
ENDLESS = {TIME + "Final time": 50, OUTPUT + "Save every n timesteps": 1000}
LONG_SET_UP = {MODELS + "Time 0D simulation for variables initialization": 5000,
               VOLUME + "Ionic model parameters/Output 0D/Enable output": "false"}
CHECKPOINTS = {OUTPUT + "Checkpoint interval": 1e-3}


def wait_for(condition, process):
    deadline = time.monotonic() + 120
    while not condition():
        assert process.poll() is None or condition(), process.stdout.read()
        assert time.monotonic() < deadline
        time.sleep(0.0005)


def children_of(pid):
    tasks = pathlib.Path(f"/proc/{pid}/task")
    return [int(child) for task in tasks.iterdir() for child in (task / "children").read_text().split()]


def is_mpich(process):
    return process.args[0].endswith((".mpich", ".hydra"))


def ranks_of(process):
    """The processes that simulate: mpiexec's children, those of MPICH's proxy, or the one that was started."""
    if process.args[0] == EXECUTABLE:
        return [process.pid]
    children = children_of(process.pid)
    return children_of(children[0]) if is_mpich(process) and children else children


@contextlib.contextmanager
def running(folder, keys, *arguments, ranks=1):
    """A run in the background, which ends with the block at the latest."""
    file = folder.with_suffix(".prm")
    file.write_text(prm_text({**CABLE, **keys}))
    launcher = [os.environ.get("MPIEXEC", "mpiexec"), "-n", str(ranks)] if ranks > 1 else []
    with subprocess.Popen(launcher + [EXECUTABLE, "-f", file, "-o", folder, *arguments], text=True,
                          stdin=subprocess.DEVNULL, stdout=subprocess.PIPE, stderr=subprocess.STDOUT,
                          start_new_session=True) as process:
        try:
            yield process
        finally:
            if process.poll() is None:
                for rank in ranks_of(process):
                    os.kill(rank, signal.SIGKILL)


def size_of(file):
    return file.stat().st_size if file.exists() else 0


def wait_for_rows(folder, process, more_than=1000):
    wait_for(lambda: size_of(folder / "probes.csv") > more_than, process)


def contents(folder):
    return {str(file.relative_to(folder)): file.read_bytes() for file in folder.rglob("*") if file.is_file()}


def assert_same_results(folder, reference):
    def results(place):
        others = ("checkpoints", "previous_run", "summary", "report", "log_params", ".tawara-files")
        return {name: data for name, data in contents(place).items() if not name.startswith(others)}

    found, expected = results(folder), results(reference)
    assert sorted(found) == sorted(expected)
    assert [name for name in expected if found[name] != expected[name]] == []


def assert_index_is_whole(folder, name="solution"):
    items = [item.text.split(":") for item in ElementTree.parse(folder / f"{name}.xdmf").iter("DataItem")]
    assert items
    for file, dataset in {tuple(item) for item in items}:
        with h5py.File(folder / file) as data:
            assert len(data[dataset][:]) in (40, 41)


def stopped_at(folder, cause):
    summary = json.loads((folder / "summary.json").read_text())
    assert summary["status"] == "stopped" and cause in summary["message"]
    assert '"status":"stopped"' in (folder / "report.html").read_text(encoding="utf-8")
    return summary["final_time"]


@pytest.mark.parametrize("ranks", [1, 2])
def test_each_signal_stops_a_run_that_then_resumes(tawara, tmp_path, ranks):
    folder, reached, arguments = tmp_path / "stopped", 0, []
    for number in (signal.SIGTERM, signal.SIGINT, signal.SIGUSR1):
        rows = size_of(folder / "probes.csv")
        with running(folder, ENDLESS, *arguments, ranks=ranks) as process:
            wait_for_rows(folder, process, rows + 1000)
            if ranks == 1:
                os.killpg(process.pid, number)  # As a terminal does.
            else:  # mpiexec passes on only SIGUSR1. The others go to one rank, which must tell the rest.
                os.kill(process.pid if number == signal.SIGUSR1 else ranks_of(process)[-1], number)
            # MPICH's mpiexec drops the ranks' status once it has passed on a signal.
            is_dropped = number == signal.SIGUSR1 and is_mpich(process)
            assert process.wait(60) in ((0, 3) if is_dropped else (3,)), process.stdout.read()
        assert stopped_at(folder, number.name) > reached
        reached, arguments = stopped_at(folder, number.name), ["--resume"]
    keys = {**CABLE, **ENDLESS, TIME + "Final time": round(reached + 50 * DT, 9)}
    resumed = tawara.run(keys, arguments=["--resume"], output=folder, ranks=ranks)
    assert resumed.summary["status"] == "finished" and resumed.summary["resumed_from_time"] == reached
    assert_same_results(folder, tawara.run(keys, ranks=ranks).folder)


@pytest.mark.parametrize("ranks", [1, 2])
def test_the_wall_time_limit_stops_a_run_that_then_resumes(tawara, ranks):
    keys = {**CABLE, **ENDLESS, OUTPUT + "Enable output": "false", OUTPUT + "Enable CSV output": "false"}
    first = tawara.run({**keys, TIME + "Wall time limit": 1}, ranks=ranks, status=3, timeout=60)
    reached = stopped_at(first.folder, "wall time limit")
    second = tawara.run({**keys, TIME + "Final time": round(reached + 10 * DT, 9)}, arguments=["--resume"],
                        output=first.folder, ranks=ranks)
    assert second.table()["t"] == pytest.approx([step * DT for step in range(round(reached / DT) + 11)], abs=1e-12)


def test_a_second_interrupt_ends_a_run_that_cannot_answer_yet(tmp_path):
    folder = tmp_path / "pacing"
    with running(folder, LONG_SET_UP) as process:
        wait_for((folder / "log_params.prm").exists, process)
        process.send_signal(signal.SIGINT)
        time.sleep(0.3)
        assert process.poll() is None
        process.send_signal(signal.SIGINT)
        assert process.wait(10) == -signal.SIGINT


def test_a_closed_pipe_costs_only_the_messages(tmp_path):
    with running(tmp_path / "piped", {}) as process:
        process.stdout.close()
        assert process.wait(60) == 0
    assert json.loads((tmp_path / "piped" / "summary.json").read_text())["status"] == "finished"


@pytest.mark.parametrize("seeds", [range(3), pytest.param(range(3, 33), marks=pytest.mark.long)], ids=["3", "30"])
def test_killed_runs_resume_to_the_files_of_an_unbroken_one(tawara, tmp_path, seeds):
    keys = {**CABLE, **CHECKPOINTS, TIME + "Final time": 0.03}
    references = {ranks: tawara.run(keys, ranks=ranks).folder for ranks in (1, 2)}
    n_killed = n_torn = 0
    for seed in seeds:
        chance, folder, ranks = random.Random(seed), tmp_path / f"killed_{seed}", 2 if seed % 5 == 2 else 1
        partial = folder / "checkpoints" / "checkpoint.partial"
        with running(folder, keys, ranks=ranks) as process:
            wait_for_rows(folder, process, chance.uniform(0, 0.6) * size_of(references[ranks] / "probes.csv"))
            victims = ranks_of(process)
            if seed % 2 == 0:
                while not partial.exists() and process.poll() is None:
                    pass
            else:
                time.sleep(chance.uniform(0, 0.01))
            for victim in victims:
                with contextlib.suppress(ProcessLookupError):
                    os.kill(victim, signal.SIGKILL)
            n_killed += process.wait(60) != 0
        n_torn += partial.exists()
        if (folder / "solution.xdmf").exists():
            assert_index_is_whole(folder)
        tawara.run(keys, arguments=["--resume"], output=folder, ranks=ranks)
        assert_same_results(folder, references[ranks])
    print(f"{n_killed} runs were killed, {n_torn} of them during a checkpoint")
    assert n_killed >= 2 * len(seeds) // 3 and n_torn >= len(seeds) // 10


@pytest.mark.parametrize("ranks", [1, 2])
def test_a_new_run_moves_the_older_one_aside_and_nothing_else(tawara, tmp_path, ranks):
    folder = tmp_path / "used"
    older = {**CABLE, **CHECKPOINTS, OUTPUT + "Filename": "sub/first", ACTIVATION + "Filename": "first_map",
             OUTPUT + "Serialize solution": "true"}
    tawara.run(older, output=folder, arguments=["-l", "first.json"])
    before = contents(folder)
    users = {"notes.txt": b"mine", "first_map.png": b"mine", "solution_final.h5": b"mine", "sub/first_1.h5": b"mine"}
    for name, data in users.items():
        (folder / name).write_bytes(data)

    assert "previous_run_1" in tawara.run(CABLE, output=folder, ranks=ranks).stderr
    assert contents(folder / "previous_run_1") == before
    for name, data in users.items():
        assert (folder / name).read_bytes() == data
        (folder / name).unlink()
    assert_same_results(folder, tawara.run(CABLE, ranks=ranks).folder)
    assert not list(folder.glob("checkpoints/*"))

    tawara.run(CABLE, output=folder)
    assert (folder / "previous_run_2" / "summary.json").exists() and contents(folder / "previous_run_1") == before


def test_results_that_no_list_names_are_saved_too(tawara, tmp_path):
    for name in ("solution_000777.h5", "activation_time.h5", "probes.csv", "other.csv"):
        (tmp_path / name).write_text("older")
    tawara.run(CABLE, output=".")
    assert contents(tmp_path / "previous_run_1") == {
        name: b"older" for name in ("solution_000777.h5", "activation_time.h5", "probes.csv")}
    assert (tmp_path / "other.csv").exists() and (tmp_path / "input_0.prm").exists()


def test_an_older_result_that_is_now_an_input_stays(tawara):
    first = tawara.run({**CABLE, ACTIVATION + "Filename": "map"})
    keys = {key: value for key, value in CABLE.items() if not key.startswith(MESH)}
    tawara.run({**keys, MESH + "File/Filename": first.folder / "map.xdmf", MESH + "File/Scaling factor": 1},
               output=first.folder)
    assert (first.folder / "map.h5").exists() and (first.folder / "previous_run_1" / "probes.csv").exists()


def test_runs_that_do_not_begin_leave_the_older_one_as_it_was(tawara):
    pacing = {MODELS + "Time 0D simulation for variables initialization": 1e-3,
              VOLUME + "Ionic model parameters/Output 0D/Enable output": "true"}
    keys = {**CABLE, **CHECKPOINTS, **pacing}
    folder = tawara.run(keys).folder
    before = contents(folder)
    tawara.run({**keys, OUTPUT + "Probes": "1 1 1"}, output=folder, status=1, ranks=2)
    assert contents(folder) == before
    tawara.run({**keys, MESH + "Box/Spacing": 1e-4}, arguments=["--resume"], output=folder, status=1)
    assert contents(folder) == before

    with running(folder, LONG_SET_UP) as process:
        wait_for((folder / "previous_run_pending" / "log_params.prm").exists, process)
    assert process.returncode == -signal.SIGKILL
    tawara.run({**keys, OUTPUT + "Probes": "1 1 1"}, output=folder, status=1)
    assert before.items() <= contents(folder).items()

    tawara.run(CABLE, arguments=["--check"], output=folder)
    assert before.items() <= contents(folder).items()
    tawara.run(CABLE, arguments=["-d"], output=folder)
    assert (folder / "log_params.prm.bak").read_bytes() == before["log_params.prm"]
    resumed = tawara.run({**keys, TIME + "Final time": 0.005}, arguments=["--resume"], output=folder)
    assert resumed.summary["resumed_from_time"] == 0.004 and not list(folder.glob("previous_run*"))


def test_mistakes_and_dry_runs_in_a_new_folder_leave_nothing_to_move(tawara):
    folder = tawara.run(CABLE, arguments=["-d"]).folder
    for key, value in ((OUTPUT + "Probes", "1 1 1"), (CURRENT + "Cubic/Impulse sites", "1 1 1")):
        failed = tawara.run({**CABLE, key: value}, output=folder, status=1)
        assert failed.summary["message"] in failed.stderr
    tawara.run(CABLE, output=folder)
    assert not list(folder.glob("previous_run*"))


def test_a_second_run_in_a_folder_is_refused(tawara, tmp_path):
    folder = tmp_path / "busy"
    with running(folder, ENDLESS) as process:
        wait_for_rows(folder, process)
        process.send_signal(signal.SIGSTOP)
        os.waitpid(process.pid, os.WUNTRACED)
        before = contents(folder)
        assert "Another run" in tawara.run(CABLE, output=folder, status=1).stderr
        assert contents(folder) == before


@pytest.fixture
def small_disk(tmp_path):
    disk = tmp_path / "disk"
    disk.mkdir()
    if subprocess.run(["mount", "-t", "tmpfs", "-o", "size=2m", "tmpfs", disk], capture_output=True).returncode != 0:
        pytest.skip("cannot mount a tmpfs")
    yield disk
    subprocess.run(["umount", disk], check=True)


def fill(disk):
    with pytest.raises(OSError):
        (disk / "ballast").write_bytes(bytes(3_000_000))


def assert_tables_are_whole(folder):
    for name in ("probes.csv", "electrophysiology.csv"):
        text = (folder / name).read_text()
        assert text.endswith("\n") and len({line.count(",") for line in text.splitlines()}) == 1


@pytest.mark.parametrize("ranks", [1, 2])
def test_a_full_disk_leaves_a_run_that_resumes(tawara, small_disk, ranks):
    keys, folder = {**CABLE, **CHECKPOINTS, TIME + "Final time": 0.06}, small_disk / "out"
    with running(folder, keys, ranks=ranks) as process:  # A disk that is too small from the start is refused.
        wait_for(lambda: any(folder.glob("checkpoints/*.h5")), process)
        fill(small_disk)
        assert process.wait(60) == 2 and "No space left" in process.stdout.read()
    assert_index_is_whole(folder)
    assert_tables_are_whole(folder)
    (small_disk / "ballast").unlink()
    assert tawara.run(keys, arguments=["--resume"], output=folder, ranks=ranks).summary["resumed_from_time"] > 0
    assert_same_results(folder, tawara.run(keys, ranks=ranks).folder)


def test_a_folder_that_takes_nothing_keeps_what_it_has(tawara, small_disk):
    folder = tawara.run(CABLE, output=small_disk / "out").folder
    before = contents(folder)
    fill(small_disk)
    assert "No space left" in tawara.run(CABLE, output=folder, status=2).stderr
    assert contents(folder) == before
    subprocess.run(["mount", "-o", "remount,ro", small_disk], check=True)
    for place in (folder, small_disk / "new"):
        assert "Read-only" in tawara.run(CABLE, output=place, status=2).stderr


def test_a_file_size_limit_is_a_write_error(tmp_path):
    folder = tmp_path / "limited"
    with running(folder, ENDLESS) as process:
        wait_for_rows(folder, process)  # MPI's own files are larger than the limit.
        resource.prlimit(process.pid, resource.RLIMIT_FSIZE, (200_000, 200_000))
        assert process.wait(60) == 2 and "File too large" in process.stdout.read()
    assert_index_is_whole(folder)
    assert_tables_are_whole(folder)


@pytest.mark.parametrize("name", ["ecg.csv", "./report.html"])
def test_a_table_cannot_take_the_name_of_another_result(tawara, name):
    assert "another result has this name" in tawara.run({**CABLE, OUTPUT + "CSV filename": name}, status=1).stderr


def test_odd_names_stay_text(tawara, tmp_path):
    name, label, folder = "=a \"b\" & <c> 'd'", "=L \"1\" & <2>", tmp_path / "=out & <\"in\">"
    keys = {**CABLE, **CHECKPOINTS, OUTPUT + "Filename": name, OUTPUT + "CSV filename": name + ".csv",
            ACTIVATION + "Filename": name + " map", f"{MODELS}{label}/Material IDs": 1}
    tawara.run(keys, output=folder)
    tawara.run({**keys, TIME + "Final time": 0.006}, arguments=["--resume"], output=folder)
    with meshio.xdmf.TimeSeriesReader(folder / f"{name}.xdmf") as series:
        assert len(series.read_points_cells()[0]) == 41
        assert [series.read_data(k)[0] for k in range(series.num_steps)] == pytest.approx(
            [step * DT for step in (0, 70, 140, 210, 280, 300)])
    assert len(meshio.read(folder / f"{name} map.xdmf").point_data["activation_time"]) == 41
    with open(folder / f"{name}.csv", newline="") as table:
        assert len(list(csv.reader(table))) == 302

    failed = tawara.run({**keys, f"{MODELS}{label}/Material IDs": 7}, status=1)
    assert label in failed.summary["message"]
    tawara.run(CABLE, output=folder)
    assert_index_is_whole(folder / "previous_run_1", name)
