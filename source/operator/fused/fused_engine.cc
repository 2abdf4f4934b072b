#include "base/flush_denormals.h"
#include "boundary_tables.h"
#include "chunk_inputs.h"
#include "grid/cell_values.h"
#include "operator/limiters/reporting.h"
#include "operator/stage_engine.h"
#include "potentials.h"
#include "solutions.h"

namespace DDG::internal
{
  namespace
  {
    using namespace fused;

    const Kernels &
    choose_kernels(InstructionSet wanted)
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

    // Whether it pays to look for chunks in which u has one value. Such regions
    // lie ahead of the fronts of a nonlinear diffusion or a flux. They stay
    // level only if no term depends on x, adds mass or reads another unknown.
    template <int dim>
    bool
    keeps_level_regions(const Equation<dim> &equation)
    {
      const Terms      terms = equation.terms();
      const Dependence a     = dependence_of(terms, Term::diffusion);
      return (a.on_solution || terms.has_flux) && !a.on_position &&
             !dependence_of(terms, Term::flux).on_position &&
             !terms.has_source && !(terms.has_flux && terms.is_axisymmetric) &&
             LocalLaws<dim>::of(equation).sources.empty() &&
             Coupling::of(equation) == nullptr;
    }

    // Runs the stages of quadratics on simplices. Each chunk goes through
    // sampling, the weak form, the step and the limiter while it is in cache.
    // The chunks that need no ghost come first, while the ghosts' values
    // travel.
    template <int dim>
    class FusedEngine : public StageEngine<dim>
    {
    public:
      FusedEngine(const Problem<dim>              &problem,
                  std::shared_ptr<const Grid<dim>> shared_grid,
                  const Kernel                    &kernel)
        : problem(problem)
        , terms(problem.equation().terms())
        , rule(face_rule<2>(problem.scheme()))
        , grid(std::move(shared_grid))
        , kernel(kernel)
        , mesh(MeshTables<dim>::of(*grid, kernel.width))
        , layout(mesh->layout)
        , tables(*mesh, problem.scheme(), terms)
        , model(
            this->problem,
            *grid,
            {layout.places, layout.places, layout.width, layout.n_owned_cells})
        , boundary(layout, model.boundary, model.kirchhoff != nullptr)
        , inputs(model, kernel, layout, tables)
        , solutions(layout)
        , changes(layout.n_cells, 0.)
        , unused_cell_terms(values_per_chunk<dim>)
        , ghost_values(grid->halo)
        , ghost_means(grid->halo)
      {
        if (model.kirchhoff)
          potentials.emplace(*model.kirchhoff, kernel, layout, tables);
        if (problem.scheme().slope_limiter)
          prepare_slope_limiter();
      }

      const std::shared_ptr<const StateLayout> &
      state_layout() const override
      {
        return solutions.state_layout;
      }

      BoundsReport
      run(const StageRequest &request) override
      {
        const Instant now = request.instant();
        model.look_at_range(now);
        Pass pass = make_pass(request);
        ghost_values.start([&](const unsigned int place) {
          return solutions.read(request.source, layout.cells[place]);
        });

        LaneTallies tally;
        start_chunks();
        grid->comm.defer([&]() {
          model.set_instant(now);
          model.local_terms.set_wells(well_rates, velocity_factor);
          boundary.update();
          inputs.start_stage(pass);
          if (potentials)
            potentials->start_stage(request, boundary, pass);

          finish_level_chunks(request, {0, layout.n_inner_chunks}, tally);
          sweep(pass, request.destination, {0, layout.n_inner_chunks}, tally);
        });

        const std::vector<Nodal<double, dim>> &received = ghost_values.finish();
        for (std::size_t cell = layout.n_owned_cells; cell < layout.n_cells;
             ++cell)
          solutions.write(request.source, cell, received[ghost_number(cell)]);
        grid->comm.defer([&]() {
          finish_level_chunks(
            request, {layout.n_inner_chunks, layout.n_owned_chunks}, tally);
          sweep(pass,
                request.destination,
                {layout.n_inner_chunks, layout.n_owned_chunks},
                tally);
        });

        rates.source = inputs.source_integral();
        boundary.sum_inflows(rates.inflow);
        model.local_terms.add_flows(rates.inflow, rates.transfers);
        return merge_ranks(grid->comm, finish(pass, tally), &rates);
      }

      BoundsReport
      limit(const State                      &state,
            const Enforcement                &bounds,
            const std::optional<TVBSettings> &slopes) override
      {
        const Pass pass = make_limiting_pass(state, bounds, slopes);

        LaneTallies tally;
        Chunk       chunk = {};
        start_chunks();
        for (std::size_t c = 0; c < layout.n_owned_chunks; ++c)
          {
            move_to(pass, c, chunk);
            solutions.forget_level(state, c);
            kernel.update(pass, chunk, tally);
          }
        return merge_ranks(grid->comm, finish(pass, tally));
      }

      void
      set_velocity(const VelocityTable<dim> &velocity) override
      {
        tables.set_velocity(velocity);
        velocity_is_solenoidal = velocity.is_solenoidal;
        well_rates             = velocity.well_rates;
      }

