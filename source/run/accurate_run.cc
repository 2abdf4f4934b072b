#include "accurate_run.h"

#include <iomanip>

#include "dealii/io/checkpoint_file.h"
#include "pass_state.h"
#include "simulation.h"

namespace DDG::internal
{
  namespace
  {
    const char *const passes_note = "passes";

    /** Holds a pass's reports and warnings back, since it may not be the
     * last. */
    class PassObserver : public RunObserver
    {
    public:
      explicit PassObserver(RunObserver &outer)
        : outer(outer)
      {
      }

      void
      report(const std::string &lines) override
      {
        reports += lines;
      }

      void
      start_steps(const double        start,
                  const double        end,
                  const std::uint64_t earlier_steps) override
      {
        outer.start_steps(start, end, earlier_steps);
      }

      void
      note_step(const TimeStatistics &now) override
      {
        outer.note_step(now);
      }

      const char *
      cause_to_stop() override
      {
        return outer.cause_to_stop();
      }

      std::string reports;

    private:
      RunObserver &outer;
    };

    /** A number that the user wants, or an unknown's L2 norm. */
    struct Wanted
    {
      std::string name;
      double      value;

      /** What its `error` is relative to. */
      double size = 0., error = HUGE_VAL;

      double
      relative_error() const
      {
        return error == 0. ? 0. : error / size;
      }
    };

    /** The loop over the passes: run one, estimate the errors of the wanted
     * numbers, and either plan a finer one or conclude. See
     * make_accurate_run(). */
    template <int dim>
    class AccurateRun : public Run, private PassState
    {
    public:
      AccurateRun(const Parameters   &given,
                  WarningLog         &log,
                  const ResumedNotes &resumed)
        : PassState(given.time_settings)
        , parameters(given)
        , accuracy(*given.accuracy)
        , log(log)
        , observer(log.observer)
      {
        if (resumed && resumed->count(passes_note) > 0)
          read_note(resumed->at(passes_note), parameters);
        start_pass(resumed);
        if (!simulation->note_on_earlier_run.empty())
          log.add(simulation->note_on_earlier_run);
      }

      Summary
      run() override
      {
        for (;;)
          {
            Summary summary = run_pass();

            const Wanted worst = *std::max_element(
              wanted.begin(),
              wanted.end(),
              [](const Wanted &a, const Wanted &b) {
                return a.relative_error() < b.relative_error();
              });
            report_pass(worst);
            if (worst.relative_error() <= accuracy && simulation->is_resolved)
              return conclude(std::move(summary), worst, std::nullopt);
            if (const std::optional<std::string> obstacle = plan_pass(worst))
              return conclude(std::move(summary), worst, obstacle);
            start_pass(std::nullopt);
          }
      }

      Answers
      answers() const override
      {
        return simulation->answers();
      }

      std::vector<double>
      values_at(const std::vector<double> &coordinates,
                const std::string         &formula) override
      {
        return simulation->values_at(coordinates, formula);
      }

    private:
      void
      start_pass(const ResumedNotes &resumed)
      {
        // The last pass's checkpoints would be taken for an earlier run's, and
        // be set aside.
        if (simulation && comm.rank == 0 && parameters.writes_files)
          for (const std::string name :
               {newest_checkpoint, previous_checkpoint})
            {
              std::error_code ignored;
              std::filesystem::remove(parameters.output_directory / name,
                                      ignored);
            }
        simulation.reset();
        observer.reports.clear();
        pass_log.warnings = log.warnings;

        mesh       = resumed ? mesh : 0;
        most_cells = 0.;
        simulation = std::make_unique<Simulation<dim>>(
          parameters_of_mesh(), pass_log, resumed);
        // Any mesh will do for the times that a resumed pass has behind it.
        if (resumed)
          std::fill_n(
            meshes.begin(), mesh + 1, simulation->get_parameters().sizes);
        errors.emplace(
          Interval{parameters.start_time, parameters.end_time},
          simulation->can_change_mesh() ? ErrorMap<dim>::most_slots : 1,
          meshes.size());
        start_mesh();
      }

      Parameters
      parameters_of_mesh() const
      {
        Parameters own    = parameters;
        own.time_settings = settings;
        own.sizes         = meshes[mesh];
        return own;
      }

