#include "measure.h"

#include <numeric>

namespace DDG::internal
{
  namespace
  {
    // What the rule's rounding leaves of an exact zero.
    template <std::size_t n>
    void
    drop_noise(std::array<double, n> &row)
    {
      double largest = 0.;
      for (const double entry : row)
        largest = std::max(largest, std::abs(entry));
      for (double &entry : row)
        if (std::abs(entry) < 4e-15 * largest)
          entry = 0.;
    }
  } // namespace

  template <int dim>
  Measure<dim>::Measure(const Element<dim>        &element,
                        const std::vector<double> &density,
                        const std::vector<double> &capacity)
    : element(element)
  {
    for (unsigned int q = 0; q < element.rule.size(); ++q)
      {
        capacities[q] = capacity.empty() ? 1. : capacity[q];
        densities[q]  = density.empty() ? 1. : density[q];
        is_even       = is_even && capacities[q] == capacities[0] &&
                  densities[q] == densities[0];
        add_point(element.rule[q], weight_of_u(q));
      }

    // The weights sum to one only to round-off.
    double plain = 0.;
    for (const auto &point : element.rule)
      plain += point.weight;
    for (double &mean : means)
      mean /= total;
    total /= plain;
    drop_noise(means);
    for (unsigned int i = 0; i < element.basis.size(); ++i)
      {
        drop_noise(mass[i]);
        if (element.one[i] == 1. && means[i] > means[base])
          base = i;
      }
    invert();
  }

  template <int dim>
  void
  Measure<dim>::add_point(const typename Element<dim>::Point &point,
                          const double                        share)
  {
    total += share;
    for (unsigned int i = 0; i < element.basis.size(); ++i)
      {
        means[i] += share * point.values[i];
        for (unsigned int j = 0; j < element.basis.size(); ++j)
          mass[i][j] += share * (point.values[i] * point.values[j]);
      }

    const auto linear = [&](const unsigned int i) {
      return i == 0 ? 1. : point.x[i - 1];
    };
    for (unsigned int i = 0; i <= dim; ++i)
      for (unsigned int j = 0; j <= dim; ++j)
        linear_mass[i][j] += share * (linear(i) * linear(j));
  }

  template <int dim>
  void
  Measure<dim>::invert()
  {
    for (const auto &row : orthonormal_rows(mass, element.basis.size()))
      for (unsigned int i = 0; i < element.basis.size(); ++i)
        for (unsigned int j = 0; j < element.basis.size(); ++j)
          inverse_mass[i][j] += row[i] * row[j];

    const SmallMatrix<dim + 1> rows = orthonormal_rows(linear_mass);
    for (unsigned int i = 0; i <= dim; ++i)
      {
        orthonormal_linears[i].constant = rows[i][0];
        std::copy_n(&rows[i][1], dim, orthonormal_linears[i].gradient.begin());
      }
  }

  template <int dim>
  const Measure<dim> &
  Measure<dim>::uniform(const Element<dim> &element)
  {
    static const std::vector<Element<dim>> &shapes = Element<dim>::all();
    static const std::vector<Measure> measures(shapes.begin(), shapes.end());
    return measures[&element - shapes.data()];
  }

  template <int dim>
  double
  Measure<dim>::mean(const Unknowns<dim> &u) const
  {
    double sum = 0.;
    for (unsigned int i = 0; i < u.size(); ++i)
      sum += means[i] * (u[i] - u[base] * element.one[i]);
    return u[base] + sum;
  }

  template <int dim>
  Unknowns<dim>
  Measure<dim>::apply_inverse_mass(const Unknowns<dim> &moments) const
  {
    Unknowns<dim> u = {};
    for (unsigned int i = 0; i < u.size(); ++i)
      for (unsigned int j = 0; j < u.size(); ++j)
        u[i] += inverse_mass[i][j] * moments[j];
    return u;
  }

  template <int dim>
  std::array<double, most_cell_points<dim>>
  Measure<dim>::source_with(const Unknowns<dim> &moments) const
  {
    const Unknowns<dim> rate = apply_inverse_mass(moments);
    std::array<double, most_cell_points<dim>> values = {};
    for (unsigned int q = 0; q < element.rule.size(); ++q)
      values[q] =
        capacities[q] *
        std::inner_product(
          rate.begin(), rate.end(), element.rule[q].values.begin(), 0.);
    return values;
  }

  template class Measure<1>;
  template class Measure<2>;
  template class Measure<3>;
} // namespace DDG::internal
