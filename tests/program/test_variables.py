"""Variables by name, as fields and at probes, and probes along lines."""
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from harness import MESH, OUTPUT, TIME, VOLUME
from small_case import CUBIC, messages, strip
from test_fewer_steps import ADAPTIVE, SKIP
from test_volumes import THIRDS, bar, volumes  # noqa: F401

LINES = OUTPUT + "Probe lines/"
SERIES = {OUTPUT + "Enable output": "true", OUTPUT + "Save every n timesteps": 200}


def test_the_currents_and_states_of_a_uniform_tissue_obey_its_equations(tawara):
    names = "ionic current, I_APP, cai, Calcium, m, u, Cai"
    run = tawara.run(strip({**SERIES, CUBIC + "Impulse length": 1, CUBIC + "Impulse amplitudes": 30,
                            TIME + "Time step": 5e-6, OUTPUT + "Probes": "0.6e-3 0.1e-3 0.2e-3",
                            OUTPUT + "Probe variables": names, OUTPUT + "Field variables": names,
                            VOLUME + "Ionic model parameters/Output/Enable output": "true"}))
    table = run.table()
    assert table.dtype.names == ("t", "u_0", "I_ion_0", "I_app_0", "Cai_0", "calcium_0", "M_0")
    t, u = table["t"], table["u_0"]
    assert_allclose(table["I_app_0"][(t > 0) & (t < 1.99e-3)], 30)
    assert not table["I_app_0"][t > 2.01e-3].any()
    # Without gradients du/dt = I_app - I_ion. The scheme takes I_ion at an extrapolated potential.
    charge = np.cumsum((table["I_app_0"] - table["I_ion_0"])[1:] * np.diff(t))
    assert np.ptp(u) > 0.1
    assert_allclose(u[1:] - u[0], charge, atol=0.02 * np.ptp(u))
    lifex = run.table("ionic_model.csv")
    assert_allclose(table["calcium_0"], lifex["calcium_avg"], rtol=1e-4)
    assert_allclose(table["calcium_0"], 1e3 * table["Cai_0"])
    assert_allclose(table["M_0"], lifex["w0_avg"], atol=1e-3)
    for name in ("I_ion", "I_app", "Cai", "M"):
        assert_allclose(run.field(name, "solution_000200"), table[name + "_0"][200], rtol=1e-3)


def test_a_volume_that_lacks_a_variable_is_marked(tawara, bar):  # noqa: F811
    names = "Cai, w, I_ion, calcium"
    keys = {**bar, **SERIES, TIME + "Final time": 0.004, OUTPUT + "Field variables": names,
            OUTPUT + "Probe variables": names,
            OUTPUT + "Probes": "1.5e-3 0 0, 4.6e-3 0 0, 7.6e-3 0 0, 3e-3 0.11e-3 0.37e-3",
            **volumes(THIRDS, Border={"Ionic model": "Bueno-Orovio"}, Right={"Disable conduction": "true"})}
    one, three = tawara.run(keys), tawara.run(keys, ranks=3)
    x = one.field("nodes", "solution_000000")[:, 0].round(9)
    for name, (low, high) in {"Cai": (0, 3e-3), "w": (3e-3, 6e-3), "I_ion": (0, 6e-3), "calcium": (0, 6e-3)}.items():
        field = one.field(name, "solution_000200")
        assert_array_equal(np.isfinite(field), (x >= low) & (x <= high))
        assert_allclose(three.field(name, "solution_000200"), field, atol=1e-2 * np.nanmax(abs(field)))
        for run in (one, three):
            last = run.table()[-1]
            assert [np.isfinite(last[f"{name}_{k}"]) for k in range(4)] == [
                low <= place <= high for place in (1.5e-3, 4.6e-3, 7.6e-3, 3e-3)]
        on_node = np.linalg.norm(one.field("nodes", "solution_000000") - [1.5e-3, 0, 0], axis=1).argmin()
        assert_array_equal(one.table()[f"{name}_0"][-1], field[on_node])


def test_skipped_cells_and_adaptive_steps_give_the_same_variables(tawara):
    keys = strip({TIME + "Final time": 0.06, OUTPUT + "Probes": "1.6e-3 0 0", OUTPUT + "Probe variables": "Cai, Xs"})
    plain = tawara.run(keys).table()
    fast = tawara.run({**keys, **ADAPTIVE, **SKIP}).table()
    assert len(fast) < len(plain) / 2
    for column in ("Cai_0", "Xs_0"):
        assert_allclose(fast[column], np.interp(fast["t"], plain["t"], plain[column]), atol=0.03 * plain[column].max())


@pytest.mark.parametrize("element, degree", [("Hex", 1), ("Tet", 2)])
def test_probes_on_lines_follow_the_single_ones_and_are_interpolated(tawara, element, degree):
    run = tawara.run(strip({**SERIES, MESH + "Element type": element, MESH + "FE space degree": degree,
                            OUTPUT + "Probes": "1e-3 0 0", OUTPUT + "Probe variables": "H",
                            OUTPUT + "Field variables": "H", LINES + "Start points": "1.25e-3 0 0, 0 0 0",
                            LINES + "End points": "1.5e-3 0 0, 2e-3 0.5e-3 0.5e-3",
                            LINES + "Number of points": "6 2"}))
    points = np.array([probe["point"] for probe in run.summary["probes"]])
    along = np.linspace(1.25e-3, 1.5e-3, 6)
    assert_allclose(points[:, 0], [1e-3, *along, 0, 2e-3])
    assert (np.diff(run.probe_times[:7]) > 0).all()
    # The first line is an edge, along which a field is the polynomial through the edge's nodes.
    nodes = run.field("nodes", "solution_000000")
    edge = (abs(nodes[:, 0] - 1.375e-3) < 0.126e-3) & (nodes[:, 1:].sum(axis=1) < 1e-9)
    assert edge.sum() == degree + 1
    for name in ("u", "H"):
        polynomial = np.polynomial.Polynomial.fit(nodes[edge, 0], run.field(name, "solution_000200")[edge], degree)
        assert_allclose([run.table()[f"{name}_{k}"][200] for k in range(1, 7)], polynomial(along), atol=1e-10)


@pytest.mark.parametrize("keys, words", [
    ({OUTPUT + "Field variables": "Ca"}, ["Field variables", '"Ca"', "I_ion, I_app, calcium, phi_e, M, H"]),
    ({OUTPUT + "Formats": "VTU, STL"}, ["Formats", '"STL"', "EnSight"]),
    ({LINES + "Start points": "0 0 0"}, ["End points", "a start and an end"]),
    ({LINES + "Start points": "0 0 0", LINES + "End points": "2 0 0"}, ["Probe lines", "away from the mesh"]),
])
def test_mistakes_are_refused_before_the_first_step(tawara, keys, words):
    run = tawara.run(strip({**SERIES, **keys}), status=1)
    (message,) = messages(run, "Error")
    assert all(word in message for word in words), message
    assert not list(run.folder.glob("solution*"))
