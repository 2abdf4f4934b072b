#include <ddg/operators/solution_tools.h>

#include "cell_samples.h"
#include "grid/cell_values.h"
#include "grid/fine_rule.h"

namespace DDG
{
  using namespace dealii;
  using namespace DDG::internal;

  namespace
  {
    /**
     * The measure of a cell whose map is not affine, without a radius or a
     * capacity.
     */
    template <int dim>
    Measure<dim>
    curved_measure(const Element<dim> &element, const CellMap<dim> &map)
    {
      std::vector<double> densities;
      for (const auto &point : element.rule)
        densities.push_back(map.stretch(point.x));
      return Measure<dim>(element, densities);
    }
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
      const Element<dim> &element = element_of(dof_handler);
      CellSamples<dim>    samples(element, function);
      if (comm.any(u.size() != dof_handler.n_dofs() ||
                   u.locally_owned_size() !=
                     dof_handler.n_locally_owned_dofs()))
        u.reinit(make_vector(dof_handler));

      for (const auto &cell : owned_cells(dof_handler))
        {
          const MappedCell<dim> mapped(mapping, cell);
          const CellMap<dim>    map        = mapped.map();
          const auto            stretch_at = [&](const Coordinates<dim> &x) {
            return map.stretch(x);
          };
          samples.sample(mapped, cell->material_id());
          CellDofs<dim>(cell).write(
            (map.is_affine() ?
               samples.project(
                 samples.values, Measure<dim>::uniform(element), stretch_at) :
               samples.project(
                 samples.values, curved_measure(element, map), stretch_at))
              .unknowns,
            u);
        }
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
          const MappedCell<dim> mapped(mapping, cell);
          const auto            add = [&](const Measure<dim> &measure) {
            mass +=
              mapped.volume() * measure.total * measure.mean(own.unknowns);
          };
          if (!mapped.is_affine())
            add(curved_measure(own.element(), mapped.map()));
          else
            add(*own.measure);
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
      {
        const Polynomial<dim> own = polynomial_on(cell, u);
        double &result = means[cell->active_cell_index()] = mean(own);
        if (own.element().family == Family::tensor)
          if (const MappedCell<dim> mapped(
                get_default_linear_mapping(dof_handler.get_triangulation()),
                cell);
              !mapped.is_affine())
            result =
              curved_measure(own.element(), mapped.map()).mean(own.unknowns);
      }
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
          // The exact extrema are costly, so only a cell whose enclosure could
          // widen the range is searched.
          if (const Range<double> outer = enclosure(b);
              !contains(range, {outer.lowest, outer.highest}))
            {
              const Range<double> own =
                exact_extrema(b, {range.lower, range.upper});
              range = hull(range,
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
      const Element<dim> &element = element_of(dof_handler);
      check_size(dof_handler, u);

      FineSampler<dim>  sampler;
      const std::size_t n = sampler.points.size();

      // For each simplex of the cover, tabulate all basis functions but the
      // first at its points. u is its first unknown plus those times its
      // variations.
      const std::size_t   n_rises = element.basis.size() - 1;
      std::vector<double> basis, errors(n), rises(n_rises);
      for (const auto &simplex : element.cover)
        for (std::size_t i = 0; i < n_rises; ++i)
          for (const SimplexPoint<dim> &point : sampler.points)
            basis.push_back(
              element.basis[i + 1](simplex.position(point.barycentric)));

      Norms norms;
      for (const auto &cell : owned_cells(dof_handler))
        {
          const MappedCell<dim> mapped(mapping, cell);
          const Polynomial<dim> own = polynomial_on(cell, u);
          for (std::size_t i = 0; i < n_rises; ++i)
            rises[i] = own.variation(i + 1);
          for (std::size_t k = 0; k < element.cover.size(); ++k)
            {
              const Patch<dim, dim> patch   = mapped.patch(element.cover[k]);
              const Corners<dim>   &corners = patch.corners;
              const double *const   weights = sampler.weights_on(patch).data();
              combine_arrays(n,
                             own.unknowns[0],
                             n_rises,
                             rises.data(),
                             &basis[k * n_rises * n],
                             errors.data());
              take_distances(
                n,
                sampler.sample(reference, patch, "The exact solution").data(),
                errors.data());

              norms.l1 +=
                volume(corners) * dot_product(n, weights, errors.data());
              norms.l2 += volume(corners) *
                          dot_product(n, weights, errors.data(), errors.data());
              norms.linfty =
                std::max(norms.linfty, extent_of(n, errors.data()).upper);
            }
        }

      // A maximum drops NaN, and a sum does not.
      const double l1 = comm.sum(norms.l1), largest = comm.max(norms.linfty);
      return Norms{
        l1, std::sqrt(comm.sum(norms.l2)), std::isnan(l1) ? l1 : largest};
    });
  }

  template void
  project(const Mapping<1> &,
          const DoFHandler<1> &,
          const Function<1> &,
          SolutionVector &);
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
  compute_mass(const Mapping<1> &,
               const DoFHandler<1> &,
               const SolutionVector &);
  template double
  compute_mass(const Mapping<2> &,
               const DoFHandler<2> &,
               const SolutionVector &);
  template double
  compute_mass(const Mapping<3> &,
               const DoFHandler<3> &,
               const SolutionVector &);
  template Vector<double>
  compute_cell_means(const DoFHandler<1> &, const SolutionVector &);
  template Vector<double>
  compute_cell_means(const DoFHandler<2> &, const SolutionVector &);
  template Vector<double>
  compute_cell_means(const DoFHandler<3> &, const SolutionVector &);
  template Interval
  compute_extrema(const DoFHandler<1> &, const SolutionVector &);
  template Interval
  compute_extrema(const DoFHandler<2> &, const SolutionVector &);
  template Interval
  compute_extrema(const DoFHandler<3> &, const SolutionVector &);
  template Norms
  compute_difference(const Mapping<1> &,
                     const DoFHandler<1> &,
                     const SolutionVector &,
                     const Function<1> &);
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
