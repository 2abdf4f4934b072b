#include "case_unknown.h"

#include <ddg/exceptions.h>
#include <ddg/limiters/automatic_bounds.h>
#include <ddg/limiters/bounds_that_hold.h>

#include "base/text.h"
#include "boundary_entries.h"
#include "exact_text.h"
#include "model/analysis/capacities.h"
#include "model/analysis/coefficient_check.h"
#include "model/analysis/compressibility.h"
#include "model/analysis/mesh_surveys.h"
#include "model/problem_grid.h"
#include "model/velocity/velocity_sampler.h"
#include "operator/limiters/reporting.h"
#include "operator/stage_parts.h"
#include "steady_start.h"

namespace DDG::internal
{
  namespace
  {

    /** Warns of a source that is zero on the whole mesh throughout the run. One
     * that misses the mesh or the time span is probably a slip. */
    template <int dim>
    void
    check_source_acts(const Parameters      &parameters,
                      const UnknownEntries  &unknown,
                      const StageParts<dim> &parts)
    {
      const Equation<dim> &equation = parts.problem.equation();
      if (!equation.terms().has_source || !parameters.reactions.empty() ||
          revision_of_cases(equation, Term::source) > 0. ||
          !parameters.context.warn ||
          (parameters.end_time == parameters.start_time &&
           !parameters.is_steady))
        return;
      const Survey survey = survey_cells(
        DescribedEquation<dim>::outlines_of(equation, Term::source),
        *parts.grid);
      const auto may_have = [&](const double sign) {
        return survey.any_with_sign(
          sign,
          NAN,
          {parameters.start_time, parameters.end_time},
          [](const auto &) { return true; });
      };
      if (!parts.grid->comm.any(may_have(1.) || may_have(-1.)))
        parameters.context.warn(
          unknown.source.name +
          " is zero on the whole mesh, throughout the run.");
    }

    /** Warns if the mesh is too coarse for a field in the content. A linear
     * capacity is projected onto the cells, but any other is only sampled. */
    template <int dim>
    void
    check_content_is_followed(const Parameters      &parameters,
                              const StageParts<dim> &parts,
                              const Interval        &data)
    {
      // A cell's mass may be off by this share. The errors of the cells mostly
      // cancel, so the total mass is far more accurate.
      constexpr double most_missed = 0.01;

      const Equation<dim> &equation = parts.problem.equation();
      if (!has_nonlinear_content(equation.terms()) || !parameters.context.warn)
        return;

      // The content is tried at a value of the data other than zero, where most
      // contents vanish.
      const double u = data.upper != 0. ? data.upper :
                       data.lower != 0. ? data.lower :
                                          1.;
      if (const double share =
            missed_share_of_content(equation, *parts.grid, u);
          share > most_missed)
        parameters.context.warn(
          Exception(
            "The mesh is too coarse for the field in Equation/Capacity or "
            "Content. Since that depends on u, it is only sampled, and a "
            "cell's mass is about ",
            std::round(100. * share),
            "% off. Let the mesh follow the field, or raise Mesh/Refinements.")
            .message());
    }

    /** The largest VelocitySampler::correction_share at some times of the run.
     * It is infinite if the velocity cannot be corrected. */
    template <int dim>
    double
    largest_correction(const Problem<dim> &problem,
                       const double        start,
                       const double        end)
    {
      const auto           grid = grid_of(problem);
      const Enclosure<dim> velocity({problem.equation(), Term::velocity});

      // The times are sorted, so that a series of files is read only once.
      constexpr unsigned int n_times = 16;
      std::vector<double>    times =
        scattered_times(velocity.datum.dependence.on_time, start, end, n_times);
      for (const double time : velocity.pulse_times({start, end}, n_times))
        times.push_back(time);
      std::sort(times.begin(), times.end());
      try
        {
          return grid->comm.together([&]() {
            VelocitySampler<dim> sampler(problem, grid);
            double               largest = 0.;
            for (const double time : times)
              {
                sampler.at(time);
                largest = std::max(largest, sampler.correction_share);
              }
            return largest;
          });
        }
      catch (const ExcInvalidInput &)
        {
          return infinity;
        }
    }

