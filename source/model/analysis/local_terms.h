#ifndef ddg_model_analysis_local_terms_h
#define ddg_model_analysis_local_terms_h

#include <ddg/operators/problem.h>
#include <ddg/scheme/mean_loss.h>

#include "grid/source_places.h"
#include "model/companion_samples.h"
#include "model/local_laws.h"

namespace DDG::internal
{
  /**
   * The terms that act at only a few points of the mesh: boundary laws,
   * contacts, point sources and surface sources.
   *
   * Each is a list of *sites*. A site is a point of a cell with a weight, at
   * which a flux enters: g(u) on the boundary, $h (u' - u)$ at a contact, or a
   * source's rate. A face has the points of its rule, or finer ones where a law
   * has a small feature. A point source is shared equally by the cells that
   * meet at it. A surface source is shared by the two sides of a face in
   * proportion to their diffusivities, which makes a kink in u exact.
   *
   * Every operator leaves these terms out of its own loops, and adds moments().
   * Each flux falls as the cell's own u rises, by at most some $\kappa$, so a
   * site limits the step as a Robin condition does.
   */
  template <int dim>
  class LocalTerms
  {
  public:
    using PolynomialAt = std::function<Polynomial<dim>(unsigned int place)>;

    /** On all ranks together. Both must outlive it. Throws if a source or
     * a contact has no place in the mesh. */
    LocalTerms(const Problem<dim> &problem, const Grid<dim> &grid);

    /** Values of u are clamped into @p admissible, and the laws are continued
     * @p beyond. */
    void
    set_time(const double                 time,
             const Interval              &admissible = {},
             const Continuation          &beyond     = {},
             const CompanionSamples<dim> *others     = nullptr);

    /** VelocityTable::well_rates, to be multiplied by @p factor. The operators
     * leave out what such a flow does to a cell's mean, and moments() then
     * includes it, at the well. */
    void
    set_wells(const std::vector<double> &rates, const double factor = 1.);

    bool
    is_empty() const
    {
      return cells.empty();
    }

    /** An owned cell is named by its first place. */
    bool
    has(const unsigned int place) const
    {
      return !cells.empty() && cells.count(place) > 0;
    }

    /** Whether it has a law that depends on u. */
    bool
    reacts_in(const unsigned int place) const
    {
      return has(place) &&
             std::any_of(cells.at(place).begin(),
                         cells.at(place).end(),
                         [](const Site &site) {
                           return site.law->dependence.on_solution;
                         });
    }

    /** The terms' products with that cell's basis, over its volume. Also notes
     * the flows. */
    Unknowns
    moments(const unsigned int place, const PolynomialAt &u_at) const;

    /** The same for its point and surface sources alone. What the other terms
     * bring through its faces goes to @p on_face. */
    Unknowns
    supplies(const unsigned int  place,
             const PolynomialAt &u_at,
             const OnFaceFlow   &on_face) const;

    /** Add the flows that were noted since set_time() to the entries of
     * MassRates::inflow and MassRates::transfers. */
    void
    add_flows(std::vector<double> &inflow,
              std::vector<double> &transfers) const;

    /** For a solution within @p range. */
    void
    add_losses(const unsigned int place,
               const Interval    &range,
               MeanLoss<dim>     &loss) const;

    /** The same for the laws' slopes within @p gap of those bounds that lie in
     * the @p range. */
    void
    add_losses_at_bounds(const unsigned int place,
                         const Interval    &range,
                         const double       gap,
                         MeanLoss<dim>     &loss) const;

  private:
    struct Site
    {
      const LocalLaw<dim> *law;

      /** In MassRates::inflow, or for a contact in MassRates::transfers. */
      std::size_t entry;

      dealii::Point<dim> x;
      Coordinates<dim>   on_reference;
      double             weight;

      /** At a contact: the other cell, its basis there, and whether the flow
       * counts as a transfer. */
      unsigned int other       = no_place;
      Unknowns     other_basis = Unknowns(0);
      bool         is_counted  = true;

      /** Of a boundary law or a surface source. */
      std::optional<FaceSide> side = {};

      /** The share of a surface source's rate that this side takes. */
      mutable double share = 1.;

      Unknowns       basis = Unknowns(0);
      mutable double flow  = 0.;

      /** On a face: which, and the number of the point in its rule, if it is
       * one of those. */
      FaceSide                    face  = {};
      std::optional<unsigned int> point = {};
    };

    void
    add_site(const unsigned int place, Site site);

    /** A law on one side of a face. */
    struct FaceLaw
    {
      const LocalLaw<dim> *law;
      std::size_t          entry;
      FaceSide             side;
    };

    /** Find the sites of all `face_laws`, for the present time. */
    void
    list_faces();

    /** The share k / (k + k') of a surface source that a site's side takes,
     * with k = n.A n on that side and k' on the other. */
    double
    share_of(const Site &site, const double u) const;

    void
    list_contacts();

    void
    list_sources();

    /** The flux that enters at a @p site of the cell at @p place. */
    double
    flux_at(const unsigned int  place,
            const Site         &site,
            const double        u,
            const PolynomialAt &u_at) const;

    /** A contact's h, which sees the mean of the two sides of each unknown. */
    double
    conductance_at(const unsigned int place,
                   const Site        &site,
                   const double       u) const;

    /** A law's flux with the companions' values at the site, continued beyond
     * the bounds of all the unknowns that it reads. */
    double
    flux_in_system(const unsigned int place,
                   const Site        &site,
                   const double       u) const;

    /** The most that a site's flux falls as u rises by one. */
    double
    steepness_at(const Site &site, const Interval &range) const;

    const Problem<dim>                         &problem;
    const Grid<dim>                            &grid;
    const std::shared_ptr<const LocalLaws<dim>> laws;
    const TermSampler<dim>      diffusion{problem.equation(), Term::diffusion};
    const SimplexRule<dim - 1> &rule =
      grid.element.rule_on_faces(problem.scheme());

    /** By the number of the boundary. */
    std::map<std::size_t, LocalLaw<dim>>      boundary_laws;
    std::vector<FaceLaw>                      face_laws;
    std::map<unsigned int, std::vector<Site>> cells;

    /** By the number of the source, or empty. */
    std::vector<double> well_rates;

    double       time = NAN;
    Interval     admissible;
    Continuation continuation;

    const Coupling *const        coupling   = Coupling::of(problem.equation());
    const CompanionSamples<dim> *companions = nullptr;

    /** The companions in the laws, and the equation's own unknown. */
    const Coupling::Numbers used =
      coupling == nullptr ?
        Coupling::Numbers() :
        Coupling::united({coupling->in_laws, {coupling->own}});
  };

  /** The largest $|g'|$ of a law at @p x, for u in @p range. */
  template <int dim>
  double
  steepness(const typename BoundaryConditions<dim>::Law &g,
            const dealii::Point<dim>                    &x,
            const double                                 time,
            const Interval                              &range,
            const Interval                              &admissible);
} // namespace DDG::internal

#endif
