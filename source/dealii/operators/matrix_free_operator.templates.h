#ifndef ddg_dealii_operators_matrix_free_operator_templates_h
#define ddg_dealii_operators_matrix_free_operator_templates_h

#include <ddg/equation/function_in_time.h>
#include <ddg/operators/matrix_free_operator.h>

#include <deal.II/base/quadrature_lib.h>

#include <deal.II/lac/affine_constraints.h>

#include "evaluated_side.h"
#include "grid/cell_values.h"
#include "loops.h"
#include "operator/pointwise/operator_state.h"
#include "operator/pointwise/weak_form.h"

namespace DDG::internal
{
  /** The work at the points of a batch of interior faces. */
  template <typename Lanes>
  [[gnu::flatten, gnu::noinline]] void
  submit_flux(const Scheme                        &scheme,
              const SimplexRule<1>                &rule,
              const FaceFlux<2, Lanes>            &flux,
              std::array<EvaluatedSide<Lanes>, 2> &sides)
  {
    for (unsigned int q = 0; q < rule.size(); ++q)
      if (rule[q].weight > 0.)
        {
          const auto                       &point  = flux.points[q];
          const std::array<Trace<Lanes>, 2> traces = {
            {sides[0].trace(q, point.outward[0]),
             sides[1].trace(q, point.outward[1])}};
          const auto inner = flux.interior(scheme, q, 0, traces),
                     outer = flux.interior(scheme, q, 1, traces);
          sides[0].test(q, point.outward[0], point.density * inner);
          sides[1].test(q, point.outward[1], point.density * outer);
        }
  }
} // namespace DDG::internal

namespace DDG
{
  /**
   * Joins a MatrixFree to the Grid. It knows which cells and faces the
   * MatrixFree has put in its lanes, and gathers their coefficients from the
   * OperatorState into SIMD numbers.
   */
  template <int dim, typename Lanes>
  struct MatrixFreeOperator<dim, Lanes>::Batches
  {
    using Side = internal::EvaluatedSide<Lanes>;

    /** One batch of faces. */
    struct Faces
    {
      /** For each lane, the inner cell's place and its number for the face. */
      std::array<unsigned int, Lanes::size()> cell, face;

      /** Which way each side's points run. See EvaluatedSide::read(). */
      std::array<Lanes, 2> sense;
    };

    Batches(const internal::OperatorState<dim> &state,
            std::shared_ptr<const Data>         shared_data,
            const unsigned int                  dof_index,
            const unsigned int                  quad_index)
      : data(std::move(shared_data))
      , dof_index(dof_index)
      , quad_index(quad_index)
      , n_dofs(state.problem.dof_handler().get_fe().n_dofs_per_cell())
    {
      state.grid->comm.together([&]() { check_data(state); });

      const dealii::FiniteElement<dim> &fe =
        state.problem.dof_handler().get_fe();
      is_by_lanes =
        dim != 2 || state.grid->is_curved || state.grid->element.is_cube();
      for (unsigned int i = 0; i < n_dofs; ++i)
        hessians.push_back(fe.shape_grad_grad(i, dealii::Point<dim>()));

      list_cells(*state.grid);
      list_faces(*state.grid);
    }

    void
    check_data(const internal::OperatorState<dim> &state) const
    {
      const Problem<dim> &problem = state.problem;
      internal::check_field(
        *data, dof_index, problem.dof_handler(), 0, data->n_cell_batches());
      AssertThrow(
        data->mapping_initialized() &&
          quad_index < data->get_mapping_info().cell_data.size() &&
          data->get_quadrature(quad_index) == quadrature(problem),
        ExcInvalidInput(
          "Rule number ",
          quad_index,
          " of the MatrixFree must be MatrixFreeOperator::quadrature()."));

      AssertThrow(
        state.grid->comm.any(
          data->n_inner_face_batches() + data->n_boundary_face_batches() > 0),
        ExcInvalidInput("The MatrixFree has no faces. Pass its AdditionalData "
                        "to MatrixFreeOperator::add_update_flags()."));
    }

