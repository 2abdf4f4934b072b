#include "linear_space.h"

namespace DDG::internal
{
  namespace
  {
    template <int dim>
    using Labels = std::vector<std::array<std::uint64_t, dim + 1>>;

    /** Give each corner of each simplex the least label of those at its vertex.
     * Faces lead from one to the next, so this knows nothing of periodicity or
     * of the ranks' numbers for vertices. */
    template <int dim>
    void
    spread_least(const Grid<dim> &grid, Labels<dim> &labels)
    {
      for (bool has_changed = true; grid.comm.any(has_changed);)
        {
          update_ghosts(grid.halo, labels);
          has_changed = false;
          for (std::size_t place = 0; place < grid.simplices.size(); ++place)
            for (unsigned int f = 0; f <= dim; ++f)
              if (const Simplex<dim> &own = grid[place]; !own.at_boundary(f))
                {
                  const auto beyond =
                    own.face(f).corners_in(grid.face_beyond(own, f));
                  for (unsigned int k = 0; k < dim; ++k)
                    {
                      std::uint64_t &label =
                        labels[place][face_vertex<dim>(f, k)];
                      const std::uint64_t other =
                        labels[own.neighbor[f]][face_vertex<dim>(
                          own.neighbor_face[f], beyond[k])];
                      has_changed |= other < label;
                      label = std::min(label, other);
                    }
                }
        }
    }

    template <int dim>
    std::vector<LinearSpace::HatShape>
    hat_shapes(const Element<dim> &element)
    {
      const Measure<dim> &measure   = Measure<dim>::uniform(element);
      const auto          volume_of = [](const auto &simplex) {
        Corners<dim> corners;
        for (unsigned int k = 0; k <= dim; ++k)
          corners[k] = as_point(simplex.corners[k]);
        return std::abs(volume(corners));
      };
      double whole = 0.;
      for (const auto &simplex : element.cover)
        whole += volume_of(simplex);

      std::vector<LinearSpace::HatShape> shapes;
      for (const auto &part : element.parts)
        for (unsigned int k = 0; k <= dim; ++k)
          {
            Unknowns<dim> moments = {};
            for (unsigned int q = 0; q < rule_size<dim>; ++q)
              for (unsigned int i = 0; i < moments.size(); ++i)
                moments[i] += volume_of(part) / whole *
                              simplex_point<dim>(q).weight *
                              simplex_point<dim>(q).barycentric[k] *
                              part.points[q].values[i];
            const Unknowns<dim> unknowns = measure.apply_inverse_mass(moments);

            LinearSpace::HatShape &own = shapes.emplace_back();
            std::copy(unknowns.begin(), unknowns.end(), own.unknowns.begin());
            std::copy(moments.begin(), moments.end(), own.moments.begin());
          }
      return shapes;
    }
  } // namespace

  template <int dim>
  LinearSpace::LinearSpace(const Grid<dim> &grid, const CellGraph &graph)
    : hats(graph.size())
    , shapes(hat_shapes(grid.element))
  {
    const std::size_t   n_corners    = (dim + 1) * grid.simplices.size();
    const std::uint64_t first_corner = grid.comm.offset(n_corners);
    Labels<dim>         labels(grid.n_places());
    const auto label = [&](const std::size_t corner) -> std::uint64_t & {
      return labels[corner / (dim + 1)][corner % (dim + 1)];
    };
    for (std::size_t corner = 0; corner < n_corners; ++corner)
      label(corner) = first_corner + corner;
    spread_least(grid, labels);

    // The corner that has kept its label numbers the vertex.
    std::vector<std::size_t> kept;
    for (std::size_t corner = 0; corner < n_corners; ++corner)
      if (std::exchange(label(corner), UINT64_MAX) == first_corner + corner)
        kept.push_back(corner);
    end_owned = first_owned = grid.comm.offset(kept.size());
    size                    = grid.comm.sum(kept.size());
    for (const std::size_t corner : kept)
      label(corner) = end_owned++;
    spread_least(grid, labels);

    // The grid need not have all parts of a ghost.
    struct Message
    {
      unsigned int                       size;
      std::array<Hat, dim == 2 ? 24 : 4> hats;
    };
    std::vector<Message> messages(graph.n_owned);
    for (std::size_t place = 0; place < grid.simplices.size(); ++place)
      for (unsigned int k = 0; k <= dim; ++k)
        {
          Message &own            = messages[graph.cell_at[place]];
          own.hats.at(own.size++) = {
            dealii::types::global_dof_index(labels[place][k]),
            grid[place].part * (dim + 1) + k};
        }
    graph.update_ghosts(messages);
    for (std::size_t cell = 0; cell < hats.size(); ++cell)
      hats[cell].assign(messages[cell].hats.begin(),
                        messages[cell].hats.begin() + messages[cell].size);
  }

  template LinearSpace::LinearSpace(const Grid<1> &, const CellGraph &);
  template LinearSpace::LinearSpace(const Grid<2> &, const CellGraph &);
  template LinearSpace::LinearSpace(const Grid<3> &, const CellGraph &);
} // namespace DDG::internal
