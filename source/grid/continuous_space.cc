#include "continuous_space.h"

#include <boost/pending/disjoint_sets.hpp>

namespace DDG::internal
{
  namespace
  {
    /** Pairs of an element's nodes. */
    using Matches = std::vector<std::array<unsigned int, 2>>;

    /**
     * The pairs of nodes that coincide, given the @p corners that a face has on
     * the reference cells of its two sides.
     */
    template <int dim>
    Matches
    match_nodes(const Element<dim>                                     &element,
                const std::array<std::array<Coordinates<dim>, dim>, 2> &corners)
    {
      // This allows for rounding. Different nodes are far further apart.
      constexpr double margin = 1e-6;

      // The coordinates of x in the simplex between the face and the cell's
      // centre. The last one is zero on the face.
      const auto on_face = [&](const unsigned int      side,
                               const Coordinates<dim> &x) {
        Corners<dim> over;
        for (unsigned int k = 0; k < dim; ++k)
          over[k] = as_point(corners[side][k]);
        for (const Coordinates<dim> &vertex : element.vertices)
          over[dim] += as_point(vertex) / double(element.vertices.size());
        dealii::Point<dim> l;
        for (unsigned int k = 0; k < dim; ++k)
          l[k] = coordinate(over, k + 1, as_point(x));
        return l;
      };

      Matches matches;
      for (unsigned int i = 0; i < element.nodes.size(); ++i)
        if (const dealii::Point<dim> own = on_face(0, element.nodes[i]);
            std::abs(own[dim - 1]) < margin)
          for (unsigned int j = 0; j < element.nodes.size(); ++j)
            if (own.distance(on_face(1, element.nodes[j])) < margin)
              matches.push_back({{i, j}});
      return matches;
    }

    /** For each node of each cell and ghost, one that stands for all which this
     * rank's faces show to be at its place. So this knows nothing of
     * periodicity, or of the ranks' numbers for vertices. */
    template <int dim>
    std::vector<unsigned int>
    join_nodes(const Grid<dim> &grid, const Element<dim> &lagrange)
    {
      const std::size_t n       = lagrange.nodes.size(),
                        n_sides = grid.element.parts.size() * (dim + 1);
      boost::disjoint_sets_with_storage<> sets(n * grid.n_cells());
      // The matches depend only on the two parts, their faces and how those are
      // turned, so each combination is worked out once.
      std::vector<std::optional<Matches>> known(n_sides * n_sides * dim);
      for (unsigned int place = 0; place < grid.simplices.size(); ++place)
        for (unsigned int f = 0; f < grid.element.n_outer_faces; ++f)
          if (const Simplex<dim> &own = grid[place];
              !own.at_boundary(f) && own.neighbor[f] >= place)
            {
              const Simplex<dim> &other = grid[own.neighbor[f]];
              const unsigned int  g     = own.neighbor_face[f];
              const auto          beyond =
                own.face(f).corners_in(grid.face_beyond(own, f));
              std::optional<Matches> &matches =
                known[((own.part * (dim + 1) + f) * n_sides +
                       other.part * (dim + 1) + g) *
                        dim +
                      beyond[0]];
              if (!matches)
                {
                  std::array<std::array<Coordinates<dim>, dim>, 2> corners;
                  for (unsigned int k = 0; k < dim; ++k)
                    {
                      corners[0][k] = grid.element.parts[own.part]
                                        .corners[face_vertex<dim>(f, k)];
                      corners[1][k] =
                        grid.element.parts[other.part]
                          .corners[face_vertex<dim>(g, beyond[k])];
                    }
                  matches = match_nodes<dim>(lagrange, corners);
                }
              for (const auto &[i, j] : *matches)
                sets.union_set(own.cell * n + i, other.cell * n + j);
            }

      std::vector<unsigned int> joined(n * grid.n_cells());
      for (std::size_t k = 0; k < joined.size(); ++k)
        joined[k] = sets.find_set(k);
      return joined;
    }

