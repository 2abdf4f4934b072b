#include "boundary_entries.h"

#include "assignment.h"
#include "base/text.h"
#include "formula/formula_text.h"
#include "grid/owned_cells.h"
#include "model/local_laws.h"
#include "run/parameters/named_values.h"

namespace DDG::internal
{
  namespace
  {
    /** The condition for one `name: value` of an entry. A Robin @p value is
     * `kappa; g`, and any other is g alone, with kappa = 0. */
    template <int dim>
    BoundaryCondition<dim>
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

      // If kappa or g depends on an unknown, the flux kappa (g - u) becomes a
      // Neumann law.
      const auto uses_unknown = [&](const std::string &part) {
        return Expression(entry.name, part, {}, context)
          .dependence()
          .on_solution;
      };
      if (kind == BoundaryKind::robin && context.companions &&
          std::any_of(parts.begin(), parts.end(), uses_unknown))
        return parse_condition<dim>(
          BoundaryKind::neumann,
          entry,
          '(' + parts[0] + ")*((" + parts[1] + ") - " +
            context.companions->names[*context.own_unknown] + ')',
          context);
      const Expression kappa(
        entry.name, parts[0], {false, true, true}, context),
        g(entry.name,
          parts[1],
          {kind == BoundaryKind::neumann || kind == BoundaryKind::wall,
           true,
           true},
          context);
      const auto function_of = [](const Expression &formula) {
        return [formula](const dealii::Point<dim> &x, const double time) {
          return formula.evaluate(x, time);
        };
      };
      // A flux that depends on u is a law, and so is a total flux, which is a
      // wall with a law. There kappa is 0, and serves as the unused value too.
      if (g.dependence().on_solution ||
          (kind == BoundaryKind::wall && trim(value) != "0"))
        return {kind,
                function_of(kappa),
                function_of(kappa),
                g.dependence().on_time,
                {},
                outlines_of(entry.name, {g}),
                law_of_formula<dim>({}, entry.name, g).value};
      return {kind,
              function_of(g),
              function_of(kappa),
              kappa.dependence().on_time || g.dependence().on_time,
              {},
              outlines_of(entry.name, {kappa, g})};
    }

    /** A boundary's inward flux as one formula, which may be a term of a sum.
     */
    struct FluxFormula
    {
      std::string text;
      /** Whether it is a total flux, and not only the diffusive one. */
      bool is_total;
    };

    /** The flux that a condition's @p value gives, for use in a message. Only
     * Neumann, Robin and Total flux have one. The value must have been parsed.
     */
    std::optional<FluxFormula>
    flux_formula_of(const BoundaryKind kind,
                    const std::string &value,
                    const std::string &unknown)
    {
      const auto bracketed = [](const std::string &formula) {
        return std::all_of(formula.begin(),
                           formula.end(),
                           [](const char c) {
                             return is_name_character(c) || c == '.';
                           }) ?
                 formula :
                 '(' + formula + ')';
      };
      const std::vector<std::string> parts = split(value, ';');
      if (kind == BoundaryKind::robin)
        return FluxFormula{bracketed(parts[0]) + "*(" + bracketed(parts[1]) +
                             " - " + unknown + ')',
                           false};
      if (kind == BoundaryKind::neumann ||
          (kind == BoundaryKind::wall && parts[0] != "0"))
        return FluxFormula{bracketed(parts[0]), kind == BoundaryKind::wall};
      return std::nullopt;
    }

