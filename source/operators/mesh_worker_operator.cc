#include <ddg/operators/mesh_worker_operator.h>
#include <ddg/operators/periodic_mesh_loop.h>

#include <deal.II/lac/vector.h>

#include "cell_values.h"
#include "face_side.h"
#include "operator_state.h"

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

    OperatorState::FaceValues
    values_on(const FaceSide &side)
    {
      return {{side.value(0), side.value(1), side.value(2)}};
    }
  } // namespace

  template <int dim>
  MeshWorkerOperator<dim>::ScratchData::ScratchData(
    const MeshWorkerOperator &op)
    : op(op)
    , cell_values(op.state->problem.mapping(),
                  op.state->problem.dof_handler().get_fe(),
                  cell_quadrature(),
                  update_values | update_gradients | update_JxW_values)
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
    : state(std::make_shared<OperatorState>(problem))
  {
  }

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

    Vector<double> u(fe_values.dofs_per_cell),
      residual(fe_values.dofs_per_cell);
    cell->get_dof_values(state->solution(), u);
    const auto coefficients =
      state->cell_coefficients(cell->active_cell_index());

    for (const unsigned int q : fe_values.quadrature_point_indices())
      {
        Tensor<1, dim> gradient;
        for (const unsigned int i : fe_values.dof_indices())
          gradient += (u[i] - u[0]) * fe_values.shape_grad(i, q);

        const auto          &point = coefficients.points[q];
        const Tensor<1, dim> flux  = point.total_flux(gradient);
        for (const unsigned int i : fe_values.dof_indices())
          residual[i] += (flux * fe_values.shape_grad(i, q) +
                          point.source * fe_values.shape_value(i, q)) *
                         fe_values.JxW(q);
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
    scratch.face_values.reinit(cell, face);

    const Segment segment =
      face_of(corners_of(state->problem.mapping(), cell), face);
    FaceSide   side(scratch.face_values.get_fe_face_values(0),
                  cell,
                  state->solution(),
                  segment.end - segment.start);
    const auto coefficients = state->boundary_coefficients(
      cell->active_cell_index(), face, values_on(side));

    double inflow = 0.;
    for (unsigned int q = 0; q < n_face_points; ++q)
      {
        const FaceFlux<double> flux(
          state->problem.scheme(), coefficients, q, true);
        const Trace<double> factors =
          flux.boundary(side.trace(q, flux.outward(0)));
        side.test(q, flux.outward(0), factors);
        inflow += state->rule.points[q].weight * flux.inflow(factors);
      }
    state->note_inflow(cell->active_cell_index(), face, inflow);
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
    FEInterfaceValues<dim> &values = scratch.face_values;
    values.reinit(
      cell, face, subface, neighbor, neighbor_face, neighbor_subface);

    const Segment segment =
      face_of(corners_of(state->problem.mapping(), cell), face);
    const Segment beyond =
      face_of(corners_of(state->problem.mapping(), neighbor), neighbor_face);
    std::array<FaceSide, 2> sides = {{{values.get_fe_face_values(0),
                                       cell,
                                       state->solution(),
                                       segment.end - segment.start},
                                      {values.get_fe_face_values(1),
                                       neighbor,
                                       state->solution(),
                                       beyond.start - beyond.end}}};
    const auto              coefficients =
      state->face_coefficients(cell->active_cell_index(),
                               face,
                               values_on(sides[0]),
                               values_on(sides[1]));

    for (unsigned int q = 0; q < n_face_points; ++q)
      {
        const FaceFlux<double> flux(
          state->problem.scheme(), coefficients, q, false);
        const std::array<Trace<double>, 2> traces = {
          {sides[0].trace(q, flux.outward(0)),
           sides[1].trace(q, flux.outward(1))}};
        for (const unsigned int s : {0U, 1U})
          sides[s].test(q, flux.outward(s), flux.interior(s, traces));
      }
    for (const FaceSide &side : sides)
      side.append_residual(copy.entries);
  }

  template <int dim>
  void
  MeshWorkerOperator<dim>::apply_inverse_mass_matrix(
    SolutionVector &residual) const
  {
    state->apply_inverse_mass_matrix(residual);
  }

  template <int dim>
  BoundaryFluxes
  MeshWorkerOperator<dim>::boundary_fluxes() const
  {
    return state->table->by_boundary_id(state->mass_rates().inflow);
  }

  template <int dim>
  void
  MeshWorkerOperator<dim>::apply(SolutionVector       &dst,
                                 const SolutionVector &u,
                                 const double          time)
  {
    check_not_in_place(dst, u);
    prepare(u, time);
    internal_loop(dst);
  }

  template <int dim>
  SolutionVector
  MeshWorkerOperator<dim>::operator()(const double          time,
                                      const SolutionVector &u)
  {
    SolutionVector rate;
    apply(rate, u, time);
    return rate;
  }

  template <int dim>
  void
  MeshWorkerOperator<dim>::internal_loop(SolutionVector &dst) const
  {
    dst.reinit(state->solution());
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

  template class MeshWorkerOperator<2>;
} // namespace DDG
