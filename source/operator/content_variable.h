#ifndef ddg_operator_content_variable_h
#define ddg_operator_content_variable_h

#include "content_engine.h"
#include "model/analysis/activity.h"

namespace DDG::internal
{
  /** The NewtonVariable of a ContentEngine: a polynomial z whose values at the
   * points are the content's level plus the Activity of their material. */
  template <int dim>
  class ContentVariable : public NewtonVariable
  {
  public:
    explicit ContentVariable(ContentEngine<dim> &engine);

    bool
    fit(const Interval &range,
        const double    time,
        const bool      ignores_content) override;

    State
    from_state(const State &e) override;

    std::vector<double>
    solve(const State &z, const double time, State &level) override;

    State
    content_of_last() override;

    void
    confine_to_last(State &e) override;

    void
    damp(State &update) const override;

  private:
    /** z at some points. */
    std::vector<double>
    variable_at(const std::vector<unsigned int> &points,
                const std::vector<double>       &u) const;

    /** Continued beyond the bounds as the MonotoneInverse does. */
    double
    activity_at(const std::size_t point, const double u) const;

    ContentEngine<dim>    &engine;
    const RuleValues<dim> &rule;
    MonotoneInverse        inverse;
    ContentLimiter<dim>    limiter;

    /** Of the equation that z is made for. */
    std::uint64_t revision = 0, n_moves = 0;
    bool          ignores_content = false;

    std::map<unsigned int, Activity> by_material;
    std::vector<const Activity *>    by_cell;

    /** Of the last solve(): u at the points. */
    std::vector<double> values;
  };
} // namespace DDG::internal

#endif
