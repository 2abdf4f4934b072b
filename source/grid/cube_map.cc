#include "cube_map.h"

#include "element/bases.h"

namespace DDG::internal
{
  namespace
  {
    /** For each degree, the matrix from values at Lobatto's points to the
     * coefficients of the powers. */
    const DenseMatrix &
    to_powers(const unsigned int degree)
    {
      static const std::vector<DenseMatrix> matrices = []() {
        std::vector<DenseMatrix> all(1);
        for (unsigned int n = 2; n <= CubeMap<2>::highest_degree + 1; ++n)
          {
            const std::vector<double> line = lobatto_points(n);
            DenseMatrix               powers(n, n);
            for (unsigned int k = 0; k < n * n; ++k)
              powers[k / n][k % n] = std::pow(line[k / n] - 0.5, k % n);
            all.push_back(powers.inverse());
          }
        return all;
      }();
      return matrices[degree];
    }
  } // namespace

  template <int dim>
  CubeMap<dim>::CubeMap(const unsigned int              degree,
                        std::vector<dealii::Point<dim>> given)
    : degree(degree)
    , points(std::move(given))
  {
    for (const dealii::Point<dim> &x : points)
      reach = std::max(reach, coefficients.emplace_back(x - points[0]).norm());

    const unsigned int n      = degree + 1;
    const DenseMatrix &matrix = to_powers(degree);
    // The map is a tensor product, so its values are turned into coefficients
    // along one axis after the other.
    for (unsigned int stride = 1; stride < points.size(); stride *= n)
      {
        std::vector<dealii::Tensor<1, dim>> next(points.size());
        for (unsigned int i = 0; i < next.size(); ++i)
          for (unsigned int own = i / stride % n, k = 0; k < n; ++k)
            next[i] +=
              matrix[own][k] * coefficients[i - own * stride + k * stride];
        coefficients = std::move(next);
      }

    // The Jacobian's determinant has the degree dim * degree - 1 in each
    // coordinate, so this rule gives the exact volume.
    const SimplexRule<1> line = gauss_rule((dim * degree + 1) / 2);
    for (unsigned int q = 0; q < lattice_size<dim>(line.size()); ++q)
      {
        const auto       index = lattice_index<dim>(q, line.size());
        Coordinates<dim> x;
        double           weight = 1.;
        for (unsigned int d = 0; d < dim; ++d)
          {
            x[d] = line[index[d]].barycentric[1];
            weight *= line[index[d]].weight;
          }
        volume += weight * determinant(jacobian(x));
      }
  }

  template <int dim>
  dealii::Tensor<1, dim>
  CubeMap<dim>::derivative(const Coordinates<dim> &x,
                           const unsigned int      axis) const
  {
    // Along each axis: the powers of x - 1/2, or their derivatives.
    double factors[3][highest_degree + 1];
    factors[1][0] = factors[2][0] = 1.;
    for (unsigned int d = 0; d < dim; ++d)
      {
        double power = 1., lower = 0.;
        for (unsigned int i = 0; i <= degree; ++i)
          {
            factors[d][i] = d == axis ? i * lower : power;
            lower         = std::exchange(power, power * (x[d] - 0.5));
          }
      }

    dealii::Tensor<1, dim> sum;
    auto                   coefficient = coefficients.begin();
    for (unsigned int k = 0; k <= (dim > 2 ? degree : 0); ++k)
      for (unsigned int j = 0; j <= (dim > 1 ? degree : 0); ++j)
        for (unsigned int i = 0; i <= degree; ++i)
          sum +=
            (factors[2][k] * factors[1][j] * factors[0][i]) * *coefficient++;
    return sum;
  }

  template <int dim>
  dealii::Tensor<2, dim>
  CubeMap<dim>::jacobian(const Coordinates<dim> &x) const
  {
    dealii::Tensor<2, dim> columns;
    for (unsigned int d = 0; d < dim; ++d)
      columns[d] = derivative(x, d);
    return transpose(columns);
  }

  // The scheme divides by the determinant only at its rules' points, so it may
  // vanish at a vertex. So it does where two edges of one cell lie along a
  // smooth boundary.
  template <int dim>
  bool
  CubeMap<dim>::is_tangled() const
  {
    // Look at the points of the finest rule, in the cell and on its faces. The
    // last two indices along an axis stand for its ends.
    const SimplexRule<1> line = gauss_rule(internal::highest_degree + 1);
    for (unsigned int q = 0; q < lattice_size<dim>(line.size() + 2); ++q)
      {
        const auto       index = lattice_index<dim>(q, line.size() + 2);
        Coordinates<dim> x;
        unsigned int     n_ends = 0;
        for (unsigned int d = 0; d < dim; ++d)
          {
            n_ends += index[d] < line.size() ? 0 : 1;
            x[d] = index[d] < line.size() ? line[index[d]].barycentric[1] :
                                            double(index[d] - line.size());
          }
        if (n_ends <= 1 && !(determinant(jacobian(x)) > 0.))
          return true;
      }
    return false;
  }

  template class CubeMap<1>;
  template class CubeMap<2>;
  template class CubeMap<3>;
} // namespace DDG::internal
