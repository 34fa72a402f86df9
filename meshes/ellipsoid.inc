// A truncated ellipsoid of hexahedra, with its apex on the positive z axis and a flat base.
//
// The wall is a disc bent into a cup. A point of the disc has the distance s from the apex (1 at the base) and the
// azimuth phi. A square of 4 x 4 blocks covers the apex, and rings of 16 blocks the rest. The including file sets:
//   radius[], apex[]  the semi-axes of the endocardium and the epicardium
//   base              z of the base
//   square            s at the middle of the square's sides
//   rings[], rows[]   s at the far edge of each ring, and its number of cells from apex to base
//   columns, layers   the cells of a block around the axis, and through the wall
//   crowding          from 0 to below 1: cells are (1 + crowding) / (1 - crowding) times narrower at phi = 0 than at Pi
// Block j of ring r is then the volume first_ring + 16 r + j, where j counts from phi = -Pi.

Geometry.AutoCoherence = 0;
entity = 0;
block = 0;

// Point (i, j) of the square, both from -1 to 1. Its sides bulge, so that no corner has a flat cell.
Macro OnSquare
  x = square * i * Sqrt(1 - 0.25 * j^2);
  y = square * j * Sqrt(1 - 0.25 * i^2);
Return

// Point (a, b) of the present block, both from 0 to 1, as (x, y) on the disc.
Macro OnDisc
  If (ring < 0)
    i = (column % 4 + a) / 2 - 1;
    j = (Floor(column / 4) + b) / 2 - 1;
    Call OnSquare;
  Else
    phi = (column + b) * Pi / 8 - Pi;
    If (ring == 0)
      reach = Max(Abs(Cos(phi)), Abs(Sin(phi)));
      i = Atan(Cos(phi) / reach) * 4 / Pi;
      j = Atan(Sin(phi) / reach) * 4 / Pi;
      Call OnSquare;
    Else
      x = rings[ring - 1] * Cos(phi);
      y = rings[ring - 1] * Sin(phi);
    EndIf
    x += a * (rings[ring] * Cos(phi) - x);
    y += a * (rings[ring] * Sin(phi) - y);
  EndIf
Return

// One block, whose edges follow the ellipsoids. Its faces are entity + 1 (endocardium), + 2 (epicardium), and
// + 3 to + 6 (the sides, of which + 4 is towards the base).
Macro MakeBlock
  along_a[] = {0, 0.5, 1, 1, 1, 0.5, 0, 0};
  along_b[] = {0, 0, 0, 0.5, 1, 1, 1, 0.5};
  For side In {0 : 1}
    For n In {0 : 7}
      a = along_a[n];
      b = along_b[n];
      Call OnDisc;
      polar = Hypot(x, y) * Acos(base / apex[side]);
      phi = Atan2(y, x);
      phi -= crowding * Sin(phi);
      Point(entity + 1 + 8 * side + n) = {radius[side] * Sin(polar) * Cos(phi), radius[side] * Sin(polar) * Sin(phi),
                                          apex[side] * Cos(polar)};
    EndFor
    For n In {0 : 3}
      start = entity + 1 + 8 * side;
      Spline(entity + 1 + 4 * side + n) = {start + 2 * n, start + 2 * n + 1, start + (2 * n + 2) % 8};
      Transfinite Curve{entity + 1 + 4 * side + n} = 1 + (n % 2 ? columns : block_rows);
    EndFor
    Curve Loop(entity + 1 + side) = {entity + 1 + 4 * side : entity + 4 + 4 * side};
  EndFor
  For n In {0 : 3}
    Line(entity + 9 + n) = {entity + 1 + 2 * n, entity + 9 + 2 * n};
  EndFor
  Transfinite Curve{entity + 9 : entity + 12} = 1 + layers;
  For n In {0 : 3}
    Curve Loop(entity + 3 + n) = {entity + 1 + n, entity + 9 + (n + 1) % 4, -(entity + 5 + n), -(entity + 9 + n)};
  EndFor
  For n In {entity + 1 : entity + 6}
    Surface(n) = {n};
  EndFor
  block += 1;
  Surface Loop(block) = {entity + 1 : entity + 6};
  Volume(block) = {block};
  Transfinite Volume{block} = {entity + 1 : entity + 15 : 2};
  endocardium[] += entity + 1;
  epicardium[] += entity + 2;
  If (ring == #rings[] - 1)
    basal[] += entity + 4;
  EndIf
  entity += 16;
Return

endocardium[] = {};
epicardium[] = {};
basal[] = {};
first_ring = 17;
For ring In {-1 : #rings[] - 1}
  block_rows = columns;
  If (ring >= 0)
    block_rows = rows[ring];
  EndIf
  For column In {0 : 15}
    Call MakeBlock;
  EndFor
EndFor
Transfinite Surface{:};
Recombine Surface{:};

Physical Surface("Epicardium", 10) = {epicardium[]};
Physical Surface("Endocardium", 20) = {endocardium[]};
Physical Surface("Base", 50) = {basal[]};

// Blocks share no entity, so their nodes are merged after meshing.
Geometry.Tolerance = 1e-6;
Mesh 3;
Coherence Mesh;
