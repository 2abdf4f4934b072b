#ifndef ddg_base_points_h
#define ddg_base_points_h

#include <deal.II/base/point.h>

#include <array>
#include <sstream>

#include "dimension.h"

namespace DDG::internal
{
  template <int dim>
  std::array<double, dim>
  as_array(const dealii::Tensor<1, dim> &vector)
  {
    std::array<double, dim> result;
    for (unsigned int d = 0; d < dim; ++d)
      result[d] = vector[d];
    return result;
  }

  template <std::size_t dim>
  dealii::Point<int(dim)>
  as_point(const std::array<double, dim> &array)
  {
    dealii::Point<int(dim)> result;
    for (unsigned int d = 0; d < dim; ++d)
      result[d] = array[d];
    return result;
  }

  /** Without its last coordinates, or with zeros for more. */
  template <int dim, int other_dim>
  dealii::Point<dim>
  resized(const dealii::Tensor<1, other_dim> &point)
  {
    dealii::Point<dim> result;
    for (int d = 0; d < std::min(dim, other_dim); ++d)
      result[d] = point[d];
    return result;
  }

  /** The sum of the components' sizes, which does not underflow as a norm may.
   */
  template <int dim>
  double
  l1_size(const dealii::Tensor<1, dim> &vector)
  {
    double sum = 0.;
    for (unsigned int d = 0; d < dim; ++d)
      sum += std::abs(vector[d]);
    return sum;
  }

  template <int dim>
  std::string
  to_string(const dealii::Point<dim> &point)
  {
    std::ostringstream text;
    text.precision(9);
    for (unsigned int d = 0; d < dim; ++d)
      text << (d == 0 ? "(" : ", ") << point[d];
    return text.str() + ')';
  }
} // namespace DDG::internal

#endif
