#include "foreign_mesh.h"

#include <deal.II/base/tensor.h>

#include <atomic>
#include <numeric>

namespace DDG::internal
{
  namespace
  {
    using Vector3 = dealii::Tensor<1, 3>;

    Vector3
    from_to(const Position &a, const Position &b)
    {
      return Vector3({b[0] - a[0], b[1] - a[1], b[2] - a[2]});
    }

    Box
    box_around(const ForeignMesh::Cells &cells)
    {
      Box box = box_at(cells.points[cells.nodes[0]]);
      for (const unsigned int node : cells.nodes)
        for (unsigned int d = 0; d < box.size(); ++d)
          box[d] = hull(box[d], cells.points[node][d]);
      return box;
    }

    /** See ForeignMesh::rounding. */
    double
    rounding_of(const std::vector<Position> &points, const Box &box)
    {
      // A mesh whose coordinates all fit single precision was probably stored
      // so. But at `furthest` times its size from the origin that would have
      // wrecked it, and they are then just round numbers. The other two
      // constants count the units in the last place that are allowed in single
      // and in double precision.
      constexpr double furthest = 100., n_roundings = 2., n_operations = 16.;
      const double     largest =
        std::max({magnitude(box[0]), magnitude(box[1]), magnitude(box[2])});
      return largest *
             (largest < furthest * diagonal_of(box) &&
                  std::all_of(points.begin(),
                              points.end(),
                              [](const Position &x) {
                                return are_single(x.data(), x.size());
                              }) ?
                n_roundings * std::numeric_limits<float>::epsilon() :
                n_operations * std::numeric_limits<double>::epsilon());
    }

    /** Sets the coordinates that the cells lack to zero. */
    ForeignMesh::Cells
    flattened(ForeignMesh::Cells cells)
    {
      // The thickness that counts as none, as a share of the mesh's size.
      constexpr double flatness = 1e-6;
      if (cells.kinds.empty())
        throw std::runtime_error("It has no cells.");
      const Box box = box_around(cells);
      for (unsigned int d = cells.kinds[0]->dimension; d < box.size(); ++d)
        {
          if (width(box[d]) > flatness * diagonal_of(box))
            throw std::runtime_error(
              cells.kinds[0]->dimension == 1 ?
                "Its lines do not lie along x." :
                "Its cells do not lie in a plane of x and y. If they lie in "
                "another, swap the coordinates of its points and of its "
                "vectors.");
          for (Position &point : cells.points)
            point[d] = 0.;
        }
      return cells;
    }

    std::atomic<std::uint64_t> n_foreign_meshes{0};
  } // namespace

  bool
  are_single(const double *numbers, const std::size_t n)
  {
    return std::all_of(numbers, numbers + n, [](const double x) {
      return std::isnan(x) ||
             (std::abs(x) <= std::numeric_limits<float>::max() &&
              double(float(x)) == x);
    });
  }

  /**
   * The map from the reference cell onto one cell. It is a polynomial for the
   * offset from the first node, so that a distant origin costs no digits.
   */
  class ForeignMesh::Map
  {
  public:
    Map(const ForeignMesh &mesh, const std::size_t cell)
      : serial(mesh.serial)
      , cell(cell)
      , kind(mesh.cells.kinds[cell])
      , origin(mesh.cells.points[mesh.node(cell, 0)])
    {
      for (unsigned int d = 0; d < kind->dimension; ++d)
        {
          CellKind::Numbers x = {};
          for (unsigned int k = 0; k < kind->nodes.size(); ++k)
            x[k] = mesh.cells.points[mesh.node(cell, k)][d] - origin[d];
          coefficients[d] = kind->coefficients_of(x);
          for (unsigned int k = 0; k < kind->nodes.size(); ++k)
            (kind->powers[k][0] + kind->powers[k][1] + kind->powers[k][2] > 1 ?
               bend :
               size) += std::abs(coefficients[d][k]);
        }
      centre            = mean_of(kind->nodes.data(), kind->nodes.size());
      at_centre         = apply(kind->monomials_at(centre));
      inverse_at_centre = inverse_at(centre);
    }

    Position
    operator()(const Position &xi) const
    {
      const Vector3 offset = apply(kind->monomials_at(xi));
      return {
        {origin[0] + offset[0], origin[1] + offset[1], origin[2] + offset[2]}};
    }