      bool
      scale_velocity(const double factor) override
      {
        velocity_factor = factor;
        return true;
      }

      bool
      takes_recurrence() const override
      {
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
        std::vector<double> by_index;
        for (const unsigned int place : grid->places)
          by_index.push_back(place == no_place ? 0. :
                                                 changes[layout.cells[place]]);
        return by_index;
      }

      void
      forget_limiter_changes() override
      {
        std::fill(changes.begin(), changes.end(), 0.);
      }

    private:
      struct Chunks
      {
        std::size_t begin, end;
      };

      std::size_t
      ghost_number(const std::size_t cell) const
      {
        return layout.places[cell] - grid->simplices.size();
      }

      void
      prepare_slope_limiter()
      {
        if (means.size() == layout.n_cells)
          return;
        tables.add_slope_stencils();
        means.resize(layout.n_cells);
      }

      void
      start_chunks()
      {
        is_level.assign(layout.n_chunks, false);
        is_diffused.assign(layout.n_chunks, false);
      }

      /**
       * Finds the chunks whose one value is also that of all around them, and
       * writes their result without the kernel. Their rate is zero, so they
       * keep that value to the bit.
       */
      void
      finish_level_chunks(const StageRequest &request,
                          const Chunks       &chunks,
                          LaneTallies        &tally)
      {
        if (!skips_level_chunks || request.point_values != nullptr ||
            !(tables.velocity.empty() || velocity_is_solenoidal))
          return;

        // A flow through the boundary must still enter the budget.
        const bool  is_still = !terms.has_flux && tables.velocity.empty();
        const auto &term     = request.recurrence;
        for (std::size_t c = chunks.begin; c < chunks.end; ++c)
          {
            const double level  = solutions.level(request.source, c);
            const auto   around = layout.around(c);
            is_level[c] =
              (level == 0. || std::isnormal(level)) &&
              contains({request.bounds.lower, request.bounds.upper},
                       {level, level}) &&
              solutions.level(request.old, c) == level &&
              (!layout.kinds[c].is_on_boundary ||
               (is_still && boundary.keeps_level(c, level))) &&
              (!term || (solutions.level(term->before_last, c) == level &&
                         solutions.level(term->first_rate, c) == 0.)) &&
              std::all_of(around.begin(), around.end(), [&](const auto other) {
                return solutions.level(request.source, other) == level;
              });
            if (!is_level[c])
              continue;

            solutions.set_level(
              request.destination, c, request.rate_only && !term ? 0. : level);
            if (request.rate_only)
              continue;
            if (!means.empty())
              std::fill_n(&means[c * cells_per_chunk], cells_per_chunk, level);
            double &lowest  = tally.enclosure.lowest.values[0],
                   &highest = tally.enclosure.highest.values[0];
            lowest          = std::min(lowest, level);
            highest         = std::max(highest, level);
          }
      }

      // Updates the chunks that are not level. A chunk's faces read the
      // potential and the least A of its neighbours, so those are found first.
      void
      sweep(const Pass   &pass,
            const State  &destination,
            const Chunks &chunks,
            LaneTallies  &tally)
      {
        [[maybe_unused]] const FlushDenormals flush_denormals;

        Chunk chunk = {}, nearby = {};
        for (std::size_t c = chunks.begin; c < chunks.end; ++c)
          if (!is_level[c])
            {
              // Just in time, so that the update finds the chunk in cache.
              if (potentials)
                for (const unsigned int other : layout.around(c))
                  potentials->find(pass, other);
              if (inputs.diffusion_varies())
                for (const unsigned int other : layout.around(c))
                  if (!is_diffused[other])
                    diffuse_cells(potentials ? *pass.diffusive : pass,
                                  destination,
                                  other,
                                  nearby);

              move_to(pass, c, chunk);

              inputs.sample_for_update(pass, c, chunk);
              solutions.forget_level(destination, c);
              kernel.update(pass, chunk, tally);
            }
      }

      // Finds the least A of a chunk's cells, and parks their cell term in the
      // destination, which the chunk's update later overwrites.
      void
      diffuse_cells(const Pass       &pass,
                    const State      &destination,
                    const std::size_t c,
                    Chunk            &chunk)
      {
        move_to(pass, c, chunk);
        if (!is_level[c])
          solutions.forget_level(destination, c);
        if (inputs.sample_cell_diffusion(pass, c, chunk))
          kernel.diffuse_cells(pass, chunk);
        else
          std::fill_n(chunk.cell_terms, values_per_chunk<dim>, 0.);
        is_diffused[c] = true;
      }

      // Runs the slope limiter, which had to wait for the new means of all
      // neighbours, and merges the lanes into this rank's report.
      BoundsReport
      finish(const Pass &pass, LaneTallies &tally)
      {
        if (pass.scheme.slope_limiter && !pass.rate_only)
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

        Tally<double> total;
        for (unsigned int i = 0; i < layout.width; ++i)
          merge_lane(
            tally, [i](const Lanes &lanes) { return lanes.values[i]; }, total);
        return make_report(total, pass.bounds);
      }

