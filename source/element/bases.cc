#include "bases.h"

#include <cmath>

namespace DDG::internal
{
  namespace
  {
    template <int dim>
    void
    multiply(Mode<dim> &mode, const Mode<dim> &other)
    {
      mode.factors.insert(
        mode.factors.end(), other.factors.begin(), other.factors.end());
    }

    /**
     * The basis of FE_DGQ: products of Lagrange's polynomials on Lobatto's
     * points. On a line CellDofs puts the vertices first, as on other
     * simplices.
     */
    template <int dim>
    void
    add_tensor_basis(Element<dim> &element)
    {
      const std::vector<double> line = lobatto_points(element.degree + 1);
      for (unsigned int i = 0; i < lattice_size<dim>(line.size()); ++i)
        {
          const auto index = lattice_index<dim>(dim > 1 || i == 0 ? i :
                                                i == 1 ? element.degree :
                                                         i - 1,
                                                line.size());
          Mode<dim>        &mode = element.basis.emplace_back();
          Coordinates<dim> &node = element.nodes.emplace_back();
          for (unsigned int d = 0; d < dim; ++d)
            {
              multiply(mode, lagrange_polynomial<dim>(line, index[d], d));
              node[d] = line[index[d]];
            }
        }
    }

    // The orthonormal Legendre polynomials of FE_DGP. On the unit interval that
    // of degree n has the n Gauss points r as its roots:
    //   sqrt(2 n + 1) times the product of (x - r) / (1 - r).
    // Each factor takes the n-th root of the constant.
    template <int dim>
    void
    add_legendre_basis(Element<dim> &element)
    {
      for (unsigned int i = 0; i < lattice_size<dim>(element.degree + 1); ++i)
        {
          const auto index = lattice_index<dim>(i, element.degree + 1);
          if (std::accumulate(index.begin(), index.end(), 0U) > element.degree)
            continue;
          Mode<dim> &mode = element.basis.emplace_back();
          for (unsigned int d = 0; d < dim; ++d)
            for (const SimplexPoint<1> &root : gauss_rule(index[d]))
              {
                const double slope =
                  std::pow(2. * index[d] + 1., 0.5 / index[d]) /
                  root.barycentric[0];
                mode.factors
                  .emplace_back(
                    AffineFunction<dim>{-slope * root.barycentric[1]})
                  .gradient[d] = slope;
              }
        }
    }

    /** That of FE_SimplexDGP, on an even lattice: the vertices, and then the
     * nodes within the edges, the faces and the cell. */
    template <int dim>
    void
    add_simplex_basis(Element<dim> &element)
    {
      const unsigned int k = element.degree;

      // Add the nodes that have a positive whole weight w for each of the
      // vertices, where the weights sum to the degree k. A node's function is
      // the product of (k l - j) / (j + 1) over j < w and over the vertices'
      // barycentric coordinates l.
      const auto add_within = [&](const std::vector<unsigned int> &vertices) {
        for (unsigned int i = 0; i < std::pow(k, vertices.size() - 1); ++i)
          {
            std::array<int, dim + 1> weights = {};
            weights[vertices[0]]             = k;
            for (unsigned int v = 1, rest = i; v < vertices.size();
                 ++v, rest /= k)
              weights[vertices[0]] -= weights[vertices[v]] = rest % k + 1;
            if (weights[vertices[0]] <= 0)
              continue;

            Mode<dim> &mode = element.basis.emplace_back();
            for (unsigned int v = 0; v <= dim; ++v)
              for (int j = 0; j < weights[v]; ++j)
                mode.factors.push_back(barycentric_coordinate<dim>(v).scaled(
                  k / (j + 1.), -j / (j + 1.)));
            Coordinates<dim> &node = element.nodes.emplace_back();
            for (unsigned int d = 0; d < dim; ++d)
              node[d] = double(weights[d + 1]) / k;
          }
      };

      std::vector<unsigned int> all;
      for (unsigned int v = 0; v <= dim; ++v)
        add_within({all.emplace_back(v)});
      for (unsigned int e = 0; e < n_edges<dim>; ++e)
        add_within({edge_start(e), edge_end(e)});
      for (unsigned int f = 0; f <= dim && dim == 3; ++f)
        add_within(element.facets[f].vertices);
      add_within(all);
    }
  } // namespace

  template <int dim>
  void
  add_basis(Element<dim> &element)
  {
    if (element.family == Family::complete)
      add_legendre_basis(element);
    else if (element.family == Family::tensor || dim == 1)
      add_tensor_basis(element);
    else
      add_simplex_basis(element);
    element.one = Unknowns(element.basis.size(), element.is_nodal() ? 1. : 0.);
    element.one[0] = 1.;
  }

  template void
  add_basis(Element<1> &);
  template void
  add_basis(Element<2> &);
  template void
  add_basis(Element<3> &);
} // namespace DDG::internal
