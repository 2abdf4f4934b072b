#include "refine_to_sizes.h"

#include "grid/face_pairs.h"

namespace DDG::internal
{
  namespace
  {
    /** A mesh of simplices whose edges can be cut. */
    template <int dim>
    class Bisection
    {
    public:
      Bisection(const dealii::Triangulation<dim> &coarse,
                const CurvedMapping<dim>         *mapping)
        : cells_at(coarse.n_vertices())
        , is_on_boundary(coarse.n_vertices(), false)
      {
        mesh.vertices = coarse.get_vertices();
        for (const auto &cell : coarse.active_cell_iterators())
          {
            Cell own = {{}, cell->material_id()};
            for (unsigned int k = 0; k <= dim; ++k)
              cells_at[own.vertices[k] = cell->vertex_index(k)].push_back(
                cells.size());
            cells.push_back(own);
            const Bulges<dim> rises =
              mapping ? mapping->bulges(cell) : Bulges<dim>();
            for (unsigned int e = 0; e < n_edges<dim>; ++e)
              bend({{own.vertices[edge_start(e)], own.vertices[edge_end(e)]}},
                   rises[e]);
          }
        for (const CellFace<dim> &face : BoundaryIndex<dim>(coarse).all)
          {
            Side &side = sides[face_key(face.vertices())] = {
              face.cell->face(face.number)->boundary_id(), face.vertices()};
            for (const unsigned int v : side.vertices)
              is_on_boundary[v] = true;
            if (!face.cell->has_periodic_neighbor(face.number))
              continue;
            const CellFace<dim> partner{
              face.cell->periodic_neighbor(face.number),
              face.cell->periodic_neighbor_face_no(face.number)};
            const auto there = face.geometry().corners_in(partner.geometry());
            side.images.emplace();
            for (unsigned int k = 0; k < dim; ++k)
              (*side.images)[k] = partner.vertices()[there[k]];
          }
      }

      void
      refine(const SizeField &sizes)
      {
        // A cut leaves one half at the cell's number, and appends the other.
        // Once a cell is larger than the demand by the square root of two, its
        // halves are nearer to it.
        for (std::size_t cell = 0; cell < cells.size();)
          if (const Corners<dim> v =
                positions_of(mesh.vertices, cells[cell].vertices);
              std::abs(volume(v)) >
              M_SQRT2 * sizes.volume_in(box_around(v),
                                        resized<3>(centroid(v)),
                                        [&](const dealii::Point<3> &x) {
                                          return holds(v, resized<dim>(x), 0.);
                                        }))
            cut(longest_edge(cell));
          else
            ++cell;
      }

      /** Fill @p fine with the present cells, and return the curved edges. */
      std::vector<CurvedEdge>
      create(dealii::Triangulation<dim> &fine)
      {
        for (const Cell &cell : cells)
          mesh.add_cell(cell.vertices, cell.material);
        for (const auto &[key, side] : sides)
          mesh.boundary_ids[key] = side.id;
        mesh.create(fine);

        const BoundaryIndex<dim>   faces(fine);
        std::vector<FacePair<dim>> pairs;
        for (const auto &[key, side] : sides)
          if (side.images && key < face_key(*side.images))
            pairs.push_back(make_face_pair(
              faces.by_key.at(key), faces.by_key.at(face_key(*side.images))));
        if (!pairs.empty())
          fine.add_periodicity(pairs);

        std::vector<CurvedEdge> edges;
        for (const auto &[ends, bulge] : bulges)
          edges.push_back({ends,
                           resized<3>(dealii::Point<dim>(
                             mesh.vertices[ends[1]] - mesh.vertices[ends[0]])),
                           resized<3>(dealii::Point<dim>(bulge))});
        return edges;
      }

    private:
      using Edge = std::array<unsigned int, 2>;

      struct Cell
      {
        std::array<unsigned int, dim + 1> vertices;
        dealii::types::material_id        material;
      };

      /** A face on the boundary. If it is periodic, each vertex has an image.
       */
      struct Side
      {
        dealii::types::boundary_id       id;
        FaceVertices<dim>                vertices;
        std::optional<FaceVertices<dim>> images = {};
      };

      template <typename Vertices>
      static auto
      find_in(Vertices &vertices, const unsigned int v)
      {
        return std::find(vertices.begin(), vertices.end(), v);
      }

      double
      length(const Edge &edge) const
      {
        return mesh.vertices[edge[0]].distance(mesh.vertices[edge[1]]);
      }

      dealii::Tensor<1, dim>
      bulge(const Edge &edge) const
      {
        const auto entry = bulges.find(face_key(edge));
        return entry == bulges.end() ? dealii::Tensor<1, dim>() : entry->second;
      }

