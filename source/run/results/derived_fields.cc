#include "derived_fields.h"

#include "formula/vector_text.h"
#include "run/parameters/constants.h"

namespace DDG::internal
{
  template <int dim>
  DerivedFields<dim>::DerivedFields(const Parameters &parameters,
                                    const Case<dim>  &setup)
    : context(with_derivatives(parameters.context, parameters.unknown_names()))
    , has_fluxes(!setup.flow)
  {
    std::set<std::string> arrays = {"region"};
    for (const CaseUnknown<dim> &own : setup.unknowns)
      if (has_term(own.equation.terms(), Term::content))
        arrays.insert(content_array(own.unknown));
    if (setup.flow)
      arrays.insert({"stream_function", "velocity"});

    const Entry &entry = parameters.derived;
    for (const auto &[name, text] : list_definitions(entry))
      {
        check_name_is_free(entry, name, context);
        AssertThrow(arrays.count(name) == 0,
                    ExcInvalidInput("",
                                    entry.name,
                                    ": the VTU files already have a field ",
                                    quote(name),
                                    "."));

        std::vector<std::string> texts = components_of_vector(text, context),
                                 names;
        Field &field = fields.emplace_back(Field{name, {}, !texts.empty()});
        if (!field.is_vector)
          texts = {text};
        for (unsigned int d = 0; d < texts.size(); ++d)
          {
            names.push_back(field.is_vector ? name + '_' + char('x' + d) :
                                              name);
            check_name_is_free(entry, names.back(), context);
            field.components.push_back(
              read(entry.name + ", " + name, texts[d], context));
          }
        for (unsigned int d = 0; d < texts.size(); ++d)
          context.definitions[names[d]] =
            field.components[d].intervals->program;
        if (field.is_vector)
          context.compounds[name] = names;
      }
  }

  template <int dim>
  Observable<dim>
  DerivedFields<dim>::read(const std::string    &name,
                           const std::string    &text,
                           const FormulaContext &own_context) const
  {
    // The entries of the equation read an undefined T as the time. In a result
    // it more likely means a temperature, so it is refused.
    AssertThrow(!uses_name(text, "T") || own_context.defines("T"),
                ExcInvalidInput("",
                                name,
                                ": nothing is called T. The ",
                                context.differentiable.size() > 1 ?
                                  "unknowns are " :
                                  "unknown is ",
                                join(context.differentiable, ", "),
                                ", and the time is t."));

    const Expression     expression(name, text, {}, own_context);
    const SolutionInputs layout = {unsigned(context.differentiable.size())};
    for (const unsigned int input : expression.program.inputs())
      AssertThrow(has_fluxes || input < layout.flux(0, 0) ||
                    input >= layout.size(),
                  ExcInvalidInput("",
                                  name,
                                  ": flux() cannot be used with the vorticity "
                                  "model, whose velocity is no formula."));
    return {name, expression, own_context};
  }

  template class DerivedFields<1>;
  template class DerivedFields<2>;
  template class DerivedFields<3>;
} // namespace DDG::internal
