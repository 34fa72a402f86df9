"""The script that makes the Niederer tables, on its coarsest runs."""
import os
import subprocess
import sys

import matplotlib.image
import numpy as np
import pytest

from harness import SOURCE, reference_data

PAGE = (SOURCE / "doc" / "verification.md").read_text()


@pytest.fixture(scope="module")
def runs(tmp_path_factory):
    return tmp_path_factory.mktemp("runs")


def make(page, runs, data):
    return subprocess.run([sys.executable, "-B", SOURCE / "tests/benchmarks/niederer.py", "--spacings", "0.5",
                           "--steps", "0.05", "--runs", runs, "--page", page], capture_output=True, text=True,
                          timeout=300, env={**os.environ, "TAWARA_REFERENCE_DATA": str(data)})


def row(text, start):
    """The numbers of the first row of a table that starts so."""
    line = next(line for line in text.splitlines() if line.startswith(start))
    return [float(cell) for cell in line.removeprefix(start).replace("|", " ").split()]


def test_it_repeats_the_manuals_figures_and_resumes(tmp_path, runs):
    page = tmp_path / "page.md"
    page.write_text(PAGE)
    first = make(page, runs, tmp_path)
    assert first.returncode == 0, first.stderr
    text = page.read_text()
    for start in ("| Hex | 0.5 | 0.05 |", "| Tet | 0.5 | 0.05 |"):
        np.testing.assert_allclose(row(text, start), row(PAGE, start), atol=0.021, rtol=0)
    assert len(row(text, "| 0.5 | 0.05 |")) == 2 and "| 0.2 | 0.05 |" not in text
    assert text.split("<!--")[0] == PAGE.split("<!--")[0] and text.split("-->")[-1] == PAGE.split("-->")[-1]
    assert matplotlib.image.imread(tmp_path / "images/niederer.png").std() > 0

    # A run of other parameters is not taken for this one.
    stale = runs / "Tet_0.5_0.05.json"
    stale.write_text(stale.read_text().replace("35.714", "30"))
    lines = make(page, runs, tmp_path).stdout.splitlines()
    assert ["kept" in line for line in lines[:2]] == [True, False]
    assert page.read_text() == text


def test_tetrahedra_agree_with_fenicsx_beat(tmp_path, runs):
    data = reference_data("niederer")
    page = tmp_path / "page.md"
    page.write_text(PAGE)
    result = make(page, runs, data.parent)
    assert result.returncode == 0, result.stderr
    text = page.read_text()
    assert row(text, "| 0.5 | 0.05 |")[2:] == row(PAGE, "| 0.5 | 0.05 |")[2:]
    assert "github.com/finsberg/fenicsx-beat" in text
    # Its finest step stands for the limit, since its own error at 0.05 ms is the larger.
    theirs = np.loadtxt(data / "activation_fenicsx_beat.csv", delimiter=",", skiprows=1)
    limit = next(times for dx, dt, *times in theirs if (dx, dt) == (0.5, 0.005))
    np.testing.assert_allclose([row(text, f"| P{k} |")[1] for k in range(1, 10)], limit, atol=0.5, rtol=0)


def test_a_page_without_marks_is_refused_before_any_run(tmp_path):
    page = tmp_path / "page.md"
    page.write_text("# Notes\n")
    result = make(page, tmp_path / "runs", tmp_path)
    assert result.returncode != 0 and "must be a page with the lines" in result.stderr
    assert page.read_text() == "# Notes\n" and not (tmp_path / "runs").exists()
