#ifndef ddg_model_analysis_drift_h
#define ddg_model_analysis_drift_h

#include <ddg/operators/problem.h>

#include <optional>

#include "enclosure.h"

namespace DDG::internal
{
  /**
   * Finds what would move a constant state u = c during a run: a source, a
   * boundary flux, a point or surface source, or a flow that converges or meets
   * a wall. A constant is a bound just if nothing moves it outwards.
   */
  template <int dim>
  class Drift
  {
  public:
    /** A clause that names what moves u, or nothing. */
    using Cause = std::optional<std::string>;

    /** @p compression says why the velocity is compressible, if it is. */
    Drift(const Problem<dim> &problem,
          const Grid<dim>    &grid,
          const Interval     &span,
          Cause               compression);

    /**
     * What moves u = @p c in the direction of @p sign. A @p quick look skips
     * the search for short pulses.
     */
    Cause
    find(const double c, const double sign, const bool quick = false) const;

    /** The same for the sources and the boundary fluxes as they are stated,
     * without what flows. */
    Cause
    find_supply(const double c, const double sign) const;

    /** Whether find() may give different answers for different c. */
    bool
    depends_on_value() const;

    /** Whether any supply depends on u, so that it may stop pushing at some
     * value. */
    bool
    has_reaction() const;

  private:
    /** Asks what moves u = `c` in the direction of `sign`. */
    struct Question
    {
      double c, sign;
      bool   quick;

      /** Set if the companions lie far out, where a law may overflow. Zero
       * times infinity is then no push. */
      bool may_overflow;
    };

    /** Whether a @p term at u = @p c differs between the cases of its
     * companions, or between the @p times. */
    bool
    varies_with_others(const Term                 term,
                       const double               c,
                       const std::vector<double> &times) const;

    /** Whether the flux at u = @p c changes with other unknowns. Its divergence
     * may then have any sign. */
    bool
    is_flux_shared(const double c) const;

    Cause
    of_content(const double c) const;

    /** Asks the `supplies`, the velocity and the source, for the present values
     * of the companions. */
    Cause
    of_supplies(const Question &question) const;

    /** A boundary flux, a point source or a surface source. */
    struct Supply
    {
      bool
      depends_on_value() const
      {
        return datum.dependence.on_solution || carried;
      }

      std::string          what;
      Datum<dim>           datum;
      ScatteredPoints<dim> points;
      Survey               survey;

      /** If set, the range of what a flow adds there when u = c. A total flux
       * makes up for F, and a well's solute for its fluid. */
      std::function<Interval(double c)> carried = {};

      /** What lowers u and what raises it, unless that depends on u. */
      std::array<Cause, 2> causes = {};
    };

    Cause
    of_supply(const Supply   &supply,
              const Question &question,
              const bool      with_flow = true) const;

    Cause
    of_source(const Question &question) const;

    Cause
    of_flux(const double c, const double sign) const;

    /** Whether a supply has the sign in question, in its @p samples or anywhere
     * in its @p survey. */
    Cause
    of_datum(const char       *what,
             const Datum<dim> &datum,
             Extremes<dim>     samples,
             const Survey     &survey,
             const Grid<dim>  *cells,
             const Question   &question) const;

    /** Where any rank's @p values have the sign in question. */
    Cause
    describe(const char          *what,
             const Extremes<dim> &values,
             const Question      &question,
             const bool           with_place = true) const;

    void
    list_boundary_supplies();

    void
    list_sources();

    /** On all ranks together: the range of $F(c) \cdot n$ on some faces. */
    Interval
    outflows(const std::vector<FaceSide> &sides, const double c) const;

    bool
    is_wall(const Simplex<dim> &simplex, const unsigned int face) const;

    const Problem<dim> &problem;
    const Terms         terms;
    const Grid<dim>    &grid;
    const Interval      span;
    const Cause         compression;

    /** Whether the flow has the divergence that CarriedSupplies knows. */
    const bool is_carried;

    /** The source, with each of its outlines. */
    std::vector<Supply> sources;
    bool                flux_can_move = false;
    std::vector<Supply> supplies;
  };
} // namespace DDG::internal

#endif
