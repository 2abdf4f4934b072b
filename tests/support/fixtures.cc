#include "fixtures.h"

#include <ddg/limiters/automatic_bounds.h>
#include <ddg/mesh/periodicity.h>
#include <ddg/mesh/read_gmsh.h>

#include <deal.II/dofs/dof_accessor.h>

#include <deal.II/fe/fe_simplex_p.h>
#include <deal.II/fe/mapping_fe.h>

#include <iomanip>
#include <numeric>

#include "grid/mesh_description.h"
#include "grid/parsed_function.h"

namespace DDG::testing
{
  using namespace dealii;
  using DDG::internal::ParsedFunction;

  namespace
  {
    const Mapping<2> &
    straight_mapping()
    {
      static const MappingFE<2> mapping(FE_SimplexP<2>(1));
      return mapping;
    }

    void
    finish(Space &space, const bool periodic, const unsigned int degree = 2)
    {
      if (periodic)
        make_periodic(space.triangulation, {0, 1});
      space.dof_handler.reinit(space.triangulation);
      space.set_degree(degree);
    }
  } // namespace

  std::string
  case_file(const std::string &name)
  {
    return DDG_CASES_DIR "/" + name;
  }

  std::string
  literal(const double value)
  {
    return Exception("(", std::setprecision(17), value, ")").message();
  }

  Space::Space(const std::string &mesh,
               const unsigned int refinements,
               const bool         periodic,
               const double       scale,
               const double       shift)
    : mapping(straight_mapping())
  {
    read_gmsh(case_file(mesh + ".msh"), triangulation);
    for (auto v = triangulation.begin_active_vertex();
         v != triangulation.end_vertex();
         ++v)
      v->vertex() = scale * v->vertex() + Point<2>(shift, shift);
    triangulation.refine_global(refinements);
    finish(*this, periodic);
  }

  Space::Space(Random            &random,
               const Shape        shape,
               const bool         periodic,
               const unsigned int degree)
    : mapping(straight_mapping())
  {
    const unsigned int nx = 4 + random.below(3), ny = 4 + random.below(3);
    const double       jitter = shape == Shape::right_angled ? 0. : 0.24;
    const double       height = shape == Shape::stretched ? 1. / 300. :
                                shape == Shape::obtuse    ? 0.4 :
                                                            1.;
    const double       angle  = periodic ? 0. : random.uniform(0., M_PI);

    DDG::internal::MeshDescription<2> mesh;
    for (unsigned int j = 0; j <= ny; ++j)
      for (unsigned int i = 0; i <= nx; ++i)
        {
          const double room = i % nx == 0 || j % ny == 0 ? 0. : jitter;
          const double x    = (i + random.uniform(-room, room)) / nx;
          const double y    = (j + random.uniform(-room, room)) / nx * height;
          mesh.vertices.emplace_back(std::cos(angle) * x - std::sin(angle) * y,
                                     std::sin(angle) * x + std::cos(angle) * y);
        }

    const auto add_cell = [&](std::array<unsigned int, 3> v) {
      std::rotate(v.begin(), v.begin() + random.below(3), v.end());
      mesh.add_cell(v);
    };
    for (unsigned int j = 0; j < ny; ++j)
      for (unsigned int i = 0; i < nx; ++i)
        {
          const unsigned int          a    = j * (nx + 1) + i;
          std::array<unsigned int, 4> quad = {
            {a, a + 1, a + nx + 2, a + nx + 1}};
          std::rotate(quad.begin(), quad.begin() + random.below(2), quad.end());
          add_cell({{quad[0], quad[1], quad[2]}});
          add_cell({{quad[0], quad[2], quad[3]}});
        }
    mesh.create(triangulation);
    finish(*this, periodic, degree);

    std::vector<types::global_dof_index> order(dof_handler.n_dofs());
    std::iota(order.begin(), order.end(), 0U);
    for (std::size_t i = 1; i < order.size(); ++i)
      std::swap(order[i], order[random.below(i + 1)]);
    dof_handler.renumber_dofs(order);
  }

  void
  Space::set_degree(const unsigned int degree)
  {
    dof_handler.distribute_dofs(FE_SimplexDGP<2>(degree));
  }

  BoundaryConditions<2>
  Space::dirichlet(const std::string &formula) const
  {
    const DDG::internal::Expression g("g", formula);

    BoundaryConditions<2> conditions;
    for (const auto id : triangulation.get_boundary_ids())
      conditions.add_dirichlet(
        id,
        [g](const Point<2> &x, const double t) {
          return g.evaluate(x[0], x[1], t);
        },
        g.dependence().on_time);
    return conditions;
  }

