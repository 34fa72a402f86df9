// An idealised left ventricle of hexahedra, in mm, to be refined three times. The apex is at z = 60.185, and the
// outward normal of the base is 0 0 -1.
radius[] = {28.65, 39.96};
apex[] = {53.346, 60.185};
base = -18.245;

square = 0.25;
rings[] = {0.42, 0.6, 0.8, 1};
rows[] = {2, 2, 3, 3};
columns = 2;
layers = 2;
crowding = 0;
Include "ellipsoid.inc";

Physical Volume("Myocardium", 1) = {1 : block};
