#include "kirchhoff_form.h"

#include <ddg/equation/function_in_time.h>

#include "base/array_operations.h"
#include "enclosure.h"
#include "model/coupling.h"

namespace DDG::internal
{
  namespace
  {
    /** D = 1, for a diffusion that depends on u alone. */
    template <int dim>
    struct UnitDiffusion : Equation<dim>
    {
      Terms
      terms() const override
      {
        Terms result;
        result.diffusion_type = DiffusionType::scalar;
        result.diffusion      = {false, false, false};
        return result;
      }

      void
      diffusion(const PointArray<dim>      &points,
                const ComponentArrays<dim> &a) const override
      {
        std::fill_n(a[0], points.size, 1.);
      }
    };

    /** Both factors may be negative, as in (u - 1) (x - 2), so each loses its
     * sign. */
    template <int dim>
    struct UnsignedDiffusion : Equation<dim>
    {
      UnsignedDiffusion(const Equation<dim> &signed_part,
                        const bool           has_interfaces)
        : sampler(signed_part, Term::diffusion)
        , has_interfaces(has_interfaces)
      {
      }

      Terms
      terms() const override
      {
        Terms result = sampler.equation.terms();
        result.diffusion.on_position |= has_interfaces;
        result.diffusion.on_cell |= has_interfaces;
        return result;
      }

      void
      diffusion(const PointArray<dim>      &points,
                const ComponentArrays<dim> &a) const override
      {
        sampler.ask(points, a);
        if (sampler.n_entries == 1 &&
            !any_outside({0., infinity}, points.size, a[0]))
          return;
        for (unsigned int i = 0; i < points.size; ++i)
          if (trace(tensor_at<dim>(a, sampler.n_entries == 1, i)) < 0.)
            for (unsigned int c = 0; c < sampler.n_entries; ++c)
              a[c][i] = -a[c][i];
      }

      const TermSampler<dim> sampler;
      const bool             has_interfaces;
    };

    /** B on the @p domain: the law's own potential, or else the integral of
     * |a|. */
    template <int dim>
    Antiderivative
    integrate(const typename DiffusionFactors<dim>::Law &law,
              const Interval                            &domain)
    {
      if (law.potential)
        return {law.potential, domain};

      const Enclosure<dim> enclosure({*law.a, Term::diffusion});
      std::vector<double>  probes = enclosure.values_of_u(domain);
      for (const double z :
           enclosure.finer_values_of_u(domain, width(domain) / probes.size()))
        probes.push_back(z);
      std::sort(probes.begin(), probes.end());

      const TermSampler<dim> a(*law.a, Term::diffusion);
      return {[&](const std::vector<double> &u) {
                std::vector<double> values = a.values({u.size()}, u.data(), 0.);
                for (double &value : values)
                  value = std::abs(value);
                return values;
              },
              domain,
              probes};
    }

    /** The values of u for which B is tabulated: the @p range, rounded outwards
     * to multiples of a power of two. It follows from the range alone, so that
     * all operators and a resumed run have the same table, and yet changes
     * seldom. */
    Interval
    table_domain(const Interval &range, const Interval &admissible)
    {
      // A nearly constant solution still gets a table of this share of its
      // size.
      constexpr double least_share = 1e-6;
      const double     size =
        std::max(width(range), least_share * magnitude(range));

      // A range that is zero, or near the limits of a double, gets a token
      // table.
      if (!(size > 1e-280 && size < 1e280))
        return confine({-1e-100, 1e-100}, admissible);

      // Odd offsets keep round numbers away from where the result jumps.
      const double unit = std::ldexp(1., std::ilogb(0.41 * size));
      return confine({unit * std::floor(range.lower / unit - 0.77),
                      unit * std::ceil(range.upper / unit + 0.77)},
                     admissible);
    }
  } // namespace

  template <int dim>
  std::unique_ptr<KirchhoffForm<dim>>
  KirchhoffForm<dim>::of(const Problem<dim> &problem)
  {
    const Equation<dim> &equation = problem.equation();
    const Dependence     a = dependence_of(equation.terms(), Term::diffusion);
    if (!a.on_solution || is_direct(problem.scheme()))
      return nullptr;

    // A scalar that depends on u alone is its own law a, even if it is not a
    // formula.
    auto factors = DescribedEquation<dim>::factors_of(equation);
    const Coupling *const coupling = Coupling::of(equation);
    if (equation.terms().diffusion_type == DiffusionType::scalar &&
        (coupling == nullptr || !coupling->reads(Term::diffusion)) &&
        !a.on_position && !a.on_time &&
        !(factors && factors->laws[0].potential))
      factors.reset(new DiffusionFactors<dim>{
        {{refer_or_keep(equation)}},
        std::make_shared<const UnitDiffusion<dim>>()});
    AssertThrow(
      factors || problem.scheme().diffusion_form != DiffusionForm::kirchhoff,
      ExcInvalidInput(
        "The Kirchhoff form needs a diffusion that is, in each region, a "
        "product a(u) D(x, t) with the same a in all components."));
    return factors ? std::make_unique<KirchhoffForm>(equation, *factors) :
                     nullptr;
  }

  template <int dim>
  KirchhoffForm<dim>::KirchhoffForm(const Equation<dim>  &equation,
                                    DiffusionFactors<dim> factors)
    : factors(std::move(factors))
    , linear(std::make_unique<UnsignedDiffusion<dim>>(*this->factors.linear,
                                                      has_several_laws()))
    , watcher(equation)
  {
  }

  template <int dim>
  bool
  KirchhoffForm<dim>::prepare(const Interval &range,
                              const Interval &admissible,
                              const bool      is_free)
  {
    const Interval domain      = table_domain(range, admissible);
    const bool     has_changed = watcher.has_changed(),
               is_new = has_changed || laws.size() < factors.laws.size() ||
                        laws[0].potential.domain.lower != domain.lower ||
                        laws[0].potential.domain.upper != domain.upper;
    revision += has_changed ? 1 : 0;
    if (is_new)
      {
        laws.clear();
        for (const auto &law : factors.laws)
          laws.push_back({integrate<dim>(law, domain)});
      }

    const bool has_lower = !is_free && admissible.lower > -infinity,
               has_upper = !is_free && admissible.upper < infinity;
    for (Law &law : laws)
      law.limits = {has_lower ? law.potential(domain.lower) : -infinity,
                    has_upper ? law.potential(domain.upper) : infinity,
                    infinity,
                    has_lower || has_upper};
    return is_new;
  }

  template <int dim>
  Polynomial<dim>
  KirchhoffForm<dim>::Law::potential_on(const Measure<dim> &measure,
                                        double             *u) const
  {
    potential.evaluate(measure.element.rule.size(), u, u);
    Polynomial<dim> w = project_values(measure, u);
    if (Tally<double> unused; limits.limit && measure.element.has_proof())
      limit_cell(w, limits, unused);
    return w;
  }

  template class KirchhoffForm<1>;
  template class KirchhoffForm<2>;
  template class KirchhoffForm<3>;
} // namespace DDG::internal
