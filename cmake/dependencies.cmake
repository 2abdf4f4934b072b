find_package(deal.II 9.4 QUIET HINTS ${DEAL_II_DIR} $ENV{DEAL_II_DIR})
if(NOT deal.II_FOUND)
  message(FATAL_ERROR
    "deal.II 9.4 or later was not found. Install it (Debian: libdeal.ii-dev), "
    "or set DEAL_II_DIR to its installation directory.")
endif()

foreach(feature MPI UMFPACK ZLIB)
  if(NOT DEAL_II_WITH_${feature})
    message(FATAL_ERROR
      "The deal.II at ${DEAL_II_PATH} lacks ${feature}. "
      "Configure it with -DDEAL_II_WITH_${feature}=ON.")
  endif()
endforeach()

set(without_GMSH "reading .msh files")
set(without_P4EST "adaptive meshes, and quadrilaterals in ddg-solve")
set(without_TRILINOS "Trilinos matrices, and multigrid, whose place a slower factorisation takes")

# DDG_FEATURES lists the macros of those that are in.
set(DDG_FEATURES "")
foreach(feature GMSH P4EST TRILINOS)
  option(DDG_WITH_${feature} "Use ${feature}, if deal.II has it" ON)
  if(DDG_WITH_${feature} AND DEAL_II_WITH_${feature})
    list(APPEND DDG_FEATURES DDG_WITH_${feature})
  elseif(DDG_BUILD_TESTS)
    message(FATAL_ERROR "The tests need ${feature}. The library itself does not.")
  else()
    message(STATUS "Without ${feature}, deal.DDG leaves out ${without_${feature}}.")
  endif()
endforeach()

# These are called directly, so the copy of muparser inside deal.II will not do.
set(DDG_LIBRARIES muparser)
set(header_of_muparser muParser.h)
set(header_of_gmsh gmsh.h)
if(DDG_WITH_GMSH IN_LIST DDG_FEATURES)
  list(APPEND DDG_LIBRARIES gmsh)
endif()

# From 9.5 on, only deal.II's targets know where its libraries' headers are.
set(hints ${DEAL_II_INCLUDE_DIRS})
foreach(library IN LISTS DDG_LIBRARIES)
  if(TARGET dealii::interface_${library})
    get_property(directories TARGET dealii::interface_${library}
      PROPERTY INTERFACE_INCLUDE_DIRECTORIES)
    list(APPEND hints ${directories})
  endif()
  string(TOUPPER DDG_${library} name)
  find_path(${name}_INCLUDE_DIR ${header_of_${library}} HINTS ${hints} REQUIRED)
  find_library(${name}_LIBRARY ${library} HINTS ${${name}_INCLUDE_DIR}/../lib REQUIRED)
  get_filename_component(directory ${${name}_LIBRARY} DIRECTORY)
  list(APPEND DDG_LIBRARY_FILES ${${name}_LIBRARY})
  list(APPEND DDG_LIBRARY_DIRECTORIES ${directory})
  list(APPEND DDG_LIBRARY_INCLUDES ${${name}_INCLUDE_DIR})
endforeach()

# For ddg-plot, the module and the tests.
find_program(DDG_PYTHON NAMES python3 HINTS /usr/bin)

option(DDG_WITH_PYTHON "Build the Python module, if Python's headers and pybind11 are there" ${DDG_IS_TOP_LEVEL})
set(DDG_HAS_PYTHON_MODULE OFF)
if(DDG_WITH_PYTHON AND DDG_PYTHON)
  set(Python3_EXECUTABLE ${DDG_PYTHON})
  set(PYBIND11_NOPYTHON ON)
  find_package(Python3 3.9 QUIET COMPONENTS Interpreter Development.Module)
  find_package(pybind11 2.10 QUIET CONFIG)
  if(Python3_Development.Module_FOUND AND pybind11_FOUND)
    set(DDG_HAS_PYTHON_MODULE ON)
  else()
    message(STATUS "Without Python's headers and pybind11, deal.DDG leaves out the Python module.")
  endif()
endif()
