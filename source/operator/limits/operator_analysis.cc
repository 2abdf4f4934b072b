#include "operator_analysis.h"

#include "base/scramble.h"
#include "model/analysis/envelope.h"
#include "model/change_watcher.h"
#include "model/problem_grid.h"
#include "operator/operator.h"
#include "operator/stage_parts.h"

namespace DDG::internal
{
  namespace
  {
    // The analysis of one unknown's StageParts. The constructor finds what the
    // bound rate depends on, so that bound_rate() can scale or reuse one that
    // it has found, in place of a pass over the mesh.
    template <int dim>
    class StageAnalysis final : public OperatorAnalysis
    {
    public:
      explicit StageAnalysis(const StageParts<dim> &parts)
        : parts(parts)
        , problem(parts.problem)
        , grid(*parts.grid)
      {
        const Terms      terms = problem.equation().terms();
        const Dependence a     = dependence_of(terms, Term::diffusion);

        const SharedOutlines source =
          DescribedEquation<dim>::outlines_of(problem.equation(), Term::source);
        source_follows_time = terms.source.on_time;
        reaction_follows_time =
          terms.source.on_time && terms.source.on_solution &&
          (!source || !source->are_formulas ||
           source->any(&IntervalProgram::mixes_u_and_time));
        follows_solution =
          terms.has_flux || a.on_solution || has_nonlinear_content(terms);
        is_scalable = terms.diffusion_type == DiffusionType::scalar &&
                      !a.on_position && !terms.has_flux &&
                      terms.velocity_type == VelocityType::none &&
                      !has_nonlinear_content(terms);
        for (const Term term : {Term::diffusion, Term::flux, Term::content})
          follows_time |= dependence_of(terms, term).on_time;

        const auto follow = [&](const bool on_solution, const bool on_time) {
          is_scalable = false;
          follows_solution |= on_solution;
          follows_time |= on_time;
        };
        for (const auto id : grid.boundary_ids)
          if (const BoundaryCondition<dim> &condition =
                condition_on(problem, id);
              condition.kind == BoundaryKind::robin || condition.law)
            follow(bool(condition.law), condition.depends_on_time);

        const LocalLaws<dim> &laws = LocalLaws<dim>::of(problem.equation());
        for (const auto &point : laws.sources)
          if (point.rate.dependence.on_solution)
            follow(true, point.rate.dependence.on_time);
        for (const auto &contact : laws.contacts)
          follow(contact.conductance.dependence.on_solution,
                 contact.conductance.dependence.on_time);

        follows_amplitude_alone =
          parts.velocity.amplitude && !follows_solution && !follows_time;
        follows_time |= dependence_of(terms, Term::velocity).on_time;
      }

      Change
      change() override
      {
        if (!watcher.has_changed())
          return Change::none;
        const Terms terms = problem.equation().terms();
        if (watcher.was_in_other_data() || watcher.was_in(Term::flux) ||
            watcher.was_in(Term::content) ||
            (watcher.was_in(Term::diffusion) &&
             terms.diffusion_type == DiffusionType::tensor))
          return Change::everything;
        return watcher.was_in(Term::diffusion) ||
                   watcher.was_in(Term::velocity) || terms.source.on_solution ?
                 Change::rates :
                 Change::supply;
      }

      void
      forget() override
      {
        unit_rate = 0.;
        rates_by_amplitude.clear();
      }

      bool
      follow_velocity(const State &u) override
      {
        driven_velocity = parts.engine->velocity_of(u);
        follows_solution |= driven_velocity != nullptr;
        is_scalable &= driven_velocity == nullptr;
        return driven_velocity != nullptr;
      }

      Timeline
      timeline() const override
      {
        return {problem, grid};
      }

      std::vector<Signal>
      signals() const override
      {
        return signals_of(problem, grid);
      }

      Interval
      boundary_values(const double time) const override
      {
        return parts.boundary_range.at(time);
      }

      Interval
      admissible(const double time) const override
      {
        return admissible_values(problem, time);
      }

