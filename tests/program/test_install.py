"""The installed tree, moved elsewhere, and the manual's example built outside the checkout."""
import functools
import math
import os
import re
import shutil
import subprocess

import numpy as np
import pytest
from scipy.integrate import solve_ivp

import harness
from harness import BUILD, SOURCE, VOLUME, Program
from small_case import CUBIC, IONIC, strip


def shell(*command, **options):
    process = subprocess.run(list(map(str, command)), capture_output=True, text=True, **options)
    assert process.returncode == 0, process.stdout + process.stderr
    return process.stdout


def cached(name):
    return re.search(rf"^{name}:\w+=(.*)$", (BUILD / "CMakeCache.txt").read_text(), re.M)[1]


@pytest.fixture(scope="module")
def prefix(tmp_path_factory):
    folder = tmp_path_factory.mktemp("install")
    for component in ("runtime", "development"):
        shell("cmake", "--install", BUILD, "--prefix", folder / "first", "--component", component)
    return (folder / "first").rename(folder / "moved")


def build_example(folder, *options, env=None):
    shutil.copytree(SOURCE / "doc" / "example", folder / "example")
    shell("cmake", "-S", folder / "example", "-B", folder / "build", "-G", cached("CMAKE_GENERATOR"), *options, env=env)
    shell("cmake", "--build", folder / "build", "--target", "nagumo", "--parallel", 2, env=env)
    return str(folder / "build" / "nagumo")


@pytest.fixture(scope="module")
def example(prefix, tmp_path_factory):
    sanitizers = cached("TAWARA_SANITIZE")
    return build_example(tmp_path_factory.mktemp("example"), f"-DCMAKE_PREFIX_PATH={prefix}",
                         "-DCMAKE_CXX_FLAGS=-Wall -Wextra -Werror" + (sanitizers and f" -fsanitize={sanitizers}"))


@pytest.fixture
def nagumo(example, tmp_path, monkeypatch):
    monkeypatch.setattr(harness, "EXECUTABLE", example)
    return Program(tmp_path)


def check_wave(result):
    speed, peak = map(float, re.search(r"travels at (\S+) m/s, and w reaches (\S+)\.", result.stdout).groups())
    # Nagumo's front has the speed sqrt(2 k D) (1/2 - a). The recovery gate slows it a little.
    assert speed == pytest.approx(math.sqrt(2 * 2e3 * 1e-4) * (0.5 - 0.1), rel=0.01)
    assert 0.9 < peak / (1 - math.exp(-40 / 300)) < 1
    assert result.summary["status"] == "finished" and (result.folder / "report.html").exists()


@pytest.mark.parametrize("ranks", [1, 2])
def test_the_example_runs_nagumos_front(nagumo, ranks):
    result = nagumo.call(ranks=ranks, output=nagumo.folder / "wave")
    check_wave(result)
    assert result.summary["ranks"] == ranks


def test_a_registered_model_paces_like_a_built_in_one(nagumo):
    def rates(_, y):
        u, w = y
        return [-2 * u * (u - 0.1) * (u - 1) - w * u, (u - w) / 50]

    exact = solve_ivp(rates, (0, 60), [0.3, 0], dense_output=True, rtol=1e-10, atol=1e-12).sol
    for integrator, tolerance in (("BDF", 3e-3), ("RK4", 1e-6)):
        table = nagumo.call("cell", "--model", "Nagumo", "--end", 0.06, "--dt", 1e-5, "--every", 1e-3,
                            "--set", "tau=50", "--set", "Transmembrane potential=0.3",
                            "--integrator", integrator).table("cell.csv")
        assert np.abs([table["u"], table["w"]] - exact(1e3 * table["t"])).max() < tolerance


def test_a_registered_model_has_keys_and_its_log_runs_again(nagumo):
    first = nagumo.run(strip({VOLUME + "Ionic model": "Nagumo", CUBIC + "Impulse amplitudes": 300,
                              IONIC + "Nagumo/Initial conditions/w": -0.01}))
    again = nagumo.call("-f", first.folder / "log_params.prm", "-o", "again", output=nagumo.folder / "again")
    assert first.field().min() > 0 and np.array_equal(first.field(), again.field())


def test_the_headers_need_only_the_standard_library_and_mpi(prefix):
    headers = {path.name: path.read_text() for path in (prefix / "include").rglob("*.h")}
    assert set(headers) == {"tawara.h", "cell_model.h"}
    included = {name for text in headers.values() for name in re.findall(r'#include [<"](.*)[>"]', text)}
    assert {name for name in included if not re.fullmatch(r"[a-z_]+", name)} == {"mpi.h", "tawara/cell_model.h"}


