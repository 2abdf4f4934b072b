add_executable(baseline baseline.cc)
ddg_setup_target(baseline ${DDG_MAIN_FLAVOUR})
target_link_libraries(baseline PRIVATE ddg)

add_custom_target(benchmark
  COMMAND ${DDG_PYTHON} -B ${CMAKE_CURRENT_SOURCE_DIR}/benchmark.py
    ${CMAKE_RUNTIME_OUTPUT_DIRECTORY}
  COMMAND ${DDG_PYTHON} -B ${CMAKE_CURRENT_SOURCE_DIR}/scaling.py
    ${CMAKE_RUNTIME_OUTPUT_DIRECTORY}
  DEPENDS baseline ddg-solve
  USES_TERMINAL)
