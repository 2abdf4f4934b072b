#include "unresolved_tensor.h"

#include "analysis/envelope.h"
#include "mesh/quadrature_positions.h"

namespace DDG::internal
{
  namespace
  {
    // A misfit below the first counts as resolved.
    constexpr double tolerated_misfit = 2e-3, share_per_misfit = 2.,
                     largest_share = 0.1;

    /** Given the tensor at the points of the cell's rule, and then at the @p
     * outer ones. */
    template <int dim>
    double
    share_from(const Measure<dim>                  &measure,
               std::vector<Diffusivity<dim>>        a,
               const std::vector<Coordinates<dim>> &outer)
    {
      const unsigned int n       = measure.shape.rule.size();
      double             present = infinity;
      for (unsigned int q = 0; q < a.size(); ++q)
        {
          // A zero has no shape, and there the cap serves.
          if (!(trace(a[q]) > 0.))
            return 0.;
          a[q] /= trace(a[q]);
          if (q < n)
            present = std::min(present, eigenvalues(a[q]).lower);
        }
      if (present >= largest_share)
        return 0.;

      double misfit = 0.;
      for (unsigned int i = 0; i < dim; ++i)
        for (unsigned int j = i; j < dim; ++j)
          {
            std::array<double, most_cell_points<dim>> values = {};
            for (unsigned int q = 0; q < n; ++q)
              values[q] = a[q][i][j];
            const Polynomial<dim> fit = project_values(measure, values.data());
            for (unsigned int k = 0; k < outer.size(); ++k)
              misfit =
                std::max(misfit,
                         std::abs(fit.value(measure.shape.values_at(outer[k])) -
                                  a[n + k][i][j]));
          }
      return std::max(std::min(share_per_misfit * (misfit - tolerated_misfit),
                               largest_share) -
                        present,
                      0.);
    }
  } // namespace

  template <int dim>
  std::vector<double>
  isotropic_shares(const TermSampler<dim> &diffusion,
                   const CellTable<dim>   &table,
                   const Scheme           &scheme)
  {
    const Dependence &on = diffusion.dependence;
    if (diffusion.n_entries < 2 || !on.on_position || on.on_solution ||
        on.on_time || is_direct(scheme))
      return {};

    // Just inside the facets, since the tensor may jump on them.
    const Shape<dim>             &shape = table.shape;
    std::vector<Coordinates<dim>> outer;
    for (const auto &facet : shape.facets)
      for (unsigned int q = 0; q < rule_size<dim - 1>; ++q)
        {
          Coordinates<dim> &x = outer.emplace_back();
          for (unsigned int d = 0; d < dim; ++d)
            {
              for (unsigned int k = 0; k < dim; ++k)
                x[d] += simplex_point<dim - 1>(q).barycentric[k] *
                        shape.vertices[facet.vertices[k]][d];
              x[d] += 1e-6 * (shape.rule[0].x[d] - x[d]);
            }
        }

    std::vector<double> shares;
    for (unsigned int place = 0; place < table.n_places();
         place              = shares.size())
      {
                     PointList<dim> points;
                     add_cell_points(table, table[place], points);
                     const AffineMap<dim> map = table.map(table[place]);
                     for (const Coordinates<dim> &x : outer)
          points.add(map(x), table[place]);
        shares.resize(
          table.cell_end(place),
          share_from(table.measure(table[place]),
                     diffusion.tensors_at(points.positions(), 0., 0.),
                     outer));
      }
    if (std::all_of(shares.begin(), shares.end(), [](const double share) {
          return share == 0.;
        }))
      shares.clear();
    return shares;
  }

  template std::vector<double>
  isotropic_shares(const TermSampler<2> &,
                   const CellTable<2> &,
                   const Scheme &);
  template std::vector<double>
  isotropic_shares(const TermSampler<3> &,
                   const CellTable<3> &,
                   const Scheme &);
} // namespace DDG::internal
