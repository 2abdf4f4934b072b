#include "base/array_operations.h"
#include "base/flush_denormals.h"
#include "block_terms.h"
#include "operator/limiters/neighbor_scaling.h"
#include "operator/limiters/reporting.h"
#include "operator/stage_engine.h"

namespace DDG::internal
{
  namespace
  {
    /** A stage of any element: the BlockTerms, the step and the limiter, block
     * by block. Only the cells that come near a bound are limited, one at a
     * time. */
    template <int dim>
    class TabledEngine : public StageEngine<dim>
    {
    public:
      TabledEngine(const Problem<dim>              &problem,
                   std::shared_ptr<const Grid<dim>> shared_grid)
        : problem(problem)
        , grid(std::move(shared_grid))
        , layout(*grid)
        , tables(grid->element, problem.scheme())
        , model(this->problem, *grid, layout.blocks)
        , terms(layout, tables, model)
        , n(grid->element.basis.size())
        , ghost_values(grid->halo, n)
        , rows(3 * tables.to_bernstein.most_rows * tabled::n_lanes)
        , changes(grid->places.size(), 0.)
      {
      }

      const std::shared_ptr<const StateLayout> &
      state_layout() const override
      {
        return layout.state_layout;
      }

      BoundsReport
      run(const StageRequest &request) override
      {
        const Instant now = request.instant();
        model.look_at_range(now);
        update_ghosts(request.source);

        const bool limits_slopes =
          !request.rate_only &&
          (request.slopes || problem.scheme().slope_limiter);
        double *const result = request.destination.values_to_fill();
        Tally<double> tally;
        rates = {std::vector<double>(grid->boundary_ids.size(), 0.)};
        grid->comm.defer([&]() {
          [[maybe_unused]] const FlushDenormals flush_denormals;
          model.set_instant(now);
          model.local_terms.set_wells(well_rates, terms.velocity_factor);
          terms.prepare(request);
          for (std::size_t block = 0, first = 0; block < layout.n_owned_blocks;
               ++block, first += n * tabled::n_lanes)
            {
              terms.find_rates(block, result + first);
              if (request.rate_only)
                continue;
              tabled::take_step(n,
                                request.old.values() + first,
                                request.source.values() + first,
                                request.weight,
                                request.step,
                                result + first);
              if (!limits_slopes)
                limit_block(block, result, request.bounds, tally);
            }
          rates = terms.mass_rates;
        });
        layout.state_layout->complete(result);
        model.local_terms.add_flows(rates.inflow, rates.transfers);
        return merge_ranks(grid->comm,
                           limits_slopes ? limit_own_cells(request.destination,
                                                           request.bounds,
                                                           request.slopes) :
                                           make_report(tally, request.bounds),
                           &rates);
      }

      BoundsReport
      limit(const State                      &state,
            const Enforcement                &bounds,
            const std::optional<TVBSettings> &slopes) override
      {
        return merge_ranks(grid->comm, limit_own_cells(state, bounds, slopes));
      }

      void
      set_velocity(const VelocityTable<dim> &velocity) override
      {
        terms.weights.set_velocity(velocity);
        terms.has_velocity  = true;
        terms.is_solenoidal = velocity.is_solenoidal;
        well_rates          = velocity.well_rates;
      }

      bool
      scale_velocity(const double factor) override
      {
        terms.velocity_factor = factor;
        return true;
      }

      const MassRates &
      mass_rates() const override
      {
        return rates;
      }

      std::vector<double>
      limiter_changes() const override
      {
        return changes;
      }

      void
      forget_limiter_changes() override
      {
        std::fill(changes.begin(), changes.end(), 0.);
      }

    private:
      void
      update_ghosts(const State &state)
      {
        ghost_values.start_writing([&](const unsigned int place,
                                       double            *values) {
          std::copy_n(state.on((*grid)[place].cell).copy().begin(), n, values);
        });
        const std::vector<double> &received = ghost_values.finish();
        for (std::size_t k = 0; k < received.size(); ++k)
          state.values()[state.layout().firsts[grid->ghosts[k / n].cell] +
                         k % n * tabled::n_lanes] = received[k];
      }

