#include <numeric>
#include <optional>

#include "batch_tables.h"
#include "boundary_tables.h"
#include "equation/change_watcher.h"
#include "equation/envelope.h"
#include "flush_denormals.h"
#include "limiters/reporting.h"
#include "operators/cell_values.h"
#include "sampled_coefficient.h"
#include "stage/stage_engine.h"

namespace DDG::internal
{
  namespace
  {
    using namespace fused;

    const Kernel &
    choose_kernel(InstructionSet wanted)
    {
      const std::vector<InstructionSet> available =
        available_instruction_sets();
      if (wanted == InstructionSet::automatic)
        wanted = available.back();
      AssertThrow(
        std::count(available.begin(), available.end(), wanted) > 0,
        ExcInvalidInput("This processor lacks the instruction set that "
                        "was asked for."));
#ifdef DDG_WITH_X86_KERNELS
      if (wanted != InstructionSet::plain)
        return wanted == InstructionSet::avx2 ? avx2_kernel : avx512_kernel;
#endif
      return plain_kernel;
    }

    // With denormals flushed, the limiter cannot see a dip of that size.
    void
    level_if_underflowing(Nodal<double> &u)
    {
      const Range<double> range = enclosure(to_bernstein(u));
      if (range.highest - range.lowest <
          1e16 * std::numeric_limits<double>::min())
        {
          const double m = mean(u);
          u              = {{m, m, m}, {m, m, m}};
        }
    }

    class FusedEngine : public StageEngine
    {
    public:
      FusedEngine(const Problem<2>                    &problem,
                  std::shared_ptr<const TriangleTable> shared_table,
                  const InstructionSet                 instruction_set)
        : problem(problem)
        , terms(problem.equation().terms())
        , rule(face_rule(problem.scheme()))
        , table(std::move(shared_table))
        , kernel(choose_kernel(instruction_set))
        , layout(*table, kernel.width)
        , tables(layout, rule, terms)
        , boundary(layout, rule, this->problem.boundary_conditions())
        , watcher(problem.equation())
        , cell_a(in_cells(Term::diffusion))
        , average_a(on_faces(Term::diffusion))
        , cell_f(in_cells(Term::flux))
        , inner_f(on_faces(Term::flux))
        , outer_f(inner_f)
        , cell_source(in_cells(Term::source))
        , samples(cells_per_chunk * (n_cell_points + 3 * n_points_on_faces))
        , changes(layout.n_cells, 0.)
        , ghost_values(table->halo)
        , ghost_means(table->halo)
      {
        if (terms.diffusion_type == DiffusionType::tensor)
          diffusion = Diffusion::tensor;
        else if (terms.diffusion_type == DiffusionType::scalar)
          diffusion =
            cell_a.is_uniform() ? Diffusion::uniform_scalar : Diffusion::scalar;

        if (average_a.needs_solution())
          {
            inner_a.emplace(average_a);
            outer_a.emplace(average_a);
          }
        if (diffusion_varies())
          caps.resize(layout.n_cells *
                      (diffusion == Diffusion::tensor ? 3 : 1));
        if (problem.scheme().slope_limiter)
          {
            tables.add_slope_stencils();
            means.resize(layout.n_cells);
          }
        if (terms.has_source)
          weigh_cell_points();
      }

      void
      load(const unsigned int slot, const SolutionVector &u) override
      {
        check_size(problem.dof_handler(), u);
        std::fill(changes.begin(), changes.end(), 0.);

        double *values = storage(slot);
        for (std::size_t cell = 0; cell < layout.n_owned_cells; ++cell)
          {
            const Nodal<double> own = layout.triangle(cell).dofs.read(u);
            for (unsigned int f = 0; f < 3; ++f)
              {
                *values++ = own.vertex[f];
                *values++ = own.midpoint[f];
              }
          }
      }

      void
      store(const unsigned int slot, SolutionVector &u) override
      {
        check_size(problem.dof_handler(), u);
        for (std::size_t place = 0; place < table->cells.size(); ++place)
          {
            const double *values =
              storage(slot) + layout.cells[place] * values_per_cell;
            Nodal<double> own{{values[0], values[2], values[4]},
                              {values[1], values[3], values[5]}};
            level_if_underflowing(own);
            table->cells[place].dofs.write(own, u);
          }
      }