def test_a_copy_of_the_examples_runs_under_either_name(prefix, tmp_path):
    assert str(prefix) in re.search(r"libtawara.* => (.*)", shell("ldd", prefix / "bin" / "tawara"))[1]
    if cached("TAWARA_GMSH").endswith("NOTFOUND"):
        pytest.skip("the examples' meshes need Gmsh")
    examples = shutil.copytree(prefix / "share" / "tawara" / "examples", tmp_path / "examples")
    assert {path.name for path in examples.glob("*.*")} == {path.name for path in (SOURCE / "params").glob("*.*")}
    named = re.findall(r"= (\S+\.(?:msh|cellml))", "".join(path.read_text() for path in examples.glob("*.prm")))
    assert {name for name in named if not (examples / name).exists()} == {"heart.msh"}  # The user's own.
    shell(prefix / "bin" / "lifex_ep", "-f", examples / "params_ideal_lv.prm", "--set",
          harness.TIME + "Final time=1e-4", "--set", harness.MESH + "Number of refinements=0", cwd=tmp_path)
    assert (tmp_path / "summary.json").exists()


@functools.cache
def listed(prefix, *command):
    """The options and the commands in the program's help."""
    text = shell(prefix / "bin" / "tawara", *command, "-h")
    heads = re.findall(r"^  (-.*?)(?:  | [A-Z][a-z]|$)", text, re.M)
    options = {name for head in heads for name in re.findall(r"(?<![\w-])--?[a-z][\w-]*", head)}
    options |= set(re.findall(r"Or (-\w+)\.", text))
    return options, set(re.findall(r"^  ([a-z]+)  ", text.partition("Commands")[2], re.M))


def test_the_manual_page_has_every_option_and_command(prefix):
    page = (prefix / "share" / "man" / "man1" / "lifex_ep.1").read_text().replace(r"\-", "-")
    sections = dict(re.findall(r"^\.SH (.*?)\n(.*?)(?=^\.SH|\Z)", page, re.M | re.S))
    options, commands = listed(prefix)
    assert {"-f", "--resume", "-vol"} < options and "cell" in commands
    assert set(re.findall(r"\\fB(-[\w-]+)", sections["OPTIONS"])) == options
    assert set(re.findall(r"^\.B (\w+)", sections["COMMANDS"], re.M)) == commands


def test_completion_offers_every_option_and_command(prefix):
    def offered(*words):
        script = """. "$0"; COMP_WORDS=("$@"); COMP_CWORD=$(($# - 1))
                    _tawara "$1" "${COMP_WORDS[-1]}" "${COMP_WORDS[-2]}"; echo "${COMPREPLY[@]}" """
        return set(shell("bash", "-c", script, prefix / "share" / "bash-completion" / "completions" / "lifex_ep",
                         "tawara", *words).split())

    options, commands = listed(prefix)
    assert offered("") == commands and offered("-") == options
    assert offered("-g", "m") == {"minimal"} and offered("-f", "") == set()
    for command in commands:
        assert offered(command, "-") == listed(prefix, command)[0]


@pytest.mark.long
def test_the_example_builds_through_fetch_content(tmp_path, monkeypatch):
    """It builds the last commit. The folders are laid out like a checkout's, so that the compiler's cache serves."""
    fetched = tmp_path / "tawara"
    (tmp_path / "layout.cmake").write_text(
        f"include(FetchContent)\nFetchContent_Declare(Tawara GIT_REPOSITORY ${{TAWARA_URL}} GIT_TAG ${{TAWARA_TAG}} "
        f'SOURCE_DIR "{fetched}" BINARY_DIR "{fetched}/build" PATCH_COMMAND mkdir -p build)\n')
    # The cache knows a file by its path from where the compiler runs.
    ccache = f"env;-C;{fetched}/build;ccache" if shutil.which("ccache") else "OFF"
    commit = shell("git", "-C", SOURCE, "rev-parse", "HEAD").strip()
    env = {**os.environ, "CCACHE_BASEDIR": str(fetched), "CCACHE_NOHASHDIR": "1"}
    monkeypatch.setattr(harness, "EXECUTABLE", build_example(
        tmp_path, f"-DTAWARA_URL={SOURCE.as_uri()}", f"-DTAWARA_TAG={commit}",
        f"-DCMAKE_PROJECT_Nagumo_INCLUDE={tmp_path / 'layout.cmake'}", "-DCMAKE_BUILD_TYPE=Release",
        f"-DCCACHE_PROGRAM={ccache}",
        f"-DTAWARA_WERROR={cached('TAWARA_WERROR')}", f"-DMPI_CXX_COMPILER={cached('MPI_CXX_COMPILER')}", env=env))
    assert not (fetched / "build" / "tests").exists() and not (fetched / "build" / "meshes").exists()
    check_wave(Program(tmp_path).call(output=tmp_path / "wave"))
