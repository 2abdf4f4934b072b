#include "connection.h"

#include "local_laws.h"

namespace DDG::internal
{
  namespace
  {
    /** The terms that an unknown's flux is made of. */
    constexpr std::array<Term, 3> transport_terms = {
      {Term::diffusion, Term::flux, Term::velocity}};

    /** A dispersion reads all that the velocity does. */
    void
    add_velocity_to_diffusion(Coupling &coupling)
    {
      coupling.note(Term::diffusion, coupling.inputs_of(Term::velocity));
    }

    /**
     * Throws if a flux is defined by itself. It is a depth-first search through
     * the fluxes that transport terms read, whose @p path has led to the flux
     * of its last unknown.
     */
    void
    check_is_no_circle(const std::vector<Coupling *> &all,
                       const Coupling::Numbers       &path,
                       std::set<unsigned int>        &checked)
    {
      const Coupling &own = *all[path.back()];
      AssertThrow(
        std::count(path.begin(), path.end(), own.own) == 1,
        ExcInvalidInput("The flux of ",
                        own.companions->names[own.own],
                        " is defined by itself, through a diffusion, a flux or "
                        "a velocity. Write that law in the gradient instead."));
      if (checked.count(own.own) > 0)
        return;
      for (const Term term : transport_terms)
        for (const DerivativeId &derivative : own.derived_in(term))
          if (derivative.is_flux)
            {
              Coupling::Numbers further = path;
              further.push_back(derivative.unknown);
              check_is_no_circle(all, further, checked);
            }
      checked.insert(own.own);
    }

    /**
     * Set Coupling::behind_derivatives. A flux depends on all that its
     * unknown's equation does, so the lists are extended until none grows.
     */
    void
    find_unknowns_behind(const std::vector<Coupling *> &all)
    {
      for (bool has_grown = true; std::exchange(has_grown, false);)
        for (Coupling *own : all)
          {
            Coupling::Numbers behind;
            for (const Coupling::Derivatives &list : own->derivatives)
              for (const DerivativeId &derivative : list)
                behind = Coupling::united({behind,
                                           {derivative.unknown},
                                           derivative.is_flux ?
                                             all[derivative.unknown]->all() :
                                             Coupling::Numbers()});
            behind.erase(std::remove(behind.begin(), behind.end(), own->own),
                         behind.end());
            has_grown |=
              std::exchange(own->behind_derivatives, behind) != behind;
          }
    }

    /** Whether any term, condition or local law of an unknown depends on t. */
    template <int dim>
    bool
    has_data_in_time(const Statement<dim> &own)
    {
      const auto laws = LocalLaws<dim>::of(*own.equation).all();
      return any_term_depends(own.equation->terms(), &Dependence::on_time) ||
             own.conditions.depends_on_time() ||
             std::any_of(laws.begin(), laws.end(), [](const auto *law) {
               return law->dependence.on_time;
             });
    }

    /**
     * At first Coupling::is_fixed marks the steady unknowns whose data are
     * constant in time. Clear it for each that reads an unknown which changes,
     * until none does, and then set Coupling::is_moving.
     */
    void
    find_fixed_unknowns(const std::vector<Coupling *> &all)
    {
      const auto changes = [&](const unsigned int c) {
        return !all[c]->is_fixed;
      };
      for (bool has_shrunk = true; std::exchange(has_shrunk, false);)
        for (Coupling *own : all)
          if (const Coupling::Numbers read = own->all();
              own->is_fixed && std::any_of(read.begin(), read.end(), changes))
            {
              own->is_fixed = false;
              has_shrunk    = true;
            }

      for (Coupling *own : all)
        for (const Term term : all_terms)
          {
            bool &is_moving = own->is_moving[static_cast<std::size_t>(term)];
            is_moving =
              term == Term::velocity &&
              std::any_of(own->in(term).begin(), own->in(term).end(), changes);
            for (const DerivativeId &derivative : own->derived_in(term))
              is_moving |= changes(derivative.unknown);
          }
    }

    /**
     * Choose the derivatives that each term takes lifted. A velocity always
     * does. The terms on a face read the diffusion and the flux of both its
     * cells, so those are lifted only where no Jacobian would notice the cells
     * beyond. A flux is lifted by its unknown's source, so that must not read
     * one.
     */
    void
    choose_lifted(const std::vector<Coupling *> &all, Coupling &own)
    {
      for (const Term term : all_terms)
        for (const DerivativeId &derivative : own.derived_in(term))
          {
            const Coupling              &other = *all[derivative.unknown];
            const Coupling::Derivatives &in_source =
              other.derived_in(Term::source);
            const bool is_circular =
              derivative.is_flux &&
              std::any_of(in_source.begin(),
                          in_source.end(),
                          std::mem_fn(&DerivativeId::is_flux));
            if (term == Term::velocity ||
                (term == Term::source ? !is_circular :
                                        other.is_fixed && !own.is_fixed))
              own.lifted[static_cast<std::size_t>(term)].insert(derivative);
          }
    }

