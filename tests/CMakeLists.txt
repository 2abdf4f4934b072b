# One executable for each flavour holds all C++ tests. A test is a .prm file that
# names it and an .output file that lists the checks it must have made.
set(folders scheme equation mesh operators limiters stage time vorticity)

file(GLOB sources CONFIGURE_DEPENDS support/*.cc)
foreach(folder IN LISTS folders)
  file(GLOB folder_sources CONFIGURE_DEPENDS ${folder}/*.cc)
  list(APPEND sources ${folder_sources})
endforeach()
ddg_add_executable(ddg-tests ${sources})
set_property(SOURCE support/fixtures.cc PROPERTY
  COMPILE_DEFINITIONS DDG_CASES_DIR="${PROJECT_SOURCE_DIR}/examples/cases")

if(NOT DDG_PYTHON)
  message(FATAL_ERROR "The tests need Python 3. Set DDG_PYTHON to it.")
endif()

add_custom_target(build-tests DEPENDS baseline)
foreach(flavour IN LISTS DDG_FLAVOURS)
  set(TEST_TARGET_${flavour} ddg-tests${DDG_SUFFIX_${flavour}})
  set(program ddg-solve${DDG_SUFFIX_${flavour}})
  add_dependencies(build-tests ${TEST_TARGET_${flavour}} ${program})

  set_target_properties(${TEST_TARGET_${flavour}} PROPERTIES EXCLUDE_FROM_ALL ON)
  target_include_directories(${TEST_TARGET_${flavour}} PRIVATE .)

  string(TOLOWER ${flavour} name)
  add_test(NAME solve/program.${name}
    COMMAND ${DDG_PYTHON} -B -m pytest -q -p no:cacheprovider
      ${CMAKE_CURRENT_SOURCE_DIR}/solve)
  set_tests_properties(solve/program.${name} PROPERTIES
    ENVIRONMENT "DDG_SOLVE=$<TARGET_FILE:${program}>" LABELS solve TIMEOUT 900)
endforeach()

add_test(NAME stage/kernel_symbols
  COMMAND ${CMAKE_COMMAND} -DNM=${CMAKE_NM} "-DOBJECTS=$<TARGET_OBJECTS:ddg-kernels>"
    -P ${CMAKE_CURRENT_SOURCE_DIR}/stage/kernel_symbols.cmake)

add_subdirectory(performance EXCLUDE_FROM_ALL)

# The harness reads the flavours from this variable.
set(CMAKE_BUILD_TYPE ${DEAL_II_BUILD_TYPE})
foreach(folder IN LISTS folders)
  add_subdirectory(${folder})
endforeach()