      /** Let the ErrorMap follow the present Simulation, and put the state of
       * the passes into its checkpoints. */
      void
      start_mesh()
      {
        simulation->further_notes = [this]() {
          return CheckpointNotes{{passes_note, as_note(parameters)}};
        };
        simulation->on_step = [this](Integration<dim> &run) {
          errors->follow(run);
        };
        errors->start_mesh(simulation->integration(), mesh);
        most_cells = std::max(
          most_cells, simulation->integration().op.graph().n_global_cells);
      }

      /** Show the user what the PassObserver has held back. */
      void
      pass_on_reports()
      {
        for (const std::string &warning : pass_log.warnings)
          log.add(warning);
        log.observer.report(observer.reports);
      }

      /** Run on each mesh for its equal part of the time, and add the pass to
       * the record. */
      Summary
      run_pass()
      {
        Summary summary;
        try
          {
            while (mesh + 1 < meshes.size())
              {
                simulation->run_until(
                  parameters.start_time +
                  (parameters.end_time - parameters.start_time) *
                    double(mesh + 1) / double(meshes.size()));
                ++mesh;
                simulation = std::make_unique<Simulation<dim>>(
                  parameters_of_mesh(), *simulation);
                start_mesh();
              }
            summary = simulation->run();
          }
        catch (const Exception &)
          {
            pass_on_reports();
            throw;
          }

        comm.together([&]() {
          errors->finish(simulation->integration());
          Pass &pass = record.passes.emplace_back();

          pass = {errors->total > negligible() ? errors->total : target,
                  most_cells,
                  summary["steps"]};
          sample_solution(pass);
          list_wanted(pass);
        });
        return summary;
      }

      /** An indicator below this needs no finer mesh, whatever is wanted. */
      double
      negligible() const
      {
        constexpr double share_of_accuracy = 1e-3, of_solvers = 1e-10;
        return std::max(share_of_accuracy * accuracy, of_solvers);
      }

      /** Sample each unknown at points that all passes share, so that solutions
       * on different meshes can be compared. */
      void
      sample_solution(Pass &pass)
      {
        const SolutionView<dim> view = simulation->solution();
        for (unsigned int c = 0; c < view.unknowns.size(); ++c)
          for (const std::optional<double> &value : simulation->unknown_at(
                 simulation->get_case().mesh.sample_points, view, c))
            pass.samples.push_back(value.value_or(0.));
      }

      /** Fill `wanted` with the probes, quantities and events, or if there are
       * none with each unknown's L2 norm. The error of a value comes from its
       * changes between the passes. That of a norm is the larger of what the
       * jumps and the samples show. */
      void
      list_wanted(Pass &pass)
      {
        // A value that is less than this share of the variation is near zero.
        constexpr double near_zero = 0.1;

        // The true error is up to so many times that which the jumps show.
        constexpr double margin_of_jumps = 1.3;

        // A change below this share of the wanted error says nothing of
        // divergence.
        constexpr double noise = 0.02;

        const std::size_t n         = parameters.unknowns.size(),
                          n_samples = pass.samples.size() / n;
        const double volume = simulation->integration().op.graph().total_volume;
        std::vector<Wanted> norms;
        double              of_solution = 0.;

        // A probe may share its name with a quantity or an event, and the
        // errors are listed by name.
        const Answers found     = simulation->answers();
        const auto    is_answer = [&](const std::string &name) {
          const auto has_name = [&](const auto &answer) {
            return answer.first == name;
          };
          return std::any_of(found.quantities.begin(),
                             found.quantities.end(),
                             has_name) ||
                 std::any_of(
                   found.events.begin(), found.events.end(), has_name);
        };

        wanted.clear();
        for (unsigned int c = 0; c < n; ++c)
          {
            const std::string &name = parameters.unknowns[c].name;
            const Summary     &own  = simulation->summary.unknowns[c];
            const double       error =
              std::max(margin_of_jumps * errors->errors[c],
                       record.error_of_samples(c * n_samples, n_samples));
            norms.push_back(
              {parameters.is_system() ? "l2_norm of " + name : "l2_norm",
               own["l2_norm"],
               std::max(own["l2_norm"],
                        near_zero * errors->variations[c] * std::sqrt(volume)),
               error * std::sqrt(volume)});
            of_solution = std::max(
              of_solution, error == 0. ? 0. : error / errors->variations[c]);
            const std::string owner = name + " at ";
            for (const auto &[probe, value] : simulation->probes_of(c))
              wanted.push_back(
                {parameters.is_system() || is_answer(probe) ? owner + probe :
                                                              probe,
                 value,
                 std::max(std::abs(value), near_zero * errors->variations[c])});
          }

        const std::size_t n_probes = wanted.size();

        for (const auto &[name, value] : found.quantities)
          wanted.push_back({name, value, std::abs(value)});
        for (const auto &[name, time] : found.events)
          wanted.push_back(
            {name, time, std::isnan(time) ? 1. : time - parameters.start_time});
        for (const Wanted &own : wanted)
          pass.values.push_back(own.value);

        for (std::size_t k = 0; k < wanted.size(); ++k)
          {
            Wanted &own = wanted[k];
            own.error   = record.error_of_value(k, noise * accuracy * own.size);

            // A quantity has units of its own. If it cannot be told from zero,
            // it is as accurate as the solution.
            if (k >= n_probes && std::abs(own.value) <= 2. * own.error &&
                std::isfinite(own.error))
              own.size = std::max(own.size, quotient(own.error, of_solution));
          }
        if (wanted.empty())
          wanted = norms;
      }

