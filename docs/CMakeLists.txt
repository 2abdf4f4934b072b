# The target `doc` writes the reference to html/ in this folder of the build.
find_package(Doxygen QUIET)
if(NOT DOXYGEN_FOUND)
  return()
endif()

set(DOXYGEN_PROJECT_NAME deal.DDG)
set(DOXYGEN_QUIET YES)
set(DOXYGEN_WARN_AS_ERROR FAIL_ON_WARNINGS)
set(DOXYGEN_HAVE_DOT NO)
set(DOXYGEN_USE_MATHJAX YES)
set(DOXYGEN_BUILTIN_STL_SUPPORT YES)
set(DOXYGEN_EXCLUDE_SYMBOLS DDG::internal DDG::internal::*)
set(DOXYGEN_STRIP_FROM_PATH ${PROJECT_SOURCE_DIR}/include ${PROJECT_SOURCE_DIR})
set(DOXYGEN_STRIP_FROM_INC_PATH ${PROJECT_SOURCE_DIR}/include)
set(DOXYGEN_MACRO_EXPANSION YES)
set(DOXYGEN_PREDEFINED "DEAL_II_NAMESPACE_OPEN=namespace dealii {" "DEAL_II_NAMESPACE_CLOSE=}")

# Headers write formulas between dollar signs, as deal.II's do.
set(DOXYGEN_INPUT_FILTER "sed -f '${CMAKE_CURRENT_SOURCE_DIR}/formulas.sed'")

# The other installed headers are internal.
file(STRINGS ${PROJECT_SOURCE_DIR}/include/ddg/ddg.h headers REGEX "^#include")
list(TRANSFORM headers REPLACE ".*<(.*)>" "${PROJECT_SOURCE_DIR}/include/\\1")

doxygen_add_docs(doc ${PROJECT_SOURCE_DIR}/include/ddg/ddg.h ${headers} reference.dox)
