#include "local_refinement.h"

#include <deal.II/grid/tria_iterator.h>

#include <boost/pending/disjoint_sets.hpp>

#include <unordered_map>

#include <ddg/scheme/interval.h>

#include "edge_key.h"
#include "face_pairs.h"
#include "hilbert_order.h"

namespace DDG::internal
{
  namespace
  {
    /**
     * The vertices a, b, c, d of a tetrahedron, in an even order, such that the
     * line from the middle of ab to that of cd is the shortest such diagonal.
     * Between equal ones the smaller faces decide, so that a sixth of a cube
     * has children of its own shape.
     */
    std::array<unsigned int, 4>
    best_diagonal(const Corners<3> &x)
    {
      // The areas of the four faces around a diagonal count so little that
      // they only break ties. Where they tie too, rounding must not decide.
      constexpr double weight_of_faces = 1e-3, tie = 1e-9;

      std::array<unsigned int, 4> best  = {};
      double                      least = infinity;
      for (const unsigned int b : {1, 2, 3})
        {
          const unsigned int c = b % 3 + 1, d = c % 3 + 1;
          const auto         diagonal = (x[c] - x[0]) + (x[d] - x[b]);
          double             cost     = diagonal.norm_square();
          for (const unsigned int end : {c, d})
            cost += weight_of_faces *
                    (cross_product_3d(diagonal, x[end] - x[0]).norm() +
                     cross_product_3d(diagonal, x[end] - x[b]).norm());
          if (cost < (1. - tie) * least)
            {
              least = cost;
              best  = {{0, b, c, d}};
            }
        }
      return best;
    }
  } // namespace

  template <int dim>
  LocalRefinement<dim>::LocalRefinement(
    const dealii::Mapping<dim>       *mapping,
    const dealii::Triangulation<dim> &coarse,
    const unsigned int                refinements,
    const std::vector<bool>          &is_busy,
    const Communicator               &comm)
    : curves(mapping, coarse)
    , comm(comm)
    , n_fine_cells(std::uint64_t(coarse.n_active_cells()) << dim * refinements)
    , n_busy_cells(
        std::uint64_t(std::count(is_busy.begin(), is_busy.end(), true))
        << dim * refinements)
  {
    // Slivers of a few cells would cost more in ghosts than they save.
    constexpr std::uint64_t least_share = 256;
    if (std::min(n_busy_cells, n_fine_cells - n_busy_cells) <
        least_share * comm.size)
      n_busy_cells = 0;

    read(coarse, is_busy);
    drop_far_cells(refinements);
    for (unsigned int level = 1; level <= refinements; ++level)
      {
        refine();
        drop_far_cells(refinements - level);
      }
    drop_unused_vertices();
  }

  // Copy the coarse cells, link their periodic faces, and give each cell its
  // turn.
  template <int dim>
  void
  LocalRefinement<dim>::read(const dealii::Triangulation<dim> &coarse,
                             const std::vector<bool>          &is_busy)
  {
    vertices = coarse.get_vertices();
    boost::disjoint_sets_with_storage<> images(vertices.size());
    std::vector<dealii::Point<dim>>     centres;
    for (const auto &cell : coarse.active_cell_iterators())
      {
        Cell &own    = cells.emplace_back();
        own.material = cell->material_id();
        own.number   = cell->active_cell_index();
        centres.push_back(cell->center());
        for (unsigned int f = 0; f <= dim; ++f)
          {
            own.vertices[f]     = cell->vertex_index(f);
            own.boundary_ids[f] = cell->face(f)->boundary_id();
            if (!cell->has_periodic_neighbor(f))
              continue;

            const CellFace<dim> face{cell, f},
              partner{cell->periodic_neighbor(f),
                      cell->periodic_neighbor_face_no(f)};
            const bool leads = face.index() < partner.index();
            const auto there = face.geometry().corners_in(partner.geometry());
            own.links[f]     = links.size();
            Link &link       = links.emplace_back();
            link.number =
              2 * (std::uint64_t(1) + std::min(face.index(), partner.index())) +
              (leads ? 0 : 1);
            for (unsigned int k = 0; k < dim; ++k)
              {
                link.labels[k] = leads ? k : there[k];
                images.union_set(face.vertices()[k],
                                 partner.vertices()[there[k]]);
              }
          }
      }

    for (unsigned int v = 0; v < vertices.size(); ++v)
      classes.push_back(images.find_set(v));

    std::vector<unsigned int> order = hilbert_order(centres);
    if (n_busy_cells > 0)
      std::stable_partition(order.begin(),
                            order.end(),
                            [&](const unsigned int c) { return is_busy[c]; });
    std::uint64_t turn = 0;
    for (const unsigned int c : order)
      cells[c].turn = turn++;
  }

