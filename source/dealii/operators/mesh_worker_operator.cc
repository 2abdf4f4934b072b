#include <ddg/operators/mesh_worker_operator.h>
#include <ddg/operators/periodic_mesh_loop.h>

#include <deal.II/lac/vector.h>

#include "grid/cell_values.h"
#include "loops.h"
#include "operator/pointwise/operator_state.h"
#include "operator/pointwise/weak_form.h"

namespace DDG
{
  using namespace dealii;
  using namespace DDG::internal;

  namespace
  {
    /**
     * Add one cell's @p integrals to the @p entries. See ResidualEntry for the
     * @p term.
     */
    template <int dim>
    void
    append(std::vector<ResidualEntry> &entries,
           const CellDofs<dim>        &dofs,
           const unsigned int          term,
           const Unknowns             &integrals)
    {
      // Enough for a cell and all its faces.
      entries.reserve((2 * dim + 3) * dofs.size());
      for (unsigned int i = 0; i < dofs.size(); ++i)
        entries.push_back({dofs[i], term, integrals[i]});
    }

    /**
     * Add the terms of a whole @p facet of a cell, for both of its sides. The
     * loop has come to it from the cell @p visitor. If it comes from the other
     * side too, only the first visit adds anything.
     */
    template <int dim>
    [[gnu::flatten]] void
    add_facet_terms(const OperatorState<dim>   &state,
                    const unsigned int          cell_index,
                    const unsigned int          facet,
                    const unsigned int          visitor,
                    std::vector<ResidualEntry> &entries)
    {
      const Grid<dim> &grid = *state.grid;
      grid.for_each_face_on(
        grid.places[cell_index],
        facet,
        [&](const unsigned int place, const unsigned int f) {
          // The cell with the lower number is the inner side, so that the
          // rounding does not depend on which side the loop came from.
          const Simplex<dim> &own = grid[place];
          const bool          is_neighbors =
            !own.at_boundary(f) && grid[own.neighbor[f]].number < own.number;
          const unsigned int inner = is_neighbors ? own.neighbor[f] : place,
                             inner_face =
                               is_neighbors ? own.neighbor_face[f] : f;
          if (!state.is_first_visitor(
                inner, inner_face, visitor == grid[inner].index ? 0 : 1))
            return;

          auto                    &kept = state.face(inner, inner_face);
          const FaceGeometry<dim> &face = kept.geometry;
          const FaceFlux<dim>     &flux = state.flux_on(kept);
          const auto               integrals =
            FaceIntegrals<dim>(grid.element, face, flux)
              .of(state.scheme,
                  flux,
                  {{state[inner].u, state[face.sides[1].place].u}});
          for (unsigned int s = 0; s < face.n_sides(); ++s)
            {
              const auto &side = face.sides[s];
              append(entries,
                     state[side.place].dofs,
                     1 + side.part.facets[side.face],
                     integrals.sides[s]);
            }
          state[inner].inflow[inner_face] = integrals.inflow;
        });
    }
  } // namespace

  template <int dim>
  void
  MeshWorkerOperator<dim>::CopyData::add_to(SolutionVector &residual) const
  {
    for (const ResidualEntry &entry : core)
      residual(entry.dof) += entry.value;
  }

  template <int dim>
  MeshWorkerOperator<dim>::MeshWorkerOperator(const Problem<dim> &problem)
    : core{std::make_shared<OperatorState<dim>>(problem)}
  {
  }

  template <int dim>
  void
  MeshWorkerOperator<dim>::prepare(const SolutionVector &u, const double time)
  {
    core.state->grid->comm.together([&]() { core.state->prepare(u, time); });
  }

  template <int dim>
  void
  MeshWorkerOperator<dim>::cell_worker(const Cell &cell,
                                       ScratchData &,
                                       CopyData &copy) const
  {
    const unsigned int place =
      core.state->grid->places[cell->active_cell_index()];
    const auto &own = (*core.state)[place];
    append(copy.core,
           own.dofs,
           0,
           cell_integrals(*core.state->grid,
                          place,
                          core.state->cell_coefficients(place),
                          core.state->velocity,
                          own.u,
                          own.background));
  }

