// A beam in three-point bending, with a notch from below that is slanted across its width.
// The mesh is coarse, and is meant to be refined during the run. Lengths are in mm.
DefineConstant[
  h = 10,          // cell size
  depth = 50,
  width = 30,
  span = 3 * depth,
  notch = 0.3 * depth,  // its height
  gap = 2,         // its width, along the beam
  slant = 45,      // in degrees; 0 is straight across
  pad = 8          // length of the punch
];

shift = width / 2 * Tan(slant * Pi / 180);  // of the notch at each side face
If (h <= 0 || width <= 0 || gap <= 0 || pad <= 0 || notch <= 0 || notch >= depth)
  Error("h, width, gap and pad must be positive, and notch between 0 and depth");
  Abort;
EndIf
If (Abs(slant) >= 90 || 2 * Abs(shift) + gap >= span || pad >= span)
  Error("the notch and the pad must lie within the span");
  Abort;
EndIf

// The outline of each side face, anticlockwise from its lower left corner.
n = 10;
y() = {0, 0, notch, notch, 0, 0, depth, depth, depth, depth};
For side In {0:1}
  at = (2 * side - 1) * shift;
  x() = {-span / 2, at - gap / 2, at - gap / 2, at + gap / 2, at + gap / 2,
    span / 2, span / 2, pad / 2, -pad / 2, -span / 2};
  For i In {1:n}
    Point(n * side + i) = {x(i - 1), y(i - 1), (side - 0.5) * width, h};
  EndFor
  For i In {1:n}
    Line(n * side + i) = {n * side + i, n * side + i % n + 1};
  EndFor
  Curve Loop(n + 1 + side) = {n * side + 1 : n * side + n};
  Plane Surface(n + 1 + side) = {n + 1 + side};
EndFor
For i In {1:n}
  Line(2 * n + i) = {i, n + i};
EndFor
For i In {1:n}
  Curve Loop(i) = {i, 2 * n + i % n + 1, -(n + i), -(2 * n + i)};
  Plane Surface(i) = {i};
EndFor
Surface Loop(1) = {1 : n + 2};
Volume(1) = {1};

Physical Surface("ends") = {6, 10};
Physical Surface("punch") = {8};
Physical Point("pin") = {1};
Physical Point("guide") = {6};
Physical Volume("beam") = {1};
