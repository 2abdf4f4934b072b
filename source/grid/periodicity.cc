#include <ddg/exceptions.h>
#include <ddg/mesh/periodicity.h>
#include <ddg/scheme/interval.h>

#include "face_pairs.h"

namespace DDG
{
  using namespace dealii;
  using namespace DDG::internal;

  namespace
  {

    // The faces on which coordinate `d` has the given value, snapped onto it.
    template <int dim>
    std::vector<CellFace<dim>>
    snap_side(Triangulation<dim> &triangulation,
              const unsigned int  d,
              const double        value)
    {
      std::vector<CellFace<dim>> side;
      for (const CellFace<dim> &face : BoundaryIndex<dim>(triangulation).all)
        {
          double misfit = 0.;
          for (unsigned int k = 0; k < dim; ++k)
            misfit += std::abs(face.corner(k)[d] - value);
          if (misfit > periodic_tolerance * face.geometry().diameter())
            continue;

          for (unsigned int k = 0; k < dim; ++k)
            face.corner(k)[d] = value;
          side.push_back(face);
        }
      return side;
    }

    /**
     * Pair the faces at the two extremes of coordinate @p d, and move the upper
     * ones' vertices onto the exact images of the lower ones'.
     */
    template <int dim>
    void
    pair_sides(Triangulation<dim>         &triangulation,
               const unsigned int          d,
               std::vector<FacePair<dim>> &pairs)
    {
      Interval extent = empty_interval;
      for (const Point<dim> &vertex : triangulation.get_vertices())
        extent = hull(extent, vertex[d]);

      const auto first  = snap_side(triangulation, d, extent.lower);
      const auto second = snap_side(triangulation, d, extent.upper);
      const char name   = "xyz"[d];
      AssertThrow(!first.empty() && first.size() == second.size(),
                  ExcInvalidInput("The mesh cannot be periodic in ",
                                  name,
                                  ": it has ",
                                  first.size(),
                                  " faces on ",
                                  name,
                                  " = ",
                                  extent.lower,
                                  " and ",
                                  second.size(),
                                  " on ",
                                  name,
                                  " = ",
                                  extent.upper,
                                  "."));

      std::vector<Face<dim>> targets;
      targets.reserve(second.size());
      for (const CellFace<dim> &face : second)
        targets.push_back(face.geometry());
      const FaceMatcher<dim> matcher(std::move(targets));

      for (const CellFace<dim> &face : first)
        {
          Face<dim> image = face.geometry();
          for (Point<dim> &x : image.corners)
            x[d] = extent.upper;
          const auto match = matcher.find(image);
          AssertThrow(match,
                      ExcInvalidInput("The mesh cannot be periodic in ",
                                      name,
                                      ": the face ",
                                      to_string(face.geometry()),
                                      " has no match on the opposite side."));

          const CellFace<dim> &partner = second[match->face];
          for (unsigned int k = 0; k < dim; ++k)
            partner.corner(match->corners[k]) = image.corners[k];
          pairs.push_back(make_face_pair(face, partner));
        }
    }
  } // namespace

  template <int dim>
  void
  make_periodic(Triangulation<dim>           &triangulation,
                const std::set<unsigned int> &directions)
  {
    if (directions.empty())
      return;
    AssertThrow(
      *directions.rbegin() < dim,
      ExcInvalidInput("make_periodic() takes the directions 0",
                      in_dimension(dim, " alone.", " and 1.", ", 1 and 2.")));
    check_can_be_made_periodic(triangulation);
    flatten(triangulation);

    std::vector<FacePair<dim>> pairs;
    for (const unsigned int d : directions)
      pair_sides(triangulation, d, pairs);
    triangulation.add_periodicity(pairs);
  }

  template void
  make_periodic(Triangulation<1> &, const std::set<unsigned int> &);
  template void
  make_periodic(Triangulation<2> &, const std::set<unsigned int> &);
  template void
  make_periodic(Triangulation<3> &, const std::set<unsigned int> &);
} // namespace DDG
