"""What can be done with a CellML model, on the small one in params/."""
import shutil

import numpy as np
import pytest
from numpy.testing import assert_allclose

import cellml_reference
from harness import ACTIVATION, MESH, MODELS, OUTPUT, SOURCE, TIME, VOLUME
from small_case import CUBIC, IONIC, messages, strip
from test_cellml import cell, from_file
from test_checkpoints import EVERY, FAST, assert_close, assert_identical, interrupted
from test_converge import CABLE, converge
from test_heterogeneity import X, cable, data_block, speeds  # noqa: F401
from test_volumes import THIRDS, bar, volumes  # noqa: F401

EXAMPLE = SOURCE / "params" / "two_currents.cellml"
CELLML = IONIC + "CellML/"
BEAT = "--end 0.4 --dt 2e-5 --every 1e-3 --stimulus-start 0.01"


def edited(folder, *changes, name="edited.cellml"):
    text = EXAMPLE.read_text()
    for old, new in changes:
        assert old in text
        text = text.replace(old, new)
    (folder / name).write_text(text)
    return folder / name


def value(name, units, old, new):
    return tuple(f'name="{name}" units="{units}" initial_value="{number}"' for number in (old, new))


def reference(file):
    return cellml_reference.Model(file, "I_stim").integrate(np.arange(401.), start=10, duration=2, amplitude=-30)


def inward_current(u, h, g_in=1):
    return g_in * h * (1e3 * u - 30) / (1 + np.exp((-45 - 1e3 * u) / 4))


def test_values_by_name_act_like_edits_of_the_file(tawara):
    theirs = reference(edited(tawara.folder, value("tau_close", "ms", 80, 50), value("E_out", "mV", -85, -88),
                              value("h", "dimensionless", 0.99, 0.7), value("V", "mV", -85, -80)))
    ours = cell(tawara, EXAMPLE, BEAT + " --set tau_close=1 --set TAU_CLOSE=50 --set membrane.E_out=-88 "
                "--set inward.h=0.7 --outputs pool.I_in,h,I_out", "--set", "Transmembrane potential=-0.08")
    assert ours.dtype.names[-2:] == ("I_in", "I_out")
    assert_allclose(1e3 * ours["u"], theirs["V"], atol=0.2)
    assert_allclose(ours["Cai"], theirs["Cai"], rtol=2e-3)
    assert_allclose(ours["I_in"], inward_current(ours["u"], ours["h"]), rtol=1e-6)
    assert_allclose(ours["I_out"], 0.05 * (1e3 * ours["u"] + 88), atol=1e-7)


@pytest.mark.parametrize("model", [EXAMPLE, "Aliev-Panfilov"])
def test_the_integrator_and_its_substeps_reach_the_cell(tawara, model):
    traces = [cell(tawara, model, f"{BEAT} {options}")["u"]
              for options in ("", "--integrator RK4", "--integrator Euler", "--integrator Euler --substeps 4")]
    errors = [np.abs(u - traces[1]).max() / np.ptp(u) for u in traces]
    assert 0 < errors[0] < 0.02 and 0 < errors[3] < errors[2]


@pytest.mark.parametrize("model, rows", [
    (EXAMPLE, ["Transmembrane potential -0.085 V", "Cai 0.0001 mM", "tau_close 80 ms", "I_in uA_per_cm2"]),
    ("TTP06", ["Ki 138.3 mM", "GNa 14.838 nS/pF", "Cell type Epicardium"])])
def test_variables_are_listed_with_their_units(tawara, model, rows):
    lines = [" ".join(line.split()) for line in tawara.call("cell", "--model", model, "--list").stdout.splitlines()]
    for row in rows:
        assert any(line.startswith(row) for line in lines), row
    assert not (tawara.folder / "cell.csv").exists()


def test_a_state_called_u_gets_a_column_of_its_own(tawara):
    table = cell(tawara, edited(tawara.folder, ('name="h"', 'name="u"'), ("<ci>h</ci>", "<ci>u</ci>")), BEAT)
    assert (table["u"][0], table["state_u"][0]) == pytest.approx((-0.085, 0.99))


@pytest.mark.parametrize("options, message", [
    ("--set tau_clse=1", 'The nearest is "tau_close"'), ("--set I_in=1", "computed from other variables"),
    ("--set g_in=1mS", "not a finite number"), ("--set Cm=0", "no finite value"), ("--set Cai=-1", "out of range"),
    ("--outputs I_ou", 'The nearest is "I_out"'), ("--cell-type Myocardium", "no cell types"),
    ("--potential nothing", "nothing"), ("--stimulus nothing", "nothing"), ("--calcium nothing", "nothing"),
    ("--integrator RK9", "RK9"), ("--substeps 0", "out of range"), ("--model absent.cellml", "absent.cellml")])
def test_mistakes_in_options(tawara, options, message):
    assert message in tawara.call("cell", "--model", EXAMPLE, *BEAT.split(), *options.split(), status=1).stderr


