# Each line of these files has a header, and the names that it gave a program in
# that release. A type must be complete.
file(GLOB releases ${PROJECT_SOURCE_DIR}/tests/compatibility/release-*/headers.txt)
foreach(released IN LISTS releases)
  file(STRINGS ${released} lines)
  foreach(line IN LISTS lines)
    string(REPLACE " " ";" names "${line}")
    list(POP_FRONT names header)
    list(TRANSFORM names REPLACE "^[a-z].*" "using DDG::\\0")
    list(TRANSFORM names REPLACE "^[A-Z].*" "static_assert(sizeof(DDG::\\0) > 0)")
    foreach(statement IN LISTS names)
      string(APPEND uses_of_${header} "${statement};\n")
    endforeach()
  endforeach()
endforeach()

# The header, and all that it includes through our own headers.
function(ddg_included_by result header)
  set(found ${header})
  set(unread ${header})
  while(unread)
    list(POP_FRONT unread next)
    set(file ${PROJECT_SOURCE_DIR}/include/${next})
    set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ${file})
    file(STRINGS ${file} lines REGEX "^#include <ddg/")
    list(TRANSFORM lines REPLACE ".*<(.*)>.*" "\\1")
    list(REMOVE_ITEM lines ${found})
    list(APPEND found ${lines})
    list(APPEND unread ${lines})
  endwhile()
  set(${result} ${found} PARENT_SCOPE)
endfunction()

# Every public header must compile alone, and still give those names. Nearly all
# the time would go into reading deal.II. So a header that includes one of these
# anyway starts from the first such, precompiled, which hides nothing.
set(bases ddg/operators/problem.h ddg/equation/boundary_conditions.h ddg/types.h
  ddg/equation/equation.h)

file(GLOB_RECURSE headers RELATIVE ${PROJECT_SOURCE_DIR}/include CONFIGURE_DEPENDS
  ${PROJECT_SOURCE_DIR}/include/*.h)
add_custom_target(ddg-headers)
foreach(header IN LISTS headers)
  ddg_included_by(included ${header})
  set(base "")
  foreach(candidate IN LISTS bases)
    if(NOT base AND candidate IN_LIST included)
      set(base ${candidate})
    endif()
  endforeach()

  string(MAKE_C_IDENTIFIER "headers_${base}" target)
  if(NOT TARGET ${target})
    add_library(${target} OBJECT)
    target_link_libraries(${target} PRIVATE DDG::ddg ddg-own-flags-${DDG_MAIN_FLAVOUR})
    ddg_set_warnings(${target})
    add_dependencies(ddg-headers ${target})
    if(base)
      target_precompile_headers(${target} PRIVATE <${base}>)
      set_target_properties(${target} PROPERTIES CXX_COMPILER_LAUNCHER "")
    endif()
  endif()
  file(CONFIGURE OUTPUT ${header}.cc CONTENT "#include <${header}>\n${uses_of_${header}}" @ONLY)
  target_sources(${target} PRIVATE ${CMAKE_CURRENT_BINARY_DIR}/${header}.cc)
endforeach()

add_test(NAME package/headers
  COMMAND ${CMAKE_COMMAND} --build ${PROJECT_BINARY_DIR} --target ddg-headers --parallel 2)
set_tests_properties(package/headers PROPERTIES RESOURCE_LOCK build-tree PROCESSORS 2)

if(DDG_INSTALL)
  ddg_add_pytest(package/use package ${user_environment})
  set_property(TEST package/use PROPERTY RESOURCE_LOCK installation)
endif()
