#include <ddg/operators/mesh_worker_operator.h>
#include <ddg/operators/periodic_mesh_loop.h>

#include <deal.II/lac/full_matrix.h>
#include <deal.II/lac/vector.h>

#include <optional>

#include "cell_values.h"
#include "equation/envelope.h"
#include "face_side.h"
#include "mesh/boundary_range.h"
#include "velocity_table.h"

namespace DDG
{
  using namespace dealii;
  using namespace DDG::internal;

  namespace
  {
    Quadrature<2>
    cell_quadrature()
    {
      std::vector<Point<2>> points;
      std::vector<double>   weights;
      for (unsigned int q = 0; q < n_cell_points; ++q)
        {
          const CellPoint point = cell_point(q);
          points.emplace_back(point.barycentric[1], point.barycentric[2]);
          weights.push_back(0.5 * point.weight);
        }
      return {points, weights};
    }

    Quadrature<1>
    face_quadrature(const FaceRule &rule)
    {
      std::vector<Point<1>> points;
      std::vector<double>   weights;
      for (const FacePoint &point : rule.points)
        {
          points.emplace_back(point.end);
          weights.push_back(point.weight);
        }
      return {points, weights};
    }

    // For a cell of unit area.
    FullMatrix<double>
    inverse_mass_matrix(const FiniteElement<2> &fe)
    {
      const Quadrature<2> rule = cell_quadrature();
      FullMatrix<double>  matrix(fe.n_dofs_per_cell());
      for (unsigned int q = 0; q < rule.size(); ++q)
        for (unsigned int i = 0; i < matrix.m(); ++i)
          for (unsigned int j = 0; j < matrix.n(); ++j)
            matrix(i, j) += 2. * rule.weight(q) *
                            fe.shape_value(i, rule.point(q)) *
                            fe.shape_value(j, rule.point(q));
      matrix.gauss_jordan();
      return matrix;
    }

    /**
     * The places of one cell's or one face's quadrature points.
     */
    struct Places
    {
      explicit Places(const Corners &corners)
      {
        for (unsigned int q = 0; q < n_cell_points; ++q)
          add(position(corners, cell_point(q).barycentric));
      }

      Places(const Segment &segment, const FaceRule &rule)
      {
        for (const FacePoint &point : rule.points)
          add(segment.at(point.offset));
      }

      void
      add(const Point<2> &point)
      {
        x.push_back(point[0]);
        y.push_back(point[1]);
      }

      std::vector<double> x, y;
    };
  } // namespace

  template <int dim>
  struct MeshWorkerOperator<dim>::State
  {
    explicit State(const Problem<dim> &problem)
      : problem(problem)
      , rule(face_rule(problem.scheme()))
      , boundary_range(problem.mapping(),
                       problem.dof_handler().get_triangulation(),
                       problem.boundary_conditions())
      , inverse_mass(inverse_mass_matrix(problem.dof_handler().get_fe()))
    {
    }

    /** The range that the wave speeds must cover. */
    Interval
    range_of(const SolutionVector &solution, const double t) const
    {
      return confine(
        hull(enclose(problem.dof_handler(), solution), boundary_range.at(t)),
        admissible_values(problem, t));
    }

    void
    prepare(const SolutionVector &solution,
            const double          t,
            const Interval       &range)
    {
      check_size(problem.dof_handler(), solution);
      u          = &solution;
      time       = t;
      admissible = admissible_values(problem, t);
      envelope.emplace(problem.equation(), range, t);

      caps.resize(problem.dof_handler().get_triangulation().n_active_cells());
      for (const Cell &cell : problem.dof_handler().active_cell_iterators())
        {
          const Corners corners = corners_of(problem.mapping(), cell);
          const auto    a =
            evaluate(evaluate_diffusion, Places(corners), cell_values(cell));
          for (unsigned int f = 0; f < 3; ++f)
            {
              const Tensor<1, 2> n     = face_shape(corners, f).normal;
              double             least = infinity;
              for (const Diffusivity &at_point : a)
                least = std::min(least, conormal(at_point, n[0], n[1]).size);
              caps[cell->active_cell_index()][f] =
                contrast_cap(problem.scheme(), least);
            }
        }
    }

    std::vector<double>
    cell_values(const Cell &cell) const
    {
      AssertThrow(u != nullptr,
                  ExcInvalidInput("Call prepare() before the workers."));

      const Bernstein<double> b = to_bernstein(CellDofs(cell).read(*u));
      std::vector<double>     values(n_cell_points);
      for (unsigned int q = 0; q < n_cell_points; ++q)
        values[q] = value_at(b, cell_point(q).barycentric);
      return values;
    }

