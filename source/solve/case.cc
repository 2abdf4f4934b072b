#include "case.h"

#include <ddg/exceptions.h>
#include <ddg/limiters/automatic_bounds.h>
#include <ddg/mesh/periodicity.h>

#include <unistd.h>

#include "boundary_entries.h"
#include "equation/envelope.h"
#include "limiters/reporting.h"
#include "time/coefficient_check.h"

namespace DDG::internal
{
  namespace
  {
    BoundaryNames
    build_mesh(const Parameters         &parameters,
               dealii::Triangulation<2> &triangulation)
    {
      BoundaryNames names =
        read_gmsh(parameters.mesh_file.string(), triangulation);
      check_memory(triangulation.n_active_cells(), parameters.refinements);

      for (auto vertex = triangulation.begin_active_vertex();
           vertex != triangulation.end_vertex();
           ++vertex)
        vertex->vertex() =
          parameters.scale * vertex->vertex() + parameters.shift;
      triangulation.refine_global(parameters.refinements);
      make_periodic(triangulation, parameters.periodic_directions);
      return names;
    }

    double
    viscosity_of(const Equation<2> &equation)
    {
      const Terms terms = equation.terms();

      AssertThrow(!terms.has_flux,
                  ExcInvalidInput("The vorticity model finds its own flux. "
                                  "Leave Equation/Flux empty."));
      AssertThrow(
        terms.diffusion_type != DiffusionType::tensor &&
          is_constant(dependence_of(terms, Term::diffusion)),
        ExcInvalidInput(
          "In the vorticity model, Equation/Diffusion is the number 1/Re."));
      return evaluate_diffusion(equation, {1}, nullptr, 0.)[0].xx;
    }

    void
    check_free_slip(const BoundaryRange &walls)
    {
      AssertThrow(
        !walls.depends_on_time() && contains({0., 0.}, walls.at(0.)),
        ExcInvalidInput(
          "The vorticity model has only free-slip walls, on which the "
          "vorticity is zero.\nSet Boundary/Dirichlet to \"default: 0\"."));
    }

    std::function<double(double)>
    make_bound(const std::string &name,
               const std::string &text,
               const Bounds      &automatic,
               double Interval::*end)
    {
      if (text == "auto")
        return [=](const double time) { return automatic.at(time).*end; };
      if (text == "none")
        return [=](double) { return Interval().*end; };
      return [bound = Expression(name, text, {false, false, true})](
               const double time) { return bound.evaluate(0., 0., time); };
    }
  } // namespace

  void
  check_memory(const std::size_t n_coarse_cells, const unsigned int refinements)
  {
    constexpr double bytes_per_cell = 1500.;

    const double n_cells = double(n_coarse_cells) * std::pow(4., refinements);
    const double memory =
      double(sysconf(_SC_PHYS_PAGES)) * double(sysconf(_SC_PAGE_SIZE));
    AssertThrow(n_cells * bytes_per_cell <= memory,
                ExcInvalidInput("Mesh/Refinements = ",
                                refinements,
                                " makes ",
                                n_cells,
                                " cells, which need about ",
                                1e-9 * n_cells * bytes_per_cell,
                                " GB. This machine has ",
                                1e-9 * memory,
                                " GB."));
  }

  Case::Case(const Parameters &parameters)
    : equation(parameters.diffusion, parameters.flux)
    , initial_value("Initial value",
                    parameters.initial_value.empty() ? "0" :
                                                       parameters.initial_value,
                    parameters.start_time)
    , fe(parameters.degree)
    , mapping(dealii::FE_SimplexP<2>(1))
  {
    if (!parameters.exact_solution.empty())
      exact_solution.emplace(
        "Exact solution", parameters.exact_solution, parameters.end_time);

    const BoundaryNames names = build_mesh(parameters, triangulation);
    dof_handler.reinit(triangulation);
    dof_handler.distribute_dofs(fe);

    const auto conditions =
      make_boundary_conditions(parameters, triangulation, names);
    const Bounds automatic =
      automatic_bounds(mapping, triangulation, initial_value, conditions);
    bounds = Bounds(
      [lower = make_bound(
         "Bounds/Lower", parameters.lower_bound, automatic, &Interval::lower),
       upper = make_bound(
         "Bounds/Upper", parameters.upper_bound, automatic, &Interval::upper)](
        const double time) {
        return Interval{lower(time), upper(time)};
      });

    if (parameters.is_vorticity_model)
      {
        flow.emplace(mapping,
                     dof_handler,
                     viscosity_of(equation),
                     bounds,
                     parameters.scheme,
                     parameters.operator_type,
                     parameters.poisson_tolerance);
        check_free_slip(BoundaryRange(mapping, triangulation, conditions));
      }
    else
      scalar_stage.emplace(Problem<2>(mapping,
                                      dof_handler,
                                      equation,
                                      conditions,
                                      bounds,
                                      parameters.scheme),
                           parameters.operator_type);

    const double      start   = parameters.start_time;
    const StageParts &parts   = stage().internal_parts();
    const Interval    data    = automatic.at(start),
                   admissible = admissible_values(parts.problem, start);
    check_data_within_bounds(
      "the initial and boundary data", data, admissible, start);

    const auto fault =
      find_coefficient_fault(parts, confine(data, admissible), start);
    AssertThrow(!fault, ExcInvalidInput("", *fault));
  }
} // namespace DDG::internal
