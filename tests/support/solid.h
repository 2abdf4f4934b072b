#ifndef ddg_tests_support_solid_h
#define ddg_tests_support_solid_h

#include "fixtures.h"

namespace DDG::testing
{
  /** A mesh of tetrahedra with its unknowns. */
  struct Solid
  {
    /** A mesh of examples/cases. */
    explicit Solid(const std::string &mesh);

    /** Forty cells that are distorted, stretched up to 1:30 and turned. Each
     * lists its vertices in a random order, so that faces meet in every
     * orientation. Boundary ids are 0 and 1 at random. */
    explicit Solid(Random &random, const unsigned int degree = 2);

    /** The cells of @p whole on the ranks of @p communicator. */
    Solid(const Solid &whole, const MPI_Comm communicator);

    /** The same condition on every boundary. */
    BoundaryConditions<3>
    dirichlet(const std::string &formula) const;

    SolutionVector
    project(const std::string &formula) const;

    /** The L2 distance from a formula. */
    double
    error(const SolutionVector &u,
          const std::string    &formula,
          const double          time = 0.) const;

    double
    mass(const SolutionVector &u) const;

    const std::unique_ptr<dealii::Triangulation<3>> triangulation =
      std::make_unique<dealii::Triangulation<3>>();
    const dealii::Mapping<3> &mapping =
      dealii::ReferenceCells::Tetrahedron.get_default_linear_mapping<3>();
    dealii::DoFHandler<3> dof_handler{*triangulation};
  };
} // namespace DDG::testing

#endif
