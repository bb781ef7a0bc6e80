// The channel and the cylinder with a third of the cells, for the degree 4 of vortex_street.prm.

Include "schaefer_turek.geo";
Field[1].F = "0.5 * Sqrt((x - 0.2)^2 + (y - 0.2)^2)";
Mesh.MeshSizeMax = 0.2;
