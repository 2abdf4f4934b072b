#include "basis_tables.h"

#include "element/bases.h"
#include "element/polynomial.h"

namespace DDG::internal::tabled
{
  namespace
  {
    /**
     * The matrix that takes x to x - x_0 one, followed by a row for x_0. @p one
     * holds the coefficients of the constant 1.
     */
    DenseMatrix
    variation_of(const Unknowns &one)
    {
      DenseMatrix matrix(one.size() + 1, one.size());
      for (std::size_t i = 1; i < one.size(); ++i)
        {
          matrix[i][i] = 1.;
          matrix[i][0] = -one[i];
        }
      matrix[one.size()][0] = 1.;
      return matrix;
    }

    /** Add the tables that apply a matrix for one @p line of a tensor element
     * along each coordinate. Some @p n_passed further rows pass through. */
    template <int dim>
    void
    add_along_each_axis(const DenseMatrix &line,
                        const std::size_t  n_passed,
                        Chain             &chain)
    {
      const std::size_t m = line.n_rows, n = lattice_size<dim>(m);
      for (std::size_t stride = 1; stride < n; stride *= m)
        {
          DenseMatrix matrix(n + n_passed, n + n_passed);
          for (std::size_t i = 0; i < n; ++i)
            for (std::size_t own = i / stride % m, k = 0; k < m; ++k)
              matrix[i][i - own * stride + k * stride] = line[own][k];
          for (std::size_t i = n; i < matrix.n_rows; ++i)
            matrix[i][i] = 1.;
          chain.add(matrix);
        }
    }

    /**
     * The matrix [rest, one], which adds back the constant that variation_of()
     * has put into the last row.
     */
    DenseMatrix
    with_constant(const DenseMatrix &rest, const Unknowns &one)
    {
      DenseMatrix matrix(rest.n_rows, rest.n_columns + 1);
      for (std::size_t i = 0; i < rest.n_rows; ++i)
        *std::copy_n(rest[i], rest.n_columns, matrix[i]) = one[i];
      return matrix;
    }

    DenseMatrix
    identity(const std::size_t n)
    {
      DenseMatrix matrix(n, n);
      for (std::size_t i = 0; i < n; ++i)
        matrix[i][i] = 1.;
      return matrix;
    }

    /**
     * Fills the chains of a tensor element, one coordinate at a time. Returns
     * its modes: Lagrange's polynomials at the Gauss points, in which the mass
     * matrix is the diagonal of the rule's weights.
     */
    template <int dim>
    std::vector<Mode<dim>>
    add_tensor_chains(const Element<dim> &element, BasisTables &tables)
    {
      const std::vector<double> nodes = lobatto_points(element.degree + 1);
      std::vector<double>       points;
      std::vector<Mode<1>>      basis;
      for (const SimplexPoint<1> &point : gauss_rule(nodes.size()))
        {
          points.push_back(point.barycentric[1]);
          basis.push_back(lagrange_polynomial<1>(nodes, basis.size()));
        }
      DenseMatrix to_points(nodes.size(), nodes.size());
      for (std::size_t q = 0; q < points.size(); ++q)
        for (std::size_t i = 0; i < basis.size(); ++i)
          to_points[q][i] = basis[i]({{points[q]}});
      DenseMatrix from_points = to_points.inverse();

      add_along_each_axis<dim>(to_points, 1, tables.to_modes);
      add_along_each_axis<dim>(
        BernsteinForm(basis, true, element.degree).from_unknowns,
        0,
        tables.to_bernstein);
      add_along_each_axis<dim>(from_points, 1, tables.from_values);
      tables.from_values.add(
        with_constant(identity(element.basis.size()), element.one));
      for (std::size_t q = 0; q < points.size(); ++q)
        for (std::size_t i = 0; i < basis.size(); ++i)
          from_points[i][q] /= gauss_rule(points.size())[q].weight;
      add_along_each_axis<dim>(from_points, 0, tables.from_moments);

      std::vector<Mode<dim>> modes(element.basis.size());
      for (unsigned int i = 0; i < modes.size(); ++i)
        for (unsigned int d = 0; d < dim; ++d)
          for (const auto &factor :
               lagrange_polynomial<dim>(
                 points, lattice_index<dim>(i, points.size())[d], d)
                 .factors)
            modes[i].factors.push_back(factor);
      return modes;
    }

    // Fills the chains of any other element with whole matrices. A quadratic is
    // enclosed by its Bernstein coefficients on the simplices that cover the
    // cell.
    template <int dim>
    void
    add_dense_chains(const Element<dim> &element, BasisTables &tables)
    {
      const Measure<dim> &measure = Measure<dim>::uniform(element);
      const std::size_t   n       = element.basis.size();
      DenseMatrix         inverse_mass(n, n),
        on_cover(element.cover.size() * n_nodes<dim>, n);
      for (std::size_t i = 0; i < n; ++i)
        {
          Polynomial<dim> unit(measure);
          unit.unknowns[i] = 1.;
          std::copy_n(measure.apply_inverse_mass(unit.unknowns).begin(),
                      n,
                      inverse_mass[i]);
          for (std::size_t k = 0; k < on_cover.n_rows; ++k)
            {
              const Bernstein<double, dim> b =
                to_bernstein(unit.on(element.cover[k / n_nodes<dim>]));
              const std::size_t node = k % n_nodes<dim>;
              on_cover[k][i] =
                node <= dim ? b.vertex[node] : b.edge[node - dim - 1];
            }
        }
      tables.from_moments.add(inverse_mass);
      tables.from_values.add(with_constant(element.projection, element.one));
      tables.to_bernstein.add(
        element.is_quadratic() ? on_cover : element.bernstein.from_unknowns);
    }