    void
    list_cells(const internal::Grid<dim> &grid)
    {
      cells.resize(data->n_cell_batches());
      for (unsigned int batch = 0; batch < cells.size(); ++batch)
        for (unsigned int lane = 0;
             lane < data->n_active_entries_per_cell_batch(batch);
             ++lane)
          cells[batch][lane] =
            grid.places[data->get_cell_iterator(batch, lane, dof_index)
                          ->active_cell_index()];
    }

    void
    list_faces(const internal::Grid<dim> &grid)
    {
      faces.resize(data->n_inner_face_batches() +
                   data->n_boundary_face_batches());
      for (unsigned int batch = 0; batch < faces.size(); ++batch)
        {
          const unsigned int last =
            data->n_active_entries_per_face_batch(batch) - 1;
          const auto face_of = [&](const unsigned int lane,
                                   const bool         interior) {
            return data->get_face_iterator(
              batch, std::min(lane, last), interior, dof_index);
          };

          for (unsigned int lane = 0; lane <= last; ++lane)
            {
              faces[batch].cell[lane] =
                grid.places[face_of(lane, true).first->active_cell_index()];
              faces[batch].face[lane] = face_of(lane, true).second;
            }

          // Two triangles run along their common face in opposite directions.
          // So both sides are oriented towards one vertex: the end of the inner
          // face, which is the start of the outer one.
          if constexpr (dim == 2)
            if (!is_by_lanes)
              {
                faces[batch].sense[0] =
                  side(0).runs_towards(batch, [&](const unsigned int lane) {
                    return internal::next(face_of(lane, true).second);
                  });
                if (batch < data->n_inner_face_batches())
                  faces[batch].sense[1] =
                    side(1).runs_towards(batch, [&](const unsigned int lane) {
                      return face_of(lane, false).second;
                    });
              }
        }
    }

    /** Throws if MatrixFree::reinit() has put other cells in the lanes. */
    void
    check_lanes(const internal::Grid<dim> &grid) const
    {
      bool same =
        data->n_cell_batches() == cells.size() &&
        data->n_inner_face_batches() + data->n_boundary_face_batches() ==
          faces.size();
      for (unsigned int batch = 0; same && batch < cells.size(); ++batch)
        same = grid.places[data->get_cell_iterator(batch, 0, dof_index)
                             ->active_cell_index()] == cells[batch][0];
      AssertThrow(same,
                  ExcInvalidInput("The MatrixFree has changed since this "
                                  "operator was set up. Create a new one."));
    }

    /**
     * The inner side of the faces for @p number 0, and otherwise the outer one.
     * It is a template so that it is compiled only in two dimensions.
     */
    template <typename OfTriangle = Side>
    OfTriangle
    side(const unsigned int number, const Scheme &scheme = {}) const
    {
      return {*data,
              number == 0,
              dof_index,
              quad_index,
              hessians,
              internal::tests_curvature(scheme)};
    }

