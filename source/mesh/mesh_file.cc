#include <cavity/base/errors.h>
#include <cavity/base/isolation.h>
#include <cavity/base/limits.h>
#include <cavity/base/memory.h>
#include <cavity/base/parallel.h>
#include <cavity/input/text_file.h>
#include <cavity/mesh/abaqus_input.h>
#include <cavity/mesh/gmsh_reader.h>
#include <cavity/mesh/grid_in_reader.h>
#include <cavity/mesh/mesh_file.h>
#include <cavity/mesh/physical_groups.h>
#include <cavity/mesh/splitting.h>
#include <cavity/mesh/thin_walls.h>
#include <cavity/mesh/untangling.h>

#include <boost/serialization/map.hpp>
#include <boost/serialization/set.hpp>
#include <boost/serialization/string.hpp>

namespace Cavity
{
  using namespace dealii;

  namespace
  {
    namespace fs = std::filesystem;

    /// A private folder for the copy that Gmsh reads. The destructor removes it with all
    /// that is in it.
    struct TemporaryFolder
    {
      TemporaryFolder()
      {
        std::error_code unknown;
        std::string     name =
          (fs::temp_directory_path(unknown) / "gsts-cavity-XXXXXX").string();
        if (mkdtemp(name.data()) == nullptr)
          throw RunError("cannot create the temporary folder " + name + ". Set TMPDIR");
        path = name;
      }

      TemporaryFolder(const TemporaryFolder &)            = delete;
      TemporaryFolder &operator=(const TemporaryFolder &) = delete;

      ~TemporaryFolder()
      {
        std::error_code ignored;
        fs::remove_all(path, ignored);
      }

      fs::path path;
    };

    /// Check the coordinates of the nodes that the elements use, choose the origin of the
    /// @p mesh, and measure all nodes from there.
    void move_to_origin(ElementMesh &mesh)
    {
      Point<3> lower(mesh.nodes[mesh.blocks[0].nodes[0]]);
      Point<3> upper = lower;
      for (const ElementBlock &block : mesh.blocks)
        for (const unsigned int node : block.nodes)
          for (unsigned int d = 0; d < 3; ++d)
            {
              if (!std::isfinite(mesh.nodes[node][d]))
                throw InputError("one of its coordinates is not a finite number");
              lower[d] = std::min(lower[d], mesh.nodes[node][d]);
              upper[d] = std::max(upper[d], mesh.nodes[node][d]);
            }

      // The variation of z that counts as rounding, relative to the size of the mesh.
      constexpr double flatness = 1e-9;
      if (mesh.dimension == 2 && upper[2] - lower[2] > flatness * lower.distance(upper))
        throw InputError("it does not lie in a plane of constant z, as a 2D mesh must");

      if (mesh.dimension == 2)
        {
          // The height of a 2D mesh's plane does not matter.
          lower[2] = 0;
          upper[2] = 0;
          for (Position &node : mesh.nodes)
            node[2] = 0;
        }
      mesh.origin = origin_for(std::pair(lower, upper));
      for (Position &node : mesh.nodes)
        node -= mesh.origin;
    }

    /// A remark such as "746 triangles of order 2, split into 2,238 quadrilaterals".
    /// Since this counts the cells, it also refuses a mesh that has too many.
    std::string describe(const ElementMesh &mesh)
    {
      const bool               is_split = needs_splitting(mesh);
      std::vector<std::string> parts;
      double                   n_cells = 0;
      for (const ElementBlock &block : mesh.blocks)
        {
          parts.push_back(
            concat(with_commas(double(block.size())), ' ', block.topology->plural,
                   block.order > 1 ? concat(" of order ", block.order) : ""));
          n_cells += double(block.size()) * (is_split ? block.topology->n_corners : 1);
        }
      std::string elements = boost::join(parts, " and ");
      if (n_cells > Limits::coarse_cells)
        throw InputError(concat("its ", elements, " exceed the limit of ",
                                with_commas(Limits::coarse_cells), " cells",
                                is_split ? " once they are split" : ""));
      if (!is_split)
        return elements;
      return concat(elements, ", split into ", with_commas(n_cells), ' ',
                    topology_of(mesh.dimension, 1U << mesh.dimension).plural);
    }

