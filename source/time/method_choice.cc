#include "method_choice.h"

#include <iomanip>

namespace DDG::internal
{
  MethodChoice::MethodChoice(const TimeSettings &settings,
                             const Character    &problem)
    : settings(settings)
  {
    const TimeMethod own =
      explicit_method_for(settings.method, bool(settings.fixed_step));
    candidates.push_back({"explicit", own, make_stepper(own)});

    const bool is_named = !is_automatic() && own != settings.method;
    AssertThrow(
      !is_named || !problem.drives_velocity,
      ExcInvalidInput("The vorticity model needs an explicit method, not \"",
                      name_of(settings.method),
                      "\"."));
    AssertThrow(
      settings.method != TimeMethod::chebyshev || !problem.has_feedback,
      ExcInvalidInput(
        "Chebyshev steps cannot take a flow or a drift that follows the "
        "unknowns which it carries: they need the fastest rate of decay, and "
        "no coefficient shows it. Use the method auto or implicit."));

    // `auto` stays explicit under a fixed step, with the slope limiter, and for
    // the vorticity model.
    const bool is_free = is_automatic() && !settings.fixed_step &&
                         !problem.scheme.slope_limiter &&
                         !problem.drives_velocity;
    if ((is_named || is_free) && !problem.is_steady)
      for (const StepperKind &kind : stepper_kinds())
        if (std::unique_ptr<Stepper> stepper = kind.make(); stepper->is_long())
          if (const TimeMethod method = method_named(stepper->name());
              is_free || method == settings.method)
            candidates.push_back({kind.file, method, std::move(stepper)});
    present = candidates.data();
  }

  bool
  MethodChoice::can_do_without_explicit_steps() const
  {
    return std::any_of(
      candidates.begin(), candidates.end(), [](const Candidate &own) {
        return own.stepper->is_always_stable();
      });
  }

  void
  MethodChoice::restart()
  {
    present = candidates.data();
    for (Candidate &candidate : candidates)
      candidate.stepper->forget();
  }

  void
  MethodChoice::count(const double more, const bool is_accepted)
  {
    work += more;
    work_of_present += more;
    n_steps_of_present += is_accepted ? 1 : 0;
  }

  double
  MethodChoice::longest_step(const Stepper &stepper,
                             const Outlook &outlook) const
  {
    // The most that a step times the rate of growth may be, for a method of
    // order two and for a higher one. A seed may be too small for its error to
    // show, and a longer step would damp what should grow, or pass a blow-up.
    constexpr double growth_at_low_order = 0.05, growth_at_high_order = 0.5;

    double longest = std::min(
      {settings.maximum_step, outlook.interval, stepper.longest_step(outlook)});
    if (!stepper.is_long())
      return longest;

    const bool is_low =
      !settings.fixed_step && stepper.error_model(outlook).order <= 2;
    longest = std::min(longest,
                       (is_low ? growth_at_low_order : growth_at_high_order) *
                         step_from_rate(outlook.plan().reaction.growth));
    return settings.fixed_step ?
             longest :
             std::min(longest,
                      outlook.planner.long_window(outlook.time, is_low));
  }

  std::optional<double>
  MethodChoice::foreseen_step(const Stepper &stepper,
                              const Outlook &outlook) const
  {
    const ErrorModel model = stepper.error_model(outlook);
    if (model.constant == 0.)
      return infinity;
    const double                span = outlook.errors.time_seen();
    const std::optional<double> error =
      outlook.errors.foreseen_error(model, span);
    if (!error)
      return std::nullopt;

    // The last states are trusted with a step that is so many times their span.
    constexpr double most_foresight = 16.;
    return std::min(outlook.errors.step_for(model, outlook.time, span, *error),
                    most_foresight * span);
  }

  // A method with an embedded estimate knows its step better than the last
  // states foretell it. Its gain is a running geometric mean of the ratio of
  // the two, and corrects its later offers.
  void
  MethodChoice::calibrate(const Outlook &outlook, const double step)
  {
    // One odd step must not decide for long.
    constexpr double most_gain = 8.;
    if (const std::optional<double> foreseen =
          foreseen_step(stepper(), outlook);
        foreseen && std::isnormal(*foreseen) &&
        stepper().error_model(outlook).is_embedded())
      present->gain =
        std::sqrt(present->gain *
                  std::clamp(step / *foreseen, 1. / most_gain, most_gain));
  }

  auto
  MethodChoice::offer_of(Candidate   &candidate,
                         Outlook     &outlook,
                         const double present_step) const -> Offer
  {
    // The easiest solution changes by so many factors of e in the rest of the
    // run.
    constexpr double least_changes = 1.5;

    const Stepper &own = *candidate.stepper;
    outlook.is_in_use  = &candidate == present;
    Offer offer        = {&candidate,
                          present_step,
                          0.,
                          0.,
                          0.,
                   outlook.is_in_use ? 0. : own.entry_cost(outlook)};
    if (!outlook.is_in_use || !own.is_long())
      if (const std::optional<double> foreseen = foreseen_step(own, outlook);
          foreseen && !settings.fixed_step)
        offer.wanted = candidate.gain * *foreseen;

    const double longest     = longest_step(own, outlook),
                 horizon     = outlook.horizon();
    const ErrorModel model   = own.error_model(outlook);
    const double     easiest = std::min(
      longest,
      outlook.errors.step_for(
        model,
        outlook.time + horizon,
        horizon,
        outlook.errors.least_error(model, horizon, least_changes / horizon)));
    offer.step = std::min(offer.wanted, longest);
    offer.rate = own.cost(outlook, offer.step) / offer.step;
    offer.easiest_rate =
      std::min(offer.rate, own.cost(outlook, easiest) / easiest);
    outlook.is_in_use = true;
    return offer;
  }

