// A piece of ventricular wall of tetrahedra in three layers, in mm. The wall runs from the endocardium at z = 0 to the
// epicardium, and y points from apex to base.
length = 20;
height = 20;
layers[] = {2, 2, 2};
spacing = 0.6;

Point(1) = {0, 0, 0, spacing};
Point(2) = {length, 0, 0, spacing};
Point(3) = {length, height, 0, spacing};
Point(4) = {0, height, 0, spacing};
For n In {1 : 4}
  Line(n) = {n, n % 4 + 1};
EndFor
Curve Loop(1) = {1 : 4};
Plane Surface(1) = {1};

top = 1;
For n In {0 : 2}
  made[] = Extrude{0, 0, layers[n]}{ Surface{top}; Layers{Ceil(layers[n] / spacing)}; };
  top = made[0];
  layer[n] = made[1];
  down[n] = made[2];
  up[n] = made[4];
EndFor

Physical Volume("Sub Endocardium", 1) = {layer[0]};
Physical Volume("Myocardium", 2) = {layer[1]};
Physical Volume("Sub Epicardium", 3) = {layer[2]};
Physical Surface("Epicardium", 10) = {top};
Physical Surface("Endocardium", 20) = {1};
Physical Surface("Base up", 50) = {up[]};
Physical Surface("Base down", 60) = {down[]};
Mesh 3;