  // Child k is the half-sized copy at vertex k. The others fill the middle: one
  // triangle, or four tetrahedra around the best diagonal. A triangle's
  // children and their vertices are in the order of refine_global().
  template <int dim>
  auto
  LocalRefinement<dim>::children_of([[maybe_unused]] const Cell &cell) const
    -> std::array<Child, n_children>
  {
    std::array<Child, n_children> children;
    for (unsigned int k = 0; k <= dim; ++k)
      for (unsigned int j = 0; j <= dim; ++j)
        children[k][j] = {{k, j}};

    if constexpr (dim == 2)
      children[3] = {{{{0, 1}}, {{1, 2}}, {{2, 0}}}};
    else if constexpr (dim == 3)
      {
        const auto [a, b, c, d] =
          best_diagonal(positions_of(vertices, cell.vertices));
        const Child ring = {{{{a, c}}, {{a, d}}, {{b, d}}, {{b, c}}}};
        for (unsigned int k = 0; k < 4; ++k)
          children[4 + k] = {{{{a, b}}, {{c, d}}, ring[k], ring[(k + 1) % 4]}};
      }
    return children;
  }

  // A child's face that lies on a boundary face of its parent takes that id. If
  // the face is periodic, the child's link follows from the labels of the
  // parent's corners alone. So the two sides agree without any search, even on
  // different ranks.
  template <int dim>
  void
  LocalRefinement<dim>::inherit_faces(const Cell  &parent,
                                      const Child &ends,
                                      Cell        &child)
  {
    child.boundary_ids.fill(dealii::numbers::internal_face_boundary_id);
    for (unsigned int f = 0; f <= dim; ++f)
      {
        if (parent.boundary_ids[f] ==
            dealii::numbers::internal_face_boundary_id)
          continue;

        // The label of the vertex opposite is one that no other has.
        const Link                        whole = links[parent.links[f]];
        std::array<unsigned int, dim + 1> labels;
        labels.fill(dim);
        for (unsigned int k = 0; k < dim; ++k)
          labels[face_vertex<dim>(f, k)] = whole.labels[k];

        for (unsigned int g = 0; g <= dim; ++g)
          {
            // A corner's piece of the face takes that corner's label, and the
            // middle piece the next number.
            unsigned int piece        = dim;
            bool         lies_on_face = true;
            for (unsigned int k = 0; k < dim; ++k)
              {
                const auto [a, b] = ends[face_vertex<dim>(g, k)];
                lies_on_face &= labels[a] < dim && labels[b] < dim;
                if (a == b)
                  piece = labels[a];
              }
            if (!lies_on_face)
              continue;

            child.boundary_ids[g] = parent.boundary_ids[f];
            if (whole.number == 0)
              continue;

            child.links[g] = links.size();
            Link &link     = links.emplace_back();
            link.number =
              2 * (whole.number / 2 * (dim + 1) + piece) + whole.number % 2;
            // A corner of the piece lies between two of the parent's. The sum
            // of their labels, shifted, again runs from 0 to dim - 1.
            for (unsigned int k = 0; k < dim; ++k)
              {
                const auto [a, b] = ends[face_vertex<dim>(g, k)];
                link.labels[k] =
                  labels[a] + labels[b] - (piece < dim ? piece : 1);
              }
          }
      }
  }

