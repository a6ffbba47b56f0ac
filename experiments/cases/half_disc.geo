// A half disc on its flat side, with a strip for each of its three rollers and a region around it.
// The mesh is coarse, and is meant to refine itself. Lengths are in mm.
DefineConstant[R = 50, span = 43, strip = 0.08 * R, h = 2.5];

SetFactory("OpenCASCADE");
a = strip / 2; b = Sqrt(R^2 - a^2); s = span / 2;
x() = {-R, -s - a, -s + a, s - a, s + a, R, a, -a, 0};
y() = {0, 0, 0, 0, 0, 0, b, b, 0};
For i In {1:9}
  Point(i) = {x(i - 1), y(i - 1), 0};
EndFor
For i In {1:5}
  Line(i) = {i, i + 1};
EndFor
Circle(6) = {6, 9, 7}; Line(7) = {7, 8}; Circle(8) = {8, 9, 1};
Curve Loop(1) = {1:8};
Plane Surface(1) = {1};
Delete { Point{9}; }

Disk(2) = {-s, 0, 0, strip}; Disk(3) = {s, 0, 0, strip}; Disk(4) = {0, b, 0, strip};
bearings() = BooleanIntersection{ Surface{2:4}; Delete; }{ Surface{1}; };
BooleanFragments{ Surface{1}; Delete; }{ Surface{bearings()}; Delete; }
Mesh.MeshSizeMax = h;

e = 1e-3;
Physical Curve("left") = Curve In BoundingBox{-s - a - e, -e, -e, -s + a + e, e, e};
Physical Curve("right") = Curve In BoundingBox{s - a - e, -e, -e, s + a + e, e, e};
Physical Curve("load") = Curve In BoundingBox{-a - e, b - e, -e, a + e, b + e, e};
Physical Surface("bearings") = {bearings()};
Physical Surface("disc") = Surface{:};
