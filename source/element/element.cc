#include "element.h"

#include <cmath>
#include <mutex>
#include <optional>

#include "base/dimension.h"
#include "bases.h"

namespace DDG::internal
{
  namespace
  {
    template <int dim>
    void
    add_simplex_shape(Element<dim> &element)
    {
      const unsigned int k = element.degree;
      element.name = in_dimension(dim, "segments", "triangles", "tetrahedra");
      element.fe_name        = dim == 1 ? "FE_DGQ" : "FE_SimplexDGP";
      element.face_rule      = rule_for_products<dim - 1>(k);
      element.trace_constant = (k + 1.) * (k + dim) / dim;

      typename Element<dim>::Part itself = {{}, {}, element.whole};
      for (unsigned int i = 0; i <= dim; ++i)
        {
          itself.facets[i]  = i;
          itself.corners[i] = element.vertices.emplace_back(
            i == 0 ? Coordinates<dim>() :
                     barycentric_coordinate<dim>(i).gradient);

          auto &facet    = element.facets.emplace_back();
          facet.function = barycentric_coordinate<dim>(opposite_vertex<dim>(i));
          for (unsigned int corner = 0; corner < dim; ++corner)
            facet.vertices.push_back(face_vertex<dim>(i, corner));
        }
      element.parts = {itself};
      element.cover = {itself};
    }

    template <int dim>
    Coordinates<dim>
    halfway(Coordinates<dim> a, const Coordinates<dim> &b)
    {
      for (unsigned int d = 0; d < dim; ++d)
        a[d] = 0.5 * (a[d] + b[d]);
      return a;
    }

    /**
     * Add the parts that join a cube's centre to one @p facet, or to the piece
     * of it that a @p child touches. A child lies at its parent's vertex of the
     * same number.
     */
    template <int dim>
    void
    add_parts(Element<dim>      &element,
              const unsigned int facet,
              const unsigned int child)
    {
      std::vector<Coordinates<dim>> around;
      for (const unsigned int v : element.facets[facet].vertices)
        around.push_back(
          child == element.whole ?
            element.vertices[v] :
            halfway<dim>(element.vertices[v], element.vertices[child]));

      for (unsigned int k = 0; k < element.n_faces_on_facet; ++k)
        {
          typename Element<dim>::Part part = {{}, {{facet}}, child};
          part.corners[dim - 1] =
            halfway<dim>(around[0], around[around.size() / 2]);
          part.corners[0] = around[k];
          part.corners[1] = around[(k + 1) % around.size()];
          part.corners[dim].fill(0.5);
          part.share =
            1. / double(element.facets.size() * element.n_faces_on_facet *
                        (child == element.whole ? 1 : around.size()));
          element.parts.push_back(part);
        }
    }

    template <int dim>
    void
    add_cube_shape(Element<dim> &element)
    {
      using Lists          = std::vector<std::vector<unsigned int>>;
      const unsigned int k = element.degree;
      element.name         = dim == 2 ? "quadrilaterals" : "hexahedra";
      element.fe_name = element.family == Family::tensor ? "FE_DGQ" : "FE_DGP";
      element.n_outer_faces    = 1;
      element.n_faces_on_facet = dim == 2 ? 1 : 4;
      element.trace_constant   = (k + 1.) * (k + 1.);

      for (unsigned int v = 0; v < lattice_size<dim>(2); ++v)
        {
          const auto index = lattice_index<dim>(v, 2);
          std::copy(index.begin(),
                    index.end(),
                    element.vertices.emplace_back().begin());
        }
      for (const auto &vertices : dim == 2 ?
                                    Lists{{2, 0}, {1, 3}, {0, 1}, {3, 2}} :
                                    Lists{{0, 2, 6, 4},
                                          {1, 5, 7, 3},
                                          {0, 4, 5, 1},
                                          {2, 3, 7, 6},
                                          {0, 1, 3, 2},
                                          {4, 6, 7, 5}})
        {
          const std::size_t f = element.facets.size();
          element.facets.push_back({{double(f % 2)}, vertices});
          element.facets[f].function.gradient[f / 2] = f % 2 == 0 ? 1. : -1.;
        }

      // One simplex for each way along the edges to the opposite vertex.
      const Lists ways = dim == 2 ? Lists{{0, 1, 3}, {0, 3, 2}} :
                                    Lists{{0, 1, 3, 7},
                                          {0, 3, 2, 7},
                                          {0, 2, 6, 7},
                                          {0, 6, 4, 7},
                                          {0, 4, 5, 7},
                                          {0, 5, 1, 7}};
      for (const auto &way : ways)
        {
          auto &simplex = element.cover.emplace_back();
          simplex.share = 1. / double(ways.size());
          for (unsigned int i = 0; i <= dim; ++i)
            simplex.corners[i] = element.vertices[way[i]];
        }

      // This order runs around a quadrilateral. It seeds samples, so it must
      // stay.
      for (const unsigned int facet : {2, 1, 3, 0, 4, 5})
        if (facet < element.facets.size())
          {
            add_parts(element, facet, element.whole);
            for (const unsigned int child : element.facets[facet].vertices)
              add_parts(element, facet, child);
          }
    }

