#ifndef ddg_run_results_event_log_h
#define ddg_run_results_event_log_h

#include "quantity_list.h"

namespace DDG::internal
{
  /**
   * Finds the first time at which each of Output/Events holds.
   *
   * A condition is turned into a *margin*, which is positive where it holds,
   * and says how far it is from doing so. That varies smoothly, so its root can
   * be found in a step's dense output.
   */
  template <int dim>
  class EventLog
  {
  public:
    using MomentAt = std::function<RunMoment<dim>(double)>;

    /** The @p quantities must outlive it. */
    EventLog(const Parameters &parameters, QuantityList<dim> &quantities);

    /** Look for the events that are still to come. See find_first_time() for
     * the last two arguments. No event is noted that comes after the end(). */
    void
    search(const MomentAt            &moment_at,
           const std::vector<double> &times,
           const bool                 are_far_apart);

    bool
    is_waiting() const;

    /** Whether any of them can end the run. */
    bool
    can_end_run() const;

    /** The event of Time/Stop at that has come first, and when. */
    std::optional<std::pair<std::string, double>>
    end() const;

    NamedNumbers
    times() const;

    /** For a checkpoint. */
    std::string
    as_note() const;

    void
    resume(const std::string &note);

  private:
    struct Event
    {
      std::string  name;
      ArrayProgram condition;
      bool         ends_run = false;
      double       time     = NAN;
    };

    const QuantityList<dim> &quantities;
    std::vector<Event>       events;

    /** By time: the margin of each event that was still to come. */
    std::map<double, std::vector<double>> margins;
  };
} // namespace DDG::internal

#endif
