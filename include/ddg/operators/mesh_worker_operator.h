#ifndef ddg_operators_mesh_worker_operator_h
#define ddg_operators_mesh_worker_operator_h

#include <ddg/operators/problem.h>
#include <ddg/vector_copy.h>

#include <deal.II/fe/fe_interface_values.h>
#include <deal.II/fe/fe_values.h>

#include <memory>
#include <optional>

namespace DDG
{
  namespace internal
  {
    template <int dim>
    class OperatorState;

    /** What one term of the weak form adds to one unknown's residual. */
    struct ResidualEntry
    {
      dealii::types::global_dof_index dof;
      /** Zero for the cell's term, or one more than the face's number. */
      unsigned int term;
      double       value;
    };
  } // namespace internal

  /**
   * The right-hand side of $u_t = L(u, t)$, as workers for
   * dealii::MeshWorker::mesh_loop(). For each test function v on a cell,
   * @f[
   *   (L, v) = (F + b u - A \nabla u, \nabla v) + (s, v)
   *          + \langle D - C, v \rangle
   *          - \sigma \langle w [u], \tfrac12 d_1 v - \tau q\, d_2 v \rangle ,
   * @f]
   * with the direct DG flux D and the Lax-Friedrichs flux C.
   *
   * apply() does all the work. For a loop of your own, call prepare(), run the
   * three workers, add up their CopyData, and apply_inverse_mass_matrix(). On a
   * periodic mesh, use periodic_mesh_loop(). On a distributed mesh, visit a
   * face to a ghost cell on one rank only, and `compress()` the sum.
   *
   * This operator takes every element, and hanging nodes.
   *
   * Copies share one state, so do not use two at the same time.
   */
  template <int dim>
  class MeshWorkerOperator
  {
  public:
    /** The cells that the workers take. */
    using Cell = typename dealii::DoFHandler<dim>::active_cell_iterator;

    /**
     * One thread's work space. The workers keep nothing in it, so the scratch
     * data of your own loop may have it as a base or as a member, or make one
     * on the spot.
     */
    class ScratchData
    {
    public:
      /** Work space for any operator. */
      ScratchData() = default;

      /** The same. The operator is not used. */
      explicit ScratchData(const MeshWorkerOperator &)
      {
      }
    };

    /**
     * What the workers of one cell contribute.
     */
    class CopyData
    {
    public:
      /** The copier's work. */
      void
      add_to(SolutionVector &residual) const;

    private:
      friend MeshWorkerOperator;
      friend internal::Adapter;

      std::vector<internal::ResidualEntry> core;
    };

    /** The operator of @p problem. */
    explicit MeshWorkerOperator(const Problem<dim> &problem);

    /**
     * dst = L(u, time).
     */
    void
    apply(SolutionVector &dst, const SolutionVector &u, const double time);

    /** The same for another of deal.II's vectors. */
    template <typename VectorType, internal::IfOtherVector<VectorType> = 0>
    void
    apply(VectorType &dst, const VectorType &u, const double time)
    {
      internal::copy_into((*this)(time, internal::copy_of(u)), dst);
    }

    /**
     * L(u, time), in the form that deal.II's Runge-Kutta classes take. They do
     * not keep the bounds: SSPRungeKutta does.
     */
    SolutionVector
    operator()(const double time, const SolutionVector &u);

    /** The same for another of deal.II's vectors. */
    template <typename VectorType, internal::IfOtherVector<VectorType> = 0>
    VectorType
    operator()(const double time, const VectorType &u)
    {
      VectorType rate;
      apply(rate, u, time);
      return rate;
    }

    /**
     * Have the workers act on @p u, which must stay unchanged while they do,
     * and compute what each cell needs to know of the others.
     */
    void
    prepare(const SolutionVector &u, const double time);

    /** The cell term. */
    void
    cell_worker(const Cell &cell, ScratchData &scratch, CopyData &copy) const;

    /** The terms of a boundary face. */
    void
    boundary_worker(const Cell        &cell,
                    const unsigned int face,
                    ScratchData       &scratch,
                    CopyData          &copy) const;

    /** The terms of an interior face, for both cells. In a loop that comes to a
     * face from both sides, only the first side gets them. */
    void
    face_worker(const Cell        &cell,
                const unsigned int face,
                const unsigned int subface,
                const Cell        &neighbor,
                const unsigned int neighbor_face,
                const unsigned int neighbor_subface,
                ScratchData       &scratch,
                CopyData          &copy) const;

    /**
     * Turn the workers' sum into L(u, t).
     */
    void
    apply_inverse_mass_matrix(SolutionVector &residual) const;

    /**
     * The mass that enters through each boundary in unit time, in the last
     * apply() or loop of the workers.
     */
    BoundaryFluxes
    boundary_fluxes() const;

  private:
    friend internal::Adapter;

    struct
    {
      std::shared_ptr<internal::OperatorState<dim>> state;
    } core;
  };
} // namespace DDG

#endif
