#include "batch_tables.h"

#include <ddg/exceptions.h>

#include "limiters/slope_stencils.h"
#include "mesh/triangle.h"

namespace DDG::internal::fused
{
  namespace
  {
    /**
     * Writes consecutive entries of one cell into a table.
     */
    class Column
    {
    public:
      Column(const Layout     &layout,
             Array<double>    &table,
             const std::size_t cell,
             const std::size_t n_entries)
        : table(table)
        , place(layout.place(cell, 0, n_entries))
        , stride(layout.width)
      {
      }

      Column &
      operator<<(const double value)
      {
        table[place] = value;
        place += stride;
        return *this;
      }

    private:
      Array<double> &table;
      std::size_t    place, stride;
    };
  } // namespace

  BatchTables::BatchTables(const Layout &layout,
                           const Scheme &scheme,
                           const Terms  &terms)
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
    shapes.resize(shape::size * layout.n_cells);
    if (tensor || terms.has_flux)
      add_frames();
    over_totals.resize(layout.table.is_weighted ? layout.n_cells : 0);
    densities.resize(layout.table.is_axisymmetric ? 3 * layout.n_cells : 0);
    measures.resize(layout.table.is_uneven ? measure::size * layout.n_cells :
                                             0);

    for (std::size_t cell = 0; cell < layout.n_cells; ++cell)
      {
        add_shape(cell);
        if (layout.table.is_weighted)
          add_measure(cell);
        for (unsigned int face = 0; face < 3; ++face)
          add_neighbor(cell, face, tensor);
      }

    for (const Term term : {Term::diffusion, Term::flux, Term::source})
      if (dependence_of(terms, term).on_position && points.in_cells().size == 0)
        points = {layout.table, scheme, terms, layout.places, layout.width};
  }

  void
  BatchTables::add_neighbor(const std::size_t  cell,
                            const unsigned int face,
                            const bool         caps_by_face)
  {
    const Simplex<2> &triangle = layout.triangle(cell);
    const bool        alone    = triangle.at_boundary(face);
    const std::size_t other =
      alone ? cell : layout.cells[triangle.neighbor[face]];
    const unsigned int shared = alone ? face : triangle.neighbor_face[face];

    for (unsigned int k = 0; k < 3; ++k)
      neighbor_pairs[layout.place(cell, 3 * face + k, 9)] =
        pair_place(other, (shared + k) % 3, layout.width);
    neighbor_caps[layout.place(cell, face, 3)] =
      caps_by_face ? layout.place(other, shared, 3) : other;
  }

  void
  BatchTables::add_shape(const std::size_t cell)
  {
    const Simplex<2> &triangle = layout.triangle(cell);

    Column column(layout, shapes, cell, shape::size);
    for (unsigned int i = 0; i < 3; ++i)
      column << cotangent(triangle.corners, i);
    for (unsigned int f = 0; f < 3; ++f)
      if (triangle.at_boundary(f))
        column << cotangent(triangle.corners, next(f))
               << cotangent(triangle.corners, f);
      else
        {
          const Corners<2>  &other = layout.table[triangle.neighbor[f]].corners;
          const unsigned int shared = triangle.neighbor_face[f];
          column << cotangent(other, shared) << cotangent(other, next(shared));
        }
    column << 1. / area(triangle.corners);
  }

  void
  BatchTables::add_measure(const std::size_t cell)
  {
    const Simplex<2> &triangle = layout.triangle(cell);
    const Measure<2> &own      = layout.table.measure(triangle);
    over_totals[cell]          = 1. / own.total;
    for (unsigned int v = 0; v < 3 && !densities.empty(); ++v)
      densities[layout.place(cell, v, 3)] =
        layout.table.density(triangle.corners[v]);
    if (measures.empty())
      return;

    Column column(layout, measures, cell, measure::size);
    for (unsigned int q = 0; q < n_cell_points; ++q)
      column << own.weight_of_u(q) / own.total;

    // A Residual holds products with Bernstein's polynomials, so each basis
    // function is written in those.
    const auto                              &whole   = own.shape.cover[0];
    std::array<Unknowns<2>, values_per_cell> moments = {};
    for (unsigned int i = 0; i < own.shape.basis.size(); ++i)
      {
        Polynomial<2> function    = {&own};
        function.unknowns[i]      = own.total;
        const Bernstein<double> b = to_bernstein(function.on(whole));
        for (unsigned int f = 0; f < 3; ++f)
          std::tie(moments[f][i], moments[3 + f][i]) =
            std::tie(b.vertex[f], b.edge[f]);
      }
    for (unsigned int j = 0; j < values_per_cell; ++j)
      {
        const Nodal<double> rate =
          Polynomial<2>{&own, own.apply_inverse_mass(moments[j])}.on(whole);
        for (unsigned int i = 0; i < values_per_cell; ++i)
          measures[layout.place(cell,
                                measure::first_inverse + i * values_per_cell +
                                  j,
                                measure::size)] = rate[i];
      }
  }

  void
  BatchTables::add_frames()
  {
    frames.resize(3 * layout.n_cells * frame::size);
    for (std::size_t cell = 0; cell < layout.n_cells; ++cell)
      {
        Column column(layout, frames, cell, std::size_t(3) * frame::size);
        for (unsigned int face = 0; face < 3; ++face)
          {
            const Simplex<2>          &triangle = layout.triangle(cell);
            const dealii::Tensor<1, 2> normal   = triangle.face(face).normal();
            column << normal[0] << normal[1]
                   << triangle.face(face).size() / triangle.cell_volume;
          }
      }
  }

  void
  BatchTables::set_velocity(const VelocityTable<2> &table)
  {
    if (frames.empty())
      add_frames();

    velocity.resize(layout.n_cells * velocity_size);
    for (std::size_t cell = 0; cell < layout.n_cells; ++cell)
      {
        const CellVelocity<2> &b = table.cells[layout.places[cell]];
        Column                 column(layout, velocity, cell, velocity_size);
        for (const auto &at_point : b.inside)
          column << at_point[0] << at_point[1];
        for (const auto &on_face : b.normal)
          for (const double value : on_face)
            column << value;
      }
  }

  void
  BatchTables::add_slope_stencils()
  {
    stencil_cells.resize(3 * layout.n_cells);
    stencils.resize(layout.n_cells * stencil_size);
    for (std::size_t cell = 0; cell < layout.n_owned_cells; ++cell)
      {
        const CellStencil stencil =
          make_slope_stencil(layout.table, layout.triangle(cell));
        Column column(layout, stencils, cell, stencil_size);
        for (unsigned int k = 0; k < 3; ++k)
          {
            stencil_cells[layout.place(cell, k, 3)] =
              layout.cells[stencil.cells[k]];
            for (const auto &weights : stencil.shape.weight)
              column << weights[k];
          }
        column << stencil.shape.diameter_squared;
      }
  }

  Tables
  BatchTables::for_kernel() const
  {
    const auto or_null = [](const Array<double> &table) {
      return table.empty() ? nullptr : table.data();
    };
    return {neighbor_pairs.data(),
            neighbor_caps.data(),
            shapes.data(),
            frames.data(),
            nullptr,
            nullptr,
            nullptr,
            or_null(over_totals),
            or_null(densities),
            or_null(measures)};
  }
} // namespace DDG::internal::fused
