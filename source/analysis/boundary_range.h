#ifndef ddg_analysis_boundary_range_h
#define ddg_analysis_boundary_range_h

#include <ddg/equation/boundary_conditions.h>
#include <ddg/scheme/interval.h>

#include <deal.II/fe/mapping.h>

#include "mesh/triangle.h"

namespace DDG::internal
{
  /**
   * The least and greatest Dirichlet or Robin value on a mesh's boundary. Each
   * rank keeps all such faces, so that at() needs no reduction.
   */
  class BoundaryRange
  {
  public:
    /**
     * Throws if a boundary has no condition.
     */
    BoundaryRange(const dealii::Mapping<2>       &mapping,
                  const dealii::Triangulation<2> &triangulation,
                  const BoundaryConditions<2>    &conditions);

    /**
     * Empty if there is no boundary. Throws if a value is not finite.
     */
    Interval
    at(const double time) const;

    bool
    depends_on_time() const
    {
      return !unsteady_faces.empty();
    }

  private:
    struct Face
    {
      Segment                    segment;
      dealii::types::boundary_id id;
    };

    Interval
    search(const std::vector<Face> &faces, const double time) const;

    BoundaryConditions<2> conditions;
    std::vector<Face>     unsteady_faces;
    Interval              steady_range;
  };
} // namespace DDG::internal

#endif
