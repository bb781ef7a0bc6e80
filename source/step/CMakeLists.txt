# Builds step-gsts.cc by itself, in this folder or in a copy of it:
#
#   cmake -S . -B build -DGSTS_CHECKOUT=/path/to/gsts-cavity
#   cmake --build build
#   build/step-gsts
#
# With an installed GSTS, give -DCMAKE_PREFIX_PATH=/its/prefix instead. While you change the
# program, add -DCMAKE_BUILD_TYPE=Debug, which turns on deal.II's assertions.

cmake_minimum_required(VERSION 3.21)
set(CMAKE_BUILD_TYPE Release CACHE STRING "Release or Debug")

find_package(deal.II 9.4 QUIET HINTS ${DEAL_II_DIR} $ENV{DEAL_II_DIR})
if(NOT (DEAL_II_WITH_MPI AND DEAL_II_WITH_P4EST AND DEAL_II_WITH_TRILINOS))
  message(FATAL_ERROR "No deal.II 9.4 or later with MPI, p4est and Trilinos was found. "
    "On Debian, install libdeal.ii-dev. Elsewhere, give -DDEAL_II_DIR=/path/to/deal.II.")
endif()

# This chooses the compiler that deal.II was built with, so it comes before project().
deal_ii_initialize_cached_variables()
project(step-gsts C CXX)

# GSTS is header-only, so a checkout's include folder is all that we need of it.
set(GSTS_CHECKOUT "" CACHE PATH "A checkout of gsts-cavity, in place of an installed GSTS")
if(NOT GSTS_CHECKOUT)
  find_package(GSTS 1 QUIET)
elseif(EXISTS "${GSTS_CHECKOUT}/include/gsts/precondition_gsts.h")
  add_library(GSTS::gsts INTERFACE IMPORTED)
  target_include_directories(GSTS::gsts INTERFACE "${GSTS_CHECKOUT}/include")
  target_compile_features(GSTS::gsts INTERFACE cxx_std_17)
endif()
if(NOT TARGET GSTS::gsts)
  message(FATAL_ERROR "The GSTS headers were not found. Give either\n"
    "  -DGSTS_CHECKOUT=/path/to/gsts-cavity  for a checkout, or\n"
    "  -DCMAKE_PREFIX_PATH=/its/prefix       for an installed GSTS.")
endif()

add_executable(step-gsts step-gsts.cc)
deal_ii_setup_target(step-gsts)

# Without PRIVATE, since deal_ii_setup_target() uses the plain form of this command.
target_link_libraries(step-gsts GSTS::gsts)
