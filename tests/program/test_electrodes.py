"""Grounds, current and voltage electrodes, against analytic fields."""
import h5py
import meshio
import numpy as np
import pytest

from harness import MESH, OUTPUT, SOURCE, TIME, VOLUME
from small_case import messages, strip

MODEL = "Electrophysiology/Tissue model"
ELECTRODES = "Electrophysiology/Electrodes/"
SIGMA = VOLUME + "Bidomain conductivities/"
CONSTANTS = VOLUME + "Ionic model parameters/Mitchell-Schaeffer/Physical constants/"

INSIDE, OUTSIDE, LENGTH, WIDTH = 0.28, 0.56, 2e-3, 0.2e-3
DENSITY = 20  # A/m^2
CURRENT = DENSITY * WIDTH**2
X = np.linspace(0, LENGTH, 11)
LAMBDA = np.sqrt(INSIDE * OUTSIDE / (INSIDE + OUTSIDE) / 1400 * 1e-3)
# The steady state of a passive cable whose extracellular space takes the current at x = 0 and gives it up at the end.
V = LAMBDA * DENSITY / OUTSIDE * np.sinh((X - LENGTH / 2) / LAMBDA) / np.cosh(LENGTH / 2 / LAMBDA)
PHI = -(DENSITY * (X - LENGTH / 2) + INSIDE * V) / (INSIDE + OUTSIDE)

# Without its inward current, the membrane is passive with a time constant of 1 ms.
BAR = {
    MODEL: "Bidomain", MESH + "Mesh type": "Box", MESH + "Box/Size": f"{LENGTH} {WIDTH} {WIDTH}",
    MESH + "Box/Spacing": "0.05e-3 0.1e-3 0.1e-3", TIME + "Final time": 0.01, TIME + "Time step": 1e-4,
    TIME + "BDF order": 2, VOLUME + "Ionic model": "Mitchell-Schaeffer", CONSTANTS + "tau_in": 1e9,
    CONSTANTS + "tau_out": 1, SIGMA + "Intracellular": f"{INSIDE} " * 3, SIGMA + "Extracellular": f"{OUTSIDE} " * 3,
    OUTPUT + "Probes": ", ".join(f"{x} 0 0" for x in X),
}


def electrode(path, amplitudes=None, **keys):
    """An active subsection; `Boundary_tags` stands for the key Boundary tags."""
    pulse = {} if amplitudes is None else {"Impulse_amplitudes": amplitudes, "Impulse_durations": 0.02}
    return {f"{ELECTRODES}{path}/{key.replace('_', ' ')}": value
            for key, value in {"Active": "true", **pulse, **keys}.items()}


GROUND = electrode("Ground/Boundary", Boundary_tags=2)
ANODE = electrode("Current/Boundary", CURRENT, Boundary_tags=1)
PLATES = electrode("Current/Boundary", f"{CURRENT}, {-CURRENT}", Boundary_tags="1, 2")
VOLTAGE = electrode("Voltage/Boundary", PHI[0] - PHI[-1], Boundary_tags=1)
PACER = electrode("Pacer", CURRENT, Anode_sites="0 0 0", Cathode_sites=f"{LENGTH} 0 0", Impulse_radius=0)
CABLE = {MESH + "Box/Size": f"{LENGTH} 0 0", VOLUME + "Cross section": WIDTH**2}


def potentials(result, row=-1):
    """V above rest and phi at the probes, in volts."""
    table = result.table()
    u, phi = ([table[name][row] for name in table.dtype.names if name.startswith(stem)] for stem in ("u", "phi_e"))
    return 0.14 * np.array(u), np.array(phi)


@pytest.mark.parametrize("keys, is_grounded, ranks", [
    (PLATES, False, 1), (PLATES, False, 3), ({**ANODE, **GROUND}, True, 1), ({**VOLTAGE, **GROUND}, True, 2),
    ({**PLATES, MESH + "Element type": "Tet", MESH + "FE space degree": 2}, False, 1),
    ({**PLATES, MESH + "Box/Size": f"{LENGTH} {WIDTH} 0", VOLUME + "Thickness": WIDTH}, False, 1),
    ({**PACER, **CABLE}, False, 1),
    ({**PACER, **electrode("Pacer", Impulse_radius=0.5e-3, Boundary_tags="1 2")}, False, 1),
    # Two electrodes that agree do not add up where they overlap.
    ({**VOLTAGE, **GROUND, **electrode("Voltage/Cubic", PHI[0] - PHI[-1], Impulse_sites="0 0 0", Impulse_length=0)},
     True, 1),
], ids=["plates", "3 ranks", "ground", "voltage", "tetrahedra", "sheet", "cable", "pacer on faces", "overlap"])
def test_passive_bar_between_plates(tawara, keys, is_grounded, ranks):
    v, phi = potentials(tawara.run({**BAR, **keys}, ranks=ranks))
    assert v == pytest.approx(V, abs=2e-3 * V[-1])
    assert phi == pytest.approx(PHI - is_grounded * PHI[-1], abs=1e-3 * PHI[0])


