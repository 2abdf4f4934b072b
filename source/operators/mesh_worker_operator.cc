#include <ddg/operators/mesh_worker_operator.h>
#include <ddg/operators/periodic_mesh_loop.h>

#include <deal.II/lac/vector.h>

#include "face_side.h"
#include "mesh/cell_values.h"
#include "parallelogram_faces.h"

namespace DDG
{
  using namespace dealii;
  using namespace DDG::internal;

  namespace
  {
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

    template <typename Cell>
    unsigned int
    place_of(const OperatorState &state, const Cell &cell)
    {
      return state.table->places[cell->active_cell_index()];
    }

    void
    append_modes(std::vector<ResidualEntry> &entries,
                 const CellDofs             &dofs,
                 const unsigned int          term,
                 const Modes                &residual)
    {
      for (unsigned int i = 0; dofs.begin() + i < dofs.end(); ++i)
        entries.push_back({dofs.begin()[i], term, residual[dofs.mode(i)]});
    }

    /** For a face that is whole on this cell's side. */
    template <typename Cell>
    void
    add_parallelogram_face(const OperatorState        &state,
                           const Cell                 &cell,
                           const unsigned int          face,
                           std::vector<ResidualEntry> &entries)
    {
      const TriangleTable &table = *state.table;

      unsigned int place = place_of(state, cell);
      while (table[place].part.side != side_of_face[face])
        ++place;
      if (const unsigned int other = table[place].neighbor[0];
          other != Triangle::none && table[other].number < table[place].number)
        place = other;

      const auto      residuals = parallelogram_face_terms(state, place);
      const Triangle &own       = table[place];
      append_modes(entries, own.dofs, 1 + own.part.side, residuals[0]);
      if (!own.at_boundary(0))
        append_modes(entries,
                     table[own.neighbor[0]].dofs,
                     1 + table[own.neighbor[0]].part.side,
                     residuals[1]);
    }
  } // namespace

  template <int dim>
  MeshWorkerOperator<dim>::ScratchData::ScratchData(
    const MeshWorkerOperator &op)
    : op(op)
  {
    if (op.state->table->has_fans)
      return;

    const Problem<dim>       &problem = op.state->problem;
    const FiniteElement<dim> &fe      = problem.dof_handler().get_fe();
    for (unsigned int q = 0; q < n_cell_points; ++q)
      for (unsigned int i = 0; i < fe.n_dofs_per_cell(); ++i)
        {
          const Point<dim> x(cell_point(q).barycentric[1],
                             cell_point(q).barycentric[2]);
          shapes.emplace_back(fe.shape_value(i, x), fe.shape_grad(i, x));
        }
    face_values.emplace(problem.mapping(),
                        fe,
                        face_quadrature(op.state->rule),
                        update_values | update_gradients | update_hessians |
                          update_quadrature_points | update_JxW_values);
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
    for (const ResidualEntry &entry : entries)
      residual(entry.dof) += entry.value;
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
    state->table->comm.together(
      [&]() { state->prepare(u, time, state->range_of(u, time)); });
  }

  template <int dim>
  void
  MeshWorkerOperator<dim>::cell_worker(const Cell  &cell,
                                       ScratchData &scratch,
                                       CopyData    &copy) const
  {
    const unsigned int place = place_of(*state, cell);
    if (state->table->has_fans)
      return append_modes(
        copy.entries, CellDofs(cell), 0, state->parallelogram_term(place));

    // FEValues would reuse the Jacobian of a similar cell that came before, and
    // so round as the partition has it.
    const Corners &v = state->table->cells[place].corners;
    Tensor<2, dim> edges;
    edges[0]                     = v[1] - v[0];
    edges[1]                     = v[2] - v[0];
    const Tensor<2, dim> to_real = invert(edges);

    const unsigned int n_dofs = cell->get_fe().n_dofs_per_cell();
    Vector<double>     u(n_dofs), residual(n_dofs);
    cell->get_dof_values(state->values(), u);

    const auto coefficients = state->cell_coefficients(place);
    for (unsigned int q = 0; q < n_cell_points; ++q)
      {
        const auto    *shapes = &scratch.shapes[q * n_dofs];
        Tensor<1, dim> gradient;
        for (unsigned int i = 0; i < n_dofs; ++i)
          gradient += (u[i] - u[0]) * shapes[i].second;

        const auto          &point = coefficients.points[q];
        const Tensor<1, dim> flux =
          point.total_flux(to_real * gradient) * to_real;
        for (unsigned int i = 0; i < n_dofs; ++i)
          residual[i] +=
            (flux * shapes[i].second + point.source * shapes[i].first) *
            cell_point(q).weight * area(v);
      }

    for (unsigned int i = 0; i < n_dofs; ++i)
      copy.entries.push_back({cell->dof_index(i), 0, residual[i]});
  }

