// A box of 2 x 1 (x 1) with n cells a side. A progression other than 1 distorts the cells.
DefineConstant[ dimension = 2, simplex = 0, order = 1, n = 2, progression = 1 ];
Point(1) = {0, 0, 0}; Point(2) = {2, 0, 0}; Point(3) = {2, 1, 0}; Point(4) = {0, 1, 0};
Line(1) = {1, 2}; Line(2) = {2, 3}; Line(3) = {3, 4}; Line(4) = {4, 1};
Curve Loop(1) = {1:4}; Plane Surface(1) = {1};
Transfinite Curve{1:4} = n + 1 Using Progression progression;
Transfinite Surface{1};
If (!simplex) Recombine Surface{1}; EndIf
If (dimension == 3 && simplex) Extrude {0, 0, 1} { Surface{1}; Layers{n}; } EndIf
If (dimension == 3 && !simplex) Extrude {0, 0, 1} { Surface{1}; Layers{n}; Recombine; } EndIf
Mesh.ElementOrder = order;
