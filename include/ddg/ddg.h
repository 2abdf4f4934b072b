#ifndef ddg_ddg_h
#define ddg_ddg_h

/**
 * @file
 * The whole public interface of deal.DDG.
 */

#include <ddg/adapt/adaptive_integrator.h>
#include <ddg/adapt/adaptivity_settings.h>
#include <ddg/adapt/bisection.h>
#include <ddg/adapt/bounded_transfer.h>
#include <ddg/equation/at.h>
#include <ddg/equation/boundary_conditions.h>
#include <ddg/equation/bounds.h>
#include <ddg/equation/coefficient.h>
#include <ddg/equation/data_table.h>
#include <ddg/equation/equation.h>
#include <ddg/equation/features.h>
#include <ddg/equation/field.h>
#include <ddg/equation/function_equation.h>
#include <ddg/equation/parsed_equation.h>
#include <ddg/equation/point_array.h>
#include <ddg/equation/unknown_id.h>
#include <ddg/exceptions.h>
#include <ddg/io/checkpoint.h>
#include <ddg/io/data_out.h>
#include <ddg/limiters/automatic_bounds.h>
#include <ddg/limiters/bounds_limiter.h>
#include <ddg/limiters/bounds_report.h>
#include <ddg/limiters/bounds_that_hold.h>
#include <ddg/limiters/mean_repair.h>
#include <ddg/limiters/tvb_limiter.h>
#include <ddg/mesh/curved_mapping.h>
#include <ddg/mesh/distribute.h>
#include <ddg/mesh/periodicity.h>
#include <ddg/mesh/read_gmsh.h>
#include <ddg/mesh/read_mesh.h>
#include <ddg/operators/matrix_free_operator.h>
#include <ddg/operators/mesh_worker_operator.h>
#include <ddg/operators/periodic_mesh_loop.h>
#include <ddg/operators/problem.h>
#include <ddg/operators/quantities.h>
#include <ddg/operators/solution_tools.h>
#include <ddg/operators/system_component.h>
#include <ddg/scheme/interval.h>
#include <ddg/scheme/scheme.h>
#include <ddg/stage/fused_operator.h>
#include <ddg/stage/operator_type.h>
#include <ddg/stage/stage.h>
#include <ddg/system/system.h>
#include <ddg/time/implicit_runge_kutta.h>
#include <ddg/time/matrix_assembler.h>
#include <ddg/time/paper_theorems.h>
#include <ddg/time/resolution.h>
#include <ddg/time/ssp_runge_kutta.h>
#include <ddg/time/step_limit.h>
#include <ddg/time/time_integrator.h>
#include <ddg/time/time_method.h>
#include <ddg/time/time_settings.h>
#include <ddg/types.h>
#include <ddg/vorticity/vorticity_flow.h>

#endif
