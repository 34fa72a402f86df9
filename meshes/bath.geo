// A cut through a wall between two baths, one hexahedron thick, in mm. The wall runs along x, and z crosses it.
length = 15;
wall = 5;
bath = 2;
spacing = 0.1;

// The bath needs no fine cells, so they grow away from the wall.
heights[] = {-bath, 0, wall, wall + bath};
counts[] = {8, Round(wall / spacing), 8};
growths[] = {1 / 1.25, 1, 1.25};

For n In {0 : 3}
  Point(1 + n) = {0, 0, heights[n]};
EndFor
For n In {0 : 2}
  Line(1 + n) = {1 + n, 2 + n};
  Transfinite Curve{1 + n} = counts[n] + 1 Using Progression growths[n];
EndFor
For n In {0 : 2}
  face[] = Extrude{length, 0, 0}{ Curve{1 + n}; Layers{Round(length / spacing)}; Recombine; };
  made[] = Extrude{0, spacing, 0}{ Surface{face[1]}; Layers{1}; Recombine; };
  layer[n] = made[1];
EndFor

Physical Volume("Tissue", 1) = {layer[1]};
Physical Volume("Bath", 2) = {layer[0], layer[2]};
Physical Surface("Outside", 10) = Abs(CombinedBoundary{ Volume{layer[]}; });
Mesh 3;
