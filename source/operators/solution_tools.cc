#include <ddg/operators/solution_tools.h>

#include "analysis/enclosure.h"
#include "equation/regional_function.h"
#include "mesh/cell_values.h"
#include "mesh/fine_rule.h"

namespace DDG
{
  using namespace dealii;
  using namespace DDG::internal;

  namespace
  {
    /** Projects functions onto one cell after the other. */
    template <int dim>
    class Projector
    {
    public:
      Projector(const Shape<dim> &shape, const Function<dim> &function)
        : function(function)
        , enclosure(Datum<dim>(function))
      {
        for (const auto &simplex : shape.cover)
          for (const auto &point : sampler.points)
            points.push_back(shape.point_at(simplex.position(point.barycentric),
                                            point.weight / shape.cover.size()));
      }

      // Relative to a central sample, so that a constant comes out exactly.
      Unknowns<dim>
      project(const MappedCell<dim> &cell,
              const unsigned int     material,
              const Measure<dim>    &measure)
      {
        Unknowns<dim>         moments = {};
        std::optional<double> base;
        const auto            add = [&](const Coordinates<dim> &x,
                             const double            weight,
                             const Unknowns<dim>    &basis,
                             const double            value) {
          const double share = measure.weight(x, weight) * (value - *base);
          for (unsigned int i = 0; i < moments.size(); ++i)
            moments[i] += share * basis[i];
        };

        const auto &cover = cell.shape.cover;
        for (std::size_t k = 0; k < cover.size(); ++k)
          {
            const Corners<dim> corners = cell.corners(cover[k]);
            const auto         rule    = enclosure.resolve(corners, material);
            const std::vector<double> &values =
              rule ? enclosure.values_at(*rule, material, 0.) :
                     sampler.sample(on_material(function, material),
                                    corners,
                                    "The initial value");
            base = base.value_or(values[values.size() / 2]);
            for (std::size_t q = 0; q < values.size(); ++q)
              if (rule)
                {
                  double l[dim + 1];
                  std::copy_n(rule->points[q].barycentric.begin(), dim + 1, l);
                  const Coordinates<dim> x = cover[k].position(l);
                  add(x,
                      rule->points[q].weight / cover.size(),
                      measure.shape.values_at(x),
                      values[q]);
                }
              else
                {
                  const auto &point = points[k * values.size() + q];
                  add(point.x, point.weight, point.values, values[q]);
                }
          }

        Unknowns<dim> projection = measure.apply_inverse_mass(moments);
        for (unsigned int i = 0; i < projection.size(); ++i)
          projection[i] += *base * measure.shape.one[i];
        return projection;
      }

    private:
      const Function<dim>                    &function;
      const Enclosure<dim>                    enclosure;
      FineSampler<dim>                        sampler;
      std::vector<typename Shape<dim>::Point> points;
    };
  } // namespace

  template <int dim>
  void
  project(const Mapping<dim>    &mapping,
          const DoFHandler<dim> &dof_handler,
          const Function<dim>   &function,
          SolutionVector        &u)
  {
    const Communicator comm = communicator_of(dof_handler);
    comm.together([&]() {
      Projector<dim> projector(shape_of_element(dof_handler), function);
      if (comm.any(u.size() != dof_handler.n_dofs() ||
                   u.locally_owned_size() !=
                     dof_handler.n_locally_owned_dofs()))
        u.reinit(make_vector(dof_handler));

      for (const auto &cell : owned_cells(dof_handler))
        CellDofs<dim>(cell).write(projector.project({mapping, cell},
                                                    cell->material_id(),
                                                    measure_of(cell)),
                                  u);
      refresh_ghosts(comm, u);
    });
  }

  template <int dim>
  double
  compute_mass(const Mapping<dim>    &mapping,
               const DoFHandler<dim> &dof_handler,
               const SolutionVector  &u)
  {
    const Communicator comm = communicator_of(dof_handler);
    return comm.together([&]() {
      check_element(dof_handler);
      check_size(dof_handler, u);

      // Summing a million cells in double would lose more than the scheme does.
      long double mass = 0.;
      for (const auto &cell : owned_cells(dof_handler))
        {
          const Polynomial<dim> own = polynomial_on(cell, u);
          mass += MappedCell<dim>(mapping, cell).volume() * own.measure->total *
                  mean(own);
        }
      return comm.sum(static_cast<double>(mass));
    });
  }

