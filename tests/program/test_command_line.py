"""The command line and the parameter files, as a user meets them."""

import json
import os
import re
import subprocess
from xml.etree import ElementTree

import pytest

from harness import EXECUTABLE, SLAB

LABELS = ["Left ventricle", "Scar, R&D <2>"]
MODELS = "Electrophysiology/Physical constants and models"
TIME_STEP = "Electrophysiology/Time solver/Time step"


def launch(command, ranks=1, status=0, **options):
    launcher = [os.environ.get("MPIEXEC", "mpiexec"), "-n", str(ranks)] if ranks > 1 else []
    result = subprocess.run(launcher + command, capture_output=True, text=True, timeout=120, **options)
    assert result.returncode == status, result.stdout + result.stderr
    return result


@pytest.fixture
def program(tmp_path):
    """Runs the executable in an empty folder and checks its exit status."""
    return lambda *arguments, **options: launch([os.environ["TAWARA"], *arguments], cwd=tmp_path, **options)


def values_in(file):
    """Maps the path of each key to its value, without the program's own reader."""
    def from_json(node, path):
        if isinstance(node, str) or "value" in node:
            return {path: node if isinstance(node, str) else node["value"]}
        return {key: value for name in node for key, value in from_json(node[name], path + (name,)).items()}

    def from_xml(node):
        return {re.sub("_(..)", lambda code: chr(int(code[1], 16)), child.tag):
                from_xml(child) if child.find("value") is None else child.findtext("value") for child in node}

    if file.suffix == ".prm":
        path, values = [], {}
        for line in file.read_text().splitlines():
            word, _, rest = line.partition("#")[0].strip().partition(" ")
            if word == "subsection":
                path.append(rest)
            elif word == "end":
                path.pop()
            elif word == "set":
                key, _, value = rest.partition("=")
                values["/".join(path + [key.strip()])] = value.strip()
        return values
    tree = json.loads(file.read_text()) if file.suffix == ".json" else from_xml(ElementTree.parse(file).getroot())
    return {"/".join(path): value for path, value in from_json(tree, ()).items()}


def time_step_file(value):
    return f"subsection Electrophysiology\n subsection Time solver\n  set Time step = {value}\n end\nend\n"


@pytest.mark.parametrize("extension", ["prm", "json", "xml"])
def test_templates_grow_carry_the_labels_and_parse_again(program, tmp_path, extension):
    keys = []
    for level in (["minimal"], [], ["full"]):
        file = tmp_path / f"template{len(keys)}.{extension}"
        program("-g", *level, "-vol", *LABELS, "-f", file.name)
        keys.append(set(values_in(file)))
        assert all(f"{MODELS}/{label}/Material IDs" in keys[-1] for label in LABELS)

        # The labels may be given again, or found in the file.
        assert program("-d", "-f", file.name, "-l", "log.prm",
                       *(["-vol", *LABELS] if level == [] else [])).stderr == ""
        assert "# default:" not in (tmp_path / "log.prm").read_text()
    assert keys[0] < keys[1] < keys[2]
    assert values_in(file) == values_in(tmp_path / "log.prm")


def test_overrides_reach_the_log_and_survive_conversion(program, tmp_path):
    (tmp_path / "a.prm").write_text(time_step_file("1e-3"))
    program("-d", "-f", "a.prm", "--set", f"{TIME_STEP}=1", "--set", f"{TIME_STEP} = 0.00012",
            "-o", "x/y", "-l", "b.json")
    program("--dry-run", "--params-filename", "x/y/b.json", "--log-file", "c.XML", ranks=2)
    program("-d", "-f", "c.XML")
    program("-d", "-f", "log_params.xml", "-l", "d.prm")
    log = (tmp_path / "d.prm").read_text()
    assert "set Time step = 0.00012 # default: 5e-05\n" in log and log.count("# default:") == 1
    assert values_in(tmp_path / "d.prm") == values_in(tmp_path / "x/y/b.json")


def test_the_default_file_is_ours_and_else_lifexs(program, tmp_path):
    assert "tawara.prm" in program("-d", status=1).stderr
    for name, step in [("lifex_electrophysiology.prm", "0.001"), ("tawara.prm", "0.002")]:
        (tmp_path / name).write_text(time_step_file(step))
        program("-d")
        assert values_in(tmp_path / "log_params.prm")[TIME_STEP] == step


