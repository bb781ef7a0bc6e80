#include <cavity/mesh/cell_vertices.h>
#include <cavity/postprocess/stream_function.h>

#include <deal.II/grid/grid_tools.h>

#include <boost/container/small_vector.hpp>
#include <boost/range/adaptor/reversed.hpp>

#include <queue>

// The stream function psi follows from integrating d psi = u dy - v dx, in three steps.
//
//  1. LineFlux gives the rise of psi along each edge of the mesh, exactly.
//  2. Paths adds these rises up, from one vertex on a wall to all others. Two paths to a
//     vertex disagree by the integral of div u over the region between them. So an edge
//     costs the integral of |div u| over its cell, and the cheapest path is taken. Its
//     cost estimates the error of psi there.
//  3. fill_line() goes on from the vertices to the other samples of each cell.
//
// The same search with another cost finds the separatrices, the streamlines that bound
// the vortices. They give a vortex its strength, and a streamline its colour.

namespace Cavity
{
  using namespace dealii;

  namespace
  {
    using Cell = ArrayView<const Sample<2>>;

    /// The samples of a cell lie on a grid of lines, and this class integrates the flux
    /// through those lines. The result is exact, since both the velocity and the line are
    /// polynomials that the samples determine.
    class LineFlux
    {
    public:
      explicit LineFlux(const unsigned int degree)
        : degree(degree)
        , weights(degree + 1, degree + 1, degree + 1)
      {
        const SampleBasis basis(degree);
        const QGauss<1>   gauss(degree);
        for (unsigned int end = 0; end <= degree; ++end)
          for (unsigned int q = 0; q < gauss.size(); ++q)
            {
              const double length = double(end) / degree;
              const auto   values = basis.values(length * gauss.point(q)[0]);
              const auto   slopes = basis.values(length * gauss.point(q)[0], 1);
              for (unsigned int i = 0; i <= degree; ++i)
                for (unsigned int j = 0; j <= degree; ++j)
                  weights(end, i, j) += length * gauss.weight(q) * values[i] * slopes[j];
            }
      }

      /// The index of the sample at @p place on line number @p line along @p direction.
      unsigned int index(const unsigned int direction,
                         const unsigned int line,
                         const unsigned int place) const
      {
        return direction == 0 ? line * (degree + 1) + place : place * (degree + 1) + line;
      }

      /// The rise of psi from the start of a line to its sample number @p end. With the
      /// Lagrange polynomials l_i of the line's parameter s, it is
      ///
      ///     sum over i and j of (u_i y_j - v_i x_j) * integral of l_i l_j' ds.
      ///
      /// The positions count from the line's start, which keeps their digits in a tiny
      /// cell.
      double rise(const Cell        &cell,
                  const unsigned int direction,
                  const unsigned int line,
                  const unsigned int end) const
      {
        const Point<2> &start = cell[index(direction, line, 0)].position;
        double          sum   = 0;
        for (unsigned int j = 1; j <= degree; ++j)
          {
            const Tensor<1, 2> step = cell[index(direction, line, j)].position - start;
            for (unsigned int i = 0; i <= degree; ++i)
              {
                const Tensor<1, 2> &u = cell[index(direction, line, i)].velocity;
                sum += weights(end, i, j) * (u[0] * step[1] - u[1] * step[0]);
              }
          }
        return sum;
      }

      const unsigned int degree;

    private:
      /// Entry (end, i, j) is the integral of Lagrange polynomial i times the derivative
      /// of polynomial j, from the line's start to its sample number `end`.
      dealii::Table<3, double> weights;
    };

    /// The best path so far to a vertex: its cost, and the value of psi at its end. A
    /// vertex that no path has reached has the largest possible cost.
    struct Estimate
    {
      double cost = std::numeric_limits<double>::max();
      double psi  = 0;
    };

    /// Dijkstra's algorithm for the cheapest paths, on the graph of the mesh edges. Each
    /// rank has the edges of its own cells, and learns of paths through the others' cells
    /// from its ghost cells.
    class Paths
    {
    public:
      Paths(const Flow<2> &flow, const Samples<2> &samples, const LineFlux &flux)
        : mesh(flow.space.mesh())
        , vertices_of(mesh.n_active_cells())
      {
        const unsigned int n_vertices = number_vertices(flow);
        edges_from.resize(n_vertices);
        for (std::size_t c = 0; c < samples.cells.size(); ++c)
          add_edges(samples.cells[c],
                    CellVertices<2>(flow.space.mapping, samples.cells[c]).volume(),
                    samples.of_cell(c), flux);
      }

