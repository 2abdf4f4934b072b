#include "boundary_tables.h"

#include "analysis/face_data.h"

namespace DDG::internal::fused
{
  BoundaryTables::BoundaryTables(const Layout                &layout,
                                 const Rule<1>               &rule,
                                 const BoundaryConditions<2> &conditions)
    : layout(layout)
    , rule(rule)
    , batches(layout.n_cells / layout.width, no_boundary)
  {
    for (std::size_t cell = 0; cell < layout.n_owned_cells; ++cell)
      for (unsigned int face = 0; face < 3; ++face)
        if (layout.triangle(cell).at_boundary(face))
          add_face(cell, face, conditions);

    for (const auto &face : layout.table.boundary_faces)
      inflow_places.push_back(layout.place(
        among_boundary_cells(layout.cells[face.place]), face.face, 3));
  }

  std::size_t
  BoundaryTables::among_boundary_cells(const std::size_t cell) const
  {
    return batches[cell / layout.width] * layout.width + cell % layout.width;
  }

  void
  BoundaryTables::add_face(const std::size_t            cell,
                           const unsigned int           face,
                           const BoundaryConditions<2> &conditions)
  {
    if (std::uint32_t &batch = batches[cell / layout.width];
        batch == no_boundary)
      {
        batch = inflows.size() / (3 * layout.width);
        inflows.resize(inflows.size() + 3 * layout.width);
        values.resize(inflows.size() * boundary::size, 0.);
      }
    const auto place = [&](const unsigned int entry) {
      return layout.place(among_boundary_cells(cell),
                          face * boundary::size + entry,
                          3 * boundary::size);
    };

    const Simplex<2> &triangle = layout.triangle(cell);
    const auto       &condition =
      conditions.internal_condition(triangle.boundary_id[face]);
    values[place(boundary::length)] = triangle.face(face).size();
    if (condition.gives_outer_value())
      values[place(boundary::is_dirichlet)] = 1.;
    if (condition.kind != BoundaryKind::dirichlet)
      values[place(boundary::is_natural)] = 1.;

    if (condition.kind == BoundaryKind::wall)
      values[place(boundary::is_wall)] = 1.;
    else if (!condition.gives_outer_value() && !condition.law)
      has_natural_fluxes = true;

    const BoundaryFace own = {triangle.face(face),
                              &condition,
                              place(boundary::first_value),
                              triangle.material};
    if (condition.kind == BoundaryKind::dirichlet)
      dirichlet_faces.push_back(own);
    if (condition.law)
      return;
    if (condition.depends_on_time)
      unsteady_faces.push_back(own);
    else
      evaluate(own, 0.);
  }

  void
  BoundaryTables::evaluate(const BoundaryFace &face, const double time)
  {
    const FaceData<2> data(*face.condition, face.face, rule, time);
    for (unsigned int q = 0; q < n_face_points; ++q)
      {
        const auto entry = [&](const unsigned int first) -> double & {
          return values[face.place +
                        (first + q - boundary::first_value) * layout.width];
        };
        entry(boundary::first_value) = data[q].value;
        entry(boundary::first_kappa) = data[q].kappa;
        entry(boundary::first_flux)  = data[q].flux;
      }
  }

  void
  BoundaryTables::set_time(const double time)
  {
    for (const BoundaryFace &face : unsteady_faces)
      evaluate(face, time);
  }

  const double *
  BoundaryTables::in_potential(const KirchhoffForm<2> &form, const bool is_new)
  {
    if (!is_new && unsteady_faces.empty())
      return potentials.data();
    potentials = values;
    for (const BoundaryFace &face : dirichlet_faces)
      for (std::size_t q = 0; q < n_face_points; ++q)
        {
          double &value = potentials[face.place + q * layout.width];
          value         = form.law_of(face.material).potential(value);
        }
    return potentials.data();
  }

  void
  BoundaryTables::start(Pass &pass)
  {
    std::fill(inflows.begin(), inflows.end(), 0.);

    pass.tables.boundary_batches = batches.data();
    pass.tables.boundary         = values.data();
    pass.tables.inflows          = inflows.data();
    pass.has_natural_fluxes      = has_natural_fluxes;
  }

  void
  BoundaryTables::sum_inflows(std::vector<double> &totals) const
  {
    totals.assign(layout.table.boundary_ids.size(), 0.);
    for (std::size_t i = 0; i < inflow_places.size(); ++i)
      totals[layout.table.boundary_faces[i].boundary] +=
        inflows[inflow_places[i]];
  }
} // namespace DDG::internal::fused
