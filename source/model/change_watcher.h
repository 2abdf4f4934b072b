#ifndef ddg_model_change_watcher_h
#define ddg_model_change_watcher_h

#include <ddg/exceptions.h>

#include "data/field_updates.h"
#include "terms.h"

namespace DDG::internal
{

  /**
   * Tells whoever keeps samples of an equation when to take them again.
   */
  template <int dim>
  class ChangeWatcher
  {
  public:
    explicit ChangeWatcher(const Equation<dim> &equation)
      : equation(equation)
      , terms(equation.terms())
      , local_laws(DescribedEquation<dim>::local_laws_of(equation))
      , seen(stamp())
    {
    }

    /** Since the last call. Throws if the kinds of terms have changed. */
    bool
    has_changed()
    {
      const Stamp now = stamp();
      if (now == seen)
        return false;

      const Terms present = equation.terms();
      for (const Term term : all_terms)
        AssertThrow(
          signature(present, term) == signature(terms, term) &&
            present.content_type == terms.content_type &&
            present.is_axisymmetric == terms.is_axisymmetric &&
            present.is_spherical == terms.is_spherical &&
            DescribedEquation<dim>::local_laws_of(equation) == local_laws,
          ExcInvalidInput(
            "The equation has gained or lost a term, or one depends on other "
            "variables, since this object was set up. Create a new one."));
      seen = now;
      return true;
    }

    /** Have the next has_changed() say so. */
    void
    forget()
    {
      --seen.first;
    }

  private:
    using Stamp = std::pair<std::uint64_t, std::uint64_t>;

    static std::array<unsigned int, 5>
    signature(const Terms &all, const Term term)
    {
      const Dependence d = dependence_of(all, term);
      return {{n_components<dim>(all, term),
               d.on_solution,
               d.on_position,
               d.on_time,
               d.on_cell}};
    }

    Stamp
    stamp() const
    {
      return {equation.coefficient_revision(),
              field_updates ? field_updates->load() :
              any_term_depends(terms, &Dependence::on_cell) ?
                              n_field_updates.load() :
                              0};
    }

    const Equation<dim>                        &equation;
    const Terms                                 terms;
    const std::shared_ptr<const LocalLaws<dim>> local_laws;
    const std::shared_ptr<UpdateCount>          field_updates =
      DescribedEquation<dim>::field_updates_of(equation);
    Stamp seen;
  };
} // namespace DDG::internal

#endif
