#include "batch_tables.h"

#include "column.h"
#include "operator/limiters/slope_stencils.h"

namespace DDG::internal::fused
{

  template <int dim>
  BatchTables<dim>::BatchTables(const MeshTables<dim> &mesh,
                                const Scheme          &scheme,
                                const Terms           &terms)
    : mesh(mesh)
    , layout(mesh.layout)
    , general(layout, scheme, terms)
    , first_weighted(layout.n_chunks)
  {
    const bool tensor = terms.diffusion_type == DiffusionType::tensor;
    neighbor_least.resize((dim + 1) * layout.n_cells);
    if (tensor || terms.has_flux)
      add_frames();
    densities.resize(layout.grid.is_axisymmetric ? (dim + 1) * layout.n_cells :
                                                   0);
    for (std::size_t c = 0; c < layout.n_chunks; ++c)
      if (layout.grid.are_straight_weighted || layout.kinds[c].is_curved)
        add_measures(c);

    for (std::size_t cell = 0; cell < layout.n_cells; ++cell)
      {
        for (unsigned int v = 0; v <= dim && !densities.empty(); ++v)
          densities[layout.place(cell, v, dim + 1)] =
            layout.grid.density(layout.simplex(cell).corners[v]);
        for (unsigned int face = 0; face <= dim; ++face)
          {
            const auto [other, shared] = mesh.beyond(cell, face);
            set_neighbor_least(cell,
                               face,
                               tensor ? layout.place(other, shared, dim + 1) :
                                        other);
          }
      }
  }

  template <int dim>
  void
  BatchTables<dim>::add_measures(const std::size_t c)
  {
    const std::size_t first = measures.size() / n_cell_points<dim>;
    first_weighted[c]       = {over_totals.size(), first};
    if (is_uneven(c))
      measures.resize((first + cells_per_chunk) * n_cell_points<dim>);
    if (is_uneven(c) && layout.grid.element.basis.size() != n_cell_points<dim>)
      inverses.resize((first + cells_per_chunk) * inverse_size<dim>);
    for (std::size_t i = 0; i < cells_per_chunk; ++i)
      {
        const Measure<dim> &own =
          layout.grid.measure(layout.simplex(c * cells_per_chunk + i));
        over_totals.push_back(1. / own.total);
        if (is_uneven(c))
          add_measure(own, first + i);
      }
  }

  // Stores each point's share of the cell's Measure. Unless the rule has as
  // many points as there are unknowns, it also stores the symmetric inverse
  // mass matrix, from a Residual to Bernstein coefficients.
  template <int dim>
  void
  BatchTables<dim>::add_measure(const Measure<dim> &own, const std::size_t cell)
  {
    Column shares(layout, measures, cell, n_cell_points<dim>);
    for (unsigned int q = 0; q < n_cell_points<dim>; ++q)
      shares << own.weight_of_u(q) / own.total;
    if (inverses.empty())
      return;
    Column column(layout, inverses, cell, inverse_size<dim>);

    // A Residual holds products with Bernstein's polynomials, so each basis
    // function is written in those.
    const auto           &whole = own.element.cover[0];
    std::vector<Unknowns> moments(values_per_cell<dim>, own.element.zeros());
    for (unsigned int i = 0; i < own.element.basis.size(); ++i)
      {
        Polynomial<dim> function(own);
        function.unknowns[i]           = own.total;
        const Bernstein<double, dim> b = to_bernstein(function.on(whole));
        for (unsigned int j = 0; j < n_nodes<dim>; ++j)
          moments[j][i] = j <= dim ? b.vertex[j] : b.edge[j - dim - 1];
      }
    for (unsigned int j = 0; j < values_per_cell<dim>; ++j)
      {
        const Bernstein<double, dim> rate = to_bernstein(
          Polynomial<dim>{&own, own.apply_inverse_mass(moments[j])}.on(whole));
        for (unsigned int i = j; i < values_per_cell<dim>; ++i)
          column << (i <= dim ? rate.vertex[i] : rate.edge[i - dim - 1]);
      }
  }

