// An idealised left atrium of tetrahedra, in mm: a hollow sphere with the mitral opening towards -z, and one pulmonary
// vein on the left (-x) and one on the right.
Include "shell.inc";

Sphere(2) = {0, 0, 0, 25};
Sphere(3) = {0, 0, 0, 23};
BooleanDifference(1) = { Volume{2}; Delete; }{ Volume{3}; Delete; };
from[] = {0, 0, 0}; along[] = {0, 0, -30}; bore = 14; Call Open;
from[] = {0, 0, 0}; along[] = {-24, 0, 18}; bore = 5; Call Open;
from[] = {0, 0, 0}; along[] = {24, 0, 18}; bore = 5; Call Open;

faces[] = Abs(Boundary{ Volume{1}; });
near[] = {0, 0, -20}; Call TakeNearest;
Physical Surface("MV", 40) = {face};
near[] = {-19, 0, 14}; Call TakeNearest;
Physical Surface("LPV", 50) = {face};
near[] = {19, 0, 14}; Call TakeNearest;
Physical Surface("RPV", 20) = {face};
Call TakeLargest;
Physical Surface("Epicardium", 30) = {face};
Call TakeLargest;
Physical Surface("Endocardium", 10) = {face};
Physical Volume("Myocardium", 1) = {1};

Mesh.MeshSizeMax = 1.6;
Mesh 3;
