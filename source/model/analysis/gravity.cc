#include "gravity.h"

#include "boundary_range.h"

namespace DDG::internal
{
  namespace
  {
    // Two formulas for one law round differently, and soil's cancel digits.
    constexpr double error_of_laws = 1e-9;

    // Laws are compared at so many values of u.
    constexpr unsigned int n_values_of_head = 9;

    /** Number @p k of those values, which are evenly spaced in the @p range. */
    double
    value_in(const Interval &range, const unsigned int k)
    {
      return std::min(range.lower + width(range) * k / (n_values_of_head - 1),
                      range.upper);
    }

    /** The range of the total head in the Dirichlet, Robin and inflow values.
     */
    template <int dim>
    Interval
    heads_on_boundary(const Problem<dim>           &problem,
                      const Grid<dim>              &grid,
                      const dealii::Tensor<1, dim> &g,
                      const Interval               &span)
    {
      BoundaryConditions<dim> heads;
      for (const auto id : grid.boundary_ids)
        {
          BoundaryCondition<dim> own = condition_on(problem, id);
          own.value = [g, u = own.value](const dealii::Point<dim> &x,
                                         const double              time) {
            return u(x, time) - g * x;
          };
          core_of(heads).add(id, own);
        }
      return BoundaryRange<dim>(problem.mapping(),
                                problem.dof_handler().get_triangulation(),
                                heads)
        .during(span);
    }

    /** The range of g.n on those faces through which F flows freely. */
    template <int dim>
    Interval
    free_drainage(const Problem<dim>           &problem,
                  const Grid<dim>              &grid,
                  const dealii::Tensor<1, dim> &g)
    {
      Interval range = {0., 0.};
      for (const auto &face : grid.boundary_faces)
        if (const auto &condition =
              condition_on(problem, grid.boundary_ids[face.boundary]);
            !condition.stops_flow() &&
            condition.kind != BoundaryKind::dirichlet)
          for (const auto &point : grid.element.face_rule)
            range = hull(
              range,
              g * grid[face.place].face(face.face).tangent_at(point).normal());
      return grid.comm.hull(range);
    }
  } // namespace

  // There is a gravity if A^-1 F is one vector at all points and for all
  // sampled values of u.
  template <int dim>
  std::optional<dealii::Tensor<1, dim>>
  find_gravity(const Equation<dim> &equation,
               const Grid<dim>     &grid,
               const Interval      &range)
  {
    const Terms terms = equation.terms();
    if (!terms.has_flux || !terms.flux.on_solution || terms.flux.on_time ||
        !has_term(terms, Term::diffusion) || terms.diffusion.on_time ||
        has_term(terms, Term::velocity) || !grid.contacts.empty() ||
        grid.has_rotation || is_empty(range) || !std::isfinite(width(range)))
      return std::nullopt;

    // For each component, the range of the inverse of A times F.
    std::array<Interval, dim> found;
    found.fill(empty_interval);
    const auto compare = [&](const Positions<dim> &points, unsigned int) {
      for (unsigned int k = 0; k < n_values_of_head; ++k)
        {
          const double u = value_in(range, k);
          const auto   a = TermSampler<dim>(equation, Term::diffusion)
                           .tensors_at(points, u, 0.);
          const auto f =
            TermSampler<dim>(equation, Term::flux).vectors_at(points, u, 0.);
          for (std::size_t i = 0; i < points.size; ++i)
            if (const double size = a[i].norm();
                size != 0. || f[i].norm() != 0.)
              {
                const bool is_regular = std::isnormal(size) &&
                                        std::isnormal(determinant(a[i] / size));
                const auto g =
                  is_regular ? invert(a[i] / size) * (f[i] / size) : f[i];
                for (unsigned int d = 0; d < dim; ++d)
                  found[d] = hull(found[d],
                                  is_regular && std::isfinite(g[d]) ?
                                    Interval{g[d], g[d]} :
                                    Interval());
              }
        }
    };
    grid.comm.defer([&]() {
      if (terms.flux.on_position || terms.diffusion.on_position)
        for_each_cell_block(grid, compare);
      else
        compare(Positions<dim>::anywhere(), 0);
    });

    dealii::Tensor<1, dim> g;
    double                 spread = 0.;
    for (unsigned int d = 0; d < dim; ++d)
      {
        const Interval all = grid.comm.hull(found[d]);
        g[d]               = 0.5 * (all.lower + all.upper);
        spread             = std::max(spread, width(all));
      }
    if (!std::isnormal(g.norm()) || !(spread <= error_of_laws * g.norm()))
      return std::nullopt;

    // The total head must be the same on both sides of a periodic face.
    bool is_periodic = false;
    for (const Simplex<dim> &own : grid.simplices)
      for (unsigned int f = 0; f < grid.element.n_outer_faces; ++f)
        {
          const auto shift =
            grid.face_beyond(own, f).centre() - own.face(f).centre();
          is_periodic |= std::abs(shift * g) >
                         error_of_laws * diameter(own.corners) * g.norm();
        }
    return grid.comm.any(is_periodic) ? std::nullopt : std::optional(g);
  }