def test_each_piece_has_zero_mean(tawara):
    """Two cables side by side, with opposite currents."""
    x = np.linspace(0, LENGTH, 41)
    points = "".join(f"{41 * k + i + 1} {at} {1e-3 * k} 0\n" for k in range(2) for i, at in enumerate(x))
    lines = "".join(f"{40 * k + i} 1 2 1 1 {41 * k + i} {41 * k + i + 1}\n" for k in range(2) for i in range(1, 41))
    (tawara.folder / "two.msh").write_text(
        f"$MeshFormat\n2.2 0 8\n$EndMeshFormat\n$Nodes\n82\n{points}$EndNodes\n$Elements\n80\n{lines}$EndElements\n")
    keys = {key: value for key, value in BAR.items() if "Box/" not in key}
    keys |= {MESH + "Mesh type": "File", MESH + "File/Filename": "two.msh", MESH + "File/Scaling factor": 1,
             VOLUME + "Cross section": WIDTH**2, OUTPUT + "Probes": "0 0 0, 2e-3 0 0, 0 1e-3 0, 2e-3 1e-3 0"}
    keys |= electrode("Pacer", f"{CURRENT}, {-2 * CURRENT}", Anode_sites="0 0 0, 0 1e-3 0", Impulse_radius=0,
                      Cathode_sites="2e-3 0 0, 2e-3 1e-3 0")
    assert potentials(tawara.run(keys, ranks=2))[1] == pytest.approx(PHI[0] * np.array([1, -1, -2, 2]), rel=1e-3)
    crossed = tawara.run(keys | electrode("Pacer", Cathode_sites="2e-3 1e-3 0, 2e-3 0 0"), ranks=2, status=1)
    assert "has no ground" in messages(crossed, "Error")[0]


BIPHASIC = {**GROUND, **electrode("Voltage/Boundary", "0.2, -0.1", Boundary_tags=1, Impulse_durations=3e-3,
                                  Impulse_initial_times="1e-3, 4e-3")}


def test_a_voltage_follows_its_pulses_and_their_protocol(tawara):
    train = {ELECTRODES + "Protocol/S1 periods": 7e-3, ELECTRODES + "Protocol/S1 counts": 2}
    table = tawara.run({**BAR, **BIPHASIC, **train}).table()
    held = np.interp([0.5e-3, 2e-3, 5e-3, 7.5e-3, 9e-3], table["t"], table["phi_e_0"])
    assert held == pytest.approx([0, 0.2, -0.1, 0, 0.2], abs=1e-12)


@pytest.mark.parametrize("ranks", [1, 2])
def test_resumed_in_the_middle_of_a_shock(tawara, ranks):
    keys = {**BAR, **BIPHASIC, CONSTANTS + "tau_in": 0.3, CONSTANTS + "tau_out": 6,
            OUTPUT + "Checkpoint interval": 2.5e-3}
    whole = tawara.run(keys, ranks=ranks)
    first = tawara.run({**keys, TIME + "Final time": 2.5e-3}, ranks=ranks)
    resumed = tawara.run(keys, ranks=ranks, output=first.folder, arguments=["--resume"])
    assert potentials(whole)[0].max() > 0.1
    assert (resumed.folder / "probes.csv").read_text() == (whole.folder / "probes.csv").read_text()


def test_a_ground_that_a_branch_adds_holds_zero(tawara):
    trunk = tawara.run({**BAR, **PLATES, TIME + "Final time": 5e-4, OUTPUT + "Checkpoint interval": 1})
    branch = tawara.run({**BAR, **ANODE, **GROUND, TIME + "Start from checkpoint": trunk.folder})
    assert not branch.table()["phi_e_10"].any()


def test_cells_without_conductivity_part_the_conductor(tawara):
    x = np.linspace(0, LENGTH, 41)
    meshio.write_points_cells(tawara.folder / "cut.vtu", np.c_[x, 0 * x, 0 * x],
                              [("line", [[k, k + 1] for k in range(40)])],
                              cell_data={"factor": [1. * (abs(np.arange(40) - 20) > 2)]})
    keys = {key: value for key, value in BAR.items() if "Box/" not in key}
    keys |= {MESH + "Mesh type": "File", MESH + "File/Filename": "cut.vtu", MESH + "File/Scaling factor": 1,
             VOLUME + "Fields/Conductivity factor": "factor"}
    assert "has no ground" in messages(tawara.run({**keys, **PACER}, status=1), "Error")[0]
    phi = potentials(tawara.run({**keys, **PACER, **electrode("Pacer", Cathode_sites="0.6e-3 0 0")}, ranks=2))[1]
    assert phi[0] > 1e-3 and np.isnan(phi[5]) and phi[6:] == pytest.approx(0, abs=1e-5)


