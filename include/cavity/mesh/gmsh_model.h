#pragma once

#include <gmsh.h>

// Questions to the model that Gmsh holds at present, and the meshing of a script.

namespace Cavity
{
  /// What Gmsh knows of a type of element.
  struct ElementType
  {
    explicit ElementType(const int type)
    {
      gmsh::model::mesh::getElementProperties(type, name, dimension, order, n_nodes,
                                              places, n_corners);
    }

    std::string name;
    int         dimension = 0, order = 0, n_nodes = 0, n_corners = 0;

    /// The nodes on the reference element, with `dimension` coordinates each.
    std::vector<double> places;
  };

  /// The entities of dimension @p of, or all. They are the points, curves, surfaces and
  /// volumes of Gmsh's model, each as a pair of its dimension and its tag.
  gmsh::vectorpair entities(int of = -1);

  /// The types of the elements of one @p dimension, in one @p entity or in all.
  std::vector<int> element_types(unsigned int dimension, int entity = -1);

  double gmsh_option(const std::string &name);

  /// Mesh the geometry that a .geo script has built, with at least second order. The
  /// script's own options hold, and so does a mesh that it has made itself.
  void mesh_script(unsigned int dimension);

  /// How far the elements on one curve or surface are from it.
  struct Deviation
  {
    /// Gmsh's tags for the corners of one of the elements.
    std::vector<std::size_t> corners;

    /// Twice the root mean square of the distance, which is about the largest on a
    /// circle, and that relative to the size of the elements.
    double distance = 0, share = 0;
  };

  /// Raise the order of the mesh by two, and return how far that moves each curved wall.
  /// Unless it @p keeps_cells, only the walls still have elements afterwards.
  std::vector<Deviation> raise_order(unsigned int dimension, bool keeps_cells);
} // namespace Cavity
