#ifndef ddg_run_results_quantity_list_h
#define ddg_run_results_quantity_list_h

#include "derived_fields.h"
#include "operator/budget_names.h"
#include "run_moment.h"

namespace DDG::internal
{
  /**
   * The formulas of Output/Quantities and Output/Events.
   *
   * Such a formula holds *measures*, such as `mean(u, steel)`. Each measure and
   * each quantity becomes a numbered input of the formulas that use it, and an
   * Evaluation finds each number once, when it is first needed.
   */
  template <int dim>
  class QuantityList
  {
  public:
    /** All arguments must outlive it. Throws for a name that means nothing. */
    QuantityList(const Parameters               &parameters,
                 const CaseMesh<dim>            &mesh,
                 const DerivedFields<dim>       &derived,
                 const std::vector<BudgetNames> &budgets);

    QuantityList(const QuantityList &) = delete;

    /** The numbers at one moment. All ranks must ask for the same. */
    class Evaluation
    {
    public:
      Evaluation(const QuantityList &list, const RunMoment<dim> &moment)
        : moment(moment)
        , list(list)
        , known(list.numbers.size())
      {
      }

      /** The value of a formula's @p input. */
      double
      operator()(const unsigned int input);

      /** A formula of read(), as one of the time alone. */
      ArrayProgram
      resolve(const ArrayProgram &formula);

      const SteadyState &
      rates(const unsigned int unknown);

      const RunMoment<dim> &moment;

    private:
      const QuantityList                &list;
      std::vector<std::optional<double>> known;
      std::vector<SteadyState>           known_rates;
    };

    /** A formula that is one number at each time. */
    ArrayProgram
    read(const std::string &name, const std::string &text);

    std::vector<std::string>
    names() const;

    NamedNumbers
    values(const RunMoment<dim> &moment) const;

    /** A warning for each formula whose value at that @p moment depends on
     * digits that the solution does not have. */
    std::vector<std::string>
    doubts(const RunMoment<dim> &moment) const;

  private:
    using Number    = std::function<double(Evaluation &)>;
    using Arguments = std::vector<std::string>;

    /** Let formulas use the @p number by that @p name, and return its input. */
    unsigned int
    define(const std::string &name, Number number);

    /** The name that stands for a measure. */
    std::string
    name_of_measure(const std::string &function, const std::string &arguments);

    Number
    over_part(const std::string &function, const Arguments &arguments);

    Number
    at_probe(const Arguments &arguments);

    Number
    inflow(Arguments arguments) const;

    /** Whether the @p names are boundaries, and their ids. */
    std::pair<bool, PartNames::Ids>
    find_part(const Arguments &names) const;

    const Parameters               &parameters;
    const CaseMesh<dim>            &mesh;
    const DerivedFields<dim>       &derived;
    const std::vector<BudgetNames> &budgets;
    FormulaContext                  context;
    const unsigned int              first_input;

    /** Introduces the formula that is being read. */
    std::string reading;

    /** A constant with which an entry compares an unknown. */
    struct Threshold
    {
      std::string  entry;
      unsigned int unknown;
      double       value;
    };
    std::vector<Threshold> thresholds;

    std::vector<Number>                               numbers;
    std::map<std::string, std::string>                measures;
    std::vector<std::pair<std::string, unsigned int>> quantities;
  };
} // namespace DDG::internal

#endif
