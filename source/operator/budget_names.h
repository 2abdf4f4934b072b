#ifndef ddg_operator_budget_names_h
#define ddg_operator_budget_names_h

#include <ddg/operators/problem.h>

#include "grid/grid.h"
#include "model/local_laws.h"

namespace DDG::internal
{
  /** The names of the entries of MassRates. */
  struct BudgetNames
  {
    template <int dim>
    BudgetNames(const Problem<dim> &problem, const Grid<dim> &grid)
      : boundary_ids(grid.boundary_ids)
    {
      const LocalLaws<dim> &laws = LocalLaws<dim>::of(problem.equation());
      for (const auto &source : laws.sources)
        sources.push_back({source.rate.name, bool(source.surface)});
      for (const auto &contact : laws.contacts)
        contacts.push_back(contact.conductance.name);
    }

    /** Fill in a TimeStatistics or a SteadyState. Returns the sum of the named
     * sources. */
    template <typename Numbers, typename Budget>
    double
    publish(const Numbers &inflow,
            const Numbers &transfers,
            Budget        &budget) const
    {
      for (std::size_t b = 0; b < boundary_ids.size(); ++b)
        budget.inflow[boundary_ids[b]] = double(inflow[b]);
      for (std::size_t c = 0; c < contacts.size(); ++c)
        budget.contacts[contacts[c]] = double(transfers[c]);

      double sum = 0.;
      for (std::size_t s = 0; s < sources.size(); ++s)
        sum += sources[s].list_in(budget)[sources[s].name] =
          double(inflow[boundary_ids.size() + s]);
      return sum;
    }

    struct Source
    {
      /** Where a TimeStatistics or a SteadyState has it. */
      template <typename Budget>
      auto &
      list_in(Budget &budget) const
      {
        return is_on_surface ? budget.surface_sources : budget.point_sources;
      }

      std::string name;
      bool        is_on_surface;
    };

    std::vector<dealii::types::boundary_id> boundary_ids;
    std::vector<Source>                     sources;
    std::vector<std::string>                contacts;
  };
} // namespace DDG::internal

#endif
