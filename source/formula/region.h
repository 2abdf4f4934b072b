#ifndef ddg_formula_region_h
#define ddg_formula_region_h

#include <ddg/scheme/interval.h>
#include <ddg/scheme/quadratic.h>

#include "array_program.h"

namespace DDG::internal
{
  /** How much something changes along each edge of a Region. */
  using Slopes = std::array<Interval, 4>;

  /**
   * A set of places: a simplex or a box in space, perhaps over a span of time.
   * It is given by the edges that leave one corner. A variable that is NaN may
   * have any value. The simplex may be curved, and an edge then stands for one
   * of the coordinates on its reference simplex.
   */
  struct Region
  {
    /** For x, y and z: how far the middle of each of a simplex's edges lies
     * from that of its chord. */
    using Bulges = std::array<std::array<double, internal::n_edges<3>>, 3>;

    /** The Bernstein coefficients of a function on the simplex, by the two
     * corners that each lies between. */
    using Quadratic = std::array<std::array<double, 4>, 4>;

    /** Where a variable's number is asked for, the inputs follow those of a
     * Place. */
    static constexpr unsigned int first_input = std::tuple_size_v<Place>;

    /** A simplex of dimension @p k. A segment may run along any variable. */
    static Region
    simplex(const Place *corners, const unsigned int k)
    {
      Region region = {corners[0], {}, k, k};
      std::copy_n(corners + 1, k, region.ends.begin());
      return region;
    }

    static Region
    segment(const Place &start, const Place &end)
    {
      return {start, {{end}}, 1, 1};
    }

    static Region
    box(const Place &lower, const Place &upper)
    {
      Region region = {lower};
      for (unsigned int v = x_index; v < t_index; ++v)
        if (lower[v] < upper[v])
          region.add_edge(v, upper[v]);
      return region;
    }

    static Region
    anywhere()
    {
      return {{{NAN, NAN, NAN, NAN, NAN}}};
    }

    /** With one value of a @p variable that has no edge. */
    Region
    with(const unsigned int variable, const double value) const
    {
      Region region           = *this;
      region.origin[variable] = value;
      for (Place &end : region.ends)
        end[variable] = value;
      return region;
    }

    /** With one more edge, along which only the @p variable changes. */
    Region
    over(const unsigned int variable, const Interval &values) const
    {
      Region region = with(variable, values.lower);
      region.add_edge(variable, values.upper);
      return region;
    }

    void
    add_edge(const unsigned int variable, const double end)
    {
      ends[n_edges]             = origin;
      ends[n_edges++][variable] = end;
    }

    /** A @p variable's Bernstein coefficient between two corners of the
     * simplex, which may be the same. They enclose its values, and their
     * differences its slopes. */
    double
    coefficient(const unsigned int variable,
                const unsigned int i,
                const unsigned int j) const
    {
      if (variable >= first_input)
        return inputs[variable - first_input][i][j];
      const auto at = [&](const unsigned int corner) {
        return (corner == 0 ? origin : ends[corner - 1])[variable];
      };
      if (i == j)
        return at(i);
      return 0.5 * (at(i) + at(j)) +
             (bends(variable) ?
                2. * (*bulges)[variable - x_index][edge_between<3>(i, j)] :
                0.);
    }

    /** Whether a @p variable is not linear on it. */
    bool
    bends(const unsigned int variable) const
    {
      return bulges && variable >= x_index && variable < t_index;
    }

    /** Of a @p variable that has a value. */
    Interval
    range(const unsigned int variable) const
    {
      Interval values = {origin[variable], origin[variable]};
      for (unsigned int e = 0; e < n_edges; ++e)
        values = hull(values, ends[e][variable]);
      for (unsigned int i = 0; bends(variable) && i < n_simplex_edges; ++i)
        for (unsigned int j = i + 1; j <= n_simplex_edges; ++j)
          values = hull(values, coefficient(variable, i, j));
      return values;
    }

    /** What a function with these @p slopes can add to its value at the origin,
     * along the first @p n edges. */
    Interval
    offsets(const Slopes &slopes, const unsigned int n) const
    {
      Interval sum = {0., 0.};
      for (unsigned int e = 0; e < n; ++e)
        sum = e < n_simplex_edges ?
                hull(sum, slopes[e]) :
                Interval{sum.lower + std::min(slopes[e].lower, 0.),
                         sum.upper + std::max(slopes[e].upper, 0.)};
      return sum;
    }

    Place                origin;
    std::array<Place, 4> ends = {};

    /** Those of the simplex come first. */
    unsigned int n_edges = 0, n_simplex_edges = 0;

    /** Whether its border counts. If not, `x < 0` is false on [0, 1] and true
     * on [-1, 0], which is right for an integral. */
    bool is_closed = false;

    /** A multiple of ElementaryFunction::scale that still counts as smooth. */
    double fineness = 1.;

    /** Whether to list a break even if the result is constant. */
    bool keeps_breaks = false;

    /** Null unless the simplex is curved. */
    std::shared_ptr<const Bulges> bulges = {};

    /** Whether it is known to lie in one piece of each field, but for slivers.
     */
    bool is_in_one_piece = false;

    /** For each of a formula's inputs. Without them, a companion has its value
     * if u has one, and any other input may have any. */
    const Quadratic *inputs = nullptr;
  };
} // namespace DDG::internal

#endif
