cmake_minimum_required(VERSION 3.21)
set(CMAKE_BUILD_TYPE Release CACHE STRING "Release or Debug")

find_package(deal.II 9.4 REQUIRED HINTS ${DEAL_II_DIR} $ENV{DEAL_II_DIR})
deal_ii_initialize_cached_variables()
project(own_program C CXX)

find_package(GSTS 1 REQUIRED)

add_executable(own_program own_program.cc)
deal_ii_setup_target(own_program)

# Without PRIVATE, since deal_ii_setup_target() uses the plain form of this command.
target_link_libraries(own_program GSTS::gsts)
