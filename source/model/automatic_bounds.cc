#include <ddg/limiters/automatic_bounds.h>

#include <deque>
#include <mutex>

#include "model/analysis/boundary_range.h"

namespace DDG
{
  using namespace dealii;
  using namespace DDG::internal;

  namespace
  {
    /**
     * The range of the initial value, and of the boundary data at all times
     * that have been asked for.
     */
    template <int dim>
    class WideningRange
    {
    public:
      WideningRange(const Interval &initial, BoundaryRange<dim> boundary)
        : range(initial)
        , boundary(std::move(boundary))
      {
      }

      Interval
      at(const double time)
      {
        const std::lock_guard<std::mutex> lock(mutex);

        // A Runge-Kutta step asks for each of its times more than once.
        constexpr std::size_t n_remembered = 4;
        if (std::find(recent.begin(), recent.end(), time) == recent.end())
          {
            range = hull(range, boundary.at(time));
            recent.push_back(time);
            if (recent.size() > n_remembered)
              recent.pop_front();
          }
        return range;
      }

    private:
      std::mutex         mutex;
      Interval           range;
      BoundaryRange<dim> boundary;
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
      const Interval initial = Enclosure<dim>(Datum<dim>(initial_value))
                                 .on_cells(mapping, triangulation);
      return std::make_shared<WideningRange<dim>>(
        initial,
        BoundaryRange<dim>(mapping, triangulation, boundary_conditions));
    });
    return Bounds([state](const double time) { return state->at(time); });
  }

  template Bounds
  automatic_bounds(const Mapping<1> &,
                   const Triangulation<1> &,
                   const Function<1> &,
                   const BoundaryConditions<1> &);
  template Bounds
  automatic_bounds(const Mapping<2> &,
                   const Triangulation<2> &,
                   const Function<2> &,
                   const BoundaryConditions<2> &);
  template Bounds
  automatic_bounds(const Mapping<3> &,
                   const Triangulation<3> &,
                   const Function<3> &,
                   const BoundaryConditions<3> &);
} // namespace DDG
