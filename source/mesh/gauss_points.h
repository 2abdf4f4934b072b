#ifndef ddg_mesh_gauss_points_h
#define ddg_mesh_gauss_points_h

#include "cell_table.h"
#include "equation/sampling.h"

namespace DDG::internal
{
  /**
   * The 3 x 3 Gauss points of the parallelogram that a triangle of a fan lies
   * in.
   */
  class GaussPoints
  {
  public:
    static constexpr unsigned int size = 9;

    GaussPoints(const TriangleTable &table, const Triangle &piece)
    {
      for (unsigned int q = 0; q < size; ++q)
        {
          const dealii::Point<2> p =
            table.parallelograms[piece.index].position(point(q));
          x[q] = p[0];
          y[q] = p[1];
        }
      cell.fill(piece.index);
      material.fill(piece.material);
    }

    static constexpr OnSquare
    point(const unsigned int q)
    {
      return {{line.points[q % 3].end, line.points[q / 3].end}};
    }

    /** They sum to one. */
    static constexpr double
    weight(const unsigned int q)
    {
      return line.points[q % 3].weight * line.points[q / 3].weight;
    }

    Positions
    positions() const
    {
      return {size, x.data(), y.data(), cell.data(), material.data()};
    }

    static std::array<double, size>
    values_of(const Modes &u)
    {
      std::array<double, size> values;
      for (unsigned int q = 0; q < size; ++q)
        values[q] = value_at(u, point(q));
      return values;
    }

  private:
    static constexpr FaceRule line = face_rule({});

    std::array<double, size>       x, y;
    std::array<unsigned int, size> cell, material;
  };
} // namespace DDG::internal

#endif
