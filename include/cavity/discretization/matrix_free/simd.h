#pragma once

#include <array>
#include <cstddef>

namespace Cavity
{
  /// The width of the SIMD registers that this file is compiled for, counted in doubles.
#if defined(CAVITY_NO_WIDE_SIMD)
  constexpr std::size_t simd_doubles = 1;
#elif defined(__AVX512F__)
  constexpr std::size_t simd_doubles = 8;
#elif defined(__AVX__)
  constexpr std::size_t simd_doubles = 4;
#else
  constexpr std::size_t simd_doubles = 2;
#endif

  /// How many cells are worked on at once. Together they are a batch.
  template <typename Number>
  constexpr unsigned int lanes = simd_doubles == 1 ?
                                   1 :
                                   simd_doubles * sizeof(double) / sizeof(Number);

  /// The definition behind Simd.
  template <typename Number>
  struct SimdType
  {
    using type [[gnu::vector_size(lanes<Number> * sizeof(Number))]] = Number;
  };

  /// One number for each cell of a batch. This is the vector extension of GCC and Clang,
  /// since VectorizedArray has one lane if deal.II was built without SIMD, as Debian's
  /// is.
  template <typename Number>
  using Simd = typename SimdType<Number>::type;

  template <int dim, typename Number>
  using SimdVector = std::array<Simd<Number>, dim>;

  template <int dim, typename Number>
  using SimdTensor = std::array<SimdVector<dim, Number>, dim>;
} // namespace Cavity
