ddg_group_sources(library_sources equation
  equation/boundary_conditions.cc
  equation/bounds.cc
  equation/envelope.cc
  equation/equation.cc
  equation/expression.cc
  equation/field.cc
  equation/formula_equation.cc
  equation/function_equation.cc
  equation/parsed_equation.cc
  equation/sampling.cc
  )
ddg_group_sources(library_sources mesh
  mesh/boundary_range.cc
  mesh/cell_checks.cc
  mesh/distribute.cc
  mesh/gmsh_file.cc
  mesh/grid_in_file.cc
  mesh/isolation.cc
  mesh/local_refinement.cc
  mesh/mesh_file.cc
  mesh/periodic_sides.cc
  mesh/periodicity.cc
  mesh/quadrature_positions.cc
  mesh/read_mesh.cc
  mesh/table_cells.cc
  mesh/team.cc
  mesh/triangle_table.cc
  )
ddg_group_sources(library_sources operators
  operators/amg_solver.cc
  operators/cell_values.cc
  operators/compressibility.cc
  operators/divergence_correction.cc
  operators/mesh_worker_operator.cc
  operators/operator_state.cc
  operators/problem.cc
  operators/scheme_checks.cc
  operators/solution_tools.cc
  operators/velocity_sampler.cc
  operators/velocity_table.cc
  )
ddg_group_sources(library_sources stage
  limiters/automatic_bounds.cc
  limiters/bounds_limiter.cc
  limiters/bounds_that_hold.cc
  limiters/pushes.cc
  limiters/slope_stencils.cc
  limiters/tvb_limiter.cc
  stage/composed_engine.cc
  stage/fused_operator.cc
  stage/stage.cc
  stage/fused/batch_tables.cc
  stage/fused/boundary_tables.cc
  stage/fused/chunk_coefficients.cc
  stage/fused/fused_engine.cc
  stage/fused/layout.cc
  )
ddg_group_sources(library_sources time
  time/bound_rate.cc
  time/coefficient_check.cc
  time/data_probes.cc
  time/matrix_assembler.cc
  time/paper_theorems.cc
  time/reaction_rates.cc
  time/spectral_radius.cc
  time/ssp_runge_kutta.cc
  time/step_control.cc
  time/step_limit.cc
  time/time_integrator.cc
  )
ddg_group_sources(library_sources io
  adapt/adaptive_integrator.cc
  adapt/bounded_transfer.cc
  adapt/indicators.cc
  adapt/refinement_plan.cc
  vorticity/stream_function.cc
  vorticity/stream_unknowns.cc
  vorticity/vorticity_flow.cc
  io/budget_log.cc
  io/checkpoint.cc
  io/checkpoint_file.cc
  io/convergence_report.cc
  io/data_out.cc
  io/named_values.cc
  io/output_series.cc
  io/parameter_entries.cc
  io/parameter_file.cc
  io/parameters.cc
  io/summary.cc
  io/text_file.cc
  )
list(APPEND library_sources stage/matrix_free_instances.cc)

# These include no deal.II header, so one optimised copy serves both flavours.
add_library(ddg-kernels OBJECT
  equation/array_program.cc
  scheme/mean_loss.cc
  stage/fused/kernel_plain.cc
  )
ddg_set_warnings(ddg-kernels)
target_compile_options(ddg-kernels PRIVATE -O3 -fno-math-errno -fopenmp-simd)
target_include_directories(ddg-kernels PRIVATE ${PROJECT_SOURCE_DIR}/include)
set_target_properties(ddg-kernels PROPERTIES
  CXX_STANDARD 17 CXX_EXTENSIONS OFF POSITION_INDEPENDENT_CODE ON)

# Without fused multiply-adds a formula gives the same bits on any processor.
set_source_files_properties(equation/array_program.cc PROPERTIES
  COMPILE_OPTIONS "-ffp-contract=off;-fno-trapping-math;-funroll-loops")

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
  target_include_directories(${target} PUBLIC ${PROJECT_SOURCE_DIR}/include)
  set_target_properties(${target} PROPERTIES OUTPUT_NAME ${DDG_LIBRARY_NAME_${flavour}})
  target_include_directories(${target} SYSTEM
    PRIVATE ${DDG_MUPARSER_INCLUDE_DIR} ${DDG_GMSH_INCLUDE_DIR})
  target_compile_definitions(${target} PRIVATE ${kernel_definitions})
  target_link_libraries(${target} PRIVATE ${DDG_MUPARSER_LIBRARY} ${DDG_GMSH_LIBRARY})
endforeach()
add_library(DDG::ddg ALIAS ddg)

ddg_group_sources(program_sources solve
  solve/boundary_entries.cc
  solve/case.cc
  solve/case_mesh.cc
  solve/command_line.cc
  solve/convergence_study.cc
  solve/equation_entries.cc
  solve/final_report.cc
  solve/main.cc
  solve/part_names.cc
  solve/progress.cc
  solve/resume.cc
  solve/signals.cc
  solve/simulation.cc
  solve/start_report.cc
  solve/supply_check.cc
  )
ddg_add_executable(ddg-solve ${program_sources})

add_subdirectory(plot)
