#ifndef ddg_quantities_solution_view_h
#define ddg_quantities_solution_view_h

#include <deque>

#include "operator/system_parts.h"

namespace DDG::internal
{
  /** The unknowns at one time, as polynomials of u on a Grid. */
  template <int dim>
  struct SolutionView
  {
    struct Unknown
    {
      const StageParts<dim> *parts;
      SolutionVector         u;
      double                 mass;
    };

    /** For a @p state that may hold a content. */
    SolutionView(const SystemParts<dim> &system,
                 const SolutionVector   &state,
                 const double            time)
      : grid(system[0].grid)
      , time(time)
    {
      system.settle_contents(state, time);
      unknowns.reserve(system.size());
      for (unsigned int c = 0; c < system.size(); ++c)
        {
          const SolutionVector own = system.part_of(state, c);
          unknowns.push_back({&system[c],
                              system[c].solution_of(own, time),
                              system[c].mass_of(own)});
        }
    }

    std::shared_ptr<const Grid<dim>> grid;
    std::vector<Unknown>             unknowns;
    double                           time;
  };

  /** Points within a rank's own simplices. */
  template <int dim>
  class Sites
  {
  public:
    using Point = typename Element<dim>::Point;

    struct Site
    {
      unsigned int place;
      const Point *point;
    };

    explicit Sites(const Element<dim> &element)
      : element(&element)
    {
    }

    Sites(Sites &&) noexcept = default;

    /** The @p point must outlive it. */
    void
    add(const unsigned int place, const Point &point)
    {
      list.push_back({place, &point});
    }

    /** At @p x on the reference cell. */
    void
    add(const unsigned int place, const Coordinates<dim> &x)
    {
      add(place, own_points.emplace_back(element->point_at(x, 0.)));
    }

    void
    clear()
    {
      list.clear();
      own_points.clear();
    }

    std::vector<Site> list;

  private:
    const Element<dim> *element;
    std::deque<Point>   own_points;
  };
} // namespace DDG::internal

#endif