      /// Find psi at the vertices. A path costs the error that integrating along it may
      /// add.
      std::vector<Estimate> integrate(const Flow<2> &flow, const Samples<2> &samples)
      {
        at_vertex.assign(edges_from.size(), {});
        start_on_wall(flow, samples);
        return search([](const Estimate &from, const Edge &edge) {
          return Estimate{from.cost + edge.error, from.psi + edge.rise};
        });
      }

      /// For each vertex, the value of @p sign times psi on the separatrix of a minimum
      /// there. A contour round the minimum is closed until it reaches the boundary,
      /// which it does through the lowest saddle. So that value is the least, over all
      /// paths to the boundary, of the largest value on the path. This is the cost that
      /// Dijkstra's algorithm then minimizes.
      std::vector<Estimate> separatrices(const Samples<2>            &samples,
                                         const std::vector<Estimate> &psi,
                                         const double                 sign)
      {
        at_vertex.assign(edges_from.size(), {});
        for (const auto &cell : samples.cells)
          for (const unsigned int face : cell->face_indices())
            for (unsigned int end = 0; end < 2 && cell->at_boundary(face); ++end)
              {
                const unsigned int v =
                  vertex(cell, GeometryInfo<2>::face_to_cell_vertices(face, end));
                offer(v, {sign * psi[v].psi});
              }
        return search([&](const Estimate &from, const Edge &edge) {
          return Estimate{std::max(from.cost, sign * psi[edge.to].psi)};
        });
      }

      /// The number in the graph of vertex @p v of @p cell.
      unsigned int vertex(const ActiveCellIterator<2> &cell, const unsigned int v) const
      {
        return vertices_of[cell->active_cell_index()][v];
      }

      /// The flux that each of the samples' cells fails to conserve, the integral of |div
      /// u|.
      std::vector<double> flux_defects;

    private:
      /// A mesh edge in one direction: where it leads, and what it adds to the error
      /// and to psi.
      struct Edge
      {
        unsigned int to;
        double       error, rise;
      };

      /// Fill `vertices_of`, and return the number of vertices in the graph. psi is not
      /// periodic, so a vertex on a periodic boundary gets a new number for each place to
      /// which the mapping shifts it.
      unsigned int number_vertices(const Flow<2> &flow)
      {
        std::map<std::array<long, 3>, unsigned int> images;
        for (const auto &cell : mesh.active_cell_iterators())
          for (const unsigned int v : cell->vertex_indices())
            {
              unsigned int &number = vertices_of[cell->active_cell_index()][v];
              number               = cell->vertex_index(v);
              if (!flow.domain.periodic)
                continue;

              // In millionths of the domain, so that equal shifts round to equal keys.
              const Tensor<1, 2> shift =
                (flow.space.mapping.get_vertices(cell)[v] - cell->vertex(v)) * 1e6 /
                flow.domain.size;
              if (shift.norm() > 1)
                {
                  const std::array<long, 3> image{
                    {number, std::lround(shift[0]), std::lround(shift[1])}};
                  images.emplace(image, mesh.n_vertices() + images.size());
                  number = images.at(image);
                }
            }
        return mesh.n_vertices() + images.size();
      }

      /// Add the four edges of @p cell to the graph. Passing on one side of the cell or
      /// on the other changes psi by at most the integral of |div u| over it. That is its
      /// entry in `flux_defects`, and the cost of each of its edges inside the domain.
      void add_edges(const ActiveCellIterator<2> &cell,
                     const double                 area,
                     const Cell                  &samples,
                     const LineFlux              &flux)
      {
        double divergence = 0;
        for (const Sample<2> &sample : samples)
          divergence += std::abs(sample.divergence) / double(samples.size());

        // The corners of a thin, bent cell may enclose a negative area.
        const double defect = flux_defects.emplace_back(divergence * std::abs(area));

        for (const unsigned int face : cell->face_indices())
          {
            // Faces 0 and 1 are the first and the last line of samples along y, and faces
            // 2 and 3 those along x.
            const unsigned int direction = 1 - face / 2;
            const unsigned int line      = face % 2 * flux.degree;
            const double       rise = flux.rise(samples, direction, line, flux.degree);

            // On the boundary only rounding is lost, and nothing on a wall at rest.
            constexpr double relative_rounding = 1e-14;
            const double     error =
              cell->at_boundary(face) ? relative_rounding * std::abs(rise) : defect;
            const auto end = [&](const unsigned int which) {
              return vertex(cell, GeometryInfo<2>::face_to_cell_vertices(face, which));
            };
            edges_from[end(0)].push_back({end(1), error, rise});
            edges_from[end(1)].push_back({end(0), error, -rise});
          }
      }

