// A coarse left ventricle of tetrahedra with mitral and aortic rings, in mm. The apex is at 0 0 -60.
Include "shell.inc";

Sphere(2) = {0, 0, 0, 35};
Sphere(3) = {0, 0, 0, 26};
Dilate{{0, 0, 0}, {1, 1, 60 / 35}}{ Volume{2}; }
Dilate{{0, 0, 0}, {1, 1, 52 / 26}}{ Volume{3}; }
BooleanDifference(1) = { Volume{2}; Delete; }{ Volume{3}; Delete; };
from[] = {0, 0, 10}; along[] = {0, -35, 50}; bore = 11; Call Open;
from[] = {0, 0, 10}; along[] = {0, 35, 50}; bore = 8; Call Open;

faces[] = Abs(Boundary{ Volume{1}; });
near[] = {0, -20, 40}; Call TakeNearest;
Physical Surface("MV", 50) = {face};
near[] = {0, 20, 40}; Call TakeNearest;
Physical Surface("AV", 60) = {face};
Call TakeLargest;
Physical Surface("Epicardium", 10) = {face};
Call TakeLargest;
Physical Surface("Endocardium", 20) = {face};
Physical Volume("Myocardium", 1) = {1};

Mesh.MeshSizeMax = 3.5;
Mesh 3;