def test_nothing_overwrites_an_edited_file_without_a_backup(program, tmp_path):
    for step in (1, 2):
        (tmp_path / "tawara.prm").write_text(time_step_file(step))
        assert "kept as" in program("-g").stderr
    assert program("-g").stderr == ""
    program("-d", "-l", "tawara.prm")
    assert (tmp_path / "tawara.prm.bak").read_text() == time_step_file(1)
    assert (tmp_path / "tawara.prm.bak2").read_text() == time_step_file(2)
    assert "# Values:" in (tmp_path / "tawara.prm.bak3").read_text()


def test_a_template_under_mpirun_is_one_whole_file(program, tmp_path):
    assert program("-g", "-f", "parallel.prm", ranks=3).stdout.count("Wrote") == 1
    program("-g", "-f", "serial.prm")
    assert sorted(file.name for file in tmp_path.iterdir()) == ["parallel.prm", "serial.prm"]
    assert (tmp_path / "parallel.prm").read_text() == (tmp_path / "serial.prm").read_text()


def test_help_version_and_reference(program, tmp_path):
    help_text = program("-h").stdout
    assert all(word in help_text for word in ["-vol", "--set", "--generate-params", "--dry-run", "cell"])
    assert re.fullmatch(r"Tawara \d+\.\d+\.\d+\n", program("--version").stdout)
    assert "| Time step | 5e-05 |" in program("--reference").stdout
    assert not list(tmp_path.iterdir())


def test_the_reference_has_the_keys_of_a_network_region(program, tmp_path):
    table = program("--reference").stdout.split("Purkinje network / Regions / \\<label>\n")[1].split("\n## ")[0]
    program("-g", "full", "--set", "Electrophysiology/Purkinje network/Regions/Left/Ionic model=TTP06")
    template = (tmp_path / "tawara.prm").read_text()
    region = template.split("subsection Left\n")[1].split("subsection Ionic model parameters")[0]
    assert re.findall(r"^\| (.+?) \|", table, re.M)[1:] == re.findall(r"^ *set (.+?) *=", region, re.M)
    assert "<label>" not in template


@pytest.mark.parametrize("arguments, cause", [
    (["--frobnicate"], "--frobnicate"),
    (["heart.prm"], "-f heart.prm"),
    (["-f"], "missing"),
    (["-o", ""], "empty"),
    (["-f", "heart.txt"], ".prm, .json or .xml"),
    (["-g", "huge"], "minimal"),
    (["-g", "-vol", "A", "A"], "twice"),
    (["--set", "Time step"], "Key=value"),
])
def test_a_bad_command_line_gives_the_cause_and_the_usage(program, arguments, cause):
    result = program(*arguments, status=1)
    assert cause in result.stderr and "Usage:" in result.stderr and result.stdout == ""


@pytest.mark.parametrize("ranks", [1, 3])
def test_bad_input_is_reported_once(program, tmp_path, ranks):
    (tmp_path / "typo.prm").write_text(time_step_file(1).replace("step", "stpe"))
    (tmp_path / "good.prm").write_text("")
    for arguments, message in [
        (["-f", "typo.prm"], 'typo.prm, line 3: Unknown key "Electrophysiology/Time solver/Time stpe". '
                             'The nearest known key is "Time step".'),
        (["-f", "absent.prm"], 'Cannot read "absent.prm"'),
        (["-f", "good.prm", "-d", "-o", "good.prm/out"], "Cannot create the directory"),
        (["--frobnicate"], "--frobnicate"),
    ]:
        errors = program(*arguments, ranks=ranks, status=1).stderr
        assert errors.count(message) == 1 and errors.count("Error:") == 1


def test_a_failure_on_one_rank_ends_the_job():
    command = [os.path.join(os.environ["TAWARA_BUILD"], "bin", "test_simulation"),
               "--gtest_also_run_disabled_tests", "--gtest_filter=Failure.DISABLED_*"]
    assert launch(command, ranks=3, status=2).stderr.count("Error: Only rank 1 failed.") == 1


@pytest.mark.parametrize("rank, size", [("OMPI_COMM_WORLD_RANK", "OMPI_COMM_WORLD_SIZE"), ("PMI_RANK", "PMI_SIZE")])
def test_copies_that_cannot_reach_each_other_do_not_run(tawara, rank, size):
    """With only these variables, a process is as alone as under the launcher of another MPI."""
    copies = [subprocess.Popen([EXECUTABLE, "-f", SLAB, "-o", "results"], cwd=tawara.folder, stderr=subprocess.PIPE,
                               text=True, env={**os.environ, rank: str(k), size: "2"}) for k in range(2)]
    assert [copy.communicate(timeout=60)[1].count("2 copies were started") for copy in copies] == [1, 0]
    assert [copy.returncode for copy in copies] == [1, 1]
    assert not (tawara.folder / "results").exists()
