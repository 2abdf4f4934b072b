#ifndef ddg_operator_limits_operator_analysis_h
#define ddg_operator_limits_operator_analysis_h

#include "model/analysis/data_probes.h"
#include "model/continuation.h"
#include "model/local_laws.h"
#include "model/terms.h"
#include "step_rates.h"

namespace DDG::internal
{

  template <int dim>
  class StageParts;

  /** What a change of the equation outdates. Each includes the one before. */
  enum class Change
  {
    none,
    /** New values in a source that does not depend on u. The matrix and the
       step limit stay. */
    supply,
    /** New values in a velocity or a scalar diffusion. They move the bound
       limit, but hardly its ratio to the stability limit. */
    rates,
    everything
  };

  /**
   * What an Operator can do while u lies in a range: the rates that limit a
   * step, and when its data change. All ranks must ask together, and get the
   * same answers.
   */
  class OperatorAnalysis
  {
  public:
    virtual ~OperatorAnalysis() = default;

    /** How much the equation has changed since the last call. */
    virtual Change
    change() = 0;

    /** Drop the rates that were kept for the old equation. */
    virtual void
    forget() = 0;

    /** If the solution drives a velocity, take that of @p u from now on, and
     * return true. */
    virtual bool
    follow_velocity(const State &u) = 0;

    virtual Timeline
    timeline() const = 0;

    virtual std::vector<Signal>
    signals() const = 0;

    /** The range of the boundary data. */
    virtual Interval
    boundary_values(const double time) const = 0;

    /** The values for which the coefficients may be evaluated. */
    virtual Interval
    admissible(const double time) const = 0;

    /** One over the bound limit of an Euler step, without the source. It sets
     * the `limiting_cell`. */
    virtual double
    bound_rate(const Interval &range, const double time) = 0;

    /** See reaction_rates(). */
    virtual ReactionRates
    reaction(const Interval &range,
             const double    time,
             const double    affordable,
             const bool      has_ramp) = 0;

    /** See internal::stiffness(). The @p rate is the bound_rate(), and the @p
     * variant takes the place of the Scheme's. */
    virtual double
    stiffness(const Reach                  &reach,
              const std::optional<Variant> &variant,
              const Interval               &range,
              const double                  time,
              const double                  rate,
              double                       *convective_share) = 0;

    /** The source or the flux at the centres of some owned cells, which are
     * named by their @p places, over the capacity there. The
     * @p unknowns have an array each. The result has one component after the
     * other. */
    virtual std::vector<double>
    term_at(const Term                       term,
            const std::vector<unsigned int> &places,
            const UnknownArrays             &unknowns,
            const double                     time) const = 0;

    /** Whether F is not linear in u, so that it can make shocks. */
    virtual bool
    is_flux_bent(const Interval &range, const double time) = 0;

    /** Whether the diffusion vanishes in some direction, for some u and x. */
    virtual bool
    is_degenerate(const Interval &range, const double time) const = 0;

    /** The domain's diameter over that of a cell of average size. */
    virtual double
    cells_across() const = 0;

    virtual void
    transfer(SavedState &state) = 0;

    /** Whether the bound rate depends on u, and on t; and the source on t. */
    bool follows_solution = false, follows_time = false,
         source_follows_time = false;

    /** Whether the source's slope in u may depend on t. */
    bool reaction_follows_time = false;

    /** Whether the operator without its source is one factor times a fixed one.
     */
    bool is_scalable = false;

    /** Whether only the amplitude of the velocity changes. */
    bool follows_amplitude_alone = false;

    /** The active index of the cell with the least bound limit. */
    unsigned int limiting_cell = no_place;
  };

  /** The @p parts must outlive it. */
  template <int dim>
  std::unique_ptr<OperatorAnalysis>
  make_analysis(const StageParts<dim> &parts);

  /** Whether any coefficient or boundary datum of a problem depends on t. */
  template <int dim>
  bool
  depends_on_time(const Problem<dim> &problem, const Grid<dim> &grid)
  {
    const auto laws = LocalLaws<dim>::of(problem.equation()).all();
    return any_term_depends(problem.equation().terms(), &Dependence::on_time) ||
           std::any_of(
             laws.begin(),
             laws.end(),
             [](const auto *law) { return law->dependence.on_time; }) ||
           std::any_of(grid.boundary_ids.begin(),
                       grid.boundary_ids.end(),
                       [&](const auto id) {
                         return condition_on(problem, id).depends_on_time;
                       });
  }
} // namespace DDG::internal

#endif
