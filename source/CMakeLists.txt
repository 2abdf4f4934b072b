set(formula_kernels array_functions array_program elementary_functions interval_program
  interval_run line_cutter resolving_rule table_rows)
list(TRANSFORM formula_kernels REPLACE ".+" "formula/\\0.cc")

# The folders of one group are compiled together, so that deal.II's headers are
# read once for all their files.
function(ddg_group_folders list group)
  list(TRANSFORM ARGN APPEND /*.cc OUTPUT_VARIABLE patterns)
  file(GLOB_RECURSE files CONFIGURE_DEPENDS RELATIVE ${CMAKE_CURRENT_SOURCE_DIR} ${patterns})
  list(FILTER files EXCLUDE REGEX "fused/kernel_|matrix_free_instances|block_lu")
  list(REMOVE_ITEM files ${formula_kernels})
  ddg_group_sources(${list} ${group} ${files})
  set(${list} ${${list}} PARENT_SCOPE)
endfunction()

ddg_group_folders(library_sources equation base formula equation)
ddg_group_folders(library_sources mesh mesh model)
ddg_group_folders(library_sources analysis solvers analysis velocity)
ddg_group_folders(library_sources operators operators limiters)
ddg_group_folders(library_sources stage stage)
ddg_group_folders(library_sources time time)
ddg_group_folders(library_sources io adapt vorticity io)
list(APPEND library_sources stage/matrix_free_instances.cc)

# Each file in time/methods is a time method, which make_<its name>() makes.
file(GLOB methods CONFIGURE_DEPENDS time/methods/*.cc)
list(TRANSFORM methods REPLACE ".*/([^/]*)[.]cc" "DDG_TIME_METHOD(\\1)\n")
string(JOIN "" methods ${methods})
file(GENERATE OUTPUT time_methods.inc CONTENT "${methods}")

# These include no deal.II header, so one optimised copy serves both flavours.
add_library(ddg-kernels OBJECT
  ${formula_kernels}
  scheme/antiderivative.cc
  scheme/array_operations.cc
  scheme/mean_loss.cc
  scheme/measure.cc
  scheme/monotone_inverse.cc
  scheme/recurrence.cc
  scheme/shape.cc
  solvers/block_lu.cc
  stage/fused/kernel_plain.cc
  )
ddg_set_warnings(ddg-kernels)
target_compile_options(ddg-kernels PRIVATE -O3 -fno-math-errno -fopenmp-simd)
target_include_directories(ddg-kernels PRIVATE ${PROJECT_SOURCE_DIR}/include .)
set_target_properties(ddg-kernels PROPERTIES
  CXX_STANDARD 17 CXX_EXTENSIONS OFF POSITION_INDEPENDENT_CODE ON)

# Without fused multiply-adds a formula gives the same bits on any processor.
set_source_files_properties(${formula_kernels} PROPERTIES COMPILE_OPTIONS -ffp-contract=off)
set_source_files_properties(formula/array_functions.cc formula/array_program.cc
  scheme/antiderivative.cc PROPERTIES
  COMPILE_OPTIONS "-ffp-contract=off;-fno-trapping-math;-funroll-loops")

set_source_files_properties(solvers/block_lu.cc PROPERTIES COMPILE_OPTIONS -ffp-contract=fast)

# So that a sum may start from 0 at no cost.
set(kernel_options -fno-signed-zeros)
set_source_files_properties(stage/fused/kernel_plain.cc PROPERTIES
  COMPILE_OPTIONS "${kernel_options}")

if(CMAKE_SYSTEM_PROCESSOR MATCHES "x86_64|AMD64")
  set(kernel_definitions DDG_WITH_X86_KERNELS)
  target_sources(ddg-kernels PRIVATE
    stage/fused/kernel_avx2.cc stage/fused/kernel_avx512.cc)
  set_source_files_properties(stage/fused/kernel_avx2.cc PROPERTIES
    COMPILE_OPTIONS "${kernel_options};-mavx2;-mfma;-ffp-contract=fast")
  set_source_files_properties(stage/fused/kernel_avx512.cc PROPERTIES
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

ddg_group_folders(program_sources solve run apps/solve)
ddg_add_executable(ddg-solve ${program_sources})

add_subdirectory(apps/plot)
