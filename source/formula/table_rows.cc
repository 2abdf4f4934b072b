#include "table_rows.h"

#include <cmath>
#include <sstream>

namespace DDG::internal
{
  namespace
  {
    /** The list of this thread's TableRows::Watch, while there is one. */
    thread_local Doubts *watching_list = nullptr;

    /** Rows that hold each value until the next argument, and jump there. */
    std::vector<TableRows::Row>
    as_steps(const std::vector<TableRows::Row> &rows)
    {
      std::vector<TableRows::Row> steps = {rows[0]};
      for (std::size_t k = 1; k < rows.size(); ++k)
        {
          if (rows[k][0] > rows[k - 1][0])
            steps.push_back({{rows[k][0], rows[k - 1][1]}});
          else if (k > 1)
            steps.pop_back();
          steps.push_back(rows[k]);
        }
      return steps;
    }

    /**
     * A binary tree of hulls, in which node k has the children 2 k and 2 k + 1.
     * The @p leaves are its second half.
     */
    std::vector<Interval>
    tree_over(const std::vector<Interval> &leaves)
    {
      std::vector<Interval> tree(leaves.size());
      tree.insert(tree.end(), leaves.begin(), leaves.end());
      for (std::size_t k = leaves.size() - 1; k > 0; --k)
        tree[k] = hull(tree[2 * k], tree[2 * k + 1]);
      return tree;
    }

    /**
     * The hull of the leaves from @p first to before @p end, in logarithmic
     * time.
     */
    Interval
    hull_of_leaves(const std::vector<Interval> &tree,
                   std::size_t                  first,
                   std::size_t                  end)
    {
      Interval all = empty_interval;
      for (first += tree.size() / 2, end += tree.size() / 2; first < end;
           first /= 2, end /= 2)
        {
          if (first % 2 == 1)
            all = hull(all, tree[first++]);
          if (end % 2 == 1)
            all = hull(all, tree[--end]);
        }
      return all;
    }
  } // namespace

  TableRows::TableRows(const std::string      &name,
                       const std::vector<Row> &listed,
                       std::string             doubt,
                       const bool              is_held)
    : n_given_rows(listed.size())
    , doubt(std::move(doubt))
  {
    // Rows within a level stretch are dropped, since each row is a switch that
    // steps and rules must follow.
    const std::vector<Row> given = is_held ? as_steps(listed) : listed;
    for (std::size_t k = 0; k < given.size(); ++k)
      if (k == 0 || k + 1 == given.size() || given[k][1] != given[k - 1][1] ||
          given[k][1] != given[k + 1][1])
        rows.push_back(given[k]);

    std::vector<Interval> values, slopes = {{0., 0.}};
    for (std::size_t k = 0; k < rows.size(); ++k)
      {
        values.push_back({rows[k][1], rows[k][1]});
        const Row   &next = rows[std::min(k + 1, rows.size() - 1)];
        const double run = next[0] - rows[k][0], rise = next[1] - rows[k][1],
                     slope = run > 0. ? rise / run : 0.;
        slopes.push_back(run == 0. && rise != 0. ? Interval() :
                                                   Interval{slope, slope});
      }
    value_tree = tree_over(values);
    slope_tree = tree_over(slopes);

    std::ostringstream text;
    text.imbue(std::locale::classic());
    text << name << " has rows from " << rows.front()[0] << " to "
         << rows.back()[0]
         << ", and is used outside them. It keeps its end values there.";
    warning = text.str();
    ++n_alive;
  }

  TableRows::~TableRows()
  {
    --n_alive;
  }

  std::size_t
  TableRows::piece_at(const double x) const
  {
    return std::partition_point(rows.begin(),
                                rows.end(),
                                [x](const Row &row) { return row[0] <= x; }) -
           rows.begin();
  }

  double
  TableRows::operator()(const double x) const
  {
    if (!doubt.empty() && watching_list != nullptr &&
        !has_doubted.exchange(true))
      watching_list->raised.insert(doubt);

    const std::size_t piece = piece_at(x);
    if (piece > 0 && piece < rows.size())
      {
        const auto &[x0, y0] = rows[piece - 1];
        const auto &[x1, y1] = rows[piece];
        return std::clamp(y0 + (x - x0) / (x1 - x0) * (y1 - y0),
                          std::min(y0, y1),
                          std::max(y0, y1));
      }

    // An argument that passes the rows by less than this share of their span
    // may be meant as the end, and draws no warning.
    constexpr double slack = 1e-9;

    const Row &end = piece == 0 ? rows.front() : rows.back();
    if (watching_list != nullptr &&
        std::abs(x - end[0]) > slack * (rows.back()[0] - rows.front()[0]) &&
        !has_warned.exchange(true))
      watching_list->raised.insert(warning);
    return std::isnan(x) ? x : end[1];
  }

  Interval
  TableRows::range(const Interval &x) const
  {
    return hull(
      hull(hull_of_leaves(value_tree, piece_at(x.lower), piece_at(x.upper)),
           (*this)(x.lower)),
      (*this)(x.upper));
  }

  Interval
  TableRows::slopes(const Interval &x) const
  {
    return hull_of_leaves(slope_tree, piece_at(x.lower), piece_at(x.upper) + 1);
  }

  double
  TableRows::nearest_row(const double x) const
  {
    const std::size_t piece =
      std::clamp<std::size_t>(piece_at(x), 1, rows.size() - 1);
    const double before = rows[piece - 1][0], after = rows[piece][0];
    return x - before < after - x ? before : after;
  }

  TableRows::Watch::Watch(Doubts &doubts)
  {
    watching_list = &doubts;
  }

  TableRows::Watch::~Watch()
  {
    watching_list = nullptr;
  }

  Disorder
  find_disorder(const std::vector<TableRows::Row> &rows)
  {
    for (std::size_t k = 0; k < rows.size(); ++k)
      if (!std::isfinite(rows[k][0]) || !std::isfinite(rows[k][1]))
        return {k, "a number is not finite"};
      else if (k > 0 && rows[k][0] < rows[k - 1][0])
        return {k,
                "the argument is less than the one before it. Sort the rows in "
                "ascending order"};
      else if (k > 1 && rows[k][0] == rows[k - 2][0])
        return {k,
                "the argument stands for the third time. Twice makes a jump"};
    return {0,
            rows.size() < 2 ? "a table needs at least two rows of two numbers" :
                              ""};
  }
} // namespace DDG::internal
