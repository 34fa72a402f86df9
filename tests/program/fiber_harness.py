"""Runs that generate fibres alone, and meshes for them."""
import h5py
import meshio
import numpy as np

from harness import BUILD, prm_text, reference_data

FIBERS = "Fiber generation/"
SPACE = "Mesh and space discretization/"
TYPE = SPACE + "Geometry type"


def on_mesh(file, geometry, scaling=1e-3):
    return {SPACE + "File/Filename": file, SPACE + "File/Scaling factor": scaling, TYPE: geometry}


def within(section, keys):
    return {f"{section}/{key}": value for key, value in keys.items()}


class Fibers:
    """What such a run wrote. Each field is an item."""

    def __init__(self, tawara, keys, **options):
        number = next(tawara.counter)
        file, folder = tawara.folder / f"fibers_{number}.prm", tawara.folder / f"fibers_{number}"
        file.write_text(prm_text(within("Fiber generation", keys)))
        self.stderr = tawara.call("-f", file, "-o", folder, **options).stderr
        if options.get("status", 0) == 0:
            with h5py.File(folder / "fibers.h5") as data:
                self.fields = {name: np.squeeze(data[name][:]) for name in data}

    def __getitem__(self, name):
        return self.fields[name]


def dot(a, b):
    return np.sum(a * b, axis=-1)


def unit(a):
    return a / np.linalg.norm(a, axis=-1, keepdims=True)


def degrees_between(a, b):
    """Between lines, so at most 90."""
    return np.degrees(np.arctan2(np.linalg.norm(np.cross(a, b), axis=-1), np.abs(dot(a, b))))


def cylinder(file, radii=(20, 30), height=20, cells=(8, 64, 4)):
    """A thick tube of hexahedra about z, in mm, with the default tags of a slab."""
    nr, nt, nz = cells
    r, t, z = np.meshgrid(np.linspace(*radii, nr + 1), np.arange(nt) * 2 * np.pi / nt, np.linspace(0, height, nz + 1),
                          indexing="ij")
    points = np.stack([r * np.cos(t), r * np.sin(t), z], axis=-1).reshape(-1, 3)
    index = np.arange(len(points)).reshape(r.shape)
    index = np.concatenate([index, index[:, :1]], axis=1)

    def quads(grid):
        return np.stack([grid[:-1, :-1], grid[1:, :-1], grid[1:, 1:], grid[:-1, 1:]], axis=-1)

    hexahedra = np.concatenate([quads(index[:, :, :-1]), quads(index[:, :, 1:])], axis=-1).reshape(-1, 8)
    sides = {20: index[0], 10: index[-1], 60: index[:, :, 0], 50: index[:, :, -1]}
    faces = [quads(grid).reshape(-1, 4) for grid in sides.values()]
    tags = [np.ones(len(hexahedra), int), np.concatenate([np.full(len(f), tag) for f, tag in zip(faces, sides)])]
    meshio.Mesh(points, [("hexahedron", hexahedra), ("quad", np.concatenate(faces))],
                cell_data={"gmsh:physical": tags, "gmsh:geometrical": tags}).write(file, "gmsh22", binary=False)
    return file


def own(name, geometry):
    return on_mesh(BUILD / "meshes" / f"{name}.msh", geometry)


def mesh115(algorithm):
    return {**on_mesh(reference_data("meshes/biv_mesh115/mesh115_coarse.msh"), "Two ventricles"),
            **within("Two ventricles", {"Algorithm type": algorithm, "Tags base": 10, "Tags endo RV": 20,
                                        "Tags endo LV": 30, "Tags epi": 40})}


def four_rings(algorithm):
    return {**own("biventricle", "Two ventricles"),
            **within("Two ventricles", {"Algorithm type": algorithm, "Tags MV": "MV", "Tags AV": "AV", "Tags TV": "TV",
                                        "Tags PV": "PV"})}


# Each rule on a mesh that suits it. The keys are made on demand, since reference data may be absent.
CASES = {
    "slab": lambda: {**own("slab_lv", "Slab"), **within("Slab", {"alpha endo": 60, "alpha epi": -60})},
    "shell": lambda: {**own("spherical_shell", "Slab"),
                      **within("Slab", {"Sphere slab": "true", "Sphere with radial fibers": "false"})},
    "lv_bt": lambda: own("ideal_lv", "Left ventricle"),
    "lv_rl": lambda: {**own("ideal_lv", "Left ventricle"), "Left ventricle/Algorithm type": "RL",
                      "Left ventricle/RL/Normal to base": "0 0 -1"},
    "lv_complete": lambda: own("complete_lv", "Left ventricle complete"),
    "rings_bayer": lambda: four_rings("Bayer"),
    "rings_doste": lambda: four_rings("Doste"),
    "left_atrium": lambda: {**own("ideal_la", "Left atrium"),
                            **within("Left atrium", {"Appendage": "false", "Tau bundle MV": 0.65,
                                                     "Tau bundle LPV": 0.65, "Tau bundle RPV": 0.1})},
    "right_atrium": lambda: {**own("ideal_ra", "Right atrium"), "Right atrium/Apex": "0.0177 0.0177 0",
                             "Right atrium/Tau bundle RAS": 0.25},  # At the default, a sphere has no middle septum.
    "lv_ldrb": lambda: {**on_mesh(reference_data("meshes/lv_ldrb/lv.msh"), "Left ventricle"),
                        **within("Left ventricle", {"Tags base": "BASE", "Tags epi": "epi", "Tags endo": "ENDO"})},
    "lv_medit": lambda: {**on_mesh(reference_data("meshes/lv_ellipsoid_medit/idealized.mesh"), "Left ventricle", 1e-2),
                         **within("Left ventricle", {"Tags base": 40, "Tags endo": 5})},
    "mesh115_bayer": lambda: mesh115("Bayer"),
    "mesh115_doste": lambda: mesh115("Doste"),
    "la_volume": lambda: {**on_mesh(reference_data("meshes/la_volume/la_input.vtu"), "Left atrium"),
                          "Left atrium/Laplace fields": "trans, ab, v, r"},
}
