// A block along x that narrows by `waist` towards x = 0, where its width is W and its depth T.
// Lengths are multiples of `unit`. With half = 1 it ends at x = 0.
// cells: 0 rows of quadrilaterals or hexahedra, 1 those cut into simplices, 2 free simplices,
// 3 free quadrilaterals. The rows at x = 0 lean by `slant` degrees, and their cells are `oblong`
// times as long along the crack as across it.
DefineConstant[ unit = 1, L = 2, W = 2, T = 1, h = 0.25, waist = 0.02 ];
DefineConstant[ dimension = 2, cells = 0, slant = 0, oblong = 1, half = 0, order = 1 ];
d = waist * W / 2;
lean = W / 2 * Tan(slant * Pi / 180);
Point(1) = {-lean, 0, 0}; Point(2) = {L, -d, 0}; Point(3) = {L, W + d, 0}; Point(4) = {lean, W, 0};
Line(1) = {1, 2}; Line(2) = {2, 3}; Line(3) = {3, 4};
along = Round(L / h) + 1;
across = Max(Round(W / h / oblong), 1) + 1;
If (half)
  Line(4) = {4, 1};
  Curve Loop(1) = {1:4}; Plane Surface(1) = {1};
  If (cells < 2)
    Transfinite Curve{1, 3} = along; Transfinite Curve{2, 4} = across; Transfinite Surface{1};
  EndIf
Else
  Point(5) = {-L, W + d, 0}; Point(6) = {-L, -d, 0};
  Line(4) = {4, 5}; Line(5) = {5, 6}; Line(6) = {6, 1};
  Curve Loop(1) = {1:6}; Plane Surface(1) = {1};
  If (cells < 2)
    Transfinite Curve{1, 3, 4, 6} = along; Transfinite Curve{2, 5} = across;
    Transfinite Surface{1} = {6, 2, 3, 5};
  EndIf
EndIf
If (cells == 0 || cells == 3) Recombine Surface{1}; EndIf
layers = Max(Round(T / h / oblong), 1);
If (dimension == 3 && cells == 2) Extrude {0, 0, T} { Surface{1}; } EndIf
If (dimension == 3 && cells == 1) Extrude {0, 0, T} { Surface{1}; Layers{layers}; } EndIf
If (dimension == 3 && (cells == 0 || cells == 3))
  Extrude {0, 0, T} { Surface{1}; Layers{layers}; Recombine; }
EndIf
Mesh.MeshSizeMin = h; Mesh.MeshSizeMax = h;
Mesh.ElementOrder = order;
Mesh.ScalingFactor = unit;
