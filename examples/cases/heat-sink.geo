// An aluminium heat sink with four fins, on a chip. Lengths are in metres.
// Mesh it with: gmsh -3 heat-sink.geo
SetFactory("OpenCASCADE");
mm = 1e-3;

Box(1) = {0, 0, 0, 32*mm, 32*mm, 4*mm};
For i In {0:3}
  Box(2 + i) = {10*i*mm, 0, 4*mm, 2*mm, 32*mm, 20*mm};
EndFor
BooleanUnion(6) = { Volume{1}; Delete; }{ Volume{2:5}; Delete; };

Box(7) = {11*mm, 11*mm, -1*mm, 10*mm, 10*mm, 1*mm};
BooleanFragments{ Volume{6, 7}; Delete; }{}

Physical Volume("aluminium") = {6};
Physical Volume("chip") = {7};

// The board lies under the base. Air flows over everything else.
e = 0.01*mm;
below() = Surface In BoundingBox{-e, -e, -2*mm, 33*mm, 33*mm, e};
outside() = Abs(CombinedBoundary{ Volume{6, 7}; });
air() = outside();
air() -= below();
board() = outside();
board() -= air();
Physical Surface("air") = air();
Physical Surface("board") = board();

Mesh.MeshSizeMax = 5*mm;
