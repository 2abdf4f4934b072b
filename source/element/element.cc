#include "element.h"

#include <algorithm>
#include <bitset>
#include <cmath>

#include "base/dimension.h"

namespace DDG::internal
{
  namespace
  {
    template <int dim>
    void
    tabulate(const Element<dim>                &element,
             typename Element<dim>::Subsimplex &simplex)
    {
      for (unsigned int k = 0; k <= dim; ++k)
        {
          const std::bitset<1U << dim> set = simplex.vertex_sets[k];
          for (unsigned int v = 0; v < element.vertices.size(); ++v)
            for (unsigned int d = 0; d < dim && set[v]; ++d)
              simplex.corners[k][d] += element.vertices[v][d] / set.count();
        }

      for (unsigned int node = 0; node < n_nodes<dim>; ++node)
        simplex.at_nodes[node] =
          element.point_at(simplex.node(node), 0.).values;

      for (unsigned int q = 0; q < rule_size<dim>; ++q)
        {
          const SimplexPoint<dim> point = simplex_point<dim>(q);
          simplex.points[q] =
            element.point_at(simplex.position(point.barycentric), point.weight);
        }
    }

    template <int dim>
    AffineFunction<dim>
    barycentric_coordinate(const unsigned int vertex)
    {
      AffineFunction<dim> l = {vertex == 0 ? 1. : 0.};
      for (unsigned int d = 0; d < dim; ++d)
        l.gradient[d] = vertex == 0 ? -1. : vertex == d + 1 ? 1. : 0.;
      return l;
    }

    /** With the Lagrange basis of FE_SimplexDGP. CellDofs puts that of FE_DGQ
     * in the same order. */
    template <int dim>
    Element<dim>
    make_simplex(const unsigned int degree)
    {
      Element<dim> element = {
        in_dimension(dim, "segments", "triangles", "tetrahedra"),
        dim == 1 ? "FE_DGQ" : "FE_SimplexDGP",
        degree};
      element.beta0       = dim < 3 ? 5. : 8.;
      element.least_beta0 = dim < 3 ? 3. : 7.;

      const auto                  l      = barycentric_coordinate<dim>;
      typename Element<dim>::Part itself = {};
      for (unsigned int i = 0; i <= dim; ++i)
        {
          element.vertices.push_back(i == 0 ? Coordinates<dim>() :
                                              l(i).gradient);
          element.basis.push_back(
            {l(i), degree == 1 ? AffineFunction<dim>() : l(i).scaled(2., -1.)});

          auto &facet    = element.facets.emplace_back();
          facet.function = l(opposite_vertex<dim>(i));
          for (unsigned int k = 0; k < dim; ++k)
            facet.vertices[k] = face_vertex<dim>(i, k);

          itself.vertex_sets[i] = 1U << i;
          itself.facets[i]      = i;
        }
      for (unsigned int e = 0; e < n_edges<dim> && degree == 2; ++e)
        element.basis.push_back({l(edge_start(e)).scaled(4.), l(edge_end(e))});
      std::fill_n(element.one.begin(), element.basis.size(), 1.);

      tabulate(element, itself);
      element.parts = {itself};
      element.cover = {itself};
      element.rule.assign(itself.points.begin(), itself.points.end());
      return element;
    }

    /** The orthonormal Legendre polynomials of FE_DGP. */
    std::vector<Mode<2>>
    legendre_basis(const unsigned int degree)
    {
      const double            root_3 = std::sqrt(3.), root_5 = std::sqrt(5.);
      const AffineFunction<2> x = {-root_3, {{2. * root_3, 0.}}},
                              y = {-root_3, {{0., 2. * root_3}}};
      const auto quadratic      = [&](const AffineFunction<2> &z) {
        return Mode<2>{z.scaled(1., -1.), z.scaled(0.5 * root_5, 0.5 * root_5)};
      };
      if (degree == 1)
        return {{}, {x}, {y}};
      return {{}, {x}, quadratic(x), {y}, {x, y}, quadratic(y)};
    }

