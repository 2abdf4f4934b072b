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

    struct SideFace
    {
      Triangulation<2>::cell_iterator cell;
      unsigned int                    face;
      Point<2>                       *low, *high;
    };

    // The faces on which coordinate `d` has the given value, in order along
    // the side, snapped onto it.
    std::vector<SideFace>
    snap_side(Triangulation<2>  &triangulation,
              const unsigned int d,
              const double       value)
    {
      const unsigned int    along = 1 - d;
      std::vector<SideFace> side;
      for (const auto &cell : triangulation.active_cell_iterators())
        for (const unsigned int f : cell->face_indices())
          if (cell->at_boundary(f))
            {
              Point<2> *a = &cell->face(f)->vertex(0),
                       *b = &cell->face(f)->vertex(1);
              if (std::abs((*a)[d] - value) + std::abs((*b)[d] - value) >
                  periodic_tolerance * a->distance(*b))
                continue;
              if ((*b)[along] < (*a)[along])
                std::swap(a, b);
              (*a)[d] = (*b)[d] = value;
              side.push_back({cell, f, a, b});
            }
      std::sort(side.begin(), side.end(), [&](const auto &a, const auto &b) {
        return (*a.low)[along] < (*b.low)[along];
      });
      return side;
    }

    void
    pair_sides(Triangulation<2>      &triangulation,
               const unsigned int     d,
               std::vector<FacePair> &pairs)
    {
      Interval extent = empty_interval;
      for (const Point<2> &vertex : triangulation.get_vertices())
        extent = hull(extent, vertex[d]);

      const auto first  = snap_side(triangulation, d, extent.lower);
      const auto second = snap_side(triangulation, d, extent.upper);
      const char name   = d == 0 ? 'x' : 'y';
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

      const unsigned int along = 1 - d;
      for (std::size_t i = 0; i < first.size(); ++i)
        {
          const SideFace &a = first[i], &b = second[i];
          AssertThrow(std::abs((*a.low)[along] - (*b.low)[along]) +
                          std::abs((*a.high)[along] - (*b.high)[along]) <=
                        periodic_tolerance * a.low->distance(*a.high),
                      ExcInvalidInput("The mesh cannot be periodic in ",
                                      name,
                                      ": the face from ",
                                      to_string(*a.low),
                                      " to ",
                                      to_string(*a.high),
                                      " has no match on the opposite side."));
          (*b.low)[along]  = (*a.low)[along];
          (*b.high)[along] = (*a.high)[along];

          pairs.push_back(make_face_pair(a.cell, a.face, b.cell, b.face));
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
      ExcInvalidInput("make_periodic() takes the directions 0 and 1."));
    check_can_be_made_periodic(triangulation);
    flatten(triangulation);

    std::vector<FacePair> pairs;
    for (const unsigned int d : directions)
      pair_sides(triangulation, d, pairs);
    triangulation.add_periodicity(pairs);
  }

  template void
  make_periodic(Triangulation<2> &, const std::set<unsigned int> &);
} // namespace DDG
