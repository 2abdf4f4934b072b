#include "boundary_tables.h"

#include "model/analysis/face_data.h"

namespace DDG::internal::fused
{
  template <int dim>
  BoundaryTables<dim>::BoundaryTables(const Layout<dim>             &layout,
                                      const Rule<dim - 1>           &rule,
                                      const BoundaryConditions<dim> &conditions)
    : layout(layout)
    , rule(rule)
    , batches(layout.n_cells / layout.width, no_boundary)
    , drawn_to(layout.n_owned_chunks, empty_interval)
  {
    for (std::size_t cell = 0; cell < layout.n_owned_cells; ++cell)
      for (unsigned int face = 0; face <= dim; ++face)
        if (layout.simplex(cell).at_boundary(face))
          add_face(cell, face, conditions);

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

  template <int dim>
  void
  BoundaryTables<dim>::add_face(const std::size_t              cell,
                                const unsigned int             face,
                                const BoundaryConditions<dim> &conditions)
  {
    if (std::uint32_t &batch = batches[cell / layout.width];
        batch == no_boundary)
      {
        batch = inflows.size() / ((dim + 1) * layout.width);
        inflows.resize(inflows.size() + (dim + 1) * layout.width);
        values.resize(inflows.size() * BoundaryEntries<dim>::size, 0.);
      }
    const auto place = [&](const unsigned int entry) {
      return layout.place(among_boundary_cells(cell),
                          face * BoundaryEntries<dim>::size + entry,
                          (dim + 1) * BoundaryEntries<dim>::size);
    };

    const Simplex<dim> &simplex = layout.simplex(cell);
    const auto &condition = core_of(conditions)[simplex.boundary_id[face]];
    values[place(BoundaryEntries<dim>::face_size)] = simplex.face(face).size();
    if (condition.gives_outer_value())
      values[place(BoundaryEntries<dim>::is_dirichlet)] = 1.;
    if (condition.kind != BoundaryKind::dirichlet)
      values[place(BoundaryEntries<dim>::is_natural)] = 1.;

    if (condition.kind == BoundaryKind::wall)
      values[place(BoundaryEntries<dim>::is_wall)] = 1.;
    else if (!condition.gives_outer_value() && !condition.law)
      has_natural_fluxes = true;

    const BoundaryFace own = {simplex.face(face),
                              &condition,
                              place(BoundaryEntries<dim>::first_value),
                              simplex.material};
    if (condition.kind == BoundaryKind::dirichlet)
      dirichlet_faces.push_back(own);

    Interval &levels = drawn_to[cell / cells_per_chunk];
    if (condition.law || condition.depends_on_time)
      levels = {};
    if (condition.law)
      return;
    if (condition.depends_on_time)
      return unsteady_faces.push_back(own);

    evaluate(own, 0.);
    for (unsigned int q = 0; q < n_face_points<dim>; ++q)
      if (values[place(BoundaryEntries<dim>::first_flux + q)] != 0.)
        levels = {};
      else if (condition.pulls_to_value())
        levels =
          hull(levels, values[place(BoundaryEntries<dim>::first_value + q)]);
  }

  template <int dim>
  void
  BoundaryTables<dim>::evaluate(const BoundaryFace &face, const double time)
  {
    const FaceData<dim> data(*face.condition, face.face, rule, time);
    for (unsigned int q = 0; q < n_face_points<dim>; ++q)
      {
        const auto entry = [&](const unsigned int first) -> double & {
          return values[face.place +
                        (first + q - BoundaryEntries<dim>::first_value) *
                          layout.width];
        };
        entry(BoundaryEntries<dim>::first_value) = data[q].value;
        entry(BoundaryEntries<dim>::first_kappa) = data[q].kappa;
        entry(BoundaryEntries<dim>::first_flux)  = data[q].flux;
      }
  }

  template <int dim>
  void
  BoundaryTables<dim>::set_time(const double time)
  {
    for (const BoundaryFace &face : unsteady_faces)
      evaluate(face, time);
  }

  template <int dim>
  const double *
  BoundaryTables<dim>::in_potential(const KirchhoffForm<dim> &form,
                                    const bool                is_new)
  {
    if (!is_new && unsteady_faces.empty())
      return potentials.data();
    potentials = values;
    for (const BoundaryFace &face : dirichlet_faces)
      for (std::size_t q = 0; q < n_face_points<dim>; ++q)
        {
          double &value = potentials[face.place + q * layout.width];
          value         = form.law_of(face.material).potential(value);
        }
    return potentials.data();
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