  template <int dim>
  void
  MeshWorkerOperator<dim>::boundary_worker(const Cell        &cell,
                                           const unsigned int face,
                                           ScratchData       &scratch,
                                           CopyData          &copy) const
  {
    if (state->table->has_fans)
      return add_parallelogram_face(*state, cell, face, copy.entries);

    scratch.face_values->reinit(cell, face);

    const Segment segment =
      face_of(corners_of(state->problem.mapping(), cell), face);
    FaceSide   side(scratch.face_values->get_fe_face_values(0),
                  cell,
                  state->values(),
                  segment.end - segment.start);
    const auto coefficients = state->boundary_coefficients(
      place_of(*state, cell), face, values_on(side));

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
    state->note_inflow(place_of(*state, cell), face, inflow);
    side.append_residual(copy.entries, face);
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
    const TriangleTable &table = *state->table;
    if (table.has_fans)
      return cell->level() < neighbor->level() ?
               add_parallelogram_face(
                 *state, neighbor, neighbor_face, copy.entries) :
               add_parallelogram_face(*state, cell, face, copy.entries);

    // The rounding must not depend on which side the loop came from.
    if (table[place_of(*state, neighbor)].number <
        table[place_of(*state, cell)].number)
      return face_worker(neighbor,
                         neighbor_face,
                         neighbor_subface,
                         cell,
                         face,
                         subface,
                         scratch,
                         copy);

    FEInterfaceValues<dim> &values = *scratch.face_values;
    values.reinit(
      cell, face, subface, neighbor, neighbor_face, neighbor_subface);

    const Segment segment =
      face_of(corners_of(state->problem.mapping(), cell), face);
    const Segment beyond =
      face_of(corners_of(state->problem.mapping(), neighbor), neighbor_face);
    std::array<FaceSide, 2> sides        = {{{values.get_fe_face_values(0),
                                              cell,
                                              state->values(),
                                              segment.end - segment.start},
                                             {values.get_fe_face_values(1),
                                              neighbor,
                                              state->values(),
                                              beyond.start - beyond.end}}};
    const auto              coefficients = state->face_coefficients(
      place_of(*state, cell), face, values_on(sides[0]), values_on(sides[1]));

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
    sides[0].append_residual(copy.entries, face);
    sides[1].append_residual(copy.entries, neighbor_face);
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
    return state->boundary_fluxes();
  }

  template <int dim>
  void
  MeshWorkerOperator<dim>::apply(SolutionVector       &dst,
                                 const SolutionVector &u,
                                 const double          time)
  {
    state->table->comm.together([&]() {
      check_not_in_place(dst, u);
      state->prepare(u, time, state->range_of(u, time));
      dst.reinit(u);
      internal_loop(dst);
    });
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
    // One sum for each term, since a fixed order of adding those up makes the
    // result independent of the partition.
    const Communicator         &comm = state->table->comm;
    std::vector<SolutionVector> terms(state->table->has_fans ? 5 : 4);
    for (SolutionVector &term : terms)
      term.reinit(comm.is_alone() ? dst : state->ghosted);

    comm.defer([&]() {
      periodic_mesh_loop(
        state->problem.dof_handler(),
        [this](auto &&...arguments) { this->cell_worker(arguments...); },
        [&terms](const CopyData &copy) {
          for (const ResidualEntry &entry : copy.entries)
            terms[entry.term](entry.dof) += entry.value;
        },
        ScratchData(*this),
        CopyData(),
        [this](auto &&...arguments) { this->boundary_worker(arguments...); },
        [this](auto &&...arguments) { this->face_worker(arguments...); });
    });

    std::fill(dst.begin(), dst.end(), 0.);
    for (SolutionVector &term : terms)
      {
        term.compress(VectorOperation::add);
        std::transform(
          term.begin(), term.end(), dst.begin(), dst.begin(), std::plus<>());
      }
    comm.defer([&]() { apply_inverse_mass_matrix(dst); });
  }

  template class MeshWorkerOperator<2>;
} // namespace DDG
