#ifndef ddg_operators_solution_tools_h
#define ddg_operators_solution_tools_h

#include <ddg/equation/coefficient.h>
#include <ddg/scheme/interval.h>
#include <ddg/vector_copy.h>

#include <deal.II/base/function.h>

#include <deal.II/dofs/dof_handler.h>

#include <deal.II/fe/mapping.h>

#include <deal.II/lac/vector.h>

namespace DDG
{
  /**
   * Size @p u, and set it to the L2 projection of @p function. The rule has 144
   * points on a triangle, 343 on a tetrahedron, and positive weights, so every
   * mean lies within the function's range. The polynomials may overshoot: limit
   * them next. If the function has something smaller than a cell, pass it as a
   * FunctionWithFeatures.
   */
  template <int dim>
  void
  project(const dealii::Mapping<dim>    &mapping,
          const dealii::DoFHandler<dim> &dof_handler,
          const dealii::Function<dim>   &function,
          SolutionVector                &u);

  /** The same for another of deal.II's vectors. */
  template <int dim,
            typename VectorType,
            internal::IfOtherVector<VectorType> = 0>
  void
  project(const dealii::Mapping<dim>    &mapping,
          const dealii::DoFHandler<dim> &dof_handler,
          const dealii::Function<dim>   &function,
          VectorType                    &u)
  {
    project(mapping, dof_handler, function, internal::Borrowed(u).get());
  }

  /** The same for a @p law that takes an At, at a @p time. */
  template <int dim,
            typename Given,
            typename VectorType,
            internal::IfLaw<dim, Given> = 0>
  void
  project(const dealii::Mapping<dim>    &mapping,
          const dealii::DoFHandler<dim> &dof_handler,
          const Given                   &law,
          VectorType                    &u,
          const double                   time = 0.)
  {
    project(mapping,
            dof_handler,
            *internal::make_coefficient<dim>(law).as_function(
              time, dof_handler.get_triangulation()),
            u);
  }

  /**
   * The integral of @p u.
   */
  template <int dim>
  double
  compute_mass(const dealii::Mapping<dim>    &mapping,
               const dealii::DoFHandler<dim> &dof_handler,
               const SolutionVector          &u);

  /** The same for another of deal.II's vectors. */
  template <int dim,
            typename VectorType,
            internal::IfOtherVector<VectorType> = 0>
  double
  compute_mass(const dealii::Mapping<dim>    &mapping,
               const dealii::DoFHandler<dim> &dof_handler,
               const VectorType              &u)
  {
    return compute_mass(mapping, dof_handler, internal::copy_of(u));
  }

  /**
   * The mean of @p u on each active cell, as if its edges were straight.
   */
  template <int dim>
  dealii::Vector<double>
  compute_cell_means(const dealii::DoFHandler<dim> &dof_handler,
                     const SolutionVector          &u);

  /** The same for another of deal.II's vectors. */
  template <int dim,
            typename VectorType,
            internal::IfOtherVector<VectorType> = 0>
  dealii::Vector<double>
  compute_cell_means(const dealii::DoFHandler<dim> &dof_handler,
                     const VectorType              &u)
  {
    return compute_cell_means(dof_handler, internal::copy_of(u));
  }

  /**
   * The exact least and greatest value of the polynomials.
   */
  template <int dim>
  Interval
  compute_extrema(const dealii::DoFHandler<dim> &dof_handler,
                  const SolutionVector          &u);

  /** The same for another of deal.II's vectors. */
  template <int dim,
            typename VectorType,
            internal::IfOtherVector<VectorType> = 0>
  Interval
  compute_extrema(const dealii::DoFHandler<dim> &dof_handler,
                  const VectorType              &u)
  {
    return compute_extrema(dof_handler, internal::copy_of(u));
  }

  /**
   * Norms of a function over the whole mesh.
   */
  struct Norms
  {
    /** The integral of its absolute value. */
    double l1 = 0.;
    /** The root of the integral of its square. */
    double l2 = 0.;
    /** Its largest absolute value at the points of the rule. */
    double linfty = 0.;
  };

  /**
   * The norms of @p u minus @p reference, by the rule of project(). The
   * scheme's own rule would read an error far too low.
   */
  template <int dim>
  Norms
  compute_difference(const dealii::Mapping<dim>    &mapping,
                     const dealii::DoFHandler<dim> &dof_handler,
                     const SolutionVector          &u,
                     const dealii::Function<dim>   &reference);

  /** The same for another of deal.II's vectors. */
  template <int dim,
            typename VectorType,
            internal::IfOtherVector<VectorType> = 0>
  Norms
  compute_difference(const dealii::Mapping<dim>    &mapping,
                     const dealii::DoFHandler<dim> &dof_handler,
                     const VectorType              &u,
                     const dealii::Function<dim>   &reference)
  {
    return compute_difference(
      mapping, dof_handler, internal::copy_of(u), reference);
  }
} // namespace DDG

#endif
