"""A run of a few milliseconds on a strip of tissue, for tests of the input."""
from harness import CURRENT, MESH, OUTPUT, TIME, VOLUME

CUBIC = CURRENT + "Cubic/"
SIGMA = VOLUME + "Monodomain conductivities/"
IONIC = VOLUME + "Ionic model parameters/"

STRIP = {
    MESH + "Mesh type": "Box", MESH + "Box/Size": "2e-3 0.5e-3 0.5e-3", MESH + "Box/Spacing": "0.25e-3",
    TIME + "Final time": "0.008", TIME + "Time step": "2e-5",
    CUBIC + "Active": "true", CUBIC + "Impulse sites": "0 0 0", CUBIC + "Impulse length": "2e-3",
    CUBIC + "Impulse amplitudes": "50", CUBIC + "Impulse durations": "2e-3",
    OUTPUT + "Enable output": "false",
}

# Two tetrahedra, in mm.
GMSH = """$MeshFormat
2.2 0 8
$EndMeshFormat
$Nodes
5
1 0 0 0
2 0.25 0 0
3 0 0.25 0
4 0 0 0.25
5 0 0 -2.5e-1
$EndNodes
$Elements
2
1 4 2 1 1 1 2 3 4
2 4 2 2 2 1 3 2 5
$EndElements
"""


def on_file(name):
    """The keys that put a mesh in mm in the place of the box."""
    return {MESH + "Mesh type": "File", MESH + "File/Filename": name, MESH + "File/Scaling factor": "1e-3",
            MESH + "Box/Size": None, MESH + "Box/Spacing": None}


def strip(changes):
    """The strip with other keys, of which None leaves one out."""
    return {key: value for key, value in {**STRIP, **changes}.items() if value is not None}


def messages(result, kind):
    return [line for line in result.stderr.splitlines() if line.startswith(kind + ":")]
