cmake_minimum_required(VERSION 3.21)

# The default compiler is deal.II's own, which is often a wrapper such as mpicxx. It must be
# chosen before project().
if(CMAKE_SOURCE_DIR STREQUAL CMAKE_CURRENT_SOURCE_DIR AND NOT DEFINED ENV{CXX})
  find_package(deal.II 9.4 QUIET HINTS ${DEAL_II_DIR} $ENV{DEAL_II_DIR})
  if(EXISTS "${DEAL_II_CXX_COMPILER}")
    set(CMAKE_CXX_COMPILER ${DEAL_II_CXX_COMPILER} CACHE STRING "The C++ compiler")
  endif()
endif()

project(gsts-cavity VERSION 1.2.0 LANGUAGES C CXX
  DESCRIPTION "Adaptive finite elements for viscous flow, solved with GSTS")
include(GNUInstallDirs)

# The method. It needs only the deal.II that the target which uses it is set up with.
add_library(gsts INTERFACE)
add_library(GSTS::gsts ALIAS gsts)
target_compile_features(gsts INTERFACE cxx_std_17)
target_include_directories(gsts INTERFACE
  $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/include>
  $<INSTALL_INTERFACE:${CMAKE_INSTALL_INCLUDEDIR}>)

# FetchContent and add_subdirectory() get the headers and build nothing.
if(NOT PROJECT_IS_TOP_LEVEL)
  return()
endif()

option(CAVITY_PORTABLE "Build for any processor of this architecture, not just this one" OFF)
option(CAVITY_WIDE_SIMD "Use SIMD even if deal.II was built without it" ON)
option(CAVITY_UNITY_BUILD "Compile each source folder as one file, which is faster from scratch" ON)
option(CAVITY_WARNINGS_AS_ERRORS "Fail on a compiler warning" OFF)
option(BUILD_TESTING "Build the tests" ON)

if(NOT CMAKE_BUILD_TYPE)
  set(CMAKE_BUILD_TYPE Release CACHE STRING "Release or Debug" FORCE)
endif()
set(CMAKE_CXX_STANDARD 17)
set(CMAKE_CXX_EXTENSIONS OFF)
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)
find_program(CMAKE_CXX_COMPILER_LAUNCHER ccache)
if(NOT CMAKE_CXX_COMPILER_LAUNCHER)
  set(CMAKE_CXX_COMPILER_LAUNCHER "")
endif()

include(source/cmake/dependencies.cmake)
add_subdirectory(source)

# The tutorial's program, with our flags. Its own CMakeLists.txt is for a copy of its folder.
add_executable(step-gsts source/step/step-gsts.cc)
target_link_libraries(step-gsts PRIVATE deal_ii gsts)

include(source/cmake/install.cmake)

find_package(Doxygen QUIET)
if(DOXYGEN_FOUND)
  set(DOXYGEN_PROJECT_NAME GSTS)
  set(DOXYGEN_QUIET YES)
  set(DOXYGEN_HAVE_DOT NO)
  set(DOXYGEN_WARN_AS_ERROR YES)
  set(DOXYGEN_JAVADOC_AUTOBRIEF YES)
  set(DOXYGEN_STRIP_FROM_INC_PATH ${PROJECT_SOURCE_DIR}/include)
  set(DOXYGEN_STRIP_FROM_PATH ${PROJECT_SOURCE_DIR}/include)
  doxygen_add_docs(doc include/gsts COMMENT "Writing ${PROJECT_BINARY_DIR}/html/index.html")
endif()

if(BUILD_TESTING)
  enable_testing()
  add_subdirectory(tests)
endif()
