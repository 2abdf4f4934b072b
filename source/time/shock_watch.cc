#include "shock_watch.h"

#include "base/scramble.h"
#include "equation/sampling.h"
#include "mesh/cell_values.h"

namespace DDG::internal
{
  template <int dim>
  ShockWatch<dim>::ShockWatch(StageParts<dim> &parts)
    : parts(parts)
    , is_active(
        parts.problem.scheme().automatic_slope_limiter &&
        parts.problem.scheme().limiter &&
        !parts.problem.scheme().slope_limiter &&
        has_simplices(parts.problem.dof_handler()) &&
        dependence_of(parts.problem.equation().terms(), Term::flux).on_solution)
  {
    const std::uint64_t stride =
      1 +
      parts.problem.dof_handler().get_triangulation().n_global_active_cells() /
        64;
    for (unsigned int place = 0;
         is_active && place < parts.table->simplices.size();
         ++place)
      if (scramble((*parts.table)[place].number) % stride == 0)
        sampled_places.push_back(place);
  }

  template <int dim>
  bool
  ShockWatch<dim>::is_flux_nonlinear(const Interval &range,
                                     const double    time) const
  {
    constexpr unsigned int n = 8;
    PointList<dim>         points;
    std::vector<double>    u;
    for (const unsigned int place : sampled_places)
      for (unsigned int k = 0; k < n; ++k)
        {
          const Simplex<dim> &cell = (*parts.table)[place];
          points.add(position(cell.corners, simplex_point<dim>(0).barycentric),
                     cell);
          u.push_back(
            std::min(range.lower + width(range) * k / (n - 1), range.upper));
        }

    const std::vector<double> f =
      TermSampler<dim>(parts.problem.equation(), Term::flux)
        .values(points.positions(), u.data(), time);
    bool is_bent = false;
    for (std::size_t i = 2; i < f.size(); ++i)
      is_bent |= i % n >= 2 && std::abs(f[i] - 2. * f[i - 1] + f[i - 2]) >
                                 1e-9 * (std::abs(f[i]) + std::abs(f[i - 2]));
    return parts.table->comm.any(is_bent);
  }

  template <int dim>
  void
  ShockWatch<dim>::look(const std::uint64_t step,
                        const unsigned int  slot,
                        const Interval     &range,
                        const double        time)
  {
    // A shock needs about as many steps to cross a cell.
    constexpr unsigned int steps_between_looks = 16;
    if (!is_active || step % steps_between_looks != 0)
      return;

    const bool was_on = std::exchange(m, std::nullopt).has_value();
    if (!is_flux_nonlinear(range, time))
      return;

    const CellGraph &graph        = parts.graph();
    const double     cells_across = dim == 2 ?
                                      std::sqrt(0.5 * graph.n_global_cells) :
                                      std::cbrt(graph.n_global_cells / 6.);
    CellVector       u;
    parts.read_u(slot, u);
    if (parts.jump_meter().measure(u).largest >
        (was_on ? 0.25 : 0.5) * width(range) / cells_across)
      m = 0.1 * width(range) * cells_across /
          std::pow(graph.total_volume, 2. / dim);
  }

  template class ShockWatch<2>;
  template class ShockWatch<3>;
} // namespace DDG::internal