    /** k, if a velocity that reads only one @p flux is k times that. A law in
     * C++ cannot be read, so it is tried on some vectors. */
    template <int dim>
    std::optional<double>
    factor_of(const Equation<dim> &equation, const DerivativeId flux)
    {
      // The components have all sizes, since a law may saturate or have a
      // threshold.
      static constexpr std::array<double, 6> sizes = {
        {1., -0.731, 2.9e-9, -4.3e-17, 6.1e8, -8.7e3}};

      const SolutionInputs layout =
        Coupling::of(equation)->companions->layout();
      std::vector<const double *>                       inputs(layout.size());
      std::array<std::array<double, sizes.size()>, dim> given = {}, found = {};
      std::array<double *, dim>                         out = {};
      for (unsigned int d = 0; d < dim; ++d)
        {
          std::rotate_copy(
            sizes.begin(), sizes.begin() + d, sizes.end(), given[d].begin());
          inputs[layout.first_of(flux) + d] = given[d].data();
          out[d]                            = found[d].data();
        }
      equation.velocity_values({sizes.size(),
                                nullptr,
                                {},
                                0.,
                                nullptr,
                                nullptr,
                                inputs.data(),
                                layout.n_unknowns},
                               out);

      const double factor = found[0][0];
      for (unsigned int d = 0; d < dim; ++d)
        for (std::size_t i = 0; i < sizes.size(); ++i)
          if (const double wanted = factor * given[d][i];
              !(std::abs(found[d][i] - wanted) <= round_off({wanted, wanted})))
            return std::nullopt;
      return factor;
    }

    /**
     * Set Coupling::carrier or Coupling::fluid, if the velocity of the @p
     * carried unknown is a constant multiple of another's flux.
     */
    template <int dim>
    void
    find_carrier(const std::vector<Statement<dim>> &all,
                 const Statement<dim>              &carried)
    {
      Coupling                    &own  = *carried.coupling;
      const Coupling::Derivatives &read = own.derived_in(Term::velocity);
      const Dependence             velocity =
        dependence_of(carried.equation->terms(), Term::velocity);
      if (read.size() != 1 || !read.begin()->is_flux ||
          !own.in(Term::velocity).empty() || velocity.on_position ||
          velocity.on_time)
        return;

      const Statement<dim>       &other = all[read.begin()->unknown];
      const std::optional<double> factor =
        factor_of(*carried.equation, *read.begin());
      if (!factor)
        return;
      if (!other.equation->terms().is_steady)
        {
          const Coupling::Numbers &stored = own.in(Term::content);
          if (std::count(stored.begin(), stored.end(), other.coupling->own) > 0)
            own.fluid = {other.coupling->own, *factor, nullptr};
          return;
        }
      own.carrier        = {other.coupling->own,
                            *factor,
                            std::make_shared<const Statement<dim>>(other)};
      own.shares_sources = other.coupling->shares_sources = true;
    }

    /** What the source, the wells and the boundary laws read. */
    Coupling::Numbers
    inputs_of_supplies(const Coupling &own)
    {
      return Coupling::united({own.inputs_of(Term::source), own.in_laws});
    }
  } // namespace

  template <int dim>
  void
  connect_unknowns(const std::vector<Statement<dim>> &all,
                   const std::set<unsigned int>      &materials)
  {
    std::vector<Coupling *>     couplings;
    std::vector<SharedOutlines> outlines;
    for (const Statement<dim> &own : all)
      {
        const Terms terms = own.equation->terms();
        couplings.push_back(own.coupling);
        for (const Coupling::Derivatives &list : own.coupling->derivatives)
          AssertThrow(list.empty() || list.rbegin()->unknown < all.size(),
                      ExcInvalidInput("The System has no unknown number ",
                                      list.rbegin()->unknown,
                                      "."));
        own.coupling->check(terms);
        own.coupling->is_fixed = terms.is_steady && !has_data_in_time(own);
        if (terms.has_dispersion)
          add_velocity_to_diffusion(*own.coupling);
        if (terms.has_source)
          outlines.push_back(
            DescribedEquation<dim>::outlines_of(*own.equation, Term::source));
      }

    std::set<unsigned int> checked;
    for (const Coupling *own : couplings)
      check_is_no_circle(couplings, {own->own}, checked);
    find_unknowns_behind(couplings);
    find_fixed_unknowns(couplings);
    for (const Statement<dim> &own : all)
      find_carrier(all, own);

    const SharedOutlines joined = join_outlines(outlines, materials);
    for (Coupling *own : couplings)
      {
        own->reaction_outlines = joined;
        choose_lifted(couplings, *own);
        own->in_supplies = inputs_of_supplies(*own);
        if (const auto &carrier = own->carrier)
          {
            Coupling::Numbers &list = own->in_supplies;
            list                    = Coupling::united(
              {list,
                                  {carrier->unknown},
                                  inputs_of_supplies(*couplings[carrier->unknown])});
            list.erase(std::remove(list.begin(), list.end(), own->own),
                       list.end());
          }
        own->is_connected = true;
      }
  }

  template void
  connect_unknowns(const std::vector<Statement<1>> &,
                   const std::set<unsigned int> &);
  template void
  connect_unknowns(const std::vector<Statement<2>> &,
                   const std::set<unsigned int> &);
  template void
  connect_unknowns(const std::vector<Statement<3>> &,
                   const std::set<unsigned int> &);
} // namespace DDG::internal
