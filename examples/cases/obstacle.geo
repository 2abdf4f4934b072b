// A channel with a round obstacle. obstacle.msh is made from this by
//   gmsh -2 -format msh41 obstacle.geo
far = 0.22;
near = 0.07;

Point(1) = {-3, -2, 0, far};
Point(2) = {6, -2, 0, far};
Point(3) = {6, 2, 0, far};
Point(4) = {-3, 2, 0, far};
Point(5) = {0, 0, 0, near};
Point(6) = {0.5, 0, 0, near};
Point(7) = {-0.5, 0, 0, near};

Line(1) = {1, 2};
Line(2) = {2, 3};
Line(3) = {3, 4};
Line(4) = {4, 1};
Circle(5) = {6, 5, 7};
Circle(6) = {7, 5, 6};

Curve Loop(1) = {1, 2, 3, 4};
Curve Loop(2) = {5, 6};
Plane Surface(1) = {1, 2};

Physical Curve("inlet") = {4};
Physical Curve("outlet") = {2};
Physical Curve("sides") = {1, 3};
Physical Curve("obstacle") = {5, 6};
Physical Surface("air") = {1};
