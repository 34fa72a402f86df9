"""Published CellML files, unedited: against other groups' traces, a separate integration and the built-in TTP06."""
import numpy as np
import pytest

from harness import MESH, OUTPUT, SLAB, TIME, VOLUME, reference_data
from small_case import IONIC

FILES = ["ToRORd_dynCl_endo", "ToRORd_dynCl_epi", "ToRORd_fkatp_endo", "beeler_reuter_model_1977", "bueno_2007_endo",
         "bueno_2007_epi", "courtemanche_ramirez_nattel_1998", "difrancesco_noble_model_1985", "luo_rudy_1991",
         "luo_rudy_1991_cellml2", "mitchell_schaeffer_2003", "ohara_rudy_2011_endo", "ohara_rudy_2011_epi",
         "stewart_zhang_model_2008_ss", "ten_tusscher_model_2006_M", "ten_tusscher_model_2006_endo",
         "ten_tusscher_model_2006_epi"]


def published(name):
    return reference_data(f"cellml/{name}.cellml")


def cell(tawara, file, options, *more):
    return tawara.call("cell", "--model", file, *options.split(), *more).table("cell.csv")


def from_file(file):
    return {VOLUME + "Ionic model": "CellML", IONIC + "CellML/Filename": file}


@pytest.mark.parametrize("name", FILES)
def test_every_file_fires_and_repolarises_with_no_setting(tawara, name):
    table = cell(tawara, published(name), "--end 0.6 --dt 2e-5 --every 1e-3 --stimulus-start 0.01")
    assert all(np.isfinite(table[column]).all() for column in table.dtype.names)
    u = table["u"]
    assert np.ptp(u) > 0.09 and u.max() < 2
    share = (u - u[0]) / (u.max() - u[0])
    assert (share > 0.4).sum() > 30, "a plateau, which the pulse alone would not give"
    assert share[share.argmax():].min() < 0.1


# The stimuli of the traces in V/s: -4000 pA over 100 pF, 0.4 uA/mm^2 over 0.01 uF/mm^2, -3000 nA over 0.075 uF.
@pytest.mark.parametrize("name, trace, start, duration, amplitude, tolerance", [
    ("ten_tusscher_model_2006_epi", None, 0.05, 0.002, 40, 1),
    ("ten_tusscher_model_2006_epi", "ten_tusscher_model_2006_epi_upstroke", 0.005, 0.001, 38, 1),
    ("courtemanche_ramirez_nattel_1998", None, 0.05, 0.002, 40, 1),
    ("beeler_reuter_model_1977", None, 0.05, 0.002, 40, 1),
    ("difrancesco_noble_model_1985", None, 0.05, 0.002, 40, 1),
    ("stewart_zhang_model_2008_ss", None, 0.05, 0.002, 0, 1),
    ("luo_rudy_1991", None, 0.05, 0.002, 25.5, 2)])
def test_a_file_matches_chaste(tawara, name, trace, start, duration, amplitude, tolerance):
    header, *rows = reference_data(f"traces/{trace or name}.csv").read_text().splitlines()
    ms, mV = np.loadtxt(rows, delimiter=",", usecols=(0, header.split(",").index("V(mV)") if trace else 1)).T
    ours = cell(tawara, published(name), f"--end {ms[-1] / 1e3} --dt 1e-5 --every 1e-3 --stimulus-start {start} "
                f"--stimulus-duration {duration} --stimulus-amplitude {amplitude}")
    error = np.abs(np.interp(ms, 1e3 * ours["t"], 1e3 * ours["u"]) - mV).max()
    print(f"{trace or name}: {error:.3f} mV")
    assert error < tolerance


def test_the_two_editions_of_luo_rudy_agree(tawara):
    """The second has other values, a Ca_o in E_si, and a smooth switch between the branches of h and j."""
    values = {"gNa": 23, "Na_i": 18, "Ca_o": 1, "F": 96484.6, "m": 0.00187018, "h": 0.9804713, "j": 0.98767124,
              "d": 0.00316354, "f": 0.99427859, "x": 0.16647703, "Transmembrane potential": -0.083853}
    beat = "--end 0.6 --dt 1e-5 --every 1e-3 --stimulus-start 0.01"
    first = cell(tawara, published("luo_rudy_1991"), beat)["u"]
    second = cell(tawara, published("luo_rudy_1991_cellml2"), beat, *(f"--set={k}={v}" for k, v in values.items()))["u"]
    print(f"{1e3 * np.abs(first - second).max():.3f} mV")
    assert np.abs(first - second).max() < 5e-4


def slab(tawara, keys):
    run = tawara.run(keys, SLAB)
    assert run.summary["activated_fraction"] == 1
    return run


@pytest.mark.parametrize("keys", [
    {MESH + "Box/Size": "8e-3 1e-3 0.5e-3", TIME + "Final time": 0.018, OUTPUT + "Probes": ""},
    pytest.param({TIME + "Final time": 0.06}, marks=pytest.mark.long)], ids=["strip", "slab"])
def test_ttp06_from_its_file_activates_as_the_built_in_one_does(tawara, keys):
    # The slab's initial state and the built-in constants are the file's.
    built_in = slab(tawara, {**keys, IONIC + "TTP06/Tau f2 edition": "CellML"})
    read = slab(tawara, {**keys, **from_file(published("ten_tusscher_model_2006_epi"))})
    difference = np.abs(read.field() - built_in.field()).max()
    print(f"{1e3 * difference:.4f} ms")
    assert difference < 5e-5


@pytest.mark.parametrize("size", ["5e-3 0.25e-3 0.25e-3", pytest.param("20e-3 7e-3 3e-3", marks=pytest.mark.long)])
def test_torord_runs_a_whole_beat_in_tissue(tawara, size):
    run = slab(tawara, {**from_file(published("ToRORd_dynCl_endo")), MESH + "Box/Size": size,
                        MESH + "Box/Spacing": 0.25e-3 if size.startswith("5") else 0.5e-3,
                        TIME + "Time step": 2e-5, TIME + "Final time": 0.5, OUTPUT + "Probes": f"0 0 0, {size}"})
    table = run.table()
    for u in (table["u_0"], table["u_1"]):
        assert 0.01 < u.max() < 0.06 and u[-1] < -0.085
        assert 0.2 < 2e-5 * (u > -0.07).sum() < 0.33  # Tomek et al. (2019) give an APD90 of about 270 ms.