@pytest.mark.parametrize("keys, message", [
    ({CELLML + "Filename": None}, "give its file here"), ({CELLML + "Constants": "h: 1"}, "that is a state"),
    ({CELLML + "Constants": "g_in 1"}, "constant: value"), ({CELLML + "Constants": "g_in: 1, inward.g_in: 2"}, "twice"),
    ({CELLML + "Initial values": "Transmembrane potential: -85"}, "Give it in volts"),
    ({CELLML + "Initial values": "V: -85"}, "Give it in volts"),
    ({VOLUME + "Fields/Initial values": "Ca: calcium"}, 'The nearest is "Cai"'),
    ({OUTPUT + "Field variables": "I_inn"}, ", I_in")])
def test_mistakes_in_keys(tawara, keys, message):
    assert tawara.run(strip({**from_file(EXAMPLE), **keys}), status=1).stderr.count(message) == 1


def test_idle_keys_are_reported(tawara):
    for keys in ({CELLML + "Filename": EXAMPLE}, {**from_file(EXAMPLE), CELLML + "Potential at 0": -0.08},
                 {**from_file(EXAMPLE), IONIC + "TTP06/Physical constants/GNa": 1}):
        run = tawara.run(strip(keys), arguments=["--check"])
        assert sum("has no effect" in line for line in messages(run, "Warning")) == 1


def test_the_example_runs_from_any_folder(tawara):
    run = tawara.call("-f", SOURCE / "params" / "params_cellml.prm", "-o", "out", output=tawara.folder / "out")
    assert run.summary["activated_fraction"] == 1 and not messages(run, "Warning")
    table = run.table()
    assert table["h_0"][0] == pytest.approx(0.95) and table["u_1"][-1] < -0.08
    assert_allclose(table["I_in_1"], inward_current(table["u_1"], table["h_1"], 1.2), rtol=1e-3, atol=1e-3)


@pytest.mark.parametrize("keys", [{}, FAST, {IONIC + "Integrator": "RL2", IONIC + "Substeps": 2}])
def test_uniform_tissue_follows_the_equations(tawara, keys):
    run = tawara.run(strip({**from_file(EXAMPLE), **keys, MESH + "Box/Size": "1e-3 0 0", CUBIC + "Impulse length": 1,
                            CUBIC + "Impulse amplitudes": 30, CUBIC + "Impulse initial times": 0.01,
                            TIME + "Final time": 0.4, OUTPUT + "Probes": "0 0 0",
                            OUTPUT + "Probe variables": "pool.Cai, calcium, I_out"}))
    table, theirs = run.table(), reference(EXAMPLE)
    assert (len(table) < 10000) == (keys is FAST)
    assert_allclose(np.interp(np.arange(15, 401), 1e3 * table["t"], 1e3 * table["u_0"]), theirs["V"][15:], atol=0.5)
    assert_allclose(np.interp(np.arange(15, 401), 1e3 * table["t"], table["Cai_0"]), theirs["Cai"][15:], rtol=0.01)
    assert_allclose(table["calcium_0"] / table["calcium_0"][0], table["Cai_0"] / 1e-4, rtol=1e-5)
    assert_allclose(table["I_out_0"], 0.05 * (1e3 * table["u_0"] + 85), atol=1e-4)


def test_prepacing_gives_the_initial_state(tawara):
    pulse = IONIC + "Applied current 0D/"
    run = tawara.run(strip({**from_file(EXAMPLE), MODELS + "Time 0D simulation for variables initialization": 0.4,
                            pulse + "Initial times": 0.01, pulse + "Durations": 0.002, pulse + "Amplitudes": 30,
                            OUTPUT + "Probes": "0 0 0", OUTPUT + "Probe variables": "h, Cai"}), ranks=2)
    first, theirs = run.table()[0], reference(EXAMPLE)
    assert (first["h_0"], first["Cai_0"]) == pytest.approx((theirs["h"][-1], theirs["Cai"][-1]), rel=5e-3)
    assert run.table("ionic_model_0d.csv")["u"].max() > 0


def add_fields(folder, **fields):
    with open(folder / "cable.msh", "a") as mesh:
        mesh.writelines(data_block("Node", name, values) for name, values in fields.items())


def test_a_constant_from_a_field_acts_like_one_of_a_volume(tawara, cable):  # noqa: F811
    add_fields(tawara.folder, half_point=np.where(X > 10.001e-3, -50, -45))  # It is within a function of the potential.
    keys = {**cable, TIME + "Time step": 5e-5, TIME + "Final time": 0.1}
    by_field = speeds(tawara.run({**keys, **from_file(EXAMPLE),
                                  VOLUME + "Fields/Cell model constants": "inward.V_m: half_point"}, ranks=2))
    model = {key.removeprefix(VOLUME): given for key, given in from_file(EXAMPLE).items()}
    by_volume = speeds(tawara.run({**keys, **volumes({"Near": 1, "Far": 2}, Near=model, Far={
        **model, "Ionic model parameters/CellML/Constants": "V_m: -50"})}))
    assert_allclose(by_field, by_volume, rtol=1e-3)
    assert by_field[1] > 1.1 * by_field[0]


