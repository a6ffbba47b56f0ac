// A notched beam in three-point bending, with a strip for each of its three rollers.
// The load is at x = 0. The mesh is coarse, and is meant to refine itself. Lengths are in mm.
DefineConstant[
  depth = 93, span = 202, length = 224,
  notch = 0.3 * depth,   // its height
  gap = 1.8,             // its width
  offset = 0,            // its distance from mid-span, to the left
  width = 0,             // of a solid beam; 0 for a plane one
  turn = 0,              // of a solid beam's notch about the vertical, in degrees
  strip = 0.08 * depth,
  h = depth / 10         // cell size
];

SetFactory("OpenCASCADE");
x() = {-span / 2, span / 2, 0};
y() = {0, 0, depth};
If (width == 0)
  Rectangle(1) = {-length / 2, 0, 0, length, depth};
  Rectangle(2) = {-offset - gap / 2, 0, 0, gap, notch};
  BooleanDifference(3) = { Surface{1}; Delete; }{ Surface{2}; Delete; };
  For i In {0:2}
    Point(100 + i) = {x(i) - strip / 2, y(i), 0};
    Point(200 + i) = {x(i) + strip / 2, y(i), 0};
    Line(100 + i) = {100 + i, 200 + i};
  EndFor
  BooleanFragments{ Surface{3}; Delete; }{ Curve{100:102}; Delete; }
  Physical Curve("left") = {100};
  Physical Curve("right") = {101};
  Physical Curve("load") = {102};
  Physical Surface("beam") = Surface{:};
Else
  Box(1) = {-length / 2, 0, -width / 2, length, depth, width};
  Box(2) = {-offset - gap / 2, 0, -length, gap, notch, 2 * length};
  Rotate {{0, 1, 0}, {-offset, 0, 0}, turn * Pi / 180} { Volume{2}; }
  BooleanDifference(3) = { Volume{1}; Delete; }{ Volume{2}; Delete; };
  For i In {0:2}
    Rectangle(100 + i) = {x(i) - strip / 2, y(i) - width / 2, 0, strip, width};
    Rotate {{1, 0, 0}, {0, y(i), 0}, Pi / 2} { Surface{100 + i}; }
  EndFor
  BooleanFragments{ Volume{3}; Delete; }{ Surface{100:102}; Delete; }
  Physical Surface("left") = {100};
  Physical Surface("right") = {101};
  Physical Surface("load") = {102};
  Physical Volume("beam") = Volume{:};
EndIf
Mesh.MeshSizeMax = h;
Mesh.MeshSizeExtendFromBoundary = 0;