    /**
     * deal.II 9.4 pairs the points of a tetrahedron's face wrongly for some
     * orientations, and has no rule of degree four there. It has no Hessians on
     * curved cells either, and a cube's facet has several faces of the grid. So
     * FEFaceEvaluation only moves the unknowns, and each lane is integrated as
     * the mesh-worker operator does.
     */
    void
    integrate_lanes(const internal::OperatorState<dim> &state,
                    SolutionVector                     &dst,
                    const SolutionVector               &src,
                    const Range                        &range) const
    {
      using namespace internal;
      const bool at_boundary = range.first >= data->n_inner_face_batches();
      std::array<FaceEvaluation<dim, Lanes>, 2> sides = {
        {{*data, true, dof_index, quad_index},
         {*data, at_boundary, dof_index, quad_index}}};

      for (unsigned int batch = range.first; batch < range.second; ++batch)
        {
          for (unsigned int s = 0; s < (at_boundary ? 1 : 2); ++s)
            {
              sides[s].reinit(batch);
              sides[s].read_dof_values(src);
            }
          for (unsigned int lane = 0;
               lane < data->n_active_entries_per_face_batch(batch);
               ++lane)
            {
              const Element<dim>     &element = state.grid->element;
              std::array<Unknowns, 2> sums    = {
                   {element.zeros(), element.zeros()}};
              state.grid->for_each_face_on(
                faces[batch].cell[lane],
                faces[batch].face[lane],
                [&](const unsigned int place, const unsigned int f) {
                  auto                          &kept = state.face(place, f);
                  const FaceGeometry<dim>       &face = kept.geometry;
                  std::array<Polynomial<dim>, 2> u    = {
                       {state[place].u, state[face.sides[1].place].u}};
                  for (unsigned int s = 0; s < face.n_sides(); ++s)
                    for (unsigned int i = 0; i < n_dofs; ++i)
                      u[s].unknowns[i] = sides[s].begin_dof_values()[i][lane];

                  const FaceFlux<dim> &flux = state.flux_on(kept);
                  const auto integrals = FaceIntegrals<dim>(element, face, flux)
                                           .of(state.scheme, flux, u);
                  for (unsigned int s = 0; s < face.n_sides(); ++s)
                    add_multiple(1., integrals.sides[s], sums[s]);
                  state[place].inflow[f] = integrals.inflow;
                });
              for (unsigned int s = 0; s < (at_boundary ? 1 : 2); ++s)
                for (unsigned int i = 0; i < n_dofs; ++i)
                  sides[s].begin_dof_values()[i][lane] = sums[s][i];
            }
          for (unsigned int s = 0; s < (at_boundary ? 1 : 2); ++s)
            sides[s].distribute_local_to_global(dst);
        }
    }

    /** MatrixFree knows a curved cell's Jacobian only at the points of its own
     * rule. So on such a mesh, the coefficients are taken to the reference
     * cell. */
    static void
    pull_back(const internal::Grid<dim>       &grid,
              const unsigned int               place,
              internal::CellCoefficients<dim> &coefficients)
    {
      const internal::CellMap<dim> map = grid.map(grid[place]);
      for (unsigned int q = 0; q < grid.element.rule.size(); ++q)
        {
          const auto to_reference =
            map.inverse_jacobian(grid.element.rule[q].x);
          auto &point = coefficients.points[q];
          point.a     = to_reference * point.a * transpose(to_reference);
          point.flux  = to_reference * point.flux;
          point.scale(grid[place].cell_volume);
        }
    }

    /**
     * The coefficients of the cell in one @p lane. The flux includes that of
     * the velocity, b (u - background).
     */
    internal::CellCoefficients<dim>
    coefficients_of(const internal::OperatorState<dim> &state,
                    const unsigned int                  batch,
                    const unsigned int                  lane) const
    {
      const auto                     &rule  = state.grid->element.rule;
      const unsigned int              place = place_of(batch, lane);
      internal::CellCoefficients<dim> own   = state.cell_coefficients(place);
      for (unsigned int q = 0; q < rule.size() && state.velocity; ++q)
        own.points[q].flux +=
          (state[place].u.value(rule[q].values) - state[place].background) *
          state.velocity->inside((*state.grid)[place].cell)[q];
      return own;
    }

    /**
     * The cell in a @p lane. An empty lane repeats the last that is filled, so
     * that it computes with valid numbers.
     */
    unsigned int
    place_of(const unsigned int batch, const unsigned int lane) const
    {
      return cells[batch][std::min(
        lane, data->n_active_entries_per_cell_batch(batch) - 1)];
    }

    /**
     * The coefficients of a @p batch of simplices, with their weights where
     * those are uneven.
     */
    internal::CellCoefficients<dim, Lanes>
    gather_coefficients(const internal::OperatorState<dim> &state,
                        const unsigned int                  batch) const
    {
      internal::CellCoefficients<dim, Lanes> all;
      for (unsigned int lane = 0; lane < Lanes::size(); ++lane)
        {
          const unsigned int              place = place_of(batch, lane);
          internal::CellCoefficients<dim> own =
            coefficients_of(state, batch, lane);
          for (unsigned int q = 0;
               q < all.points.size() && state.grid->is_uneven;
               ++q)
            own.points[q].scale(state[place].u.measure->densities[q]);
          if (state.grid->is_curved)
            pull_back(*state.grid, place, own);
          for (unsigned int q = 0; q < all.points.size(); ++q)
            internal::set_lane<Lanes>(own.points[q], lane, all.points[q]);
        }
      return all;
    }

