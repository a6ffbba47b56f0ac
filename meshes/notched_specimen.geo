// A strip with two offset round notches, in quadrilaterals. The crack joins the notches.
// Lengths are in mm.
DefineConstant[
  h = 0.85,      // cell size in the crack zone
  length = 100,
  height = 36,
  radius = 5,
  offset = 20,   // distance along x between the notches
  band = 20,     // width of the crack zone
  coarsening = 4 // cell size far from the crack, over h
];

If (h <= 0 || band <= 0 || radius <= 0 || coarsening < 1)
  Error("h, band and radius must be positive, and coarsening at least 1");
  Abort;
EndIf
If (2 * radius >= height || Abs(offset) + 2 * radius >= length)
  Error("the notches must fit into the strip");
  Abort;
EndIf
If (height * (band + length / coarsening^2) / h^2 > 5e6)
  Error("h = %g gives more than the limit of 5,000,000 cells", h);
  Abort;
EndIf

lower = (length - offset) / 2;
upper = (length + offset) / 2;
Point(1) = {0, 0, 0};
Point(2) = {lower - radius, 0, 0};
Point(3) = {lower, radius, 0};
Point(4) = {lower + radius, 0, 0};
Point(5) = {length, 0, 0};
Point(6) = {length, height, 0};
Point(7) = {upper + radius, height, 0};
Point(8) = {upper, height - radius, 0};
Point(9) = {upper - radius, height, 0};
Point(10) = {0, height, 0};
Point(11) = {lower, 0, 0};
Point(12) = {upper, height, 0};

Line(1) = {1, 2};
Circle(2) = {2, 11, 3};
Circle(3) = {3, 11, 4};
Line(4) = {4, 5};
Line(5) = {5, 6};
Line(6) = {6, 7};
Circle(7) = {7, 12, 8};
Circle(8) = {8, 12, 9};
Line(9) = {9, 10};
Line(10) = {10, 1};
Curve Loop(1) = {1:10};
Plane Surface(1) = {1};

// The distance from the line through the centres of the notches.
span = Hypot(offset, height);
Field[1] = MathEval;
Field[1].F = Sprintf("Abs((x - %.12g) * %.12g - y * (%.12g))", lower, height / span, offset / span);
Field[2] = Threshold;
Field[2].InField = 1;
Field[2].SizeMin = h;
Field[2].SizeMax = h * coarsening;
Field[2].DistMin = band / 2;
Field[2].DistMax = 1.5 * band;
Background Field = 2;
Mesh.MeshSizeExtendFromBoundary = 0;
Mesh.MeshSizeFromPoints = 0;
Mesh.LcIntegrationPrecision = 1e-5;
Mesh.Algorithm = 8; // frontal, for quadrilaterals
Mesh.RecombinationAlgorithm = 3; // leaves no triangle
Mesh.MinimumLineNodes = 3; // which needs two edges on every line
Mesh.RecombineAll = 1;
Mesh.Smoothing = 5;

Physical Curve("left") = {10};
Physical Curve("right") = {5};
Physical Surface("specimen") = {1};
