#ifndef ddg_quantities_mesh_part_h
#define ddg_quantities_mesh_part_h

#include <set>

#include "formula/resolving_rule.h"
#include "observable.h"

namespace DDG::internal
{
  /**
   * Some regions or boundaries of a Grid, and the integrals and extrema of an
   * Observable over them. The results are those of all ranks, which must make
   * the same calls.
   *
   * It lists its *pieces*, which are simplices or their faces. A piece on which
   * a formula is smooth takes the scheme's own rule. Any other takes a
   * ResolvingRule, for which the solution is a polynomial, so the integral of
   * `u > 0.3` is as accurate as u.
   */
  template <int dim>
  class MeshPart
  {
  public:
    /** With no @p ids, it has all regions or boundaries. */
    MeshPart(const SolutionView<dim>      &view,
             const bool                    is_boundary,
             const std::set<unsigned int> &ids);

    double
    integral(const Observable<dim> &f) const
    {
      return integrate(f, true)[0];
    }

    /** A part on the axis has no area, so its points count as in a plane. */
    double
    mean(const Observable<dim> &f) const;

    /** The maximum for a @p sign of one, and the minimum for minus one. It is
     * exact for u itself. */
    double
    extremum(const Observable<dim> &f, const double sign) const;

  private:
    /** On a piece. Those beyond its dimension are zero. */
    using Barycentric = std::array<double, 4>;

    struct Piece
    {
      unsigned int place, face;
    };

    struct Node
    {
      Barycentric l;
      double      weight;
    };

    /** Some nodes, with the basis at them for each part of a cell and each
     * face. */
    struct Table
    {
      std::vector<Node>                         nodes;
      std::vector<typename Element<dim>::Point> points;
    };

    struct Summit;

    Table
    tabulate(std::vector<Node> nodes) const;

    void
    add_sites(const Piece &piece, const Table &table, Sites<dim> &sites) const;

    /** The simplex's number for a @p corner of a piece on that @p face. */
    unsigned int
    vertex_of(const unsigned int face, const unsigned int corner) const;

    Coordinates<dim>
    on_reference(const unsigned int part,
                 const unsigned int face,
                 const Barycentric &l) const;

    double
    weight_of(const Piece &piece,
              const Node  &node,
              const bool   has_radius) const;

    /** The Bernstein coefficients of the quadratic through some @p values at
     * the `lattice`. */
    Region::Quadratic
    interpolant(const double *values) const;

    /** For each of some pieces, a rule if the formula is not smooth there. */
    std::vector<std::optional<ResolvingRule>>
    resolving_rules(const Observable<dim> &f,
                    const std::size_t      first,
                    const std::size_t      n) const;

    /** The integrals of @p f and of one. Without @p has_radius, an axisymmetric
     * mesh counts as a plane one. */
    std::array<double, 2>
    integrate(const Observable<dim> &f, const bool has_radius) const;

    /** The pieces on which the extremum most probably lies. Raises @p highest
     * to the greatest sample of @p sign times @p f. */
    std::vector<Summit>
    highest_pieces(const Observable<dim> &f,
                   const double           sign,
                   double                &highest) const;

    const SolutionView<dim> &view;
    const Grid<dim>         &grid;

    /** The dimension of the pieces. */
    const unsigned int dimension;
    std::vector<Piece> pieces;

    /** The nodes of a quadratic. */
    Table lattice;
  };
} // namespace DDG::internal

#endif