      // The rate is proportional to a uniform scalar diffusion that acts alone.
      // It is found only once if it depends on neither u nor t.
      double
      bound_rate(const Interval &range, const double time) override
      {
        const auto full_rate = [&]() {
          return find_rate(range, time, velocity_at(time));
        };

        if (is_scalable)
          {
            const double a =
              Envelope<dim>(problem.equation(), range, time)
                .largest_diffusion(Positions<dim>::anywhere())[0][0][0];
            if (unit_rate == 0. && a > 0.)
              unit_rate = full_rate() / a;
            return a * unit_rate;
          }

        if (follows_amplitude_alone && driven_velocity == nullptr &&
            std::isnormal(parts.velocity.amplitude(time)))
          return rate_for_amplitude(range, time);
        if (follows_solution || follows_time)
          return full_rate();
        if (unit_rate == 0.)
          unit_rate = full_rate();
        return unit_rate;
      }

      ReactionRates
      reaction(const Interval &range,
               const double    time,
               const double    affordable,
               const bool      has_ramp) override
      {
        ReactionRates most;
        double        least_slope = infinity;
        for_each_case_of_supplies(problem.equation(), [&]() {
          const ReactionRates own = reaction_rates(
            problem, grid, source, range, time, affordable, has_ramp);
          most.include(own);
          least_slope = std::min(least_slope, own.slope);
        });
        most.bend = std::max(most.bend, most.slope - least_slope);
        return most;
      }

      std::vector<double>
      term_at(const Term                       term,
              const std::vector<unsigned int> &places,
              const UnknownArrays             &unknowns,
              const double                     time) const override
      {
        PointList<dim> centres;
        for (const unsigned int place : places)
          centres.add(grid[place].centre(), grid[place]);
        Positions<dim> positions = centres.positions();
        positions.unknowns       = unknowns.data();
        std::vector<double> values =
          TermSampler<dim>(problem.equation(), term)
            .values(
              positions, unknowns[Coupling::of(problem.equation())->own], time);
        for (std::size_t i = 0; i < values.size(); ++i)
          values[i] /=
            grid.measure(grid[places[i % places.size()]]).capacities[0];
        return values;
      }

      double
      stiffness(const Reach                  &reach,
                const std::optional<Variant> &variant,
                const Interval               &range,
                const double                  time,
                const double                  rate,
                double                       *convective_share) override
      {
        Scheme scheme  = problem.scheme();
        scheme.variant = variant.value_or(scheme.variant);
        const bool is_as_frozen =
          !follows_time && (!follows_solution || is_scalable);
        return internal::stiffness<dim>(
          with_data<dim>(problem,
                         problem.equation(),
                         problem.boundary_conditions(),
                         problem.bounds(),
                         scheme),
          parts.grid,
          parts.make_fastest,
          reach,
          range,
          time,
          velocity_at(time),
          convective_share,
          is_as_frozen ? std::optional(rate) : std::nullopt);
      }

      // Looks for a second difference of F in u, at n values across the range.
      // About n_cells cells are tried, which are the same for any partition.
      bool
      is_flux_bent(const Interval &range, const double time) override
      {
        constexpr unsigned int n_cells = 64, n = 8;
        // A second difference below this share of F counts as round-off.
        constexpr double least_bend = 1e-9;
        if (!dependence_of(problem.equation().terms(), Term::flux).on_solution)
          return false;

        if (!flux_points)
          {
            const std::uint64_t stride = 1 + problem.dof_handler()
                                                 .get_triangulation()
                                                 .n_global_active_cells() /
                                               n_cells;
            flux_points.emplace();
            for (const Simplex<dim> &cell : grid.simplices)
              for (unsigned int k = 0;
                   k < n && scramble(cell.number) % stride == 0;
                   ++k)
                flux_points->add(cell.at(simplex_point<dim>(0).barycentric),
                                 cell);
          }
        std::vector<double> u(flux_points->size());
        for (std::size_t i = 0; i < u.size(); ++i)
          u[i] = std::min(range.lower + width(range) * double(i % n) / (n - 1),
                          range.upper);

        const std::vector<double> f =
          TermSampler<dim>(problem.equation(), Term::flux)
            .values(flux_points->positions(), u.data(), time);
        bool is_bent = false;
        for (std::size_t i = 2; i < f.size(); ++i)
          is_bent |=
            i % n >= 2 && std::abs(f[i] - 2. * f[i - 1] + f[i - 2]) >
                            least_bend * (std::abs(f[i]) + std::abs(f[i - 2]));
        return grid.comm.any(is_bent);
      }

