#include <cavity/base/text.h>
#include <cavity/output/matrix_market.h>

#include <boost/serialization/string.hpp>

// Matrix Market is NIST's text format for matrices, which SciPy reads with mmread(). Each
// rank turns its own rows into text, and rank 0 joins the texts.

namespace Cavity
{
  namespace
  {
    /// On rank 0, the texts of all ranks in their order.
    std::string gathered(const std::string &text)
    {
      // MPI counts bytes in an int, so a long text travels in parts.
      constexpr std::size_t part_size = 100000;
      const std::size_t     size      = dealii::Utilities::MPI::max(text.size(), world());

      std::vector<std::string> texts(n_ranks());
      for (std::size_t start = 0; start < size; start += part_size)
        {
          const std::vector<std::string> parts = dealii::Utilities::MPI::gather(
            world(), text.substr(std::min(start, text.size()), part_size));
          for (std::size_t rank = 0; rank < parts.size(); ++rank)
            texts[rank] += parts[rank];
        }
      return boost::join(texts, "");
    }

    /// The coordinate format: the sizes, and then a line for each nonzero entry with its
    /// row and its column, which count from 1.
    std::string matrix_text(const Matrix &matrix)
    {
      std::string   entries;
      std::uint64_t count = 0;
      for (const auto row : matrix.locally_owned_range_indices())
        for (auto entry = matrix.begin(row), end = matrix.end(row); entry != end; ++entry)
          if (entry->value() != 0)
            {
              entries += std::to_string(row + 1) + ' ' +
                         std::to_string(entry->column() + 1) + ' ' +
                         full_precision(entry->value()) + '\n';
              ++count;
            }

      const std::string head =
        concat("%%MatrixMarket matrix coordinate real general\n", matrix.m(), ' ',
               matrix.locally_owned_domain_indices().size(), ' ',
               dealii::Utilities::MPI::sum(count, world()), '\n');
      return head + gathered(entries);
    }

    /// The array format: one value a line, the velocity before the pressure.
    std::string vector_text(const FlowVector &vector)
    {
      std::string text =
        concat("%%MatrixMarket matrix array real general\n", vector.size(), " 1\n");
      for (unsigned int block = 0; block < 2; ++block)
        {
          std::string entries;
          for (const double value : vector.block(block))
            entries += full_precision(value) + '\n';
          text += gathered(entries);
        }
      return text;
    }
  } // namespace

  void write_matrix_market(const SaddlePointSystem &system,
                           const FlowVector        &solution,
                           OutputDirectory         &directory)
  {
    directory.write("M.mtx", matrix_text(*system.matrices->M));
    directory.write("E.mtx", matrix_text(*system.matrices->E));
    directory.write("f.mtx", vector_text(system.rhs));
    directory.write("solution.mtx", vector_text(solution));
  }
} // namespace Cavity
