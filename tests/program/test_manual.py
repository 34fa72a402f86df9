"""The manual is true: its links lead somewhere, its keys exist, its reference is current and its commands run."""
import json
import os
import re
import shlex
import shutil
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import pytest

import manual
from harness import BUILD, CURRENT, EXECUTABLE, MESH, OUTPUT, SOURCE, TIME, VOLUME, prm_text
from manual import DOC, PAGES

# Commands that cannot run in a test of seconds. Any other must succeed.
NOT_RUN = [
    r"^(sudo|git|cmake|ctest) |^packaging/bootstrap\.sh ",  # They install, build or test.
    r"\.AppImage|--copy-examples|--ranks|TAWARA_LIBMPI|/usr/share/tawara",  # They need the packages.
    r"build/mpich/|build/nagumo",  # Other builds.
    r"build/bin/test_|build-fuzz/|^tests/benchmarks/|fiber_pictures\.py",  # Tests and benchmarks of their own.
    r"^doc/(render\.py (?!slab )|plot_leads\.py (?!results ))",  # They draw the runs that are dry here.
]

# Replacements that shorten the rest. Every example but the slab becomes a dry run.
SHORTER = [
    (r"(mpirun|mpiexec) -n (?!2 )\d+ ", ""),
    (r"-f examples/", "-f params/"),
    (r"(--model TTP06 .*--dt) 1e-5", r"\1 2e-4"),
    (r"--model TTP06 --element Tet (.*) 2e-5", r"--model Mitchell-Schaeffer --element Tet \1 1e-4"),
    (r"tawara (-f params/params_(?!slab\.prm))", r"tawara -d \1"),
]
SMALL_SLAB = {MESH + "Box/Size": "3e-3 0.5e-3 0.5e-3", OUTPUT + "Probes": "2e-3 0 0",
              TIME + "Time step": 1e-4, TIME + "Final time": 0.01}
SMALL_OWN_HEART = {MESH + "Number of refinements": 0, TIME + "Final time": 0.004}

# What heart.prm is on the pages that do not write it.
BALL = CURRENT + "Spherical/"
HEART = {
    MESH + "Mesh type": "Box", MESH + "Box/Size": "4e-3 0 0", MESH + "Box/Spacing": 0.25e-3,
    VOLUME + "Ionic model": "Mitchell-Schaeffer", TIME + "Time step": 2e-4, TIME + "Final time": 0.36,
    BALL + "Active": "true", BALL + "Impulse sites": "0 0 0", BALL + "Impulse radius": 1e-3,
    BALL + "Impulse amplitudes": 300, BALL + "Impulse durations": 2e-3,
    OUTPUT + "Enable output": "false", OUTPUT + "Probes": "3e-3 0 0", OUTPUT + "Checkpoint interval": 0.2,
}
MEASURED = {"times.csv": "x,y,z,time\n" + "".join(f"{x}e-3,0,0,{2 * x}e-3\n" for x in (2, 2.5, 3, 3.5, 4)),
            "probes.csv": "time,u_0\n" + "".join(f"{t}e-3,{int(t > 6)}\n" for t in range(12))}

# Slurm runs a copy of the script. This one does so at once, and the script finds no real sbatch or srun.
SBATCH = 'echo "$*" >>jobs.log; job=$(mktemp -p .); cp "$1" "$job"; shift; PATH=$PWD/bin exec /bin/bash "$job" "$@"'


def program(path, script):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(f"#!/bin/bash\nPATH=$PWD/bin:{shlex.quote(os.environ['PATH'])}\n{script}\n")
    path.chmod(0o755)


def shell(folder, script):
    """Finds only the programs in folder/bin, so that a new command in the manual cannot reach the system."""
    environment = {**os.environ, "PATH": str(folder / "bin"), "TAWARA": str(folder / "bin" / "tawara")}
    return subprocess.run(["/bin/bash", "-exc", script], cwd=folder, env=environment, stdin=subprocess.DEVNULL,
                          stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True, timeout=600)


def fill_scratch(folder):
    """A checkout with a build, and the files that the manual takes for the reader's."""
    shutil.copytree(SOURCE / "params", folder / "params")
    with open(folder / "params" / "params_slab.prm", "a") as file:
        file.write(prm_text(SMALL_SLAB))
    for name, text in {"heart.prm": prm_text(HEART), **MEASURED}.items():
        (folder / name).write_text(text)
    for path in ("bin/tawara", "build/bin/tawara"):
        program(folder / path, f'exec {shlex.quote(EXECUTABLE)} "$@"')
    for name, target in {"mpirun": os.environ.get("MPIEXEC", "mpiexec"), "cp": "/bin/cp", "srun": ""}.items():
        program(folder / "bin" / name, f'exec {target} "$@"')
    program(folder / "bin" / "sbatch", SBATCH)
    for script in DOC.glob("*.py"):
        program(folder / "doc" / script.name, f'exec {shlex.join([sys.executable, str(script)])} "$@"')
    shutil.copy(DOC / "resume.sbatch", folder / "doc")
    (folder / "build" / "meshes").mkdir()
    for path in ("heart.msh", "build/meshes/biventricle.msh"):
        shutil.copy(BUILD / "meshes" / "biventricle.msh", folder / path)