    /**
     * Find the boundaries that are polygons in place of a curve, and return the bulges
     * that make the free-slip ones smooth. The others stay, with a note in the @p file.
     *
     * At a vertex of a polygon, u . n = 0 for both faces means u = 0. So under refinement
     * the flow along a free-slip polygon would stop at every vertex, and would not
     * converge to that along the curve. This is known as Babuska's paradox.
     */
    Bulges round_sliding_walls(const ElementMesh        &mesh,
                               const std::vector<Facet> &boundary,
                               const Walls              &walls,
                               const BoundaryConditions &conditions,
                               MeshFile                 &file)
    {
      const PolygonWalls polygons(mesh, boundary, walls.ids);

      std::set<types::boundary_id> sliding;
      for (const BoundaryValue &condition : conditions.free_slip)
        for (const types::boundary_id id : walls.names.ids_named(condition.boundary))
          sliding.insert(id);

      file.inexact_walls = polygons.curved_boundaries();
      std::vector<std::string> rounded, kept;
      for (const types::boundary_id id : file.inexact_walls)
        if (sliding.count(id) != 0)
          rounded.push_back(quote(walls.names.label(id)));
        else
          kept.push_back(quote(walls.names.label(id)));
      for (const Facet &facet : boundary)
        if (facet.is_curved)
          file.inexact_walls.insert(walls.ids.at(side_key(facet.corners)));

      const std::string remedy =
        "draw it with arcs or splines, and name the .geo script in Geometry/File or "
        "mesh it with 'gmsh -order 2', without Mesh.SecondOrderLinear";
      if (!rounded.empty())
        file.remarks.push_back("free slip on " + boost::join(rounded, ", ") +
                               " follows a smooth wall through the vertices");
      if (!rounded.empty() && mesh.dimension == 3)
        file.notes.push_back("a smooth free-slip surface can only be guessed from flat "
                             "faces, and has a little friction. To avoid that, " +
                             remedy);
      if (!kept.empty())
        file.notes.push_back(
          "refinement keeps the straight faces of " + boost::join(kept, ", ") +
          ", so the flow and the force converge to those of a polygon. For a curved "
          "wall, " +
          remedy);
      return polygons.bulges(sliding);
    }

    /// All steps from the elements of a file to cells that deal.II can use: find the
    /// boundary and name it, curve it, split the elements, and cut along thin walls.
    MeshFile make_cells(ElementMesh mesh, const BoundaryConditions &conditions)
    {
      if (mesh.blocks.empty() || mesh.blocks[0].nodes.empty())
        throw InputError(concat("it has no cells for Dimension = ", mesh.dimension,
                                ". Once there are physical groups, Gmsh saves only their "
                                "elements, so the domain needs one too"));
      remove_repeated_elements(mesh);

      MeshFile file;
      file.remarks.push_back(describe(mesh));
      move_to_origin(mesh);
      file.origin = mesh.origin;
      check_node_order(mesh);

      std::set<SideKey>        interior;
      const std::vector<Facet> boundary = find_boundary(mesh, interior);
      const Walls              walls(mesh, boundary, interior, conditions.names());
      file.boundaries = walls.names;
      file.remarks.insert(file.remarks.end(), walls.remarks.begin(), walls.remarks.end());
      file.notes = walls.notes;
      if (const auto where = find_coincident(mesh, boundary))
        file.notes.push_back("boundary faces coincide at " + mesh.place_of(*where) +
                             ", and act as a wall there. If none is meant, merge the "
                             "nodes, as Gmsh's 'Coherence' does");

      Bulges bulges   = round_sliding_walls(mesh, boundary, walls, conditions, file);
      file.is_rounded = !bulges.empty();
      bend_thin_layers(mesh, boundary, walls.ids, bulges);
      const std::vector<Position> tangled = flatten_tangled_elements(mesh, bulges);
      if (!tangled.empty())
        file.notes.push_back(
          concat("the curved wall would turn ", tangled.size(),
                 " of the elements inside out, the first at ", mesh.place_of(tangled[0]),
                 ", so these are flattened. The wall is not round there, which "
                 "no refinement mends. Mesh it more finely"));

      file.knows_true_walls = mesh.deviations && tangled.empty() && !file.is_rounded;

      // A boundary may consist of several of the script's curves, and takes the largest
      // of their deviations.
      for (const auto &[side, deviation] :
           mesh.deviations.value_or(std::map<SideKey, double>()))
        if (const auto id = walls.ids.find(side); id != walls.ids.end())
          file.deviations[id->second] = std::max(file.deviations[id->second], deviation);

      file.cells = split_elements(mesh, bulges, walls.ids);
      cut_thin_walls(mesh, walls.thin, file.cells);
      file.is_fine = needs_splitting(mesh) || mesh.blocks[0].order > 1;
      return file;
    }