      void
      limit_slopes(const Pass &pass, const Chunks &chunks, LaneTallies &tally)
      {
        [[maybe_unused]] const FlushDenormals flush_denormals;

        Chunk chunk = {};
        for (std::size_t c = chunks.begin; c < chunks.end; ++c)
          if (!is_level[c])
            {
              move_to(pass, c, chunk);
              kernel.limit_slopes(pass, chunk, tally);
            }
      }

      // A Pass without terms and with a step of zero, which only limits the
      // state in place.
      Pass
      make_limiting_pass(const State                      &state,
                         const Enforcement                &bounds,
                         const std::optional<TVBSettings> &slopes)
      {
        if (slopes)
          prepare_slope_limiter();

        Pass pass   = {};
        pass.scheme = problem.scheme();
        pass.scheme.slope_limiter |= slopes.has_value();
        pass.scheme.tvb = slopes.value_or(pass.scheme.tvb);
        pass.tables     = tables.for_kernel();

        pass.degree = grid->element.degree;
        pass.old = pass.source = pass.destination = solutions.values(state);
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
        Pass pass = make_limiting_pass(
          request.destination, request.bounds, request.slopes);
        pass.scheme.variant = request.variant.value_or(pass.scheme.variant);
        pass.rule           = rule;
        boundary.start(pass);
        pass.diffusion  = inputs.diffusion;
        pass.has_flux   = terms.has_flux;
        pass.has_source = terms.has_source;
        pass.rate_only  = request.rate_only;
        pass.old        = solutions.values(request.old);
        pass.source     = solutions.values(request.source);
        pass.weight     = request.weight;
        pass.step       = request.step;
        if (const auto &term = request.recurrence)
          {
            pass.recurrence  = &term->weights;
            pass.before_last = solutions.values(term->before_last);
            pass.first_rate  = solutions.values(term->first_rate);
          }

        pass.velocity =
          tables.velocity.empty() ? nullptr : tables.velocity.data();
        pass.velocity_is_solenoidal = velocity_is_solenoidal;
        pass.velocity_factor        = velocity_factor;

        return pass;
      }

      // A Chunk is reused, since zeroing one for every 32 cells takes time.
      void
      move_to(const Pass &pass, const std::size_t c, Chunk &chunk)
      {
        const bool has_usual_variant =
          pass.scheme.variant == Scheme().variant ||
          (pass.scheme.variant == Variant::symmetric && dim == 2 &&
           pass.diffusion == Diffusion::uniform_scalar);
        tables.point_at(c, chunk);
        chunk.is_ordinary = has_usual_variant &&
                            pass.scheme.face_length == Scheme().face_length &&
                            !layout.kinds[c].is_on_boundary &&
                            !chunk.is_general && !grid->is_axisymmetric;
        // A level chunk's result is already in the destination, and must not be
        // overwritten by the cell term.
        chunk.cell_terms = is_level[c] ?
                             unused_cell_terms.data() :
                             pass.destination + c * values_per_chunk<dim>;
      }

      const Problem<dim> problem;
      const Terms        terms;
      const bool skips_level_chunks = keeps_level_regions(problem.equation());
      const FaceRule<2>                            rule;
      const std::shared_ptr<const Grid<dim>>       grid;
      const Kernel                                &kernel;
      const std::shared_ptr<const MeshTables<dim>> mesh;
      const Layout<dim>                           &layout;
      BatchTables<dim>                             tables;
      Model<dim>                                   model;
      BoundaryTables<dim>                          boundary;
      ChunkInputs<dim>                             inputs;
      std::optional<Potentials<dim>>               potentials;
      Solutions<dim>                               solutions;

      Array<double> changes, means, unused_cell_terms;
      /** For each chunk, in the present stage. */
      std::vector<bool> is_level, is_diffused;

      GhostExchange<Nodal<double, dim>> ghost_values;
      GhostExchange<double>             ghost_means;
      MassRates                         rates;
      std::vector<double>               well_rates;
      bool                              velocity_is_solenoidal = false;
      double                            velocity_factor        = 1.;
    };
  } // namespace

  template <int dim>
  std::unique_ptr<StageEngine<dim>>
  make_fused_engine(const Problem<dim>              &problem,
                    std::shared_ptr<const Grid<dim>> grid,
                    const InstructionSet             instruction_set)
  {
    const Kernels &kernels = choose_kernels(instruction_set);
    return std::make_unique<FusedEngine<dim>>(
      problem, std::move(grid), kernels.by_dimension[dim - 1]);
  }

  template std::unique_ptr<StageEngine<1>>
  make_fused_engine(const Problem<1> &,
                    std::shared_ptr<const Grid<1>>,
                    const InstructionSet);
  template std::unique_ptr<StageEngine<2>>
  make_fused_engine(const Problem<2> &,
                    std::shared_ptr<const Grid<2>>,
                    const InstructionSet);
  template std::unique_ptr<StageEngine<3>>
  make_fused_engine(const Problem<3> &,
                    std::shared_ptr<const Grid<3>>,
                    const InstructionSet);
} // namespace DDG::internal