      void
      report_pass(const Wanted &worst) const
      {
        std::ostringstream line;
        line << "Pass " << record.passes.size() << ": "
             << std::uint64_t(record.passes.back().n_cells) << " cells";
        if (meshes.size() > 1)
          line << " in the largest of " << meshes.size() << " meshes";
        line << ", " << worst.name << " = " << std::setprecision(8)
             << worst.value;
        if (std::isfinite(worst.relative_error()))
          line << " with a relative error of about " << std::setprecision(2)
               << worst.relative_error();

        log.observer.report(line.str() + ".\n");
      }

      /** Sets the next target, sizes and time settings. Returns why there is no
       * point in another pass. */
      std::optional<std::string>
      plan_pass(const Wanted &worst)
      {
        // From pass to pass the level falls by a ratio between least_fall, at
        // which two passes can still be compared, and most_fall. The margin
        // lets the last pass aim a little below what is wanted.
        constexpr double least_fall = 1.3 * PassRecord::least_ratio,
                         usual_fall = 5., most_fall = 8., margin = 1.3;

        // These passes are enough for ten digits, and for a thin layer to be
        // found first.
        constexpr std::size_t most_passes = 40;

        // A search for a steady state may have taken no step, and so not have
        // asked whether to stop.
        if (const char *const cause = observer.cause_to_stop())
          return std::string("the run was stopped by ") + cause;

        const Pass  &last   = record.passes.back();
        const double excess = worst.relative_error() / accuracy;
        for (std::size_t k = 0; k < last.values.size(); ++k)
          if (wanted[k].relative_error() > accuracy &&
              simulation->is_resolved && record.diverges(k))
            return wanted[k].name +
                   " keeps changing as the mesh is refined, so its true value "
                   "is probably infinite. That is so at a point source, and "
                   "for a flux at a corner or at a jump in the boundary values";
        if (record.passes.size() == most_passes)
          return "it was not reached in " + std::to_string(most_passes) +
                 " passes";

        // The level still has to fall by the factor `way`. If that is too much
        // for one pass, two share it equally.
        const double way  = margin * excess,
                     fall = !simulation->is_resolved ? most_fall :
                            !std::isfinite(excess)   ? usual_fall :
                            way <= most_fall         ? way :
                                                       std::sqrt(way);
        target = last.level / std::clamp(fall, least_fall, most_fall);

        double n_cells = last.n_cells;
        if (errors->total > negligible() || errors->has_marks ||
            !simulation->is_resolved)
          {
            // The next pass takes more steps, and a solve is worth many stages.
            constexpr double      more_steps = 2., stages_of_solve = 40.;
            const TimeStatistics &now = simulation->integration().statistics;
            errors->may_coarsen       = !record.has_cycled();
            std::tie(meshes, n_cells) = errors->plan(
              target,
              more_steps * (double(now.stages) +
                            stages_of_solve * double(now.linear_solves)));
          }

        // The error falls as n_cells^(-rate), so the accuracy takes about
        // excess^(1 / rate) times the present cells. The measured rate is
        // rough, so it is raised by `hope` before the run gives up, but to no
        // more than the order allows. least_rate keeps the exponent finite.
        constexpr double hope = 1.3, least_rate = 0.01;
        const double rate = std::min(hope * record.rate().value_or(infinity),
                                     (errors->order + 0.5) / dim);
        if (simulation->is_resolved && std::isfinite(excess) &&
            errors->total > negligible())
          n_cells = std::max(
            n_cells,
            last.n_cells * std::pow(excess, 1. / std::max(rate, least_rate)));
        if (!cells_fit_in_memory(parameters, n_cells))
          return Exception("that would take about ",
                           std::setprecision(2),
                           n_cells,
                           " cells, which do not fit the memory")
            .message();

        tighten_steps();
        return std::nullopt;
      }

