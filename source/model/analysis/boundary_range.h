#ifndef ddg_model_analysis_boundary_range_h
#define ddg_model_analysis_boundary_range_h

#include <deal.II/fe/mapping.h>

#include "enclosure.h"

namespace DDG::internal
{
  /**
   * The least and greatest Dirichlet or Robin value on a mesh's boundary. Each
   * rank keeps all such faces, so that at() needs no reduction.
   */
  template <int dim>
  class BoundaryRange
  {
  public:
    /** Throws if a boundary has no condition. */
    BoundaryRange(const dealii::Mapping<dim>       &mapping,
                  const dealii::Triangulation<dim> &triangulation,
                  const BoundaryConditions<dim>    &conditions);

    /** Empty if there is no boundary. Throws if a value is not finite. */
    Interval
    at(const double time) const;

    /** The range over a @p span of time. Times at which a value is not finite
     * are passed over. */
    Interval
    during(const Interval &span) const;

    bool
    depends_on_time() const
    {
      return !unsteady_parts.empty();
    }

  private:
    struct Part
    {
      Enclosure<dim>         enclosure;
      std::vector<Face<dim>> faces;
    };

    /** The parts refer to these, so copies must share them. */
    std::shared_ptr<const BoundaryConditions<dim>> conditions;
    std::vector<Part>                              unsteady_parts;

    /** The maps of the curved cubes, to which their faces point. */
    std::vector<std::shared_ptr<const CubeMap<dim>>> maps;
    Interval steady_range = empty_interval;
  };
} // namespace DDG::internal

#endif
