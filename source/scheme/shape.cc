#include "shape.h"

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
    tabulate(const Shape<dim> &shape, typename Shape<dim>::Subsimplex &simplex)
    {
      for (unsigned int k = 0; k <= dim; ++k)
        {
          const std::bitset<1U << dim> set = simplex.vertex_sets[k];
          for (unsigned int v = 0; v < shape.vertices.size(); ++v)
            for (unsigned int d = 0; d < dim && set[v]; ++d)
              simplex.corners[k][d] += shape.vertices[v][d] / set.count();
        }

      for (unsigned int node = 0; node < n_nodes<dim>; ++node)
        simplex.at_nodes[node] = shape.point_at(simplex.node(node), 0.).values;

      for (unsigned int q = 0; q < rule_size<dim>; ++q)
        {
          const SimplexPoint<dim> point = simplex_point<dim>(q);
          simplex.points[q] =
            shape.point_at(simplex.position(point.barycentric), point.weight);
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
    Shape<dim>
    make_simplex(const unsigned int degree)
    {
      Shape<dim> shape = {
        in_dimension(dim, "segments", "triangles", "tetrahedra"),
        dim == 1 ? "FE_DGQ" : "FE_SimplexDGP",
        degree};
      shape.beta0       = dim < 3 ? 5. : 8.;
      shape.least_beta0 = dim < 3 ? 3. : 7.;

      const auto                l      = barycentric_coordinate<dim>;
      typename Shape<dim>::Part itself = {};
      for (unsigned int i = 0; i <= dim; ++i)
        {
          shape.vertices.push_back(i == 0 ? Coordinates<dim>() : l(i).gradient);
          shape.basis.push_back(
            {l(i), degree == 1 ? AffineFunction<dim>() : l(i).scaled(2., -1.)});

          auto &facet    = shape.facets.emplace_back();
          facet.function = l(opposite_vertex<dim>(i));
          for (unsigned int k = 0; k < dim; ++k)
            facet.vertices[k] = face_vertex<dim>(i, k);

          itself.vertex_sets[i] = 1U << i;
          itself.facets[i]      = i;
        }
      for (unsigned int e = 0; e < n_edges<dim> && degree == 2; ++e)
        shape.basis.push_back({l(edge_start(e)).scaled(4.), l(edge_end(e))});
      std::fill_n(shape.one.begin(), shape.basis.size(), 1.);

      tabulate(shape, itself);
      shape.parts = {itself};
      shape.cover = {itself};
      shape.rule.assign(itself.points.begin(), itself.points.end());
      return shape;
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

    Shape<2>
    make_parallelogram(const unsigned int degree)
    {
      Shape<2> shape      = make_simplex<2>(degree);
      shape.name          = "quadrilaterals";
      shape.element       = "FE_DGP";
      shape.vertices      = {{{0., 0.}}, {{1., 0.}}, {{0., 1.}}, {{1., 1.}}};
      shape.facets        = {{{0., {{1., 0.}}}, {{2, 0}}},
                             {{1., {{-1., 0.}}}, {{1, 3}}},
                             {{0., {{0., 1.}}}, {{0, 1}}},
                             {{1., {{0., -1.}}}, {{3, 2}}}};
      shape.basis         = legendre_basis(degree);
      shape.one           = {{1.}};
      shape.is_nodal      = false;
      shape.n_outer_faces = 1;
      shape.has_hanging_nodes = true;

      shape.rule.clear();
      for (const SimplexPoint<1> &y : rule_on_faces<2>({}))
        for (const SimplexPoint<1> &x : rule_on_faces<2>({}))
          shape.rule.push_back(shape.point_at(
            {{x.barycentric[1], y.barycentric[1]}}, x.weight * y.weight));

      shape.cover = {{{{0b0001, 0b0010, 0b1000}}},
                     {{{0b0001, 0b1000, 0b0100}}}};
      for (auto &half : shape.cover)
        tabulate(shape, half);

      // A child has its parent's vertex of the same number.
      shape.parts.clear();
      for (const unsigned int facet : {2, 1, 3, 0})
        for (const auto extent :
             {shape.whole, shape.first_half, shape.second_half})
          {
            const auto [start, end]   = shape.facets[facet].vertices;
            const unsigned int middle = 1U << start | 1U << end;
            shape.parts.push_back(
              {{{{extent == shape.second_half ? middle : 1U << start,
                  extent == shape.first_half ? middle : 1U << end,
                  0b1111}}},
               {{facet}},
               extent,
               extent == shape.first_half ? start : end});
            tabulate(shape, shape.parts.back());
          }
      return shape;
    }
  } // namespace

  template <int dim>
  const std::vector<Shape<dim>> &
  Shape<dim>::all()
  {
    static const std::vector<Shape> shapes = []() {
      std::vector<Shape> list;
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
  const Shape<dim> *
  Shape<dim>::find(const unsigned int n_vertices, const unsigned int degree)
  {
    for (const Shape &shape : all())
      if (shape.vertices.size() == n_vertices && shape.degree == degree)
        return &shape;
    return nullptr;
  }

  template <int dim>
  Coordinates<dim>
  Shape<dim>::Subsimplex::node(const unsigned int number) const
  {
    double l[dim + 1] = {};
    l[number <= dim ? number : edge_start(number - dim - 1)] += 0.5;
    l[number <= dim ? number : edge_end(number - dim - 1)] += 0.5;
    return position(l);
  }

  template <int dim>
  std::array<Trace<double>, n_nodes<dim>>
  Shape<dim>::traces(const Coordinates<dim> &x,
                     const Coordinates<dim> &direction) const
  {
    std::array<Trace<double>, n_nodes<dim>> result = {};
    for (unsigned int i = 0; i < basis.size(); ++i)
      result[i] = basis[i].trace(x, direction);
    return result;
  }

  template <int dim>
  Unknowns<dim>
  Shape<dim>::values_at(const Coordinates<dim> &x) const
  {
    Unknowns<dim> values = {};
    for (unsigned int i = 0; i < basis.size(); ++i)
      values[i] = basis[i].trace(x, {}).value;
    return values;
  }

  template <int dim>
  typename Shape<dim>::Point
  Shape<dim>::point_at(const Coordinates<dim> &x, const double weight) const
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
  typename Shape<dim>::PartFace
  Shape<dim>::part_on(const unsigned int facet, const Extent extent) const
  {
    for (unsigned int part = 0; part < parts.size(); ++part)
      for (unsigned int face = 0; face < n_outer_faces; ++face)
        if (parts[part].facets[face] == facet && parts[part].extent == extent)
          return {std::uint8_t(part), std::uint8_t(face)};
    return {};
  }

  template class Shape<1>;
  template class Shape<2>;
  template class Shape<3>;
} // namespace DDG::internal