    /** The cell terms of FE_DGQ, whose rule is the MatrixFree's. */
    void
    integrate_cubes(const internal::OperatorState<dim> &state,
                    SolutionVector                     &dst,
                    const SolutionVector               &src,
                    const Range                        &range) const
    {
      using namespace internal;
      namespace Flags = dealii::EvaluationFlags;
      CellEvaluation<dim, Lanes> cell(*data, dof_index, quad_index);
      dealii::AlignedVector<typename CellCoefficients<dim, Lanes>::AtPoint>
        points(cell.n_q_points);
      for (unsigned int batch = range.first; batch < range.second; ++batch)
        {
          for (unsigned int lane = 0; lane < Lanes::size(); ++lane)
            {
              const unsigned int    place = place_of(batch, lane);
              CellCoefficients<dim> own   = coefficients_of(state, batch, lane);
              for (unsigned int q = 0; q < points.size(); ++q)
                {
                  own.points[q].scale((*state.grid)[place].cell_volume *
                                      state[place].u.measure->weight(q));
                  set_lane<Lanes>(own.points[q], lane, points[q]);
                }
            }

          // Take the first unknown off all, so that a constant has a gradient
          // of exactly zero.
          cell.reinit(batch);
          cell.read_dof_values(src);
          for (unsigned int i = n_dofs; i-- > 0;)
            cell.begin_dof_values()[i] -= Lanes(cell.begin_dof_values()[0]);
          cell.evaluate(Flags::gradients);
          for (unsigned int q = 0; q < points.size(); ++q)
            {
              // The coefficients have their weights already.
              const Lanes share = 1. / cell.JxW(q);
              cell.submit_gradient(
                share * points[q].total_flux(cell.get_gradient(q)), q);
              cell.submit_value(share * points[q].source, q);
            }
          cell.integrate_scatter(Flags::values | Flags::gradients, dst);
        }
    }

    /**
     * Have the caches drop what is out of date. Call it before each loop, once
     * the @p state has been prepared.
     */
    void
    start_loop(const internal::OperatorState<dim> &state) const
    {
      cell_cache.start(state.grid->element.is_cube() ? 0 : cells.size(),
                       state.cell_revision());
      face_cache.start(is_by_lanes ? 0 : data->n_inner_face_batches(),
                       state.face_revision());
    }

    /** The flux's coefficients on a @p batch of faces of straight triangles. */
    internal::FaceFlux<dim, Lanes>
    gather_flux(const internal::OperatorState<dim> &state,
                const unsigned int                  batch) const
    {
      internal::FaceFlux<dim, Lanes> all;
      for (unsigned int lane = 0; lane < Lanes::size(); ++lane)
        {
          const unsigned int filled =
            std::min(lane, data->n_active_entries_per_face_batch(batch) - 1);
          const internal::FaceFlux<dim> &one = state.flux_on(
            state.face(faces[batch].cell[filled], faces[batch].face[filled]));
          for (unsigned int q = 0; q < all.points.size(); ++q)
            internal::set_lane<Lanes>(one.points[q], lane, all.points[q]);
          internal::set_lane<Lanes>(one.background, lane, all.background);
          all.has_outer_value[lane] = one.has_outer_value;
          all.has_potentials[lane]  = one.has_potentials;
          all.has_convection[lane]  = one.has_convection;
        }
      return all;
    }

    void
    check_arguments(const internal::OperatorState<dim> &state,
                    const Data                         &given,
                    const SolutionVector               &dst,
                    const SolutionVector               &src) const
    {
      AssertThrow(
        &given == data.get(),
        ExcInvalidInput("The operator was set up with another MatrixFree."));
      AssertThrow(
        &src == &state.solution() || &src == &source,
        ExcInvalidInput(
          "The operations must act on the vector given to prepare()."));
      internal::check_size(state.problem.dof_handler(), dst);
      internal::check_not_in_place(dst, src);
    }

