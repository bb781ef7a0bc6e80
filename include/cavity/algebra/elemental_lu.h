#pragma once

#include <cavity/algebra/sparse_lu.h>

namespace Cavity
{
  using ElementalLU = SparseLU;
} // namespace Cavity
