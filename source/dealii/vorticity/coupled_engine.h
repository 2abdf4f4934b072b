#ifndef ddg_dealii_vorticity_coupled_engine_h
#define ddg_dealii_vorticity_coupled_engine_h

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
                  StreamFunction                 &stream_function,
                  SolutionVector                  zero)
      : transport(std::move(transport))
      , stream_function(stream_function)
      , vorticity(std::move(zero))
    {
    }

    void
    load(const State &state, const SolutionVector &u) override
    {
      forget(state);
      transport->load(state, u);
    }

    void
    store(const State &state, SolutionVector &u) override
    {
      transport->store(state, u);
    }

    void
    read(const State &state, double *values) override
    {
      transport->read(state, values);
    }

    void
    write(const State &state, const double *unknowns) override
    {
      forget(state);
      transport->write(state, unknowns);
    }

    State
    make_state() override
    {
      return transport->make_state();
    }

    BoundsReport
    run(const StageRequest &request) override
    {
      velocity_of(request.source);
      forget(request.destination);
      return transport->run(request);
    }

    BoundsReport
    limit(const State                      &state,
          const Enforcement                &bounds,
          const std::optional<TVBSettings> &slopes) override
    {
      forget(state);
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

    bool
    drives_velocity() const override
    {
      return true;
    }

    // Choosing a step and its first stage share one Poisson solve.
    const VelocityTable<2> *
    velocity_of(const State &state) override
    {
      if (!(solved == state))
        {
          solved = {};
          transport->store(state, vorticity);
          stream_function.solve(vorticity, velocity);
          set_velocity(velocity);
          solved = state;
        }
      return &velocity;
    }

  private:
    void
    forget(const State &state)
    {
      if (solved == state)
        solved = {};
    }

    std::unique_ptr<StageEngine<2>> transport;
    StreamFunction                 &stream_function;
    SolutionVector                  vorticity;
    VelocityTable<2>                velocity;

    /** The state whose velocity that is, if it has not changed since. */
    State solved;
  };
} // namespace DDG::internal

#endif
