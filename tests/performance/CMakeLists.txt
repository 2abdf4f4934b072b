ddg_group_sources(measure_sources measure
  against_peer.cc baseline.cc cubes.cc driven_peer.cc field_updates.cc hardware.cc main.cc operation_count.cc peer.cc race.cc references.cc
  stages.cc)
add_executable(measure ${measure_sources})
ddg_setup_target(measure ${DDG_MAIN_FLAVOUR})
target_link_libraries(measure PRIVATE ddg)
target_compile_definitions(measure PRIVATE
  DDG_CASES_DIR="${PROJECT_SOURCE_DIR}/examples/cases")

add_custom_target(benchmark
  COMMAND ${DDG_PYTHON} -B -u ${CMAKE_CURRENT_SOURCE_DIR}/benchmark.py
    ${CMAKE_RUNTIME_OUTPUT_DIRECTORY} ${PROJECT_BINARY_DIR}/performance.png
  DEPENDS measure ddg-solve
  USES_TERMINAL)
