#include <ddg/operators/mesh_worker_operator.h>
#include <ddg/operators/periodic_mesh_loop.h>

#include <deal.II/lac/vector.h>

#include "mesh/cell_values.h"
#include "operator_state.h"
#include "weak_form.h"

namespace DDG
{
  using namespace dealii;
  using namespace DDG::internal;

  namespace
  {
    template <int dim>
    void
    append(std::vector<ResidualEntry> &entries,
           const CellDofs<dim>        &dofs,
           const unsigned int          term,
           const Unknowns<dim>        &integrals)
    {
      // Enough for a cell and all its faces.
      entries.reserve((2 * dim + 3) * n_nodes<dim>);
      for (unsigned int i = 0; i < dofs.size(); ++i)
        entries.push_back({dofs[i], term, integrals[i]});
    }

    /** The face of the table that is a whole @p facet of a cell. */
    template <int dim>
    typename OperatorState<dim>::FaceState &
    find_face(const OperatorState<dim> &state,
              const unsigned int        cell_index,
              const unsigned int        facet)
    {
      const CellTable<dim> &table = *state.table;
      const auto [part, face]     = table.shape.part_on(facet);
      unsigned int place          = table.places[cell_index];
      while (table[place].part != part)
        ++place;

      // The rounding must not depend on which side the loop came from.
      const Simplex<dim> &own = table[place];
      if (!own.at_boundary(face) &&
          table[own.neighbor[face]].number < own.number)
        return state.face(own.neighbor[face], own.neighbor_face[face]);
      return state.face(place, face);
    }

    template <int dim>
    [[gnu::flatten]] void
    add_face_terms(const OperatorState<dim>               &state,
                   typename OperatorState<dim>::FaceState &kept,
                   std::vector<ResidualEntry>             &entries)
    {
      const FaceGeometry<dim> &face          = kept.geometry;
      const auto &[inner, outer]             = face.sides;
      const std::array<Polynomial<dim>, 2> u = {
        {state[inner.place].u, state[outer.place].u}};
      const FaceFlux<dim> &flux =
        state.flux_on(kept, [&](const unsigned int s) {
          return values_on(face.sides[s], u[s]);
        });
      const auto integrals = FaceIntegrals<dim>(state.table->shape, face, flux)
                               .of(state.scheme, flux, u);

      for (unsigned int s = 0; s < face.n_sides(); ++s)
        {
          const auto &side = face.sides[s];
          append(entries,
                 state[side.place].dofs,
                 1 + side.part.facets[side.face],
                 integrals.sides[s]);
        }
      state[inner.place].inflow[inner.face] = integrals.inflow;
    }
  } // namespace

  template <int dim>
  MeshWorkerOperator<dim>::ScratchData::ScratchData(
    const MeshWorkerOperator &op)
    : op(op)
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
    for (const ResidualEntry &entry : entries)
      residual(entry.dof) += entry.value;
  }

  template <int dim>
  MeshWorkerOperator<dim>::MeshWorkerOperator(const Problem<dim> &problem)
    : state(std::make_shared<OperatorState<dim>>(problem))
  {
  }

  template <int dim>
  void
  MeshWorkerOperator<dim>::prepare(const SolutionVector &u, const double time)
  {
    state->table->comm.together([&]() { state->prepare(u, time); });
  }

  template <int dim>
  void
  MeshWorkerOperator<dim>::cell_worker(const Cell &cell,
                                       ScratchData &,
                                       CopyData &copy) const
  {
    const unsigned int place = state->table->places[cell->active_cell_index()];
    const auto        &own   = (*state)[place];
    append(copy.entries,
           own.dofs,
           0,
           cell_integrals(*state->table,
                          place,
                          state->cell_coefficients(place),
                          state->velocity,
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
    add_face_terms(
      *state, find_face(*state, cell->active_cell_index(), face), copy.entries);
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
    add_face_terms(
      *state,
      cell->level() < neighbor->level() ?
        find_face(*state, neighbor->active_cell_index(), neighbor_face) :
        find_face(*state, cell->active_cell_index(), face),
      copy.entries);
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
      state->prepare(u, time);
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
    std::vector<SolutionVector> terms(1 + state->table->shape.facets.size());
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
    comm.defer([&]() { state->divide_by_mass(dst); });
  }

  template class MeshWorkerOperator<1>;
  template class MeshWorkerOperator<2>;
  template class MeshWorkerOperator<3>;
} // namespace DDG