@pytest.mark.parametrize("model", [from_file(EXAMPLE), {}], ids=["CellML", "TTP06"])
def test_initial_values_from_fields(tawara, cable, model):  # noqa: F811
    add_fields(tawara.folder, Cai=1e-4 + 0.01 * X, start=np.where(X < 2e-3, 0, -0.085))
    keys = {**cable, **model, CUBIC + "Active": "false", TIME + "Final time": 0.02, OUTPUT + "Probe variables": "Cai",
            VOLUME + "Fields/Initial values": "Cai, Transmembrane potential: start"}
    table = tawara.run(keys, ranks=2).table()
    assert_allclose([table[f"Cai_{k}"][0] for k in range(4)], [1.4e-4, 1.7e-4, 2.4e-4, 2.7e-4], rtol=1e-5)
    assert table["u_0"].max() > 0 > table["u_3"].max()  # The raised end starts a wave.


@pytest.mark.parametrize("item, message", [("Nai: signed", "cannot be"), ("H: sodium", "at most 1"),
                                           ("Transmembrane potential: sodium", "Give it in volts")])
def test_impossible_initial_fields_are_refused(tawara, cable, item, message):  # noqa: F811
    assert message in tawara.run({**cable, VOLUME + "Fields/Initial values": item}, status=1).stderr


def test_volumes_with_different_files_on_several_ranks(tawara, bar):  # noqa: F811
    other = edited(tawara.folder, ("I_out", "I_leak"), value("g_in", "mS_per_cm2", 1, 2))
    left, middle = ({"Ionic model": "CellML", "Ionic model parameters/CellML/Filename": f} for f in (EXAMPLE, other))
    keys = {**bar, TIME + "Final time": 0.04, OUTPUT + "Probe variables": "I_out, I_leak, Cai",
            **volumes(THIRDS, Left=left, Border=middle)}
    one, three = tawara.run(keys), tawara.run(keys, ranks=3)
    assert one.summary["activated_fraction"] == 1
    assert_allclose(three.field(), one.field(), atol=2e-6)
    assert [three.stdout.count(f"from {file}") for file in (EXAMPLE, other)] == [1, 1]
    last = three.table()[-1]
    assert [[np.isfinite(last[f"{name}_{k}"]) for k in range(3)] for name in ("I_out", "I_leak", "Cai")] == [
        [True, False, False], [False, True, False], [True, True, True]]
    assert last["I_leak_1"] == pytest.approx(0.05 * (1e3 * last["u_1"] + 85), rel=1e-4)


@pytest.mark.parametrize("more", [{}, FAST])
def test_resuming_is_exact_and_other_equations_are_refused(tawara, more):
    file = shutil.copy(EXAMPLE, tawara.folder / "model.cellml")
    keys = strip({**from_file(file), **EVERY, **more, MESH + "Box/Size": "5e-3 0.5e-3 0", TIME + "Final time": 0.025,
                  OUTPUT + "Probes": "4e-3 0 0", ACTIVATION + "Method": "Threshold", ACTIVATION + "Threshold": -0.03})
    whole = tawara.run(keys)
    assert whole.summary["activated_fraction"] == 1
    edited(tawara.folder, ("A small cell", "A little cell"), name="model.cellml")
    assert_identical(tawara.run(keys, None, ["--resume"], interrupted(whole, "same")), whole)
    assert_close(tawara.run(keys, None, ["--resume"], interrupted(whole, "shared"), ranks=2), whole)
    edited(tawara.folder, ("<ci>m</ci><ci>h</ci>", "<ci>m</ci><ci>m</ci><ci>h</ci>"), name="model.cellml")
    refused = tawara.run(keys, None, ["--resume"], interrupted(whole, "other"), status=1)
    assert "equations in the CellML file of volume 1" in refused.stderr


def test_a_study_of_convergence_notices_a_change_in_an_imported_file(tawara):
    text = EXAMPLE.read_text().replace("1.0#", "1.1#")
    start, end = text.index('<component name="pool">'), text.index("<connection>")
    (tawara.folder / "main.cellml").write_text(
        text[:start] + '<import xmlns:xlink="http://www.w3.org/1999/xlink" xlink:href="parts.cellml">'
        '<component name="pool" component_ref="pool"/></import>' + text[end:])
    keys = {**CABLE, **from_file("main.cellml"), CUBIC + "Impulse amplitudes": 40, TIME + "Final time": 0.04}
    counts = []
    for tau in (100, 100, 90):
        (tawara.folder / "parts.cellml").write_text(text.replace(*value("tau_Ca", "ms", 100, tau)))
        counts.append(converge(tawara, keys).n_runs)
    assert counts[1] == 0 < counts[0] == counts[2]