    template <typename Coefficient>
    auto
    evaluate(const Coefficient  &coefficient,
             const Places       &places,
             std::vector<double> values) const
    {
      for (double &value : values)
        value = internal::clamp(value, admissible.lower, admissible.upper);
      return coefficient(problem.equation(),
                         {static_cast<unsigned int>(values.size()),
                          values.data(),
                          {{places.x.data(), places.y.data()}},
                          time});
    }

    CellVelocity
    velocity_on(const Cell &cell) const
    {
      return velocity ? velocity->cells[cell->active_cell_index()] :
                        CellVelocity();
    }

    /**
     * What the two sides of a face share at one point.
     */
    struct SharedTerms
    {
      Conormal<double>    gamma;
      Tensor<1, 2>        direction;
      FaceLengths<double> lengths;
      double              convection;
    };

    /**
     * @p outer_slopes is null on the boundary.
     */
    std::vector<SharedTerms>
    shared_terms(const Cell                &cell,
                 const unsigned int         face,
                 const Slopes<double>      *outer_slopes,
                 const Places              &places,
                 const std::vector<double> &inner,
                 const std::vector<double> &outer) const
    {
      const FaceShape shape =
        face_shape(corners_of(problem.mapping(), cell), face);
      const std::size_t  n_points = inner.size();
      const Tensor<1, 2> n = shape.normal, t = Point<2>(-n[1], n[0]);

      std::vector<double> average(n_points);
      for (unsigned int q = 0; q < n_points; ++q)
        average[q] = 0.5 * (inner[q] + outer[q]);
      auto       a       = evaluate(evaluate_diffusion, places, average);
      const auto a_inner = evaluate(evaluate_diffusion, places, inner);
      const auto a_outer = evaluate(evaluate_diffusion, places, outer);
      for (unsigned int q = 0; q < n_points; ++q)
        for (const auto entry :
             {&Diffusivity::xx, &Diffusivity::xy, &Diffusivity::yy})
          a[q].*entry =
            mean_over_jump(a_inner[q].*entry, a[q].*entry, a_outer[q].*entry);

      const auto f_inner = evaluate(evaluate_flux, places, inner);
      const auto f_outer = evaluate(evaluate_flux, places, outer);

      const std::vector<double> nx(n_points, n[0]), ny(n_points, n[1]);
      std::vector<Interval>     speeds(n_points);
      envelope->normal_speeds({n_points, places.x.data(), places.y.data()},
                              {n_points, nx.data(), ny.data()},
                              speeds.data());

      std::vector<SharedTerms> terms;
      for (unsigned int q = 0; q < n_points; ++q)
        {
          const Conormal<double> gamma = conormal(a[q], n[0], n[1]);
          const double           shear = gamma.tangent / shape.length;
          const Slopes<double>   own = turn(shape.slopes, gamma.normal, shear);
          const Slopes<double>   other =
            outer_slopes ? turn(*outer_slopes, gamma.normal, -shear) : own;
          terms.push_back(
            {gamma,
             gamma.normal * n + gamma.tangent * t,
             face_lengths(problem.scheme(), own, other, rule.points[q]),
             convective_flux(f_inner[q][0] * n[0] + f_inner[q][1] * n[1],
                             f_outer[q][0] * n[0] + f_outer[q][1] * n[1],
                             magnitude(speeds[q]),
                             outer[q] - inner[q]) +
               upwind_flux(
                 velocity_on(cell).normal[face][q], inner[q], outer[q])});
        }
      return terms;
    }

    const Problem<dim>       problem;
    const FaceRule           rule;
    const BoundaryRange      boundary_range;
    const FullMatrix<double> inverse_mass;

    const SolutionVector              *u    = nullptr;
    double                             time = 0.;
    Interval                           admissible;
    std::optional<Envelope>            envelope;
    std::vector<std::array<double, 3>> caps;
    const VelocityTable               *velocity = nullptr;
  };

  template <int dim>
  MeshWorkerOperator<dim>::ScratchData::ScratchData(
    const MeshWorkerOperator &op)
    : op(op)
    , cell_values(op.state->problem.mapping(),
                  op.state->problem.dof_handler().get_fe(),
                  cell_quadrature(),
                  update_gradients | update_JxW_values)
    , face_values(op.state->problem.mapping(),
                  op.state->problem.dof_handler().get_fe(),
                  face_quadrature(op.state->rule),
                  update_values | update_gradients | update_hessians |
                    update_quadrature_points | update_JxW_values)
  {
  }

