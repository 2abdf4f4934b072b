#include "boundary_tables.h"

namespace DDG::internal::fused
{
  template <int dim>
  BoundaryTables<dim>::BoundaryTables(const Layout<dim>          &layout,
                                      const BoundarySamples<dim> &samples,
                                      const bool has_potentials)
    : layout(layout)
    , samples(samples)
    , batches(layout.n_cells / layout.width, no_boundary)
    , drawn_to(layout.n_owned_chunks, empty_interval)
  {
    for (std::size_t cell = 0; cell < layout.n_owned_cells; ++cell)
      for (unsigned int face = 0; face <= dim; ++face)
        if (layout.simplex(cell).at_boundary(face))
          add_face(cell, face);
    if (has_potentials)
      potentials = values;

    for (const auto &face : layout.grid.boundary_faces)
      inflow_places.push_back(layout.place(
        among_boundary_cells(layout.cells[face.place]), face.face, dim + 1));
  }

  template <int dim>
  std::size_t
  BoundaryTables<dim>::among_boundary_cells(const std::size_t cell) const
  {
    return batches[cell / layout.width] * layout.width + cell % layout.width;
  }

  // A batch gets entries for all its faces when its first boundary face is met.
  // Those of interior faces stay zero, so that no flag is set in their lanes.
  template <int dim>
  void
  BoundaryTables<dim>::add_face(const std::size_t cell, const unsigned int face)
  {
    if (std::uint32_t &batch = batches[cell / layout.width];
        batch == no_boundary)
      {
        batch = inflows.size() / ((dim + 1) * layout.width);
        inflows.resize(inflows.size() + (dim + 1) * layout.width);
        values.resize(inflows.size() * Entries::size, 0.);
      }
    const BoundaryFace &own =
      faces.emplace_back(BoundaryFace{samples.on(layout.places[cell], face),
                                      layout.place(among_boundary_cells(cell),
                                                   face * Entries::size,
                                                   (dim + 1) * Entries::size),
                                      cell / cells_per_chunk});
    const auto set = [&](const unsigned int entry, const double value) {
      values[own.place + entry * layout.width] = value;
    };

    const BoundaryCondition<dim> &condition = *own.samples.condition;
    set(Entries::face_size, layout.simplex(cell).face(face).size());
    set(Entries::is_dirichlet, condition.gives_outer_value() ? 1. : 0.);
    set(Entries::is_natural,
        condition.kind != BoundaryKind::dirichlet ? 1. : 0.);
    set(Entries::is_wall, condition.stops_flow() ? 1. : 0.);
    has_natural_fluxes |= condition.kind != BoundaryKind::wall &&
                          !condition.gives_outer_value() && !condition.law;
  }

  template <int dim>
  void
  BoundaryTables<dim>::update()
  {
    if (std::exchange(revision, samples.revision) == samples.revision)
      return;
    std::fill(drawn_to.begin(), drawn_to.end(), empty_interval);
    for (const auto &[own, place, chunk] : faces)
      for (unsigned int q = 0; q < n_face_points<dim>; ++q)
        {
          const BoundaryData<double> &data  = own.data[q];
          const std::size_t           first = place + q * layout.width;
          values[first + Entries::first_value * layout.width] = data.value;
          values[first + Entries::first_kappa * layout.width] = data.kappa;
          values[first + Entries::first_flux * layout.width]  = data.flux;
          if (!potentials.empty())
            potentials[first + Entries::first_value * layout.width] =
              own.potentials[q];

          // Under a law, a given flux or data that change, no level is known to
          // stay, and the interval is the whole line.
          if (own.condition->law || own.condition->depends_on_time ||
              data.flux != 0.)
            drawn_to[chunk] = {};
          else if (own.condition->pulls_to_value())
            drawn_to[chunk] = hull(drawn_to[chunk], data.value);
        }
  }

  template <int dim>
  void
  BoundaryTables<dim>::start(Pass &pass)
  {
    std::fill(inflows.begin(), inflows.end(), 0.);

    pass.tables.boundary_batches = batches.data();
    pass.tables.boundary         = values.data();
    pass.tables.inflows          = inflows.data();
    pass.has_natural_fluxes      = has_natural_fluxes;
  }

  template <int dim>
  void
  BoundaryTables<dim>::sum_inflows(std::vector<double> &totals) const
  {
    totals.assign(layout.grid.boundary_ids.size(), 0.);
    for (std::size_t i = 0; i < inflow_places.size(); ++i)
      totals[layout.grid.boundary_faces[i].boundary] +=
        inflows[inflow_places[i]];
  }

  template class BoundaryTables<1>;
  template class BoundaryTables<2>;
  template class BoundaryTables<3>;
} // namespace DDG::internal::fused