    const std::shared_ptr<const Data> data;
    const unsigned int                dof_index, quad_index;

    /** The number of unknowns in a cell. */
    const unsigned int n_dofs;

    /** Whether the faces need integrate_lanes(). */
    bool is_by_lanes = false;

    /** The place of the cell in each lane of each batch. */
    std::vector<std::array<unsigned int, Lanes::size()>> cells;
    dealii::AlignedVector<Faces>                         faces;

    /**
     * Vectors with the MatrixFree's ghosts, for apply() on several ranks. Those
     * of a caller may have other ghosts.
     */
    mutable SolutionVector source, result;

    /** The shape functions' Hessians on the reference cell, for a Side. */
    std::vector<dealii::Tensor<2, dim>> hessians;

    mutable internal::BatchCache<internal::CellCoefficients<dim, Lanes>>
                                                                 cell_cache;
    mutable internal::BatchCache<internal::FaceFlux<dim, Lanes>> face_cache;
  };

  template <int dim, typename Lanes>
  dealii::Quadrature<dim>
  MatrixFreeOperator<dim, Lanes>::quadrature(const Scheme &scheme)
  {
    return dealii::QGaussSimplex<dim>(
      scheme.face_length == FaceLength::ray ? 2 : 3);
  }

  template <int dim, typename Lanes>
  dealii::Quadrature<dim>
  MatrixFreeOperator<dim, Lanes>::quadrature(const Problem<dim> &problem)
  {
    const auto &element = internal::element_of(problem.dof_handler());
    if (element.is_cube())
      return dealii::QGauss<dim>(element.degree + 1);
    return quadrature(problem.scheme());
  }

  template <int dim, typename Lanes>
  MatrixFreeOperator<dim, Lanes>::MatrixFreeOperator(
    const Problem<dim> &problem)
    : core{std::make_shared<internal::OperatorState<dim>>(problem), nullptr}
  {
    internal::check_matrix_free_cells(problem.dof_handler());

    typename Data::AdditionalData options;
    options.tasks_parallel_scheme = Data::AdditionalData::none;
    add_update_flags(options);

    dealii::AffineConstraints<double> no_constraints;
    no_constraints.close();

    const auto data = std::make_shared<Data>();
    data->reinit(problem.mapping(),
                 problem.dof_handler(),
                 no_constraints,
                 quadrature(problem),
                 options);
    core.batches = std::make_shared<const Batches>(*core.state, data, 0, 0);
  }

  template <int dim, typename Lanes>
  MatrixFreeOperator<dim, Lanes>::MatrixFreeOperator(
    const Problem<dim> &problem,
    const Data         &data,
    const unsigned int  dof_index,
    const unsigned int  quad_index)
    : core{std::make_shared<internal::OperatorState<dim>>(problem), nullptr}
  {
    core.batches = std::make_shared<const Batches>(
      *core.state, internal::refer_or_keep(data), dof_index, quad_index);
  }

  template <int dim, typename Lanes>
  void
  MatrixFreeOperator<dim, Lanes>::prepare(const SolutionVector &u,
                                          const double          time)
  {
    core.state->grid->comm.together([&]() {
      core.state->grid->check_unchanged();
      core.batches->check_lanes(*core.state->grid);
      core.state->prepare(u, time);
      core.batches->start_loop(*core.state);
    });
  }