    /**
     * The reference point of @p x, by Newton's method from the centre. It may
     * be NaN, or far from the cell.
     */
    Position
    invert(const Position &x) const
    {
      // The method converges quadratically, so a step below `last_step` leaves
      // only rounding. One step is exact for a map whose bend is rounding, and
      // a step beyond `furthest` shows that x is nowhere near the cell.
      constexpr unsigned int most_steps = 20;
      constexpr double last_step = 1e-9, straightness = 1e-14, furthest = 100.;

      Position xi   = centre;
      Vector3  step = inverse_at_centre * (from_to(origin, x) - at_centre);
      for (unsigned int k = 0;; ++k)
        {
          for (unsigned int d = 0; d < kind->dimension; ++d)
            xi[d] += step[d];
          if (bend <= straightness * size ||
              (k > 0 && step.norm() < last_step) || !(step.norm() < furthest))
            return xi;
          if (k == most_steps)
            return {{NAN, NAN, NAN}};
          step = inverse_at(xi) *
                 (from_to(origin, x) - apply(kind->monomials_at(xi)));
        }
    }

    std::uint64_t   serial;
    std::size_t     cell;
    const CellKind *kind;
    Position        origin, centre = {};

    /**
     * The summed magnitudes of the linear coefficients, and of the higher ones.
     */
    double size = 0., bend = 0.;

  private:
    Vector3
    apply(const CellKind::Numbers &monomials) const
    {
      Vector3 sum;
      for (unsigned int d = 0; d < kind->dimension; ++d)
        sum[d] = std::inner_product(monomials.begin(),
                                    monomials.begin() + kind->nodes.size(),
                                    coefficients[d].begin(),
                                    0.);
      return sum;
    }

    /** The inverse of the Jacobian, which is NaN for a collapsed cell. */
    dealii::Tensor<2, 3>
    inverse_at(const Position &xi) const
    {
      dealii::Tensor<2, 3> columns;
      for (unsigned int d = 0; d < xi.size(); ++d)
        if (d < kind->dimension)
          columns[d] = apply(kind->monomials_at(xi, d));
        else
          columns[d][d] = 1.;
      return determinant(columns) != 0. ? dealii::invert(transpose(columns)) :
                                          NAN * columns;
    }

    std::array<CellKind::Numbers, 3> coefficients = {};
    Vector3                          at_centre;
    dealii::Tensor<2, 3>             inverse_at_centre;
  };

  ForeignMesh::ForeignMesh(Cells given)
    : cells(flattened(std::move(given)))
    , dimension(cells.kinds[0]->dimension)
    , box(box_around(cells))
    , rounding(rounding_of(cells.points, box))
    , tree(all_boxes())
    , serial(++n_foreign_meshes)
  {
  }

  const ForeignMesh::Map &
  ForeignMesh::map_of(const std::size_t cell) const
  {
    // The size of the cache is a prime, so that the rows of a lattice do not
    // fall on the same entries.
    constexpr std::size_t                        n_kept = 509;
    thread_local std::vector<std::optional<Map>> kept(n_kept);
    std::optional<Map>                          &own = kept[cell % n_kept];
    if (!own || own->serial != serial || own->cell != cell)
      own.emplace(*this, cell);
    return *(last_map() = &*own);
  }

  const ForeignMesh::Map *&
  ForeignMesh::last_map()
  {
    thread_local const Map *last = nullptr;
    return last;
  }

  Box
  ForeignMesh::box_of(const std::size_t cell) const
  {
    // A parabola passes its nodes by at most an eighth of their span.
    constexpr double bulge = 0.125;
    const CellKind  &kind  = *cells.kinds[cell];
    Box              own   = box_at(cells.points[node(cell, 0)]);
    for (unsigned int d = 0; d < dimension; ++d)
      {
        for (unsigned int k = 1; k < kind.nodes.size(); ++k)
          own[d] = hull(own[d], cells.points[node(cell, k)][d]);
        const double margin =
          rounding + (kind.is_quadratic ? bulge * width(own[d]) : 0.);
        own[d] = {own[d].lower - margin, own[d].upper + margin};
      }
    return own;
  }

  std::vector<Box>
  ForeignMesh::all_boxes() const
  {
    std::vector<Box> boxes(cells.kinds.size());
    for (std::size_t cell = 0; cell < boxes.size(); ++cell)
      boxes[cell] = box_of(cell);
    return boxes;
  }

