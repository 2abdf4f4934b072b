#include "kirchhoff_form.h"

#include <ddg/equation/function_in_time.h>

#include "enclosure.h"

namespace DDG::internal
{
  namespace
  {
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

    /** It follows from the range alone, so that all operators and a resumed run
     * have the same table, and yet changes seldom. */
    Interval
    table_domain(const Interval &range, const Interval &admissible)
    {
      const double size = std::max(width(range), 1e-6 * magnitude(range));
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

    Factors factors = equation.internal_factors();
    if (equation.terms().diffusion_type == DiffusionType::scalar &&
        !a.on_position && !a.on_time)
      factors = {{refer_or_keep(equation),
                  std::make_shared<const UnitDiffusion<dim>>()}};
    AssertThrow(factors[0] ||
                  problem.scheme().diffusion_form != DiffusionForm::kirchhoff,
                ExcInvalidInput(
                  "The Kirchhoff form needs a diffusion that is a product a(u) "
                  "D(x, t), with the same a in all components and regions."));
    return factors[0] ? std::make_unique<KirchhoffForm>(equation, factors) :
                        nullptr;
  }

  template <int dim>
  bool
  KirchhoffForm<dim>::prepare(const Interval &range,
                              const Interval &admissible,
                              const bool      is_free)
  {
    const Interval domain = table_domain(range, admissible);
    const bool     is_new = watcher.has_changed() || !table ||
                        table->domain.lower != domain.lower ||
                        table->domain.upper != domain.upper;
    if (is_new)
      {
        const Enclosure<dim> enclosure({*factors[0], Term::diffusion});
        std::vector<double>  probes = enclosure.values_of_u(domain);
        for (const double z :
             enclosure.finer_values_of_u(domain, width(domain) / probes.size()))
          probes.push_back(z);
        std::sort(probes.begin(), probes.end());

        const TermSampler<dim> a(*factors[0], Term::diffusion);
        table.emplace(
          [&](const std::vector<double> &u) {
            return a.values({u.size()}, u.data(), 0.);
          },
          domain,
          probes);
      }

    limits = {-infinity, infinity, infinity, false};
    if (!is_free &&
        (admissible.lower > -infinity || admissible.upper < infinity))
      {
        const Interval values =
          hull({(*table)(domain.lower), (*table)(domain.lower)},
               (*table)(domain.upper));
        limits = {admissible.lower > -infinity ? values.lower : -infinity,
                  admissible.upper < infinity ? values.upper : infinity,
                  infinity,
                  true};
      }
    return is_new;
  }

  template <int dim>
  Polynomial<dim>
  KirchhoffForm<dim>::potential_on(const Measure<dim> &measure, double *u) const
  {
    table->evaluate(measure.shape.rule.size(), u, u);
    Polynomial<dim> w = project_values(measure, u);
    if (Tally<double> unused; limits.limit)
      limit_cell(w, limits, unused);
    return w;
  }

  template class KirchhoffForm<2>;
  template class KirchhoffForm<3>;
} // namespace DDG::internal
