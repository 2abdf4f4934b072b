# One executable for each flavour holds all C++ tests. A test is a .prm file that
# names it and an .output file that lists the checks it must have made.
# The folders of a group are compiled together, so that deal.II is read less often.
set(groups scheme+equation+mesh+shapes operators+limiters+stage time adapt+vorticity+io)
string(REPLACE "+" ";" folders "${groups}")

if(NOT DDG_PYTHON)
  message(FATAL_ERROR "The tests need Python 3. Set DDG_PYTHON to it.")
endif()

# Open MPI would refuse to run as root, or with more ranks than cores. Its
# releases 4 and 5 have different names for that.
set(mpi_environment OMPI_ALLOW_RUN_AS_ROOT=1 OMPI_ALLOW_RUN_AS_ROOT_CONFIRM=1
  OMPI_MCA_rmaps_base_oversubscribe=1 OMPI_MCA_hwloc_base_binding_policy=none
  PRTE_MCA_rmaps_default_mapping_policy=:oversubscribe PRTE_MCA_hwloc_default_binding_policy=none
  OMPI_MCA_mpi_yield_when_idle=1 OMPI_MCA_pml=ob1 OMPI_MCA_btl=self,vader
  OMPI_MCA_btl_vader_single_copy_mechanism=none)

# The arguments after the path set environment variables.
function(ddg_add_pytest name path)
  add_test(NAME ${name} COMMAND ${DDG_PYTHON} -B -m pytest -q -p no:cacheprovider
    ${PROJECT_SOURCE_DIR}/tests/${path})

  # An mpirun that ends may remove the directory of one that starts, so each test has its own.
  string(MAKE_C_IDENTIFIER ${name} scratch)
  set(scratch ${PROJECT_BINARY_DIR}/tests/mpi/${scratch})
  file(MAKE_DIRECTORY ${scratch})
  set_tests_properties(${name} PROPERTIES TIMEOUT 1800 ENVIRONMENT
    "${mpi_environment};OMPI_MCA_orte_tmpdir_base=${scratch};${ARGN}")
endfunction()

file(GLOB files CONFIGURE_DEPENDS support/*.cc)
ddg_group_sources(support_sources support ${files})
foreach(group IN LISTS groups)
  string(REPLACE "+" ";" patterns ${group})
  list(GET patterns 0 name)
  list(TRANSFORM patterns APPEND /*.cc)
  file(GLOB files CONFIGURE_DEPENDS ${patterns})
  ddg_group_sources(test_sources ${name} ${files})
endforeach()
ddg_add_executable(ddg-tests ${test_sources})

file(GLOB program_tests RELATIVE ${CMAKE_CURRENT_SOURCE_DIR} CONFIGURE_DEPENDS solve/test_*.py)

add_custom_target(build-tests DEPENDS measure)
foreach(flavour IN LISTS DDG_FLAVOURS)
  set(suffix ${DDG_SUFFIX_${flavour}})
  add_library(ddg-test-support${suffix} STATIC EXCLUDE_FROM_ALL ${support_sources})
  ddg_setup_target(ddg-test-support${suffix} ${flavour})
  target_link_libraries(ddg-test-support${suffix} PUBLIC ddg${suffix})
  target_include_directories(ddg-test-support${suffix} PUBLIC .)
  target_compile_definitions(ddg-test-support${suffix} PRIVATE
    DDG_CASES_DIR="${PROJECT_SOURCE_DIR}/examples/cases")

  set(TEST_TARGET_${flavour} ddg-tests${suffix})
  target_link_libraries(ddg-tests${suffix} PRIVATE ddg-test-support${suffix})
  set_target_properties(ddg-tests${suffix} PROPERTIES EXCLUDE_FROM_ALL ON)
  add_dependencies(build-tests ddg-tests${suffix} ddg-solve${suffix})

  string(TOLOWER ${flavour} name)
  foreach(file IN LISTS program_tests)
    string(REGEX REPLACE "test_(.*).py" "\\1.${name}" test ${file})
    ddg_add_pytest(${test} ${file} "DDG_SOLVE=$<TARGET_FILE:ddg-solve${suffix}>")
    set_tests_properties(${test} PROPERTIES LABELS solve)
    if(file MATCHES "ranks|checkpoints")
      set_tests_properties(${test} PROPERTIES PROCESSORS 2)
    endif()
  endforeach()
endforeach()

if(NOT DDG_HAS_PYTHON_MODULE)
  message(FATAL_ERROR "The tests need Python's headers and pybind11. The library itself does not.")
endif()
add_dependencies(build-tests ddg-python)
ddg_add_pytest(python python "PYTHONPATH=${PROJECT_BINARY_DIR}/python")

add_test(NAME stage/kernel_symbols
  COMMAND ${CMAKE_COMMAND} -DNM=${CMAKE_NM} "-DOBJECTS=$<TARGET_OBJECTS:ddg-kernels>"
    -P ${CMAKE_CURRENT_SOURCE_DIR}/stage/kernel_symbols.cmake)

# For the tests that install the package, and build a user's project against it.
set(user_environment DDG_BUILD=${PROJECT_BINARY_DIR} DEAL_II_DIR=${DEAL_II_PATH}
  CMAKE_GENERATOR=${CMAKE_GENERATOR} CMAKE_CXX_COMPILER_LAUNCHER=${CMAKE_CXX_COMPILER_LAUNCHER})

foreach(folder compatibility operators/wide package performance tutorials)
  add_subdirectory(${folder} EXCLUDE_FROM_ALL)
endforeach()

# The harness reads the flavours from this variable.
set(CMAKE_BUILD_TYPE ${DEAL_II_BUILD_TYPE})
foreach(folder IN LISTS folders)
  add_subdirectory(${folder})
endforeach()
