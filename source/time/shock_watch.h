#ifndef ddg_time_shock_watch_h
#define ddg_time_shock_watch_h

#include "base/saved_state.h"
#include "stage/stage_parts.h"

namespace DDG::internal
{
  /**
   * Turns the slope limiter on while a nonlinear flux has made shocks. Their
   * ripples lie inside the bounds, where the other limiter does not see them.
   *
   * With h the cells' size and L the domain's, a smooth solution's jumps
   * between cells are of order $(h / L)^3$ times its range, and a shock's of
   * order one. The threshold is of order h / L, and so is the increment that
   * the limiter then leaves alone. Neither has units, and a smooth solution is
   * never touched.
   */
  template <int dim>
  class ShockWatch
  {
  public:
    explicit ShockWatch(StageParts<dim> &parts);

    /** Before step number @p step, from the solution in @p slot, which lies in
     * @p range. */
    void
    look(const std::uint64_t step,
         const unsigned int  slot,
         const Interval     &range,
         const double        time);

    /** Nothing while there is no shock. */
    std::optional<TVBSettings>
    settings() const
    {
      if (!m || !is_active)
        return std::nullopt;
      return TVBSettings{parts.problem.scheme().tvb.gamma, *m};
    }

    void
    transfer(SavedState &state)
    {
      state("slope limiter M", m);
    }

  private:
    bool
    is_flux_nonlinear(const Interval &range, const double time) const;

    StageParts<dim> &parts;
    const bool       is_active;

    /** Some of the cells, the same for any partition. */
    std::vector<unsigned int> sampled_places;
    std::optional<double>     m;
  };
} // namespace DDG::internal

#endif
