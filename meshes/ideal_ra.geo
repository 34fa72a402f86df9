// A coarse right atrium of tetrahedra, in mm: a hollow sphere with the tricuspid opening towards -z, the superior caval
// vein towards +y and the inferior one towards -y. A point such as 17.7 17.7 0 can stand for the appendage's tip.
Include "shell.inc";

Sphere(2) = {0, 0, 0, 25};
Sphere(3) = {0, 0, 0, 22};
BooleanDifference(1) = { Volume{2}; Delete; }{ Volume{3}; Delete; };
from[] = {0, 0, 0}; along[] = {0, 0, -30}; bore = 14; Call Open;
from[] = {0, 0, 0}; along[] = {0, 24, 18}; bore = 6; Call Open;
from[] = {0, 0, 0}; along[] = {0, -27, 12}; bore = 7; Call Open;

faces[] = Abs(Boundary{ Volume{1}; });
near[] = {0, 0, -20}; Call TakeNearest;
Physical Surface("TV", 40) = {face};
near[] = {0, 19, 14}; Call TakeNearest;
Physical Surface("SCV", 50) = {face};
near[] = {0, -21, 9}; Call TakeNearest;
Physical Surface("ICV", 20) = {face};
Call TakeLargest;
Physical Surface("Epicardium", 30) = {face};
Call TakeLargest;
Physical Surface("Endocardium", 10) = {face};
Physical Volume("Myocardium", 1) = {1};

Mesh.MeshSizeMax = 2.2;
Mesh 3;