def test_virtual_anodes_need_unequal_anisotropy(tawara):
    def polarisation(extracellular):
        """In mV: at 1 to 3 mm from the cathode along the fibres and across them, and 1.5 mm along both at once."""
        offsets = np.linspace(1e-3, 3e-3, 5)
        probes = [f"{8e-3 + r} 5e-3 0" for r in offsets] + [f"8e-3 {5e-3 + r} 0" for r in offsets] + ["9.5e-3 6.5e-3 0"]
        table = tawara.run({SIGMA + "Extracellular": extracellular, OUTPUT + "Probes": ", ".join(probes)},
                           base=SOURCE / "params" / "params_virtual_electrodes.prm").table()
        return 1e3 * np.array([table[f"u_{k}"][-1] - table[f"u_{k}"][0] for k in range(len(probes))])

    unequal, equal = polarisation("0.8 0.2 0.2"), polarisation("0.8 0.08 0.08")
    assert np.all(unequal[1:5] < -0.05) and np.all(unequal[5:] > 0) and unequal[-1] > 0.05
    assert np.all(equal > 0) and equal[1] > 0.1


@pytest.mark.parametrize("keys, words", [
    (ANODE, "has no ground"),
    ({**PLATES, MODEL: "Monodomain"}, "Tissue model = Bidomain"),
    (electrode("Ground/Spherical", Impulse_sites="1 0 0", Impulse_radius=1e-4), "touches no node"),
    ({**PACER, **electrode("Pacer", Cathode_sites="2 0 0")}, '"Pacer 1 cathode" touches no node'),
    ({**PACER, **electrode("Pacer", Anode_sites="1e-3 0 0", Boundary_tags="1 2")}, "must reach the faces"),
    ({**VOLTAGE, **electrode("Ground/Boundary", Boundary_tags=3)}, "share nodes"),
])
def test_faults_are_found_before_the_first_step(tawara, keys, words):
    result = tawara.run({**BAR, **keys}, status=1)
    (message,) = messages(result, "Error")
    assert words in message and ELECTRODES in message and "%" not in result.stdout


def test_a_ground_in_a_monodomain_run(tawara):
    keys = strip({**GROUND, OUTPUT + "Probes": "0 0 0, 2e-3 0 0", TIME + "Final time": 0.003})
    assert any("no effect" in line for line in messages(tawara.run(keys), "Warning"))
    recovered = tawara.run({**keys, OUTPUT + "Probe variables": "phi_e"})
    assert not messages(recovered, "Warning")
    assert np.abs(recovered.table()["phi_e_0"]).max() > 1e-3 and np.abs(recovered.table()["phi_e_1"]).max() == 0


@pytest.mark.parametrize("model, survives", [("TTP06", True), ("Luo-Rudy", False)])
def test_a_strong_shock_runs_or_says_what_to_do(tawara, model, survives):
    """20 V/cm for 10 ms."""
    keys = {key: value for key, value in {**BAR, **PACER, **CABLE}.items() if CONSTANTS not in key}
    keys |= {VOLUME + "Ionic model": model, TIME + "Time step": 2e-5, TIME + "Final time": 0.03,
             SIGMA + "Intracellular": "0.07 " * 3, SIGMA + "Extracellular": "0.28 " * 3,
             **electrode("Pacer", 2000 * 0.35 * WIDTH**2, Impulse_durations=0.01)}
    result = tawara.run(keys, status=0 if survives else 2)
    if survives:
        assert result.table()["u_10"].max() > 0.3 and abs(result.table()["u_10"][-1]) < 0.1
    else:
        assert 'The shock from electrode "Pacer 1 anode"' in messages(result, "Error")[0]


@pytest.mark.long
def test_a_strong_shock_ends_the_spiral_and_a_weak_one_does_not(tawara):
    base = SOURCE / "params" / "params_shock.prm"
    spiral = tawara.run({MODEL: "Monodomain", ELECTRODES + "Current/Boundary/Active": "false",
                         TIME + "Final time": 0.25, OUTPUT + "Checkpoint interval": 0.25}, base=base)

    def excited_share(current):
        result = tawara.run({TIME + "Start from checkpoint": spiral.folder, OUTPUT + "Enable output": "true",
                             ELECTRODES + "Current/Boundary/Impulse amplitudes": f"{current}, {-current}"}, base=base)
        with h5py.File(result.folder / "solution_008000.h5") as data:
            return np.mean(data["u"][:] > 0.13)

    assert excited_share(0.07) == 0 and excited_share(0.0035) > 0.3
