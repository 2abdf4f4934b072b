#include "diffusion_check.h"

#include "envelope.h"
#include "kirchhoff_form.h"

namespace DDG::internal
{
  namespace
  {
    /** By how much the axes of @p a turn from each to the next, in all. Where
     * it is nearly isotropic they do not count. */
    template <int dim>
    double
    total_turn(const Diffusivity<dim> *a, const unsigned int n)
    {
      // The deviator must have this share of the trace. In a plane, the
      // eigenvalues then differ by a factor of about twelve.
      constexpr double least_anisotropy = 0.6;
      double           turn             = 0.;
      Diffusivity<dim> last;
      for (unsigned int i = 0; i < n; ++i)
        {
          const Diffusivity<dim> deviator =
            a[i] - isotropic<dim>(trace(a[i]) / dim);
          if (!(deviator.norm() > least_anisotropy * std::abs(trace(a[i]))))
            continue;
          const Diffusivity<dim> unit = deviator / deviator.norm();

          // A deviator turns by twice the angle of its axes.
          if (last.norm() > 0.)
            turn +=
              0.5 * std::acos(std::clamp(scalar_product(unit, last), -1., 1.));
          last = unit;
        }
      return turn;
    }

    /** A warning about the cell along one of whose edges the tensor turns most,
     * if that is too much. */
    template <int dim>
    std::optional<std::string>
    find_fast_turn(const TermSampler<dim> &diffusion,
                   const Grid<dim>        &grid,
                   const double            u,
                   const double            time)
    {
      // The points lie just inside the cell, so that they see its own material.
      constexpr unsigned int n_on_edge = 8;
      constexpr double       of_centre = 0.01, of_edge = 0.99;

      // Around the centre of a field the axes make half a turn on any mesh, so
      // only more than that counts.
      double                     most = 3.5;
      std::optional<std::string> warning;
      for (const Simplex<dim> &simplex : grid.simplices)
        {
          PointList<dim> points;
          for (unsigned int a = 0; a < dim; ++a)
            for (unsigned int b = a + 1; b <= dim; ++b)
              for (unsigned int k = 0; k < n_on_edge; ++k)
                {
                  double l[dim + 1];
                  std::fill_n(l, dim + 1, of_centre / (dim + 1));
                  l[a] += of_edge * k / (n_on_edge - 1);
                  l[b] += of_edge - of_edge * k / (n_on_edge - 1);
                  points.add(simplex.at(l), simplex);
                }

          const auto a = diffusion.tensors_at(points.positions(), u, time);
          for (std::size_t first = 0; first < a.size(); first += n_on_edge)
            if (const double turn = total_turn(&a[first], n_on_edge);
                turn > most)
              {
                most = turn;
                warning =
                  Exception("The diffusion tensor turns by ",
                            std::round(10. * turn) / 10.,
                            " radians or more within the cell at ",
                            to_string(points.positions().point(first)),
                            ". The mesh does not resolve it, and the scheme "
                            "may be unstable. Refine the mesh there.")
                    .message();
              }
        }
      return grid.comm.choose(warning, most);
    }

    /** A warning if the diffusion's first entry leaps between two neighbouring
     * values of u, at the centre of any cell. */
    template <int dim>
    std::optional<std::string>
    find_switch(const TermSampler<dim> &diffusion,
                const Grid<dim>        &grid,
                const Interval         &range,
                const double            time)
    {
      constexpr unsigned int n_values = 32;

      // A leap goes from nearly nothing, as a share of where it ends, to a good
      // part of the largest value.
      constexpr double           nearly_nothing = 0.01, good_part = 0.2;
      std::optional<std::string> warning;
      for (const Simplex<dim> &simplex : grid.simplices)
        {
          PointList<dim>               points;
          std::array<double, n_values> u;
          for (unsigned int k = 0; k < n_values; ++k)
            {
              u[k] = range.lower + width(range) * (k + 0.5) / n_values;
              points.add(simplex.centre(), simplex);
            }

          const std::vector<double> a =
            diffusion.values(points.positions(), u.data(), time);
          const double most =
            *std::max_element(a.begin(), a.begin() + n_values);
          for (unsigned int k = 1; k < n_values && !warning; ++k)
            if (const auto [low, high] = std::minmax(a[k - 1], a[k]);
                high > good_part * most && low < nearly_nothing * high)
              warning =
                Exception(
                  "The diffusion switches near u = ",
                  u[k],
                  ", but is not a product a(u) D(x, t), so a front there may "
                  "be held back. "
                  "Write it as such a product, or give each region its own.")
                  .message();
          if (warning || !diffusion.dependence.on_position)
            break;
        }
      return grid.comm.choose(warning);
    }
  } // namespace

  template <int dim>
  std::optional<std::string>
  doubt_diffusion(const Problem<dim> &problem,
                  const Grid<dim>    &grid,
                  const Interval     &range,
                  const double        time)
  {
    const TermSampler<dim>     diffusion(problem.equation(), Term::diffusion);
    std::optional<std::string> warning;
    if (diffusion.n_entries > 1 && diffusion.dependence.on_position)
      warning = find_fast_turn(
        diffusion, grid, 0.5 * (range.lower + range.upper), time);
    if (!warning && diffusion.dependence.on_solution &&
        !is_direct(problem.scheme()) && !KirchhoffForm<dim>::of(problem))
      warning = find_switch(diffusion, grid, range, time);
    return warning;
  }

  template std::optional<std::string>
  doubt_diffusion(const Problem<1> &,
                  const Grid<1> &,
                  const Interval &,
                  const double);
  template std::optional<std::string>
  doubt_diffusion(const Problem<2> &,
                  const Grid<2> &,
                  const Interval &,
                  const double);
  template std::optional<std::string>
  doubt_diffusion(const Problem<3> &,
                  const Grid<3> &,
                  const Interval &,
                  const double);
} // namespace DDG::internal
