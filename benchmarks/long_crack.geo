// The square of long_crack.toml, with a slit from its left edge to its centre.
DefineConstant[h = 0.005];  // cell size along the crack, to an internal length on either side

Point(1) = {-0.5, -0.5, 0};
Point(2) = {0.5, -0.5, 0};
Point(3) = {0.5, 0.5, 0};
Point(4) = {-0.5, 0.5, 0};
Point(5) = {-0.5, 0.001, 0};
Point(6) = {0, 0, 0};
Point(7) = {-0.5, -0.001, 0};
For i In {1:7}
  Line(i) = {i, i % 7 + 1};
EndFor
Curve Loop(1) = {1:7};
Plane Surface(1) = {1};

Field[1] = Box;
Field[1].XMin = -0.04;
Field[1].XMax = 0.5;
Field[1].YMin = -0.02;
Field[1].YMax = 0.02;
Field[1].VIn = h;
Field[1].VOut = Max(h, 0.05);
Field[1].Thickness = 0.2;
Background Field = 1;
Mesh.MeshSizeExtendFromBoundary = 0;

Physical Curve("bottom") = {1};
Physical Curve("top") = {3};
Physical Surface("square") = {1};