  // MatrixFree takes no rule of degree four on triangles, and another rule
  // would be another scheme where a coefficient is not linear. So the unknowns
  // are taken to the scheme's own points here.
  template <int dim, typename Lanes>
  void
  MatrixFreeOperator<dim, Lanes>::cell_operation(const Data           &data,
                                                 SolutionVector       &dst,
                                                 const SolutionVector &src,
                                                 const Range &range) const
  {
    using namespace internal;
    core.batches->check_arguments(*core.state, data, dst, src);

    if (core.state->grid->element.is_cube())
      return core.batches->integrate_cubes(*core.state, dst, src, range);

    CellEvaluation<dim, Lanes> cell(
      data, core.batches->dof_index, core.batches->quad_index);
    const unsigned int           n_dofs = core.batches->n_dofs;
    const auto                  &rule   = core.state->grid->element.rule;
    CellCoefficients<dim, Lanes> scratch;
    for (unsigned int batch = range.first; batch < range.second; ++batch)
      {
        cell.reinit(batch);
        cell.read_dof_values(src);
        const auto &coefficients =
          core.batches->cell_cache.get(batch, scratch, [&]() {
            return core.batches->gather_coefficients(*core.state, batch);
          });

        // A straight simplex has one Jacobian. On a curved mesh, pull_back()
        // has put the geometry into the coefficients instead.
        dealii::Tensor<2, dim, Lanes> to_real = cell.inverse_jacobian(0);
        Lanes size = (dim == 2 ? 1. / 2. : 1. / 6.) / determinant(to_real);
        if (core.state->grid->is_curved)
          {
            to_real = isotropic<dim>(1.);
            size    = 1.;
          }
        std::array<Lanes, n_nodes<dim>> u = {}, residual = {};
        std::copy_n(cell.begin_dof_values(), n_dofs, u.begin());

        // The sum over the points of (flux, grad v) + (s, v). For quadratics n
        // is a constant, so that the compiler can unroll the loops.
        const auto integrate = [&](const auto n) {
          for (unsigned int q = 0; q < rule_size<dim>; ++q)
            {
              const auto *const   gradients = rule[q].gradients.begin();
              const double *const values    = rule[q].values.begin();
              dealii::Tensor<1, dim, Lanes> gradient;
              for (unsigned int i = 1; i < n; ++i)
                for (unsigned int d = 0; d < dim; ++d)
                  gradient[d] += gradients[i][d] * (u[i] - u[0]);

              const auto &point  = coefficients.points[q];
              const Lanes weight = rule[q].weight * size,
                          source = weight * point.source;
              const auto flux =
                weight * (point.total_flux(to_real * gradient) * to_real);
              for (unsigned int i = 0; i < n; ++i)
                {
                  Lanes sum = source * values[i];
                  for (unsigned int d = 0; d < dim; ++d)
                    sum += flux[d] * gradients[i][d];
                  residual[i] += sum;
                }
            }
        };
        if (n_dofs == n_nodes<dim>)
          integrate(std::integral_constant<unsigned int, n_nodes<dim>>());
        else
          integrate(n_dofs);

        std::copy_n(residual.begin(), n_dofs, cell.begin_dof_values());
        cell.distribute_local_to_global(dst);
      }
  }

  template <int dim, typename Lanes>
  void
  MatrixFreeOperator<dim, Lanes>::face_operation(const Data           &data,
                                                 SolutionVector       &dst,
                                                 const SolutionVector &src,
                                                 const Range &range) const
  {
    using namespace internal;
    core.batches->check_arguments(*core.state, data, dst, src);

    if (core.batches->is_by_lanes)
      core.batches->integrate_lanes(*core.state, dst, src, range);
    else if constexpr (dim == 2)
      {
        std::array<EvaluatedSide<Lanes>, 2> sides = {
          {core.batches->side(0, core.state->scheme),
           core.batches->side(1, core.state->scheme)}};
        FaceFlux<dim, Lanes> scratch;
        const Scheme         scheme = core.state->scheme;
        for (unsigned int batch = range.first; batch < range.second; ++batch)
          {
            const auto &faces = core.batches->faces[batch];
            for (const unsigned int s : {0U, 1U})
              sides[s].read(batch, src, faces.sense[s]);
            const auto &flux =
              core.batches->face_cache.get(batch, scratch, [&]() {
                return core.batches->gather_flux(*core.state, batch);
              });
            submit_flux(scheme, core.state->rule, flux, sides);
            for (EvaluatedSide<Lanes> &side : sides)
              side.add_to(dst);
          }
      }
  }

