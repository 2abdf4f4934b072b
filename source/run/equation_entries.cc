#include "equation_entries.h"

#include <deal.II/grid/tria_iterator.h>

#include "assignment.h"
#include "base/text.h"
#include "boundary_entries.h"
#include "exact_text.h"
#include "grid/mapped_cell.h"
#include "grid/owned_cells.h"
#include "grid/parsed_function.h"
#include "local_law_entries.h"
#include "model/analysis/boundary_range.h"
#include "run/parameters/named_values.h"

namespace DDG::internal
{
  namespace
  {
    /**
     * Call `give(formula, materials)` for each part of an entry, and return the
     * regions that it leaves out. No materials stand for all.
     */
    template <typename Give>
    PartNames::Ids
    by_region(const Entry &entry, const PartNames &regions, const Give &give)
    {
      const auto values = split_named_values(entry.text, regions.all());
      if (values.empty() || (values.size() == 1 && !values[0].name))
        {
          give(entry.text, PartNames::Ids());
          return {};
        }

      Assignment assignment(regions, "values");
      for (const NamedValue &value : values)
        {
          AssertThrow(
            value.name,
            ExcInvalidInput("",
                            entry.name,
                            ": ",
                            quote(value.value),
                            " names no region. For all others, write ",
                            quote("default: " + value.value),
                            "."));
          AssertThrow(
            !value.value.empty(),
            ExcInvalidInput(
              "", entry.name, ": ", quote(*value.name), " has no value."));
          assignment.assign(*value.name, entry, [&](const PartNames::Ids &ids) {
            give(value.value, ids == regions.present ? PartNames::Ids() : ids);
          });
        }
      return assignment.finish();
    }

    /** What the @p reactions add to the source of unknown @p c, as a formula.
     * Each operation costs a pass over the points, so it has none to spare. */
    std::string
    gains_of(const std::vector<Reaction> &reactions, const unsigned int c)
    {
      std::string gains, losses;
      for (const Reaction &reaction : reactions)
        if (const auto own = reaction.gains.find(c);
            own != reaction.gains.end())
          {
            const double      size = std::abs(own->second);
            const std::string term =
              (size == 1. ? "" : exact_text(size) + '*') + reaction.rate;
            if (own->second < 0.)
              losses += " - " + term;
            else
              gains += (gains.empty() ? "" : " + ") + term;
          }
      return gains + losses;
    }

    /** The share of the way to a cell's centre by which a point of its face is
     * moved inside. It clears the rounding of the face, and the gap between a
     * curved edge's parabola and the curve that it stands for. */
    template <int dim, typename Cell>
    double
    share_just_inside(const dealii::Mapping<dim> &mapping, const Cell &cell)
    {
      constexpr double of_rounding = 1e-8;

      double share = of_rounding;
      if (const auto bulges = bulges_of(mapping, cell))
        for (const auto &bulge : *bulges)
          share = std::max(share, std::pow(bulge.norm() / cell->diameter(), 2));
      return share;
    }

    /** See FormulaEquation::allow_jumps_on_faces(). */
    template <int dim>
    void
    allow_jumps(FormulaEquation<dim> &equation, const CaseMesh<dim> &mesh)
    {
      const auto centres =
        std::make_shared<typename FormulaEquation<dim>::Centres>();

      // A field's cells may be the mesh's own, rounded to single precision.
      constexpr double share_for_fields = 1e-4;
      const double     least        = equation.inaccuracy_of(Term::diffusion) ||
                               equation.inaccuracy_of(Term::content) ?
                                        share_for_fields :
                                        0.;
      const auto       list_centres = [centres, least, &mesh]() {
        centres->clear();
        for (const auto &cell : mesh.triangulation.active_cell_iterators())
          centres->push_back(
            {cell->center(),
             std::max(least, share_just_inside(mesh.mapping(), cell))});
      };
      if (equation.allow_jumps_on_faces(centres))
        {
          list_centres();
          mesh.triangulation.signals.post_refinement.connect(list_centres);
        }
    }
  } // namespace

