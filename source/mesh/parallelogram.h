#ifndef ddg_mesh_parallelogram_h
#define ddg_mesh_parallelogram_h

#include <ddg/scheme/modes.h>

#include <deal.II/grid/tria.h>

#include "triangle.h"

namespace DDG::internal
{
  /** deal.II's numbers of a quadrilateral's corners and faces, anticlockwise.
   */
  inline constexpr std::array<unsigned int, 4> corners_around = {{0, 1, 3, 2}},
                                               faces_around   = {{2, 1, 3, 0}};

  /** The inverse of faces_around. */
  inline constexpr std::array<unsigned int, 4> side_of_face = {{3, 1, 0, 2}};

  /**
   * A side of a parallelogram, or half of one that has a hanging node. It runs
   * anticlockwise.
   */
  struct SidePart
  {
    enum Extent : std::uint8_t
    {
      whole,
      first_half,
      second_half
    };

    unsigned int
    number() const
    {
      return 3 * side + extent;
    }

    /** The point @p offset of this part's lengths past its middle. */
    OnSquare
    at(const double offset) const
    {
      const double s =
        extent == whole ? 0.5 + offset : 0.5 * (extent - 0.5 + offset);
      return side == 0 ? OnSquare{{s, 0.}} :
             side == 1 ? OnSquare{{1., s}} :
             side == 2 ? OnSquare{{1. - s, 1.}} :
                         OnSquare{{0., 1. - s}};
    }

    /** On the unit square, as Corners has it. */
    std::array<OnSquare, 3>
    triangle() const
    {
      return {{at(-0.5), at(0.5), {{0.5, 0.5}}}};
    }

    std::uint8_t side = 0, extent = whole;
  };

  inline OnSquare
  position(const std::array<OnSquare, 3> &v, const double (&l)[3])
  {
    return {{l[0] * v[0][0] + l[1] * v[1][0] + l[2] * v[2][0],
             l[0] * v[0][1] + l[1] * v[1][1] + l[2] * v[2][1]}};
  }

  /**
   * The affine image of the unit square that fits a quadrilateral cell.
   */
  struct Parallelogram
  {
    Parallelogram() = default;

    template <typename Mapping, typename Cell>
    Parallelogram(const Mapping &mapping, const Cell &cell)
    {
      const auto v = mapping.get_vertices(cell);
      centre       = 0.25 * (v[0] + v[1] + v[2] + v[3]);
      sides[0]     = 0.5 * ((v[1] - v[0]) + (v[3] - v[2]));
      sides[1]     = 0.5 * ((v[2] - v[0]) + (v[3] - v[1]));
      twist        = (v[3] - v[2]) - (v[1] - v[0]);

      // From the coarsest ancestor, so that four children weigh exactly what
      // their parent does, however the vertices were rounded. Unless those have
      // been
      // moved since.
      dealii::Triangulation<2>::cell_iterator root = cell;
      while (root->level() > 0)
        root = root->parent();
      const auto r = mapping.get_vertices(root);
      area =
        std::ldexp(cross(r[3] - r[0], r[2] - r[1]), -1 - 2 * cell->level());
      if (const double own = cross(sides[0], sides[1]);
          std::abs(area - own) > 1e-7 * own)
        area = own;
    }

    static double
    cross(const dealii::Tensor<1, 2> &a, const dealii::Tensor<1, 2> &b)
    {
      return a[0] * b[1] - a[1] * b[0];
    }

    dealii::Point<2>
    position(const OnSquare &point) const
    {
      return centre + (point[0] - 0.5) * sides[0] + (point[1] - 0.5) * sides[1];
    }

    Corners
    half(const unsigned int which) const
    {
      const auto &v = square_halves[which];
      return {{position(v[0]), position(v[1]), position(v[2])}};
    }

    OnSquare
    to_square(const dealii::Tensor<1, 2> &direction) const
    {
      const double scale = 1. / area;
      return {{scale * cross(direction, sides[1]),
               scale * cross(sides[0], direction)}};
    }

    dealii::Point<2>     centre;
    dealii::Tensor<1, 2> sides[2];
    /** Zero if the cell is a parallelogram. */
    dealii::Tensor<1, 2> twist;
    double               area = 0.;
  };

  /**
   * One over the distance that a line runs inside the unit square, in lengths
   * of the @p direction along which it leaves at @p point.
   */
  inline double
  inverse_reach(const OnSquare &point, const OnSquare &direction)
  {
    double most = 0.;
    for (unsigned int d = 0; d < 2; ++d)
      most =
        std::max(most,
                 direction[d] > 0. ? quotient(direction[d], point[d]) :
                                     quotient(-direction[d], 1. - point[d]));
    return most;
  }

  /**
   * Between two parallelograms, given the direction that leaves each. The outer
   * part runs the other way. On a boundary, only the inner one counts.
   */
  inline FaceLengths<double>
  face_lengths(const Scheme                  &scheme,
               const std::array<SidePart, 2> &parts,
               const std::array<OnSquare, 2> &directions,
               const bool                     on_boundary,
               const FacePoint               &point)
  {
    const auto over_height = [&](const unsigned int s) {
      return std::abs(directions[s][1 - parts[s].side % 2]);
    };
    return lengths_from_reach(
      scheme,
      std::max(over_height(0), on_boundary ? 0. : over_height(1)),
      [&](const FacePoint &at, const double scale) {
        return scale *
               std::max(inverse_reach(parts[0].at(at.offset), directions[0]),
                        on_boundary ? 0. :
                                      inverse_reach(parts[1].at(-at.offset),
                                                    directions[1]));
      },
      point);
  }
} // namespace DDG::internal

#endif
