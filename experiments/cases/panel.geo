// A square panel with a notch in each side, and its lower left corner at the origin.
// The mesh is coarse, and is meant to refine itself. Lengths are in mm.
DefineConstant[
  side = 200, notch = 25, gap = 5,
  held = 0,  // how far the upper plate also holds the left side, and the lower one the right side
  h = 10     // cell size
];

// Half of the outline, anticlockwise. The other half is the same, turned about the centre.
x() = {0, side};
y() = {0, 0};
If (held > 0)
  x() += {side};
  y() += {held};
EndIf
x() += {side, side - notch, side - notch, side};
y() += {(side - gap) / 2, (side - gap) / 2, (side + gap) / 2, (side + gap) / 2};
n = #x();
For i In {1:n}
  Point(i) = {x(i - 1), y(i - 1), 0, h};
  Point(n + i) = {side - x(i - 1), side - y(i - 1), 0, h};
EndFor
For i In {1:2 * n}
  Line(i) = {i, i % (2 * n) + 1};
EndFor
Curve Loop(1) = {1:2 * n};
Plane Surface(1) = {1};

glued = held > 0 ? 2 : 1;
Physical Curve("lower") = {1:glued};
Physical Curve("upper") = {n + 1:n + glued};
Physical Surface("panel") = {1};
