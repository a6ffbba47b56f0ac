// A quarter of a plate with a central hole, in three structured blocks of quadrilaterals.
// The crack runs along y = 0. Lengths are in mm.
DefineConstant[
  h = 1.3,             // cell size in the crack zone
  width = 100,
  height = 100,
  radius = 50,
  band = 0.3 * radius, // height of the crack zone
  coarsening = 5       // cell size far from the crack, over h
];

If (h <= 0 || coarsening < 1 || band <= 0 || radius <= 0 || radius >= Min(width, height))
  Error("h, band and radius must be positive, coarsening at least 1, and the hole inside the plate");
  Abort;
EndIf
diagonal = Atan2(height, width);
If (band >= 0.9 * radius * Sin(diagonal))
  Error("band must be below %g", 0.9 * radius * Sin(diagonal));
  Abort;
EndIf
If ((width - radius) * (band + height / coarsening) / h^2 > 5e6)
  Error("h = %g gives more than the limit of 5,000,000 cells", h);
  Abort;
EndIf

// The crack zone is a little higher at the outer edge, so that the cells fan out gently.
outer_band = band * Sqrt(height / (radius * Sin(diagonal)));
Point(1) = {0, 0, 0};
Point(2) = {radius, 0, 0};
Point(3) = {Sqrt(radius^2 - band^2), band, 0};
Point(4) = {radius * Cos(diagonal), radius * Sin(diagonal), 0};
Point(5) = {0, radius, 0};
Point(6) = {width, 0, 0};
Point(7) = {width, outer_band, 0};
Point(8) = {width, height, 0};
Point(9) = {0, height, 0};

For i In {0:3}
  Line(1 + i) = {2 + i, 6 + i};
EndFor
For i In {0:2}
  Circle(5 + i) = {2 + i, 1, 3 + i};
  Line(8 + i) = {6 + i, 7 + i};
  Curve Loop(1 + i) = {1 + i, 8 + i, -(2 + i), -(5 + i)};
  Plane Surface(1 + i) = {1 + i};
EndFor

across = Max(2, Round((width - radius) / h));
in_band = Max(1, Round((band + outer_band) / 2 / h));
// Above the band, the cells on the outer edge grow geometrically up to the far size.
first = outer_band / in_band;
growth = Max(1.001, coarsening * h / first);
above = Max(2, Round((height - outer_band) * Log(growth) / (first * (growth - 1))));
Transfinite Curve{1:4} = across + 1;
Transfinite Curve{5, 8} = in_band + 1;
Transfinite Curve{6} = above + 1 Using Progression growth^(0.25 / above);
Transfinite Curve{9} = above + 1 Using Progression growth^(1 / above);
Transfinite Curve{7, 10} = Max(2, Round(width / (coarsening * h) / 1.5)) + 1;
Transfinite Surface{1:3};
Recombine Surface{1:3};

Physical Curve("left") = {4};
Physical Curve("bottom") = {1};
Physical Curve("top") = {10};
Physical Surface("plate") = {1:3};