    Element<2>
    make_parallelogram(const unsigned int degree)
    {
      Element<2> element    = make_simplex<2>(degree);
      element.name          = "quadrilaterals";
      element.fe_name       = "FE_DGP";
      element.vertices      = {{{0., 0.}}, {{1., 0.}}, {{0., 1.}}, {{1., 1.}}};
      element.facets        = {{{0., {{1., 0.}}}, {{2, 0}}},
                               {{1., {{-1., 0.}}}, {{1, 3}}},
                               {{0., {{0., 1.}}}, {{0, 1}}},
                               {{1., {{0., -1.}}}, {{3, 2}}}};
      element.basis         = legendre_basis(degree);
      element.one           = {{1.}};
      element.is_nodal      = false;
      element.n_outer_faces = 1;
      element.has_hanging_nodes = true;

      element.rule.clear();
      for (const SimplexPoint<1> &y : rule_on_faces<2>({}))
        for (const SimplexPoint<1> &x : rule_on_faces<2>({}))
          element.rule.push_back(element.point_at(
            {{x.barycentric[1], y.barycentric[1]}}, x.weight * y.weight));

      element.cover = {{{{0b0001, 0b0010, 0b1000}}},
                       {{{0b0001, 0b1000, 0b0100}}}};
      for (auto &half : element.cover)
        tabulate(element, half);

      // A child has its parent's vertex of the same number.
      element.parts.clear();
      for (const unsigned int facet : {2, 1, 3, 0})
        for (const auto extent :
             {element.whole, element.first_half, element.second_half})
          {
            const auto [start, end]   = element.facets[facet].vertices;
            const unsigned int middle = 1U << start | 1U << end;
            element.parts.push_back(
              {{{{extent == element.second_half ? middle : 1U << start,
                  extent == element.first_half ? middle : 1U << end,
                  0b1111}}},
               {{facet}},
               extent,
               extent == element.first_half ? start : end});
            tabulate(element, element.parts.back());
          }
      return element;
    }
  } // namespace

  template <int dim>
  const std::vector<Element<dim>> &
  Element<dim>::all()
  {
    static const std::vector<Element> shapes = []() {
      std::vector<Element> list;
      for (const unsigned int degree : {2, 1})
        {
          list.push_back(make_simplex<dim>(degree));
          if constexpr (dim == 2)
            list.push_back(make_parallelogram(degree));
        }
      return list;
    }();
    return shapes;
  }

  template <int dim>
  const Element<dim> *
  Element<dim>::find(const unsigned int n_vertices, const unsigned int degree)
  {
    for (const Element &element : all())
      if (element.vertices.size() == n_vertices && element.degree == degree)
        return &element;
    return nullptr;
  }

  template <int dim>
  Coordinates<dim>
  Element<dim>::Subsimplex::node(const unsigned int number) const
  {
    double l[dim + 1] = {};
    l[number <= dim ? number : edge_start(number - dim - 1)] += 0.5;
    l[number <= dim ? number : edge_end(number - dim - 1)] += 0.5;
    return position(l);
  }

  template <int dim>
  std::array<Trace<double>, n_nodes<dim>>
  Element<dim>::traces(const Coordinates<dim> &x,
                       const Coordinates<dim> &direction) const
  {
    std::array<Trace<double>, n_nodes<dim>> result = {};
    for (unsigned int i = 0; i < basis.size(); ++i)
      result[i] = basis[i].trace(x, direction);
    return result;
  }

  template <int dim>
  Unknowns<dim>
  Element<dim>::values_at(const Coordinates<dim> &x) const
  {
    Unknowns<dim> values = {};
    for (unsigned int i = 0; i < basis.size(); ++i)
      values[i] = basis[i].trace(x, {}).value;
    return values;
  }

  template <int dim>
  typename Element<dim>::Point
  Element<dim>::point_at(const Coordinates<dim> &x, const double weight) const
  {
    Point point = {x, weight, {}, {}};
    for (unsigned int d = 0; d < dim; ++d)
      {
        Coordinates<dim> axis = {};
        axis[d]               = 1.;
        const auto along      = traces(x, axis);
        for (unsigned int i = 0; i < basis.size(); ++i)
          {
            point.values[i]       = along[i].value;
            point.gradients[i][d] = along[i].first;
          }
      }
    return point;
  }

  template <int dim>
  typename Element<dim>::PartFace
  Element<dim>::part_on(const unsigned int facet, const Extent extent) const
  {
    for (unsigned int part = 0; part < parts.size(); ++part)
      for (unsigned int face = 0; face < n_outer_faces; ++face)
        if (parts[part].facets[face] == facet && parts[part].extent == extent)
          return {std::uint8_t(part), std::uint8_t(face)};
    return {};
  }

  template class Element<1>;
  template class Element<2>;
  template class Element<3>;
} // namespace DDG::internal
