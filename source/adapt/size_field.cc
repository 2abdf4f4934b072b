#include "size_field.h"

#include <deal.II/numerics/rtree.h>

#include <boost/iterator/function_output_iterator.hpp>

namespace DDG::internal
{
  struct SizeField::Tree
  {
    using Entry = std::pair<dealii::Point<3>, double>;
    dealii::RTree<Entry> entries;
  };

  SizeField::SizeField(std::vector<SizeDemand> given)
    : demands(std::move(given))
  {
    std::sort(
      demands.begin(),
      demands.end(),
      [](const SizeDemand &a, const SizeDemand &b) { return a.x < b.x; });
    std::vector<Tree::Entry> entries;
    entries.reserve(demands.size());
    for (const auto &[x, volume] : demands)
      entries.emplace_back(dealii::Point<3>(x[0], x[1], x[2]), volume);
    tree = std::make_shared<const Tree>(Tree{dealii::pack_rtree(entries)});
  }

  std::vector<double>
  SizeField::as_numbers() const
  {
    std::vector<double> numbers;
    for (const auto &[x, volume] : demands)
      numbers.insert(numbers.end(), {x[0], x[1], x[2], volume});
    return numbers;
  }

  std::shared_ptr<const SizeField>
  SizeField::from_numbers(const std::vector<double> &numbers)
  {
    std::vector<SizeDemand> demands;
    for (std::size_t k = 0; k + 3 < numbers.size(); k += 4)
      demands.push_back(
        {{{numbers[k], numbers[k + 1], numbers[k + 2]}}, numbers[k + 3]});
    return demands.empty() ?
             nullptr :
             std::make_shared<const SizeField>(std::move(demands));
  }

  double
  SizeField::volume_in(
    const dealii::BoundingBox<3>                        &box,
    const dealii::Point<3>                              &centre,
    const std::function<bool(const dealii::Point<3> &)> &holds) const
  {
    namespace index = boost::geometry::index;
    double least    = HUGE_VAL;
    tree->entries.query(
      index::intersects(box),
      boost::make_function_output_iterator([&](const Tree::Entry &entry) {
        if (entry.second < least && holds(entry.first))
          least = entry.second;
      }));
    if (least == HUGE_VAL)
      tree->entries.query(
        index::nearest(centre, 1),
        boost::make_function_output_iterator(
          [&](const Tree::Entry &entry) { least = entry.second; }));
    return least;
  }
} // namespace DDG::internal
