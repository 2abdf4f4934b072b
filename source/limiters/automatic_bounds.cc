#include <ddg/limiters/automatic_bounds.h>

#include <deal.II/grid/tria_iterator.h>

#include <boost/math/tools/minima.hpp>

#include <deque>
#include <mutex>
#include <queue>

#include "analysis/boundary_range.h"
#include "equation/regional_function.h"
#include "mesh/fine_rule.h"
#include "mesh/owned_cells.h"

namespace DDG
{
  using namespace dealii;
  using namespace DDG::internal;

  namespace
  {
    /**
     * Finds the least value of `sign` times a function.
     */
    class MinimumSearch
    {
    public:
      MinimumSearch(const Function<2> &function, const double sign)
        : function(function)
        , sign(sign)
      {
      }

      void
      add_cell(const types::material_id material,
               const Corners           &corners,
               const Interval          &samples)
      {
        const double least = sign > 0. ? samples.lower : -samples.upper;
        best               = std::min(best, least);

        // Between samples, a cell can hide only a small part of its variation.
        add({least - 0.05 * width(samples), least, corners, material});
      }

      // Every rank searches the best cells of all.
      double
      result(const Communicator &comm)
      {
        std::vector<Candidate> own;
        for (; !candidates.empty(); candidates.pop())
          own.push_back(candidates.top());
        for (const Candidate &candidate : comm.join(own))
          add(candidate);

        best = -comm.max(-best);
        for (; !candidates.empty(); candidates.pop())
          if (candidates.top().hope < best)
            search(candidates.top());
        return sign * best;
      }

    private:
      static constexpr std::size_t n_candidates = 64;

      struct Candidate
      {
        double             hope, least;
        Corners            corners;
        types::material_id material;

        bool
        operator<(const Candidate &other) const
        {
          const Point<2> x = centroid(corners), y = centroid(other.corners);
          return std::tuple(hope, x[0], x[1]) <
                 std::tuple(other.hope, y[0], y[1]);
        }
      };

      void
      add(const Candidate &candidate)
      {
        candidates.push(candidate);
        if (candidates.size() > n_candidates)
          candidates.pop();
      }

      template <typename Objective>
      static double
      line_search(const Objective &objective)
      {
        const double inside =
          boost::math::tools::brent_find_minima(objective, 0., 1., 26).second;
        return std::min({inside, objective(0.), objective(1.)});
      }

      // Nested line searches do not slow down along a narrow valley.
      void
      search(const Candidate &cell)
      {
        const double found = line_search([&](const double s) {
          return line_search([&](const double r) {
            const double value =
              sign * on_material(function, cell.material)
                       .value(position(cell.corners,
                                       {(1. - s) * (1. - r), s, (1. - s) * r}));
            return std::isfinite(value) ? value : cell.least;
          });
        });
        best               = std::min(best, found);
      }

      const Function<2>             &function;
      double                         sign;
      double                         best = infinity;
      std::priority_queue<Candidate> candidates;
    };

    Interval
    find_range(const Mapping<2>       &mapping,
               const Triangulation<2> &triangulation,
               const Function<2>      &function)
    {
      FineRule      rule;
      MinimumSearch lower(function, 1.), upper(function, -1.);
      for (const auto &cell : owned_cells(triangulation))
        for (unsigned int piece = 0; piece < n_pieces(cell); ++piece)
          {
            const Corners corners = piece_of(mapping, cell, piece);
            Interval      samples = empty_interval;
            for (const double value :
                 rule.sample(on_material(function, cell->material_id()),
                             corners,
                             "The initial value"))
              samples = hull(samples, value);

            lower.add_cell(cell->material_id(), corners, samples);
            upper.add_cell(cell->material_id(), corners, samples);
          }
      const Communicator comm(triangulation);
      return {lower.result(comm), upper.result(comm)};
    }

    class WideningRange
    {
    public:
      WideningRange(const Interval &initial, BoundaryRange boundary)
        : range(initial)
        , boundary(std::move(boundary))
      {
      }

      Interval
      at(const double time)
      {
        const std::lock_guard<std::mutex> lock(mutex);

        // A Runge-Kutta step asks for each of its times more than once.
        if (std::find(recent.begin(), recent.end(), time) == recent.end())
          {
            range = hull(range, boundary.at(time));
            recent.push_back(time);
            if (recent.size() > 4)
              recent.pop_front();
          }
        return range;
      }

    private:
      std::mutex         mutex;
      Interval           range;
      BoundaryRange      boundary;
      std::deque<double> recent;
    };
  } // namespace

  template <int dim>
  Bounds
  automatic_bounds(const Mapping<dim>            &mapping,
                   const Triangulation<dim>      &triangulation,
                   const Function<dim>           &initial_value,
                   const BoundaryConditions<dim> &boundary_conditions)
  {
    const auto state = Communicator(triangulation).together([&]() {
      const Interval initial =
        find_range(mapping, triangulation, initial_value);
      return std::make_shared<WideningRange>(
        initial, BoundaryRange(mapping, triangulation, boundary_conditions));
    });
    return Bounds([state](const double time) { return state->at(time); });
  }

  template Bounds
  automatic_bounds(const Mapping<2> &,
                   const Triangulation<2> &,
                   const Function<2> &,
                   const BoundaryConditions<2> &);
} // namespace DDG