    /// Make cells of the last of a script's @p meshes that can be used as it is. Each
    /// follows the walls more closely than the one before, but that can turn coarse
    /// elements inside out. The first mesh is the last resort.
    MeshFile best_cells(std::vector<ElementMesh>  meshes,
                        const BoundaryConditions &conditions)
    {
      for (; meshes.size() > 1; meshes.pop_back())
        try
          {
            if (MeshFile file = make_cells(std::move(meshes.back()), conditions);
                file.knows_true_walls)
              return file;
          }
        catch (const InputError &)
          {
            // If the input is at fault, the first mesh will throw too.
          }
      return make_cells(std::move(meshes[0]), conditions);
    }

    /// Read the file with the library that knows its format.
    std::vector<ElementMesh> read_elements(const GeometrySettings &geometry,
                                           Region                 &region,
                                           const fs::path         &folder)
    {
      const fs::path &file = geometry.file;
      const bool      is_ucd =
        extension_of(file) == ".ucd" ||
        (extension_of(file) == ".inp" &&
         !is_abaqus(normalize_text(read_file(file, Limits::mesh_bytes))));
      if (!is_ucd)
        return read_with_gmsh(geometry, region, folder);
      return {geometry.dimension == 2 ? read_with_grid_in<2>(file, region) :
                                        read_with_grid_in<3>(file, region)};
    }

    /// What the child process does: read the file, and make cells of its fluid.
    MeshFile read_cells(const GeometrySettings &geometry, const fs::path &folder)
    {
      Region                   region(geometry.region);
      std::vector<ElementMesh> meshes = read_elements(geometry, region, folder);
      region.check_names();
      for (ElementMesh &mesh : meshes)
        {
          for (Position &node : mesh.nodes)
            node *= geometry.scale;
          mesh.is_part = !geometry.region.empty();
        }

      MeshFile file = best_cells(std::move(meshes), geometry.boundaries);
      for (auto &[id, deviation] : file.deviations)
        deviation *= geometry.scale;
      if (const std::string remark = region.remark(); !remark.empty())
        file.remarks.push_back(remark);
      return file;
    }

    /// The time and memory after which we give up on a @p file. They are several times
    /// what a sound file of its size needs on a slow machine.
    Budget budget_for(const fs::path &file)
    {
      // Both grow linearly with the size of the file.
      constexpr double base_seconds = 10, seconds_per_byte = 3e-6, base_bytes = 5e8,
                       bytes_per_byte = 300;
      const double memory             = available_memory();
      if (extension_of(file) == ".geo")
        return {Limits::script_seconds, std::min(memory, Limits::script_bytes)};
      std::error_code missing;
      const double    size =
        fs::is_regular_file(file, missing) ? double(fs::file_size(file, missing)) : 0;
      return {base_seconds + seconds_per_byte * size,
              std::min(memory, base_bytes + bytes_per_byte * size)};
    }
  } // namespace

  std::string extension_of(const fs::path &file)
  {
    return canonical(file.extension().string());
  }

  MeshFile read_mesh_file(const GeometrySettings &geometry)
  {
    const fs::path                &file = geometry.file;
    std::optional<TemporaryFolder> folder;
    collectively([&] {
      if (this_rank() == 0)
        folder.emplace();
    });

    try
      {
        const auto work = [&] {
          return Utilities::pack(read_cells(geometry, folder->path),
                                 /*allow_compression=*/false);
        };
        const std::string on_exit = extension_of(file) == ".geo" ?
                                      "its command Exit ends Gmsh before the mesh can be "
                                      "taken. Remove that command" :
                                      "its reader gave up, so it is damaged";
        return Utilities::unpack<MeshFile>(run_isolated(work, budget_for(file), on_exit),
                                           false);
      }
    catch (const InputError &error)
      {
        // The messages of read_file() have the name of the file already.
        const bool names_file = boost::starts_with(error.what(), "cannot read");
        geometry.reject("Geometry/File",
                        (names_file ? "" : "cannot use " + file.string() + ": ") +
                          error.what());
      }
  }
} // namespace Cavity
