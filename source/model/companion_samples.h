#ifndef ddg_model_companion_samples_h
#define ddg_model_companion_samples_h

#include "blocks.h"
#include "coupling.h"
#include "grid/grid.h"
#include "system_state.h"

namespace DDG::internal
{
  /** The values of an equation's companions at the points where a Model needs
   * its terms. */
  template <int dim>
  class CompanionSamples
  {
  public:
    /** All arguments must outlive it. */
    CompanionSamples(const Equation<dim>        &equation,
                     const Grid<dim>            &grid,
                     const Blocks               &blocks,
                     const SimplexRule<dim - 1> &rule);

    /**
     * An @p unknown in the cell at @p place, at a point where the @p basis has
     * the given values. It is clamped into its admissible values.
     */
    double
    at(const unsigned int place,
       const Unknowns    &basis,
       const unsigned int unknown) const;

    /** PointArray::unknowns for a @p term in the cells of a @p block. It is
     * null outside a system. */
    const double *const *
    in_cells(const std::size_t block, const Term term);

    /** The same on the faces, in the sets of Model::sample_faces(). On the
     * boundary, all have the inner value. */
    const double *const *
    on_faces(const std::size_t block, const Term term);

    const Coupling *const coupling;

    /** The unknowns of the present evaluation. */
    const SystemState *system = nullptr;

    /** An engine may set this, to do the work of in_cells() for one unknown
     * faster. */
    std::function<void(unsigned int unknown, double *values)> sample_in_cells;

  private:
    Polynomial<dim>
    polynomial(const unsigned int place, const unsigned int unknown) const;

    /**
     * Make room for @p n values of each companion in a @p term, point the
     * `arrays` at it, and return its start.
     */
    double *
    prepare(const Term term, const std::size_t n);

    const Grid<dim> &grid;
    const Blocks    &blocks;

    /** The values of the basis, by part, face and point. */
    std::vector<Unknowns> face_basis;

    std::vector<double> values;
    UnknownArrays       arrays;
  };
} // namespace DDG::internal

#endif
