cmake_minimum_required(VERSION 3.18)

if(NOT CMAKE_BUILD_TYPE AND CMAKE_SOURCE_DIR STREQUAL CMAKE_CURRENT_SOURCE_DIR)
  set(CMAKE_BUILD_TYPE Release CACHE STRING "Debug or Release" FORCE)
endif()

project(DDG VERSION 0.1.0 LANGUAGES CXX
  DESCRIPTION "Bound-preserving direct DG for deal.II")

option(DDG_BUILD_TESTS "Set up the tests, against both libraries of deal.II" OFF)
option(DDG_WERROR "Treat compiler warnings as errors" OFF)

include(cmake/dependencies.cmake)
include(cmake/flavours.cmake)

set(CMAKE_RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/bin)
add_subdirectory(source)

if(DDG_BUILD_TESTS)
  enable_testing()
  add_subdirectory(tests)
endif()
