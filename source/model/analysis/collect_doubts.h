#ifndef ddg_model_analysis_collect_doubts_h
#define ddg_model_analysis_collect_doubts_h

#include <ddg/operators/problem.h>

#include "grid/grid.h"
#include "model/local_laws.h"
#include "model/terms.h"

namespace DDG::internal
{
  /** The doubts that any rank has raised since the last call, and that were not
   * reported before. They travel as strings that each end in a zero. */
  inline std::vector<std::string>
  collect_doubts(const Communicator &comm, Doubts &doubts)
  {
    const std::lock_guard<std::mutex> lock(doubts.mutex);
    std::vector<char>                 own;
    for (const std::string &message : std::exchange(doubts.raised, {}))
      own.insert(
        own.end(), message.c_str(), message.c_str() + message.size() + 1);

    std::vector<std::string> messages;
    const std::vector<char> all = comm.any(!own.empty()) ? comm.join(own) : own;
    for (std::size_t i = 0; i < all.size();)
      {
        const std::string message = &all[i];
        i += message.size() + 1;
        if (doubts.reported.insert(message).second)
          messages.push_back(message);
      }
    return messages;
  }

  /** The same for all formulas of a problem. */
  template <int dim>
  std::vector<std::string>
  collect_doubts(const Problem<dim> &problem, const Grid<dim> &grid)
  {
    std::vector<std::shared_ptr<Doubts>> lists;
    const auto add = [&](const SharedOutlines &outlines) {
      for (std::size_t i = 0; outlines && i < outlines->pieces.size(); ++i)
        if (const auto &list = outlines->pieces[i].program->exhaustion.list;
            std::count(lists.begin(), lists.end(), list) == 0)
          lists.push_back(list);
    };
    for (const Term term : all_terms)
      add(DescribedEquation<dim>::outlines_of(problem.equation(), term));
    for (const auto id : grid.boundary_ids)
      add(condition_on(problem, id).outlines);

    for (const LocalLaw<dim> *law :
         LocalLaws<dim>::of(problem.equation()).all())
      add(law->outlines);

    std::vector<std::string> messages;
    for (const auto &list : lists)
      for (const std::string &message : collect_doubts(grid.comm, *list))
        messages.push_back(message);
    return messages;
  }
} // namespace DDG::internal

#endif
