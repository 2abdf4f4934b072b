#ifndef ddg_model_coupling_h
#define ddg_model_coupling_h

#include <ddg/exceptions.h>

#include <optional>

#include "derived_values.h"
#include "formula/outlines.h"
#include "terms.h"

namespace DDG::internal
{
  /** How the equation of one unknown of a system depends on the others. */
  struct Coupling
  {
    using Numbers     = std::vector<unsigned int>;
    using Derivatives = std::set<DerivativeId>;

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

    const Derivatives &
    derived_in(const Term term) const
    {
      return derivatives[static_cast<std::size_t>(term)];
    }

    /** Whether a @p term takes a @p derivative with what the jumps on a cell's
     * faces add to it. That is more accurate, but it depends on the neighbours.
     */
    bool
    takes_lifted(const Term term, const DerivativeId &derivative) const
    {
      return lifted[static_cast<std::size_t>(term)].count(derivative) > 0;
    }

    /**
     * The unknowns and derivatives in a @p term, numbered as SolutionInputs.
     */
    Numbers
    inputs_of(const Term term) const;

    /** Whether a @p term reads anything of other unknowns, or any derivative.
     */
    bool
    reads(const Term term) const
    {
      return !in(term).empty() || !derived_in(term).empty();
    }

    /** Whether a term has a gradient or a flux, or the velocity an unknown. */
    bool
    needs_derivatives() const;

    /** Whether the equation needs a system around it even if it is alone. */
    bool
    is_needed_alone(const Terms &terms) const
    {
      return terms.is_steady || needs_derivatives();
    }

    /** Add the @p others to one of its lists. Until the `companions` are known,
     * they may be any numbers. After that, no list may grow. */
    void
    extend(Numbers &list, const Numbers &others) const;

    /** The same for the gradients and fluxes in a @p term. */
    void
    extend(const Term term, const std::vector<DerivativeId> &others);

    /**
     * Set the `companions` to @p all, and drop from the lists the own unknown
     * and any number that names none.
     */
    void
    join(std::shared_ptr<Companions> all);

    /**
     * Add @p inputs to a @p term, numbered as SolutionInputs. Unlike extend(),
     * this needs the `companions`, and serves to build the lists once they are
     * known.
     */
    void
    note(const Term term, const Numbers &inputs);

    /** The unknowns whose values in the neighbours of a cell count too. */
    Numbers
    across_faces() const
    {
      return united({in(Term::diffusion),
                     in(Term::flux),
                     in(Term::velocity),
                     in_contacts,
                     behind_derivatives});
    }

    /** All other unknowns that the equation depends on. */
    Numbers
    all() const
    {
      return united(
        {across_faces(), in(Term::source), in(Term::content), in_laws});
    }

    /** The sorted union of some @p lists. */
    static Numbers
    united(const std::vector<Numbers> &lists)
    {
      std::set<unsigned int> numbers;
      for (const Numbers &list : lists)
        numbers.insert(list.begin(), list.end());
      return {numbers.begin(), numbers.end()};
    }

    /** Add to an equation's own @p terms what its derivatives make them depend
     * on. */
    Terms
    adjusted(Terms terms) const;

    /** Throws for terms that cannot be combined. */
    void
    check(const Terms &terms) const;

    std::shared_ptr<Companions> companions;
    unsigned int                own = 0;

    /** The companions in each term, in boundary laws and wells, and in
     * contacts. */
    std::array<Numbers, all_terms.size()> in_terms = {};
    Numbers                               in_laws = {}, in_contacts = {};

    /**
     * The outlines of all sources that react. A reaction keeps its invariants
     * only if each of its equations integrates it by the same rule.
     */
    SharedOutlines reaction_outlines = {};

    /** The gradients and fluxes in each term. */
    std::array<Derivatives, all_terms.size()> derivatives = {};

    /** Whether the diffusion has u itself in it. */
    bool diffusion_has_u = false;

    // The rest is set by connect_unknowns().

    /** The other unknowns on which those derivatives depend. */
    Numbers behind_derivatives = {};

    /** See takes_lifted(). */
    std::array<Derivatives, all_terms.size()> lifted = {};

    /** The inputs that decide whether a constant is a bound. */
    Numbers in_supplies = {};

    /** Whether it is steady, and depends on nothing that changes. It is then
     * found once, and its derivatives are data. */
    bool is_fixed = false;

    /** For each term: whether it reads a derivative that is not fixed, or for
     * the velocity any such unknown. */
    std::array<bool, all_terms.size()> is_moving = {};

    /**
     * A steady unknown of whose flux the velocity is a multiple. The velocity's
     * divergence is then that multiple of the unknown's sources.
     */
    struct Carrier
    {
      unsigned int unknown;
      double       factor;

      /** Its Statement. */
      std::shared_ptr<const void> statement;
    };
    std::optional<Carrier> carrier = {};

    /**
     * Such an unknown that is not steady, if the content reads it. It is a
     * fluid which fills the pores.
     */
    std::optional<Carrier> fluid = {};

    /** Whether it has a carrier, or is one. Their sources must then take one
     * rule, as those of a reaction do. */
    bool shares_sources = false;

    bool is_connected = false;

    /** Set by the first Operator. */
    mutable std::weak_ptr<DerivedValues> derived = {};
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
    for_each_case(coupling,
                  coupling == nullptr ? Coupling::Numbers() :
                                        coupling->in_supplies,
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
                                        coupling->inputs_of(term),
                  visit);
  }

  /** A number that changes with the box of the companions in a @p term. */
  template <int dim>
  double
  revision_of_cases(const Equation<dim> &equation, const Term term)
  {
    const Coupling *const coupling = Coupling::of(equation);
    return coupling == nullptr || !coupling->reads(term) ?
             0. :
             double(coupling->companions->revision);
  }

  /** A number that changes with the gradients and fluxes in a @p term. */
  template <int dim>
  double
  revision_of_derivatives(const Equation<dim> &equation, const Term term)
  {
    const Coupling *const coupling = Coupling::of(equation);
    const auto            values =
      coupling == nullptr || coupling->derived_in(term).empty() ?
                   nullptr :
                   coupling->derived.lock();
    return values ? double(values->revision) : 0.;
  }

  /** Whether the velocity follows the solution. */
  template <int dim>
  bool
  has_driven_velocity(const Equation<dim> &equation)
  {
    const Coupling *const coupling = Coupling::of(equation);
    return coupling != nullptr && coupling->reads(Term::velocity);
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
