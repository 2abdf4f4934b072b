#ifndef ddg_adapt_size_field_h
#define ddg_adapt_size_field_h

#include <deal.II/base/bounding_box.h>

#include <functional>
#include <memory>
#include <vector>

#include "base/points.h"

namespace DDG::internal
{
  /** The box around some @p points of any dimension, in three dimensions. */
  template <typename Points>
  dealii::BoundingBox<3>
  box_around(const Points &points)
  {
    std::pair<dealii::Point<3>, dealii::Point<3>> ends(resized<3>(points[0]),
                                                       resized<3>(points[0]));
    for (const auto &x : points)
      for (unsigned int d = 0; d < x.dimension; ++d)
        {
          ends.first[d]  = std::min(ends.first[d], x[d]);
          ends.second[d] = std::max(ends.second[d], x[d]);
        }
    return dealii::BoundingBox<3>(ends);
  }

  /** The volume that a cell should have at a point. Coordinates that a mesh
   * lacks are zero. */
  struct SizeDemand
  {
    std::array<double, 3> x;
    double                volume;
  };

  /**
   * How large the cells of a mesh should be, from a SizeDemand at the centre of
   * each cell of an earlier one. A cell must meet all demands within it, or if
   * it has none the nearest. So a mesh can be made anew from its coarsest
   * cells, and be finer than the earlier one in some places and coarser in
   * others.
   */
  class SizeField
  {
  public:
    /** There must be at least one demand. */
    explicit SizeField(std::vector<SizeDemand> demands);

    /** The volume that a cell should have. It lies in the @p box, and @p holds
     * tells whether a point lies in the cell itself. */
    double
    volume_in(const dealii::BoundingBox<3>                        &box,
              const dealii::Point<3>                              &centre,
              const std::function<bool(const dealii::Point<3> &)> &holds) const;

    /** For a checkpoint. */
    std::vector<double>
    as_numbers() const;

    /** Null if there are no @p numbers. */
    static std::shared_ptr<const SizeField>
    from_numbers(const std::vector<double> &numbers);

  private:
    /** In an order that does not depend on the ranks. */
    std::vector<SizeDemand> demands;
    struct Tree;
    std::shared_ptr<const Tree> tree;
  };
} // namespace DDG::internal

#endif