  template <int dim>
  MeshWorkerOperator<dim>::ScratchData::ScratchData(const ScratchData &other)
    : ScratchData(other.op)
  {
  }

  template <int dim>
  void
  MeshWorkerOperator<dim>::CopyData::add_to(SolutionVector &residual) const
  {
    for (const auto &[dof, value] : entries)
      residual(dof) += value;
  }

  template <int dim>
  MeshWorkerOperator<dim>::MeshWorkerOperator(const Problem<dim> &problem)
    : state(std::make_unique<State>(problem))
  {
  }

  template <int dim>
  MeshWorkerOperator<dim>::~MeshWorkerOperator() = default;

  template <int dim>
  void
  MeshWorkerOperator<dim>::prepare(const SolutionVector &u, const double time)
  {
    state->prepare(u, time, state->range_of(u, time));
  }

  template <int dim>
  void
  MeshWorkerOperator<dim>::cell_worker(const Cell  &cell,
                                       ScratchData &scratch,
                                       CopyData    &copy) const
  {
    FEValues<dim> &fe_values = scratch.cell_values;
    fe_values.reinit(cell);

    const Places places(corners_of(state->problem.mapping(), cell));
    const auto   values = state->cell_values(cell);
    const auto   a      = state->evaluate(evaluate_diffusion, places, values);
    auto         f      = state->evaluate(evaluate_flux, places, values);

    const CellVelocity b = state->velocity_on(cell);
    for (unsigned int q = 0; q < n_cell_points; ++q)
      for (unsigned int d = 0; d < dim; ++d)
        f[q][d] += b.inside[q][d] * values[q];

    Vector<double> u(fe_values.dofs_per_cell),
      residual(fe_values.dofs_per_cell);
    cell->get_dof_values(*state->u, u);

    for (const unsigned int q : fe_values.quadrature_point_indices())
      {
        Tensor<1, dim> gradient;
        for (const unsigned int i : fe_values.dof_indices())
          gradient += (u[i] - u[0]) * fe_values.shape_grad(i, q);

        const Point<dim> flux(
          f[q][0] - a[q].xx * gradient[0] - a[q].xy * gradient[1],
          f[q][1] - a[q].xy * gradient[0] - a[q].yy * gradient[1]);
        for (const unsigned int i : fe_values.dof_indices())
          residual[i] += flux * fe_values.shape_grad(i, q) * fe_values.JxW(q);
      }

    for (const unsigned int i : fe_values.dof_indices())
      copy.entries.emplace_back(cell->dof_index(i), residual[i]);
  }

  template <int dim>
  void
  MeshWorkerOperator<dim>::boundary_worker(const Cell        &cell,
                                           const unsigned int face,
                                           ScratchData       &scratch,
                                           CopyData          &copy) const
  {
    const Problem<dim> &problem = state->problem;
    scratch.face_values.reinit(cell, face);

    const Corners corners = corners_of(problem.mapping(), cell);
    const Segment segment = face_of(corners, face);
    FaceSide      side(scratch.face_values.get_fe_face_values(0),
                  cell,
                  *state->u,
                  segment.end - segment.start);

    const auto &g = problem.boundary_conditions()
                      .internal_condition(cell->face(face)->boundary_id())
                      .value;
    std::vector<double> inner(n_face_points), outer(n_face_points);
    for (unsigned int q = 0; q < n_face_points; ++q)
      {
        inner[q] = side.value(q);
        outer[q] = g(segment.at(state->rule.points[q].offset), state->time);
      }

    const auto terms = state->shared_terms(
      cell, face, nullptr, Places(segment, state->rule), inner, outer);
    const double cap = state->caps[cell->active_cell_index()][face];
    for (unsigned int q = 0; q < n_face_points; ++q)
      {
        const auto &[gamma, direction, lengths, convection] = terms[q];

        Trace<double> factors =
          diffusive_flux(problem.scheme(),
                         dirichlet_weights(gamma, lengths, cap),
                         side.trace(q, direction),
                         {outer[q], 0., 0.});
        factors.value -= convection;
        side.test(q, direction, factors);
      }
    side.append_residual(copy.entries);
  }

