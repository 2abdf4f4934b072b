#include "refined_curves.h"

#include <deal.II/grid/manifold.h>

#include "edge_key.h"

namespace DDG::internal
{
  template <int dim>
  RefinedCurves<dim>::RefinedCurves(const dealii::Mapping<dim>       *mapping,
                                    const dealii::Triangulation<dim> &coarse)
  {
    if (mapping == nullptr || !may_bend(*mapping))
      return;

    const auto add_manifold = [&](const auto &object) {
      if (object->manifold_id() == dealii::numbers::flat_manifold_id)
        return;
      std::set<unsigned int> vertices;
      for (const unsigned int v : object->vertex_indices())
        vertices.insert(object->vertex_index(v));
      level.manifolds[vertices] = &object->get_manifold();
    };
    for (const auto &cell : coarse.active_cell_iterators())
      {
        if (const auto bulges = bulges_of(*mapping, cell))
          for (unsigned int e = 0; e < bulges->size(); ++e)
            level.bulges.emplace(edge_key(cell->vertex_index(edge_start(e)),
                                          cell->vertex_index(edge_end(e))),
                                 (*bulges)[e]);
        add_manifold(cell);
        if constexpr (dim > 1)
          {
            for (const unsigned int f : cell->face_indices())
              add_manifold(cell->face(f));
            for (const unsigned int e : cell->line_indices())
              add_manifold(cell->line(e));
          }
      }
  }

  template <int dim>
  dealii::Tensor<1, dim>
  RefinedCurves<dim>::bulge(const unsigned int a, const unsigned int b) const
  {
    const auto entry = level.bulges.find(edge_key(a, b));
    return entry == level.bulges.end() ? dealii::Tensor<1, dim>() :
                                         entry->second;
  }

  template <int dim>
  void
  RefinedCurves<dim>::add_child(const std::vector<dealii::Point<dim>> &vertices,
                                const Vertices                        &parent,
                                const Child                           &ends,
                                const Vertices                        &child)
  {
    if (level.bulges.empty() && level.manifolds.empty())
      return;

    // Each part of the child lies within the least part of the parent that
    // spans it.
    for (unsigned int set = 1; set < 2U << dim && !level.manifolds.empty();
         ++set)
      {
        std::set<unsigned int> own, spanned;
        for (unsigned int j = 0; j <= dim; ++j)
          if ((set >> j & 1U) != 0)
            {
              own.insert(child[j]);
              spanned.insert({parent[ends[j][0]], parent[ends[j][1]]});
            }
        if (const auto entry = level.manifolds.find(spanned);
            own.size() > 1 && entry != level.manifolds.end())
          children.manifolds[own] = entry->second;
      }

    // The child's edges follow the parent's quadratic map, unless they lie on a
    // manifold.
    Patch<dim, dim> whole;
    for (unsigned int e = 0; e < n_edges<dim>; ++e)
      whole.bend(e, bulge(parent[edge_start(e)], parent[edge_end(e)]));
    std::array<SimplexPoint<dim>, dim + 1> corners = {};
    for (unsigned int j = 0; j <= dim; ++j)
      for (const unsigned int end : ends[j])
        corners[j].barycentric[end] += 0.5;

    Bulges<dim> bulges = whole.piece(corners).bulges;
    for (unsigned int e = 0; e < bulges.size(); ++e)
      {
        const unsigned int a = child[edge_start(e)], b = child[edge_end(e)];
        if (const auto entry = children.manifolds.find({a, b});
            entry != children.manifolds.end())
          {
            // A manifold may round differently if the ends are swapped, so they
            // are put in an order that all ranks agree on.
            const auto [first, second] =
              std::minmax({as_array(vertices[a]), as_array(vertices[b])});
            bulges[e] = entry->second->get_intermediate_point(
                          as_point(first), as_point(second), 0.5) -
                        0.5 * (vertices[a] + vertices[b]);
          }
        if (bulges[e] != dealii::Tensor<1, dim>())
          children.bulges.emplace(edge_key(a, b), bulges[e]);
      }
  }

  template <int dim>
  void
  RefinedCurves<dim>::finish_level()
  {
    level = std::exchange(children, {});
  }

  template class RefinedCurves<1>;
  template class RefinedCurves<2>;
  template class RefinedCurves<3>;
} // namespace DDG::internal
