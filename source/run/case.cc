#include "case.h"

#include <ddg/exceptions.h>
#include <ddg/limiters/automatic_bounds.h>
#include <ddg/limiters/bounds_that_hold.h>

#include <deal.II/fe/fe_dgp.h>
#include <deal.II/fe/fe_dgq.h>
#include <deal.II/fe/fe_simplex_p.h>

#include "base/text.h"
#include "boundary_entries.h"
#include "model/analysis/capacities.h"
#include "model/analysis/compressibility.h"
#include "model/analysis/mesh_surveys.h"
#include "model/problem_grid.h"
#include "operator/limiters/reporting.h"
#include "operator/stage_parts.h"

#include "model/analysis/coefficient_check.h"
#include "model/velocity/velocity_sampler.h"
#include "steady_start.h"

namespace DDG::internal
{
  namespace
  {
    template <int dim>
    double
    viscosity_of(const Equation<dim> &equation)
    {
      const Terms terms = equation.terms();
      AssertThrow(
        !has_term(terms, Term::content) && !terms.is_axisymmetric &&
          !DescribedEquation<dim>::local_laws_of(equation),
        ExcInvalidInput(
          "The vorticity model cannot take Equation/Capacity, Content, Point "
          "sources, Surface sources or Contact, or Mesh/Axisymmetric."));
      AssertThrow(
        !terms.has_flux && terms.velocity_type == VelocityType::none &&
          !terms.has_source,
        ExcInvalidInput(
          "The vorticity model finds its own flux, and has no source. Leave "
          "Equation/Flux, Velocity, Stream function and Source empty."));
      AssertThrow(
        terms.diffusion_type != DiffusionType::tensor &&
          is_constant(dependence_of(terms, Term::diffusion)),
        ExcInvalidInput(
          "In the vorticity model, Equation/Diffusion is the number 1/Re."));
      return TermSampler<dim>(equation, Term::diffusion)
        .tensors_at(Positions<dim>::anywhere(), 0., 0.)[0][0][0];
    }

    template <int dim>
    void
    check_free_slip(const Problem<dim> &problem, const PartNames &boundaries)
    {
      const BoundaryConditions<dim> &conditions = problem.boundary_conditions();
      const BoundaryRange<dim>       walls(problem.mapping(),
                                     problem.dof_handler().get_triangulation(),
                                     conditions);
      const auto                     is_dirichlet = [&](const unsigned int id) {
        return core_of(conditions)[id].kind == BoundaryKind::dirichlet;
      };

      AssertThrow(
        std::all_of(
          boundaries.present.begin(), boundaries.present.end(), is_dirichlet) &&
          !walls.depends_on_time() && contains({0., 0.}, walls.at(0.)),
        ExcInvalidInput(
          "The vorticity model has only free-slip walls, on which the "
          "vorticity is zero.\nSet Boundary/Dirichlet to \"default: 0\"."));
    }

    // A well that misses the mesh or the run is probably a slip.
    template <int dim>
    void
    check_source_acts(const Parameters      &parameters,
                      const StageParts<dim> &parts)
    {
      const Equation<dim> &equation = parts.problem.equation();
      if (!equation.terms().has_source || !parameters.context.warn ||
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
          parameters.source.name +
          " is zero on the whole mesh, throughout the run.");
    }

