#ifndef ddg_solve_case_h
#define ddg_solve_case_h

#include <ddg/equation/parsed_equation.h>
#include <ddg/mesh/read_gmsh.h>

#include <deal.II/fe/fe_simplex_p.h>
#include <deal.II/fe/mapping_fe.h>

#include "equation/parsed_function.h"
#include "io/parameters.h"

namespace DDG::internal
{
  /**
   * The deal.II objects and the Problem that a parameter file describes.
   */
  class Case
  {
  public:
    explicit Case(const Parameters &parameters);

    // Formulas come first, so that a slip in one shows before the mesh is
    // built.
    const ParsedEquation<2>       equation;
    const ParsedFunction          initial_value;
    std::optional<ParsedFunction> exact_solution;

    dealii::Triangulation<2>       triangulation;
    const dealii::FE_SimplexDGP<2> fe;
    const dealii::MappingFE<2>     mapping;
    dealii::DoFHandler<2>          dof_handler;

    /** The range of the initial and boundary data at the start. */
    Interval                  data_range;
    std::optional<Problem<2>> problem;
  };
} // namespace DDG::internal

#endif