      BoundsReport
      run(const StageRequest &request) override
      {
        Pass          pass   = make_pass(request);
        double *const source = storage(request.source);
        ghost_values.start([&](const unsigned int place) {
          CellValues own;
          std::copy_n(source + layout.cells[place] * values_per_cell,
                      values_per_cell,
                      own.begin());
          return own;
        });

        Tally<double> tally;
        rates.source = 0.;
        table->team.defer([&]() {
          start_coefficients(request, pass);
          sweep(pass,
                {0, layout.n_owned_chunks},
                {0, layout.n_inner_chunks},
                tally);
        });

        const std::vector<CellValues> &received = ghost_values.finish();
        for (std::size_t cell = layout.n_owned_cells; cell < layout.n_cells;
             ++cell)
          std::copy_n(received[ghost_number(cell)].begin(),
                      values_per_cell,
                      source + cell * values_per_cell);
        table->team.defer([&]() {
          sweep(pass,
                {layout.n_owned_chunks, layout.n_chunks},
                {layout.n_inner_chunks, layout.n_owned_chunks},
                tally);
        });

        boundary.sum_inflows(rates.inflow);
        return merge_ranks(table->team, finish(pass, tally), &rates);
      }

      BoundsReport
      limit(const unsigned int slot, const Enforcement &bounds) override
      {
        const Pass pass = make_limiting_pass(slot, bounds);

        Tally<double> tally;
        kernel.update(pass, batches_of({0, layout.n_owned_chunks}), tally);
        return merge_ranks(table->team, finish(pass, tally));
      }

      void
      set_velocity(const VelocityTable &velocity) override
      {
        tables.set_velocity(velocity);
        velocity_is_solenoidal = velocity.is_solenoidal;
      }

      const MassRates &
      mass_rates() const override
      {
        return rates;
      }

      std::vector<double>
      limiter_changes() const override
      {
        std::vector<double> by_index;
        for (const unsigned int place : table->places)
          by_index.push_back(
            place == Triangle::none ? 0. : changes[layout.cells[place]]);
        return by_index;
      }

    private:
      using CellValues = std::array<double, values_per_cell>;

      struct Chunks
      {
        std::size_t begin, end;
      };

      std::size_t
      ghost_number(const std::size_t cell) const
      {
        return layout.places[cell] - table->cells.size();
      }

      /** A varying A needs the caps of a cell's neighbours before its update.
       */
      void
      sweep(const Pass    &pass,
            const Chunks  &capped,
            const Chunks  &updated,
            Tally<double> &tally)
      {
        [[maybe_unused]] const FlushDenormals flush_denormals;
        if (diffusion_varies())
          for (std::size_t c = capped.begin; c < capped.end; ++c)
            diffuse_cells(pass, c);

        if (diffusion_varies() || terms.has_flux || terms.has_source)
          for (std::size_t c = updated.begin; c < updated.end; ++c)
            update(pass, c, tally);
        else
          kernel.update(pass, batches_of(updated), tally);
      }

      SampledCoefficient
      in_cells(const Term term) const
      {
        return {problem.equation(),
                term,
                layout,
                tables.points.in_cells(),
                n_cell_points};
      }

      SampledCoefficient
      on_faces(const Term term) const
      {
        return {problem.equation(),
                term,
                layout,
                tables.points.on_faces(),
                n_points_on_faces};
      }

      // The copies that fill the gaps weigh nothing.
      void
      weigh_cell_points()
      {
        point_weights.assign(layout.n_cells * n_cell_points, 0.);
        for (std::size_t c = 0; c < table->cells.size(); ++c)
          for (unsigned int q = 0; q < n_cell_points; ++q)
            point_weights[layout.place(layout.cells[c], q, n_cell_points)] =
              area(table->cells[c].corners) * cell_point(q).weight;
      }

      void
      start_coefficients(const StageRequest &request, Pass &pass)
      {
        const double time        = request.time;
        const bool   has_changed = watcher.has_changed();
        if (has_changed)
          wave_speeds.clear();

        for (SampledCoefficient *coefficient :
             {&cell_a, &average_a, &cell_f, &inner_f, &outer_f, &cell_source})
          coefficient->start_stage(time, has_changed);
        if (inner_a)
          {
            inner_a->start_stage(time, has_changed);
            outer_a->start_stage(time, has_changed);
          }
        if (terms.has_flux)
          update_wave_speeds(request.range, time);
        boundary.set_time(time);

        if (diffusion == Diffusion::uniform_scalar)
          {
            const double *a[3] = {};
            cell_a.sample(0, nullptr, a);
            pass.uniform_diffusion = *a[0];
          }
      }

