#ifndef ddg_model_analysis_face_data_h
#define ddg_model_analysis_face_data_h

#include <ddg/equation/boundary_conditions.h>

#include "grid/simplex.h"

namespace DDG::internal
{
  /**
   * A boundary condition at the points of one face's rule.
   *
   * Usually these are samples. Where the data have a feature that the rule
   * cannot see, they are values of the data's projection onto the face's
   * quadratics, scaled about its mean into the data's range. The face then gets
   * the data's true integral, and the bounds still hold.
   */
  template <int dim>
  struct FaceData
  {
    /** Throws if the data cannot be used. */
    FaceData(const BoundaryCondition<dim> &condition,
             const Face<dim>              &face,
             const SimplexRule<dim - 1>   &rule,
             const double                  time);

    const BoundaryData<double> &
    operator[](const unsigned int q) const
    {
      return at_points[q];
    }

    FaceArray<dim, BoundaryData<double>> at_points;
    bool                                 has_feature = false;
  };

  /** The Region::fineness at which a face's data count as smooth. */
  inline constexpr double fineness_of_faces = 1.;
} // namespace DDG::internal

#endif