      void
      bend(const Edge &edge, const dealii::Tensor<1, dim> &value)
      {
        if (value.norm_square() > 0.)
          bulges[face_key(edge)] = value;
      }

      Edge
      longest_edge(const std::size_t cell) const
      {
        const auto &v       = cells[cell].vertices;
        Edge        longest = {{v[0], v[1]}};
        for (unsigned int e = 1; e < n_edges<dim>; ++e)
          if (const Edge own = {{v[edge_start(e)], v[edge_end(e)]}};
              is_longer(own, longest))
            longest = own;
        return longest;
      }

      /** Whether @p a is longer by more than the rounding of a mesh file, by
       * which an edge may also differ from its periodic image. */
      bool
      is_longer(const Edge &a, const Edge &b) const
      {
        return length(a) > (1. + 10. * periodic_tolerance) * length(b);
      }

      std::vector<unsigned int>
      cells_around(const Edge &edge) const
      {
        std::vector<unsigned int> around;
        for (const unsigned int cell : cells_at[edge[0]])
          if (find_in(cells[cell].vertices, edge[1]) !=
              cells[cell].vertices.end())
            around.push_back(cell);
        return around;
      }

      /** The keys of the boundary faces that have the @p edge. */
      std::vector<FaceVertices<dim>>
      sides_around(const Edge &edge) const
      {
        std::vector<FaceVertices<dim>> keys;
        if (!is_on_boundary[edge[0]] || !is_on_boundary[edge[1]])
          return keys;
        for (const unsigned int cell : cells_around(edge))
          for (unsigned int k = 0; k <= dim; ++k)
            if (const auto &v = cells[cell].vertices;
                find_in(edge, v[k]) == edge.end())
              {
                FaceVertices<dim> face;
                std::remove_copy(v.begin(), v.end(), face.begin(), v[k]);
                if (sides.count(face_key(face)) > 0)
                  keys.push_back(face_key(face));
              }
        return keys;
      }

      static Edge
      image_of(const Edge &edge, const Side &side)
      {
        return {{(*side.images)[find_in(side.vertices, edge[0]) -
                                side.vertices.begin()],
                 (*side.images)[find_in(side.vertices, edge[1]) -
                                side.vertices.begin()]}};
      }

      /** The @p edge, and all its periodic images. */
      std::vector<Edge>
      with_images(const Edge &edge) const
      {
        std::vector<Edge> all = {face_key(edge)};
        for (std::size_t k = 0; k < all.size(); ++k)
          for (const FaceVertices<dim> &key : sides_around(all[k]))
            if (const Side &side = sides.at(key); side.images)
              if (const Edge image = face_key(image_of(all[k], side));
                  std::count(all.begin(), all.end(), image) == 0)
                all.push_back(image);
        return all;
      }

      /** An edge that must be cut before these @p edges, since it is longer and
       * shares a cell with one of them. */
      std::optional<Edge>
      find_longer(const std::vector<Edge> &edges) const
      {
        for (const Edge &edge : edges)
          for (const unsigned int cell : cells_around(edge))
            if (const Edge longest = longest_edge(cell);
                is_longer(longest, edge))
              return longest;
        return std::nullopt;
      }

      /** Cut an edge and its images. The path leads on to ever longer edges,
       * until one is the longest of all its cells. That one is cut, and the one
       * before it is tried again. */
      void
      cut(const Edge &wanted)
      {
        for (std::vector<Edge> path = {wanted}; !path.empty();)
          {
            const std::vector<Edge> edges = with_images(path.back());
            if (const std::optional<Edge> longer = find_longer(edges))
              {
                path.push_back(*longer);
                continue;
              }

            // The middles of these edges will be the next vertices.
            const unsigned int first = mesh.vertices.size();
            const auto middle_of     = [&](const Edge &edge) -> unsigned int {
              return first +
                     (std::find(edges.begin(), edges.end(), face_key(edge)) -
                      edges.begin());
            };
            for (const Edge &edge : edges)
              {
                const std::vector<FaceVertices<dim>> keys = sides_around(edge);
                is_on_boundary.push_back(!keys.empty());
                for (const FaceVertices<dim> &key : keys)
                  cut_side(sides.extract(key).mapped(), edge, middle_of);
                cut_cells(edge);
              }
            path.pop_back();
          }
      }

      /** Add the two halves of a boundary face whose @p edge is cut. */
      template <typename MiddleOf>
      void
      cut_side(const Side &side, const Edge &edge, const MiddleOf &middle_of)
      {
        for (const unsigned int end : edge)
          {
            Side              half = side;
            const std::size_t k =
              find_in(side.vertices, end) - side.vertices.begin();
            half.vertices[k] = middle_of(edge);
            if (side.images)
              (*half.images)[k] = middle_of(image_of(edge, side));
            sides[face_key(half.vertices)] = half;
          }
      }

