#ifndef ddg_data_box_tree_h
#define ddg_data_box_tree_h

#include <functional>
#include <memory>

#include "formula/piecewise.h"

namespace DDG::internal
{
  /** Boost's R-tree over numbered boxes, which may be points. */
  class BoxTree
  {
  public:
    explicit BoxTree(const std::vector<Box> &boxes);

    ~BoxTree();

    /**
     * The numbers of at @p most so many boxes that meet a @p box, in no order.
     */
    std::vector<std::size_t>
    meeting(const Box &box, const std::size_t most) const;

    /** The numbers of the @p n boxes that are nearest to @p x, in no order. */
    std::vector<std::size_t>
    nearest(const Position &x, const unsigned int n) const;

  private:
    struct Tree;
    std::unique_ptr<const Tree> tree;
  };

  inline Box
  box_at(const Position &x)
  {
    return {{{x[0], x[0]}, {x[1], x[1]}, {x[2], x[2]}}};
  }

  inline double
  diagonal_of(const Box &box)
  {
    return std::hypot(width(box[0]), width(box[1]), width(box[2]));
  }

  inline double
  distance_between(const Position &a, const Position &b)
  {
    return std::hypot(a[0] - b[0], a[1] - b[1], a[2] - b[2]);
  }

  /** The point of a @p box that is nearest to @p x. */
  inline Position
  nearest_in(const Box &box, Position x)
  {
    for (unsigned int d = 0; d < x.size(); ++d)
      x[d] = std::min(std::max(x[d], box[d].lower), box[d].upper);
    return x;
  }
} // namespace DDG::internal

#endif