    // Add the cell's rule, a cube's rule on faces, and the projection
    //   (V^T W V)^-1 V^T W
    // for the basis's values V and the weights W.
    template <int dim>
    void
    add_rules(Element<dim> &element)
    {
      if (!element.is_cube())
        for (const SimplexPoint<dim> &point :
             rule_for_products<dim>(element.degree))
          element.rule.push_back(element.point_at(
            element.cover[0].position(point.barycentric), point.weight));
      else if constexpr (dim > 1)
        {
          const SimplexRule<1> line = element.has_proof() ?
                                        rule_for_products<1>(2) :
                                        gauss_rule(element.degree + 1);
          for (unsigned int q = 0; q < lattice_size<dim>(line.size()); ++q)
            {
              Coordinates<dim> x;
              double           weight = 1.;
              const auto       index  = lattice_index<dim>(q, line.size());
              for (unsigned int d = 0; d < dim; ++d)
                {
                  x[d] = line[index[d]].barycentric[1];
                  weight *= line[index[d]].weight;
                }
              element.rule.push_back(element.point_at(x, weight));
            }
          if constexpr (dim == 2)
            element.face_rule = line;
          else
            element.face_rule = quarter_of_gauss_rule(line.size());
        }

      DenseMatrix values(element.rule.size(), element.basis.size()),
        tests(values.n_columns, values.n_rows);
      for (std::size_t q = 0; q < values.n_rows; ++q)
        for (std::size_t i = 0; i < values.n_columns; ++i)
          tests[i][q] =
            element.rule[q].weight * (values[q][i] = element.rule[q].values[i]);
      element.projection = (tests * values).inverse() * tests;
    }

    /**
     * Fill in `points_beyond`. A neighbour runs around a face the other way, so
     * each point is matched with the one that has its coordinates in that
     * order.
     */
    template <int dim>
    void
    match_face_points(Element<dim> &element)
    {
      const SimplexRule<dim - 1> &rule = element.face_rule;
      for (unsigned int first = 0; first <= dim; ++first)
        for (const auto &point : rule)
          {
            const auto distance = [&](const SimplexPoint<dim - 1> &other) {
              double sum = 0.;
              for (unsigned int k = 0; k < dim; ++k)
                sum += std::abs(
                  point.barycentric[k] -
                  other
                    .barycentric[first == dim ? k : (first + dim - k) % dim]);
              return sum;
            };
            element.points_beyond[first].push_back(
              std::min_element(rule.begin(),
                               rule.end(),
                               [&](const auto &a, const auto &b) {
                                 return distance(a) < distance(b);
                               }) -
              rule.begin());
          }
    }

    /**
     * Set the default and the least stable weight of the jump. Without the
     * proof, the penalty must outweigh the trace of a gradient, which grows
     * with the square of the degree. The factors were found from the spectra on
     * distorted meshes.
     */
    template <int dim>
    void
    choose_penalty(Element<dim> &element)
    {
      const double k = element.degree;
      if (element.has_proof())
        std::tie(element.beta0, element.least_beta0) =
          dim < 3 ? std::pair(5., 3.) : std::pair(8., 7.);
      else if (element.is_cube() || dim == 1)
        std::tie(element.beta0, element.least_beta0) =
          std::pair((k + 1.) * (k + 1.), 0.5 * k * (k + 1.));
      else
        std::tie(element.beta0, element.least_beta0) =
          std::pair(1.25 * k * (k + dim - 1.), 0.75 * k * (k + dim - 1.));
    }

    template <int dim>
    Element<dim>
    make_element(const Family       family,
                 const unsigned int degree,
                 const unsigned int number)
    {
      Element<dim> element = {family, degree, number};
      if (!element.is_cube())
        add_simplex_shape(element);
      else if constexpr (dim > 1)
        add_cube_shape(element);
      add_basis(element);
      add_rules(element);
      match_face_points(element);
      choose_penalty(element);

      for (auto &simplex : element.cover)
        for (unsigned int node = 0; node < n_nodes<dim>; ++node)
          simplex.at_nodes.push_back(element.values_at(simplex.node(node)));
      if (!element.is_quadratic())
        element.bernstein = {element.basis, element.is_cube(), degree};
      return element;
    }
  } // namespace

  template <int dim>
  const Element<dim> &
  Element<dim>::get(const Family family, const unsigned int degree)
  {
    static std::array<std::once_flag, n_elements>         is_made;
    static std::array<std::optional<Element>, n_elements> all;

    const unsigned int number = unsigned(family) * highest_degree + degree - 1;
    std::call_once(is_made.at(number), [&]() {
      all[number].emplace(make_element<dim>(family, degree, number));
    });
    return *all[number];
  }

  template <int dim>
  const SimplexRule<dim - 1> &
  Element<dim>::rule_on_faces(const Scheme &scheme) const
  {
    if (scheme.face_length != FaceLength::ray)
      return face_rule;
    static const Rule<dim - 1> given = internal::rule_on_faces<dim>(scheme);
    static const SimplexRule<dim - 1> two_points(given.begin(), given.end());
    return two_points;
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
  BasisArray<Trace<double>>
  Element<dim>::traces(const Coordinates<dim> &x,
                       const Coordinates<dim> &direction) const
  {
    BasisArray<Trace<double>> result(basis.size());
    for (unsigned int i = 0; i < basis.size(); ++i)
      result[i] = basis[i].trace(x, direction);
    return result;
  }

  template <int dim>
  Unknowns
  Element<dim>::values_at(const Coordinates<dim> &x) const
  {
    Unknowns values = zeros();
    for (unsigned int i = 0; i < basis.size(); ++i)
      values[i] = basis[i](x);
    return values;
  }

  template <int dim>
  typename Element<dim>::Point
  Element<dim>::point_at(const Coordinates<dim> &x, const double weight) const
  {
    Point point = {
      x, weight, values_at(x), BasisArray<Coordinates<dim>>(basis.size())};
    for (unsigned int d = 0; d < dim; ++d)
      {
        Coordinates<dim> axis = {};
        axis[d]               = 1.;
        for (unsigned int i = 0; i < basis.size(); ++i)
          point.gradients[i][d] = basis[i].trace(x, axis).first;
      }
    return point;
  }

  template class Element<1>;
  template class Element<2>;
  template class Element<3>;
} // namespace DDG::internal
