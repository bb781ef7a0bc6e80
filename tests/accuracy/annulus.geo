// Two concentric circles, meshed so coarsely that the geometry is a part of the error.
SetFactory("OpenCASCADE");
Circle(1) = {0, 0, 0, 0.25};
Circle(2) = {0, 0, 0, 0.5};
Curve Loop(1) = {2};
Curve Loop(2) = {1};
Plane Surface(1) = {1, 2};
Physical Curve("inner") = {1};
Physical Curve("outer") = {2};
Physical Surface("fluid") = {1};
Mesh.MeshSizeMax = 0.15;
