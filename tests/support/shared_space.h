#ifndef ddg_support_shared_space_h
#define ddg_support_shared_space_h

#include <deal.II/distributed/tria.h>

#include "fixtures.h"

namespace DDG::testing
{
  /**
   * A mesh on the ranks of a communicator, with its unknowns. It is the same
   * on any number of them.
   */
  struct SharedSpace
  {
    /** Triangles. For MPI_COMM_SELF they are in a plain triangulation. */
    SharedSpace(const Space       &coarse,
                const unsigned int refinements,
                const MPI_Comm     communicator);

    /**
     * A few parallelograms, each split with a chance of one in three in each of
     * the @p rounds. They are sheared and turned, unless periodic.
     */
    SharedSpace(const unsigned int seed,
                const bool         periodic,
                const unsigned int rounds,
                const MPI_Comm     communicator,
                const unsigned int degree = 2);

    /** Of parallelograms. */
    dealii::parallel::distributed::Triangulation<2> &
    forest() const;

    /** Flag about a third of the cells for refinement, and half for coarsening.
     */
    void
    flag_at_random(const unsigned int seed, const bool coarsen_too) const;

    /** Plateaus on both bounds, and polynomials that touch them. */
    SolutionVector
    rough_data(const Interval &bounds) const;

    /** The automatic bounds of the initial value u = x. */
    Bounds
    bounds_of_ramp(const BoundaryConditions<2> &conditions) const;

    SolutionVector
    project(const std::string &formula, const double time = 0.) const;

    double
    mass(const SolutionVector &u) const;

    /** The L2 distance from a formula. */
    double
    error(const SolutionVector &u,
          const std::string    &formula,
          const double          time = 0.) const;

    /**
     * The largest difference from a solution on the @p whole mesh, over the
     * largest value of that. Infinite if the cells differ.
     */
    double
    difference(const SolutionVector &u,
               const SharedSpace    &whole,
               const SolutionVector &reference) const;

    const std::unique_ptr<dealii::Triangulation<2>> triangulation;
    const dealii::Mapping<2>                       &mapping;
    dealii::DoFHandler<2>                           dof_handler;
  };

  /** Has the same coefficients on a SharedSpace as another on its coarse mesh.
   */
  class RefinedEquation : public Equation<2>
  {
  public:
    RefinedEquation(const Equation<2> &coarse,
                    const SharedSpace &space,
                    const unsigned int refinements);

    Terms
    terms() const override
    {
      return coarse.terms();
    }

    void
    diffusion(const PointArray<2>   &points,
              const DiffusionArrays &a) const override
    {
      coarse.diffusion(on_coarse_mesh(points), a);
    }

    void
    flux(const PointArray<2> &points, const FluxArrays &f) const override
    {
      coarse.flux(on_coarse_mesh(points), f);
    }

    void
    velocity_values(const PointArray<2> &points,
                    const FluxArrays    &b) const override
    {
      coarse.velocity_values(on_coarse_mesh(points), b);
    }

    void
    stream_function_values(const PointArray<2> &points,
                           double              *phi) const override
    {
      coarse.stream_function_values(on_coarse_mesh(points), phi);
    }

    void
    source_values(const PointArray<2> &points, double *s) const override
    {
      coarse.source_values(on_coarse_mesh(points), s);
    }

  private:
    PointArray<2>
    on_coarse_mesh(PointArray<2> points) const;

    const Equation<2>        &coarse;
    std::vector<unsigned int> ancestors;
  };
} // namespace DDG::testing

#endif
