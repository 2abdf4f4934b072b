#ifndef ddg_operator_system_parts_h
#define ddg_operator_system_parts_h

#include "content_values.h"
#include "stage_parts.h"

namespace DDG::internal
{
  /**
   * The StageParts of all unknowns of a system, and where each lies in the
   * caller's one vector.
   *
   * That may belong to an `FESystem`, or just hold the unknowns' own vectors
   * one after the other. A lone unknown's is its own.
   */
  template <int dim>
  class SystemParts
  {
  public:
    /** For each unknown: where the caller's vector has each local entry of its
     * own. */
    using Places = std::vector<std::vector<unsigned int>>;

    /** With their vectors one after the other. The @p unknowns must outlive it.
     */
    explicit SystemParts(std::vector<StageParts<dim> *> unknowns);

    /** The caller's vectors are like the @p example. */
    SystemParts(std::vector<StageParts<dim> *> unknowns,
                Places                         places,
                const SolutionVector          &example);

    unsigned int
    size() const
    {
      return unknowns.size();
    }

    StageParts<dim> &
    operator[](const unsigned int c) const
    {
      return *unknowns[c];
    }

    /** A caller's, of zeros. */
    SolutionVector
    make_vector() const;

    /** The vector of unknown @p c, from a caller's @p u. */
    SolutionVector
    part_of(const SolutionVector &u, const unsigned int c) const;

    /**
     * Write the @p part of unknown @p c into @p u, which must have its size.
     */
    void
    put(const SolutionVector &part,
        const unsigned int    c,
        SolutionVector       &u) const;

    /** The State of a caller's @p u. The limiter's changes count from here. */
    State
    load(const SolutionVector &u) const;

    /** As load(), but the limiter's changes are kept. */
    State
    state_in(const SolutionVector &u) const;

    /** @p u gets its size if it has none. */
    void
    store(const State &state, SolutionVector &u) const;

    /** Have each content follow the other unknowns of a caller's @p u, so that
     * StageParts::solution_of() is right. */
    void
    settle_contents(const SolutionVector &u, const double time) const;

    /** The state in which each unknown is its @p function. See
     * Stage::project(). The steady ones are instead those of a vector @p
     * settled, if it is given. */
    SolutionVector
    project(const std::vector<const dealii::Function<dim> *> &functions,
            const double                                      time,
            const SolutionVector *settled = nullptr) const;

    void
    set_time(const double time) const;

    const std::vector<StageParts<dim> *> unknowns;

  private:
    bool
    is_plain() const
    {
      return places.empty();
    }

    void
    check_fits(const SolutionVector &u) const;

    Places                                                     places;
    std::shared_ptr<const dealii::Utilities::MPI::Partitioner> of_system,
      of_part;
  };
} // namespace DDG::internal

#endif
