#pragma once

#include <gmsh.h>

// Gmsh's API keeps one global model, with a geometry and its mesh. These functions ask
// about that model, mesh it, and measure how well the mesh follows the geometry.

namespace Cavity
{
  /// What Gmsh knows of a type of element.
  struct ElementType
  {
    explicit ElementType(const int type)
    {
      gmsh::model::mesh::getElementProperties(type, name, dimension, order, n_nodes,
                                              reference_nodes, n_corners);
    }

    std::string name;
    int         dimension = 0, order = 0, n_nodes = 0, n_corners = 0;

    /// The nodes on the reference element, with `dimension` coordinates each.
    std::vector<double> reference_nodes;
  };

  /// The entities of dimension @p of, or all. They are the points, curves, surfaces and
  /// volumes of Gmsh's model, each as a pair of its dimension and its tag.
  gmsh::vectorpair entities(int of = -1);

  /// The types of the elements of one @p dimension, in one @p entity or in all.
  std::vector<int> element_types(unsigned int dimension, int entity = -1);

  /// The value of a numerical option, such as "Mesh.ElementOrder".
  double gmsh_option(const std::string &name);

  /// Mesh the geometry that a .geo script has built, with at least second order. The
  /// script's own options hold, and so does a mesh that it has made itself.
  void mesh_script(unsigned int dimension);

  /// How far the elements on one curve or surface are from it.
  struct Deviation
  {
    /// Gmsh's tags for the corners of one of the elements.
    std::vector<std::size_t> corners;

    /// Twice the root mean square of the distance, which on a circle is about the largest
    /// distance. The second is that over the size of the elements.
    double distance = 0, relative_distance = 0;
  };

  /**
   * Raise the order of the mesh by two, and return how far that moves each curved wall.
   *
   * Gmsh puts the new nodes on the script's true curves and surfaces. The new mesh is
   * much closer to those, so the distance between the two meshes estimates the error of
   * the old one. Unless the caller @p keeps_cells for further use, they are deleted first
   * to save time, and only the walls still have elements afterwards.
   */
  std::vector<Deviation> raise_order(unsigned int dimension, bool keeps_cells);
} // namespace Cavity
