#ifndef ddg_performance_square_h
#define ddg_performance_square_h

#include <ddg/mesh/periodicity.h>
#include <ddg/mesh/read_gmsh.h>
#include <ddg/operators/solution_tools.h>

#include <deal.II/base/function.h>

#include <deal.II/fe/fe_simplex_p.h>
#include <deal.II/fe/mapping_fe.h>

#include <deal.II/grid/grid_tools.h>

namespace DDG::performance
{
  /** square.msh, stretched to that side, with quadratics on it. */
  struct Square
  {
    enum Sides
    {
      open,
      periodic
    };

    Square(const unsigned int refinements,
           const Sides        sides,
           const double       side = 1.)
    {
      read_gmsh(DDG_CASES_DIR "/square.msh", triangulation);
      dealii::GridTools::scale(side, triangulation);
      triangulation.refine_global(refinements);
      if (sides == periodic)
        make_periodic(triangulation, {0, 1});
      dof_handler.distribute_dofs(dealii::FE_SimplexDGP<2>(2));
    }

    SolutionVector
    projected(const std::function<double(const dealii::Point<2> &)> &f) const
    {
      SolutionVector u;
      project(mapping,
              dof_handler,
              dealii::ScalarFunctionFromFunctionObject<2>(f),
              u);
      return u;
    }

    dealii::Triangulation<2>   triangulation;
    const dealii::MappingFE<2> mapping{dealii::FE_SimplexP<2>(1)};
    dealii::DoFHandler<2>      dof_handler{triangulation};
  };
} // namespace DDG::performance

#endif
