// A plate with a hole, and its lower left corner at the origin. "field" is where it may crack.
// The mesh is coarse, and is meant to refine itself. Lengths are in mm.
DefineConstant[
  length = 140, height = 70, centre = 95, R = 15,
  grip = 40,   // the height over which each short side is pressed
  margin = 4,  // between the field and the left side, or the hole
  h = 4        // cell size
];

low = (height - grip) / 2; high = (height + grip) / 2; end = centre - R - margin;
x() = {0, margin, end, length, length, length, length, end, margin, 0, 0, 0};
y() = {0, 0, 0, 0, low, high, height, height, height, height, high, low};
For i In {1:12}
  Point(i) = {x(i - 1), y(i - 1), 0, h};
EndFor
For i In {1:12}
  Line(i) = {i, i % 12 + 1};
EndFor
Line(13) = {2, 9}; Line(14) = {3, 8};
Point(20) = {centre, height / 2, 0};
For i In {1:4}
  Point(20 + i) = {centre + R * Cos(i * Pi / 2), height / 2 + R * Sin(i * Pi / 2), 0, h / 2};
EndFor
For i In {1:4}
  Circle(20 + i) = {20 + i, 20, 21 + i % 4};
EndFor
Curve Loop(1) = {1, 13, 9:12}; Plane Surface(1) = {1};
Curve Loop(2) = {2, 14, 8, -13}; Plane Surface(2) = {2};
Curve Loop(3) = {3:7, -14}; Curve Loop(4) = {21:24}; Plane Surface(3) = {3, 4};

Physical Curve("left") = {11};
Physical Curve("right") = {5};
Physical Surface("ends") = {1, 3};
Physical Surface("field") = {2};
