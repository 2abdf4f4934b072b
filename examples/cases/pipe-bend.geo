// A quarter turn of a pipe with a thick wall. Lengths are in metres.
// Mesh it with: gmsh -3 -order 2 -optimize_ho pipe-bend.geo
SetFactory("OpenCASCADE");
bend = 0.04; outer = 0.015; inner = 0.009; e = 1e-5;

Torus(1) = {0, 0, 0, bend, outer, Pi/2};
Torus(2) = {0, 0, 0, bend, inner, Pi/2};
BooleanDifference(3) = { Volume{1}; Delete; }{ Volume{2}; Delete; };

warm() = Surface In BoundingBox{-1, -e, -1, 1, e, 1};
cold() = Surface In BoundingBox{-e, -1, -1, e, 1, 1};
Physical Surface("warm") = warm();
Physical Surface("cold") = cold();
Physical Volume("steel") = {3};

Mesh.MeshSizeMin = 0.008;
Mesh.MeshSizeMax = 0.008;