      /// Set psi to zero at one vertex of the whole mesh: the lowest on a no-slip wall,
      /// or the lowest on any boundary if there is no such wall. The choice is geometric,
      /// so it does not depend on the number of ranks.
      void start_on_wall(const Flow<2> &flow, const Samples<2> &samples)
      {
        std::array<double, 3> lowest{{std::numeric_limits<double>::max()}};
        unsigned int          start = numbers::invalid_unsigned_int;
        for (const auto &cell : samples.cells)
          for (const unsigned int face : cell->face_indices())
            if (const auto id = flow.domain.boundary_of(cell, face))
              for (const unsigned int end : {0, 1})
                {
                  const unsigned int v =
                    GeometryInfo<2>::face_to_cell_vertices(face, end);
                  const Point<2> place = flow.space.mapping.get_vertices(cell)[v];
                  const bool     at_rest =
                    flow.model.boundaries.at(*id).kind == BoundaryKind::no_slip;

                  // Arrays compare entry by entry: the kind of wall, then y, then x.
                  const std::array<double, 3> key{
                    {at_rest ? 0. : 1., place[1], place[0]}};
                  if (key < lowest)
                    {
                      lowest = key;
                      start  = vertex(cell, v);
                    }
                }

        const auto all = Utilities::MPI::all_gather(world(), lowest);
        if (start != numbers::invalid_unsigned_int &&
            lowest == *std::min_element(all.begin(), all.end()))
          offer(start, {0, 0});
      }

      /// Accept @p estimate if it is better than what @p vertex has, and queue the vertex
      /// so that its neighbours will hear of it.
      void offer(const unsigned int vertex, const Estimate &estimate)
      {
        if (estimate.cost < at_vertex[vertex].cost)
          {
            at_vertex[vertex] = estimate;
            queue.emplace(estimate.cost, vertex);
          }
      }

      /// Dijkstra's loop: pass the best queued estimate on to the neighbours, until none
      /// is left. An entry of the queue is out of date if its vertex has improved since.
      /// Of two equally good edges, the one that was added last wins.
      template <typename Step>
      std::vector<Estimate> search(const Step &step)
      {
        // A better path may lead through another rank, so the ranks take turns.
        do
          while (!queue.empty())
            {
              const auto [cost, vertex] = queue.top();
              queue.pop();
              if (cost == at_vertex[vertex].cost)
                for (const Edge &edge : boost::adaptors::reverse(edges_from[vertex]))
                  offer(edge.to, step(at_vertex[vertex], edge));
            }
        while (exchange_with_neighbours());
        return std::move(at_vertex);
      }

      /// Offer our estimates to the ranks that have our cells as ghosts, and return
      /// whether any rank has learnt of a better path.
      bool exchange_with_neighbours()
      {
        // A message holds the costs at a cell's four vertices, and then their psi.
        using Message  = std::array<double, 8>;
        using Iterator = ActiveCellIterator<2>;
        GridTools::exchange_cell_data_to_ghosts<Message, Triangulation<2>>(
          mesh,
          [&](const Iterator &cell) {
            Message message{};
            for (const unsigned int v : cell->vertex_indices())
              {
                message[v]     = at_vertex[vertex(cell, v)].cost;
                message[4 + v] = at_vertex[vertex(cell, v)].psi;
              }
            return message;
          },
          [&](const Iterator &cell, const Message &message) {
            for (const unsigned int v : cell->vertex_indices())
              offer(vertex(cell, v), {message[v], message[4 + v]});
          });
        return Utilities::MPI::max(queue.empty() ? 0U : 1U, world()) != 0;
      }

      using Candidate = std::pair<double, unsigned int>;

      const Triangulation<2> &mesh;
      std::vector<Estimate>   at_vertex;

