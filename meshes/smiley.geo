// Half of the smiley specimen, in quadrilaterals: a tension ligament and a shear ligament in
// series. The outline is rebuilt from printed dimensions; the outer shoulders are a best guess.
// Lengths are in mm.
DefineConstant[
  h = 0.24,      // cell size in both ligaments
  width = 12.5,  // at the grips
  waist = 10,    // width between the shoulders
  height = 50,
  tension = 2,   // width of the tension ligament, from x = 0
  shear = 2,     // height of the shear ligament
  coarsening = 5 // cell size far from the ligaments, over h
];

If (h <= 0 || coarsening < 1 || tension <= 0 || tension > 4 || shear <= 0 || shear >= 4)
  Error("h must be positive, coarsening at least 1, tension and shear between 0 and 4");
  Abort;
EndIf
If (waist <= tension + 7 || width < waist || width > waist + 5 || height <= 40)
  Error("waist must exceed tension + 7, width be 0 to 5 more than waist, and height exceed 40");
  Abort;
EndIf
If ((50 + width * height / coarsening^2) / h^2 > 5e6)
  Error("h = %g gives more than the limit of 5,000,000 cells", h);
  Abort;
EndIf

slot = tension + 1; // x of the middle of both slots, which are 2 wide
eye = 23.5 + shear / 2; // y of the centres of their round ends
mouth = 21.5 - shear / 2;
// The shoulders are concave arcs of radius 8; their centres lie off the middle of the chord.
chord = Hypot(width - waist, 3.5);
reach = Sqrt(8^2 - chord^2 / 4) / chord;
shoulder_x = (width + waist) / 2 + 3.5 * reach;
shoulder_y = (width - waist) * reach;

Point(1) = {0, 0, 0};
Point(2) = {width, 0, 0};
Point(3) = {width, 10, 0};
Point(4) = {waist, 13.5, 0};
Point(5) = {waist, 31.5, 0};
Point(6) = {slot + 6, 31.5, 0};
Point(7) = {slot + 1, 26.5, 0};
Point(8) = {slot + 1, eye, 0};
Point(9) = {slot, eye - 1, 0};
Point(10) = {tension, eye, 0};
Point(11) = {tension, 30, 0};
Point(12) = {tension + 6.5, 36.5, 0};
Point(13) = {waist, 36.5, 0};
Point(14) = {width, 40, 0};
Point(15) = {width, height, 0};
Point(16) = {0, height, 0};
Point(17) = {0, 19.5 - tension, 0};
Point(18) = {tension, 19.5, 0};
Point(19) = {tension, mouth, 0};
Point(20) = {slot, mouth + 1, 0};
Point(21) = {slot + 1, mouth, 0};
Point(22) = {slot + 1, 17.5, 0};
Point(23) = {0, 16.5 - slot, 0};

// The centres of the arcs.
Point(31) = {shoulder_x, 11.75 + shoulder_y, 0};
Point(32) = {slot + 6, 26.5, 0};
Point(33) = {slot, eye, 0};
Point(34) = {tension + 6.5, 30, 0};
Point(35) = {shoulder_x, 38.25 - shoulder_y, 0};
Point(36) = {0, 19.5, 0};
Point(37) = {slot, mouth, 0};
Point(38) = {0, 17.5, 0};

// Curve i leads from point i to the next, about centres(i - 1), or straight where that is 0.
centres() = {0, 0, 31, 0, 0, 32, 0, 33, 33, 0, 34, 0, 35, 0, 0, 0, 36, 0, 37, 37, 0, 38, 0};
For i In {1:23}
  If (centres(i - 1))
    Circle(i) = {i, centres(i - 1), i % 23 + 1};
  Else
    Line(i) = {i, i % 23 + 1};
  EndIf
EndFor
Curve Loop(1) = {1:23};
Plane Surface(1) = {1};

// Cells are made at twice the size and then divided, which leaves only quadrilaterals.
Field[1] = Box;
Field[1].XMin = -1;
Field[1].XMax = slot + 2;
Field[1].YMin = mouth - 0.5;
Field[1].YMax = 32;
Field[1].ZMin = -1;
Field[1].ZMax = 1;
Field[1].VIn = 2 * h;
Field[1].VOut = 2 * h * coarsening;
Field[1].Thickness = 10;
Background Field = 1;
Mesh.MeshSizeExtendFromBoundary = 0;
Mesh.MeshSizeFromPoints = 0;
Mesh.LcIntegrationPrecision = 1e-5;
Mesh.Algorithm = 8; // frontal, for quadrilaterals
Mesh.RecombinationAlgorithm = 0; // the default, Blossom, leaves flat cells on the arcs
Mesh.RecombineAll = 1;
Mesh.SubdivisionAlgorithm = 1;
Mesh.Smoothing = 5;

Physical Curve("left") = {16, 23};
Physical Curve("bottom") = {1};
Physical Curve("top") = {15};
Physical Surface("specimen") = {1};
