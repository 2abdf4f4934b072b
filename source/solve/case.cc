#include "case.h"

#include <ddg/exceptions.h>
#include <ddg/limiters/automatic_bounds.h>
#include <ddg/mesh/periodicity.h>

#include <unistd.h>

#include "boundary_entries.h"
#include "limiters/reporting.h"

namespace DDG::internal
{
  namespace
  {
    void
    check_memory(const std::size_t  n_coarse_cells,
                 const unsigned int refinements)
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

  Case::Case(const Parameters &parameters)
    : equation(parameters.diffusion, parameters.flux)
    , initial_value("Initial value",
                    parameters.initial_value.empty() ? "0" :
                                                       parameters.initial_value,
                    parameters.start_time)
    , fe(2)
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
    const Bounds bounds(
      [lower = make_bound(
         "Bounds/Lower", parameters.lower_bound, automatic, &Interval::lower),
       upper = make_bound(
         "Bounds/Upper", parameters.upper_bound, automatic, &Interval::upper)](
        const double time) {
        return Interval{lower(time), upper(time)};
      });
    problem.emplace(
      mapping, dof_handler, equation, conditions, bounds, parameters.scheme);

    data_range = automatic.at(parameters.start_time);
    check_data_within_bounds("the initial and boundary data",
                             data_range,
                             admissible_values(*problem, parameters.start_time),
                             parameters.start_time);
  }
} // namespace DDG::internal
