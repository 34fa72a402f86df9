"""Stewart, DiFrancesco-Noble and O'Hara-Rudy against their CellML files and Chaste's traces."""

import subprocess

import numpy as np
import pytest

import cellml_reference
from harness import CURRENT, EXECUTABLE, MESH, OUTPUT, SLAB, TIME, VOLUME, reference_data


def run_cell(folder, model, options):
    result = subprocess.run([EXECUTABLE, "cell", "--model", model, *options.split(), "-o", folder],
                            capture_output=True, text=True, timeout=120)
    assert result.returncode == 0, result.stderr
    return np.genfromtxt(folder / "cell.csv", delimiter=",", names=True)


def plain(name):
    """Our states have the names of the files' but for case and underscores."""
    return name.lower().replace("_", "")


def assert_match(ours, theirs, mV, share):
    theirs = {plain(name): values for name, values in theirs.items()}
    gap = np.abs(1e3 * ours["u"] - theirs.pop("v")).max()
    print(f"Largest gap: {gap:.4f} mV")
    assert gap < mV
    assert sorted(theirs) == sorted(plain(name) for name in ours.dtype.names[2:])
    for name in ours.dtype.names[2:]:
        values = theirs[plain(name)]
        assert np.abs(ours[name] - values).max() < share * np.abs(values).max(), name


@pytest.mark.parametrize("cell_type", ["Endocardium", "Epicardium", "Myocardium"])
def test_ohara_rudy_matches_its_cellml_file(tmp_path, cell_type):
    file = reference_data(f"cellml/ohara_rudy_2011_{'epi' if cell_type == 'Epicardium' else 'endo'}.cellml")
    model = cellml_reference.Model(file, "Istim", {("environment", "celltype"): 2} if cell_type == "Myocardium" else {})
    theirs = model.integrate(np.arange(601.), start=10, duration=0.5, amplitude=-80)
    ours = run_cell(tmp_path, "O'Hara-Rudy", f"--cell-type {cell_type} --end 0.6 --dt 1e-6 --every 1e-3 "
                    "--stimulus-start 0.01 --stimulus-duration 0.0005 --stimulus-amplitude 80")
    assert ours["u"].max() > 0.03
    assert_match(ours, theirs, 0.05, 2e-3)


def test_difrancesco_noble_matches_its_cellml_file(tmp_path):
    model = cellml_reference.Model(reference_data("cellml/difrancesco_noble_model_1985.cellml"), "i_pulse")
    theirs = model.integrate(np.arange(801) / 1e3, start=0.01, duration=0.002, amplitude=-3000)
    ours = run_cell(tmp_path, "DiFrancesco-Noble", "--end 0.8 --dt 1e-6 --every 1e-3 "
                    "--stimulus-start 0.01 --stimulus-duration 0.002 --stimulus-amplitude 40")
    assert ours["u"].max() > 0.02
    assert_match(ours, theirs, 0.05, 2e-3)


def test_stewart_fires_by_itself_as_its_cellml_file_does(tmp_path):
    model = cellml_reference.Model(reference_data("cellml/stewart_zhang_model_2008_ss.cellml"), None)
    theirs = model.integrate(np.arange(1001.), start=1, duration=1, amplitude=0)
    ours = run_cell(tmp_path, "Stewart", "--end 1 --dt 1e-6 --every 1e-3")
    assert ours["u"].max() > 0.02
    assert_match(ours, theirs, 0.05, 2e-3)


@pytest.mark.parametrize("model, trace, columns, options", [
    ("Stewart", "stewart_zhang_model_2008_ss", "V Cai y Xr1 Xr2 Xs m h j d f f2 fCass s r CaSR Cass Rprime Nai Ki",
     "--end 1"),
    ("DiFrancesco-Noble", "difrancesco_noble_model_1985", "V Cai y x s m h d f f2 Nai Caup Carel p Kc Ki",
     "--end 2 --stimulus-start 0.05 --stimulus-duration 0.002 --stimulus-amplitude 40")])
def test_purkinje_cells_match_chaste(tmp_path, model, trace, columns, options):
    t, *values = np.loadtxt(reference_data(f"traces/{trace}.csv"), delimiter=",", skiprows=1).T
    ours = run_cell(tmp_path, model, f"--dt 1e-5 --every 0.01 {options}")
    assert ours["t"] == pytest.approx(t / 1e3)
    assert_match(ours, dict(zip(columns.split(), values)), 0.5, 0.02)


@pytest.mark.parametrize("model", ["Stewart", "DiFrancesco-Noble", "O'Hara-Rudy"])
def test_a_cable_carries_a_whole_beat_at_the_steps_of_tissue(tawara, model):
    keys = {VOLUME + "Ionic model": model, MESH + "Box/Size": "8e-3 0 0", MESH + "Box/Spacing": 1e-4,
            CURRENT + "Cubic/Impulse sites": "0 0 0", CURRENT + "Cubic/Impulse length": 3e-3,
            TIME + "Final time": 0.5, OUTPUT + "Probes": "4e-3 0 0, 8e-3 0 0"}
    delays = []
    for dt in (2e-5, 5e-5):
        result = tawara.run({**keys, TIME + "Time step": dt}, SLAB)
        u = result.table()["u_1"]
        assert 0.01 < u.max() < 0.07 and u[-1] < -0.065
        delays.append(np.diff(result.probe_times)[0])
    assert delays[1] == pytest.approx(delays[0], rel=0.03)
