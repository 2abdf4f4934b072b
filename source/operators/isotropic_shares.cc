#include "isotropic_shares.h"

#include "analysis/envelope.h"
#include "mesh/quadrature_positions.h"

namespace DDG::internal
{
  namespace
  {
    // A misfit below the first counts as resolved.
    constexpr double tolerated_misfit = 2e-3, share_per_misfit = 2.,
                     largest_share = 0.5;

    double
    share_for(const double misfit)
    {
      return std::clamp(
        share_per_misfit * (misfit - tolerated_misfit), 0., largest_share);
    }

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
      return std::max(share_for(misfit) - present, 0.);
    }

    /** Unless it is asked on both, a periodic face has the tensor of one side,
     * which need not fit the other. */
    template <int dim>
    double
    share_from_periodic_faces(const TermSampler<dim> &diffusion,
                              const CellTable<dim>   &table,
                              const unsigned int      place)
    {
      double misfit = 0.;
      for (unsigned int p = place;
           p < table.cell_end(place) && !diffusion.dependence.on_cell &&
           !table.has_rotation;
           ++p)
        for (unsigned int f = 0; f < table.shape.n_outer_faces; ++f)
          {
            const Face<dim> here  = table[p].face(f),
                            there = table.face_beyond(table[p], f);
            if (here.centre().distance(there.centre()) <
                1e-3 * here.centre().distance(here.corners[0]))
              continue;
            const auto beyond = table.points_beyond(table[p], f);
            for (unsigned int q = 0; q < beyond.size(); ++q)
              {
                PointList<dim> points;
                points.add(here.at(simplex_point<dim - 1>(q)), table[p]);
                points.add(there.at(simplex_point<dim - 1>(beyond[q])),
                           table[p]);
                const auto a = diffusion.tensors_at(points.positions(), 0., 0.);
                if (trace(a[0]) > 0. && trace(a[1]) > 0.)
                  misfit = std::max(
                    misfit, (a[0] / trace(a[0]) - a[1] / trace(a[1])).norm());
              }
          }
      return share_for(misfit);
    }
  } // namespace

  template <int dim>
  IsotropicShares<dim>::IsotropicShares(const Equation<dim>  &whole,
                                        const Equation<dim>  &diffusive,
                                        const CellTable<dim> &table,
                                        const Scheme         &scheme)
    : diffusion(diffusive, Term::diffusion)
    , table(table)
    , watcher(whole)
    , is_needed(diffusion.n_entries > 1 && diffusion.dependence.on_position &&
                !diffusion.dependence.on_solution &&
                !diffusion.dependence.on_time && !is_direct(scheme))
  {
  }

  template <int dim>
  void
  IsotropicShares<dim>::update()
  {
    if (!is_needed || (!watcher.has_changed() && is_found))
      return;
    table.comm.defer([&]() { by_place = of_own_cells(); });
    by_place.resize(table.n_places());
    update_ghosts(table.halo, by_place);
    if (std::all_of(by_place.begin(), by_place.end(), [](const double share) {
          return share == 0.;
        }))
      by_place.clear();
    is_found = true;
  }

  template <int dim>
  std::vector<double>
  IsotropicShares<dim>::of_own_cells() const
  {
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
    while (shares.size() < table.simplices.size())
      {
        const unsigned int place = shares.size();
        PointList<dim>     points;
        add_cell_points(table, table[place], points);
        const AffineMap<dim> map = table.map(table[place]);
        for (const Coordinates<dim> &x : outer)
          points.add(map(x), table[place]);
        std::vector<Diffusivity<dim>> a =
          diffusion.tensors_at(points.positions(), 0., 0.);
        shares.resize(
          table.cell_end(place),
          std::max(share_from(table.measure(table[place]), std::move(a), outer),
                   share_from_periodic_faces(diffusion, table, place)));
      }
    return shares;
  }

  template class IsotropicShares<2>;
  template class IsotropicShares<3>;
} // namespace DDG::internal
