# Every public header must compile alone.
file(GLOB_RECURSE headers RELATIVE ${PROJECT_SOURCE_DIR}/include CONFIGURE_DEPENDS
  ${PROJECT_SOURCE_DIR}/include/*.h)
add_library(ddg-headers OBJECT)
foreach(header IN LISTS headers)
  file(CONFIGURE OUTPUT ${header}.cc CONTENT "#include <${header}>\n" @ONLY)
  target_sources(ddg-headers PRIVATE ${CMAKE_CURRENT_BINARY_DIR}/${header}.cc)
endforeach()
target_link_libraries(ddg-headers PRIVATE DDG::ddg ddg-own-flags-${DDG_MAIN_FLAVOUR})
ddg_set_warnings(ddg-headers)

add_test(NAME package/headers
  COMMAND ${CMAKE_COMMAND} --build ${PROJECT_BINARY_DIR} --target ddg-headers --parallel 2)
set_tests_properties(package/headers PROPERTIES RESOURCE_LOCK build-tree PROCESSORS 2)

if(DDG_INSTALL)
  ddg_add_pytest(package/use package
    DDG_BUILD=${PROJECT_BINARY_DIR}
    CMAKE_GENERATOR=${CMAKE_GENERATOR}
    CMAKE_CXX_COMPILER_LAUNCHER=${CMAKE_CXX_COMPILER_LAUNCHER}
    DEAL_II_DIR=${DEAL_II_PATH})
endif()