  // The total head H = u - g.x stays within the range of its initial and
  // boundary values. So u lies between min H + min g.x and max H + max g.x.
  template <int dim>
  HydrostaticBounds
  hydrostatic_bounds(const Problem<dim>          &problem,
                     const Grid<dim>             &grid,
                     const dealii::Function<dim> &initial_value,
                     const Interval              &span,
                     const Drift<dim>            &drift)
  {
    const Interval data = problem.bounds().at(span.lower);
    const auto     g    = find_gravity(problem.equation(), grid, data);
    if (!g)
      return {};

    Interval heights = empty_interval;
    for (const Simplex<dim> &own : grid.simplices)
      heights = hull(
        heights, range_of_linear(own.patch(), [&](const dealii::Point<dim> &x) {
          return *g * x;
        }));
    heights              = grid.comm.hull(heights);
    const Interval heads = hull(
      Enclosure<dim>(
        Datum<dim>(initial_value).plus([&](const dealii::Point<dim> &x) {
          return -(*g * x);
        }))
        .on_cells(problem.mapping(), problem.dof_handler().get_triangulation()),
      heads_on_boundary(problem, grid, *g, span));

    // The laws must agree for all values that u may now take.
    Interval bounds =
      hull(data, {heads.lower + heights.lower, heads.upper + heights.upper});
    if (const auto beyond = find_gravity(problem.equation(), grid, bounds);
        !beyond || (*beyond - *g).norm() > error_of_laws * g->norm())
      return {};

    // At rest the whole flux is zero. A boundary that lets F pass freely
    // therefore lowers the head where g points out, and raises it where g
    // points in.
    const Interval drainage = free_drainage(problem, grid, *g);
    const auto     is_moved = [&, values = bounds](const double sign) {
      bool moves = (sign < 0. ? drainage.upper : -drainage.lower) >
                   error_of_laws * g->norm();
      for (unsigned int k = 0; k < n_values_of_head && !moves; ++k)
        moves = drift.find_supply(value_in(values, k), sign).has_value();
      return moves;
    };
    HydrostaticBounds result = {
      {-infinity, is_moved(1.) ? infinity : bounds.upper}, {}};
    if (!is_moved(-1.))
      {
        result.bounds.lower = bounds.lower;
        result.rest_state   = std::array<double, 4>{{heads.lower}};
        for (unsigned int d = 0; d < dim; ++d)
          (*result.rest_state)[d + 1] = (*g)[d];
      }
    return result;
  }

  template std::optional<dealii::Tensor<1, 1>>
  find_gravity(const Equation<1> &, const Grid<1> &, const Interval &);
  template std::optional<dealii::Tensor<1, 2>>
  find_gravity(const Equation<2> &, const Grid<2> &, const Interval &);
  template std::optional<dealii::Tensor<1, 3>>
  find_gravity(const Equation<3> &, const Grid<3> &, const Interval &);
  template HydrostaticBounds
  hydrostatic_bounds(const Problem<1> &,
                     const Grid<1> &,
                     const dealii::Function<1> &,
                     const Interval &,
                     const Drift<1> &);
  template HydrostaticBounds
  hydrostatic_bounds(const Problem<2> &,
                     const Grid<2> &,
                     const dealii::Function<2> &,
                     const Interval &,
                     const Drift<2> &);
  template HydrostaticBounds
  hydrostatic_bounds(const Problem<3> &,
                     const Grid<3> &,
                     const dealii::Function<3> &,
                     const Interval &,
                     const Drift<3> &);
} // namespace DDG::internal
