"""The order of each method for the potential, on a smooth wave from rest."""
import numpy as np
import pytest

from harness import CURRENT, MESH, MODELS, OUTPUT, TIME, VOLUME

CUBIC = CURRENT + "Cubic/"
CABLE = {
    MESH + "Mesh type": "Box", MESH + "Box/Size": "8e-3 0 0", MESH + "Box/Spacing": 0.5e-3,
    TIME + "Final time": 0.016, TIME + "Precision": "Double", VOLUME + "Ionic model": "Aliev-Panfilov",
    "Electrophysiology/Linear solver/Potential tolerance": 1e-14, OUTPUT + "Probes": "1e-3 0 0, 3e-3 0 0, 5e-3 0 0",
    **{f"{VOLUME}Monodomain conductivities/{name} conductivity": 1e-4
       for name in ("Longitudinal", "Transversal", "Normal")},
    CUBIC + "Active": "true", CUBIC + "Impulse sites": "0 0 0", CUBIC + "Impulse length": 4e-3,
    CUBIC + "Impulse amplitudes": 300, CUBIC + "Impulse durations": 4e-3, CUBIC + "Impulse time profile": "C4",
}


def last_row(result):
    return np.array(result.table()[-1].tolist()[1:])


@pytest.mark.parametrize("method, order", [("BDF", 4), ("Crank-Nicolson", 2), ("SSP3", 3), ("RK4", 4)])
def test_each_method_shows_its_order(tawara, method, order):
    keys = {**CABLE, TIME + "Method": method, TIME + "BDF order": order}
    ends = [last_row(tawara.run({**keys, TIME + "Time step": dt})) for dt in (2.5e-5, 1.25e-5, 6.25e-6)]
    coarse, fine = (np.abs(a - b).max() for a, b in zip(ends, ends[1:]))
    assert np.log2(coarse / fine) == pytest.approx(order, abs=0.35)


def test_the_methods_agree_where_volumes_meet_and_across_a_restart(tawara):
    (tawara.folder / "line.pts").write_text("17\n" + "".join(f"{500 * i} 0 0\n" for i in range(17)))
    (tawara.folder / "line.elem").write_text("16\n" + "".join(f"Ln {i} {i + 1} {1 + i // 6}\n" for i in range(16)))
    keys = {key: value for key, value in CABLE.items() if not key.startswith((MESH, VOLUME))}
    keys |= {MESH + "File/Filename": "line.elem", MESH + "File/Scaling factor": 1e-6, TIME + "Time step": 5e-5,
             TIME + "BDF order": 4, OUTPUT + "Checkpoint interval": 0.008}
    for label, materials, k in (("Near", "1", 8), ("Far", "2 3", 16)):
        keys |= {key.replace(VOLUME, f"{MODELS}{label}/"): value for key, value in CABLE.items() if VOLUME in key}
        keys |= {f"{MODELS}{label}/Material IDs": materials,
                 f"{MODELS}{label}/Ionic model parameters/Aliev-Panfilov/Physical constants/k": k}
    reference = last_row(tawara.run(keys))
    for method, tolerance in (("RK4", 1e-6), ("CN", 1e-4)):
        whole = last_row(tawara.run({**keys, TIME + "Method": method}, ranks=2))
        np.testing.assert_allclose(whole, reference, atol=tolerance)
        first = tawara.run({**keys, TIME + "Method": method, TIME + "Final time": 0.008})
        resumed = tawara.run({**keys, TIME + "Method": method}, arguments=["--resume"], output=first.folder)
        np.testing.assert_allclose(last_row(resumed), whole, atol=1e-10)


@pytest.mark.parametrize("dt, longest, key", [(2e-3, 1e-5, 'Time solver/Time step"'), (1e-5, 2e-3, 'Longest step"')])
def test_an_unstable_explicit_step_is_refused_by_its_key(tawara, dt, longest, key):
    result = tawara.run({**CABLE, TIME + "Method": "RK4", TIME + "Time step": dt,
                         TIME + "Adaptive steps/Active": "true",
                         TIME + "Adaptive steps/Longest step": longest}, status=1)
    assert key + ": On this mesh" in result.stderr


def test_a_branch_of_a_higher_order_starts_without_a_kink(tawara):
    keys = {**CABLE, TIME + "Time step": 2e-5, TIME + "BDF order": 2}
    trunk = tawara.run({**keys, TIME + "Final time": 0.008, OUTPUT + "Checkpoint interval": 1})
    branch = tawara.run({**keys, TIME + "BDF order": 4, TIME + "Start from checkpoint": trunk.folder})
    np.testing.assert_allclose(last_row(branch), last_row(tawara.run({**keys, TIME + "BDF order": 4})), atol=5e-5)
