// A strip of width 1 and length 2 L, with a sharp crack of length a from its left side at y = 0.
// Lengths are multiples of `unit`. With half = 1 it is the part above the crack.
DefineConstant[ unit = 1, L = 3, a = 0.3, h = 0.1, half = 0, quadrilaterals = 0 ];
mouth = 0.005 * a;
x() = {1, 1, 0.5, 0, 0, 0, a};
y() = {L - 1, L, L, L, L - 1, half ? 0 : mouth, 0};
If (half)
  x() += {1}; y() += {0};
Else
  x() += {0, 0, 0, 0.5, 1, 1}; y() += {-mouth, 1 - L, -L, -L, -L, 1 - L};
EndIf
n = #x();
For i In {1:n}
  Point(i) = {x(i - 1), y(i - 1), 0};
EndFor
For i In {1:n}
  Line(i) = {i, i % n + 1};
EndFor
Line(20) = {5, 1};
Curve Loop(1) = {1:4, 20}; Plane Surface(1) = {1};
If (half)
  Curve Loop(2) = {5:8, -20};
Else
  Line(21) = {13, 9};
  Curve Loop(2) = {5:8, -21, 13, -20};
  Curve Loop(3) = {9:12, 21}; Plane Surface(3) = {3};
EndIf
Plane Surface(2) = {2};
Mesh.RecombineAll = quadrilaterals;
Mesh.MeshSizeMin = h; Mesh.MeshSizeMax = h;
Mesh.ScalingFactor = unit;