  template <int dim>
  void
  MeshWorkerOperator<dim>::face_worker(const Cell        &cell,
                                       const unsigned int face,
                                       const unsigned int subface,
                                       const Cell        &neighbor,
                                       const unsigned int neighbor_face,
                                       const unsigned int neighbor_subface,
                                       ScratchData       &scratch,
                                       CopyData          &copy) const
  {
    const Problem<dim>     &problem = state->problem;
    FEInterfaceValues<dim> &values  = scratch.face_values;
    values.reinit(
      cell, face, subface, neighbor, neighbor_face, neighbor_subface);

    const Corners corners          = corners_of(problem.mapping(), cell);
    const Corners neighbor_corners = corners_of(problem.mapping(), neighbor);
    const Segment segment          = sampling_segment(
      face_of(corners, face), face_of(neighbor_corners, neighbor_face));

    const Tensor<1, dim>    along = segment.end - segment.start;
    std::array<FaceSide, 2> sides = {
      {{values.get_fe_face_values(0), cell, *state->u, along},
       {values.get_fe_face_values(1), neighbor, *state->u, along}}};
    const std::array<double, 2> caps = {
      {state->caps[cell->active_cell_index()][face],
       state->caps[neighbor->active_cell_index()][neighbor_face]}};

    std::vector<double> inner(n_face_points), outer(n_face_points);
    for (unsigned int q = 0; q < n_face_points; ++q)
      {
        inner[q] = sides[0].value(q);
        outer[q] = sides[1].value(q);
      }

    const Slopes<double> outer_slopes =
      seen_from_inside(face_shape(neighbor_corners, neighbor_face));
    const auto terms = state->shared_terms(
      cell, face, &outer_slopes, Places(segment, state->rule), inner, outer);

    for (unsigned int q = 0; q < n_face_points; ++q)
      {
        const auto &[gamma, direction, lengths, convection] = terms[q];
        const std::array<Trace<double>, 2> traces           = {
                    {sides[0].trace(q, direction), sides[1].trace(q, -direction)}};

        // Each side in turn is the inner one.
        for (const unsigned int s : {0U, 1U})
          {
            const double  sign    = s == 0 ? 1. : -1.;
            Trace<double> factors = diffusive_flux(
              problem.scheme(),
              interior_weights(gamma, lengths, caps[s], caps[1 - s]),
              traces[s],
              traces[1 - s]);
            factors.value -= sign * convection;
            sides[s].test(q, sign * direction, factors);
          }
      }
    for (const FaceSide &side : sides)
      side.append_residual(copy.entries);
  }

  template <int dim>
  void
  MeshWorkerOperator<dim>::apply_inverse_mass_matrix(
    SolutionVector &residual) const
  {
    const Problem<dim> &problem = state->problem;
    check_size(problem.dof_handler(), residual);

    Vector<double> before(state->inverse_mass.m()), after(before.size());
    for (const Cell &cell : problem.dof_handler().active_cell_iterators())
      {
        cell->get_dof_values(residual, before);
        state->inverse_mass.vmult(after, before);
        after /= area(corners_of(problem.mapping(), cell));
        cell->set_dof_values(after, residual);
      }
  }

  template <int dim>
  void
  MeshWorkerOperator<dim>::apply(SolutionVector       &dst,
                                 const SolutionVector &u,
                                 const double          time)
  {
    internal_apply(dst, u, time, state->range_of(u, time));
  }

  template <int dim>
  void
  MeshWorkerOperator<dim>::internal_apply(SolutionVector       &dst,
                                          const SolutionVector &u,
                                          const double          time,
                                          const Interval       &range)
  {
    AssertThrow(&dst != &u,
                ExcInvalidInput("The operator cannot work in place."));
    state->prepare(u, time, range);

    dst.reinit(u);
    periodic_mesh_loop(
      state->problem.dof_handler(),
      [this](auto &&...arguments) { this->cell_worker(arguments...); },
      [&dst](const CopyData &copy) { copy.add_to(dst); },
      ScratchData(*this),
      CopyData(),
      [this](auto &&...arguments) { this->boundary_worker(arguments...); },
      [this](auto &&...arguments) { this->face_worker(arguments...); });
    apply_inverse_mass_matrix(dst);
  }

  template <int dim>
  void
  MeshWorkerOperator<dim>::internal_set_velocity(const VelocityTable &velocity)
  {
    state->velocity = &velocity;
  }

  template class MeshWorkerOperator<2>;
} // namespace DDG
