#include "mesh_field.h"

#include <limits>
#include <numeric>

namespace DDG::internal
{
  MeshField::MeshField(std::shared_ptr<const ForeignMesh> given_mesh,
                       std::vector<double>                given_data,
                       const bool                         is_cell_data)
    : mesh(std::move(given_mesh))
    , data(std::move(given_data))
    , is_cell_data(is_cell_data)
  {
    // The interpolation adds up so many roundings.
    constexpr double n_roundings = 4.;

    box      = mesh->box;
    n_pieces = mesh->cells.kinds.size();
    for (std::size_t cell = 0; cell < n_pieces; ++cell)
      {
        whole.include(enclosure_of(cell));
        data_range = hull(data_range, extent_of(cell).range);
      }
    noise = n_roundings * magnitude(data_range) *
            (are_single(data.data(), data.size()) ?
               std::numeric_limits<float>::epsilon() :
               std::numeric_limits<double>::epsilon());
  }

  Extent
  MeshField::extent_of(const std::size_t cell) const
  {
    Extent extent;
    for (unsigned int k = 0;
         k < (is_cell_data ? 1 : mesh->cells.kinds[cell]->nodes.size());
         ++k)
      extent.include(data[is_cell_data ? cell : mesh->node(cell, k)]);
    return extent;
  }

  Extent
  MeshField::enclosure_of(const std::size_t cell) const
  {
    // No quadratic cell passes its nodes' values by more than this multiple of
    // their span.
    constexpr double overshoot = 2.;
    Extent           extent    = extent_of(cell);
    if (const double margin = overshoot * width(extent.range);
        mesh->cells.kinds[cell]->is_quadratic && margin > 0.)
      extent.range = {extent.range.lower - margin, extent.range.upper + margin};
    return extent;
  }

  double
  MeshField::interpolate(const std::size_t cell, const Position &xi) const
  {
    if (is_cell_data)
      return data[cell];
    const CellKind   &kind = *mesh->cells.kinds[cell];
    CellKind::Numbers own  = {};
    for (unsigned int k = 0; k < kind.nodes.size(); ++k)
      own[k] = data[mesh->node(cell, k)];
    const CellKind::Numbers coefficients = kind.coefficients_of(own),
                            monomials    = kind.monomials_at(xi);
    return std::inner_product(coefficients.begin(),
                              coefficients.begin() + kind.nodes.size(),
                              monomials.begin(),
                              0.);
  }

  double
  MeshField::value(const Position &x) const
  {
    const auto [cell, xi, is_covered] = mesh->locate(x);
    const double own = is_covered ? interpolate(cell, xi) : NAN;
    if (std::isnan(own))
      return own;

    // Rounding must not lead past the least or the greatest of the data.
    const double within = std::clamp(own, data_range.lower, data_range.upper);
    return !mesh->cells.kinds[cell]->is_quadratic ||
               std::abs(own - within) <= noise ?
             within :
             own;
  }

  Piecewise::Piece
  MeshField::piece_of(const Position *points, const unsigned int n) const
  {
    const std::size_t cell = mesh->locate(mean_of(points, n)).cell;
    return {cell, mesh->face_between(cell, points, n)};
  }

  double
  MeshField::value_in(const std::size_t cell, const Position &x) const
  {
    return is_cell_data ? data[cell] :
                          interpolate(cell, mesh->reference_point(cell, x));
  }

  Extent
  MeshField::extent_in(const Box &region) const
  {
    // Visiting more cells would cost more than the closer range saves.
    constexpr std::size_t          most_cells = 256;
    const std::vector<std::size_t> cells =
      mesh->cells_meeting(region, most_cells);
    if (cells.empty() || cells.size() == most_cells)
      return whole;
    Extent extent;
    for (const std::size_t cell : cells)
      extent.include(enclosure_of(cell));
    return extent;
  }

  std::shared_ptr<const ForeignMesh>
  mesh_of_quadratics(const unsigned int dimension, std::vector<Position> nodes)
  {
    // VTK's quadratic edge, triangle and tetrahedron.
    constexpr std::array<unsigned int, 3> vtk_types = {{21, 22, 24}};
    const unsigned int        n = (dimension + 1) * (dimension + 2) / 2;
    std::vector<unsigned int> numbers(nodes.size());
    std::iota(numbers.begin(), numbers.end(), 0U);

    ForeignMesh::Cells cells;
    cells.points = std::move(nodes);
    for (std::size_t first = 0; first < numbers.size(); first += n)
      cells.add(*CellKind::find(vtk_types[dimension - 1], n), &numbers[first]);
    return std::make_shared<const ForeignMesh>(std::move(cells));
  }
} // namespace DDG::internal
