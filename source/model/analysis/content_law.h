#ifndef ddg_model_analysis_content_law_h
#define ddg_model_analysis_content_law_h

#include "capacity_integral.h"
#include "model/change_watcher.h"

namespace DDG::internal
{
  /** A nonlinear content m(u, x, t) at the points of the owned cells' rules,
   * which are numbered cell after cell. */
  template <int dim>
  class ContentLaw
  {
  public:
    ContentLaw(const Equation<dim> &equation, const Grid<dim> &grid);

    ContentLaw(const ContentLaw &) = delete;

    /** For one u at each of the points with the given numbers. */
    std::vector<double>
    operator()(const std::vector<unsigned int> &numbers,
               const std::vector<double>       &u);

    /** At all points. */
    std::vector<double>
    at(const double u);

    /** Whether the equation has changed since the last call. */
    bool
    has_changed();

    /** Returns whether the new time changes the content. */
    bool
    set_time(const double new_time)
    {
      return std::exchange(time, new_time) != new_time &&
             content.dependence.on_time;
    }

    std::size_t
    n_points() const
    {
      return points.size();
    }

    Positions<dim>
    positions() const
    {
      return points.positions();
    }

    /** By what share of itself the content may differ between two runs. */
    const double precision;

    PointList<dim> points;

    /** The other unknowns that it depends on, and each one's values at the
     * points. */
    const std::vector<unsigned int>  companions;
    std::vector<std::vector<double>> companion_values{companions.size()};

  private:
    const TermSampler<dim> content;
    ChangeWatcher<dim>     watcher;
    double                 time = 0.;

    std::optional<CapacityIntegral<dim>> integral;
  };
} // namespace DDG::internal

#endif
