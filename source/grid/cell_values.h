#ifndef ddg_grid_cell_values_h
#define ddg_grid_cell_values_h

#include <ddg/exceptions.h>
#include <ddg/scheme/interval.h>
#include <ddg/types.h>

#include <deal.II/dofs/dof_accessor.h>
#include <deal.II/dofs/dof_handler.h>

#include <deal.II/fe/fe.h>

#include "cell_dofs.h"
#include "element/bases.h"
#include "element/polynomial.h"
#include "mapped_cell.h"

namespace DDG::internal
{
  /** Throws unless the unknowns are ones that the library can work on. */
  template <int dim>
  const Element<dim> &
  element_of(const dealii::DoFHandler<dim> &dof_handler);

  template <int dim>
  void
  check_element(const dealii::DoFHandler<dim> &dof_handler)
  {
    element_of(dof_handler);
  }

  /** The Element that an @p fe stands for, if element_of() accepts that. */
  template <int dim>
  const Element<dim> &
  element_for(const dealii::FiniteElement<dim> &fe)
  {
    return Element<dim>::get(
      fe.reference_cell().is_simplex() ? Family::simplex :
      fe.n_dofs_per_cell() == lattice_size<dim>(fe.degree + 1) ?
                                         Family::tensor :
                                         Family::complete,
      fe.degree);
  }

  /** Throws, saying that @p what needs them and @p why, unless the element
   * is_quadratic_simplex(). */
  template <int dim>
  void
  check_quadratic_simplices(const dealii::DoFHandler<dim> &dof_handler,
                            const char                    *what,
                            const char                    *why)
  {
    const Element<dim> &element = element_of(dof_handler);
    AssertThrow(element.is_quadratic_simplex(),
                ExcInvalidInput("",
                                what,
                                " needs ",
                                Element<dim>::get(Family::simplex).name,
                                element.is_cube() ?
                                  ", not " + std::string(element.name) :
                                  " of degree 1 or 2",
                                ": ",
                                why,
                                "."));
  }

  template <int dim>
  void
  check_size(const dealii::DoFHandler<dim> &dof_handler,
             const SolutionVector          &u);

  inline void
  check_not_in_place(const SolutionVector &dst, const SolutionVector &u)
  {
    AssertThrow(&dst != &u,
                ExcInvalidInput("The operator cannot work in place."));
  }

  template <int dim>
  Communicator
  communicator_of(const dealii::DoFHandler<dim> &dof_handler)
  {
    return Communicator(dof_handler.get_triangulation());
  }

  /** A vector of zeros, with room for the unknowns of the ghost cells. */
  template <int dim>
  SolutionVector
  make_vector(const dealii::DoFHandler<dim> &dof_handler);

  /** After writing to a caller's vector: leave no stale ghosts in it. */
  inline void
  refresh_ghosts(const Communicator &comm, const SolutionVector &u)
  {
    if (comm.is_alone() || !u.has_ghost_elements())
      return;
    comm.check();
    u.update_ghost_values();
  }

  /**
   * A cheap interval around all polynomials: that of their Bernstein
   * coefficients.
   */
  template <int dim>
  Interval
  enclose(const dealii::DoFHandler<dim> &dof_handler, const SolutionVector &u);

  /** Of a cell of a DoFHandler that has passed check_element(). */
  template <typename Cell, int dim = dimension_of<Cell>>
  const Measure<dim> &
  measure_of(const Cell &cell)
  {
    return Measure<dim>::uniform(element_for(cell->get_fe()));
  }

  template <typename Cell, int dim = dimension_of<Cell>>
  Polynomial<dim>
  polynomial_on(const Cell &cell, const SolutionVector &u)
  {
    return {&measure_of(cell), CellDofs<dim>(cell).read(u)};
  }

  /** The most that two solutions differ at a cell's nodes. */
  template <typename Cell>
  double
  difference_on(const Cell           &cell,
                const SolutionVector &a,
                const SolutionVector &b)
  {
    return largest_difference(polynomial_on(cell, a), polynomial_on(cell, b));
  }
} // namespace DDG::internal

#endif