  template <int dim>
  void
  LocalRefinement<dim>::refine()
  {
    // Midpoints are in one class if the ends of their edges are. On a very
    // coarse mesh a class may so take in more than the periodic images, which
    // only adds ghosts.
    std::unordered_map<std::uint64_t, unsigned int> by_edge, by_classes;
    by_edge.reserve(2 * cells.size());
    const auto midpoint = [&](const unsigned int a, const unsigned int b) {
      const auto [entry, is_new] =
        by_edge.emplace(edge_key(a, b), vertices.size());
      if (is_new)
        {
          vertices.push_back(0.5 * (vertices[a] + vertices[b]) +
                             curves.bulge(a, b));
          classes.push_back(
            links.size() == 1 || comm.is_alone() ?
              entry->second :
              by_classes
                .emplace(edge_key(classes[a], classes[b]), entry->second)
                .first->second);
        }
      return entry->second;
    };

    std::vector<Cell> children;
    children.reserve(n_children * cells.size());
    for (const Cell &cell : cells)
      {
        std::array<unsigned int, n_nodes<dim>> nodes;
        std::copy(cell.vertices.begin(), cell.vertices.end(), nodes.begin());
        for (unsigned int e = 0; e < n_edges<dim>; ++e)
          nodes[dim + 1 + e] =
            midpoint(nodes[edge_start(e)], nodes[edge_end(e)]);

        const auto ends = children_of(cell);
        for (unsigned int k = 0; k < n_children; ++k)
          {
            // On the curve, the middle children follow the first.
            const unsigned int turn = k == 0  ? 0 :
                                      k > dim ? k - dim :
                                                k + n_children - dim - 1;
            Cell              &child =
              children.emplace_back(Cell{{},
                                         {},
                                         {},
                                         cell.material,
                                         n_children * cell.number + k,
                                         n_children * cell.turn + turn});
            for (unsigned int j = 0; j <= dim; ++j)
              child.vertices[j] =
                nodes[node_between<dim>(ends[k][j][0], ends[k][j][1])];
            inherit_faces(cell, ends[k], child);
            curves.add_child(vertices, cell.vertices, ends[k], child.vertices);
          }
      }
    cells = std::move(children);
    curves.finish_level();
  }

  // Keep the cells that may have a descendant of this rank, and those that
  // share a vertex or its periodic image with one. The descendants of a cell
  // have consecutive turns, so the owners of the first and the last tell.
  template <int dim>
  void
  LocalRefinement<dim>::drop_far_cells(const unsigned int levels_left)
  {
    std::vector<bool> is_near(vertices.size(), false);
    for (const Cell &cell : cells)
      if (owner_of_turn(cell.turn << dim * levels_left) <= comm.rank &&
          comm.rank <=
            owner_of_turn(((cell.turn + 1) << dim * levels_left) - 1))
        for (const unsigned int v : cell.vertices)
          is_near[classes[v]] = true;

    const auto is_far = [&](const Cell &cell) {
      return std::none_of(
        cell.vertices.begin(), cell.vertices.end(), [&](const unsigned int v) {
          return is_near[classes[v]];
        });
    };
    cells.erase(std::remove_if(cells.begin(), cells.end(), is_far),
                cells.end());
  }

  // Renumber the vertices that are left, and list the curved edges by the new
  // numbers.
  template <int dim>
  void
  LocalRefinement<dim>::drop_unused_vertices()
  {
    constexpr unsigned int unused = -1;

    std::vector<unsigned int>       numbers(vertices.size(), unused);
    std::vector<dealii::Point<dim>> used;
    for (Cell &cell : cells)
      {
        const auto before = cell.vertices;
        for (unsigned int &v : cell.vertices)
          {
            if (numbers[v] == unused)
              {
                numbers[v] = used.size();
                used.push_back(vertices[v]);
              }
            v = numbers[v];
          }
        for (unsigned int e = 0; e < n_edges<dim>; ++e)
          if (const unsigned int a = before[edge_start(e)],
              b                    = before[edge_end(e)];
              curves.bulge(a, b) != dealii::Tensor<1, dim>())
            curved_edges.push_back({{{numbers[a], numbers[b]}},
                                    resized<3>(vertices[b] - vertices[a]),
                                    resized<3>(curves.bulge(a, b))});
      }
    vertices = std::move(used);
  }

  template class LocalRefinement<1>;
  template class LocalRefinement<2>;
  template class LocalRefinement<3>;
} // namespace DDG::internal