      /// For each active cell, the numbers of its vertices in the graph.
      std::vector<std::array<unsigned int, 4>> vertices_of;

      /// Most vertices lie in four cells, each of which gives them two edges.
      std::vector<boost::container::small_vector<Edge, 8>> edges_from;

      /// The vertices whose neighbours are still to be visited, cheapest first.
      std::priority_queue<Candidate, std::vector<Candidate>, std::greater<>> queue;
    };

    /// The Surroundings of each cell: the innermost separatrices and the least error of
    /// its four vertices. A maximum of psi is a minimum of -psi, so one search with
    /// either sign serves both kinds of vortex.
    std::vector<Surroundings> surroundings_of(const Samples<2>            &samples,
                                              Paths                       &paths,
                                              const std::vector<Estimate> &psi)
    {
      const std::vector<Estimate> of_minima = paths.separatrices(samples, psi, 1),
                                  of_maxima = paths.separatrices(samples, psi, -1);

      constexpr double          unreached = Estimate().cost;
      double                    low = unreached, high = -unreached;
      std::vector<Surroundings> result(samples.cells.size(),
                                       {unreached, -unreached, unreached});
      for (std::size_t c = 0; c < result.size(); ++c)
        for (const unsigned int v : samples.cells[c]->vertex_indices())
          {
            const unsigned int vertex    = paths.vertex(samples.cells[c], v);
            const double       psi_error = psi[vertex].cost + paths.flux_defects[c];
            result[c] = {std::min(result[c].clockwise, of_minima[vertex].cost),
                         std::max(result[c].anticlockwise, -of_maxima[vertex].cost),
                         std::min(result[c].error, psi_error)};
            low       = std::min(low, psi[vertex].psi);
            high      = std::max(high, psi[vertex].psi);
          }

      // A domain that is periodic all round has no boundary for a contour to reach. The
      // middle of the range then divides the two kinds of vortex.
      const double middle =
        (Utilities::MPI::min(low, world()) + Utilities::MPI::max(high, world())) / 2;
      for (Surroundings &cell : result)
        if (cell.clockwise == unreached)
          cell = {middle, middle, cell.error};
      return result;
    }

    /// Add @p weight times psi to the inner samples of a line whose ends have their
    /// values. The flux along the line does not quite match the difference between the
    /// ends, so the mismatch is spread evenly.
    void fill_line(const LineFlux    &flux,
                   Sample<2> *const   cell,
                   const unsigned int direction,
                   const unsigned int line,
                   const double       weight)
    {
      const unsigned int k = flux.degree;
      const Cell         samples(cell, std::size_t(k + 1) * (k + 1));
      const double       first = cell[flux.index(direction, line, 0)].stream_function;
      const double       last  = cell[flux.index(direction, line, k)].stream_function;

      const double mismatch = last - first - flux.rise(samples, direction, line, k);
      for (unsigned int place = 1; place < k; ++place)
        cell[flux.index(direction, line, place)].stream_function +=
          weight *
          (first + flux.rise(samples, direction, line, place) + mismatch * place / k);
    }
  } // namespace

  // First the vertices, by their best paths, and then the samples within each cell.
  void add_stream_function(const Flow<2> &flow, Samples<2> &samples)
  {
    const unsigned int          k = samples.degree;
    const LineFlux              flux(k);
    Paths                       paths(flow, samples, flux);
    const std::vector<Estimate> psi = paths.integrate(flow, samples);
    samples.surroundings            = surroundings_of(samples, paths, psi);

    for (std::size_t c = 0; c < samples.cells.size(); ++c)
      {
        Sample<2> *const cell = &samples.points[c * samples.per_cell];

        // Vertex v is at the end v % 2 in x and the end v / 2 in y.
        for (const unsigned int v : samples.cells[c]->vertex_indices())
          cell[flux.index(0, v / 2 * k, v % 2 * k)].stream_function =
            psi[paths.vertex(samples.cells[c], v)].psi;

        // The edges come first, since they give the inner lines their ends. An inner
        // sample lies on two lines, and takes the mean of their values.
        for (const unsigned int direction : {0, 1})
          for (const unsigned int line : {0U, k})
            fill_line(flux, cell, direction, line, 1);
        for (const unsigned int direction : {0, 1})
          for (unsigned int line = 1; line < k; ++line)
            fill_line(flux, cell, direction, line, 0.5);
      }
  }
} // namespace Cavity