    /** The initial value of a steady unknown is only a first guess, and the
     * default is a poor one. */
    template <int dim>
    UnknownEntries
    with_guess(const Parameters    &parameters,
               const unsigned int   c,
               const CaseMesh<dim> &mesh)
    {
      UnknownEntries unknown = parameters.unknowns[c];
      if (std::string &text = unknown.initial_value.text;
          text.empty() || text == "0")
        text = exact_text(first_guess(parameters, c, mesh));
      return unknown;
    }

    template <int dim>
    Problem<dim>
    with_bounds(const Problem<dim> &problem, const Bounds &bounds)
    {
      return with_data<dim>(problem,
                            problem.equation(),
                            problem.boundary_conditions(),
                            bounds,
                            problem.scheme());
    }
  } // namespace

  // A capacity c(u) gives the content as its integral from 0. Where that does
  // not exist, the integral starts at the least initial value instead.
  template <int dim>
  void
  CaseUnknown<dim>::choose_origin()
  {
    const Problem<dim> &problem = *draft;
    if (!has_nonlinear_content(equation.terms()) ||
        equation.content_type != ContentType::capacity)
      return;

    const double least =
      Enclosure<dim>(Datum<dim>(initial_value))
        .on_cells(problem.mapping(), problem.dof_handler().get_triangulation())
        .lower;
    if (can_integrate_from_zero(equation, *grid_of(problem), least))
      return;
    equation.origin = least;
    choices.push_back(
      Exception("Content: the integral of the capacity from u = ",
                least,
                ", since that has no integral from 0.")
        .message());
  }

  template <int dim>
  void
  CaseUnknown<dim>::choose_driven_type(const Parameters &parameters)
  {
    const Statement<dim> *const carrier =
      Statement<dim>::of_carrier(equation.coupling.get());
    if (carrier == nullptr)
      {
        if (unknown.is_incompressible.value_or(false))
          equation.velocity_type = VelocityType::incompressible;
        choices.emplace_back(
          unknown.is_incompressible.value_or(false) ?
            "Velocity: it follows other unknowns, and is corrected to be "
            "incompressible." :
            "Velocity: used as it is, since it follows the solution, and is no "
            "fixed multiple of a steady unknown's flux.");
        return;
      }

    const std::string &name = parameters.unknowns[carrier->coupling->own].name;
    choices.push_back("Velocity: the flux of " + name +
                      ", which balances that one's sources in each cell.");

    // Where a well pumps the carrier out, this unknown piles up unless it has a
    // sink there too. The sign of the rate is tried at a few times.
    constexpr unsigned int n_times = 9;
    const auto            &own     = LocalLaws<dim>::of(equation).sources;
    for (const auto &well : LocalLaws<dim>::of(*carrier->equation).sources)
      if (!well.surface && !well.rate.dependence.on_solution &&
          parameters.context.warn &&
          std::none_of(own.begin(), own.end(), [&](const auto &source) {
            return !source.surface && source.position == well.position;
          }))
        {
          const auto times =
            Enclosure<dim>(Datum<dim>(well.rate))
              .times({parameters.start_time, parameters.end_time}, n_times);
          if (std::any_of(times.begin(), times.end(), [&](const double time) {
                return equation.coupling->carrier->factor *
                         well.rate.value(0., well.position, time) <
                       0.;
              }))
            parameters.context.warn(
              "Fluid leaves at " + well.description() + " of " + name +
              ", but " + unknown.name +
              " has no point source there, so it stays behind. If it is pumped "
              "out too, give it that rate times " +
              unknown.name + ".");
        }
  }