  template <int dim>
  FormulaEquation<dim>
  make_equation(const Parameters    &parameters,
                const unsigned int   c,
                const CaseMesh<dim> &mesh)
  {
    const UnknownEntries &unknown = parameters.unknowns[c];
    const PartNames      &regions = mesh.regions;
    FormulaEquation<dim>  equation;
    equation.coupling =
      std::make_shared<Coupling>(Coupling{parameters.companions, c});
    const auto context_for = [&](const Term term) {
      NotingContext context(unknown.context);
      context.allows_derivatives = term != Term::content;
      context.allows_others =
        term == Term::velocity && unknown.stream_function.text.empty();
      return context;
    };

    const auto add_piece = [&](const Term            term,
                               const Entry          &entry,
                               const std::string    &formula,
                               const PartNames::Ids &materials) {
      const NotingContext context = context_for(term);
      equation.add(term, entry.name, formula, context, materials);
      equation.coupling->note(term, context.used());
    };
    const auto add = [&](const Term term, const Entry &entry) {
      return by_region(
        entry,
        regions,
        [&](const std::string &formula, const PartNames::Ids &materials) {
          add_piece(term, entry, formula, materials);
        });
    };
    const auto add_everywhere = [&](const Term term, const Entry &entry) {
      const PartNames::Ids left = add(term, entry);
      AssertThrow(left.empty(),
                  ExcInvalidInput("",
                                  entry.name,
                                  " has no value for these regions: ",
                                  regions.describe(left),
                                  ".\nName them, or add a default."));
    };
    add_everywhere(Term::diffusion, unknown.diffusion);

    // The default content is u itself. For a lone unknown, formulas read U as
    // u.
    const bool has_content =
      !unknown.content.text.empty() && unknown.content.text != "u" &&
      (unknown.is_declared || unknown.content.text != "U");
    equation.content_type =
      has_content ? ContentType::content : ContentType::capacity;
    add_everywhere(Term::content,
                   has_content ? unknown.content : unknown.capacity);
    equation.simplify_content();

    equation.is_axisymmetric = parameters.is_axisymmetric;
    equation.is_spherical    = parameters.is_spherical;
    add_local_laws(parameters, unknown, mesh, equation);

    const std::string gains      = gains_of(parameters.reactions, c);
    const auto        add_source = [&](const std::string    &formula,
                                const PartNames::Ids &materials) {
      // A slip in the formula should be reported in the user's own text.
      if (!gains.empty())
        FormulaEquation<dim>().add(Term::source,
                                   unknown.source.name,
                                   formula,
                                   context_for(Term::source));
      add_piece(Term::source,
                unknown.source,
                gains.empty() ? formula :
                       formula.empty() || formula == "0" ?
                                       gains :
                                       '(' + formula + ") + (" + gains + ')',
                materials);
    };
    if (const PartNames::Ids left =
          by_region(unknown.source, regions, add_source);
        !left.empty())
      add_source("", left);
    add(Term::flux, unknown.flux);

    const bool   is_curl = !unknown.stream_function.text.empty();
    const Entry &velocity =
      is_curl ? unknown.stream_function : unknown.velocity;
    equation.velocity_type =
      is_curl ? VelocityType::stream_function : VelocityType::compressible;
    add_piece(Term::velocity, velocity, velocity.text, {});

    by_region(unknown.dispersivity,
              regions,
              [&](const std::string &formula, const PartNames::Ids &materials) {
                const NotingContext context = context_for(Term::diffusion);
                equation.add_dispersivity(
                  unknown.dispersivity.name, formula, context, materials);
                equation.coupling->note(Term::diffusion, context.used());
              });
    allow_jumps(equation, mesh);
    equation.coupling->diffusion_has_u = equation.diffusion_has_u();
    // A lone unknown keeps its Coupling only if it is steady, or reads its own
    // gradient or flux.
    if (parameters.unknowns.size() == 1 &&
        !equation.coupling->is_needed_alone(equation.terms()))
      equation.coupling.reset();
    AssertThrow(
      !equation.coupling || parameters.unknowns.size() > 1 ||
        (parameters.adaptive_levels == 0 && !parameters.is_vorticity_model),
      ExcInvalidInput(
        "A capacity of zero, grad() and flux() cannot be combined with ",
        parameters.is_vorticity_model ? "the vorticity model." :
                                        "Adaptivity/Levels."));
    return equation;
  }

  template <int dim>
  RegionalFunction<dim>
  make_initial_value(const Parameters     &parameters,
                     const UnknownEntries &unknown,
                     const PartNames      &regions,
                     const FormulaContext &context)
  {
    RegionalFunction<dim> function;
    function.set_time(parameters.start_time);
    by_region(unknown.initial_value,
              regions,
              [&](const std::string &formula, const PartNames::Ids &materials) {
                const auto piece = std::make_shared<const ParsedFunction<dim>>(
                  unknown.initial_value.name,
                  formula.empty() ? "0" : formula,
                  parameters.start_time,
                  context);
                for (const unsigned int id :
                     materials.empty() ? regions.present : materials)
                  function.pieces[id] = piece;
              });
    return function;
  }

  template <int dim>
  double
  first_guess(const Parameters    &parameters,
              const unsigned int   c,
              const CaseMesh<dim> &mesh)
  {
    const UnknownEntries &unknown  = parameters.unknowns[c];
    FormulaEquation<dim>  equation = make_equation(parameters, c, mesh);
    const Interval        values =
      BoundaryRange<dim>(mesh.mapping(),
                         mesh.triangulation,
                         make_boundary_conditions(unknown, mesh, equation))
        .at(parameters.start_time);
    const auto bound = [&](const Entry &entry, const double none) {
      const std::string word = lower_case(entry.text);
      return word == "auto" || word == "none" ? none :
                                                Expression(entry.name,
                                                           entry.text,
                                                           {false, false, true},
                                                           parameters.context)
                                                  .evaluate(0., 0., 0.);
    };
    return std::min(std::max(values.lower <= values.upper ?
                               0.5 * (values.lower + values.upper) :
                               0.,
                             bound(unknown.lower_bound, -infinity)),
                    bound(unknown.upper_bound, infinity));
  }

  template double
  first_guess(const Parameters &, const unsigned int, const CaseMesh<1> &);
  template double
  first_guess(const Parameters &, const unsigned int, const CaseMesh<2> &);
  template double
  first_guess(const Parameters &, const unsigned int, const CaseMesh<3> &);

  template FormulaEquation<1>
  make_equation(const Parameters &, const unsigned int, const CaseMesh<1> &);
  template FormulaEquation<2>
  make_equation(const Parameters &, const unsigned int, const CaseMesh<2> &);
  template FormulaEquation<3>
  make_equation(const Parameters &, const unsigned int, const CaseMesh<3> &);
  template RegionalFunction<1>
  make_initial_value(const Parameters &,
                     const UnknownEntries &,
                     const PartNames &,
                     const FormulaContext &);
  template RegionalFunction<2>
  make_initial_value(const Parameters &,
                     const UnknownEntries &,
                     const PartNames &,
                     const FormulaContext &);
  template RegionalFunction<3>
  make_initial_value(const Parameters &,
                     const UnknownEntries &,
                     const PartNames &,
                     const FormulaContext &);
} // namespace DDG::internal
