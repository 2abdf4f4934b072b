#include "measure.h"

#include <mutex>
#include <optional>

namespace DDG::internal
{
  template <int dim>
  Measure<dim>::Measure(const Element<dim>        &element,
                        const std::vector<double> &density,
                        const std::vector<double> &capacity)
    : element(element)
    , densities(element.rule.size(), 1.)
    , capacities(densities)
    , means(element.zeros())
  {
    std::copy(density.begin(), density.end(), densities.begin());
    std::copy(capacity.begin(), capacity.end(), capacities.begin());

    double plain = 0.;
    for (unsigned int q = 0; q < element.rule.size(); ++q)
      {
        const auto &point = element.rule[q];
        is_even           = is_even && capacities[q] == capacities[0] &&
                  densities[q] == densities[0];
        plain += point.weight;
        total += weight_of_u(q);
        add_multiple(weight_of_u(q), point.values, means);

        const auto linear = [&](const unsigned int i) {
          return i == 0 ? 1. : point.x[i - 1];
        };
        for (unsigned int i = 0; i <= dim; ++i)
          for (unsigned int j = 0; j <= dim; ++j)
            linear_mass[i][j] += weight_of_u(q) * (linear(i) * linear(j));
      }

    // What the rule's rounding leaves of a mean that is zero.
    constexpr double noise = 1e-15;
    for (unsigned int i = 0; i < means.size(); ++i)
      {
        means[i] = std::abs(means[i]) < noise * total ? 0. : means[i] / total;
        if (element.one[i] == 1. && means[i] > means[base])
          base = i;
      }

    // The weights sum to one only to round-off.
    total /= plain;
    invert();
  }

  template <int dim>
  void
  Measure<dim>::invert()
  {
    const SmallMatrix<dim + 1> rows = orthonormal_rows(linear_mass);
    for (unsigned int i = 0; i <= dim; ++i)
      {
        orthonormal_linears[i].constant = rows[i][0];
        std::copy_n(&rows[i][1], dim, orthonormal_linears[i].gradient.begin());
      }
    if (element.family == Family::tensor)
      return;

    DenseMatrix mass(means.size(), means.size());
    for (unsigned int q = 0; q < element.rule.size(); ++q)
      {
        const Unknowns &values = element.rule[q].values;
        for (std::size_t i = 0; i < values.size(); ++i)
          for (std::size_t j = 0; j < values.size(); ++j)
            mass[i][j] += weight_of_u(q) * (values[i] * values[j]);
      }
    mass.drop_noise();
    inverse_mass = mass.inverse();
  }

  template <int dim>
  const Measure<dim> &
  Measure<dim>::uniform(const Element<dim> &element)
  {
    static std::array<std::once_flag, Element<dim>::n_elements>         is_made;
    static std::array<std::optional<Measure>, Element<dim>::n_elements> all;
    std::call_once(is_made[element.number],
                   [&]() { all[element.number].emplace(element); });
    return *all[element.number];
  }

  // The sum is over differences from one unknown, so a constant has no error.
  template <int dim>
  double
  Measure<dim>::mean(const Unknowns &u) const
  {
    double sum = 0.;
    for (unsigned int i = 0; i < u.size(); ++i)
      sum += means[i] * (u[i] - u[base] * element.one[i]);
    return u[base] + sum;
  }

  template <int dim>
  Unknowns
  Measure<dim>::apply_mass(const Unknowns &u) const
  {
    Unknowns moments = element.zeros();
    for (unsigned int q = 0; q < element.rule.size(); ++q)
      add_multiple(weight_of_u(q) * dot(u, element.rule[q].values),
                   element.rule[q].values,
                   moments);
    return moments;
  }

  template <int dim>
  Unknowns
  Measure<dim>::apply_inverse_mass(const Unknowns &moments) const
  {
    if (inverse_mass.n_rows > 0)
      return inverse_mass * moments;

    // A tensor element has as many points as unknowns, so its projection P is
    // the inverse of the basis's values there. With the weights W, the inverse
    // mass matrix is P W^-1 P^T.
    Unknowns values = element.zeros();
    for (std::size_t i = 0; i < values.size(); ++i)
      for (std::size_t q = 0; q < values.size(); ++q)
        values[q] += moments[i] * element.projection[i][q];
    for (unsigned int q = 0; q < values.size(); ++q)
      values[q] /= weight_of_u(q);
    return element.projection * values;
  }

  template <int dim>
  CellArray<dim>
  Measure<dim>::source_with(const Unknowns &moments) const
  {
    const Unknowns rate   = apply_inverse_mass(moments);
    CellArray<dim> values = capacities;
    for (unsigned int q = 0; q < values.size(); ++q)
      values[q] *= dot(rate, element.rule[q].values);
    return values;
  }

  template class Measure<1>;
  template class Measure<2>;
  template class Measure<3>;
} // namespace DDG::internal
