#ifndef ddg_dealii_vorticity_coupled_engine_h
#define ddg_dealii_vorticity_coupled_engine_h

#include "grid/state_vectors.h"
#include "operator/stage_engine.h"
#include "stream_function.h"

namespace DDG::internal
{
  /**
   * Gives another engine the velocity of the vorticity that each stage acts on.
   */
  class CoupledEngine : public StageEngine<2>
  {
  public:
    CoupledEngine(std::unique_ptr<StageEngine<2>> transport,
                  const Grid<2>                  &grid,
                  StreamFunction                 &stream_function,
                  SolutionVector                  zero)
      : transport(std::move(transport))
      , grid(grid)
      , stream_function(stream_function)
      , vorticity(std::move(zero))
    {
    }

    const std::shared_ptr<const StateLayout> &
    state_layout() const override
    {
      return transport->state_layout();
    }

    BoundsReport
    run(const StageRequest &request) override
    {
      velocity_of(request.source);

      return transport->run(request);
    }

    BoundsReport
    limit(const State                      &state,
          const Enforcement                &bounds,
          const std::optional<TVBSettings> &slopes) override
    {
      return transport->limit(state, bounds, slopes);
    }

    void
    set_velocity(const VelocityTable<2> &table) override
    {
      transport->set_velocity(table);
    }

    const MassRates &
    mass_rates() const override
    {
      return transport->mass_rates();
    }

    std::vector<double>
    limiter_changes() const override
    {
      return transport->limiter_changes();
    }

    void
    forget_limiter_changes() override
    {
      transport->forget_limiter_changes();
    }

    bool
    drives_velocity() const override
    {
      return true;
    }

    // Choosing a step and its first stage share one Poisson solve.
    const VelocityTable<2> *
    velocity_of(const State &state) override
    {
      if (!solved.shares_numbers_with(state))
        {
          solved = {};
          copy_state(grid, state, vorticity);
          stream_function.solve(vorticity, velocity);
          set_velocity(velocity);
          solved = state;
        }
      return &velocity;
    }

  private:
    std::unique_ptr<StageEngine<2>> transport;
    const Grid<2>                  &grid;
    StreamFunction                 &stream_function;
    SolutionVector                  vorticity;
    VelocityTable<2>                velocity;

    /**
     * The state that `velocity` belongs to. It is empty during a solve, so that
     * one that fails leaves no stale velocity in use.
     */
    State solved;
  };
} // namespace DDG::internal

#endif