      /** Halve all cells around the @p edge (a, b) at its middle m. A bulge B
       * is the offset of an edge's middle from its chord. The halves keep the
       * quadratic map of their cell if the edges (a, m) and (b, m) bulge by
       * B(a, b) / 4, and each new edge (v, m) bulges by
       * (B(a, v) + B(b, v)) / 2 - B(a, b) / 4. */
      void
      cut_cells(const Edge &edge)
      {
        const auto [a, b]                 = edge;
        const unsigned int           m    = mesh.vertices.size();
        const dealii::Tensor<1, dim> rise = bulge(edge);
        mesh.vertices.push_back(0.5 * (mesh.vertices[a] + mesh.vertices[b]) +
                                rise);
        cells_at.emplace_back();
        bulges.erase(edge);
        for (const unsigned int end : edge)
          bend({{end, m}}, 0.25 * rise);

        for (const unsigned int cell : cells_around(edge))
          {
            const unsigned int other = cells.size();
            Cell               half  = cells[cell];
            for (const unsigned int v : half.vertices)
              if (v != a && v != b)
                {
                  cells_at[v].push_back(other);
                  bend({{v, m}},
                       0.5 * (bulge({{a, v}}) + bulge({{b, v}})) - 0.25 * rise);
                }
            *find_in(cells[cell].vertices, b) = *find_in(half.vertices, a) = m;
            *find_in(cells_at[b], cell) = other;
            cells_at[m].insert(cells_at[m].end(), {cell, other});
            cells.push_back(half);
          }
      }

      /** Until create(), it has only the vertices. */
      MeshDescription<dim> mesh;
      std::vector<Cell>    cells;

      /** By vertex. */
      std::vector<std::vector<unsigned int>> cells_at;
      std::vector<bool>                      is_on_boundary;

      /** By face_key(). Only curved edges have a bulge. */
      std::map<FaceVertices<dim>, Side>      sides;
      std::map<Edge, dealii::Tensor<1, dim>> bulges;
    };
  } // namespace

  template <int dim>
  std::vector<CurvedEdge>
  bisect_to_sizes(const dealii::Triangulation<dim> &coarse,
                  const CurvedMapping<dim>         *mapping,
                  const SizeField                  &sizes,
                  dealii::Triangulation<dim>       &fine)
  {
    Bisection<dim> bisection(coarse, mapping);
    bisection.refine(sizes);
    return bisection.create(fine);
  }

  template <int dim>
  void
  refine_cubes_to_sizes(dealii::Triangulation<dim> &triangulation,
                        const SizeField            &sizes)
  {
    // Beyond this ratio, a child is nearer to the demand.
    const double most_excess = std::sqrt(double(1U << dim));
    for (bool is_coarse = true; is_coarse;)
      {
        is_coarse = false;
        for (const auto &cell : owned_cells(triangulation))
          {
            std::array<dealii::Point<dim>, 1U << dim> v;
            for (unsigned int k = 0; k < v.size(); ++k)
              v[k] = cell->vertex(k);
            if (cell->measure() >
                most_excess *
                  sizes.volume_in(box_around(v),
                                  resized<3>(cell->center()),
                                  [](const auto &) { return true; }))
              {
                cell->set_refine_flag();
                is_coarse = true;
              }
          }
        if ((is_coarse = Communicator(triangulation).any(is_coarse)))
          triangulation.execute_coarsening_and_refinement();
      }
  }

  template std::vector<CurvedEdge>
  bisect_to_sizes(const dealii::Triangulation<1> &,
                  const CurvedMapping<1> *,
                  const SizeField &,
                  dealii::Triangulation<1> &);
  template void
  refine_cubes_to_sizes(dealii::Triangulation<1> &, const SizeField &);
  template std::vector<CurvedEdge>
  bisect_to_sizes(const dealii::Triangulation<2> &,
                  const CurvedMapping<2> *,
                  const SizeField &,
                  dealii::Triangulation<2> &);
  template void
  refine_cubes_to_sizes(dealii::Triangulation<2> &, const SizeField &);
  template std::vector<CurvedEdge>
  bisect_to_sizes(const dealii::Triangulation<3> &,
                  const CurvedMapping<3> *,
                  const SizeField &,
                  dealii::Triangulation<3> &);
  template void
  refine_cubes_to_sizes(dealii::Triangulation<3> &, const SizeField &);
} // namespace DDG::internal
