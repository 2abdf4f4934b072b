#ifndef ddg_model_analysis_resolved_source_h
#define ddg_model_analysis_resolved_source_h

#include <ddg/operators/problem.h>

#include "mesh_surveys.h"
#include "model/change_watcher.h"
#include "model/companion_samples.h"
#include "model/sampling.h"

namespace DDG::internal
{
  /**
   * The source in the cells where it has a feature that the cell's rule cannot
   * see.
   *
   * In such a cell the source is integrated against the basis by a
   * ResolvingRule, which gives its projection onto the cell's polynomials. The
   * operators use the values of that projection in place of their samples.
   * Their own rule is exact for it, so the cell gets the source's true mass and
   * moments, and nothing else in them changes. A rule is kept until the feature
   * moves.
   */
  template <int dim>
  class ResolvedSource
  {
  public:
    /** Both must outlive it. */
    ResolvedSource(const Problem<dim> &problem, const Grid<dim> &grid)
      : problem(problem)
      , grid(grid)
      , sampler(problem.equation(), Term::source)
    {
    }

    void
    set_time(const double                 time,
             const Continuation          &beyond = {},
             const CompanionSamples<dim> *others = nullptr);

    bool
    is_empty() const
    {
      return cells.empty();
    }

    /** A cell is named by its first place. */
    bool
    has(const unsigned int place) const
    {
      return cells.count(place) > 0;
    }

    /** If it has() the cell, overwrite @p s at the points of the element's
     * rule, given @p u there. Entries lie @p stride apart. */
    void
    correct(const unsigned int place,
            const double      *u,
            double            *s,
            const std::size_t  stride = 1) const;

    /** The source at the given @p positions, which are the rule's points on the
     * cells from @p place on, for one value of u. */
    std::vector<double>
    values_at(const Positions<dim> &positions,
              unsigned int          place,
              const double          u) const;

  private:
    struct Cell
    {
      /** The geometry_of() the features in each part. The rule is kept while
       * that stays the same. */
      std::map<unsigned int, std::vector<double>> geometry;
      PointList<dim>                              points;
      std::vector<double>                         weights;
      std::vector<Unknowns>                       basis;

      /** A formula in the position alone keeps these, and no rule. */
      std::optional<Unknowns> moments;
    };

    /** The source's products with the basis, given @p u at the points of the
     * cell's resolving rule. */
    Unknowns
    moments_on(const Cell          &cell,
               const double        *u,
               const double *const *unknowns = nullptr) const;

    void
    build_rule(const unsigned int place, Cell &cell) const;

    const Problem<dim>    &problem;
    const Grid<dim>       &grid;
    const TermSampler<dim> sampler;

    std::optional<Survey>        survey;
    double                       time = NAN;
    Interval                     admissible;
    Continuation                 continuation;
    const CompanionSamples<dim> *companions = nullptr;
    std::map<unsigned int, Cell> cells;
  };
} // namespace DDG::internal

#endif