  // Each permitted method makes an offer, and the one with the least work in
  // unit time wins. If the present method has made one, a rival must also save
  // a clear share of the work, have ended its wait, and pay for its entry.
  std::optional<std::string>
  MethodChoice::choose(Outlook &outlook, const Among among, double &step)
  {
    // A change must save a clear share of the work, since the rates are rough.
    constexpr double most_share_of_work = 0.75;

    // A method that is left after so few steps has failed, and waits for so
    // many times the work that it has cost.
    constexpr unsigned int least_steps = 32;
    constexpr double       patience    = 4.;

    // One poor step says little, so shorter steps must seem better so many
    // times in a row. A method whose steps still grow by the factor in as many
    // will soon be the cheaper one.
    constexpr unsigned int most_doubts  = 4;
    constexpr double       least_growth = 1.1;

    std::vector<Offer> offers;
    for (Candidate &own : candidates)
      if (const Stepper &stepper = *own.stepper;
          stepper.suits(outlook) &&
          (among == always_stable ?
             stepper.is_always_stable() :
             !stepper.is_always_stable() || outlook.has_memory_for_solves ||
               !is_automatic()) &&
          (stepper.is_long() || (among == all_permitted && is_automatic())))
        offers.push_back(offer_of(own, outlook, step));

    const auto now =
      std::find_if(offers.begin(), offers.end(), [&](const Offer &offer) {
        return offer.candidate == present;
      });
    if (now != offers.end() && now->step > least_growth * longest_of_present)
      std::tie(longest_of_present, n_doubts) = std::pair(now->step, 0);

    // An entry pays if the savings over the horizon cover it. Savings against
    // the present rate count only up to the work done so far. Those against the
    // easiest rate of the rivals that need no entry count in full.
    const double horizon = outlook.horizon();
    const auto   pays    = [&](const Offer &offer) {
      double rival = infinity;
      for (const Offer &other : offers)
        if (&other != &offer && other.entry == 0.)
          rival = std::min(rival, other.easiest_rate);
      return offer.entry == 0. ||
             std::max(std::min(work, horizon * (now->rate - offer.rate)),
                      horizon * (rival - offer.rate)) >= offer.entry;
    };

    const Offer *best  = now == offers.end() ? nullptr : &*now;
    double       least = best ? most_share_of_work * now->rate : infinity;
    for (const Offer &offer : offers)
      if (now == offers.end() ?
            !best || offer.rate < least :
            offer.rate < least && work >= offer.candidate->ready && pays(offer))
        std::tie(best, least) = std::pair(&offer, offer.rate);

    // Unknowns that act on each other keep steps at their limit of stability,
    // where noise hides how long stable ones could be. So a method that is
    // always stable gets a trial, once that would cost a small share of the
    // work.
    bool is_trial = false;
    if (now != offers.end() && best == &*now && !stepper().is_always_stable() &&
        (outlook.planner.has_groups() || outlook.op.character.has_feedback))
      for (const Offer &offer : offers)
        if (const double price =
              offer.entry + least_steps * offer.rate * offer.step;
            offer.candidate->stepper->is_always_stable() &&
            work >= offer.candidate->ready + patience * price &&
            horizon * (now->rate - offer.easiest_rate) >= patience * price)
          std::tie(best, is_trial) = std::pair(&offer, true);
    if (best == nullptr || best->candidate == present)
      {
        n_doubts = 0;
        return std::nullopt;
      }
    const bool is_shorter =
      now != offers.end() && best->step < now->step && !is_trial;
    if (is_shorter && ++n_doubts < most_doubts)
      return std::nullopt;
    n_doubts = 0;

    if (is_trial)
      best->candidate->ready = work;
    if (is_shorter)
      {
        present->wait  = n_steps_of_present > least_steps ?
                           0. :
                           2. * present->wait + patience * work_of_present;
        present->ready = work + present->wait;
      }
    stepper().forget();
    n_steps_of_present = 0;
    work_of_present = longest_of_present = 0.;
    step = is_trial ? std::max(best->wanted, now->step) : best->wanted;
    const TimeMethod before = std::exchange(present, best->candidate)->method;

    const bool is_news = std::none_of(
      candidates.begin(), candidates.end(), [&](const Candidate &own) {
        return own.was_chosen && own.method == method();
      });
    present->was_chosen = true;
    if (!is_news || !is_automatic() || !stepper().is_long() ||
        now == offers.end())
      return std::nullopt;
    if (is_trial)
      return Exception("the method becomes ",
                       name_of(method()),
                       ", to try whether its steps can be far longer.")
        .message();
    return Exception("the method becomes ",
                     name_of(method()),
                     std::setprecision(2),
                     ". Its steps can be ",
                     best->step / longest_step(*candidates[0].stepper, outlook),
                     " times as long as explicit ones, for ",
                     least / now->rate,
                     " of the work of ",
                     name_of(before),
                     ".")
      .message();
  }

  // A run may go on with other settings, and so with other candidates.
  void
  MethodChoice::transfer(SavedState &state)
  {
    candidates[0].stepper->transfer(state);
    if (state.direction == SavedState::loading_on_new_mesh || !has_long_steps())
      return;

    state("work", work);
    state("steps of present method", n_steps_of_present);
    if (state.direction == SavedState::loading)
      present = candidates.data();
    for (auto own = candidates.begin() + 1; own != candidates.end(); ++own)
      {
        bool is_present = &*own == present;
        state(own->file + " is in use", is_present);
        state(own->file + " gain", own->gain);
        state(own->file + " ready", own->ready);
        state(own->file + " wait", own->wait);
        state(own->file + " was chosen", own->was_chosen);
        own->stepper->transfer(state);
        if (is_present)
          present = &*own;
      }
  }
} // namespace DDG::internal