  // Unless the user has decided, a velocity counts as incompressible if no
  // compression is found in it, or if it comes from a field and its correction
  // is within the accuracy of those data.
  template <int dim>
  void
  CaseUnknown<dim>::choose_velocity_type(const Parameters &parameters)
  {
    const Problem<dim> &problem = *draft;
    if (equation.terms().velocity_type != VelocityType::compressible)
      return;
    if (has_driven_velocity(equation))
      return choose_driven_type(parameters);

    std::optional<std::string> compression =
      unknown.is_incompressible ?
        std::nullopt :
        find_compression(problem, parameters.start_time, parameters.end_time);
    if (const auto inaccuracy = equation.inaccuracy_of(Term::velocity);
        compression && inaccuracy)
      {
        // The inaccuracy is measured by second differences, which are a few
        // times the true error. The correction may always be as large as the
        // rounding of a text file with five digits.
        constexpr double share_of_inaccuracy = 0.5, least = 1e-4;
        // A flow that is meant to converge needs a correction of about its own
        // size. One that needs
        // less than this share may just be poorly sampled, as at the corners of
        // a sliding lid.
        constexpr double most_in_doubt = 0.1;

        equation.velocity_type  = VelocityType::incompressible;
        const double correction = largest_correction(
          problem, parameters.start_time, parameters.end_time);
        equation.velocity_type = VelocityType::compressible;
        if (correction <= std::max(share_of_inaccuracy * *inaccuracy, least))
          compression.reset();
        else
          *compression += ", by more than the accuracy of its data explains";

        if (compression && correction < most_in_doubt &&
            parameters.context.warn)
          parameters.context.warn(
            unknown.path_of("Equation", "Velocity") +
            " is nearly free of divergence, but is used as it is, since " +
            *compression + ". So " + unknown.name +
            " may pile up beyond the range of its data. Set " +
            unknown.path_of("Equation", "Incompressible") +
            " to true if the flow is meant to have no divergence, and "
            "otherwise to false.");
      }
    if (compression)
      choices.push_back("Velocity: used as it is, since " + *compression +
                        ". If that is not meant, set " +
                        unknown.path_of("Equation", "Incompressible") +
                        " = true.");
    else if (unknown.is_incompressible.value_or(true))
      {
        equation.velocity_type = VelocityType::incompressible;
        choices.emplace_back("Velocity: incompressible, and its samples are "
                             "corrected to be so too.");
      }
  }

  // Each side is automatic, absent or a formula in t. A constant that the user
  // gives is kept even if it may not hold, but with a warning.
  template <int dim>
  void
  CaseUnknown<dim>::choose_bounds(const Parameters    &parameters,
                                  const CheckedBounds &found)
  {
    const Problem<dim> &with_data_bounds = *draft;
    const double start = parameters.start_time, end = parameters.end_time;

    const auto choose =
      [&](const Entry &entry,
          double Interval::*side) -> std::function<double(double)> {
      const bool is_lower     = side == &Interval::lower;
      const auto objection_of = [&](const CheckedBounds &checked) {
        return is_lower ? checked.lower_objection : checked.upper_objection;
      };
      // The value is that of the start, so a bound that moves says "so far".
      const auto say = [&](const double       value,
                           const bool         moves_in_time,
                           const std::string &reason) {
        choices.push_back(
          Exception(
            is_lower ? "Lower bound: " : "Upper bound: ",
            std::isfinite(value) ? Exception("", value).message() : "none",
            std::isfinite(value) && moves_in_time && end > start ? " so far, " :
                                                                   ", ",
            reason,
            ".")
            .message());
      };

      if (lower_case(entry.text) == "auto")
        {
          const double value = found.bounds.at(start).*side;
          if (objection_of(found).empty())
            say(value,
                has_unsteady_values,
                is_lower ? "the least initial or boundary value" :
                           "the greatest initial or boundary value");
          else
            say(value,
                has_unsteady_values,
                Exception(std::isfinite(value) ?
                            "the nearest that holds. At u = " :
                            "since at u = ",
                          with_data_bounds.bounds().at(start).*side,
                          " ",
                          objection_of(found))
                  .message());
          return [automatic = found.bounds,
                  side,
                  are_dropped = are_bounds_dropped](const double time) {
            return (*are_dropped ? Interval() : automatic.at(time)).*side;
          };
        }
      if (lower_case(entry.text) == "none")
        {
          say(infinity, false, "as given");
          return [side](double) { return Interval().*side; };
        }

      const Expression bound(
        entry.name, entry.text, {false, false, true}, unknown.context);
      Interval given;
      given.*side = bound.evaluate(0., 0., start);
      say(given.*side, bound.dependence().on_time, "as given");
      if (!bound.dependence().on_time && parameters.scheme.limiter &&
          parameters.context.warn)
        if (const std::string objection = objection_of(bounds_that_hold(
              with_bounds(with_data_bounds, {given.lower, given.upper}),
              start,
              end));
            !objection.empty())
          parameters.context.warn(
            Exception("",
                      entry.name,
                      " = ",
                      given.*side,
                      " may not hold: there ",
                      objection,
                      ". The run stops if a cell mean passes it.")
              .message());
      return
        [bound](const double time) { return bound.evaluate(0., 0., time); };
    };

    const auto lower           = choose(unknown.lower_bound, &Interval::lower);
    const auto upper           = choose(unknown.upper_bound, &Interval::upper);
    bounds                     = Bounds([=](const double time) {
      return Interval{lower(time), upper(time)};
    });
    core_of(bounds).rest_state = core_of(found.bounds).rest_state;
  }