  template <int dim, typename Lanes>
  void
  MatrixFreeOperator<dim, Lanes>::boundary_operation(const Data           &data,
                                                     SolutionVector       &dst,
                                                     const SolutionVector &src,
                                                     const Range &range) const
  {
    using namespace internal;
    core.batches->check_arguments(*core.state, data, dst, src);

    if (core.batches->is_by_lanes)
      core.batches->integrate_lanes(*core.state, dst, src, range);
    else if constexpr (dim == 2)
      {
        EvaluatedSide<Lanes> side = core.batches->side(0, core.state->scheme);
        for (unsigned int batch = range.first; batch < range.second; ++batch)
          {
            const auto        &faces = core.batches->faces[batch];
            const unsigned int n_filled =
              data.n_active_entries_per_face_batch(batch);
            side.read(batch, src, faces.sense[0]);
            const FaceFlux<dim, Lanes> flux =
              core.batches->gather_flux(*core.state, batch);
            Lanes inflow = 0.;
            for (unsigned int q = 0; q < core.state->rule.size(); ++q)
              if (core.state->rule[q].weight > 0.)
                {
                  const auto        &point   = flux.points[q];
                  const Trace<Lanes> factors = flux.boundary(
                    core.state->scheme, q, side.trace(q, point.outward[0]));
                  side.test(q, point.outward[0], point.density * factors);
                  inflow += point.weight * flux.inflow(q, factors);
                }
            side.add_to(dst);

            for (unsigned int lane = 0; lane < n_filled; ++lane)
              (*core.state)[faces.cell[lane]].inflow[faces.face[lane]] =
                inflow[lane];
          }
      }
  }

  template <int dim, typename Lanes>
  void
  MatrixFreeOperator<dim, Lanes>::apply_inverse_mass_matrix(
    SolutionVector &residual) const
  {
    core.state->apply_inverse_mass_matrix(residual);
  }

  template <int dim, typename Lanes>
  BoundaryFluxes
  MatrixFreeOperator<dim, Lanes>::boundary_fluxes() const
  {
    return core.state->boundary_fluxes();
  }

  template <int dim, typename Lanes>
  void
  MatrixFreeOperator<dim, Lanes>::apply(SolutionVector       &dst,
                                        const SolutionVector &u,
                                        const double          time)
  {
    internal::check_not_in_place(dst, u);
    prepare(u, time);
    dst.reinit(u);
    core.state->grid->comm.together([&]() { internal::run_loop(*this, dst); });
  }

  template <int dim, typename Lanes>
  SolutionVector
  MatrixFreeOperator<dim, Lanes>::operator()(const double          time,
                                             const SolutionVector &u)
  {
    SolutionVector rate;
    apply(rate, u, time);
    return rate;
  }

  template <int dim, typename Lanes>
  void
  internal::run_loop(const MatrixFreeOperator<dim, Lanes> &op,
                     SolutionVector                       &dst)
  {
    using Public        = MatrixFreeOperator<dim, Lanes>;
    const auto &state   = core_of(op).state;
    const auto &batches = core_of(op).batches;

    const Communicator &comm = state->grid->comm;
    batches->start_loop(*state);

    // A rank that threw inside the loop would leave the others waiting for its
    // ghosts. So a failure is kept until the next reduction.
    const auto deferring = [&](const auto operation) {
      return [&, operation](const typename Public::Data  &data,
                            SolutionVector               &sum,
                            const SolutionVector         &src,
                            const typename Public::Range &range) {
        comm.defer([&]() { (op.*operation)(data, sum, src, range); });
      };
    };
    const auto loop = [&](SolutionVector &sum, const SolutionVector &src) {
      std::fill(sum.begin(), sum.end(), 0.);
      batches->data->template loop<SolutionVector, SolutionVector>(
        deferring(&Public::cell_operation),
        deferring(&Public::face_operation),
        deferring(&Public::boundary_operation),
        sum,
        src);
    };

    if (comm.is_alone())
      loop(dst, state->solution());
    else
      {
        for (SolutionVector *vector : {&batches->source, &batches->result})
          if (vector->size() == 0)
            batches->data->initialize_dof_vector(*vector, batches->dof_index);
        batches->source.copy_locally_owned_data_from(state->ghosted);
        loop(batches->result, batches->source);
        dst.copy_locally_owned_data_from(batches->result);
      }
    comm.defer([&]() { state->divide_by_mass(dst); });
  }
} // namespace DDG

#endif
