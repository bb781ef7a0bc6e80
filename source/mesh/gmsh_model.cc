#include <cavity/base/errors.h>
#include <cavity/mesh/gmsh_model.h>

#include <algorithm>
#include <cmath>

namespace Cavity
{
  namespace
  {
    /// The mapping at the quadrature points of all elements of one type in an entity. The
    /// rule is Gmsh's Gauss rule of order 8, whatever the order of the elements is, so
    /// the samples of two meshes can be compared point by point.
    struct WallSamples
    {
      WallSamples(const int type, const int entity)
      {
        std::vector<double> reference_points, weights;
        gmsh::model::mesh::getIntegrationPoints(type, "Gauss8", reference_points,
                                                weights);
        gmsh::model::mesh::getJacobians(type, reference_points, jacobians, determinants,
                                        points, entity);
      }

      /// Each point has 3 coordinates, a 3 x 3 Jacobian and its determinant. The first
      /// rows of the Jacobian are the tangents, and Gmsh fills the rest with unit
      /// normals.
      std::vector<double> points, jacobians, determinants;
    };

    /// The samples of a @p wall, which is an entity, for each of its types of element.
    std::vector<WallSamples> sample(const std::pair<int, int> &wall)
    {
      // The number of a type changes with the order. So we sort by the shape, to list
      // triangles before quadrilaterals in both meshes.
      std::vector<int> types = element_types(wall.first, wall.second);
      std::sort(types.begin(), types.end(), [](const int a, const int b) {
        return ElementType(a).n_corners < ElementType(b).n_corners;
      });

      std::vector<WallSamples> samples;
      samples.reserve(types.size());
      for (const int type : types)
        samples.emplace_back(type, wall.second);
      return samples;
    }

    /**
     * Raise the @p deviation to the distance between the samples @p before and @p after
     * the order was raised. A point that slides along the wall does no harm, so only the
     * normal part d of its shift counts:
     *
     *     distance = 2 sqrt(sum d^2 |det J| / sum |det J|).
     *
     * The mean of |det J| gives the size of the elements.
     */
    void compare(const WallSamples &before,
                 const WallSamples &after,
                 const int          wall_dimension,
                 Deviation         &deviation)
    {
      double area = 0, squares = 0;
      for (std::size_t i = 0; i < after.determinants.size(); ++i)
        {
          double square = 0;
          for (int normal = wall_dimension; normal < 3; ++normal)
            {
              double gap = 0;
              for (unsigned int d = 0; d < 3; ++d)
                gap += (after.points[3 * i + d] - before.points.at(3 * i + d)) *
                       after.jacobians[9 * i + 3 * normal + d];
              square += gap * gap;
            }
          area += std::abs(after.determinants[i]);
          squares += square * std::abs(after.determinants[i]);
        }
      const double distance = 2 * std::sqrt(squares / area);
      deviation.distance    = std::max(deviation.distance, distance);
      deviation.relative_distance =
        std::max(deviation.relative_distance,
                 distance / std::pow(area / double(after.determinants.size()),
                                     1. / wall_dimension));
    }
  } // namespace

  gmsh::vectorpair entities(const int of)
  {
    gmsh::vectorpair found;
    gmsh::model::getEntities(found, of);
    return found;
  }

  std::vector<int> element_types(const unsigned int dimension, const int entity)
  {
    std::vector<int> types;
    gmsh::model::mesh::getElementTypes(types, int(dimension), entity);
    return types;
  }

  double gmsh_option(const std::string &name)
  {
    double value = 0;
    gmsh::option::getNumber(name, value);
    return value;
  }

  void mesh_script(const unsigned int dimension)
  {
    if (dimension == 2 && !entities(3).empty())
      throw InputError("it has volumes. Set Dimension = 3");

    // Second order lets the cells follow the curves of the script's geometry.
    gmsh::option::setNumber("Mesh.ElementOrder",
                            std::max(gmsh_option("Mesh.ElementOrder"), 2.));
    if (element_types(dimension).empty())
      gmsh::model::mesh::generate(int(dimension));
    const std::vector<int> types = element_types(dimension);
    if (!types.empty() && ElementType(types[0]).order == 1)
      gmsh::model::mesh::setOrder(2);
  }

  // One order more would not do: on a circle, an odd order is hardly better than the even
  // one below it.
  std::vector<Deviation> raise_order(const unsigned int dimension, const bool keeps_cells)
  {
    // Sample each wall that is neither straight nor plane.
    gmsh::vectorpair                      walls;
    std::vector<std::vector<WallSamples>> before;
    std::vector<Deviation>                deviations;
    for (const auto &[wall_dimension, tag] : entities(int(dimension) - 1))
      {
        std::string kind;
        gmsh::model::getType(wall_dimension, tag, kind);
        const std::vector<int> types = element_types(wall_dimension, tag);
        if (kind == "Line" || kind == "Plane" || types.empty())
          continue;

        std::vector<std::size_t> elements, nodes;
        gmsh::model::mesh::getElementsByType(types[0], elements, nodes, tag);
        nodes.resize(ElementType(types[0]).n_corners);
        deviations.push_back({nodes});
        before.push_back(sample(walls.emplace_back(wall_dimension, tag)));
      }
    if (walls.empty())
      return {};

    // Gmsh has no hexahedra of a higher order.
    constexpr int highest_order = 9;
    const int     order         = ElementType(element_types(dimension - 1)[0]).order;
    if (!keeps_cells)
      gmsh::model::mesh::clear(entities(int(dimension)));

    // The new nodes must lie on the geometry, whatever the script has asked for.
    gmsh::option::setNumber("Mesh.SecondOrderLinear", 0);
    gmsh::option::setNumber("Mesh.SecondOrderIncomplete", 0);
    gmsh::model::mesh::setOrder(std::min(order + 2, highest_order));

    for (std::size_t i = 0; i < walls.size(); ++i)
      {
        const std::vector<WallSamples> after = sample(walls[i]);
        for (std::size_t type = 0; type < after.size(); ++type)
          compare(before[i].at(type), after[type], walls[i].first, deviations[i]);
      }
    return deviations;
  }
} // namespace Cavity