  template <int dim>
  void
  MeshWorkerOperator<dim>::boundary_worker(const Cell        &cell,
                                           const unsigned int face,
                                           ScratchData &,
                                           CopyData &copy) const
  {
    add_facet_terms(*core.state,
                    cell->active_cell_index(),
                    face,
                    cell->active_cell_index(),
                    copy.core);
  }

  template <int dim>
  void
  MeshWorkerOperator<dim>::face_worker(const Cell        &cell,
                                       const unsigned int face,
                                       const unsigned int /*subface*/,
                                       const Cell        &neighbor,
                                       const unsigned int neighbor_face,
                                       const unsigned int /*neighbor_subface*/,
                                       ScratchData &,
                                       CopyData &copy) const
  {
    // At a hanging node, the face is whole on the finer side.
    const bool is_coarser = cell->level() < neighbor->level();
    add_facet_terms(*core.state,
                    (is_coarser ? neighbor : cell)->active_cell_index(),
                    is_coarser ? neighbor_face : face,
                    cell->active_cell_index(),
                    copy.core);
  }

  template <int dim>
  void
  MeshWorkerOperator<dim>::apply_inverse_mass_matrix(
    SolutionVector &residual) const
  {
    core.state->apply_inverse_mass_matrix(residual);
  }

  template <int dim>
  BoundaryFluxes
  MeshWorkerOperator<dim>::boundary_fluxes() const
  {
    return core.state->boundary_fluxes();
  }

  template <int dim>
  void
  MeshWorkerOperator<dim>::apply(SolutionVector       &dst,
                                 const SolutionVector &u,
                                 const double          time)
  {
    core.state->grid->comm.together([&]() {
      check_not_in_place(dst, u);
      core.state->prepare(u, time);
      dst.reinit(u);
      run_loop(*this, dst);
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
  internal::run_loop(const MeshWorkerOperator<dim> &op, SolutionVector &dst)
  {
    using CopyData    = typename MeshWorkerOperator<dim>::CopyData;
    const auto &state = core_of(op).state;

    // One sum for each term, since a fixed order of adding those up makes the
    // result independent of the partition.
    const Communicator         &comm = state->grid->comm;
    std::vector<SolutionVector> terms(1 + state->grid->element.facets.size());
    for (SolutionVector &term : terms)
      term.reinit(comm.is_alone() ? dst : state->ghosted);

    comm.defer([&]() {
      periodic_mesh_loop(
        state->problem.dof_handler(),
        [&op](auto &&...arguments) { op.cell_worker(arguments...); },
        [&terms](const CopyData &copy) {
          for (const ResidualEntry &entry : core_of(copy))
            terms[entry.term](entry.dof) += entry.value;
        },
        typename MeshWorkerOperator<dim>::ScratchData(op),
        CopyData(),
        [&op](auto &&...arguments) { op.boundary_worker(arguments...); },
        [&op](auto &&...arguments) { op.face_worker(arguments...); });
    });

    std::fill(dst.begin(), dst.end(), 0.);
    for (SolutionVector &term : terms)
      {
        term.compress(VectorOperation::add);
        std::transform(
          term.begin(), term.end(), dst.begin(), dst.begin(), std::plus<>());
      }
    comm.defer([&]() { state->divide_by_mass(dst); });
  }

  template void
  internal::run_loop(const MeshWorkerOperator<1> &, SolutionVector &);
  template void
  internal::run_loop(const MeshWorkerOperator<2> &, SolutionVector &);
  template void
  internal::run_loop(const MeshWorkerOperator<3> &, SolutionVector &);

  template class MeshWorkerOperator<1>;
  template class MeshWorkerOperator<2>;
  template class MeshWorkerOperator<3>;
} // namespace DDG