      BoundsReport
      finish(const Pass &pass, Tally<double> &tally)
      {
        if (problem.scheme().slope_limiter && !pass.rate_only)
          {
            ghost_means.start([&](const unsigned int place) {
              return means[layout.cells[place]];
            });
            limit_slopes(pass, {0, layout.n_inner_chunks}, tally);

            const std::vector<double> &received = ghost_means.finish();
            for (std::size_t cell = layout.n_owned_cells; cell < layout.n_cells;
                 ++cell)
              means[cell] = received[ghost_number(cell)];
            limit_slopes(
              pass, {layout.n_inner_chunks, layout.n_owned_chunks}, tally);
          }
        return make_report(tally, pass.bounds);
      }

      void
      limit_slopes(const Pass    &pass,
                   const Chunks  &chunks,
                   Tally<double> &tally) const
      {
        [[maybe_unused]] const FlushDenormals flush_denormals;
        kernel.limit_slopes(pass, batches_of(chunks), tally);
      }

      // For work that needs no coefficient arrays.
      Chunk
      batches_of(const Chunks &chunks) const
      {
        Chunk chunk       = {};
        chunk.first_batch = chunks.begin * cells_per_chunk / layout.width;
        chunk.n_batches =
          (chunks.end - chunks.begin) * cells_per_chunk / layout.width;
        return chunk;
      }

      bool
      diffusion_varies() const
      {
        return diffusion == Diffusion::scalar || diffusion == Diffusion::tensor;
      }

      double *
      storage(const unsigned int slot)
      {
        slots.at(slot).resize(layout.n_cells * values_per_cell);
        return slots[slot].data();
      }

      // A stage without an operator, in place.
      Pass
      make_limiting_pass(const unsigned int slot, const Enforcement &bounds)
      {
        Pass pass   = {};
        pass.scheme = problem.scheme();
        pass.degree = table->degree;
        pass.old = pass.source = pass.destination = storage(slot);
        pass.stencil_cells                        = tables.stencil_cells.data();
        pass.stencils                             = tables.stencils.data();
        pass.means                                = means.data();
        pass.limiter_changes                      = changes.data();
        pass.bounds                               = bounds;
        return pass;
      }

      Pass
      make_pass(const StageRequest &request)
      {
        Pass pass   = make_limiting_pass(request.destination, request.bounds);
        pass.tables = tables.for_kernel();
        pass.rule   = rule;
        boundary.start(pass);
        pass.diffusion  = diffusion;
        pass.has_flux   = terms.has_flux;
        pass.has_source = terms.has_source;
        pass.rate_only  = request.rate_only;
        pass.old        = storage(request.old);
        pass.source     = storage(request.source);
        pass.caps       = caps.data();
        pass.weight     = request.weight;
        pass.step       = request.step;

        pass.velocity =
          tables.velocity.empty() ? nullptr : tables.velocity.data();
        pass.velocity_is_solenoidal = velocity_is_solenoidal;

        const Interval admissible = admissible_values(problem, request.time);
        pass.admissible_lower     = admissible.lower;
        pass.admissible_upper     = admissible.upper;
        return pass;
      }

      Chunk
      make_chunk(const std::size_t c)
      {
        Chunk chunk       = {};
        chunk.n_batches   = cells_per_chunk / layout.width;
        chunk.first_batch = c * chunk.n_batches;
        chunk.cell_u      = samples.data();
        chunk.average_u   = chunk.cell_u + cells_per_chunk * n_cell_points;
        chunk.inner_u = chunk.average_u + cells_per_chunk * n_points_on_faces;
        chunk.outer_u = chunk.inner_u + cells_per_chunk * n_points_on_faces;
        return chunk;
      }

      void
      diffuse_cells(const Pass &pass, const std::size_t c)
      {
        Chunk chunk = make_chunk(c);
        if (cell_a.needs_solution())
          kernel.sample_cells(pass, chunk);
        cell_a.sample(c, chunk.cell_u, chunk.cell_a);
        kernel.diffuse_cells(pass, chunk);
      }