      BoundsReport
      limit_own_cells(const State                      &state,
                      const Enforcement                &bounds,
                      const std::optional<TVBSettings> &slopes)
      {
        if (slopes || problem.scheme().slope_limiter)
          scale_into_neighbors(*grid,
                               state,
                               slopes.value_or(problem.scheme().tvb),
                               bounds.round_off,
                               changes);
        [[maybe_unused]] const FlushDenormals flush_denormals;
        Tally<double>                         tally;
        for (std::size_t block = 0; block < layout.n_owned_blocks; ++block)
          limit_block(block, state.values(), bounds, tally);
        layout.state_layout->complete(state.values());
        return make_report(tally, bounds);
      }

      // A polynomial lies between its least and its greatest Bernstein
      // coefficient, which one table finds for all lanes. Only a cell whose
      // coefficients pass a bound, or are not finite, goes through
      // limit_cell().
      void
      limit_block(const std::size_t  block,
                  double            *all,
                  const Enforcement &bounds,
                  Tally<double>     &tally)
      {
        double *const unknowns = all + block * n * tabled::n_lanes;
        std::array<double, 2 * tabled::n_lanes> ends;
        double *const lowest = ends.data(), *const highest =
                                              lowest + tabled::n_lanes;
        tables.to_bernstein.apply(
          unknowns, rows.data(), &rows[rows.size() / 3]);
        tabled::enclose_rows(tables.to_bernstein.tables.back().n_rows,
                             rows.data(),
                             unknowns,
                             lowest,
                             highest);

        // Most blocks are full, and far from the bounds.
        if (const Interval all_lanes = extent_of(ends.size(), ends.data());
            first_not_finite(ends.size(), ends.data()) == ends.size() &&
            (block + 1) * tabled::n_lanes <= grid->n_owned_cells &&
            all_lanes.lower >= bounds.lower && all_lanes.upper <= bounds.upper)
          {
            tally.enclosure = {
              std::min(all_lanes.lower, tally.enclosure.lowest),
              std::max(all_lanes.upper, tally.enclosure.highest)};
            return;
          }

        Range<double> range = tally.enclosure;
        layout.for_each_cell(
          block, [&](const std::size_t lane, const Simplex<dim> &cell) {
            if (lowest[lane] >= bounds.lower && highest[lane] <= bounds.upper)
              {
                range = {std::min(range.lowest, lowest[lane]),
                         std::max(range.highest, highest[lane])};
                return;
              }
            const CellUnknowns<double> own = {
              unknowns + lane, layout.state_layout->offsets.data(), n};
            const Polynomial<dim> before = {&grid->measure(cell), own.copy()};
            Polynomial<dim>       u      = before;
            limit_cell(u, bounds, tally);
            if (u.unknowns == before.unknowns)
              return;
            own.assign(u.unknowns);
            changes[cell.index] =
              std::max(changes[cell.index], largest_difference(before, u));
          });
        tally.enclosure = {std::min(range.lowest, tally.enclosure.lowest),
                           std::max(range.highest, tally.enclosure.highest)};
      }

      const Problem<dim>                     problem;
      const std::shared_ptr<const Grid<dim>> grid;
      const tabled::BlockLayout<dim>         layout;
      const tabled::BasisTables              tables;
      Model<dim>                             model;
      tabled::BlockTerms<dim>                terms;

      const std::size_t     n;
      GhostExchange<double> ghost_values;
      Array<double>         rows;
      std::vector<double>   changes, well_rates;
      MassRates             rates;
    };
  } // namespace

  template <int dim>
  std::unique_ptr<StageEngine<dim>>
  make_tabled_engine(const Problem<dim>              &problem,
                     std::shared_ptr<const Grid<dim>> grid)
  {
    return std::make_unique<TabledEngine<dim>>(problem, std::move(grid));
  }

  template std::unique_ptr<StageEngine<1>>
  make_tabled_engine(const Problem<1> &, std::shared_ptr<const Grid<1>>);
  template std::unique_ptr<StageEngine<2>>
  make_tabled_engine(const Problem<2> &, std::shared_ptr<const Grid<2>>);
  template std::unique_ptr<StageEngine<3>>
  make_tabled_engine(const Problem<3> &, std::shared_ptr<const Grid<3>>);
} // namespace DDG::internal
