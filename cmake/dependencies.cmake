find_package(deal.II 9.4 QUIET HINTS ${DEAL_II_DIR} $ENV{DEAL_II_DIR})
if(NOT deal.II_FOUND)
  message(FATAL_ERROR
    "deal.II 9.4 or later was not found. Install it (Debian: libdeal.ii-dev), "
    "or set DEAL_II_DIR to its installation directory.")
endif()

foreach(feature MPI P4EST MUPARSER GMSH TRILINOS UMFPACK ZLIB)
  if(NOT DEAL_II_WITH_${feature})
    message(FATAL_ERROR
      "The deal.II at ${DEAL_II_PATH} lacks ${feature}. "
      "Configure it with -DDEAL_II_WITH_${feature}=ON.")
  endif()
endforeach()

# Both are called directly, so the copy of muparser inside deal.II will not do.
find_path(DDG_MUPARSER_INCLUDE_DIR muParser.h HINTS ${DEAL_II_INCLUDE_DIRS} REQUIRED)
find_library(DDG_MUPARSER_LIBRARY muparser REQUIRED)
find_path(DDG_GMSH_INCLUDE_DIR gmsh.h HINTS ${DEAL_II_INCLUDE_DIRS} REQUIRED)
find_library(DDG_GMSH_LIBRARY gmsh HINTS ${DDG_GMSH_INCLUDE_DIR}/../lib REQUIRED)

# For ddg-plot and the tests.
find_program(DDG_PYTHON NAMES python3 HINTS /usr/bin)
