#include <cavity/base/parallel.h>
#include <cavity/mesh/cell_vertices.h>
#include <cavity/postprocess/stream_function.h>

#include <deal.II/grid/grid_tools.h>

#include <queue>

namespace Cavity
{
  using namespace dealii;

  namespace
  {
    using Cell = ArrayView<const Sample<2>>;

    /// Fluxes through the lines that the samples of a cell lie on. They are exact, since
    /// both the velocity and the line are polynomials that the samples determine.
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

      /// The rise of psi from the start of a line to its sample number @p end.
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
      Table<3, double> weights;
    };

    /// psi at a vertex, and a bound on the error that its path gathered.
    struct Estimate
    {
      double error = std::numeric_limits<double>::max();
      double psi   = 0;
    };

    /// For each active cell, the numbers of its vertices. psi is not periodic, so a
    /// vertex on a periodic boundary has one for each side.
    std::vector<std::array<unsigned int, 4>> number_vertices(const Flow<2> &flow,
                                                             unsigned int  &count)
    {
      const Triangulation<2> &mesh = flow.space.mesh();
      count                        = mesh.n_vertices();
      std::vector<std::array<unsigned int, 4>>    numbers(mesh.n_active_cells());
      std::map<std::array<long, 3>, unsigned int> images;
      for (const auto &cell : mesh.active_cell_iterators())
        for (const unsigned int v : cell->vertex_indices())
          {
            unsigned int &number = numbers[cell->active_cell_index()][v] =
              cell->vertex_index(v);
            if (!flow.domain.periodic)
              continue;
            const Tensor<1, 2> shift =
              (flow.space.mapping.get_vertices(cell)[v] - cell->vertex(v)) * 1e6 /
              flow.domain.size;
            if (shift.norm() > 1)
              {
                const auto [image, is_new] = images.insert(
                  {{{number, std::lround(shift[0]), std::lround(shift[1])}}, count});
                number = image->second;
                count += is_new ? 1 : 0;
              }
          }
      return numbers;
    }

    /// Dijkstra's shortest paths over the mesh edges, with the error as their length.
    class Paths
    {
    public:
      Paths(const Flow<2> &flow, const Samples<2> &samples, const LineFlux &flux)
        : mesh(flow.space.mesh())
      {
        unsigned int count = 0;
        vertices_of        = number_vertices(flow, count);
        at_vertex.resize(count);
        first_edge.assign(count, none);
        edges.reserve(8 * samples.cells.size());
        for (std::size_t c = 0; c < samples.cells.size(); ++c)
          add_edges(samples.cells[c],
                    CellVertices<2>(flow.space.mapping, samples.cells[c]).volume(),
                    samples.of_cell(c), flux);
        start_on_wall(flow, samples);

        // A better path may lead through another rank, so the ranks take turns.
        do
          spread();
        while (exchange_with_neighbours());
      }

      unsigned int vertex(const Triangulation<2>::active_cell_iterator &cell,
                          const unsigned int                            v) const
      {
        return vertices_of[cell->active_cell_index()][v];
      }

      std::vector<Estimate> at_vertex;

    private:
      static constexpr unsigned int none = -1;

      struct Edge
      {
        unsigned int to, next;
        double       error, rise;
      };

      void add_edges(const Triangulation<2>::active_cell_iterator &cell,
                     const double                                  area,
                     const Cell                                   &samples,
                     const LineFlux                               &flux)
      {
        double divergence = 0;
        for (const Sample<2> &sample : samples)
          divergence += std::abs(sample.divergence) / double(samples.size());
        const double leak = divergence * area;

        for (const unsigned int face : cell->face_indices())
          {
            const unsigned int direction = 1 - face / 2;
            const unsigned int line      = face % 2 * flux.degree;
            const double       rise = flux.rise(samples, direction, line, flux.degree);

            // On the boundary only rounding is lost, and nothing on a wall at rest.
            const double error = cell->at_boundary(face) ? 1e-14 * std::abs(rise) : leak;
            const auto   end   = [&](const unsigned int which) {
              return vertex(cell, GeometryInfo<2>::face_to_cell_vertices(face, which));
            };
            link(end(0), {end(1), none, error, rise});
            link(end(1), {end(0), none, error, -rise});
          }
      }

      void link(const unsigned int from, Edge edge)
      {
        edge.next        = first_edge[from];
        first_edge[from] = edges.size();
        edges.push_back(edge);
      }

      /// At the lowest boundary vertex, on a no-slip wall if there is one.
      void start_on_wall(const Flow<2> &flow, const Samples<2> &samples)
      {
        std::array<double, 3> lowest{{std::numeric_limits<double>::max()}};
        unsigned int          start = none;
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
                  const std::array<double, 3> rank{
                    {at_rest ? 0. : 1., place[1], place[0]}};
                  if (rank < lowest)
                    std::tie(lowest, start) = std::pair(rank, vertex(cell, v));
                }

        const auto all = Utilities::MPI::all_gather(world(), lowest);
        if (start != none && lowest == *std::min_element(all.begin(), all.end()))
          offer(start, {0, 0});
      }

      void offer(const unsigned int vertex, const Estimate &estimate)
      {
        if (estimate.error < at_vertex[vertex].error)
          {
            at_vertex[vertex] = estimate;
            queue.emplace(estimate.error, vertex);
          }
      }

      void spread()
      {
        while (!queue.empty())
          {
            const auto [error, vertex] = queue.top();
            queue.pop();
            if (error == at_vertex[vertex].error)
              for (unsigned int e = first_edge[vertex]; e != none; e = edges[e].next)
                offer(edges[e].to,
                      {error + edges[e].error, at_vertex[vertex].psi + edges[e].rise});
          }
      }

      /// Whether any rank learnt of a better path.
      bool exchange_with_neighbours()
      {
        using Message  = std::array<double, 8>;
        using Iterator = Triangulation<2>::active_cell_iterator;
        GridTools::exchange_cell_data_to_ghosts<Message, Triangulation<2>>(
          mesh,
          [&](const Iterator &cell) {
            Message message{};
            for (const unsigned int v : cell->vertex_indices())
              {
                message[v]     = at_vertex[vertex(cell, v)].error;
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

      const Triangulation<2>                                                &mesh;
      std::vector<std::array<unsigned int, 4>>                               vertices_of;
      std::vector<unsigned int>                                              first_edge;
      std::vector<Edge>                                                      edges;
      std::priority_queue<Candidate, std::vector<Candidate>, std::greater<>> queue;
    };

    /// Between two known values on a line, follow the flux and share out the mismatch.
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

  void add_stream_function(const Flow<2> &flow, Samples<2> &samples)
  {
    const unsigned int k = samples.degree;
    const LineFlux     flux(k);
    const Paths        paths(flow, samples, flux);

    for (std::size_t c = 0; c < samples.cells.size(); ++c)
      {
        Sample<2> *const cell = &samples.points[c * samples.per_cell];
        for (const unsigned int v : samples.cells[c]->vertex_indices())
          cell[flux.index(0, v / 2 * k, v % 2 * k)].stream_function =
            paths.at_vertex[paths.vertex(samples.cells[c], v)].psi;

        // First the edges. An inner sample lies on two lines, and takes the mean.
        for (const unsigned int direction : {0, 1})
          for (const unsigned int line : {0U, k})
            fill_line(flux, cell, direction, line, 1);
        for (const unsigned int direction : {0, 1})
          for (unsigned int line = 1; line < k; ++line)
            fill_line(flux, cell, direction, line, 0.5);
      }
  }
} // namespace Cavity
