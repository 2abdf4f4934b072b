#include "batch_tables.h"

#include <ddg/exceptions.h>

namespace DDG::internal::fused
{
  BatchTables::BatchTables(const Layout                &layout,
                           const FaceRule              &rule,
                           const Terms                 &terms,
                           const BoundaryConditions<2> &conditions)
    : layout(layout)
  {
    AssertThrow(
      layout.n_cells * values_per_cell < UINT32_MAX,
      ExcInvalidInput("The fused stage indexes with 32 bits, which is "
                      "too few for ",
                      layout.n_cells,
                      " cells."));

    const bool        tensor  = terms.diffusion_type == DiffusionType::tensor;
    const std::size_t n_faces = 3 * layout.n_cells;
    neighbor_pairs.resize(3 * n_faces);
    neighbor_caps.resize(n_faces);
    shapes.resize(shape::size * n_faces);
    if (tensor || terms.has_flux)
      frames.resize(frame::size * n_faces);
    boundary_batches.assign(layout.n_cells / layout.width, no_boundary);

    for (std::size_t cell = 0; cell < layout.n_cells; ++cell)
      for (unsigned int face = 0; face < 3; ++face)
        {
          add_neighbor(cell, face, tensor);
          add_shape(cell, face);
          if (layout.triangle(cell).at_boundary(face))
            add_boundary(cell, face, rule, conditions);
        }

    if ((terms.diffusion_type != DiffusionType::none &&
         terms.diffusion.on_position) ||
        (terms.has_flux && terms.flux.on_position))
      add_points(rule);
  }

  void
  BatchTables::add_neighbor(const std::size_t  cell,
                            const unsigned int face,
                            const bool         caps_by_face)
  {
    const Triangle    &triangle = layout.triangle(cell);
    const bool         alone    = triangle.at_boundary(face);
    const std::size_t  other    = alone ? cell : triangle.neighbor[face];
    const unsigned int shared   = alone ? face : triangle.neighbor_face[face];

    for (unsigned int k = 0; k < 3; ++k)
      neighbor_pairs[layout.place(cell, 3 * face + k, 9)] =
        other * values_per_cell + std::size_t(2) * ((shared + k) % 3);
    neighbor_caps[layout.place(cell, face, 3)] =
      caps_by_face ? layout.place(other, shared, 3) : other;
  }

  void
  BatchTables::add_shape(const std::size_t cell, const unsigned int face)
  {
    const auto write = [&](Array<double>                      &table,
                           const std::initializer_list<double> entries) {
      std::size_t entry = face * entries.size();
      for (const double value : entries)
        table[layout.place(cell, entry++, 3 * entries.size())] = value;
    };

    const Triangle      &triangle = layout.triangle(cell);
    const FaceShape      own      = face_shape(triangle.corners, face);
    const Slopes<double> outer    = layout.table.outer_slopes(triangle, face);
    write(
      shapes,
      {own.slopes.start, own.slopes.end, outer.start, outer.end, own.measure});
    if (!frames.empty())
      write(frames, {own.normal[0], own.normal[1], 1. / own.length});
  }

  void
  BatchTables::add_boundary(const std::size_t            cell,
                            const unsigned int           face,
                            const FaceRule              &rule,
                            const BoundaryConditions<2> &conditions)
  {
    const std::size_t n_entries = std::size_t(3) * boundary::size;

    std::uint32_t &batch = boundary_batches[cell / layout.width];
    if (batch == no_boundary)
      {
        batch = boundary_values.size() / (n_entries * layout.width);
        boundary_values.resize(
          boundary_values.size() + n_entries * layout.width, 0.);
      }
    const auto place = [&](const unsigned int entry) {
      return layout.place(batch * layout.width + cell % layout.width,
                          face * boundary::size + entry,
                          n_entries);
    };

    const Triangle &triangle = layout.triangle(cell);
    const auto     &condition =
      conditions.internal_condition(triangle.boundary_id[face]);
    boundary_values[place(boundary::is_dirichlet)] = 1.;
    for (unsigned int q = 0; q < n_face_points; ++q)
      {
        const BoundaryPoint point{
          face_of(triangle.corners, face).at(rule.points[q].offset),
          &condition,
          place(boundary::first_value + q)};
        if (condition.depends_on_time)
          unsteady_points.push_back(point);
        else
          boundary_values[point.place] = condition.value(point.position, 0.);
      }
  }

  void
  BatchTables::add_points(const FaceRule &rule)
  {
    const auto append = [&](Array<double>             &table,
                            const std::vector<double> &values) {
      const std::size_t first     = table.size(),
                        n_entries = values.size() / cells_per_chunk;
      table.resize(first + values.size());
      for (std::size_t i = 0; i < values.size(); ++i)
        table[first + layout.place(i / n_entries, i % n_entries, n_entries)] =
          values[i];
    };

    for (std::size_t cell = 0; cell < layout.n_cells; cell += cells_per_chunk)
      {
        const QuadraturePositions points(
          layout.table, rule, cell, cell + cells_per_chunk);
        append(cell_points[0], points.cell_x);
        append(cell_points[1], points.cell_y);
        append(face_points[0], points.face_x);
        append(face_points[1], points.face_y);
      }
  }

  Tables
  BatchTables::at(const double time)
  {
    for (const BoundaryPoint &point : unsteady_points)
      boundary_values[point.place] =
        point.condition->value(point.position, time);

    return {neighbor_pairs.data(),
            neighbor_caps.data(),
            shapes.data(),
            frames.data(),
            boundary_batches.data(),
            boundary_values.data()};
  }
} // namespace DDG::internal::fused
