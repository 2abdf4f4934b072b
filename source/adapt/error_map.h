#ifndef ddg_adapt_error_map_h
#define ddg_adapt_error_map_h

#include "size_field.h"
#include "time/integration.h"

namespace DDG::internal
{
  /** The meshes of a run, one for each of some equal parts of its time. */
  using MeshPlan = std::vector<std::shared_ptr<const SizeField>>;

  /**
   * Where and when the error of a run arises, and the meshes that would make it
   * smaller.
   *
   * A cell's *indicator* is the L2 norm of its jumps, relative to the unknown's
   * variation: its root mean square over the run, in which the end has an extra
   * weight. Beyond one dimension it is divided by the root of the cell's width,
   * since the error at a singular corner spreads to the whole domain and so
   * counts for more than its L2 norm.
   *
   * The time is divided into equal *slots*, each of which lies on one mesh. A
   * plan gives a mesh to as many slots as pays.
   */
  template <int dim>
  class ErrorMap
  {
  public:
    /** With so many slots, a front that crosses the domain needs fine cells on
     * only a small part of its way. More meshes would cost more than they
     * save. */
    static constexpr unsigned int most_slots = 32;

    /** For a run over the time @p span. Both @p n_slots and @p n_meshes are
     * powers of two. */
    ErrorMap(const Interval    &span,
             const unsigned int n_slots,
             const std::size_t  n_meshes)
      : span(span)
      , n_meshes(n_meshes)
      , slots(n_slots)
      , last_time(span.lower)
    {
    }

    /** Before the first step on each mesh, which has that @p number. */
    void
    start_mesh(Integration<dim> &run, const std::size_t number);

    /** Call this after each step. It measures the jumps only now and then. */
    void
    follow(Integration<dim> &run);

    /** Call this after the last step. It sets the `total`. */
    void
    finish(Integration<dim> &run);

    /** The meshes with which the `total` should become the @p target at the
     * least cost, for a run of so many @p stages. Also gives about the most
     * cells that one has. A plan changes the mesh only so much, so the target
     * may be missed. */
    std::pair<MeshPlan, double>
    plan(const double target, const double stages) const;

    /** The root of the sum of the squares of the indicators. */
    double total = 0.;

    /** For each unknown, at the end: the root mean square of its error, and of
     * its variation. */
    ByUnknown<double> errors, variations;

    /** Whether a cell must be halved, whatever its indicator. */
    bool has_marks = false;

    /** Whether a plan may make cells larger. */
    bool may_coarsen = true;

    /** What the `total` falls with, as a power of the cells' width. */
    double order = 0.;

  private:
    /** The owned cells of a mesh. */
    struct Cells
    {
      std::vector<SizeDemand> sizes;
      std::vector<bool>       is_marked;
    };

    struct Slot
    {
      std::shared_ptr<Cells> cells;

      /** For each unknown: the integral over the time of what look() gives. */
      ByUnknown<std::vector<double>> sums;

      /** Its part of the squares of the indicators. */
      std::vector<double> squares;
    };

    /** Have plan() halve the @p cells in which the diffusion has a feature. */
    static void
    mark_rough_diffusion(Integration<dim> &run, Cells &cells);

    /** For each cell, the square of unknown @p c's present indicator, before it
     * is divided by the variation. Also updates `errors` and `variations`. */
    std::vector<double>
    look(Integration<dim> &run, const unsigned int c);

    /** This rank's demands for each of @p n meshes. The number of cells that
     * each mesh would have on all ranks goes to @p n_cells. */
    std::vector<std::vector<SizeDemand>>
    plan_meshes(const double         target,
                const std::size_t    n,
                std::vector<double> &n_cells) const;

    const Interval    span;
    const std::size_t n_meshes;
    Communicator      comm;
    std::vector<Slot> slots;

    /** The first slot of the present mesh. */
    std::size_t       first_slot = 0;
    ByUnknown<double> largest_variations;
    double            last_time;
    std::uint64_t     last_step = 0;
  };
} // namespace DDG::internal

#endif
