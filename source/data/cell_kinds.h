#ifndef ddg_data_cell_kinds_h
#define ddg_data_cell_kinds_h

#include "formula/piecewise.h"

namespace DDG::internal
{
  /**
   * One of VTK's types of cell, with its interpolation. That is given by its
   * nodes on the reference cell, and by as many monomials.
   */
  class CellKind
  {
  public:
    static constexpr unsigned int most_nodes = 27;

    /** By node, or by monomial. */
    using Numbers = std::array<double, most_nodes>;

    enum class Body
    {
      simplex,
      box,
      prism
    };

    /** The kind for VTK's @p type, or null if there is none with @p n_nodes. */
    static const CellKind *
    find(const unsigned int type, const std::size_t n_nodes);

    /** The dimension of any of VTK's types, even one that find() lacks. */
    static unsigned int
    dimension_of(const unsigned int type);

    /** The coefficients of the monomials, given the @p values at the nodes. */
    Numbers
    coefficients_of(const Numbers &values) const;

    /** The monomials at @p xi, or their derivatives along an @p axis. */
    Numbers
    monomials_at(const Position &xi, const unsigned int axis = 3) const;

    /** How far @p xi lies outside the reference cell. It is negative inside. */
    double
    excess(const Position &xi) const;

    /** A point of the reference cell that is near @p xi. */
    Position
    confine(Position xi) const;

    unsigned int dimension;
    Body         body;
    bool         is_quadratic;

    /** For each node, its number in the file's cell. A pyramid is a hexahedron
     * whose upper nodes coincide. */
    std::vector<unsigned int> order;

    /** The corners of each face, in their order around it. */
    std::vector<std::vector<unsigned int>> faces;

    std::vector<Position> nodes;
    /** The exponents of each monomial. */
    std::vector<std::array<unsigned int, 3>> powers;

    /** The matrix that takes values to coefficients, row by row. */
    std::vector<double> inverse;
  };
} // namespace DDG::internal

#endif
