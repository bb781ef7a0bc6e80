// A microchannel that widens at a step, and then has a side branch. Lengths are in micrometres.
size = 70;
x[] = {0, 300, 300, 1800, 1800, 1300, 1300, 1200, 1200, 0};
y[] = {100, 100, 0, 0, 200, 200, 500, 500, 200, 200};
For i In {0 : 9}
  Point(i + 1) = {x[i], y[i], 0, size};
EndFor
For i In {1 : 10}
  Line(i) = {i, i % 10 + 1};
EndFor
Curve Loop(1) = {1 : 10};
Plane Surface(1) = {1};

Physical Curve("inlet") = {10};
Physical Curve("outlet") = {4};
Physical Curve("branch") = {7};
Physical Curve("floor") = {3};
Physical Curve("walls") = {1, 2, 5, 6, 8, 9};
Physical Surface("water") = {1};
