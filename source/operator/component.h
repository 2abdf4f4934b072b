#ifndef ddg_operator_component_h
#define ddg_operator_component_h

#include "discretization.h"
#include "model/coupling.h"
#include "operator/limits/operator_analysis.h"

namespace DDG::internal
{
  /** What a time method may ask about the problem. */
  struct Character
  {
    /** Whether L(u) is a matrix times u, plus a vector. */
    bool is_linear       = false;
    bool depends_on_time = false, has_velocity = false, has_flux = false;

    /** Whether the source depends on u, and whether the content is nonlinear.
     */
    bool has_reaction = false, has_content = false;

    /** Whether what crosses some boundary by diffusion depends on u there. */
    bool has_exchange = false;

    /** Whether the velocity follows from u, as in the vorticity model. */
    bool drives_velocity = false;

    /** Whether its content is zero, so that it is steady at each instant, and
     * whether it then never changes. */
    bool is_steady = false, is_fixed = false;

    /** Whether it reads a derivative or a steady unknown that changes. No rate
     * of its own then tells how fast it may change. */
    bool has_feedback = false;

    /** See Element::has_proof(). */
    bool has_proof = true;

    /** Whether it has a DiffusionSketch that does not depend on u. */
    bool has_sketch = false;

    /** Whether anything passes from cell to cell. */
    bool has_transport = false;

    /** Of one evaluation, in units of a fused stage of the heat equation on as
     * many triangles. */
    double evaluation_cost = 1.;

    Scheme scheme = {};
  };

  /** One unknown of an Operator: its bounds, its limiters, and what its
   * equation can do. The States here have that one component. */
  class Component
  {
  public:
    /** The @p parts must outlive it. */
    template <int dim>
    explicit Component(StageParts<dim> &parts);

    /** From now on, wave speeds and tables must serve for the @p values of u.
     * See Continuation for the @p ramp. */
    void
    cover(const Interval &values, const double ramp = 0.)
    {
      covered    = values;
      ramp_width = ramp;
    }

    /** The bounds at a @p time, for a solution within the covered values. */
    Enforcement
    bounds_at(const double time) const
    {
      return space.enforcement(time, covered);
    }

    BoundsReport
    limit(State                            &u,
          const Enforcement                &bounds,
          const std::optional<TVBSettings> &slopes = {})
    {
      u.unshare();
      return space.limit(u, bounds, slopes);
    }

    /** How far @p u lies outside the bounds at a @p time, and its range within
     * them. It stays as it is. */
    BoundsReport
    measure(const State &u, const double time);

    /** The run has reached these @p values of u. They give the unknown its
     * scale. */
    void
    note_values(const Interval &values)
    {
      largest_value = std::max(largest_value, magnitude(values));
      space.note_values(values);
    }

    JumpMeter::Jumps
    jumps_of(const State &u)
    {
      return space.jump_meter().measure(u);
    }

    const CellGraph &
    graph()
    {
      return space.graph();
    }

    /** One for each entry of the budget that no other unknown can have a share
     * in, and zero for the source, the wells and the boundary laws. */
    const MassRates &
    own_entries() const
    {
      return unshared;
    }

    /** See concern_of(). */
    std::string
    concern() const
    {
      return concern_of(coupling);
    }

    Discretization                         &space;
    const Communicator                      comm;
    const std::unique_ptr<OperatorAnalysis> analysis;
    const Character                         character;

    /** Null for a lone unknown. */
    const Coupling *const coupling;

    /** Those of cover(). */
    Interval covered;
    double   ramp_width = 0.;

    /** For a steady unknown: the solution of its equation at the last state
     * that was settled, its values, and the rates of its budget. Nothing is
     * limited, or its flux would not be conserved. */
    struct Settled
    {
      State     solution;
      Interval  range = empty_interval;
      MassRates rates = {};

      /** That of the copy which was last shown. */
      BoundsReport report = {};

      /** About the fastest rate of its equation, if its capacity were one. */
      double rate = 1.;
    };
    Settled settled;

    /** The largest magnitude that the run has reached. */
    double largest_value = 0.;

  private:
    MassRates unshared;
  };
} // namespace DDG::internal

#endif