      void
      update(const Pass &pass, const std::size_t c, Tally<double> &tally)
      {
        Chunk chunk = make_chunk(c);
        if (average_a.needs_solution() || terms.has_flux)
          kernel.sample_faces(pass, chunk);
        average_a.sample(c, chunk.average_u, chunk.average_a);
        if (inner_a)
          {
            inner_a->sample(c, chunk.inner_u, chunk.inner_a);
            outer_a->sample(c, chunk.outer_u, chunk.outer_a);
          }
        if (terms.has_flux || cell_source.needs_solution())
          kernel.sample_cells(pass, chunk);
        if (terms.has_source)
          {
            constexpr std::size_t n = cells_per_chunk * n_cell_points;
            cell_source.sample(c, chunk.cell_u, &chunk.cell_source);
            rates.source += std::transform_reduce(chunk.cell_source,
                                                  chunk.cell_source + n,
                                                  &point_weights[c * n],
                                                  0.);
          }
        if (terms.has_flux)
          {
            cell_f.sample(c, chunk.cell_u, chunk.cell_f);
            inner_f.sample(c, chunk.inner_u, chunk.inner_f);
            outer_f.sample(c, chunk.outer_u, chunk.outer_f);
            chunk.wave_speed =
              &wave_speeds[c * cells_per_chunk * n_points_on_faces];
          }
        kernel.update(pass, chunk, tally);
      }

      void
      update_wave_speeds(const Interval &range, const double time)
      {
        const std::array<double, 3> key = {
          {range.lower, range.upper, terms.flux.on_time ? time : 0.}};
        if (!wave_speeds.empty() && key == wave_speed_key)
          return;
        wave_speed_key = key;
        wave_speeds.resize(layout.n_owned_cells * n_points_on_faces);

        const Envelope envelope(problem.equation(), range, time);
        const Tables   geometry = tables.for_kernel();

        constexpr std::size_t   n = cells_per_chunk * n_points_on_faces;
        std::array<double, n>   nx, ny;
        std::array<Interval, n> speeds;
        for (std::size_t first = 0; first < wave_speeds.size(); first += n)
          {
            for (std::size_t i = 0; i < n; i += layout.width)
              {
                const std::size_t face =
                  (first + i) / layout.width / n_face_points;
                const double *normal =
                  geometry.frames + face * frame::size * layout.width;
                std::copy_n(normal + frame::normal_x * layout.width,
                            layout.width,
                            &nx[i]);
                std::copy_n(normal + frame::normal_y * layout.width,
                            layout.width,
                            &ny[i]);
              }
            Positions positions = tables.points.on_faces().part(
              terms.flux.on_position ? first : 0, n);
            positions.normal_x = nx.data();
            positions.normal_y = ny.data();
            envelope.normal_speeds(positions, speeds.data());
            std::transform(
              speeds.begin(), speeds.end(), &wave_speeds[first], magnitude);
          }
      }

      const Problem<2>                           problem;
      const Terms                                terms;
      const FaceRule                             rule;
      const std::shared_ptr<const TriangleTable> table;
      const Kernel                              &kernel;
      const Layout                               layout;
      BatchTables                                tables;
      BoundaryTables                             boundary;
      ChangeWatcher                              watcher;
      Diffusion                                  diffusion = Diffusion::none;

      SampledCoefficient cell_a, average_a, cell_f, inner_f, outer_f,
        cell_source;
      std::optional<SampledCoefficient>  inner_a, outer_a;
      Array<double>                      samples, changes, caps, means;
      Array<double>                      wave_speeds, point_weights;
      GhostExchange<CellValues>          ghost_values;
      GhostExchange<double>              ghost_means;
      MassRates                          rates;
      bool                               velocity_is_solenoidal = false;
      std::array<double, 3>              wave_speed_key         = {};
      std::array<Array<double>, n_slots> slots;
    };
  } // namespace

  std::unique_ptr<StageEngine>
  make_fused_engine(const Problem<2>                    &problem,
                    std::shared_ptr<const TriangleTable> table,
                    const InstructionSet                 instruction_set)
  {
    return std::make_unique<FusedEngine>(
      problem, std::move(table), instruction_set);
  }
} // namespace DDG::internal