      /** The error in time must fall with that in space. Otherwise all passes
       * would have the same one, and their differences would not show it. */
      void
      tighten_steps()
      {
        // The tolerance is a share of the target, but no tighter than the
        // accuracy needs or than rounding allows. It never grows.
        constexpr double share_of_target = 0.02, share_of_accuracy = 1e-3,
                         loosest = 1e-3, tightest = 1e-12;

        // Explicit steps have no tolerance, but usually shrink with the cells.
        // If their number has grown by less than least_growth, or the mesh
        // stays, the longest step is cut to give forced_growth times as many.
        // The same is done if they are few, since that costs little.
        constexpr double least_growth = 1.2, forced_growth = 1.6,
                         few_steps = 500.;

        if (parameters.is_steady)
          return;
        settings.tolerance      = std::min({std::max({share_of_target * target,
                                                      share_of_accuracy * accuracy,
                                                      tightest}),
                                            loosest,
                                            settings.tolerance.value_or(infinity)});
        const std::size_t     n = record.passes.size();
        const TimeStatistics &now = simulation->integration().statistics;
        if ((now.method == TimeMethod::ssp_rk3 ||
             now.method == TimeMethod::ssp_rk43) &&
            now.steps > 0 &&
            (errors->total <= negligible() || double(now.steps) < few_steps ||
             (n > 1 &&
              double(now.steps) < least_growth * record.passes[n - 2].n_steps)))
          settings.maximum_step =
            std::min(settings.maximum_step,
                     (now.time - parameters.start_time) /
                       (forced_growth * double(now.steps)));
      }

      /** Report the last pass, and write its summary again with the estimated
       * errors. Throws if an @p obstacle has kept the run from its
       * accuracy. */
      Summary
      conclude(Summary                           summary,
               const Wanted                     &worst,
               const std::optional<std::string> &obstacle)
      {
        pass_on_reports();
        Summary            by_name;
        std::ostringstream text;
        text << "Estimated errors:" << std::setprecision(2);
        for (const Wanted &own : wanted)
          {
            // An event that has not come has no time, and so no error.
            const bool has_value = !std::isnan(own.value);
            by_name.add(own.name, has_value ? own.error : NAN);
            text << (&own == wanted.data() ? " " : ", ") << own.name << ' ';
            if (has_value)
              text << own.error;
            else
              text << "none";
          }
        log.observer.report(text.str() + '\n');
        summary.add("errors", by_name);
        summary.add("passes", double(record.passes.size()));

        std::string failure;
        if (obstacle)
          {
            failure = Exception("Adaptivity/Accuracy = ",
                                accuracy,
                                " cannot be reached: ",
                                *obstacle,
                                ".\nThe results are those of the finest mesh")
                        .message();
            if (std::isfinite(worst.error))
              failure += Exception(", where the relative error of ",
                                   worst.name,
                                   " is about ",
                                   std::setprecision(2),
                                   worst.relative_error())
                           .message();
            failure += '.';
            summary.replace("status", "failed");
            summary.add("error", failure);
          }
        comm.together([&]() {
          if (comm.rank == 0 && parameters.writes_files)
            summary.write(parameters.output_directory / "summary.json");
        });
        AssertThrow(failure.empty(), ExcRunFailed("", failure));
        return summary;
      }

      const Parameters   parameters;
      const double       accuracy;
      const Communicator comm{MPI_COMM_WORLD};
      WarningLog        &log;
      PassObserver       observer;
      WarningLog         pass_log{observer};

      /** These belong to the present pass. */
      std::unique_ptr<Simulation<dim>> simulation;
      std::optional<ErrorMap<dim>>     errors;
      std::vector<Wanted>              wanted;

      /** The most cells that a mesh of the present pass has had. */
      double most_cells = 0.;
    };
  } // namespace

  std::unique_ptr<Run>
  make_accurate_run(const Parameters &parameters,
                    WarningLog       &log,
                    const bool        resumes)
  {
    return make_in_dimension<AccurateRun>(parameters, log, resumes);
  }
} // namespace DDG::internal
