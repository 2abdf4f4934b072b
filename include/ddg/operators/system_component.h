#ifndef ddg_operators_system_component_h
#define ddg_operators_system_component_h

#include <ddg/vector_copy.h>

#include <deal.II/dofs/dof_handler.h>

#include <utility>
#include <vector>

namespace DDG
{
  /**
   * One scalar component of an FESystem, with a DoFHandler of its own. Build
   * the Problem on that, and move the component there and back around each
   * step:
   * @code
   * DDG::SystemComponent<2> tracer(system_dof_handler, 2);
   * DDG::Stage<2> stage(
   *   {mapping, tracer.dof_handler(), equation, conditions, bounds});
   * DDG::TimeIntegrator<2> integrator(stage);
   *
   * DDG::SolutionVector u = tracer.extract(system_solution);
   * integrator.advance(u, time, time + step);
   * tracer.insert(u, system_solution);
   * @endcode
   * The values are copied and not interpolated, so the bounds and the mass
   * carry over. The coefficients can read the other components through a Field.
   */
  template <int dim>
  class SystemComponent
  {
  public:
    /**
     * The element of that @p component must be one that Problem takes. After a
     * change of the mesh or of the @p system's numbering, create a new object.
     */
    SystemComponent(const dealii::DoFHandler<dim> &system,
                    const unsigned int             component);

    /** The unknowns of the component alone. */
    const dealii::DoFHandler<dim> &
    dof_handler() const
    {
      return scalar;
    }

    /** The component's part of a vector of the system. */
    template <typename VectorType>
    SolutionVector
    extract(const VectorType &system_vector) const
    {
      SolutionVector u = make_vector(system_vector.size());
      for (const auto &[own, in_system] : indices)
        u(own) = system_vector(in_system);
      return u;
    }

    /**
     * Write @p u into a vector of the system, and leave the other components
     * alone. A Trilinos vector must have no ghosts.
     */
    template <typename VectorType>
    void
    insert(const SolutionVector &u, VectorType &system_vector) const
    {
      check_sizes(u, system_vector.size());
      for (const auto &[own, in_system] : indices)
        system_vector(in_system) = u(own);
      if constexpr (std::is_same_v<VectorType, SolutionVector>)
        {
          if (system_vector.has_ghost_elements())
            system_vector.update_ghost_values();
        }
      else
        system_vector.compress(dealii::VectorOperation::insert);
    }

  private:
    using Index = dealii::types::global_dof_index;

    SolutionVector
    make_vector(const std::size_t system_size) const;

    void
    check_sizes(const SolutionVector &u, const std::size_t system_size) const;

    dealii::DoFHandler<dim> scalar;
    Index                   n_system_dofs;

    /** For each owned unknown: its own index, and its index in the system. */
    std::vector<std::pair<Index, Index>> indices;
  };
} // namespace DDG

#endif
