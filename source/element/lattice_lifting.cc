#include "lattice_lifting.h"

#include <memory>
#include <mutex>

#include "bases.h"

namespace DDG::internal
{
  template <int dim>
  const LatticeLifting<dim> &
  LatticeLifting<dim>::of(const Element<dim> &element)
  {
    static std::array<std::once_flag, Element<dim>::n_elements> flags;
    static std::array<std::unique_ptr<const LatticeLifting>,
                      Element<dim>::n_elements>
      all;
    std::call_once(flags[element.number], [&]() {
      all[element.number].reset(new LatticeLifting(element));
    });
    return *all[element.number];
  }

  template <int dim>
  LatticeLifting<dim>::LatticeLifting(const Element<dim> &element)
  {
    const unsigned int    n = 2 * element.degree;
    std::vector<Unknowns> at_points;
    for (unsigned int number = 0; number < lattice_size<dim>(n + 1); ++number)
      if (const auto index = lattice_index<dim>(number, n + 1);
          element.is_cube() ||
          std::accumulate(index.begin(), index.end(), 0U) <= n)
        {
          Coordinates<dim> x;
          for (unsigned int d = 0; d < dim; ++d)
            x[d] = double(index[d]) / n;
          at_points.push_back(element.values_at(x));
        }

    basis = kernels = DenseMatrix(at_points.size(), element.basis.size());
    // M^-1 phi(x) holds the unknowns of the kernel that reproduces the value at
    // x. Its mean is one, so subtracting the constant 1 gives K(x, .).
    for (std::size_t p = 0; p < at_points.size(); ++p)
      {
        Unknowns kernel =
          Measure<dim>::uniform(element).apply_inverse_mass(at_points[p]);
        add_multiple(-1., element.one, kernel);
        const double peak = dot(kernel, at_points[p]);
        for (std::size_t i = 0; i < kernel.size(); ++i)
          {
            basis[p][i]   = at_points[p][i];
            kernels[p][i] = kernel[i] / peak;
          }
      }
    responses = kernels * basis.transposed();
  }

  template <int dim>
  void
  LatticeLifting<dim>::apply(const Measure<dim>  &measure,
                             const Range<double> &bounds,
                             const double         overshoot,
                             Unknowns            &u) const
  {
    // More sweeps hardly lessen the error.
    constexpr unsigned int n_sweeps = 6;

    // The points are lifted a little further, for what lies between them and
    // what later lifts take back. These are shares of the overshoot, and of the
    // mean's room.
    constexpr double of_overshoot = 0.1, of_room = 0.02;

    const double mean = measure.mean(u);
    const double lower =
                   bounds.lowest + std::min(of_overshoot * overshoot,
                                            of_room * (mean - bounds.lowest)),
                 upper =
                   bounds.highest - std::min(of_overshoot * overshoot,
                                             of_room * (bounds.highest - mean));

    // The sweeps update only the values on the lattice, and sum each point's
    // lifts. The unknowns follow at the end.
    Unknowns values = basis * u, lifts(values.size());
    for (unsigned int sweep = 0; sweep < n_sweeps; ++sweep)
      for (std::size_t p = 0; p < values.size(); ++p)
        if (const double lift = std::clamp(values[p], lower, upper) - values[p];
            lift != 0.)
          {
            lifts[p] += lift;
            const double *const response = responses[p];
            for (std::size_t q = 0; q < values.size(); ++q)
              values[q] += lift * response[q];
          }

    for (std::size_t p = 0; p < lifts.size(); ++p)
      for (std::size_t i = 0; i < u.size() && lifts[p] != 0.; ++i)
        u[i] += lifts[p] * kernels[p][i];

    // The kernels keep the mean only under even weights, so it is restored.
    add_multiple(mean - measure.mean(u), measure.element.one, u);
  }

  template class LatticeLifting<1>;
  template class LatticeLifting<2>;
  template class LatticeLifting<3>;
} // namespace DDG::internal
