#ifndef ddg_formula_fixed_parts_h
#define ddg_formula_fixed_parts_h

#include "array_program.h"

#include <algorithm>

namespace DDG::internal
{
  /**
   * A formula in u or t, with its dear parts that depend on the position alone
   * taken out. For points that come with a PointMemory, those are evaluated
   * only once. Nothing is rearranged, so the result has the same bits.
   */
  struct FixedParts
  {
    /** Null if there are none. */
    static std::shared_ptr<const FixedParts>
    of(const ArrayProgram &program);

    std::vector<ArrayProgram> parts;

    /** It reads their values as Instruction::kept says. */
    ArrayProgram rest;
  };

  /** What formulas have worked out for one array of points. */
  class PointMemory
  {
  public:
    /** Whether it is for those @p points. A caller may
     * have moved them and passed it on. */
    template <int dim>
    bool
    is_for(const PointArray<dim> &points) const
    {
      return points.size == size &&
             std::equal(points.x.begin(), points.x.end(), x.begin());
    }

    template <int dim>
    void
    reset(const std::array<const double *, dim> &coordinates,
          const std::size_t                      n)
    {
      std::copy(coordinates.begin(), coordinates.end(), x.begin());
      size = n;
      entries.clear();
    }

    /** The values of all @p fixed parts, one part after the other. */
    template <int dim>
    const double *
    values_of(const std::shared_ptr<const FixedParts> &fixed,
              const PointArray<dim>                   &points)
    {
      for (const auto &[owner, values] : entries)
        if (owner == fixed)
          return values.data();
      std::vector<double> values(fixed->parts.size() * size);
      for (std::size_t k = 0; k < fixed->parts.size(); ++k)
        fixed->parts[k].run(points, &values[k * size]);
      return entries.emplace_back(fixed, std::move(values)).second.data();
    }

  private:
    std::array<const double *, 3> x    = {};
    std::size_t                   size = 0;
    std::vector<
      std::pair<std::shared_ptr<const FixedParts>, std::vector<double>>>
      entries;
  };
} // namespace DDG::internal

#endif
