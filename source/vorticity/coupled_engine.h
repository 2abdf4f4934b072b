#ifndef ddg_vorticity_coupled_engine_h
#define ddg_vorticity_coupled_engine_h

#include <optional>

#include "stage/stage_engine.h"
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
    load(const unsigned int slot, const SolutionVector &u) override
    {
      forget(slot);
      transport->load(slot, u);
    }

    void
    store(const unsigned int slot, SolutionVector &u) override
    {
      transport->store(slot, u);
    }

    void
    read(const unsigned int slot, double *values) override
    {
      transport->read(slot, values);
    }

    void
    write(const unsigned int slot, const double *unknowns) override
    {
      forget(slot);
      transport->write(slot, unknowns);
    }

    SlotValues
    values(const unsigned int slot) override
    {
      forget(slot);
      return transport->values(slot);
    }

    BoundsReport
    run(const StageRequest &request) override
    {
      velocity_of(request.source);
      forget(request.destination);
      return transport->run(request);
    }

    BoundsReport
    limit(const unsigned int                slot,
          const Enforcement                &bounds,
          const std::optional<TVBSettings> &slopes) override
    {
      forget(slot);
      return transport->limit(slot, bounds, slopes);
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
    velocity_of(const unsigned int slot) override
    {
      if (solved_slot != slot)
        {
          solved_slot.reset();
          transport->store(slot, vorticity);
          stream_function.solve(vorticity, velocity);
          set_velocity(velocity);
          solved_slot = slot;
        }
      return &velocity;
    }

  private:
    void
    forget(const unsigned int slot)
    {
      if (solved_slot == slot)
        solved_slot.reset();
    }

    std::unique_ptr<StageEngine<2>> transport;
    StreamFunction                 &stream_function;
    SolutionVector                  vorticity;
    VelocityTable<2>                velocity;
    std::optional<unsigned int>     solved_slot;
  };
} // namespace DDG::internal

#endif
