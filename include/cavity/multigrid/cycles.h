#pragma once

#include <cavity/multigrid/geometric_cycle.h>
#include <cavity/multigrid/low_order_cycle.h>