  std::vector<std::size_t>
  ForeignMesh::cells_meeting(Box region, const std::size_t most) const
  {
    // What lies outside takes the values of the border.
    for (unsigned int d = 0; d < region.size(); ++d)
      region[d] = {std::clamp(region[d].lower, box[d].lower, box[d].upper),
                   std::clamp(region[d].upper, box[d].lower, box[d].upper)};
    return tree.meeting(region, most);
  }

  Position
  ForeignMesh::reference_point(const std::size_t cell, const Position &x) const
  {
    const Map     &map = map_of(cell);
    const Position xi  = map.invert(x);
    return std::isnan(xi[0]) ? map.centre : xi;
  }

  ForeignMesh::Location
  ForeignMesh::locate(Position x) const
  {
    // A point this far inside the reference cell is not on a face, even
    // allowing for rounding.
    constexpr double clearly = 1e-9;
    std::fill(x.begin() + dimension, x.end(), 0.);
    // Points mostly come in runs within one cell, so try the last cell first.
    if (const Map *last = last_map(); last != nullptr && last->serial == serial)
      if (const Position xi = last->invert(x);
          last->kind->excess(xi) < -clearly && !std::isnan(xi[0]))
        return {last->cell, xi, true};

    // On a face, the cell that holds the point best wins, and in a tie the one
    // with the lower number.
    Location best  = {0, {}, false};
    double   least = clearly;
    for (const std::size_t cell : tree.meeting(box_at(x), cells.kinds.size()))
      {
        const Position xi = map_of(cell).invert(x);
        if (const double excess = cells.kinds[cell]->excess(xi);
            !std::isnan(xi[0]) &&
            std::pair(excess, cell) < std::pair(least, best.cell))
          std::tie(least, best) = std::pair(excess, Location{cell, xi, true});
        if (least < -clearly)
          break;
      }
    return best.is_covered ? best : nearest_to(x);
  }

  ForeignMesh::Location
  ForeignMesh::nearest_to(const Position &x) const
  {
    // A chord misses its arc by this share of its length, if six go around a
    // circle. The problem's chords may be longer than these cells, and a few
    // huge cells must not excuse a wide gap, so the mesh's size counts too.
    constexpr double of_cell = 0.15, least_of_mesh = 0.01, most_of_mesh = 0.04;
    // The nearest box need not hold the nearest cell, so several are tried.
    constexpr unsigned int n_candidates = 12;

    Location best  = {0, {}, false};
    double   least = infinity;
    for (const std::size_t cell : tree.nearest(x, n_candidates))
      {
        const Position xi =
          cells.kinds[cell]->confine(reference_point(cell, x));
        if (const double distance = distance_between(map_of(cell)(xi), x);
            std::pair(distance, cell) < std::pair(least, best.cell))
          std::tie(least, best) =
            std::pair(distance, Location{cell, xi, false});
      }
    const double size = diagonal_of(box);
    best.is_covered =
      least <= std::clamp(of_cell * diagonal_of(box_of(best.cell)),
                          least_of_mesh * size,
                          most_of_mesh * size);
    return best;
  }

  std::optional<Plane>
  ForeignMesh::face_between(const std::size_t  cell,
                            const Position    *points,
                            const unsigned int n) const
  {
    // A sliver thinner than this share of the cell's size is not worth a cut.
    constexpr double thinnest = 1e-10;
    const CellKind  &kind     = *cells.kinds[cell];
    for (const auto &face : kind.faces)
      {
        const auto corner = [&](const std::size_t k) -> const Position & {
          return cells.points[node(cell, face[k % face.size()])];
        };
        const Vector3 along = from_to(corner(0), corner(1));
        Vector3       normal =
          dimension == 1 ? Vector3({1., 0., 0.}) :
                dimension == 2 ? Vector3({along[1], -along[0], 0.}) :
                                 cross_product_3d(from_to(corner(0), corner(2)),
                                            from_to(corner(1), corner(3)));
        if (normal.norm() == 0.)
          continue;
        normal /= normal.norm();

        // A face with four corners may be warped.
        const double warp = std::abs(normal * along);
        if (const Plane plane = {corner(0),
                                 {{normal[0], normal[1], normal[2]}},
                                 rounding + warp +
                                   thinnest * map_of(cell).size};
            plane.parts(points, n))
          return plane;
      }
    return std::nullopt;
  }
} // namespace DDG::internal