  template <int dim>
  void
  BatchTables<dim>::add_frames()
  {
    frames.resize((dim + 1) * layout.n_cells * FrameEntries<dim>::size);
    for (std::size_t cell = 0; cell < layout.n_cells; ++cell)
      {
        Column column(
          layout, frames, cell, std::size_t(dim + 1) * FrameEntries<dim>::size);
        for (unsigned int face = 0; face <= dim; ++face)
          {
            const Simplex<dim>          &simplex = layout.simplex(cell);
            const dealii::Tensor<1, dim> normal  = simplex.face(face).normal();
            for (unsigned int d = 0; d < dim; ++d)
              column << normal[d];
            column << simplex.face(face).size() / simplex.cell_volume;
          }
      }
  }

  // Stores b.grad l_k at the cell's points, and b.n |f| / |K| at those of each
  // face f. The kernel's transport then needs no gradients or normals.
  template <int dim>
  [[gnu::flatten]] void
  BatchTables<dim>::set_velocity(const VelocityTable<dim> &table)
  {
    using Frame = FrameEntries<dim>;
    if (frames.empty())
      add_frames();

    velocity.resize(layout.n_owned_cells * velocity_size<dim>);
    for (std::size_t cell = 0; cell < layout.n_owned_cells; ++cell)
      {
        const double *const first =
          &frames[layout.place(cell, 0, (dim + 1) * Frame::size)];
        const auto frame = [&](const unsigned int face,
                               const unsigned int entry) {
          return first[(face * Frame::size + entry) * layout.width];
        };
        dealii::Tensor<2, dim> gradients;
        for (unsigned int k = 0; k < dim; ++k)
          for (unsigned int d = 0, face = opposite_face<dim>(k); d < dim; ++d)
            gradients[k][d] = (-1. / dim) * frame(face, Frame::measure) *
                              frame(face, Frame::first_normal + d);

        const unsigned int place = layout.places[cell];
        Column             column(layout, velocity, cell, velocity_size<dim>);
        for (unsigned int q = 0; q < rule_size<dim>; ++q)
          {
            if (layout.simplex(cell).bulges)
              gradients = general.gradients_at(cell, q);
            for (unsigned int k = 0; k < dim; ++k)
              column << gradients[k] * table.inside(place)[q];
          }
        for (unsigned int f = 0; f <= dim; ++f)
          for (unsigned int q = 0; q < rule_size<dim - 1>; ++q)
            column << frame(f, Frame::measure) * table.normal(place, f)[q];
      }
  }

  template <int dim>
  void
  BatchTables<dim>::add_slope_stencils()
  {
    stencil_cells.resize((dim + 1) * layout.n_cells);
    stencils.resize(layout.n_cells * stencil_size<dim>);
    for (std::size_t cell = 0; cell < layout.n_owned_cells; ++cell)
      {
        const CellStencil<dim> stencil =
          make_slope_stencil(layout.grid, layout.simplex(cell));
        Column column(layout, stencils, cell, stencil_size<dim>);
        for (unsigned int k = 0; k <= dim; ++k)
          {
            stencil_cells[layout.place(cell, k, dim + 1)] =
              layout.cells[stencil.cells[k]];
            for (const auto &weights : stencil.shape.weight)
              column << weights[k];
          }
        column << stencil.shape.diameter_squared;
      }
  }

  template <int dim>
  Tables
  BatchTables<dim>::for_kernel() const
  {
    return {mesh.neighbor_values.data(),
            neighbor_least.data(),
            mesh.shapes.data(),
            frames.data(),
            nullptr,
            nullptr,
            nullptr,
            densities.empty() ? nullptr : densities.data()};
  }

  template class BatchTables<1>;
  template class BatchTables<2>;
  template class BatchTables<3>;
} // namespace DDG::internal::fused
