// Two coarse ventricles of tetrahedra with four valve rings, in mm. The left apex is at 0 0 -60, and the right
// ventricle lies towards +x, with its apex near 25 0 -50.
Include "shell.inc";

// The right cavity is what the left ventricle's wall leaves of an ellipsoid.
Sphere(2) = {0, 0, 0, 33};
Sphere(3) = {0, 0, 0, 24};
Sphere(4) = {22, 0, 0, 36};
Sphere(5) = {22, 0, 0, 31};
Dilate{{0, 0, 0}, {1, 1, 60 / 33}}{ Volume{2}; }
Dilate{{0, 0, 0}, {1, 1, 52 / 24}}{ Volume{3}; }
Dilate{{22, 0, 0}, {1, 0.85, 50 / 36}}{ Volume{4}; }
Dilate{{22, 0, 0}, {1, 0.8, 44 / 31}}{ Volume{5}; }
BooleanDifference(6) = { Volume{5}; Delete; }{ Volume{2}; };
BooleanUnion(7) = { Volume{2}; Delete; }{ Volume{4}; Delete; };
BooleanDifference(1) = { Volume{7}; Delete; }{ Volume{3, 6}; Delete; };
from[] = {0, 0, 15}; along[] = {-8, -28, 45}; bore = 9; Call Open;
from[] = {0, 0, 15}; along[] = {-8, 28, 45}; bore = 7; Call Open;
from[] = {39, -5, 10}; along[] = {14, -20, 26}; bore = 5.5; Call Open;
from[] = {39, 5, 10}; along[] = {14, 20, 26}; bore = 4.5; Call Open;

faces[] = Abs(Boundary{ Volume{1}; });
near[] = {-5, -17, 42}; Call TakeNearest;
Physical Surface("MV", 50) = {face};
near[] = {-5, 17, 42}; Call TakeNearest;
Physical Surface("AV", 60) = {face};
near[] = {45, -14, 22}; Call TakeNearest;
Physical Surface("TV", 70) = {face};
near[] = {45, 14, 22}; Call TakeNearest;
Physical Surface("PV", 80) = {face};
near[] = {0, 0, -1}; Call TakeNearest;
Physical Surface("Left endocardium", 20) = {face};
Call TakeLargest;
left_wall = face;
Call TakeLargest;
Physical Surface("Epicardium", 10) = {left_wall, face};
Physical Surface("Right endocardium", 30) = {faces[]};
Physical Volume("Myocardium", 1) = {1};

Mesh.MeshSizeMax = 3.5;
Mesh 3;
