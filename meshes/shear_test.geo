// A square with a slit from its left edge to its centre. Lengths are in mm.
DefineConstant[
  h = 0.0125,  // cell size in the lower right quarter, where the crack runs
  triangles = 0,  // 1 for triangles in place of quadrilaterals
  side = 1,
  gap = 0.002  // width of the slit at its mouth
];

If (h <= 0 || side <= 0 || gap <= 0 || gap >= side / 2)
  Error("h, side and gap must be positive, and gap below half of the side");
  Abort;
EndIf
If (0.4 * (side / h)^2 > 5e6)
  Error("h = %g gives more than the limit of 5,000,000 cells", h);
  Abort;
EndIf

Point(1) = {0, 0, 0};
Point(2) = {side, 0, 0};
Point(3) = {side, side, 0};
Point(4) = {0, side, 0};
Point(5) = {0, (side + gap) / 2, 0};
Point(6) = {side / 2, side / 2, 0};
Point(7) = {0, (side - gap) / 2, 0};
For i In {1:7}
  Line(i) = {i, i % 7 + 1};
EndFor
Curve Loop(1) = {1:7};
Plane Surface(1) = {1};

Field[1] = Box;
Field[1].XMin = 0.45 * side;
Field[1].XMax = side;
Field[1].YMin = 0;
Field[1].YMax = 0.55 * side;
Field[1].VIn = h;
Field[1].VOut = Max(h, side / 14);
Field[1].Thickness = 0.2 * side;
Background Field = 1;
Mesh.MeshSizeExtendFromBoundary = 0;
If (!triangles)
  Mesh.Algorithm = 8;               // right-angled triangles,
  Mesh.RecombinationAlgorithm = 3;  // all of which are joined into quadrilaterals
  Recombine Surface{1};
EndIf

Physical Curve("bottom") = {1};
Physical Curve("top") = {3};
Physical Curve("sides") = {2, 4, 7};
Physical Surface("square") = {1};
