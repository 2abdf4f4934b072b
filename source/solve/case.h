#ifndef ddg_solve_case_h
#define ddg_solve_case_h

#include <ddg/equation/parsed_equation.h>
#include <ddg/mesh/read_gmsh.h>
#include <ddg/vorticity/vorticity_flow.h>

#include <deal.II/fe/fe_simplex_p.h>
#include <deal.II/fe/mapping_fe.h>

#include "equation/parsed_function.h"
#include "io/parameters.h"

namespace DDG::internal
{
  /**
   * Throws if the refined mesh would not fit this machine.
   */
  void
  check_memory(const std::size_t  n_coarse_cells,
               const unsigned int refinements);

  /**
   * The deal.II objects and the Stage that a parameter file describes.
   */
  class Case
  {
  public:
    explicit Case(const Parameters &parameters);

    Stage<2> &
    stage()
    {
      return flow ? flow->stage() : *scalar_stage;
    }

    // Formulas come first, so that a slip in one shows before the mesh is
    // built.
    const ParsedEquation<2>       equation;
    const ParsedFunction          initial_value;
    std::optional<ParsedFunction> exact_solution;

    dealii::Triangulation<2>       triangulation;
    const dealii::FE_SimplexDGP<2> fe;
    const dealii::MappingFE<2>     mapping;
    dealii::DoFHandler<2>          dof_handler;

    Bounds bounds;

    /** Only for the vorticity model. */
    std::optional<VorticityFlow<2>> flow;

  private:
    std::optional<Stage<2>> scalar_stage;
  };
} // namespace DDG::internal

#endif
