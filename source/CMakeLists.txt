set(formula_kernels array_functions array_program convex_part elementary_functions
  field_component field_pieces field_reading interval_program interval_run line_cutter piecewise
  resolving_rule table_rows)
list(TRANSFORM formula_kernels REPLACE ".+" "formula/\\0.cc")

# These include no deal.II header, so one optimised copy serves both flavours.
set(kernel_sources
  ${formula_kernels}
  base/algebra/block_lu.cc
  base/algebra/sweeps.cc
  base/array_operations.cc
  element/bases.cc
  element/bernstein.cc
  element/dense_matrix.cc
  element/element.cc
  element/lattice_lifting.cc
  element/mean_loss.cc
  element/measure.cc
  element/rules.cc
  model/antiderivative.cc
  model/continuation.cc
  model/monotone_inverse.cc
  operator/fused/kernel_plain.cc
  operator/recurrence.cc
  operator/tabled/basis_tables.cc
  operator/tabled/lanes.cc
  )

# The folders of one group are compiled together, so that deal.II's headers are
# read once for all their files.
function(ddg_group_folders list group)
  list(TRANSFORM ARGN APPEND /*.cc OUTPUT_VARIABLE patterns)
  file(GLOB_RECURSE files CONFIGURE_DEPENDS RELATIVE ${CMAKE_CURRENT_SOURCE_DIR} ${patterns})
  list(FILTER files EXCLUDE REGEX "fused/kernel_|matrix_free_instances")
  list(REMOVE_ITEM files ${kernel_sources})
  ddg_group_sources(${list} ${group} ${files})
  set(${list} ${${list}} PARENT_SCOPE)
endfunction()

ddg_group_folders(library_sources base base formula data)
ddg_group_folders(library_sources grid grid)
ddg_group_folders(library_sources model model)
ddg_group_folders(library_sources operator operator)
ddg_group_folders(library_sources solvers solvers)
ddg_group_folders(library_sources time time adapt quantities)
ddg_group_folders(library_sources dealii dealii)
list(APPEND library_sources dealii/operators/matrix_free_instances.cc)

# Each file in time/methods is a time method, which make_<its name>() makes.
file(GLOB methods CONFIGURE_DEPENDS time/methods/*.cc)
list(TRANSFORM methods REPLACE ".*/([^/]*)[.]cc" "DDG_TIME_METHOD(\\1)\n")
string(JOIN "" methods ${methods})
file(GENERATE OUTPUT time_methods.inc CONTENT "${methods}")

add_library(ddg-kernels OBJECT ${kernel_sources})
ddg_set_warnings(ddg-kernels)
target_compile_options(ddg-kernels PRIVATE -O3 -fno-math-errno -fopenmp-simd)
target_include_directories(ddg-kernels PRIVATE ${PROJECT_SOURCE_DIR}/include .)
set_target_properties(ddg-kernels PROPERTIES
  CXX_STANDARD 17 CXX_EXTENSIONS OFF POSITION_INDEPENDENT_CODE ON)

# Without fused multiply-adds a formula gives the same bits on any processor.
set_source_files_properties(${formula_kernels} PROPERTIES COMPILE_OPTIONS -ffp-contract=off)
set_source_files_properties(formula/array_functions.cc formula/array_program.cc
  model/antiderivative.cc PROPERTIES
  COMPILE_OPTIONS "-ffp-contract=off;-fno-trapping-math;-funroll-loops")

set_source_files_properties(base/algebra/block_lu.cc base/algebra/sweeps.cc
  operator/tabled/lanes.cc PROPERTIES
  COMPILE_OPTIONS "-ffp-contract=fast;-fno-trapping-math")

# So that a sum may start from 0 at no cost.
set(kernel_options -fno-signed-zeros)
set_source_files_properties(operator/fused/kernel_plain.cc PROPERTIES
  COMPILE_OPTIONS "${kernel_options}")

if(CMAKE_SYSTEM_PROCESSOR MATCHES "x86_64|AMD64")
  set(kernel_definitions DDG_WITH_X86_KERNELS)
  target_sources(ddg-kernels PRIVATE
    operator/fused/kernel_avx2.cc operator/fused/kernel_avx512.cc)
  set_source_files_properties(operator/fused/kernel_avx2.cc PROPERTIES
    COMPILE_OPTIONS "${kernel_options};-mavx2;-mfma;-ffp-contract=fast")
  set_source_files_properties(operator/fused/kernel_avx512.cc PROPERTIES
    COMPILE_OPTIONS "${kernel_options};-mavx512f;-mavx512dq;-mavx512vl;-mfma;-ffp-contract=fast")
endif()

foreach(flavour IN LISTS DDG_FLAVOURS)
  set(target ddg${DDG_SUFFIX_${flavour}})
  add_library(${target} STATIC ${library_sources} $<TARGET_OBJECTS:ddg-kernels>)
  ddg_setup_target(${target} ${flavour})
  target_include_directories(${target} PUBLIC ${PROJECT_SOURCE_DIR}/include
    PRIVATE ${CMAKE_CURRENT_BINARY_DIR})
  set_target_properties(${target} PROPERTIES OUTPUT_NAME ${DDG_LIBRARY_NAME_${flavour}})
  target_include_directories(${target} SYSTEM PRIVATE ${DDG_LIBRARY_INCLUDES})
  target_compile_definitions(${target} PRIVATE ${kernel_definitions})
  target_link_libraries(${target} PRIVATE ${DDG_LIBRARY_FILES})
endforeach()
add_library(DDG::ddg ALIAS ddg)

# What ddg-solve and the Python module share.
ddg_group_folders(run_sources run run)
ddg_group_folders(program_sources solve apps/solve)
ddg_add_executable(ddg-solve ${program_sources})
foreach(flavour IN LISTS DDG_FLAVOURS)
  set(suffix ${DDG_SUFFIX_${flavour}})
  add_library(ddg-run${suffix} STATIC EXCLUDE_FROM_ALL ${run_sources})
  ddg_setup_target(ddg-run${suffix} ${flavour})
  target_link_libraries(ddg-run${suffix} PUBLIC ddg${suffix})
  target_link_libraries(ddg-solve${suffix} PRIVATE ddg-run${suffix})
  target_compile_definitions(ddg-solve${suffix} PRIVATE DDG_MPIEXEC="${DEAL_II_MPIEXEC}")
  set_target_properties(ddg${suffix} ddg-run${suffix} PROPERTIES POSITION_INDEPENDENT_CODE ON)
endforeach()

if(DDG_HAS_PYTHON_MODULE)
  add_subdirectory(apps/python)
endif()

add_subdirectory(apps/plot)
