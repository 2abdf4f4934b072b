#ifndef ddg_model_coupling_h
#define ddg_model_coupling_h

#include "formula/outlines.h"
#include "terms.h"

#include <ddg/exceptions.h>

namespace DDG::internal
{
  /** How the equation of one unknown of a system depends on the others. */
  struct Coupling
  {
    using Numbers = std::vector<unsigned int>;

    /** Null for an equation that is on its own. */
    template <int dim>
    static const Coupling *
    of(const Equation<dim> &equation)
    {
      return DescribedEquation<dim>::coupling_of(equation);
    }

    const Numbers &
    in(const Term term) const
    {
      return in_terms[static_cast<std::size_t>(term)];
    }

    /** Add the @p others to one of its lists. Until the `companions` are known,
     * they may be any numbers. After that, no list may grow. */
    void
    extend(Numbers &list, const Numbers &others) const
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

    /** Keep only the other ones of @p all in its lists. */
    void
    join(std::shared_ptr<Companions> all)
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

    /** The @p term has these @p others too. */
    void
    note(const Term term, const Numbers &others)
    {
      in_terms[static_cast<std::size_t>(term)] = united({in(term), others});
    }

    /** Those whose values in the neighbours of a cell count too. */
    Numbers
    across_faces() const
    {
      return united({in(Term::diffusion), in(Term::flux), in_contacts});
    }

    Numbers
    all() const
    {
      return united(
        {across_faces(), in(Term::source), in(Term::content), in_laws});
    }

    static Numbers
    united(const std::vector<Numbers> &lists)
    {
      std::set<unsigned int> numbers;
      for (const Numbers &list : lists)
        numbers.insert(list.begin(), list.end());
      return {numbers.begin(), numbers.end()};
    }

    /** Fill in the `reaction_outlines` of @p all, which are those of the @p
     * equations. */
    template <int dim>
    static void
    share_outlines(const std::vector<Coupling *>            &all,
                   const std::vector<const Equation<dim> *> &equations,
                   const std::set<unsigned int>             &materials)
    {
      std::vector<SharedOutlines> outlines;
      for (const Equation<dim> *own : equations)
        if (own->terms().has_source)
          outlines.push_back(
            DescribedEquation<dim>::outlines_of(*own, Term::source));
      const SharedOutlines joined = join_outlines(outlines, materials);
      for (Coupling *own : all)
        own->reaction_outlines = joined;
    }

    /** Throws for terms that cannot be combined. */
    void
    check(const Terms &terms) const
    {
      const std::string &name = companions->names[own];
      AssertThrow(
        terms.content_type != ContentType::capacity ||
          in(Term::content).empty(),
        ExcInvalidInput("The capacity of ",
                        name,
                        " depends on another unknown, so no mass would be "
                        "conserved. Give its content instead."));
      AssertThrow(
        !has_nonlinear_content(terms) || in(Term::flux).empty(),
        ExcInvalidInput("The unknown ",
                        name,
                        " has a nonlinear content, which cannot be combined "
                        "with a flux that depends on other unknowns."));
    }

    std::shared_ptr<Companions> companions;
    unsigned int                own = 0;

    /** The companions in each term, in boundary laws and wells, and in
     * contacts. */
    std::array<Numbers, all_terms.size()> in_terms = {};
    Numbers                               in_laws = {}, in_contacts = {};

    /** Those of all sources that react. A reaction keeps its invariants only if
     * each of its equations integrates it by the same rule. */
    SharedOutlines reaction_outlines = {};
  };

  /** Call `visit()` for each of Companions::cases() for those that are @p used,
   * and for an equation on its own just once. */
  template <typename Visitor>
  void
  for_each_case(const Coupling          *coupling,
                const Coupling::Numbers &used,
                const Visitor           &visit)
  {
    if (coupling == nullptr || used.empty())
      return void(visit());
    for (std::vector<double> &values : coupling->companions->cases(used))
      {
        const Companions::Visit own(*coupling->companions, std::move(values));
        visit();
      }
  }

  /** The same for the companions in the source, the wells and the boundary
   * laws. */
  template <int dim, typename Visitor>
  void
  for_each_case_of_supplies(const Equation<dim> &equation, const Visitor &visit)
  {
    const Coupling *const coupling = Coupling::of(equation);
    for_each_case(
      coupling,
      coupling == nullptr ?
        Coupling::Numbers() :
        Coupling::united({coupling->in(Term::source), coupling->in_laws}),
      visit);
  }

  /** The same for the companions in one @p term. */
  template <int dim, typename Visitor>
  void
  for_each_case(const Equation<dim> &equation,
                const Term           term,
                const Visitor       &visit)
  {
    const Coupling *const coupling = Coupling::of(equation);
    for_each_case(coupling,
                  coupling == nullptr ? Coupling::Numbers() :
                                        coupling->in(term),
                  visit);
  }

  /** It changes with the box of the companions in a @p term. */
  template <int dim>
  double
  revision_of_cases(const Equation<dim> &equation, const Term term)
  {
    const Coupling *const coupling = Coupling::of(equation);
    return coupling == nullptr || coupling->in(term).empty() ?
             0. :
             double(coupling->companions->revision);
  }

  /** A sentence that says which unknown a message is about, with a blank before
   * it. It is empty for a lone one. */
  inline std::string
  concern_of(const Coupling *coupling)
  {
    return coupling == nullptr ?
             "" :
             " This concerns the unknown " +
               coupling->companions->names[coupling->own] + ".";
  }

  template <int dim>
  std::string
  concern_of(const Equation<dim> &equation)
  {
    return concern_of(Coupling::of(equation));
  }

  /** Whether the content at a fixed u changes with the time or with other
   * unknowns. */
  template <int dim>
  bool
  content_moves(const Equation<dim> &equation)
  {
    const Coupling *const coupling = Coupling::of(equation);
    return dependence_of(equation.terms(), Term::content).on_time ||
           (coupling != nullptr && !coupling->in(Term::content).empty());
  }
} // namespace DDG::internal

#endif
