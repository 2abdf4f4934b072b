#include "simplex_transfer.h"

#include <deal.II/numerics/rtree.h>

#include <boost/iterator/function_output_iterator.hpp>

#include "size_field.h"

namespace DDG::internal
{
  namespace
  {
    /** A simplex that gives the barycentric coordinates of any point. It
     * inverts its edges once, where coordinate() takes two determinants for
     * each coordinate of each point. */
    template <int dim>
    struct Frame
    {
      explicit Frame(const Corners<dim> &corners)
        : origin(corners[0])
      {
        dealii::Tensor<2, dim> edges;
        for (unsigned int k = 0; k < dim; ++k)
          edges[k] = corners[k + 1] - origin;
        inverse = invert(edges);
      }

      SimplexPoint<dim>
      locate(const dealii::Point<dim> &x) const
      {
        const dealii::Tensor<1, dim> l     = (x - origin) * inverse;
        SimplexPoint<dim>            point = {{1.}, 0.};
        for (unsigned int k = 0; k < dim; ++k)
          point.barycentric[0] -= point.barycentric[k + 1] = l[k];
        return point;
      }

      dealii::Point<dim>     origin;
      dealii::Tensor<2, dim> inverse;
    };

    /** Add to @p pieces the simplices that make up the intersection of a
     * @p piece with a @p frame. A piece that straddles a face is split where
     * one of its edges crosses it, and both halves are clipped again.
     * Barycentric coordinates within the @p margin count as zero. */
    template <int dim>
    void
    clip(const Corners<dim>        &piece,
         const Frame<dim>          &frame,
         const double               margin,
         std::vector<Corners<dim>> &pieces)
    {
      std::array<SimplexPoint<dim>, dim + 1> l;
      for (unsigned int k = 0; k <= dim; ++k)
        l[k] = frame.locate(piece[k]);

      // An edge that crosses a face of the frame, and where.
      std::optional<std::tuple<unsigned int, unsigned int, double>> crossing;
      for (unsigned int face = 0; face <= dim; ++face)
        {
          const auto [lowest, highest] = std::minmax_element(
            l.begin(), l.end(), [&](const auto &a, const auto &b) {
              return a.barycentric[face] < b.barycentric[face];
            });
          const double low  = lowest->barycentric[face],
                       high = highest->barycentric[face];
          if (high <= margin)
            return;
          if (low < -margin && !crossing)
            crossing = {
              lowest - l.begin(), highest - l.begin(), low / (low - high)};
        }
      if (!crossing)
        return pieces.push_back(piece);

      const auto [a, b, share] = *crossing;
      for (const unsigned int end : {a, b})
        {
          Corners<dim> half = piece;
          half[end]         = piece[a] + share * (piece[b] - piece[a]);
          clip(half, frame, margin, pieces);
        }
    }

    /** The cells of all ranks, with their unknowns. */
    template <int dim>
    struct OldCells
    {
      OldCells(const Grid<dim> &grid, const State &u)
      {
        std::vector<double> coordinates;
        for (const Simplex<dim> &cell : grid.simplices)
          for (const dealii::Point<dim> &x : cell.corners)
            for (unsigned int d = 0; d < dim; ++d)
              coordinates.push_back(x[d]);
        coordinates = grid.comm.join(coordinates);
        u.write_rows(rows);
        rows = grid.comm.join(rows);

        std::vector<Entry> boxes;
        for (auto next = coordinates.begin(); next != coordinates.end();)
          {
            Corners<dim> &own = corners.emplace_back();
            for (dealii::Point<dim> &x : own)
              for (unsigned int d = 0; d < dim; ++d)
                x[d] = *next++;
            frames.emplace_back(own);
            boxes.emplace_back(box_around(own), boxes.size());
          }
        tree = dealii::pack_rtree(boxes);
      }

      using Entry = std::pair<dealii::BoundingBox<3>, std::size_t>;
      dealii::RTree<Entry>      tree;
      std::vector<Corners<dim>> corners;
      std::vector<Frame<dim>>   frames;

