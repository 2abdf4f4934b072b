#include "linear_space.h"

namespace DDG::internal
{
  namespace
  {
    /** One for each vertex of each cell. */
    using Labels = std::vector<std::uint64_t>;

    /** The pairs of Labels that belong to one vertex, and to the two cells of a
     * face. */
    template <int dim>
    std::vector<std::pair<std::size_t, std::size_t>>
    list_shared_vertices(const Grid<dim> &grid)
    {
      const auto &vertices  = grid.element.vertices;
      const auto  vertex_at = [&](const Simplex<dim> &simplex,
                                 const unsigned int  face,
                                 const unsigned int  k) -> std::size_t {
        return std::find(vertices.begin(),
                         vertices.end(),
                         grid.element.parts[simplex.part]
                           .corners[face_vertex<dim>(face, k)]) -
               vertices.begin();
      };

      std::vector<std::pair<std::size_t, std::size_t>> pairs;
      for (const Simplex<dim> &own : grid.simplices)
        for (unsigned int f = 0; f < grid.element.n_outer_faces; ++f)
          if (!own.at_boundary(f))
            {
              const Simplex<dim> &other = grid[own.neighbor[f]];
              const auto          beyond =
                own.face(f).corners_in(grid.face_beyond(own, f));
              for (unsigned int k = 0; k < dim; ++k)
                if (const std::size_t v = vertex_at(own, f, k),
                    w = vertex_at(other, own.neighbor_face[f], beyond[k]);
                    std::max(v, w) < vertices.size())
                  pairs.emplace_back(own.cell * vertices.size() + v,
                                     other.cell * vertices.size() + w);
            }
      return pairs;
    }

    /** Give each vertex of each cell the least label of those at its place.
     * Faces lead from one to the next, so this knows nothing of periodicity or
     * of the ranks' numbers for vertices. */
    template <int dim>
    void
    spread_least(const Grid<dim>                                        &grid,
                 const std::vector<std::pair<std::size_t, std::size_t>> &pairs,
                 Labels                                                 &labels)
    {
      for (bool has_changed = true; grid.comm.any(has_changed);)
        {
          grid.update_ghost_cells(labels, grid.element.vertices.size());
          has_changed = false;
          for (const auto &[own, other] : pairs)
            {
              has_changed |= labels[other] < labels[own];
              labels[own] = std::min(labels[own], labels[other]);
            }
        }
    }

    template <int dim>
    std::vector<LinearSpace::HatShape>
    hat_shapes(const Element<dim> &element)
    {
      std::vector<LinearSpace::HatShape> shapes;
      for (const Mode<dim> &hat : element.lagrange(1).basis)
        {
          Unknowns moments = element.zeros();
          for (const auto &point : element.rule)
            add_multiple(point.weight * hat(point.x), point.values, moments);
          shapes.push_back(
            {Measure<dim>::uniform(element).apply_inverse_mass(moments),
             moments});
        }
      return shapes;
    }
  } // namespace

  template <int dim>
  LinearSpace::LinearSpace(const Grid<dim> &grid, const CellGraph &graph)
    : hats(graph.size())
    , shapes(hat_shapes(grid.element))
  {
    const auto          pairs        = list_shared_vertices(grid);
    const std::size_t   n_corners    = shapes.size() * graph.n_owned;
    const std::uint64_t first_corner = grid.comm.offset(n_corners);
    Labels              labels(n_corners);
    std::iota(labels.begin(), labels.end(), first_corner);
    spread_least(grid, pairs, labels);

    // The corner that has kept its label numbers the vertex.
    std::vector<std::size_t> kept;
    for (std::size_t corner = 0; corner < n_corners; ++corner)
      if (std::exchange(labels[corner], UINT64_MAX) == first_corner + corner)
        kept.push_back(corner);
    end_owned = first_owned = grid.comm.offset(kept.size());
    size                    = grid.comm.sum(kept.size());
    for (const std::size_t corner : kept)
      labels[corner] = end_owned++;
    spread_least(grid, pairs, labels);

    for (std::size_t corner = 0; corner < labels.size(); ++corner)
      hats[corner / shapes.size()].push_back(
        {dealii::types::global_dof_index(labels[corner]),
         unsigned(corner % shapes.size())});
  }

  template LinearSpace::LinearSpace(const Grid<1> &, const CellGraph &);
  template LinearSpace::LinearSpace(const Grid<2> &, const CellGraph &);
  template LinearSpace::LinearSpace(const Grid<3> &, const CellGraph &);
} // namespace DDG::internal
