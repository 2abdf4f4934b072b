#include "general_tables.h"

#include "column.h"

namespace DDG::internal::fused
{
  namespace
  {
    template <int dim>
    Components<double, dim>
    components_of(const dealii::Tensor<1, dim> &vector)
    {
      return components_from<double, dim>(
        [&](const unsigned int d) { return vector[d]; });
    }

    /**
     * The gradients of all barycentric coordinates but the last, at the point
     * @p l. They are the rows of the inverse of the map's Jacobian there.
     */
    template <int dim>
    dealii::Tensor<2, dim>
    coordinate_gradients(const Patch<dim, dim> &cell,
                         const double (&l)[dim + 1])
    {
      const Corners<dim>     v = cell.linearized(l);
      dealii::Tensor<2, dim> edges;
      for (unsigned int k = 0; k < dim; ++k)
        edges[k] = v[k] - v[dim];
      return transpose(invert(edges));
    }

    /**
     * The SideFrames of both cells at a face's @p point. On the boundary the
     * outer is the inner.
     */
    template <int dim>
    std::array<SideFrame<double, dim>, 2>
    side_frames(const Grid<dim>      &grid,
                const Simplex<dim>   &own,
                const unsigned int    face,
                const FacePoint<dim> &point)
    {
      double l[dim + 1] = {};
      std::copy_n(point.l, dim, l);
      std::array<unsigned int, dim + 1> vertices = {};
      std::copy_n(face_nodes<dim>.nodes[face], dim + 1, vertices.begin());

      const bool   alone    = own.at_boundary(face);
      const double size     = own.face(face).size();
      const auto   rotation = grid.rotation_from_neighbor(own, face);

      std::array<SideFrame<double, dim>, 2> sides = {};
      for (unsigned int s = 0; s < sides.size(); ++s)
        {
          const bool            is_outer = s == 1 && !alone;
          const Patch<dim, dim> cell =
            is_outer ? grid[own.neighbor[face]].patch().through(
                         vertices_beyond(grid, own, face)) :
                       own.patch().through(vertices);
          const auto turned = [&](const dealii::Tensor<1, dim> &v) {
            return components_of(!is_outer ? v :
                                 rotation  ? -(*rotation * v) :
                                             -v);
          };

          const dealii::Tensor<2, dim> gradients =
            coordinate_gradients(cell, l);
          for (unsigned int k = 0; k < dim; ++k)
            sides[s].gradients[k] = turned(size * gradients[k]);
          for (unsigned int e = 0; e < n_edges<dim> && !alone; ++e)
            sides[s].bulges[e] = turned(cell.bulges[e] / size);
        }
      return sides;
    }
  } // namespace

  template <int dim>
  GeneralTables<dim>::GeneralTables(const Layout<dim> &layout,
                                    const Scheme      &scheme,
                                    const Terms       &terms)
    : layout(layout)
    , scheme(scheme)
    , has_tensor(terms.diffusion_type == DiffusionType::tensor)
    , n_metrics(
        terms.diffusion_type == DiffusionType::scalar ? Entries::n_metrics : 0)
    , n_normals(has_tensor || terms.has_flux ? Entries::n_normals : 0)
    , n_stencils(terms.diffusion_type == DiffusionType::none ? 0 :
                 has_tensor ? 2 * (dim + 1) * Entries::side_size :
                              Entries::n_on_faces * Entries::stencil_size)
  {
    std::size_t n = 0;
    for (const auto &kind : layout.kinds)
      first_cells.push_back(
        std::exchange(n, n + (kind.is_general ? cells_per_chunk : 0)));
    densities.resize(n * Entries::n_densities);
    gradients.resize(n * Entries::n_gradients);
    metrics.resize(n * n_metrics);
    normals.resize(n * n_normals);
    stencils.resize(n * n_stencils);

    for (std::size_t cell = 0; cell < layout.n_cells; ++cell)
      if (layout.kinds[cell / cells_per_chunk].is_general)
        {
          add_points(cell);
          if (n_stencils > 0 && cell < layout.n_owned_cells)
            add_stencils(cell);
        }
  }

