#ifndef ddg_formula_companions_h
#define ddg_formula_companions_h

#include <ddg/scheme/interval.h>

#include <cstdint>
#include <string>
#include <utility>
#include <vector>

#include "solution_inputs.h"

namespace DDG::internal
{
  /**
   * The unknowns of a system, as each one's equation sees the others: its
   * *companions*.
   *
   * An operator hands their values to a term as arrays. All that analyses an
   * equation was written for one unknown, and has no such arrays. A term then
   * reads the one set of `values` here. So an analysis is repeated for some
   * *cases*, which are corners and inner points of the box that the companions
   * lie in.
   */
  struct Companions
  {
    /** An equation reads at most so many. The cost of a Jacobian grows with
     * their square. */
    static constexpr unsigned int most = 64;

    explicit Companions(std::vector<std::string> given)
      : names(std::move(given))
      , values(layout().size(), 0.)
      , ranges(names.size(), {0., 0.})
      , added_speeds(names.size(), 0.)
    {
      // Until a gradient is known, a law that divides by it must stay finite.
      std::fill(values.begin() + names.size(), values.end(), 1.);
    }

    /** How formulas number the unknowns, and their gradients and fluxes. */
    SolutionInputs
    layout() const
    {
      return {unsigned(names.size())};
    }

    /** The values become their middles. The @p box may leave out the gradients
     * and fluxes. */
    void
    set_ranges(const std::vector<Interval> &box);

    /** For those inputs that are @p used and have a range. Each case has a
     * value for every input. */
    std::vector<std::vector<double>>
    cases(std::vector<unsigned int> used) const;

    /** While it lives, the values are others. */
    class Visit
    {
    public:
      Visit(const Companions &companions, std::vector<double> own)
        : values(companions.values)
        , earlier(std::exchange(values, std::move(own)))
      {
      }

      Visit(const Visit &) = delete;

      ~Visit()
      {
        values.swap(earlier);
      }

    private:
      std::vector<double> &values, earlier;
    };

    const std::vector<std::string> names;
    mutable std::vector<double>    values;
    std::vector<Interval>          ranges;

    /** Points of the box that cases() gives besides its own. */
    std::vector<std::vector<double>> further_cases;

    /** The unknowns' bounds at the last evaluation. */
    std::vector<Interval> bounds = std::vector<Interval>(names.size());

    /** For each unknown: how much faster than its own F' the waves may be that
     * it makes with others. */
    std::vector<double> added_speeds;

    /** It grows with set_ranges(), and when gradients or fluxes have moved. */
    std::uint64_t revision = 0;
  };

  /** For each of some nodes, those that it has an edge to. */
  using Dependencies = std::vector<std::vector<unsigned int>>;

  /** The nodes in groups whose members depend on each other. A group depends
   * only on those before it. */
  std::vector<std::vector<unsigned int>>
  groups_of(const Dependencies &edges);
} // namespace DDG::internal

#endif
