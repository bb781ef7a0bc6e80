#pragma once

#include <array>

namespace Cavity
{
  /// The viscosity nu and the drag alpha of weak_form.h at one point. A Number is a
  /// scalar, or a SIMD vector with one entry for each of several cells. The weak form is
  /// linear in every member.
  template <typename Number>
  struct Coefficients
  {
    Number viscosity{}, drag{};

    /// For the code that averages, scales or copies all of them alike.
    static constexpr std::array members{&Coefficients::viscosity, &Coefficients::drag};

    /// For deal.II, which sends them to other ranks.
    template <typename Archive>
    void serialize(Archive &archive, const unsigned int /*version*/)
    {
      for (const auto member : members)
        archive &this->*member;
    }
  };
} // namespace Cavity
