#ifndef ddg_io_data_out_h
#define ddg_io_data_out_h

#include <ddg/stage/stage.h>
#include <ddg/vector_copy.h>

#include <deal.II/numerics/data_out.h>

namespace DDG
{
  /**
   * Add @p u to your DataOut as @p name, and its cell means as `name_mean`.
   * The values are copied. `build_patches(mapping, 2)` then gives quadratic
   * triangles.
   */
  template <int dim>
  void
  add_to_data_out(dealii::DataOut<dim>          &data_out,
                  const dealii::DoFHandler<dim> &dof_handler,
                  const SolutionVector          &u,
                  const std::string             &name = "u");

  /** The same for another of deal.II's vectors. */
  template <int dim,
            typename VectorType,
            internal::IfOtherVector<VectorType> = 0>
  void
  add_to_data_out(dealii::DataOut<dim>          &data_out,
                  const dealii::DoFHandler<dim> &dof_handler,
                  const VectorType              &u,
                  const std::string             &name = "u")
  {
    add_to_data_out(data_out, dof_handler, internal::copy_of(u), name);
  }

  /**
   * The same for a state of the @p stage, and Stage::limiter_changes() as
   * `name_limited`. If the equation has a capacity or a content, that content
   * is `name_content`.
   */
  template <int dim>
  void
  add_to_data_out(dealii::DataOut<dim> &data_out,
                  Stage<dim>           &stage,
                  const SolutionVector &u,
                  const std::string    &name = "u");

  /** The same for another of deal.II's vectors. */
  template <int dim,
            typename VectorType,
            internal::IfOtherVector<VectorType> = 0>
  void
  add_to_data_out(dealii::DataOut<dim> &data_out,
                  Stage<dim>           &stage,
                  const VectorType     &u,
                  const std::string    &name = "u")
  {
    add_to_data_out(data_out, stage, internal::copy_of(u), name);
  }

  /**
   * The same for a limiter that you ran yourself: `name_limited` is the most
   * that a cell's unknowns differ from those of @p unlimited.
   */
  template <int dim>
  void
  add_to_data_out(dealii::DataOut<dim>          &data_out,
                  const dealii::DoFHandler<dim> &dof_handler,
                  const SolutionVector          &u,
                  const SolutionVector          &unlimited,
                  const std::string             &name = "u");
} // namespace DDG

#endif
