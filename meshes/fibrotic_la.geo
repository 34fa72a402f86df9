// A small left atrium of tetrahedra with fibrosis on its roof, in mm, to be refined once. The mitral opening is towards
// -z, and the pulmonary veins towards -x (left) and +x. A strand of fibrosis zigzags through a scar from left to right,
// and mild fibrosis surrounds both.
Include "shell.inc";

radius = 18;
thickness = 0.6;
scar[] = {13, 7.5}; // Semi-axes along x and y, as seen from above.
mild[] = {14.6, 9.5};
strand = 2.4;       // Its width.
bend = 3.5;         // Its centre line turns at x, y = +-bend.

Sphere(2) = {0, 0, 0, radius};
Sphere(3) = {0, 0, 0, radius - thickness};
Rotate{{0, 1, 0}, {0, 0, 0}, Pi / 2}{ Volume{2, 3}; } // Keeps the poles and seams out of the patches.
BooleanDifference(1) = { Volume{2}; Delete; }{ Volume{3}; Delete; };
from[] = {0, 0, 0}; along[] = {0, 0, -30}; bore = 11; Call Open;
from[] = {0, 0, 0}; along[] = {-30, 0, 3}; bore = 3.8; Call Open;
from[] = {0, 0, 0}; along[] = {30, 0, 3}; bore = 3.8; Call Open;

// The outlines of the patches, as prisms that cut the roof.
Disk(101) = {0, 0, 0, mild[0], mild[1]};
Disk(102) = {0, 0, 0, scar[0], scar[1]};
outer = bend + strand / 2;
inner = bend - strand / 2;
xs[] = {-radius, inner, inner, -outer, -outer, radius, radius, -inner, -inner, outer, outer, -radius};
ys[] = {inner, inner, strand / 2, strand / 2, -outer, -outer, -inner, -inner, -strand / 2, -strand / 2, outer, outer};
For n In {0 : 11}
  Point(200 + n) = {xs[n], ys[n], 0};
EndFor
For n In {0 : 11}
  Line(200 + n) = {200 + n, 200 + (n + 1) % 12};
EndFor
Curve Loop(200) = {200 : 211};
Plane Surface(103) = {200};
BooleanIntersection(104) = { Surface{103}; Delete; }{ Surface{102}; };
outlines[] = {101, 102, 104};
For n In {0 : 2}
  prism[] = Extrude{0, 0, 30}{ Surface{outlines[n]}; };
  BooleanIntersection(1000 * (n + 1)) = { Volume{1}; }{ Volume{prism[1]}; Delete; };
EndFor
BooleanFragments{ Volume{1, 1000, 2000, 3000}; Delete; }{ }

// Each region is what a larger box holds and a smaller one does not.
fibrosis[] = Volume In BoundingBox{-radius, -outer - 2, 0, radius, outer + 2, 30};
dead[] = Volume In BoundingBox{-radius, -scar[1] - 0.7, 0, radius, scar[1] + 0.7, 30};
rim[] = Volume In BoundingBox{-radius, -radius, 0, radius, radius, 30};
healthy[] = Volume{:};
healthy[] -= {rim[]};
rim[] -= {dead[]};
dead[] -= {fibrosis[]};
Physical Volume("Healthy", 1) = {healthy[]};
Physical Volume("Fibrosis Mild", 2) = {rim[]};
Physical Volume("Fibrosis", 3) = {fibrosis[]};
Physical Volume("Scar", 4) = {dead[]};

faces[] = Abs(CombinedBoundary{ Volume{:}; });
near[] = {0, 0, -14}; Call TakeNearest;
Physical Surface("MV", 40) = {face};
near[] = {-17, 0, 2}; Call TakeNearest;
Physical Surface("LPV", 50) = {face};
near[] = {17, 0, 2}; Call TakeNearest;
Physical Surface("RPV", 20) = {face};
outside[] = {};
For n In {0 : #faces[] - 1}
  corners[] = PointsOf{ Surface{faces[n]}; };
  corner[] = Point{corners[0]};
  If (Sqrt(corner[0]^2 + corner[1]^2 + corner[2]^2) > radius - thickness / 2)
    outside[] += faces[n];
  EndIf
EndFor
faces[] -= {outside[]};
Physical Surface("Epicardium", 30) = {outside[]};
Physical Surface("Endocardium", 10) = {faces[]};

// Slow fronts are steep, so the cells are smallest in the strand, and next in the mild fibrosis at its ends.
Field[1] = Box;
Field[1].XMin = -11;  Field[1].XMax = 11;
Field[1].YMin = -bend;  Field[1].YMax = bend;
Field[1].ZMin = 0;  Field[1].ZMax = 30;
Field[1].VIn = 0.42;  Field[1].VOut = 1.2;  Field[1].Thickness = 7;
Background Field = 1;
Mesh.MeshSizeExtendFromBoundary = 0;
Mesh.OptimizeThreshold = 0.45; // The flattest cell sets the cost of a diffusion step.
Mesh 3;
