// Macros for chambers that OpenCASCADE builds as volume 1. Gmsh needs a Call to be the last statement of its line.
SetFactory("OpenCASCADE");

// Cuts a round opening of radius `bore` in the wall, from `from[]` along `along[]`.
Macro Open
  Cylinder(100) = {from[0], from[1], from[2], along[0], along[1], along[2], bore};
  BooleanDifference{ Volume{1}; Delete; }{ Volume{100}; Delete; }
Return

// Moves the member of `faces[]` whose centre is nearest to `near[]` into `face`.
Macro TakeNearest
  least = 1e30;
  For n In {0 : #faces[] - 1}
    centre[] = CenterOfMass Surface{faces[n]};
    distance = (centre[0] - near[0])^2 + (centre[1] - near[1])^2 + (centre[2] - near[2])^2;
    If (distance < least)
      least = distance;
      face = faces[n];
    EndIf
  EndFor
  faces[] -= face;
Return

// Moves the member of `faces[]` with the largest area into `face`.
Macro TakeLargest
  most = 0;
  For n In {0 : #faces[] - 1}
    area = Mass Surface{faces[n]};
    If (area > most)
      most = area;
      face = faces[n];
    EndIf
  EndFor
  faces[] -= face;
Return
