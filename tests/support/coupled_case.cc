#include "coupled_case.h"

#include <deal.II/fe/fe_simplex_p.h>
#include <deal.II/fe/fe_system.h>

#include "grid/mapped_cell.h"
#include "grid/owned_cells.h"

namespace DDG::testing
{
  using namespace dealii;

  CoupledCase::CoupledCase(const unsigned int seed, const bool bounded)
    : base(seed)
    , field_dofs(base.space.triangulation)
  {
    Random &random = base.random;
    if (base.scheme.face_length == FaceLength::midpoint)
      base.scheme.face_length = FaceLength::height;
    for (const auto &cell : base.space.triangulation.active_cell_iterators())
      cell->set_material_id(random.below(3));

    field_dofs.distribute_dofs(FESystem<2>(FE_SimplexDGP<2>(1), 2));
    Vector<double> values(field_dofs.n_dofs());
    for (double &value : values)
      value = random.uniform(0.1, 1.);
    field.emplace(base.space.mapping, field_dofs, values);

    choose_diffusion(seed % 5);
    choose_velocity(random.below(bounded ? 3 : 5));

    const double lower = base.bounds.lower, size = base.bounds.upper - lower;
    if (!bounded && random.below(2) == 0)
      equation.set_flux([=](const double u, const Location<2> &at) {
        return Point<2>(size * std::sin(3. * (u - lower) / size),
                        at.material * u);
      });
    if (!bounded)
      equation.set_source([=](const Point<2> &x, const double t) {
        return 100. * size * std::sin(9. * x[0] + t);
      });
    else if (random.below(2) == 0)
      equation.set_source([=, rate = std::pow(10., random.uniform(0., 5.))](
                            const double u, const Location<2> &at) {
        return rate * (1. - at.material) * (u - lower) * (lower + size - u) /
               size;
      });

    choose_conditions(bounded);
  }

  // Across a thin strip, a rough velocity may be all divergence.
  bool
  CoupledCase::is_thin() const
  {
    return base.space.mass(base.space.project("1")) < 0.1;
  }

  void
  CoupledCase::choose_diffusion(const unsigned int kind)
  {
    const double lower = base.bounds.lower, size = base.bounds.upper - lower;
    if (kind == 0)
      equation.set_diffusion(0.3);
    else if (kind == 1)
      equation.set_diffusion(
        [](const Location<2> &at) { return std::pow(1e-3, at.material); });
    else if (kind == 2)
      equation.set_diffusion([=](const double u, const Location<2> &at) {
        return (u - lower) / size * field->value(at);
      });
    else if (kind == 3)
      equation.set_diffusion([this](const Location<2> &at) {
        const Tensor<1, 2> b = field->vector_value(at);
        return 1e-4 * unit_symmetric_tensor<2>() +
               symmetrize(outer_product(b, b));
      });
  }

  void
  CoupledCase::choose_velocity(const unsigned int kind)
  {
    const auto rough = [this](const Location<2> &at) {
      return 50. * field->vector_value(at);
    };
    if (kind == 0 && !is_thin())
      equation.set_incompressible_velocity(rough);
    else if (kind <= 1)
      equation.set_incompressible_velocity(
        [](const Point<2> &x, const double t) {
          return Point<2>(40. + 9. * std::sin(9. * x[1] + 50. * t),
                          30. + 9. * std::cos(7. * x[0]));
        });
    else if (kind == 3)
      equation.set_velocity(rough);
    else if (kind == 4)
      equation.set_stream_function([](const Point<2> &x) {
        return 30. * x[0] - 40. * x[1] + std::sin(2. * numbers::PI * x[0]);
      });
  }

  void
  CoupledCase::choose_conditions(const bool bounded)
  {
    enum Id
    {
      dirichlet,
      wall,
      neumann,
      robin
    };

    // Every velocity points into the first quadrant.
    const Terms terms = equation.terms();
    // Many walls, or any in a thin strip, would leave no flow to correct.
    int walls_left = terms.velocity_type != VelocityType::incompressible ? 100 :
                     is_thin()                                           ? 0 :
                                                                           2;
    for (const auto &cell : base.space.triangulation.active_cell_iterators())
      for (unsigned int f = 0; f < 3; ++f)
        if (cell->at_boundary(f) && !base.periodic)
          {
            const Tensor<1, 2> n =
              DDG::internal::MappedCell<2>(base.space.mapping, cell)
                .faces(f)[0]
                .normal();
            const bool may_enter = terms.velocity_type != VelocityType::none &&
                                   min_of(n[0], n[1]) < 0.;
            const unsigned int id = base.random.below(may_enter ? 2 : 4);

            cell->face(f)->set_boundary_id(
              id == wall && walls_left-- <= 0 ? unsigned(dirichlet) : id);
          }

    const double lower = base.bounds.lower, size = base.bounds.upper - lower;
    const auto   value = [=](const Point<2> &x, const double t) {
      return lower +
             size * std::pow(std::sin(9. * x[0] + 7. * x[1] + 30. * t), 2);
    };
    conditions.add_dirichlet(dirichlet, value);
    conditions.add_wall(wall);
    conditions.add_neumann(neumann, bounded ? 0. : 7. * size);
    conditions.add_robin(
      robin,
      [kappa = std::pow(10., base.random.uniform(0., 4.))](
        const Point<2> &x, double) { return kappa * x.norm_square(); },
      value);
  }

  Problem<2>
  CoupledCase::problem() const
  {
    return {base.space.mapping,
            base.space.dof_handler,
            equation,
            conditions,
            {base.bounds.lower, base.bounds.upper},
            base.scheme};
  }

  double
  total(const BoundaryFluxes &fluxes)
  {
    double sum = 0.;
    for (const auto &entry : fluxes)
      sum += entry.second;
    return sum;
  }
} // namespace DDG::testing
