# deal.II has a debug and a release library, and a program must link only one.
# Each of our targets therefore exists once for each flavour that is built:
# the build type's own under its plain name, and for DebugRelease or the tests
# the other too, with the flavour as a suffix.

include(cmake/DDGUseDealII.cmake)

string(TOUPPER "${CMAKE_BUILD_TYPE}" build_type)
if(build_type STREQUAL "DEBUG" AND DEBUG IN_LIST DEAL_II_BUILD_TYPES)
  set(DDG_MAIN_FLAVOUR DEBUG)
elseif(RELEASE IN_LIST DEAL_II_BUILD_TYPES)
  set(DDG_MAIN_FLAVOUR RELEASE)
else()
  set(DDG_MAIN_FLAVOUR DEBUG)
endif()

set(DDG_FLAVOURS ${DDG_MAIN_FLAVOUR})
if(DDG_BUILD_TESTS OR build_type STREQUAL "DEBUGRELEASE")
  set(DDG_FLAVOURS ${DEAL_II_BUILD_TYPES})
endif()

foreach(flavour IN LISTS DDG_FLAVOURS)
  set(DDG_SUFFIX_${flavour} "")
  if(NOT flavour STREQUAL DDG_MAIN_FLAVOUR)
    string(TOLOWER "-${flavour}" DDG_SUFFIX_${flavour})
  endif()
endforeach()

# As deal.II names its own.
set(DDG_LIBRARY_NAME_DEBUG ddg.g)
set(DDG_LIBRARY_NAME_RELEASE ddg)

# deal.II brings each flavour's flags, which these would contradict.
set(CMAKE_CXX_FLAGS_DEBUG "")
set(CMAKE_CXX_FLAGS_RELEASE "")

function(ddg_set_warnings target)
  target_compile_options(${target} PRIVATE
    -Wall -Wextra $<$<BOOL:${DDG_WERROR}>:-Werror>)
endfunction()

# deal.II's flags, headers and library, for our targets and for users'.
foreach(flavour IN LISTS DDG_FLAVOURS)
  add_library(ddg-deal-ii-${flavour} INTERFACE)
  ddg_pass_on_deal_ii(ddg-deal-ii-${flavour} ${flavour})

  # Linked after the former, so that these flags come last. Debug information
  # for deal.II's templates would take a third of a release build.
  add_library(ddg-own-flags-${flavour} INTERFACE)
  target_compile_options(ddg-own-flags-${flavour} INTERFACE
    $<$<STREQUAL:${flavour},RELEASE>:-g0> -ffile-prefix-map=${PROJECT_SOURCE_DIR}/=)
  if(flavour STREQUAL "DEBUG" AND NOT build_type MATCHES "DEBUG")
    # Built for the tests alone, which need its assertions and not deal.II's -O0.
    target_compile_options(ddg-own-flags-${flavour} INTERFACE -Og)
  endif()
  if(DDG_UNITY_BUILD AND CMAKE_CXX_COMPILER_ID STREQUAL "GNU")
    # GCC takes the files of a unity build for headers.
    target_compile_options(ddg-own-flags-${flavour} INTERFACE -Wno-subobject-linkage)
  endif()
endforeach()

function(ddg_setup_target target flavour)
  target_link_libraries(${target}
    PUBLIC ddg-deal-ii-${flavour} PRIVATE ddg-own-flags-${flavour})
  ddg_set_warnings(${target})
  target_include_directories(${target} PRIVATE ${PROJECT_SOURCE_DIR}/source)
  target_compile_definitions(${target} PRIVATE ${DDG_FEATURES})
  set_target_properties(${target} PROPERTIES
    CXX_EXTENSIONS OFF UNITY_BUILD ${DDG_UNITY_BUILD} UNITY_BUILD_MODE GROUP)
endfunction()

# Files in one group are compiled together.
function(ddg_group_sources list group)
  set_source_files_properties(${ARGN} PROPERTIES UNITY_GROUP ${group})
  set(${list} ${${list}} ${ARGN} PARENT_SCOPE)
endfunction()

# One executable for each flavour, linked to that flavour's library.
function(ddg_add_executable name)
  foreach(flavour IN LISTS DDG_FLAVOURS)
    set(target ${name}${DDG_SUFFIX_${flavour}})
    add_executable(${target} ${ARGN})
    ddg_setup_target(${target} ${flavour})
    target_link_libraries(${target} PRIVATE ddg${DDG_SUFFIX_${flavour}})
    if(NOT flavour STREQUAL DDG_MAIN_FLAVOUR)
      set_target_properties(${target} PROPERTIES EXCLUDE_FROM_ALL ON)
    endif()
    target_compile_definitions(${target} PRIVATE DDG_VERSION="${PROJECT_VERSION}")
  endforeach()
endfunction()
