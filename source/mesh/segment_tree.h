#ifndef ddg_mesh_segment_tree_h
#define ddg_mesh_segment_tree_h

#include <deal.II/numerics/rtree.h>

#include "triangle.h"

namespace DDG::internal
{
  /**
   * Finds the segments that lie near a place.
   */
  class SegmentTree
  {
  public:
    /** Each counts as @p margin times its length thick. */
    SegmentTree(const std::vector<Segment> &segments, const double margin)
    {
      std::vector<Leaf> leaves;
      for (const Segment &segment : segments)
        {
          Box box(std::vector<dealii::Point<2>>{segment.start, segment.end});
          box.extend(margin * segment.start.distance(segment.end));
          leaves.emplace_back(box, leaves.size());
        }
      tree = dealii::pack_rtree(leaves);
    }

    /** Those whose boxes meet that of @p points. */
    template <typename Points>
    std::vector<std::size_t>
    near(const Points &points) const
    {
      std::vector<Leaf> leaves;
      tree.query(boost::geometry::index::intersects(Box(points)),
                 std::back_inserter(leaves));

      std::vector<std::size_t> numbers(leaves.size());
      for (std::size_t i = 0; i < leaves.size(); ++i)
        numbers[i] = leaves[i].second;
      return numbers;
    }

  private:
    using Box  = dealii::BoundingBox<2>;
    using Leaf = std::pair<Box, std::size_t>;

    dealii::RTree<Leaf> tree;
  };
} // namespace DDG::internal

#endif