    /** A linear capacity is projected onto the cells. Any other is only
     * sampled. */
    template <int dim>
    void
    check_content_is_followed(const Parameters      &parameters,
                              const StageParts<dim> &parts,
                              const Interval        &data)
    {
      // The errors of the cells mostly cancel, so the mass is far nearer than
      // this.
      constexpr double most_missed = 0.01;

      const Equation<dim> &equation = parts.problem.equation();
      if (!has_nonlinear_content(equation.terms()) || !parameters.context.warn)
        return;

      // Most contents vanish at zero.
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

    /** Of VelocitySampler::correction_share at some times. It is infinite if
     * the velocity cannot be corrected. */
    template <int dim>
    double
    largest_correction(const Problem<dim> &problem,
                       const double        start,
                       const double        end)
    {
      const auto           grid = grid_of(problem);
      const Enclosure<dim> velocity({problem.equation(), Term::velocity});

      // In order, so that a series is read once.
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

  template <int dim>
  void
  Case<dim>::choose_origin(const Problem<dim> &problem)
  {
    if (!has_nonlinear_content(equation.terms()) ||
        equation.content_type != ContentType::capacity)
      return;

    const double least = Enclosure<dim>(Datum<dim>(initial_value))
                           .on_cells(mapping, mesh.triangulation)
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
  Case<dim>::choose_velocity_type(const Parameters   &parameters,
                                  const Problem<dim> &problem)
  {
    if (equation.terms().velocity_type != VelocityType::compressible)
      return;

    std::optional<std::string> compression =
      parameters.is_incompressible ?
        std::nullopt :
        find_compression(problem, parameters.start_time, parameters.end_time);
    if (const auto inaccuracy = equation.inaccuracy_of(Term::velocity);
        compression && inaccuracy)
      {
        // The second differences that measure it are a few times the error.
        // Text with five digits has the least.
        constexpr double share_of_inaccuracy = 0.5, least = 1e-4;
        equation.velocity_type = VelocityType::incompressible;
        if (largest_correction(
              problem, parameters.start_time, parameters.end_time) <=
            std::max(share_of_inaccuracy * *inaccuracy, least))
          compression.reset();
        else
          *compression += ", by more than the accuracy of its data explains";
        equation.velocity_type = VelocityType::compressible;
      }
    if (compression)
      choices.push_back(
        "Velocity: used as it is, since " + *compression +
        ". If that is not meant, set Equation/Incompressible = true.");
    else if (parameters.is_incompressible.value_or(true))
      {
        equation.velocity_type = VelocityType::incompressible;
        choices.emplace_back("Velocity: incompressible, and its samples are "
                             "corrected to be so too.");
      }
  }

  template <int dim>
  void
  Case<dim>::choose_bounds(const Parameters   &parameters,
                           const Problem<dim> &with_data_bounds)
  {
    const double start = parameters.start_time, end = parameters.end_time;
    const CheckedBounds found =
      bounds_that_hold(with_data_bounds, initial_value, start, end);

    const auto choose =
      [&](const Entry &entry,
          double Interval::*side) -> std::function<double(double)> {
      const bool is_lower     = side == &Interval::lower;
      const auto objection_of = [&](const CheckedBounds &checked) {
        return is_lower ? checked.lower_objection : checked.upper_objection;
      };
      const auto say = [&](const double value, const std::string &reason) {
        choices.push_back(
          Exception(is_lower ? "Lower bound: " : "Upper bound: ",
                    std::isfinite(value) ? Exception("", value).message() :
                                           "none",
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
                is_lower ? "the least initial or boundary value" :
                           "the greatest initial or boundary value");
          else
            say(value,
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
          say(infinity, "as given");
          return [side](double) { return Interval().*side; };
        }

      const Expression bound(
        entry.name, entry.text, {false, false, true}, parameters.context);
      Interval given;
      given.*side = bound.evaluate(0., 0., start);
      say(given.*side, "as given");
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

    const auto lower = choose(parameters.lower_bound, &Interval::lower);
    const auto upper = choose(parameters.upper_bound, &Interval::upper);
    bounds           = Bounds([=](const double time) {
      return Interval{lower(time), upper(time)};
    });
    core_of(bounds).rest_state = core_of(found.bounds).rest_state;
  }

  template <int dim>
  Case<dim>::Case(const Parameters                    &parameters,
                  std::shared_ptr<const CaseMesh<dim>> given_mesh)
    : shared_mesh(std::move(given_mesh))
    , mesh(*shared_mesh)
    , equation(make_equation(parameters, mesh))
    , initial_value(make_initial_value<dim>(
        parameters,
        mesh.regions,
        with_steady_state(parameters, shared_mesh, choices)))
    , mapping(mesh.mapping())
    , dof_handler(mesh.triangulation)
  {
    if (const Entry &exact = parameters.exact_solution; !exact.text.empty())
      exact_solution.emplace(
        exact.name, exact.text, parameters.end_time, parameters.context);
    [[maybe_unused]] const double viscosity =
      parameters.is_vorticity_model ? viscosity_of(equation) : 0.;
    Communicator(mesh.triangulation).check();
    if (dim == 1)
      dof_handler.distribute_dofs(dealii::FE_DGQ<dim>(parameters.degree));
    else if (parameters.has_quadrilaterals)
      dof_handler.distribute_dofs(dealii::FE_DGP<dim>(parameters.degree));
    else
      dof_handler.distribute_dofs(
        dealii::FE_SimplexDGP<dim>(parameters.degree));

    const auto   conditions = make_boundary_conditions(parameters, mesh);
    Problem<dim> draft(
      mapping,
      dof_handler,
      equation,
      conditions,
      automatic_bounds(mapping, mesh.triangulation, initial_value, conditions),
      parameters.scheme);
    if (parameters.adaptive_levels == 0)
      core_of(draft).grid = grid_of(draft);
    choose_origin(draft);
    choose_velocity_type(parameters, draft);
    choose_bounds(parameters, draft);

    if constexpr (dim == 2)
      if (parameters.is_vorticity_model)
        {
          flow.emplace(mapping,
                       dof_handler,
                       viscosity,
                       bounds,
                       parameters.scheme,
                       parameters.operator_type,
                       parameters.poisson_tolerance);
          check_free_slip(draft, mesh.boundaries);
        }
    if (!flow)
      scalar_stage.emplace(with_bounds(draft, bounds),
                           parameters.operator_type);

    const double           start = parameters.start_time;
    const StageParts<dim> &parts = *core_of(stage());
    const Interval         data  = draft.bounds().at(start),
                   admissible    = admissible_values(parts.problem, start);
    check_data_within_bounds(
      "the initial and boundary data", data, admissible, start);
    const auto fault = find_coefficient_fault(
      parts.problem, *parts.grid, confine(data, admissible), start);
    AssertThrow(!fault, ExcInvalidInput("", *fault));

    check_source_acts(parameters, parts);
    if (equation.inaccuracy_of(Term::content))
      check_content_is_followed(parameters, parts, confine(data, admissible));
  }

  template class Case<1>;
  template class Case<2>;
  template class Case<3>;
} // namespace DDG::internal
