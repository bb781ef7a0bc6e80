#include <cavity/base/errors.h>
#include <cavity/mesh/thin_walls.h>

#include <boost/pending/disjoint_sets.hpp>

namespace Cavity
{
  using namespace dealii;

  namespace
  {
    /// Indices into CellList::corners. Each stands for one vertex as one cell sees it.
    using CellCorners = std::vector<unsigned int>;

    /// The corners of a @p face, which is an index into CellList::face_ids. They are
    /// sorted by vertex, so that the two cells at a face list them alike.
    CellCorners corners_on(const unsigned int face,
                           const unsigned int dimension,
                           const CellList    &list)
    {
      const unsigned int n_vertices = 1U << dimension;
      const unsigned int cell = face / (2 * dimension), face_no = face % (2 * dimension);
      CellCorners        corners;
      for (unsigned int v = 0; v < n_vertices; ++v)
        if (is_vertex_of_face(v, face_no))
          corners.push_back(cell * n_vertices + v);
      std::sort(corners.begin(), corners.end(), [&](const auto a, const auto b) {
        return list.corners[a] < list.corners[b];
      });
      return corners;
    }
  } // namespace

  void cut_thin_walls(const ElementMesh                  &mesh,
                      const std::set<types::boundary_id> &ids,
                      CellList                           &list)
  {
    if (ids.empty())
      return;
    std::vector<bool> is_on_wall(list.vertices.size());
    for (unsigned int face = 0; face < list.face_ids.size(); ++face)
      if (ids.count(list.face_ids[face]) != 0)
        for (const unsigned int corner : corners_on(face, mesh.dimension, list))
          is_on_wall[list.corners[corner]] = true;
    const auto lies_on_wall = [&](const std::size_t corner) -> bool {
      return is_on_wall[list.corners[corner]];
    };

    // Union-find joins the corners of two cells at a vertex if the fluid can pass through
    // the face between them.
    boost::disjoint_sets_with_storage<>     joined(list.corners.size());
    std::vector<std::array<CellCorners, 2>> wall_faces;
    std::map<SideKey, CellCorners>          first_with;
    for (unsigned int face = 0; face < list.face_ids.size(); ++face)
      {
        const CellCorners theirs = corners_on(face, mesh.dimension, list);
        if (std::none_of(theirs.begin(), theirs.end(), lies_on_wall))
          continue;

        // A face that comes up for the second time lies between two cells.
        const auto [first, is_new] =
          first_with.emplace(side_key(list.corners.data(), theirs), theirs);
        if (is_new)
          continue;
        const CellCorners &ours = first->second;
        if (list.face_ids[face] == CellList::interior)
          for (std::size_t i = 0; i < ours.size(); ++i)
            joined.union_set<std::size_t>(ours[i], theirs[i]);
        else
          wall_faces.push_back({{ours, theirs}});
      }

    // Each set of joined corners gets a copy of the vertex for itself.
    std::map<std::size_t, unsigned int> vertex_of;
    for (std::size_t corner = 0; corner < list.corners.size(); ++corner)
      if (lies_on_wall(corner))
        {
          const auto [copy, is_new] =
            vertex_of.emplace(joined.find_set(corner), list.vertices.size());
          if (is_new)
            list.vertices.push_back(list.vertices[list.corners[corner]]);
          list.corners[corner] = copy->second;
        }

    // To deal.II, a face whose two cells still share all its vertices is no wall.
    for (const auto &[ours, theirs] : wall_faces)
      {
        const SideKey key = side_key(list.corners.data(), ours);
        if (key == side_key(list.corners.data(), theirs))
          throw InputError(
            "the thin wall at " + mesh.place_of(list.vertices[key[0]]) +
            " is only one face wide, so the pressure could not differ across it. Mesh it "
            "more finely");
      }
  }
} // namespace Cavity
