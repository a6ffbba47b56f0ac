// A beam in three-point bending, with a notch from below. The load is at x = 0. Lengths are in mm.
DefineConstant[
  h = 1.25,              // cell size in the crack zone
  triangles = 0,         // 1 for triangles in place of quadrilaterals
  depth = 50,
  span = 2.5 * depth,
  length = 3.5 * depth,
  notch = 0.5 * depth,   // its height; 0 for none
  gap = 2,               // its width
  offset = 0,            // its distance from mid-span, to the left
  pad = 0.08 * depth,    // width of the punch
  zone = 6,              // the crack zone reaches this far from the line that joins the notch's tip
  aim = 0                // to the top edge, at this distance to the left of mid-span
];

If (h <= 0 || gap <= 0 || pad <= 0 || zone <= 0 || notch < 0 || notch >= depth)
  Error("h, gap, pad and zone must be positive, and notch from 0 to less than depth");
  Abort;
EndIf
If (span >= length || Abs(offset) + gap >= span / 2 || pad >= length)
  Error("the notch must lie within the span, and the span and the pad within the length");
  Abort;
EndIf
If (zone * (depth + Abs(offset)) / h^2 > 2e6)
  Error("h = %g gives more than the limit of 5,000,000 cells", h);
  Abort;
EndIf

// Anticlockwise from the lower left corner.
x() = {-length / 2, -span / 2, -offset - gap / 2};
y() = {0, 0, 0};
If (notch > 0)
  x() += {-offset - gap / 2, -offset + gap / 2};
  y() += {notch, notch};
EndIf
x() += {-offset + gap / 2, span / 2, length / 2, length / 2, pad / 2, -pad / 2, -length / 2};
y() += {0, 0, 0, depth, depth, depth, depth};
n = #x();
For i In {1:n}
  Point(i) = {x(i - 1), y(i - 1), 0};
EndFor
For i In {1:n}
  Line(i) = {i, i % n + 1};
EndFor
Curve Loop(1) = {1:n};
Plane Surface(1) = {1};

// Cells grow with their distance from that line, up to a sixth of the depth.
run = offset - aim;
rise = depth - notch;
along = Sprintf("Max(0, Min(1, ((x + (%g)) * (%g) + (y - %g) * %g) / %g))",
  offset, run, notch, rise, run^2 + rise^2);
distance = StrCat(
  Sprintf("Sqrt((x + (%g) - (%g) * ", offset, run), along,
  Sprintf(")^2 + (y - %g - %g * ", notch, rise), along, ")^2)");
Field[1] = MathEval;
Field[1].F = StrCat(Sprintf("Min(%g, %g + 0.3 * Max(0, ", Max(h, depth / 6), h), distance,
  Sprintf(" - %g))", zone));
Background Field = 1;
Mesh.MeshSizeExtendFromBoundary = 0;
If (!triangles)
  Mesh.Algorithm = 8;               // right-angled triangles,
  Mesh.RecombinationAlgorithm = 3;  // all of which are joined into quadrilaterals
  Recombine Surface{1};
EndIf

Physical Point("pin") = {2};
Physical Point("roller") = {n - 5};
Physical Curve("punch") = {n - 2};
Physical Surface("beam") = {1};
