#ifndef ddg_time_method_choice_h
#define ddg_time_method_choice_h

#include <ddg/time/time_settings.h>

#include "stepper.h"

namespace DDG::internal
{
  /**
   * Chooses the Stepper that covers the most time for its work, among those
   * that the settings permit. A named long method leaves explicit steps as soon
   * as it can.
   *
   * Steps are short at a run's start, so the present rate of work says little
   * about the rest. A price of entry is therefore paid only if the run has
   * already spent as much, or if it pays even against rivals that have the
   * easiest of runs. A method that is soon given up waits before it is tried
   * again, and longer each time.
   */
  class MethodChoice
  {
  public:
    /** The @p settings must outlive it. */
    MethodChoice(const TimeSettings &settings, const Character &problem);

    Stepper &
    stepper() const
    {
      return *present->stepper;
    }

    TimeMethod
    method() const
    {
      return present->method;
    }

    /** Whether there is anything to choose, and whether explicit steps are
     * among it. */
    bool
    has_long_steps() const
    {
      return candidates.size() > 1;
    }

    bool
    is_automatic() const
    {
      return settings.method == TimeMethod::automatic;
    }

    /** Whether any method Stepper::is_always_stable(). */
    bool
    can_do_without_explicit_steps() const;

    /** Go back to explicit steps. */
    void
    restart();

    /** After each attempt. */
    void
    count(const double work, const bool is_accepted);

    /** Learn from the @p step that the present method's own estimate allows. */
    void
    calibrate(const Outlook &outlook, const double step);

    /** Which methods may be chosen. */
    enum Among
    {
      all_permitted,
      long_ones,
      always_stable
    };

    /** May change the method, and then sets the @p step that it should try. For
     * the present one that is given. Returns a sentence that says why, the
     * first time that a long method is chosen. */
    std::optional<std::string>
    choose(Outlook &outlook, const Among among, double &step);

    /** What the @p stepper and the run allow, whatever the error is. */
    double
    longest_step(const Stepper &stepper, const Outlook &outlook) const;

    void
    transfer(SavedState &state);

  private:
    struct Candidate
    {
      std::string              file;
      TimeMethod               method;
      std::unique_ptr<Stepper> stepper;

      /** The steps that it could take, over those that were foreseen. */
      double gain = 1.;

      /** It is not tried again before `work` has reached `ready`. */
      double ready = 0., wait = 0.;
      bool   was_chosen = false;
    };

    /** What a Candidate would do now. The rates are work in unit time. */
    struct Offer
    {
      Candidate *candidate;

      /** The step that the error allows, and the one that it would take. */
      double wanted, step;

      /** Its rate now, its rate for the easiest of solutions, and the work
       * before its first step. */
      double rate, easiest_rate, entry;
    };

    /** The step that the error would allow, judged by the last states. Nothing,
     * while those are too few. */
    std::optional<double>
    foreseen_step(const Stepper &stepper, const Outlook &outlook) const;

    Offer
    offer_of(Candidate   &candidate,
             Outlook     &outlook,
             const double present_step) const;

    const TimeSettings &settings;

    /** The explicit one is the first. */
    std::vector<Candidate> candidates;
    Candidate             *present = nullptr;

    /** The work in all, and since the last change of the method. */
    double work = 0., work_of_present = 0.;

    /** The steps since that change, and the looks in a row at which shorter
     * steps seemed better. */
    unsigned int n_steps_of_present = 0, n_doubts = 0;

    /** The step that the present method offered when its offer last grew
     * clearly. */
    double longest_of_present = 0.;
  };
} // namespace DDG::internal

#endif
