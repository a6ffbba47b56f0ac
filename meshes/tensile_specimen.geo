// An eighth of a flat tensile specimen, in structured hexahedra. It breaks at y = 0.
// Lengths are in mm and are those of the eighth.
DefineConstant[
  h = 0.8,         // cell size in the crack zone
  width = 6.25,
  grip_width = 10,
  length = 50,
  grip_length = 5,
  radius = 15,     // of the shoulder
  thickness = 1.5,
  gauge = 25,      // a node lies at (0, gauge, 0)
  band = 12,       // length of the crack zone
  coarsening = 2.5 // cell length far from the crack, over h
];

If (Min(Min(h, width), Min(thickness, grip_length)) <= 0 || coarsening < 1)
  Error("h, width, thickness and grip_length must be positive, and coarsening at least 1");
  Abort;
EndIf
If (grip_width <= width || grip_width - width >= radius)
  Error("grip_width must lie between width and width + radius");
  Abort;
EndIf
shoulder = length - grip_length - Sqrt(radius^2 - (radius + width - grip_width)^2);
If (band <= 0 || gauge <= band || shoulder <= gauge)
  Error("band, gauge and the start of the shoulder (y = %g) must rise in this order", shoulder);
  Abort;
EndIf
If (width * thickness * (band + (length - band) / coarsening) / h^3 > 5e6)
  Error("h = %g gives more than the limit of 5,000,000 cells", h);
  Abort;
EndIf

// Five blocks lie between these six levels.
ys() = {0, band, gauge, shoulder, length - grip_length, length};
xs() = {width, width, width, width, grip_width, grip_width};
Point(100) = {width + radius, shoulder, 0};
For i In {0:5}
  Point(10 + i) = {0, ys(i), 0};
  Point(20 + i) = {xs(i), ys(i), 0};
  Line(10 + i) = {10 + i, 20 + i};
EndFor
For i In {0:4}
  Line(20 + i) = {10 + i, 11 + i};
  If (i == 3)
    Circle(30 + i) = {20 + i, 100, 21 + i};
  Else
    Line(30 + i) = {20 + i, 21 + i};
  EndIf
  Curve Loop(1 + i) = {10 + i, 30 + i, -(11 + i), -(20 + i)};
  Plane Surface(1 + i) = {1 + i};
EndFor

Transfinite Curve{10:15} = Max(2, Round(width / h)) + 1;
Transfinite Curve{20, 30} = Max(1, Round(band / h)) + 1;
// From the crack zone to the gauge point, the cells grow geometrically up to the far size.
growth = Max(1.001, coarsening);
growing = Max(1, Round((gauge - band) * Log(growth) / (h * (growth - 1))));
Transfinite Curve{21, 31} = growing + 1 Using Progression growth^(1 / growing);
For i In {2:4}
  Transfinite Curve{20 + i, 30 + i} = Ceil((ys(i + 1) - ys(i)) / (coarsening * h)) + 1;
EndFor
Transfinite Surface{1:5};
Recombine Surface{1:5};

// Each extrusion returns its front face, its volume, and the faces over the loop's curves.
For i In {0:4}
  made() = Extrude {0, 0, thickness} {
    Surface{1 + i}; Layers{Max(1, Round(thickness / h))}; Recombine;
  };
  volumes(i) = made(1);
  lower_faces(i) = made(2);
  upper_faces(i) = made(4);
  left_faces(i) = made(5);
EndFor

Physical Surface("left") = {left_faces()};
Physical Surface("bottom") = {lower_faces(0)};
Physical Surface("back") = {1:5};
Physical Surface("top") = {upper_faces(4)};
Physical Volume("specimen") = {volumes()};
