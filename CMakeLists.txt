cmake_minimum_required(VERSION 3.18)

string(COMPARE EQUAL "${CMAKE_SOURCE_DIR}" "${CMAKE_CURRENT_SOURCE_DIR}" DDG_IS_TOP_LEVEL)
if(NOT CMAKE_BUILD_TYPE AND DDG_IS_TOP_LEVEL)
  set(CMAKE_BUILD_TYPE Release CACHE STRING "Debug, Release or DebugRelease" FORCE)
endif()

project(DDG VERSION 0.4.0 LANGUAGES CXX
  DESCRIPTION "Bound-preserving direct DG for deal.II")

option(DDG_BUILD_TESTS "Set up the tests, against both libraries of deal.II" OFF)
option(DDG_INSTALL "Add the rules that install and package DDG" ${DDG_IS_TOP_LEVEL})
option(DDG_UNITY_BUILD "Compile several files at a time, to read deal.II's headers less often" ON)
option(DDG_WERROR "Treat compiler warnings as errors" OFF)

include(cmake/dependencies.cmake)
include(cmake/flavours.cmake)

set(CMAKE_RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/bin)
add_subdirectory(source)

if(DDG_INSTALL)
  include(cmake/install.cmake)
  include(cmake/package.cmake)
endif()

if(DDG_IS_TOP_LEVEL)
  add_subdirectory(docs)
endif()

if(DDG_BUILD_TESTS)
  enable_testing()
  add_subdirectory(tests)
endif()
