#include <ddg/mesh/curved_mapping.h>

#include <deal.II/fe/fe_simplex_p.h>
#include <deal.II/fe/mapping_q.h>

#include <unordered_map>
#include <unordered_set>

#include "edge_key.h"
#include "face_pairs.h"
#include "mapped_cell.h"

namespace DDG
{
  using namespace dealii;
  using namespace DDG::internal;

  /**
   * The curved edges that a mapping was given, by edge_key(). Each keeps its
   * chord, which shows whether the mesh has been scaled or turned since.
   */
  template <int dim>
  struct CurvedMapping<dim>::Edges
  {
    struct Edge
    {
      /** From the vertex with the lesser number. */
      Tensor<1, dim> chord, bulge;
    };

    void
    check_present(const Triangulation<dim> &triangulation) const
    {
      std::unordered_set<std::uint64_t> found;
      for (const auto &cell : triangulation.active_cell_iterators())
        for (unsigned int e = 0; e < n_edges<dim>; ++e)
          if (const std::uint64_t key =
                edge_key(cell->vertex_index(edge_start(e)),
                         cell->vertex_index(edge_end(e)));
              by_key.count(key) > 0)
            found.insert(key);
      AssertThrow(
        found.size() == by_key.size(),
        ExcInvalidInput("The mesh lacks some of the curved edges. To refine it "
                        "along them, use refine_and_distribute()."));
    }

    /**
     * Make the periodic face @p a bend no more than its partner @p b. A file
     * rounds the two sides differently, and one may have been straightened, so
     * both take the lesser bulge.
     */
    void
    join(const CellFace<dim> &a, const CellFace<dim> &b)
    {
      const auto images   = a.geometry().corners_in(b.geometry());
      const auto rotation = rotation_between(a.geometry(), b.geometry());
      for (unsigned int e = 0; e != n_edges<dim - 1>; ++e)
        {
          const auto own = by_key.find(edge_key(a.vertices()[edge_start(e)],
                                                a.vertices()[edge_end(e)])),
                     other =
                       by_key.find(edge_key(b.vertices()[images[edge_start(e)]],
                                            b.vertices()[images[edge_end(e)]]));
          if (own == by_key.end())
            continue;
          Tensor<1, dim> &bulge = own->second.bulge,
                         beyond = other == by_key.end() ? Tensor<1, dim>() :
                                                          other->second.bulge;
          if (std::pair(beyond.norm(), as_array(beyond)) <
              std::pair(bulge.norm(), as_array(bulge)))
            bulge = rotation ? *rotation * beyond : beyond;
        }
    }

    std::unordered_map<std::uint64_t, Edge> by_key;
  };

  template <int dim>
  CurvedMapping<dim>::CurvedMapping()
    : MappingFE<dim>(FE_SimplexP<dim>(2))
    , given(std::make_shared<const Edges>())
  {
  }

  template <int dim>
  CurvedMapping<dim>::CurvedMapping(const Triangulation<dim> &triangulation,
                                    const std::vector<CurvedEdge> &edges)
    : CurvedMapping()
  {
    if (edges.empty())
      return;

    Edges all;
    for (const auto &[ends, chord, bulge] : edges)
      all.by_key[edge_key(ends[0], ends[1])] = {(ends[0] < ends[1] ? 1. : -1.) *
                                                  resized<dim>(chord),
                                                resized<dim>(bulge)};
    all.check_present(triangulation);

    // An edge's bulge may be passed on from pair to pair.
    for (unsigned int sweep = 0; sweep < dim; ++sweep)
      for (const auto &[face, partner] : triangulation.get_periodic_face_map())
        all.join({face.first, face.second},
                 {partner.first.first, partner.first.second});
    given = std::make_shared<const Edges>(std::move(all));
  }

  template <int dim>
  std::unique_ptr<Mapping<dim>>
  CurvedMapping<dim>::clone() const
  {
    return std::make_unique<CurvedMapping>(*this);
  }