    /** A label for each node of each cell. */
    using Labels = std::vector<std::uint64_t>;

    /** Give each node the least label of those at its place, on any rank. */
    template <int dim>
    void
    spread_least(const Grid<dim>                 &grid,
                 const std::vector<unsigned int> &joined,
                 Labels                          &labels,
                 const std::size_t                n)
    {
      Labels least(joined.size(), UINT64_MAX);
      for (bool has_changed = true; grid.comm.any(has_changed);)
        {
          grid.update_ghost_cells(labels, n);
          for (std::size_t k = 0; k < joined.size(); ++k)
            least[joined[k]] = std::min(least[joined[k]], labels[k]);
          has_changed = false;
          for (std::size_t k = 0; k < n * grid.n_owned_cells; ++k)
            has_changed |=
              std::exchange(labels[k], least[joined[k]]) != least[joined[k]];
          has_changed &= !grid.comm.is_alone();
        }
    }

    /**
     * Project each function of the @p lagrange basis onto the @p element's
     * polynomials.
     */
    template <int dim>
    std::vector<ContinuousSpace::Shape>
    shapes_of(const Element<dim> &lagrange, const Element<dim> &element)
    {
      std::vector<ContinuousSpace::Shape> shapes;
      for (const Mode<dim> &function : lagrange.basis)
        {
          Unknowns moments = element.zeros();
          for (const auto &point : element.rule)
            add_multiple(
              point.weight * function(point.x), point.values, moments);
          shapes.push_back(
            {Measure<dim>::uniform(element).apply_inverse_mass(moments),
             moments});
        }
      return shapes;
    }
  } // namespace

  template <int dim>
  ContinuousSpace::ContinuousSpace(const Grid<dim>   &grid,
                                   const unsigned int degree)
    : shapes(shapes_of(grid.element.lagrange(degree), grid.element))
  {
    const std::vector<unsigned int> joined =
      join_nodes(grid, grid.element.lagrange(degree));
    Labels              labels(shapes.size() * grid.n_owned_cells);
    const std::size_t   n_labels    = labels.size();
    const std::uint64_t first_label = grid.comm.offset(n_labels);
    std::iota(labels.begin(), labels.end(), first_label);
    spread_least(grid, joined, labels, shapes.size());

    // The cell that has kept its label numbers the node.
    std::vector<std::size_t> kept;
    for (std::size_t k = 0; k < n_labels; ++k)
      if (std::exchange(labels[k], UINT64_MAX) == first_label + k)
        kept.push_back(k);
    const std::uint64_t first = grid.comm.offset(kept.size());
    for (std::size_t k = 0; k < kept.size(); ++k)
      labels[kept[k]] = first + k;
    spread_least(grid, joined, labels, shapes.size());

    owned.set_size(grid.comm.sum(kept.size()));
    owned.add_range(first, first + kept.size());
    std::vector<dealii::types::global_dof_index> others;
    std::copy_if(labels.begin(),
                 labels.end(),
                 std::back_inserter(others),
                 [&](const std::uint64_t label) {
                   return label < first || label >= first + kept.size();
                 });
    std::sort(others.begin(), others.end());
    relevant = owned;
    relevant.add_indices(others.begin(),
                         std::unique(others.begin(), others.end()));

    if (grid.comm.is_alone())
      values.reinit(owned.size());
    else
      values.reinit(owned, relevant, grid.comm.mpi_comm);
    const auto &indices = *values.get_partitioner();
    nodes.reserve(labels.size());
    for (const std::uint64_t label : labels)
      nodes.push_back(indices.global_to_local(label));
  }

  template ContinuousSpace::ContinuousSpace(const Grid<1> &,
                                            const unsigned int);
  template ContinuousSpace::ContinuousSpace(const Grid<2> &,
                                            const unsigned int);
  template ContinuousSpace::ContinuousSpace(const Grid<3> &,
                                            const unsigned int);
} // namespace DDG::internal
