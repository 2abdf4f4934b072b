#ifndef ddg_grid_face_tree_h
#define ddg_grid_face_tree_h

#include <deal.II/base/bounding_box.h>

#include <deal.II/numerics/rtree.h>

#include "simplex.h"

namespace DDG::internal
{
  /** Finds the faces that lie near a place. */
  template <int dim>
  class FaceTree
  {
  public:
    /** Each counts as @p margin times its diameter thick. */
    FaceTree(const std::vector<Face<dim>> &faces, const double margin)
    {
      std::vector<Leaf> leaves;
      for (const Face<dim> &face : faces)
        {
          Box box(face.corners);
          box.extend(margin * face.diameter());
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
    using Box  = dealii::BoundingBox<dim>;
    using Leaf = std::pair<Box, std::size_t>;

    dealii::RTree<Leaf> tree;
  };
} // namespace DDG::internal

#endif
