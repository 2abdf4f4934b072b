// A quarter of the unit disc, for battery-particle.prm. The cells are finer at
// the surface, where the lithium enters. To make the mesh:
//
//     gmsh -2 battery-particle.geo

Point(1) = {0, 0, 0, 0.2};
Point(2) = {1, 0, 0, 0.06};
Point(3) = {0, 1, 0, 0.06};

Line(1)   = {1, 2};
Circle(2) = {2, 1, 3};
Line(3)   = {3, 1};

Curve Loop(1)    = {1, 2, 3};
Plane Surface(1) = {1};

Physical Curve("equator")    = {1};
Physical Curve("surface")    = {2};
Physical Curve("axis")       = {3};
Physical Surface("particle") = {1};
