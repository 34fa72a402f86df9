"""A beat on anatomical ventricles from a Gmsh file."""
import meshio
import numpy as np
import pytest

from harness import CURRENT, MESH, OUTPUT, SOURCE, TIME, VOLUME, reference_data


@pytest.mark.parametrize("refinements", [0, pytest.param(2, marks=pytest.mark.long)])
def test_the_ventricles_activate_on_two_ranks(tawara, refinements):
    edge = 3.7e-3 / 2 ** refinements
    conductivity = 1e-4 * (edge / 0.3e-3) ** 2  # The front's width grows with its square root.
    site = np.array([57.08e-3, 25.15e-3, -6.64e-3])
    result = tawara.run({
        MESH + "File/Filename": reference_data("meshes/biv_mesh115/mesh115_coarse.msh"),
        MESH + "Number of refinements": refinements, TIME + "Final time": 0.025 * 2 ** refinements,
        **{f"{VOLUME}Monodomain conductivities/{direction} conductivity": conductivity
           for direction in ("Longitudinal", "Transversal", "Normal")},
        CURRENT + "Spherical/Impulse sites": " ".join(map(str, site)), CURRENT + "Spherical/Impulse radius": 6 * edge,
        OUTPUT + "Enable output": "true", OUTPUT + "Save every n timesteps": 1000,
    }, SOURCE / "params" / "params_own_mesh.prm", ranks=2)

    assert result.summary["cells"] == 29602 * 8 ** refinements
    assert result.summary["activated_fraction"] == 1
    mesh = meshio.read(result.folder / "activation_time.xdmf")
    distance = np.linalg.norm(mesh.points - site, axis=1)
    assert np.corrcoef(distance, mesh.point_data["activation_time"].ravel())[0, 1] > 0.9
