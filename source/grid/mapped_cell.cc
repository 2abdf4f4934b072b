#include "mapped_cell.h"

#include <deal.II/fe/fe_tools.h>
#include <deal.II/fe/mapping_q.h>

#include "element/bases.h"

namespace DDG::internal
{
  namespace
  {
    /** A MappingQ tells a cell's support points only to its subclasses. Asking
     * it for one point after the other would find them all anew each time. */
    template <int dim>
    struct OpenMapping : dealii::MappingQ<dim>
    {
      using dealii::MappingQ<dim>::compute_mapping_support_points;
    };

    template <int dim>
    Coordinates<dim>
    lobatto_node(const std::vector<double> &line, const unsigned int number)
    {
      const auto       index = lattice_index<dim>(number, line.size());
      Coordinates<dim> x;
      for (unsigned int d = 0; d < dim; ++d)
        x[d] = line[index[d]];
      return x;
    }

    /** Nothing if the @p mapping leaves the cell's edges and faces straight. */
    template <int dim, typename Cell, typename Vertices>
    std::optional<CubeMap<dim>>
    curved_cube(const dealii::Mapping<dim> &mapping,
                const Cell                 &cell,
                const Vertices             &vertices)
    {
      // A manifold's averages are rounded by these shares of the cell's size
      // and of its distance from the origin.
      constexpr double rounding = 1e-12, rounding_of_position = 1e-14;

      // A mapping of another kind is interpolated, and check_mapped_cells()
      // sees whether that fits.
      const auto *const polynomial =
        dynamic_cast<const dealii::MappingQ<dim> *>(&mapping);
      const unsigned int degree =
        polynomial ? polynomial->get_degree() : highest_degree;
      AssertThrow(degree <= CubeMap<dim>::highest_degree,
                  ExcInvalidInput("The mapping has degree ",
                                  degree,
                                  ". Use one of degree ",
                                  CubeMap<dim>::highest_degree,
                                  " or less."));

      const std::vector<double>       line = lobatto_points(degree + 1);
      std::vector<dealii::Point<dim>> points(lattice_size<dim>(degree + 1));
      if (polynomial)
        {
          const auto given =
            (polynomial->*&OpenMapping<dim>::compute_mapping_support_points)(
              cell);
          const auto order =
            dealii::FETools::hierarchic_to_lexicographic_numbering<dim>(degree);
          for (unsigned int i = 0; i < points.size(); ++i)
            points[order[i]] = given[i];
        }
      else
        for (unsigned int i = 0; i < points.size(); ++i)
          points[i] = mapping.transform_unit_to_real_cell(
            cell, as_point(lobatto_node<dim>(line, i)));

      const double slack = rounding * vertices[0].distance(vertices.back()) +
                           rounding_of_position * vertices[0].norm();
      for (unsigned int i = 0; i < points.size(); ++i)
        if (!(points[i].distance(multilinear<dim>(
                vertices, lobatto_node<dim>(line, i))) <= slack))
          return CubeMap<dim>(degree, std::move(points));
      return std::nullopt;
    }

    /**
     * Whether each vertex is the first plus a sum of the edges that start
     * there, so that the map is affine.
     */
    template <int dim, typename Vertices>
    bool
    is_parallelogram(const Vertices &vertices)
    {
      // A mesh file's rounding leaves these shares of the shortest edge and of
      // the distance from the origin.
      constexpr double rounding = 1e-8, rounding_of_position = 1e-14;

      double shortest = infinity, misfit = 0.;
      for (unsigned int v = 1; v < vertices.size(); ++v)
        {
          dealii::Tensor<1, dim> rest = vertices[v] - vertices[0];
          shortest                    = std::min(shortest, rest.norm());
          for (unsigned int d = 0; d < dim; ++d)
            rest -= double(v >> d & 1U) * (vertices[1U << d] - vertices[0]);
          misfit = std::max(misfit, rest.norm());
        }
      return misfit <=
             rounding * shortest + rounding_of_position * vertices[0].norm();
    }
  } // namespace

  template <int dim>
  MappedCell<dim>::MappedCell(const dealii::Mapping<dim> &mapping,
                              const Cell                 &cell)
    : element(shape_of(cell))
    , vertices(mapping.get_vertices(cell))
    , bulges(bulges_of(mapping, cell))
    , mapping(mapping)
    , cell(cell)
  {
    if (element.is_cube() && may_bend(mapping))
      cube = curved_cube(mapping, cell, vertices);
    if (element.is_cube() && !cube && !is_parallelogram<dim>(vertices))
      cube.emplace(1, std::vector(vertices.begin(), vertices.end()));
  }

  // The vertices of a cube are taken as the mapping gives them, so that all
  // cells that share one get the same bits. Only other points go through a
  // curved map.
  template <int dim>
  Corners<dim>
  MappedCell<dim>::corners(const Subsimplex &simplex) const
  {
    Corners<dim> result;
    for (unsigned int k = 0; k <= dim; ++k)
      {
        const Coordinates<dim> &x = simplex.corners[k];
        result[k] =
          !element.is_cube() ? vertices[k] :
          cube && cube->degree > 1 &&
              std::count(element.vertices.begin(), element.vertices.end(), x) ==
                0 ?
                               (*cube)(x) :
                               multilinear<dim>(vertices, x);
      }
    return result;
  }

  template <int dim>
  Patch<dim, dim>
  MappedCell<dim>::patch(const Subsimplex &simplex) const
  {
    Patch<dim, dim> result = {
      corners(simplex), bulges.value_or(Bulges<dim>()), !is_affine()};
    for (unsigned int e = 0; cube && e < n_edges<dim>; ++e)
      {
        const dealii::Point<dim> &a = result.corners[edge_start(e)],
                                 &b = result.corners[edge_end(e)];
        if (const auto bulge =
              (*cube)(simplex.node(dim + 1 + e)) - 0.5 * (a + b);
            is_bent(bulge, a, b))
          result.bulges[e] = bulge;
      }
    if (cube)
      result.follow(*cube, simplex.corners);
    return result;
  }

  template <int dim>
  std::vector<Face<dim>>
  MappedCell<dim>::faces(const unsigned int facet) const
  {
    std::vector<Face<dim>> all;
    for (const auto &part : element.parts)
      for (unsigned int f = 0; f < element.n_outer_faces; ++f)
        if (part.facets[f] == facet && part.child == element.whole)
          all.push_back(face_of(patch(part), f));
    return all;
  }

  template <int dim>
  double
  MappedCell<dim>::volume() const
  {
    // A cell whose volume misses its share of the ancestor's by more than this
    // has had its vertices moved.
    constexpr double rounding = 1e-7;

    const double own = own_volume();
    if (cube || !element.is_cube() || cell->level() == 0)
      return own;

    auto root = cell;
    while (root->level() > 0)
      root = root->parent();
    const double share =
      std::ldexp(MappedCell(mapping, root).own_volume(), -dim * cell->level());
    return std::abs(share - own) > rounding * own ? own : share;
  }

  template <int dim>
  double
  MappedCell<dim>::own_volume() const
  {
    if (cube)
      return cube->volume;
    double sum = 0.;
    for (const auto &simplex : element.cover)
      sum += internal::volume(corners(simplex));
    return sum;
  }

  template class MappedCell<1>;
  template class MappedCell<2>;
  template class MappedCell<3>;
} // namespace DDG::internal
