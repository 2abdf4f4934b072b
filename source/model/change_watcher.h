#ifndef ddg_model_change_watcher_h
#define ddg_model_change_watcher_h

#include <ddg/exceptions.h>

#include <optional>

#include "data/field_updates.h"
#include "terms.h"

namespace DDG::internal
{

  /** The count of one @p term, or without it that of the other data. It is null
   * if the @p counts are. */
  inline std::shared_ptr<UpdateCount>
  count_of(const std::shared_ptr<UpdateCounts> &counts,
           const std::optional<Term>            term = {})
  {
    if (!counts)
      return nullptr;
    return {counts,
            term ? &(*counts)[static_cast<std::size_t>(*term)] :
                   &counts->back()};
  }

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

    /**
     * Whether the equation has changed since the last call. Throws if the kinds
     * of its terms have.
     */
    bool
    has_changed()
    {
      const Stamp now = stamp();
      is_wholly_new =
        now.first != seen.first || (!field_updates && now != seen);
      for (std::size_t k = 0; k < is_updated.size(); ++k)
        is_updated[k] = now.second[k] != seen.second[k];
      if (now == seen)
        return false;

      const Terms present = equation.terms();
      for (const Term term : all_terms)
        AssertThrow(
          signature(present, term) == signature(terms, term) &&
            present.content_type == terms.content_type &&
            present.is_axisymmetric == terms.is_axisymmetric &&
            present.is_spherical == terms.is_spherical &&
            present.is_steady == terms.is_steady &&
            present.has_dispersion == terms.has_dispersion &&
            DescribedEquation<dim>::local_laws_of(equation) == local_laws,
          ExcInvalidInput(
            "The equation has gained or lost a term, or one depends on other "
            "variables, since this object was set up. Create a new one."));
      seen = now;
      return true;
    }

    /** Whether the last has_changed() may have been due to this @p term. */
    bool
    was_in(const Term term) const
    {
      return is_wholly_new || is_updated[static_cast<std::size_t>(term)] ||
             (term == Term::diffusion && terms.has_dispersion &&
              was_in(Term::velocity));
    }

    /** The same for the boundary data, the wells and the contacts. */
    bool
    was_in_other_data() const
    {
      return is_wholly_new || is_updated.back();
    }

    /** Whether it was due to more than new values in the equation's Fields. */
    bool is_wholly_new = false;

    /** Make the next has_changed() report that all is new. */
    void
    forget()
    {
      --seen.first;
    }

  private:
    static constexpr std::size_t n_counts = std::tuple_size_v<UpdateCounts>;
    static_assert(n_counts == all_terms.size() + 1);

    /** The equation's revision, and the counts of the updates of its Fields. */
    using Stamp = std::pair<std::uint64_t, std::array<std::uint64_t, n_counts>>;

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
      Stamp now = {equation.coefficient_revision(), {}};
      if (field_updates)
        std::copy(
          field_updates->begin(), field_updates->end(), now.second.begin());
      else if (any_term_depends(terms, &Dependence::on_cell))
        now.second.back() = n_field_updates;
      return now;
    }

    const Equation<dim>                        &equation;
    const Terms                                 terms;
    const std::shared_ptr<const LocalLaws<dim>> local_laws;
    const std::shared_ptr<UpdateCounts>         field_updates =
      DescribedEquation<dim>::field_updates_of(equation);
    Stamp                      seen;
    std::array<bool, n_counts> is_updated = {};
  };
} // namespace DDG::internal

#endif
