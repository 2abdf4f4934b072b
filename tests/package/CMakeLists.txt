# Each line of this file has a header, and the names that it gave a program in
# release 0.2. A type must be complete.
set(released ${PROJECT_SOURCE_DIR}/tests/compatibility/release-0.2/headers.txt)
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

# Every public header must compile alone, and still give those names.
file(GLOB_RECURSE headers RELATIVE ${PROJECT_SOURCE_DIR}/include CONFIGURE_DEPENDS
  ${PROJECT_SOURCE_DIR}/include/*.h)
add_library(ddg-headers OBJECT)
foreach(header IN LISTS headers)
  file(CONFIGURE OUTPUT ${header}.cc CONTENT "#include <${header}>\n${uses_of_${header}}" @ONLY)
  target_sources(ddg-headers PRIVATE ${CMAKE_CURRENT_BINARY_DIR}/${header}.cc)
endforeach()
target_link_libraries(ddg-headers PRIVATE DDG::ddg ddg-own-flags-${DDG_MAIN_FLAVOUR})
ddg_set_warnings(ddg-headers)

add_test(NAME package/headers
  COMMAND ${CMAKE_COMMAND} --build ${PROJECT_BINARY_DIR} --target ddg-headers --parallel 2)
set_tests_properties(package/headers PROPERTIES RESOURCE_LOCK build-tree PROCESSORS 2)

if(DDG_INSTALL)
  ddg_add_pytest(package/use package ${user_environment})
endif()