      /** As State::write_rows() gives them. */
      std::vector<double> rows;
    };
  } // namespace

  template <int dim>
  void
  transfer_between_simplices(const Grid<dim> &old_grid,
                             const State     &from,
                             const Grid<dim> &grid,
                             State           &to)
  {
    // Rounding may have moved a point off a face by this share of its distance
    // from the origin.
    constexpr double rounding = 1e-14;

    const OldCells<dim> old(old_grid, from);
    const Element<dim> &element = grid.element;
    const std::size_t   n = element.basis.size(), m = from.n_components();
    const auto          basis_at = [&](const Frame<dim>         &frame,
                              const dealii::Point<dim> &x) {
      return element.values_at(
        element.parts[0].position(frame.locate(x).barycentric));
    };

    std::vector<double>       rows(grid.simplices.size() * m * n, 0.);
    std::vector<std::size_t>  near;
    std::vector<Corners<dim>> pieces;
    for (const Simplex<dim> &cell : grid.simplices)
      {
        double *const own = &rows[cell.cell * m * n];
        near.clear();
        old.tree.query(
          boost::geometry::index::intersects(box_around(cell.corners)),
          boost::make_function_output_iterator(
            [&](const auto &entry) { near.push_back(entry.second); }));

        // A cell that both meshes have keeps its unknowns exactly.
        if (const auto same = std::find_if(near.begin(),
                                           near.end(),
                                           [&](const std::size_t k) {
                                             return old.corners[k] ==
                                                    cell.corners;
                                           });
            same != near.end())
          {
            std::copy_n(&old.rows[*same * m * n], m * n, own);
            continue;
          }

        // The moments are those of u less one of its old values, the level, so
        // that a constant stays exactly as it is.
        const Frame<dim>      frame(cell.corners);
        const double         *levels = nullptr;
        std::vector<Unknowns> moments(m, element.zeros());
        for (const std::size_t k : near)
          {
            pieces.clear();
            const double reach =
              cell.corners[0].norm() + diameter(cell.corners);
            clip(cell.corners,
                 old.frames[k],
                 rounding * reach * old.frames[k].inverse.norm(),
                 pieces);
            const double *const given = &old.rows[k * m * n];
            for (const Corners<dim> &piece : pieces)
              for (const auto &point : element.rule)
                {
                  dealii::Point<dim> x = piece[0];
                  for (unsigned int d = 0; d < dim; ++d)
                    x += point.x[d] * (piece[d + 1] - piece[0]);
                  const double weight = point.weight * grid.density(x) *
                                        std::abs(volume(piece)) /
                                        cell.cell_volume;
                  const Unknowns shapes = basis_at(old.frames[k], x),
                                 tests  = basis_at(frame, x);
                  levels                = levels == nullptr ? given : levels;
                  for (std::size_t c = 0; c < m; ++c)
                    {
                      double value = 0.;
                      for (std::size_t i = 0; i < n; ++i)
                        value += shapes[i] * (given[c * n + i] - levels[c * n]);
                      add_multiple(weight * value, tests, moments[c]);
                    }
                }
          }
        AssertThrow(levels != nullptr,
                    ExcInvalidInput("The cell at ",
                                    to_string(centroid(cell.corners)),
                                    " lies outside the old mesh."));

        const Measure<dim> &measure = grid.measure(cell);
        for (std::size_t c = 0; c < m; ++c)
          {
            const Unknowns rise = measure.apply_inverse_mass(moments[c]);
            for (std::size_t i = 0; i < n; ++i)
              own[c * n + i] = levels[c * n] + measure.capacities[0] * rise[i];
          }
      }
    to.read_rows(rows);
  }

  template void
  transfer_between_simplices(const Grid<1> &,
                             const State &,
                             const Grid<1> &,
                             State &);
  template void
  transfer_between_simplices(const Grid<2> &,
                             const State &,
                             const Grid<2> &,
                             State &);
  template void
  transfer_between_simplices(const Grid<3> &,
                             const State &,
                             const Grid<3> &,
                             State &);
} // namespace DDG::internal
