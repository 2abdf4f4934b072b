#include "material_case.h"

#include <deal.II/grid/grid_tools.h>

#include "grid/owned_cells.h"

namespace DDG::testing
{
  using namespace dealii;

  template <int dim>
  MaterialCase<dim>::MaterialCase(const unsigned int  seed,
                                  Triangulation<dim> &triangulation,
                                  const bool          is_axisymmetric)
    : random(seed + 1000)
  {
    const double size    = std::pow(10., random.uniform(-15., 25.)),
                 lower   = size * random.below(3);
    bounds               = {lower, lower + size};
    scheme.slope_limiter = dim == 2 &&
                           triangulation.all_reference_cells_are_simplex() &&
                           random.below(4) == 0;

    if (is_axisymmetric)
      {
        Tensor<1, dim> shift;
        shift[0] =
          -GridTools::compute_bounding_box(triangulation).lower_bound(0);
        GridTools::shift(shift, triangulation);
        equation.set_axisymmetric();
      }

    // The first two cells that share a face are in contact.
    for (const auto &cell : triangulation.active_cell_iterators())
      cell->set_material_id(random.below(3));
    const auto first = triangulation.begin_active();
    first->set_material_id(0);
    for (const unsigned int f : first->face_indices())
      if (!first->at_boundary(f) && first->neighbor(f)->is_active())
        first->neighbor(f)->set_material_id(1);

    choose_content(seed % 5);
    choose_diffusion(random.below(4));
    if (random.below(2) == 0)
      equation.add_contact(
        0,
        1,
        [h = std::pow(10., random.uniform(-1., 3.))](const Point<dim> &x) {
          return h * (1.1 + std::sin(x[1]));
        });
    if (random.below(2) == 0)
      equation.add_point_source(
        "well",
        random.below(2) == 0 ? first->center() : first->vertex(1),
        [=, rate = std::pow(10., random.uniform(-2., 1.))](const double u) {
          return rate * (lower + 0.3 * size - u);
        });

    // Flow along the axis has no divergence on a body of revolution either.
    const unsigned int flow  = random.below(3);
    const Point<dim>   along = 30. * Point<dim>::unit_vector(1);
    if (flow == 1)
      equation.set_incompressible_velocity(Tensor<1, dim>(along));
    if (flow == 2)
      equation.set_flux([=](const double u) {
        return (u - lower - 0.2 * size) * (u - lower) / size * along;
      });

    for (const auto id : internal::open_boundary_ids(triangulation))
      if (const unsigned int kind = random.below(3); kind == 0)
        conditions.add_dirichlet(id, lower + size * random.below(2));
      else if (flow > 0)
        conditions.add_inflow(
          id,
          [=](const Point<dim> &x, double) {
            return lower + size * (0.5 + 0.5 * std::sin(5. * x[0]));
          },
          false);
      else
        conditions.add_law(
          id,
          [=, kappa = std::pow(10., random.uniform(-1., 3.))](
            const double u, const Point<dim> &x, double) {
            return kappa * size *
                   (std::pow(std::sin(3. * x[1]), 2) -
                    std::pow((u - lower) / size, 4));
          },
          false);
  }

  template <int dim>
  void
  MaterialCase<dim>::choose_content(const unsigned int kind)
  {
    const double lower = bounds.lower, size = bounds.upper - lower;
    if (kind == 1)
      equation.set_capacity(
        [](const Location<dim> &at) { return std::pow(20., at.material); });
    else if (kind == 2)
      equation.set_capacity([](const Point<dim> &x) {
        return 1.2 + std::sin(9. * x[0] + 4. * x[1]);
      });
    else if (kind == 3)
      equation.set_capacity([=](const double u, const Location<dim> &at) {
        return 1. + at.material * std::pow((u - lower) / size, 2);
      });
    else if (kind == 4)
      equation.set_content([=](const double u, const Location<dim> &at) {
        return (1.5 + std::sin(7. * at.x[0])) * u +
               (u > lower + 0.4 * size ? at.material * size : 0.);
      });
  }

  template <int dim>
  void
  MaterialCase<dim>::choose_diffusion(const unsigned int kind)
  {
    const auto law = [lower = bounds.lower, size = bounds.upper - bounds.lower](
                       const double u) { return std::abs(u - lower) / size; };
    if (kind == 0)
      equation.set_diffusion(0.3);
    else if (kind == 1)
      equation.set_diffusion(law);
    else if (kind == 2)
      equation.set_diffusion_by_material(
        {{0, law}, {2, [](double) { return 0.2; }}});
    else
      equation.set_diffusion([](const Point<dim> &x) {
        SymmetricTensor<2, dim> a = unit_symmetric_tensor<dim>();
        a[0][1]                   = 0.5 * std::sin(x[0]);
        return a;
      });
  }

  template <int dim>
  Problem<dim>
  MaterialCase<dim>::problem(const Mapping<dim>    &mapping,
                             const DoFHandler<dim> &dof_handler) const
  {
    return {mapping,
            dof_handler,
            equation,
            conditions,
            {bounds.lower, bounds.upper},
            scheme};
  }

  template <int dim>
  SolutionVector
  MaterialCase<dim>::rough_state(Stage<dim> &stage) const
  {
    SolutionVector state;
    stage.project(
      ScalarFunctionFromFunctionObject<dim>([&](const Point<dim> &x) {
        const double wave = std::sin(11. * x[0] + 1.) * std::cos(7. * x[1]);
        return wave > 0.3 ?
                 bounds.upper :
               wave < -0.1 ?
                 bounds.lower :
                 bounds.lower + (wave + 0.2) * (bounds.upper - bounds.lower);
      }),
      state);
    TimeIntegrator<dim>(stage).advance(state, 0., 0.);
    return state;
  }

  template <int dim>
  double
  MaterialCase<dim>::mass_scale(Stage<dim> &stage) const
  {
    SolutionVector full;
    stage.project(Functions::ConstantFunction<dim>(bounds.upper), full);
    return stage.mass(full);
  }

  template struct MaterialCase<2>;
  template struct MaterialCase<3>;
} // namespace DDG::testing
