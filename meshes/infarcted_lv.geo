// A small, thin-walled left ventricle of hexahedra with an infarct, in mm, to be refined once. The scar is a belt
// around the half of the wall that faces +x. A channel of border zone runs along its middle and widens at both ends.
radius[] = {17, 17.8};
apex[] = {27, 27.8};
base = -6;

// Rings 1 and 3 hold the scar, and ring 2 the channel.
square = 0.36;
rings[] = {0.5, 0.62, 0.72, 0.84, 1};
rows[] = {4, 4, 4, 4, 6};
columns = 12;
layers = 1;
crowding = 0.3;
Include "ellipsoid.inc";

scar[] = {};
border[] = {first_ring + 32 + 3 : first_ring + 32 + 12};
For ring In {1 : 3 : 2}
  start = first_ring + 16 * ring;
  scar[] += {start + 4 : start + 11};
  border[] += {start + 3, start + 12};
EndFor
healthy[] = {1 : block};
healthy[] -= {scar[], border[]};
Physical Volume("Healthy", 1) = {healthy[]};
Physical Volume("Border Zone", 3) = {border[]};
Physical Volume("Scar", 4) = {scar[]};