      bool
      is_degenerate(const Interval &range, const double time) const override
      {
        const TermSampler<dim> diffusion(problem.equation(), Term::diffusion);
        const std::vector<double> values =
          Enclosure<dim>({problem.equation(), Term::diffusion})
            .values_of_u(range);

        bool       vanishes = false;
        const auto visit = [&](const Positions<dim> &positions, unsigned int) {
          for_each_case(problem.equation(), Term::diffusion, [&]() {
            for (const double u : values)
              for (const auto &a : diffusion.tensors_at(positions, u, time))
                vanishes |= !(eigenvalues<dim>(a).lower > 0.);
          });
        };
        if (diffusion.dependence.on_position)
          for_each_cell_block(grid, visit);
        else
          visit(Positions<dim>::anywhere(), 0);
        return grid.comm.any(vanishes);
      }

      double
      cells_across() const override
      {
        // The box holds the largest x and the largest -x, so that one reduction
        // finds both corners. The sums give the cells' mean diameter, weighted
        // by volume.
        std::vector<double> box(2 * dim, -infinity), sums(2, 0.);
        for (const Simplex<dim> &cell : grid.simplices)
          {
            for (const auto &corner : cell.corners)
              for (unsigned int d = 0; d < dim; ++d)
                {
                  box[d]       = std::max(box[d], corner[d]);
                  box[dim + d] = std::max(box[dim + d], -corner[d]);
                }
            sums[0] += cell.cell_volume * diameter(cell.corners);
            sums[1] += cell.cell_volume;
          }
        grid.comm.reduce(box, sums);

        double diagonal = 0.;
        for (unsigned int d = 0; d < dim; ++d)
          diagonal = std::hypot(diagonal, box[d] + box[dim + d]);
        return diagonal * sums[1] / sums[0];
      }

      void
      transfer(SavedState &state) override
      {
        state("unit rate", unit_rate);
      }

    private:
      const VelocityTable<dim> *
      velocity_at(const double time) const
      {
        return driven_velocity ? driven_velocity : parts.velocity.at(time);
      }

      double
      find_rate(const Interval           &range,
                const double              time,
                const VelocityTable<dim> *velocity)
      {
        const double rate = rates.at(range, time, velocity);
        limiting_cell     = rates.limiting_cell;
        return rate;
      }

      /**
       * An upper bound of the bound rate. The rate is convex in the velocity's
       * amplitude g, so it lies below the chord from zero to the next power of
       * two beyond g. Only the rates at those ends are found, and they are
       * kept.
       */
      double
      rate_for_amplitude(const Interval &range, const double time)
      {
        const double g        = parts.velocity.amplitude(time);
        const auto   rate_for = [&](const double amplitude) {
          if (rates_by_amplitude.count(amplitude) == 0)
            {
              VelocityTable<dim> b;
              b.assign(quotient(amplitude, g), *velocity_at(time));
              const double rate             = find_rate(range, time, &b);
              rates_by_amplitude[amplitude] = rate;
            }
          return rates_by_amplitude[amplitude];
        };

        const double at_rest = rate_for(0.);
        const double far     = std::copysign(std::ldexp(2., std::ilogb(g)), g);
        return at_rest + g / far * (rate_for(far) - at_rest);
      }

      const StageParts<dim> &parts;
      const Problem<dim>    &problem;
      const Grid<dim>       &grid;

      ResolvedSource<dim>           source{problem, grid};
      ChangeWatcher<dim>            watcher{problem.equation()};
      BoundRate<dim>                rates{problem, grid};
      const VelocityTable<dim>     *driven_velocity = nullptr;
      std::optional<PointList<dim>> flux_points;

      /** The bound rate if it never changes, or that for a factor of one. */
      double                   unit_rate = 0.;
      std::map<double, double> rates_by_amplitude;
    };
  } // namespace

  template <int dim>
  std::unique_ptr<OperatorAnalysis>
  make_analysis(const StageParts<dim> &parts)
  {
    return std::make_unique<StageAnalysis<dim>>(parts);
  }

  template std::unique_ptr<OperatorAnalysis>
  make_analysis(const StageParts<1> &);
  template std::unique_ptr<OperatorAnalysis>
  make_analysis(const StageParts<2> &);
  template std::unique_ptr<OperatorAnalysis>
  make_analysis(const StageParts<3> &);
} // namespace DDG::internal
