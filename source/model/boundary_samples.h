#ifndef ddg_model_boundary_samples_h
#define ddg_model_boundary_samples_h

#include "grid/grid.h"
#include "model/analysis/kirchhoff_form.h"

namespace DDG::internal
{
  /** The conditions' data at the points of a rank's boundary faces. Walls have
   * none, and boundary laws belong to LocalTerms. */
  template <int dim>
  class BoundarySamples
  {
  public:
    struct OnFace
    {
      const BoundaryCondition<dim>        *condition;
      FaceArray<dim, BoundaryData<double>> data;

      /** In the Kirchhoff form, B of a Dirichlet value. */
      FaceArray<dim> potentials;
    };

    /** The @p problem and the @p grid must outlive it. */
    BoundarySamples(const Problem<dim> &problem, const Grid<dim> &grid);

    /** Evaluate the data that depend on time, or all if they @p are_new. The @p
     * form may be null, and must be prepared otherwise. */
    void
    set_time(const double              time,
             const bool                are_new,
             const KirchhoffForm<dim> *form,
             const bool                is_form_new);

    /** The samples on a boundary @p face of the owned simplex at @p place. */
    const OnFace &
    on(const unsigned int place, const unsigned int face) const;

    /** In the order of Grid::boundary_faces. */
    const std::vector<OnFace> &
    all() const
    {
      return faces;
    }

    /** It grows whenever the samples change. */
    std::uint64_t revision = 0;

  private:
    void
    sample(const std::size_t face, const double time);

    const Grid<dim>            &grid;
    const SimplexRule<dim - 1> &rule;

    std::vector<OnFace> faces;
    double              sampled_time    = NAN;
    bool                depends_on_time = false, are_complete = false;
  };
} // namespace DDG::internal

#endif