  template <int dim>
  std::array<Tensor<1, dim>, dim *(dim + 1) / 2>
  CurvedMapping<dim>::bulges(const Cell &cell) const
  {
    // Making a mesh periodic moves its vertices by far less.
    constexpr double most_change = 1e-4;

    Bulges<dim> result;
    for (unsigned int e = 0; e < result.size(); ++e)
      {
        const unsigned int a    = cell->vertex_index(edge_start(e)),
                           b    = cell->vertex_index(edge_end(e));
        const Point<dim> &start = cell->vertex(edge_start(e)),
                         &end   = cell->vertex(edge_end(e));
        const auto edge         = given->by_key.find(edge_key(a, b));
        AssertThrow(
          given->by_key.empty() || cell->level() == 0,
          ExcInvalidInput("The mesh was refined without regard to its curved "
                          "edges. Use refine_and_distribute()."));
        if (edge != given->by_key.end())
          {
            const auto &[chord, bulge] = edge->second;
            AssertThrow(
              ((a < b ? end - start : start - end) - chord).norm() <=
                most_change * chord.norm(),
              ExcInvalidInput("The curved edge at ",
                              to_string(start),
                              " has been scaled or turned. Do the same to its "
                              "CurvedEdge, and create a new CurvedMapping."));
            result[e] = bulge;
          }
        else if constexpr (dim > 1)
          if (const auto line = cell->line(e);
              line->manifold_id() != numbers::flat_manifold_id)
            result[e] = line->center(true) - line->center();
        if (!is_bent(result[e], start, end))
          result[e].clear();
      }
    return result;
  }

  template <int dim>
  std::vector<Point<dim>>
  CurvedMapping<dim>::compute_mapping_support_points(const Cell &cell) const
  {
    std::vector<Point<dim>> nodes;
    for (unsigned int v = 0; v <= dim; ++v)
      nodes.push_back(cell->vertex(v));
    const Bulges<dim> own = bulges(cell);
    for (unsigned int e = 0; e < own.size(); ++e)
      nodes.push_back(0.5 * (nodes[edge_start(e)] + nodes[edge_end(e)]) +
                      own[e]);
    return nodes;
  }

  template <int dim>
  bool
  internal::may_bend(const Mapping<dim> &mapping)
  {
    if (const auto *on_simplices =
          dynamic_cast<const MappingFE<dim> *>(&mapping))
      return on_simplices->get_degree() > 1;
    const auto *on_cubes = dynamic_cast<const MappingQ<dim> *>(&mapping);
    return on_cubes == nullptr || on_cubes->get_degree() > 1;
  }

  template <int dim>
  std::optional<Bulges<dim>>
  internal::bulges_of(const Mapping<dim>                               &mapping,
                      const typename Triangulation<dim>::cell_iterator &cell)
  {
    if (!may_bend(mapping) || cell->n_vertices() != dim + 1)
      return std::nullopt;

    Bulges<dim> bulges;
    if (const auto *own = dynamic_cast<const CurvedMapping<dim> *>(&mapping))
      bulges = own->bulges(cell);
    else
      {
        const auto vertices = mapping.get_vertices(cell);
        for (unsigned int e = 0; e < bulges.size(); ++e)
          {
            const Point<dim> &a = vertices[edge_start(e)],
                             &b = vertices[edge_end(e)];
            bulges[e] =
              mapping.transform_unit_to_real_cell(
                cell, as_point(shape_of(cell).cover[0].node(dim + 1 + e))) -
              0.5 * (a + b);
            if (!is_bent(bulges[e], a, b))
              bulges[e].clear();
          }
      }
    return bulges == Bulges<dim>() ? std::nullopt : std::optional(bulges);
  }

  template class CurvedMapping<1>;
  template class CurvedMapping<2>;
  template class CurvedMapping<3>;
  template bool
  internal::may_bend(const Mapping<1> &);
  template bool
  internal::may_bend(const Mapping<2> &);
  template bool
  internal::may_bend(const Mapping<3> &);
  template std::optional<Bulges<1>>
  internal::bulges_of(const Mapping<1> &,
                      const Triangulation<1>::cell_iterator &);
  template std::optional<Bulges<2>>
  internal::bulges_of(const Mapping<2> &,
                      const Triangulation<2>::cell_iterator &);
  template std::optional<Bulges<3>>
  internal::bulges_of(const Mapping<3> &,
                      const Triangulation<3>::cell_iterator &);
} // namespace DDG