  SolutionVector
  Space::project(const std::string &formula, const double time) const
  {
    SolutionVector u;
    DDG::project(
      mapping, dof_handler, ParsedFunction<2>("u", formula, time), u);
    return u;
  }

  double
  Space::error(const SolutionVector &u,
               const std::string    &formula,
               const double          time) const
  {
    return compute_difference(
             mapping, dof_handler, u, ParsedFunction<2>("u", formula, time))
      .l2;
  }

  double
  Space::mass(const SolutionVector &u) const
  {
    return compute_mass(mapping, dof_handler, u);
  }

  double
  Space::absolute_mass(const SolutionVector &u) const
  {
    return compute_difference(
             mapping, dof_handler, u, Functions::ZeroFunction<2>())
      .l1;
  }

  double
  relative_difference(const SolutionVector &u, const SolutionVector &reference)
  {
    double difference = 0.;
    for (unsigned int i = 0; i < u.locally_owned_size(); ++i)
      difference = max_of(
        difference, std::abs(u.local_element(i) - reference.local_element(i)));
    return difference / max_norm(reference);
  }

  template <int dim>
  SolutionVector
  right_hand_side(Stage<dim> &stage, const SolutionVector &u, const double time)
  {
    // So long a step that u itself drops out.
    constexpr double step = 0x1p80;

    SolutionVector result;
    stage.apply(result, u, u, 1., time, step, time);
    result /= step;
    return result;
  }

  template SolutionVector
  right_hand_side(Stage<2> &, const SolutionVector &, const double);
  template SolutionVector
  right_hand_side(Stage<3> &, const SolutionVector &, const double);

  std::vector<SolutionVector>
  operator_columns(Stage<2> &stage, const unsigned int n_dofs)
  {
    std::vector<SolutionVector> columns;
    for (unsigned int j = 0; j < n_dofs; ++j)
      {
        SolutionVector unit(n_dofs);
        unit(j) = 1.;
        columns.push_back(right_hand_side(stage, unit));
      }
    return columns;
  }

  ExactCase::Result
  ExactCase::solve(const std::string &mesh,
                   const unsigned int refinements) const
  {
    set_context(mesh + " refined " + std::to_string(refinements) +
                " times, u = " + solution);

    Space space(mesh, refinements, periodic, scale, shift);
    space.set_degree(degree);
    const ParsedEquation<2> equation(diffusion, flux);
    const auto              conditions = space.dirichlet(solution);

    Stage<2>          stage({space.mapping,
                             space.dof_handler,
                             equation,
                             conditions,
                    bounds ?
                               *bounds :
                               automatic_bounds(space.mapping,
                                       space.triangulation,
                                       ParsedFunction<2>("u", solution, start),
                                       conditions),
                             scheme});
    TimeIntegrator<2> integrator(stage, explicit_steps());
    SolutionVector    u = space.project(solution, start);
    integrator.advance(u, start, end);

    return {space.error(u, solution, end),
            compute_extrema(space.dof_handler, u),
            integrator.statistics()};
  }

  void
  check_errors(const std::string         &what,
               const ExactCase           &exact_case,
               const std::string         &mesh,
               const std::vector<double> &errors,
               const double               tolerance)
  {
    for (unsigned int level = 0; level < errors.size(); ++level)
      check_close(
        what, exact_case.solve(mesh, level).l2_error, errors[level], tolerance);
  }

  TimeSettings
  explicit_steps()
  {
    TimeSettings settings;
    settings.method = TimeMethod::ssp_rk3;
    return settings;
  }

  Scheme
  paper_scheme()
  {
    Scheme scheme;
    scheme.diffusion_form          = DiffusionForm::direct;
    scheme.limiter_method          = LimiterMethod::scaling;
    scheme.limited_stages          = LimitedStages::all;
    scheme.automatic_slope_limiter = false;
    return scheme;
  }

  ExactCase
  heat_case()
  {
    ExactCase heat{
      "1", "", "exp(-8*pi^2*t) * sin(2*pi*(x + y))", true, 0., 1e-4};
    heat.scheme = paper_scheme();
    heat.bounds = Bounds([](const double t) {
      const double peak = std::exp(-8. * M_PI * M_PI * t);
      return Interval{-peak, peak};
    });
    return heat;
  }
} // namespace DDG::testing
