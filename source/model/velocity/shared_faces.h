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
      std::array<unsigned int, 2>                  places;
      std::array<std::uint8_t, 2>                  faces;
      std::array<std::uint8_t, rule_size<dim - 1>> points_beyond;
    };

    explicit SharedFaces(const Grid<dim> &grid)
    {
      for (unsigned int c = 0; c < grid.simplices.size(); ++c)
        for (unsigned int f = 0; f <= dim; ++f)
          if (const Simplex<dim> &cell = grid.simplices[c];
              !cell.at_boundary(f) && cell.neighbor[f] >= c)
            {
              Sides &face = list.emplace_back(
                Sides{{{c, cell.neighbor[f]}},
                      {{std::uint8_t(f), cell.neighbor_face[f]}},
                      {}});
              const auto beyond = grid.points_beyond(cell, f);
              std::copy(
                beyond.begin(), beyond.end(), face.points_beyond.begin());
            }
    }

    /** Give both sides of each the mean of their flows. */
    void
    match(VelocityTable<dim> &velocity) const
    {
      for (const auto &[places, faces, beyond] : list)
        {
          auto &own   = velocity.cells[places[0]].normal[faces[0]],
               &other = velocity.cells[places[1]].normal[faces[1]];
          for (unsigned int q = 0; q < own.size(); ++q)
            {
              own[q]           = 0.5 * (own[q] - other[beyond[q]]);
              other[beyond[q]] = -own[q];
            }
        }
    }

    std::vector<Sides> list;
  };
} // namespace DDG::internal

#endif