  template <int dim>
  void
  GeneralTables<dim>::add_points(const std::size_t cell)
  {
    const Simplex<dim> &simplex = layout.simplex(cell);
    const std::size_t   number  = number_of(cell);

    Column of_densities(layout, densities, number, Entries::n_densities),
      of_gradients(layout, gradients, number, Entries::n_gradients),
      of_metrics(layout, metrics, number, n_metrics),
      of_normals(layout, normals, number, n_normals);
    for (unsigned int q = 0; q < n_cell_points<dim>; ++q)
      {
        of_densities << layout.grid.measure(simplex).densities[q];
        const auto own = coordinate_gradients(
          simplex.patch(), simplex_point<dim>(q).barycentric);
        for (unsigned int k = 0; k < dim; ++k)
          of_gradients << components_of(own[k]);
        const auto metric = SymmetricMatrix<double, dim>::from(
          [&](const unsigned int d, const unsigned int e) {
            return layout.grid.measure(simplex).densities[q] *
                   (own[d] * own[e]);
          });
        for (unsigned int k = 0; k < n_edges<dim> && n_metrics > 0; ++k)
          of_metrics << metric.entries[k];
      }
    for (unsigned int f = 0; f <= dim; ++f)
      for (const auto &point : rule_on_faces<dim>(scheme))
        {
          of_densities << layout.grid.density(simplex.face(f), point);
          if (n_normals > 0)
            of_normals << components_of(
              simplex.face(f).tangent_at(point).normal());
        }
  }

  // Writes the entries in the order of GeneralEntries::stencil_size. A tensor's
  // direction is known only in the kernel, so it gets the SideFrames, and a
  // scalar the finished stencils.
  template <int dim>
  [[gnu::flatten]] void
  GeneralTables<dim>::add_stencils(const std::size_t cell)
  {
    const Simplex<dim> &simplex = layout.simplex(cell);
    const Rule<dim - 1> rule    = rule_on_faces<dim>(scheme);
    const FaceRule<dim> points  = face_rule<dim>(scheme);

    Column column(layout, stencils, number_of(cell), n_stencils);
    for (unsigned int f = 0; f <= dim; ++f)
      {
        std::array<std::array<SideFrame<double, dim>, 2>, n_face_points<dim>>
          frames;
        for (unsigned int q = 0; q < rule.size(); ++q)
          frames[q] = side_frames(layout.grid, simplex, f, points.points[q]);

        for (unsigned int s = 0; s < 2 && has_tensor; ++s)
          {
            for (const auto &bulge : frames[0][s].bulges)
              column << bulge;
            for (const auto &sides : frames)
              for (const auto &gradient : sides[s].gradients)
                column << gradient;
          }
        const Face<dim> face = simplex.face(f);
        for (unsigned int q = 0; q < rule.size() && !has_tensor; ++q)
          {
            const auto [slopes, lengths] =
              folded_stencil(scheme,
                             frames[q],
                             components_of(face.tangent_at(rule[q]).normal()),
                             points.points[q]);

            // Each term of the flux is to hold the density once. The second
            // derivative has the slopes twice, so q is divided by it.
            const double density = layout.grid.density(face, rule[q]);
            column << density * slopes[0] << density * slopes[1]
                   << density *
                        (simplex.at_boundary(f) ? lengths.penalty : lengths.p)
                   << quotient(lengths.q, density);
          }
      }
  }

  template <int dim>
  dealii::Tensor<2, dim>
  GeneralTables<dim>::gradients_at(const std::size_t  cell,
                                   const unsigned int point) const
  {
    dealii::Tensor<2, dim> result;
    for (unsigned int k = 0; k < dim; ++k)
      for (unsigned int d = 0; d < dim; ++d)
        result[k][d] = gradients[layout.place(
          number_of(cell), (point * dim + k) * dim + d, Entries::n_gradients)];
    return result;
  }

  template class GeneralTables<1>;
  template class GeneralTables<2>;
  template class GeneralTables<3>;
} // namespace DDG::internal::fused