    /** The @p modes at some points: a row for the values, and @p n_slopes for
     * the derivatives. */
    template <int dim>
    class ModesAt
    {
    public:
      ModesAt(const std::vector<Mode<dim>> &modes, const std::size_t n_slopes)
        : modes(modes)
        , n_slopes(n_slopes)
      {
      }

      void
      add(const Coordinates<dim> &x, const double weight)
      {
        weights.push_back(weight);
        // A mode gives only derivatives along a line. The mixed one is the
        // second derivative along (e_d + e_e) / 2, less that along (e_d - e_e)
        // / 2.
        const auto along = [&](const Mode<dim>   &mode,
                               const unsigned int d,
                               const unsigned int e,
                               const double       sign) {
          Coordinates<dim> direction = {};
          direction[d] += 0.5;
          direction[e] += 0.5 * sign;
          return mode.trace(x, direction);
        };
        for (const Mode<dim> &mode : modes)
          {
            std::vector<double> &own = entries.emplace_back(1, mode(x));
            for (unsigned int d = 0; d < dim; ++d)
              own.push_back(along(mode, d, d, 1.).first);
            for (unsigned int d = 0; d < dim && n_slopes > dim; ++d)
              for (unsigned int e = 0; e <= d; ++e)
                own.push_back(along(mode, d, e, 1.).second -
                              along(mode, d, e, -1.).second);
          }
      }

      /** The rows from the @p first of each point, @p n in all. */
      DenseMatrix
      rows(const std::size_t first,
           const std::size_t n,
           const bool        is_weighted = false) const
      {
        DenseMatrix matrix(weights.size() * n, modes.size());
        for (std::size_t k = 0; k < matrix.n_rows; ++k)
          for (std::size_t i = 0; i < modes.size(); ++i)
            matrix[k][i] = (is_weighted ? weights[k / n] : 1.) *
                           entries[k / n * modes.size() + i][first + k % n];
        return matrix;
      }

      Table
      values() const
      {
        return Table(with_constant(rows(0, 1), Unknowns(weights.size(), 1.)));
      }

      Table
      test(const std::size_t first, const std::size_t n) const
      {
        // A mode that vanishes at all points has only noise, which its own row
        // would not show.
        DenseMatrix matrix = rows(first, n, true);
        matrix.drop_noise();
        return Table(matrix.transposed());
      }

      std::vector<double> weights;

    private:
      const std::vector<Mode<dim>>    &modes;
      const std::size_t                n_slopes;
      std::vector<std::vector<double>> entries;
    };
  } // namespace

  template <int dim>
  BasisTables::BasisTables(const Element<dim> &element, const Scheme &scheme)
    : n_slopes(dim + (element.has_proof() ? n_edges<dim> : 0))
  {
    to_modes.add(variation_of(element.one));
    to_bernstein.add(variation_of(element.one));
    from_values.add(variation_of(Unknowns(element.rule.size(), 1.)));
    std::vector<Mode<dim>> modes = element.basis;
    if (element.family == Family::tensor)
      modes = add_tensor_chains(element, *this);
    else
      add_dense_chains(element, *this);

    ModesAt<dim> inside(modes, dim);
    for (const auto &point : element.rule)
      inside.add(point.x, point.weight);
    values         = inside.values();
    gradients      = Table(inside.rows(1, dim));
    test_values    = inside.test(0, 1);
    test_gradients = inside.test(1, dim);
    DenseMatrix weights(1, inside.weights.size());
    std::copy(inside.weights.begin(), inside.weights.end(), weights[0]);
    mean = Table(with_constant(weights * inside.rows(0, 1), Unknowns(1, 1.)));

    for (const auto &part : element.parts)
      for (unsigned int f = 0; f < element.n_outer_faces; ++f)
        {
          ModesAt<dim> on_face(modes, n_slopes);
          for (const auto &point : element.rule_on_faces(scheme))
            on_face.add(part.position_on(f, point), point.weight);
          faces.push_back({on_face.values(),
                           Table(on_face.rows(1, n_slopes)),
                           on_face.test(0, 1 + n_slopes),
                           on_face.test(0, 1)});
          // The values lie among the slopes' rows, which this table skips.
          for (std::uint32_t &column : faces.back().test_values.columns)
            column *= 1 + n_slopes;
        }
  }

  template BasisTables::BasisTables(const Element<1> &, const Scheme &);
  template BasisTables::BasisTables(const Element<2> &, const Scheme &);
  template BasisTables::BasisTables(const Element<3> &, const Scheme &);
} // namespace DDG::internal::tabled
