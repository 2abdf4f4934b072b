#include "boundary_entries.h"

#include "assignment.h"
#include "base/text.h"
#include "equation/outlines.h"
#include "solve/parameters/named_values.h"

namespace DDG::internal
{
  namespace
  {
    BoundaryCondition<2>
    parse_condition(const BoundaryKind    kind,
                    const Entry          &entry,
                    const std::string    &value,
                    const FormulaContext &context)
    {
      std::vector<std::string> parts = split(value, ';');
      AssertThrow(
        kind != BoundaryKind::robin || parts.size() == 2,
        ExcInvalidInput(
          "",
          entry.name,
          ": ",
          quote(value),
          " must be two formulas, kappa; g, for the flux kappa (g - u)."));
      if (kind != BoundaryKind::robin)
        {
          AssertThrow(parts.size() == 1,
                      ExcInvalidInput("",
                                      entry.name,
                                      ": ",
                                      quote(value),
                                      " must be one formula. Each boundary's "
                                      "has the form \"name: value\"."));
          parts.insert(parts.begin(), "0");
        }

      const Expression kappa(
        entry.name, parts[0], {false, true, true}, context),
        g(entry.name, parts[1], {false, true, true}, context);
      const auto function_of = [](const Expression &formula) {
        return [formula](const dealii::Point<2> &x, const double time) {
          return formula.evaluate(x[0], x[1], time);
        };
      };
      return {kind,
              function_of(g),
              function_of(kappa),
              kappa.dependence().on_time || g.dependence().on_time,
              {},
              outlines_of(entry.name, {kappa, g})};
    }
  } // namespace

  BoundaryConditions<2>
  make_boundary_conditions(const Parameters &parameters,
                           const PartNames  &boundaries)
  {
    BoundaryConditions<2> conditions;
    Assignment            assignment(boundaries, "conditions");
    const auto            assign = [&](const std::string &name,
                            const BoundaryKind kind,
                            const Entry       &entry,
                            const std::string &value) {
      assignment.assign(
        name,
        entry,
        [&,
         condition = parse_condition(kind, entry, value, parameters.context)](
          const PartNames::Ids &ids) {
          for (const unsigned int id : ids)
            {
              BoundaryCondition<2> named = condition;
              named.name                 = boundaries.describe({id});
              conditions.internal_add(id, named);
            }
        });
    };

    for (const auto &[kind, entry] :
         {std::pair(BoundaryKind::dirichlet, parameters.dirichlet),
          std::pair(BoundaryKind::neumann, parameters.neumann),
          std::pair(BoundaryKind::robin, parameters.robin)})
      for (const auto &[name, value] :
           split_named_values(entry.text, boundaries.all()))
        {
          AssertThrow(name,
                      ExcInvalidInput("",
                                      entry.name,
                                      ": ",
                                      quote(value),
                                      " does not have the form \"name: "
                                      "value\". For all boundaries, write ",
                                      quote("default: " + value),
                                      "."));
          assign(*name, kind, entry, value);
        }
    for (const std::string &name : split_list(parameters.wall.text, ';'))
      assign(name, BoundaryKind::wall, parameters.wall, "0");

    const PartNames::Ids left = assignment.finish();
    AssertThrow(
      left.empty(),
      ExcInvalidInput(
        "These boundaries have no condition: ",
        boundaries.describe(left),
        ".\nName them in Boundary/Dirichlet, Neumann, Robin or Wall, or set "
        "Mesh/Periodic. The name default stands for all others."));
    return conditions;
  }
} // namespace DDG::internal
