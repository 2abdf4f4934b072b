# A program of its own, since it changes what deal.II's headers declare.
if(NOT CMAKE_SYSTEM_PROCESSOR MATCHES "x86_64|AMD64")
  return()
endif()

add_executable(ddg-wide-lanes wide_lanes.cc)
ddg_setup_target(ddg-wide-lanes ${DDG_MAIN_FLAVOUR})
target_link_libraries(ddg-wide-lanes PRIVATE ddg-test-support)
add_dependencies(build-tests ddg-wide-lanes)

# It compiles all of MatrixFree, which optimising would take minutes over.
set_source_files_properties(wide_lanes.cc PROPERTIES COMPILE_OPTIONS "-O0;-U_FORTIFY_SOURCE")

add_test(NAME operators/two_lanes
  COMMAND ddg-wide-lanes ${CMAKE_CURRENT_SOURCE_DIR}/two_lanes.prm)
