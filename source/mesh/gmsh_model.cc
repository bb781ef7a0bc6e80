#include <cavity/base/errors.h>
#include <cavity/mesh/gmsh_model.h>

#include <algorithm>
#include <cmath>

namespace Cavity
{
  namespace
  {
    /// Points on all elements of one type in an entity, each with three coordinates.
    struct WallSamples
    {
      WallSamples(const int type, const int entity)
      {
        std::vector<double> places, weights;
        gmsh::model::mesh::getIntegrationPoints(type, "Gauss8", places, weights);
        gmsh::model::mesh::getJacobians(type, places, jacobians, determinants, points,
                                        entity);
      }

      /// Gmsh fills up each Jacobian with the unit normals of the element.
      std::vector<double> points, jacobians, determinants;
    };

    std::vector<WallSamples> sample(const std::pair<int, int> &wall)
    {
      // Triangles come before quadrilaterals, whatever their order is.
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

    /// Measure the gaps between the @p rough and the @p fine points. Along the wall a gap
    /// does no harm.
    void compare(const WallSamples &rough,
                 const WallSamples &fine,
                 const int          wall_dimension,
                 Deviation         &deviation)
    {
      double area = 0, squares = 0;
      for (std::size_t i = 0; i < fine.determinants.size(); ++i)
        {
          double square = 0;
          for (int normal = wall_dimension; normal < 3; ++normal)
            {
              double gap = 0;
              for (unsigned int d = 0; d < 3; ++d)
                gap += (fine.points[3 * i + d] - rough.points.at(3 * i + d)) *
                       fine.jacobians[9 * i + 3 * normal + d];
              square += gap * gap;
            }
          area += std::abs(fine.determinants[i]);
          squares += square * std::abs(fine.determinants[i]);
        }
      const double distance = 2 * std::sqrt(squares / area);
      deviation.distance    = std::max(deviation.distance, distance);
      deviation.share       = std::max(
              deviation.share, distance / std::pow(area / double(fine.determinants.size()),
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
    gmsh::vectorpair                      walls;
    std::vector<std::vector<WallSamples>> rough;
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
        rough.push_back(sample(walls.emplace_back(wall_dimension, tag)));
      }
    if (walls.empty())
      return {};

    // Gmsh has elements of every kind up to the order 9.
    const int order = ElementType(element_types(dimension - 1)[0]).order;
    if (!keeps_cells)
      gmsh::model::mesh::clear(entities(int(dimension)));
    gmsh::option::setNumber("Mesh.SecondOrderLinear", 0);
    gmsh::option::setNumber("Mesh.SecondOrderIncomplete", 0);
    gmsh::model::mesh::setOrder(std::min(order + 2, 9));

    for (std::size_t i = 0; i < walls.size(); ++i)
      {
        const std::vector<WallSamples> fine = sample(walls[i]);
        for (std::size_t type = 0; type < fine.size(); ++type)
          compare(rough[i].at(type), fine[type], walls[i].first, deviations[i]);
      }
    return deviations;
  }
} // namespace Cavity