  template <int dim>
  CaseUnknown<dim>::CaseUnknown(const Parameters     &parameters,
                                const unsigned int    c,
                                const CaseMesh<dim>  &mesh,
                                const FormulaContext &of_start)
    : unknown(parameters.unknowns[c])
    , equation(make_equation(parameters, c, mesh))
    , initial_value(make_initial_value<dim>(
        parameters,
        equation.terms().is_steady ? with_guess(parameters, c, mesh) : unknown,
        mesh.regions,
        of_start))
  {
    if (const Entry &exact = unknown.exact_solution; !exact.text.empty())
      exact_solution.emplace(
        exact.name, exact.text, parameters.end_time, unknown.context);
  }

  template <int dim>
  Statement<dim>
  CaseUnknown<dim>::state(const CaseMesh<dim> &mesh)
  {
    conditions = make_boundary_conditions(unknown, mesh, equation);
    for (const unsigned int id : mesh.boundaries.present)
      if (const auto &condition = core_of(conditions)[id];
          condition.pulls_to_value() && condition.depends_on_time)
        has_unsteady_values = true;
    return {equation.coupling.get(), &equation, conditions};
  }

  template <int dim>
  UnknownData<dim>
  CaseUnknown<dim>::survey(const Parameters                 &parameters,
                           const CaseMesh<dim>              &mesh,
                           const dealii::DoFHandler<dim>    &dof_handler,
                           std::shared_ptr<const Grid<dim>> &plain_grid)
  {
    draft.emplace(
      mesh.mapping(),
      dof_handler,
      equation,
      conditions,
      automatic_bounds(
        mesh.mapping(), mesh.triangulation, initial_value, conditions),
      parameters.scheme);
    if (parameters.adaptive_levels == 0)
      share_grid(*draft, plain_grid);
    choose_origin();
    choose_velocity_type(parameters);

    // A bound that the user gives counts with the wider of its values at the
    // start and the end.
    const auto given_end =
      [&](const Entry &entry, double Interval::*side) -> std::optional<double> {
      if (lower_case(entry.text) == "auto")
        return std::nullopt;
      if (lower_case(entry.text) == "none")
        return Interval().*side;
      const Expression bound(
        entry.name, entry.text, {false, false, true}, unknown.context);
      return hull(hull(empty_interval,
                       bound.evaluate(0., 0., parameters.start_time)),
                  bound.evaluate(0., 0., parameters.end_time)).*
             side;
    };
    return {*draft,
            &initial_value,
            given_end(unknown.lower_bound, &Interval::lower),
            given_end(unknown.upper_bound, &Interval::upper)};
  }

  template <int dim>
  Problem<dim>
  CaseUnknown<dim>::problem() const
  {
    return with_bounds(*draft, bounds);
  }

  template <int dim>
  void
  CaseUnknown<dim>::check_data(const Parameters      &parameters,
                               const StageParts<dim> &parts) const
  {
    const double   start      = parameters.start_time;
    const Interval data       = draft->bounds().at(start),
                   admissible = admissible_values(parts.problem, start);
    check_data_within_bounds(
      ("the initial and boundary data" + unknown.suffix()).c_str(),
      data,
      admissible,
      start);
    // A term that reads a gradient or a flux is checked once those are known.
    const auto fault = find_coefficient_fault(
      parts.problem,
      *parts.grid,
      confine(data, admissible),
      start,
      [&](const Term term) {
        return !equation.coupling ||
               equation.coupling->derived_in(term).empty();
      });
    AssertThrow(!fault, ExcInvalidInput("", *fault, concern_of(equation)));
    check_source_acts(parameters, unknown, parts);
    if (equation.inaccuracy_of(Term::content))
      check_content_is_followed(parameters, parts, confine(data, admissible));
  }

  template class CaseUnknown<1>;
  template class CaseUnknown<2>;
  template class CaseUnknown<3>;

} // namespace DDG::internal