def script_of(page):
    lines = [line for line in manual.commands(page) if not any(re.search(pattern, line) for pattern in NOT_RUN)]
    script = "\n".join(lines)
    for pattern, replacement in SHORTER:
        script = re.sub(pattern, replacement, script)
    return script


def follow(page, folder):
    fill_scratch(folder)
    if page.name == "own-heart.md":
        (folder / "heart.msh").unlink()
        (folder / "heart.prm").write_text("".join(manual.blocks(page, "prm")) + prm_text(SMALL_OWN_HEART))
    return shell(folder, script_of(page))


@pytest.fixture(scope="module")
def followed(request, tmp_path_factory):
    """Starts the chosen pages side by side, since most of their time is the program's start."""
    pages = [item.callspec.params["page"] for item in request.session.items if "followed" in item.fixturenames]
    with ThreadPoolExecutor(3) as pool:
        yield {page: pool.submit(follow, page, tmp_path_factory.mktemp(page.stem)) for page in pages}


def test_links_anchors_and_pictures_exist():
    broken = []
    for page in PAGES:
        for link in manual.links(page):
            path, _, anchor = link.partition("#")
            target = page.parent / path if path else page
            if not target.exists() or anchor and anchor not in manual.anchors(target):
                broken.append(f"{manual.name(page)}: {link}")
    assert not broken


def test_the_index_lists_every_page_and_every_picture_is_shown():
    def targets(pages):
        return {(page.parent / link.partition("#")[0]).resolve() for page in pages for link in manual.links(page)}
    assert set(PAGES) - targets([DOC / "README.md"]) == {SOURCE / "README.md", DOC / "README.md"}
    assert not set((DOC / "images").iterdir()) - targets(PAGES)


def test_files_that_are_named_exist():
    pattern = r"`((?:doc|include|meshes|packaging|params|source|tests)/[\w./-]*\.\w+)[` ]"
    assert not [f"{manual.name(page)}: {path}" for page in PAGES for path in re.findall(pattern, manual.prose(page))
                if not (SOURCE / path).exists() and "/my_" not in path]


def test_the_reference_is_current(tawara):
    current = tawara.call("--reference").stdout == (DOC / "reference.md").read_text()
    assert current, "Run: build/bin/tawara --reference > doc/reference.md"


def test_keys_are_in_the_reference():
    def unlabelled(path):
        parents = ("", *path)
        return tuple("<label>" if parent in ("Physical constants and models", "Regions") and name != path[-1] else name
                     for parent, name in zip(parents, path))
    known = {unlabelled(path)[start:] for path in manual.reference_paths() for start in range(len(path))}
    paths = [(page, path) for page in PAGES for path in manual.key_paths(page)]
    assert len(paths) > 100
    assert not [f"{manual.name(page)}: {' / '.join(path)}" for page, path in paths if unlabelled(path) not in known
                and path[0] != "A" and ("<label>", *path[1:]) not in known]


def test_commands_are_in_shell_blocks():
    assert not [manual.name(page) for page in PAGES for block in manual.blocks(page, "", "text", "bash", "console")
                if re.search(r"^(\$ |(\S*/)?(tawara|mpirun|mpiexec|cmake|sudo) )", block, re.M)]


@pytest.mark.parametrize("page", [page for page in PAGES if script_of(page)], ids=manual.name)
def test_commands_run(page, followed):
    result = followed[page].result()
    if result.returncode != 0:
        pytest.fail(f"{result.stdout[-2000:]}\nMend the last command, or add it to NOT_RUN.", pytrace=False)


def test_the_slurm_script_resumes_after_its_signal(tmp_path):
    fill_scratch(tmp_path)
    (tmp_path / "heart.prm").write_text(prm_text({**HEART, MESH + "Box/Size": "4e-3 4e-3 1e-3", TIME + "Final time": 1,
                                                  OUTPUT + "Checkpoint interval": 0}))
    signal = re.search(r"^#SBATCH --signal=(\w+)@", (DOC / "resume.sbatch").read_text(), re.M)[1]
    program(tmp_path / "bin" / "srun", f"""
        [ ! -e first.log ] || exec "$@"
        "$@" >first.log &
        until grep -qs ^Scheme first.log || ! kill -0 $!; do sleep 0.01; done
        kill -{signal} $!; wait $!""")
    result = shell(tmp_path, "sbatch doc/resume.sbatch heart.prm 'my results'; tawara -f heart.prm -o unbroken")
    assert result.returncode == 0, result.stdout
    summary = json.loads((tmp_path / "my results" / "summary.json").read_text())
    assert summary["status"] == "finished" and 0 < summary["resumed_from_time"] < 1
    assert len((tmp_path / "jobs.log").read_text().splitlines()) == 2
    assert (tmp_path / "my results" / "probes.csv").read_text() == (tmp_path / "unbroken" / "probes.csv").read_text()


@pytest.mark.parametrize("status, jobs", [(0, 1), (1, 1), (2, 1), (3, 4)])
def test_the_slurm_script_goes_on_only_after_a_stop_and_not_for_ever(tmp_path, status, jobs):
    fill_scratch(tmp_path)
    program(tmp_path / "bin" / "srun", f"exit {status}")
    assert shell(tmp_path, "sbatch doc/resume.sbatch heart.prm results 4").returncode == status
    assert len((tmp_path / "jobs.log").read_text().splitlines()) == jobs
