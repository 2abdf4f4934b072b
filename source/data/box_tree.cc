#include "box_tree.h"

#include <deal.II/base/config.h>

DEAL_II_DISABLE_EXTRA_DIAGNOSTICS
#include <deal.II/numerics/rtree.h>
DEAL_II_ENABLE_EXTRA_DIAGNOSTICS

namespace DDG::internal
{
  namespace
  {
    using TreeEntry = std::pair<dealii::BoundingBox<3>, unsigned int>;

    dealii::BoundingBox<3>
    as_bounding_box(const Box &box)
    {
      return dealii::BoundingBox<3>(
        {{box[0].lower, box[1].lower, box[2].lower},
         {box[0].upper, box[1].upper, box[2].upper}});
    }
  } // namespace

  struct BoxTree::Tree
  {
    dealii::RTree<TreeEntry> entries;
  };

  BoxTree::BoxTree(const std::vector<Box> &boxes)
  {
    std::vector<TreeEntry> entries;
    entries.reserve(boxes.size());
    for (const Box &box : boxes)
      entries.emplace_back(as_bounding_box(box), entries.size());
    tree = std::make_unique<const Tree>(Tree{dealii::pack_rtree(entries)});
  }

  BoxTree::~BoxTree() = default;

  std::vector<std::size_t>
  BoxTree::meeting(const Box &box, const std::size_t most) const
  {
    std::vector<std::size_t> numbers;
    for (auto entry = tree->entries.qbegin(
           boost::geometry::index::intersects(as_bounding_box(box)));
         entry != tree->entries.qend() && numbers.size() < most;
         ++entry)
      numbers.push_back(entry->second);
    return numbers;
  }

  std::vector<std::size_t>
  BoxTree::nearest(const Position &x, const unsigned int n) const
  {
    std::vector<TreeEntry> entries;
    tree->entries.query(
      boost::geometry::index::nearest(dealii::Point<3>(x[0], x[1], x[2]), n),
      std::back_inserter(entries));
    std::vector<std::size_t> numbers;
    numbers.reserve(entries.size());
    for (const TreeEntry &entry : entries)
      numbers.push_back(entry.second);
    return numbers;
  }
} // namespace DDG::internal
