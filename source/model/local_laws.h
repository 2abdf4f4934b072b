#ifndef ddg_model_local_laws_h
#define ddg_model_local_laws_h

#include <ddg/equation/boundary_conditions.h>
#include <ddg/equation/equation.h>

#include <set>

#include "formula/outlines.h"

namespace DDG::internal
{
  /** A number that depends on u, x and t, and is needed at only a few points.
   */
  template <int dim>
  struct LocalLaw
  {
    /** Of the source or the contact, for the budget. */
    std::string                           name;
    typename BoundaryConditions<dim>::Law value;
    Dependence                            dependence;
    SharedOutlines                        outlines = {};
  };

  template <int dim>
  LocalLaw<dim>
  law_of_formula(const std::string &name,
                 const std::string &entry,
                 const Expression  &formula)
  {
    return {name,
            [formula](
              const double u, const dealii::Point<dim> &x, const double time) {
              return formula.evaluate(x, time, u);
            },
            formula.dependence(),
            outlines_of(entry, {formula})};
  }

  /** An equation's point sources, surface sources and contacts. */
  template <int dim>
  struct LocalLaws
  {
    struct Source
    {
      /** As in `the point source "well"`. */
      std::string
      description() const;

      LocalLaw<dim>      rate;
      dealii::Point<dim> position;

      /** If set, the source has no `position`, and its rate is that for a unit
       * of the surface whose points this accepts. */
      std::function<bool(const dealii::Point<dim> &)> surface = {};
    };

    /** Its flux counts from the first materials to the second. */
    struct Contact
    {
      bool
      leads(const unsigned int from, const unsigned int to) const
      {
        return first.count(from) > 0 && second.count(to) > 0;
      }

      LocalLaw<dim>          conductance;
      std::set<unsigned int> first, second;
    };

    /** Those of an @p equation, which may be none. */
    static const LocalLaws &
    of(const Equation<dim> &equation)
    {
      static const LocalLaws none;
      const auto own = DescribedEquation<dim>::local_laws_of(equation);
      return own ? *own : none;
    }

    /** Throws if the name is taken. */
    void
    add(const Source &source);

    /** Throws unless it is a new pair of different regions. */
    void
    add(const Contact &contact);

    /** The rates, and then the conductances. */
    std::vector<const LocalLaw<dim> *>
    all() const;

    std::vector<Source>  sources;
    std::vector<Contact> contacts;
  };
} // namespace DDG::internal

#endif
