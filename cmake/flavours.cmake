# deal.II has a debug and a release library, and a program must link only one.
# Each of our targets therefore exists once for each flavour that is built:
# the build type's own under its plain name, and for the tests the other too,
# with the flavour as a suffix.

if(CMAKE_BUILD_TYPE STREQUAL "Debug" AND DEBUG IN_LIST DEAL_II_BUILD_TYPES)
  set(DDG_MAIN_FLAVOUR DEBUG)
elseif(RELEASE IN_LIST DEAL_II_BUILD_TYPES)
  set(DDG_MAIN_FLAVOUR RELEASE)
else()
  set(DDG_MAIN_FLAVOUR DEBUG)
endif()

set(DDG_FLAVOURS ${DDG_MAIN_FLAVOUR})
if(DDG_BUILD_TESTS)
  set(DDG_FLAVOURS ${DEAL_II_BUILD_TYPES})
endif()

foreach(flavour IN LISTS DDG_FLAVOURS)
  set(DDG_SUFFIX_${flavour} "")
  if(NOT flavour STREQUAL DDG_MAIN_FLAVOUR)
    string(TOLOWER "-${flavour}" DDG_SUFFIX_${flavour})
  endif()
endforeach()

# deal.II brings each flavour's flags, which these would contradict.
set(CMAKE_CXX_FLAGS_DEBUG "")
set(CMAKE_CXX_FLAGS_RELEASE "")

function(ddg_set_warnings target)
  target_compile_options(${target} PRIVATE
    -Wall -Wextra $<$<BOOL:${DDG_WERROR}>:-Werror>)
endfunction()

function(ddg_setup_target target flavour)
  deal_ii_setup_target(${target} ${flavour})
  ddg_set_warnings(${target})
  target_compile_features(${target} PUBLIC cxx_std_17)
  set_target_properties(${target} PROPERTIES CXX_EXTENSIONS OFF)
  target_include_directories(${target} PRIVATE ${PROJECT_SOURCE_DIR}/source)
  if(flavour STREQUAL "RELEASE")
    # Debug information for deal.II's templates takes a third of the build.
    target_compile_options(${target} PRIVATE -g0)
  endif()
  if(NOT flavour STREQUAL DDG_MAIN_FLAVOUR)
    set_target_properties(${target} PROPERTIES EXCLUDE_FROM_ALL ON)
  endif()
endfunction()

# One executable for each flavour, linked to that flavour's library.
function(ddg_add_executable name)
  foreach(flavour IN LISTS DDG_FLAVOURS)
    set(target ${name}${DDG_SUFFIX_${flavour}})
    add_executable(${target} ${ARGN})
    ddg_setup_target(${target} ${flavour})
    target_link_libraries(${target} ddg${DDG_SUFFIX_${flavour}})
    target_compile_definitions(${target} PRIVATE DDG_VERSION="${PROJECT_VERSION}")
  endforeach()
endfunction()
