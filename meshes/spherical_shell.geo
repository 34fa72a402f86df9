// A coarse closed shell of tetrahedra, in mm, with its poles at z = -25 and 25.
Include "shell.inc";

Sphere(2) = {0, 0, 0, 25};
Sphere(3) = {0, 0, 0, 19};
BooleanDifference(1) = { Volume{2}; Delete; }{ Volume{3}; Delete; };

faces[] = Abs(Boundary{ Volume{1}; });
Call TakeLargest;
Physical Surface("Epicardium", 10) = {face};
Call TakeLargest;
Physical Surface("Endocardium", 20) = {face};
Physical Volume("Myocardium", 1) = {1};

Mesh.MeshSizeMax = 2.5;
Mesh 3;
