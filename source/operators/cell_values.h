#ifndef ddg_operators_cell_values_h
#define ddg_operators_cell_values_h

#include <ddg/exceptions.h>
#include <ddg/scheme/interval.h>
#include <ddg/scheme/quadratic.h>
#include <ddg/types.h>

#include <deal.II/dofs/dof_accessor.h>
#include <deal.II/dofs/dof_handler.h>

namespace DDG::internal
{
  /**
   * Throws unless the unknowns are ones that the library can work on.
   */
  void
  check_element(const dealii::DoFHandler<2> &dof_handler);

  inline void
  check_size(const dealii::DoFHandler<2> &dof_handler, const SolutionVector &u)
  {
    AssertThrow(u.size() == dof_handler.n_dofs(),
                ExcInvalidInput("The vector has ",
                                u.size(),
                                " entries, but the DoFHandler has ",
                                dof_handler.n_dofs(),
                                " unknowns."));
  }

  /**
   * One cell's unknowns, as a quadratic.
   */
  class CellDofs
  {
  public:
    CellDofs() = default;

    explicit CellDofs(const dealii::DoFHandler<2>::active_cell_iterator &cell)
    {
      for (unsigned int i = 0; i < indices.size(); ++i)
        indices[i] = cell->dof_index(i);
    }

    explicit CellDofs(
      const std::array<dealii::types::global_dof_index, 6> &indices)
      : indices(indices)
    {
    }

    Nodal<double>
    read(const SolutionVector &vector) const
    {
      Nodal<double> u;
      for (unsigned int f = 0; f < 3; ++f)
        {
          u.vertex[f]   = vector(indices[f]);
          u.midpoint[f] = vector(indices[3 + f]);
        }
      return u;
    }

    void
    write(const Nodal<double> &u, SolutionVector &vector) const
    {
      for (unsigned int f = 0; f < 3; ++f)
        {
          vector(indices[f])     = u.vertex[f];
          vector(indices[3 + f]) = u.midpoint[f];
        }
    }

  private:
    std::array<dealii::types::global_dof_index, 6> indices = {};
  };

  /**
   * A cheap interval around all polynomials: that of their Bernstein
   * coefficients.
   */
  Interval
  enclose(const dealii::DoFHandler<2> &dof_handler, const SolutionVector &u);
} // namespace DDG::internal

#endif