  template <int dim>
  Vector<double>
  compute_cell_means(const DoFHandler<dim> &dof_handler,
                     const SolutionVector  &u)
  {
    check_element(dof_handler);
    check_size(dof_handler, u);

    Vector<double> means(dof_handler.get_triangulation().n_active_cells());
    for (const auto &cell : owned_cells(dof_handler))
      means[cell->active_cell_index()] = mean(polynomial_on(cell, u));
    return means;
  }

  template <int dim>
  Interval
  compute_extrema(const DoFHandler<dim> &dof_handler, const SolutionVector &u)
  {
    const Communicator comm = communicator_of(dof_handler);
    return comm.together([&]() {
      check_element(dof_handler);
      check_size(dof_handler, u);

      Interval range   = empty_interval;
      bool     has_nan = false;
      for (const auto &cell : owned_cells(dof_handler))
        {
          const Polynomial<dim> b = polynomial_on(cell, u);
          has_nan |= flag_non_finite(b) != 0.;
          if (const Range<double> outer = enclosure(b);
              !contains(range, {outer.lowest, outer.highest}))
            {
              const Range<double> own = exact_extrema(b);
              range                   = hull(range,
                           confine({own.lowest, own.highest},
                                   {outer.lowest, outer.highest}));
            }
        }
      return comm.any(has_nan) ? Interval{NAN, NAN} : comm.hull(range);
    });
  }

  template <int dim>
  Norms
  compute_difference(const Mapping<dim>    &mapping,
                     const DoFHandler<dim> &dof_handler,
                     const SolutionVector  &u,
                     const Function<dim>   &reference)
  {
    const Communicator comm = communicator_of(dof_handler);
    return comm.together([&]() {
      check_element(dof_handler);
      check_size(dof_handler, u);

      FineSampler<dim> sampler;
      Norms            norms;
      for (const auto &cell : owned_cells(dof_handler))
        {
          const MappedCell<dim> mapped(mapping, cell);
          const Polynomial<dim> own = polynomial_on(cell, u);
          for (const auto &simplex : own.shape().cover)
            {
              const Corners<dim>         corners = mapped.corners(simplex);
              const double               size    = volume(corners);
              const auto                 b = to_bernstein(own.on(simplex));
              const std::vector<double> &values =
                sampler.sample(reference, corners, "The exact solution");
              for (std::size_t q = 0; q < values.size(); ++q)
                {
                  const SimplexPoint<dim> &point = sampler.points[q];
                  const double             error =
                    std::abs(value_at(b, point.barycentric) - values[q]);
                  norms.l1 += size * point.weight * error;
                  norms.l2 += size * point.weight * error * error;
                  norms.linfty = std::max(norms.linfty, error);
                }
            }
        }

      // A maximum drops NaN, and a sum does not.
      const double l1 = comm.sum(norms.l1), largest = comm.max(norms.linfty);
      return Norms{
        l1, std::sqrt(comm.sum(norms.l2)), std::isnan(l1) ? l1 : largest};
    });
  }

  template void
  project(const Mapping<2> &,
          const DoFHandler<2> &,
          const Function<2> &,
          SolutionVector &);
  template void
  project(const Mapping<3> &,
          const DoFHandler<3> &,
          const Function<3> &,
          SolutionVector &);
  template double
  compute_mass(const Mapping<2> &,
               const DoFHandler<2> &,
               const SolutionVector &);
  template double
  compute_mass(const Mapping<3> &,
               const DoFHandler<3> &,
               const SolutionVector &);
  template Vector<double>
  compute_cell_means(const DoFHandler<2> &, const SolutionVector &);
  template Vector<double>
  compute_cell_means(const DoFHandler<3> &, const SolutionVector &);
  template Interval
  compute_extrema(const DoFHandler<2> &, const SolutionVector &);
  template Interval
  compute_extrema(const DoFHandler<3> &, const SolutionVector &);
  template Norms
  compute_difference(const Mapping<2> &,
                     const DoFHandler<2> &,
                     const SolutionVector &,
                     const Function<2> &);
  template Norms
  compute_difference(const Mapping<3> &,
                     const DoFHandler<3> &,
                     const SolutionVector &,
                     const Function<3> &);
} // namespace DDG
