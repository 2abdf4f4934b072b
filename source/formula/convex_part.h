#ifndef ddg_formula_convex_part_h
#define ddg_formula_convex_part_h

#include <boost/container/small_vector.hpp>
#include <boost/container/static_vector.hpp>

#include "simplex_sweep.h"

namespace DDG::internal
{
  /**
   * What planes leave of a straight triangle or tetrahedron: a convex polygon
   * or polyhedron. It stays in one piece until the last cut, where simplices
   * would multiply with each.
   */
  class ConvexPart
  {
  public:
    template <typename Item>
    using List = boost::container::small_vector<Item, 12>;

    /**
     * The most cuts in a row. Planes that keep missing must not be followed for
     * ever.
     */
    static constexpr unsigned int most_cuts = 200;

    /** The whole simplex of dimension @p k. */
    ConvexPart(const Sweep::Corners &corners, const unsigned int k);

    /** The parts below and above a @p plane that parts() the `positions`. */
    std::array<ConvexPart, 2>
    split(Plane plane) const;

    /** Call `visit(corners, share)` for simplices that fill it. */
    void
    for_each_simplex(
      const std::function<void(const Sweep::Corners &, double)> &visit) const;

    /** Of its vertices. */
    List<Position> positions;

  private:
    /** The numbers of its vertices, around it. A polygon is its own face. A cut
     * adds at most one. */
    using Face = boost::container::static_vector<std::uint16_t, most_cuts + 3>;

    explicit ConvexPart(const unsigned int k)
      : k(k)
    {
    }

    unsigned int
    add_vertex(const Sweep::Point &point);

    /** Close the polyhedron where a @p plane has cut it, by the vertices in
     * that. */
    void
    add_cap(Face cap, const Plane &plane);

    unsigned int       k;
    List<Sweep::Point> vertices;
    List<Face>         faces;
  };

  inline Position
  position_of(const Sweep::Point &point)
  {
    return {{point.place[x_index],
             point.place[x_index + 1],
             point.place[x_index + 2]}};
  }
} // namespace DDG::internal

#endif
