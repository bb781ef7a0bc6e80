cmake_minimum_required(VERSION 3.21)
project(every_name C CXX)

find_package(deal.II 9.4 REQUIRED HINTS ${DEAL_II_DIR} $ENV{DEAL_II_DIR})
find_package(GSTS 1.2 REQUIRED)

if(NOT CMAKE_BUILD_TYPE)
  set(CMAKE_BUILD_TYPE Release)
endif()

add_executable(every_name every_name.cc)
deal_ii_setup_target(every_name)
target_link_libraries(every_name GSTS::gsts)
