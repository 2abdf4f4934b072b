#ifndef ddg_model_velocity_shared_faces_h
#define ddg_model_velocity_shared_faces_h

#include "grid/grid.h"
#include "velocity_table.h"

namespace DDG::internal
{
  /** The faces that an owned simplex shares with another, each listed once. */
  template <int dim>
  class SharedFaces
  {
  public:
    struct Sides
    {
      std::array<unsigned int, 2> places;
      std::array<std::uint8_t, 2> faces;
      /** The first side's share in the flow that both get. At a hanging node
       * the finer side has all. */
      float share;

      const std::vector<unsigned int> *points_beyond;
    };

    explicit SharedFaces(const Grid<dim> &grid)
    {
      const auto is_whole = [&](const Simplex<dim> &side) {
        return grid.element.parts[side.part].child == grid.element.whole;
      };
      for (unsigned int c = 0; c < grid.simplices.size(); ++c)
        for (unsigned int f = 0; f < grid.element.n_outer_faces; ++f)
          if (const Simplex<dim> &cell = grid.simplices[c];
              !cell.at_boundary(f) && cell.neighbor[f] >= c)
            list.push_back({{{c, cell.neighbor[f]}},
                            {{std::uint8_t(f), cell.neighbor_face[f]}},
                            !is_whole(cell)                  ? 0.F :
                            is_whole(grid[cell.neighbor[f]]) ? 0.5F :
                                                               1.F,
                            &grid.points_beyond(cell, f)});
    }

    /** Give both sides of each face the weighted mean of their flows. */
    void
    match(VelocityTable<dim> &velocity) const
    {
      for (const auto &[places, faces, share, beyond] : list)
        {
          const auto own   = velocity.normal(places[0], faces[0]),
                     other = velocity.normal(places[1], faces[1]);
          for (unsigned int q = 0; q < own.size(); ++q)
            {
              own[q] = share * own[q] - (1. - share) * other[(*beyond)[q]];
              other[(*beyond)[q]] = -own[q];
            }
        }
    }

    std::vector<Sides> list;
  };
} // namespace DDG::internal

#endif
