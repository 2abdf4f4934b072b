#include "coupling.h"

namespace DDG::internal
{
  void
  Coupling::extend(Numbers &list, const Numbers &others) const
  {
    if (!companions)
      {
        list = united({list, others});
        return;
      }
    for (const unsigned int k : others)
      AssertThrow(
        k == own || k >= companions->names.size() ||
          std::binary_search(list.begin(), list.end(), k),
        ExcInvalidInput("A law of ",
                        companions->names[own],
                        " depends on other unknowns than it did when the "
                        "System was first used. Create a new System."));
  }

  void
  Coupling::join(std::shared_ptr<Companions> all)
  {
    companions           = std::move(all);
    const auto trim_list = [&](Numbers &list) {
      list.erase(std::remove_if(list.begin(),
                                list.end(),
                                [&](const unsigned int k) {
                                  return k == own ||
                                         k >= companions->names.size();
                                }),
                 list.end());
    };
    std::for_each(in_terms.begin(), in_terms.end(), trim_list);
    trim_list(in_laws);
    trim_list(in_contacts);
  }

  void
  Coupling::check(const Terms &terms) const
  {
    const std::string &name = companions->names[own];
    AssertThrow(
      terms.content_type != ContentType::capacity || in(Term::content).empty(),
      ExcInvalidInput("The capacity of ",
                      name,
                      " depends on another unknown, so no mass would be "
                      "conserved. Give its content instead."));
    AssertThrow(
      !has_nonlinear_content(terms) || !reads(Term::flux),
      ExcInvalidInput("The unknown ",
                      name,
                      " has a nonlinear content, which cannot be combined "
                      "with a flux that depends on other unknowns."));
  }

  void
  Coupling::extend(const Term term, const std::vector<DerivativeId> &others)
  {
    for (const DerivativeId &other : others)
      {
        AssertThrow(
          term != Term::content,
          ExcInvalidInput(
            "A capacity or a content cannot depend on a gradient or a flux."));
        AssertThrow(!companions || derived_in(term).count(other) > 0,
                    ExcInvalidInput(
                      "A law of ",
                      companions->names[own],
                      " depends on other gradients or fluxes than it did when "
                      "the System was first used. Create a new System."));
        derivatives[static_cast<std::size_t>(term)].insert(other);
      }
  }

  void
  Coupling::note(const Term term, const Numbers &inputs)
  {
    const SolutionInputs layout = companions->layout();
    const auto           k      = static_cast<std::size_t>(term);
    for (const unsigned int input : inputs)
      if (input < layout.n_unknowns)
        in_terms[k] = united({in_terms[k], {input}});
      else
        derivatives[k].insert(layout.derivative_of(input));
  }

  auto
  Coupling::inputs_of(const Term term) const -> Numbers
  {
    Numbers inputs = in(term);
    for (const DerivativeId &derivative : derived_in(term))
      for (unsigned int d = 0; d < SolutionInputs::n_axes; ++d)
        inputs.push_back(companions->layout().first_of(derivative) + d);
    return inputs;
  }

  bool
  Coupling::needs_derivatives() const
  {
    return reads(Term::velocity) ||
           std::any_of(derivatives.begin(),
                       derivatives.end(),
                       [](const Derivatives &list) { return !list.empty(); });
  }

  Terms
  Coupling::adjusted(Terms terms) const
  {
    if (!is_connected)
      return terms;

    // A term sees a derivative as it sees a field, by the cell and the
    // position.
    for (const auto &[term, dependence] :
         {std::pair(Term::diffusion, &terms.diffusion),
          std::pair(Term::flux, &terms.flux),
          std::pair(Term::velocity, &terms.velocity),
          std::pair(Term::source, &terms.source)})
      if (!derived_in(term).empty())
        dependence->on_position = dependence->on_cell = true;

    // Dispersion in a flow that stays is linear, and is sampled once.
    if (!derived_in(Term::diffusion).empty() &&
        !is_moving[static_cast<std::size_t>(Term::diffusion)] &&
        !diffusion_has_u && in(Term::diffusion).empty() && !terms.is_steady)
      terms.diffusion.on_solution = false;
    return terms;
  }
} // namespace DDG::internal