    /** The boundaries that lie wholly on the axis x = 0. */
    template <int dim>
    PartNames::Ids
    boundaries_on_axis(const dealii::Triangulation<dim> &triangulation)
    {
      // This share of a cell's diameter allows for rounding in the mesh file.
      constexpr double rounding = 1e-9;

      std::set<unsigned int> off_axis;
      for (const auto &cell : owned_cells(triangulation))
        for (const unsigned int f : cell->face_indices())
          if (is_open(cell, f) &&
              cell->face(f)->center()[0] > rounding * cell->diameter())
            off_axis.insert(cell->face(f)->boundary_id());

      const auto     all = open_boundary_ids(triangulation);
      PartNames::Ids ids(all.begin(), all.end());
      for (const unsigned int id :
           Communicator(triangulation)
             .join(std::vector(off_axis.begin(), off_axis.end())))
        ids.erase(id);
      return ids;
    }
  } // namespace

  template <int dim>
  BoundaryConditions<dim>
  make_boundary_conditions(const UnknownEntries &unknown,
                           const CaseMesh<dim>  &mesh,
                           FormulaEquation<dim> &equation)
  {
    const NotingContext     context(unknown.context);
    const Terms             terms      = equation.terms();
    const PartNames        &boundaries = mesh.boundaries;
    const PartNames::Ids    axis       = terms.is_axisymmetric ?
                                           boundaries_on_axis(mesh.triangulation) :
                                           PartNames::Ids();
    BoundaryConditions<dim> conditions;
    for (const unsigned int id : axis)
      conditions.add_wall(id);

    Assignment                          assignment(boundaries, "conditions");
    std::map<unsigned int, FluxFormula> fluxes;

    const auto assign = [&](const std::string &name,
                            const BoundaryKind kind,
                            const Entry       &entry,
                            const std::string &value) {
      const BoundaryCondition<dim> condition =
        parse_condition<dim>(kind, entry, value, context);
      const std::optional<FluxFormula> flux =
        flux_formula_of(kind, value, unknown.name);

      // Two fluxes on one boundary, such as convection and radiation, can be
      // written as one.
      const auto advise = [&](const unsigned int id) -> std::string {
        const auto earlier = fluxes.find(id);
        if (!flux || earlier == fluxes.end())
          return "";
        return "\nIf both fluxes are meant, give it only their sum, in " +
               unknown.path_of("Boundary",
                               flux->is_total || earlier->second.is_total ?
                                 "Total flux" :
                                 "Neumann") +
               ": " + earlier->second.text + " + " + flux->text;
      };

      // The default is given later, so its function keeps copies.
      assignment.assign(
        name,
        entry,
        [&,
         has_effect = (kind == BoundaryKind::dirichlet || trim(value) != "0") &&
                      !boundaries.is_default(name),
         entry_name = entry.name,
         condition,
         flux](const PartNames::Ids &ids) {
          for (const unsigned int id : ids)
            {
              if (flux)
                fluxes.emplace(id, *flux);

              BoundaryCondition<dim> named = condition;
              named.name                   = boundaries.describe({id});
              if (axis.count(id) == 0)
                core_of(conditions).add(id, named);
              else if (has_effect && context.warn)
                context.warn(entry_name + ": " + named.name +
                             " is the axis, which has no area, so "
                             "its condition does nothing.");
            }
        },
        advise);
    };

    for (const auto &[kind, entry] :
         {std::pair(BoundaryKind::dirichlet, unknown.dirichlet),
          std::pair(BoundaryKind::neumann, unknown.neumann),
          std::pair(BoundaryKind::robin, unknown.robin),
          std::pair(BoundaryKind::inflow, unknown.inflow),
          std::pair(BoundaryKind::wall, unknown.total_flux)})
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
    for (const std::string &name : split_list(unknown.wall.text, ';'))
      assign(name, BoundaryKind::wall, unknown.wall, "0");

    PartNames::Ids left = assignment.finish();
    for (const unsigned int id : axis)
      left.erase(id);
    if (unknown.is_declared && !moves(terms))
      for (const unsigned int id : std::exchange(left, {}))
        conditions.add_wall(id);
    if (equation.coupling)
      equation.coupling->in_laws =
        Coupling::united({equation.coupling->in_laws, context.used()});
    AssertThrow(
      left.empty(),
      ExcInvalidInput(
        "These boundaries have no condition",
        unknown.is_declared ? " for " + unknown.name + ", which moves: " : ": ",
        boundaries.describe(left),
        ".\nName them in ",
        unknown.path_of("Boundary", "Dirichlet"),
        ", Neumann, Robin, Inflow, "
        "Total flux or Wall, or set "
        "Mesh/Periodic. The name default stands for all others."));
    // Impermeable adds to a condition, so it has an Assignment of its own. Its
    // default leaves the inflow boundaries open.
    Assignment closing(boundaries, "entries in " + unknown.impermeable.name);
    for (const std::string &name : split_list(unknown.impermeable.text, ';'))
      closing.assign(name, unknown.impermeable, [&](const PartNames::Ids &ids) {
        for (const unsigned int id : ids)
          if (!boundaries.is_default(name) ||
              core_of(conditions)[id].kind != BoundaryKind::inflow)
            conditions.set_impermeable(id);
      });
    closing.finish();
    return conditions;
  }

  template BoundaryConditions<1>
  make_boundary_conditions(const UnknownEntries &,
                           const CaseMesh<1> &,
                           FormulaEquation<1> &);
  template BoundaryConditions<2>
  make_boundary_conditions(const UnknownEntries &,
                           const CaseMesh<2> &,
                           FormulaEquation<2> &);
  template BoundaryConditions<3>
  make_boundary_conditions(const UnknownEntries &,
                           const CaseMesh<3> &,
                           FormulaEquation<3> &);
} // namespace DDG::internal
