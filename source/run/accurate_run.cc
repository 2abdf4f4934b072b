#include "accurate_run.h"

#include <iomanip>

#include "adapt/error_map.h"
#include "adapt/pass_record.h"

#include "dealii/io/checkpoint_file.h"
#include "exact_text.h"
#include "simulation.h"

namespace DDG::internal
{
  namespace
  {
    const char *const passes_note = "passes";

    /** Keeps a pass's reports and warnings back, since it may not be the last.
     */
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

    template <int dim>
    class AccurateRun : public Run
    {
    public:
      AccurateRun(const Parameters &given, WarningLog &log, const bool resumes)
        : parameters(given)
        , accuracy(*given.accuracy)
        , log(log)
        , observer(log.observer)
        , settings(given.time_settings)
      {
        if (resumes)
          read_note();
        start_pass(resumes);
        if (!simulation->note_on_earlier_run.empty())
          log.add(simulation->note_on_earlier_run);
      }

      Summary
      run() override
      {
        for (;;)
          {
            Summary                    summary = run_pass();
            std::optional<std::string> obstacle;
            const Wanted               worst = *std::max_element(
              wanted.begin(),
              wanted.end(),
              [](const Wanted &a, const Wanted &b) {
                return a.relative_error() < b.relative_error();
              });
            report_pass(worst);
            if (!(worst.relative_error() <= accuracy &&
                  simulation->is_resolved) &&
                !(obstacle = plan_pass(worst)))
              {
                start_pass(false);
                continue;
              }
            return conclude(std::move(summary), worst, obstacle);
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
      /** For a checkpoint. Earlier passes count only for the same end, and the
       * same wanted numbers. */
      std::string
      heading() const
      {
        std::string text = exact_text(parameters.end_time) +
                           (parameters.is_steady ? " steady" : "") +
                           parameters.quantities.text + parameters.events.text;
        for (const Probe &probe : parameters.probes)
          text += probe.name + to_string(probe.x);
        return text + '\0';
      }

      std::string
      as_note() const
      {
        std::vector<double> numbers;
        const auto          add_list = [&](const std::vector<double> &list) {
          numbers.push_back(double(list.size()));
          numbers.insert(numbers.end(), list.begin(), list.end());
        };
        numbers = {target,
                   settings.tolerance.value_or(0.),
                   settings.maximum_step,
                   double(meshes.size()),
                   double(mesh)};
        for (std::size_t later = mesh + 1; later < meshes.size(); ++later)
          add_list(meshes[later]->as_numbers());
        for (const Pass &pass : record.passes)
          {
            numbers.insert(numbers.end(),
                           {pass.level, pass.n_cells, pass.n_steps});
            add_list(pass.values);
            add_list(pass.samples);
          }
        return heading() + exact_list(numbers);
      }

      void
      read_note()
      {
        CheckpointNotes notes =
          Checkpoint<dim>(parameters.output_directory.string(),
                          dealii::Triangulation<dim>())
            .notes();
        const std::string &note = notes[passes_note];
        if (note.rfind(heading(), 0) != 0)
          return;

        const std::vector<double> numbers =
          read_exact_list(note.substr(heading().size()));
        std::size_t k         = 0;
        const auto  next      = [&]() { return numbers.at(k++); };
        const auto  next_list = [&]() {
          std::vector<double> list(static_cast<std::size_t>(next()));
          std::generate(list.begin(), list.end(), next);
          return list;
        };
        target = next();
        if (const double tolerance = next(); tolerance > 0.)
          settings.tolerance = tolerance;
        settings.maximum_step = std::min(next(), settings.maximum_step);
        meshes.resize(std::size_t(next()));
        mesh = std::size_t(next());
        for (std::size_t later = mesh + 1; later < meshes.size(); ++later)
          meshes[later] = SizeField::from_numbers(next_list());
        while (k < numbers.size())
          record.passes.push_back(
            {next(), next(), next(), next_list(), next_list()});
      }

      void
      start_pass(const bool resumes)
      {
        // Those of the last pass would be taken for an earlier run's.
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

        mesh       = resumes ? mesh : 0;
        most_cells = 0.;
        simulation = std::make_unique<Simulation<dim>>(
          parameters_of_mesh(), pass_log, resumes);
        // Any mesh will do for the times that a resumed pass has behind it.
        if (resumes)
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

      void
      start_mesh()
      {
        simulation->further_notes = [this]() {
          return CheckpointNotes{{passes_note, as_note()}};
        };
        simulation->on_step = [this](Integration<dim> &run) {
          errors->follow(run);
        };
        errors->start_mesh(simulation->integration(), mesh);
        most_cells = std::max(
          most_cells, simulation->integration().op.graph().n_global_cells);
      }

      void
      pass_on_reports()
      {
        for (const std::string &warning : pass_log.warnings)
          log.add(warning);
        log.observer.report(observer.reports);
      }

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

      void
      sample_solution(Pass &pass)
      {
        const SolutionView<dim> view = simulation->solution();
        for (unsigned int c = 0; c < view.unknowns.size(); ++c)
          for (const std::optional<double> &value : simulation->unknown_at(
                 simulation->get_case().mesh.sample_points, view, c))
            pass.samples.push_back(value.value_or(0.));
      }

      void
      list_wanted(Pass &pass)
      {
        // A value that is less than this share of the variation is near zero.
        constexpr double near_zero = 0.1;

        // The true error is up to so many times that which the jumps show.
        constexpr double margin_of_jumps = 1.3;

        // Of the wanted error: a change that says nothing of divergence.
        constexpr double noise = 0.02;

        const std::size_t n         = parameters.unknowns.size(),
                          n_samples = pass.samples.size() / n;
        const double volume = simulation->integration().op.graph().total_volume;
        std::vector<Wanted> norms;
        double              of_solution = 0.;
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
            const std::string owner =
              parameters.is_system() ? name + " at " : "";
            for (const auto &[probe, value] : simulation->probes_of(c))
              wanted.push_back(
                {owner + probe,
                 value,
                 std::max(std::abs(value), near_zero * errors->variations[c])});
          }

        const std::size_t n_probes = wanted.size();
        const Answers     found    = simulation->answers();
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
        // The level falls by a ratio between these from pass to pass. The last
        // one aims a little below what is wanted.
        constexpr double least_fall = 1.3 * PassRecord::least_ratio,
                         usual_fall = 5., most_fall = 8., margin = 1.3;

        // Enough for ten digits, and for a thin layer to be found first.
        constexpr std::size_t most_passes = 40;

        // A steady state may take no step at which to ask.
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

        // If two passes are still needed, they share the way.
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
            std::tie(meshes, n_cells) = errors->plan(
              target,
              more_steps * (double(now.stages) +
                            stages_of_solve * double(now.linear_solves)));
          }

        // Some hope is allowed for, since the rate is rough.
        constexpr double hope = 1.3;
        const double rate = std::min(hope * record.rate().value_or(infinity),
                                     (errors->order + 0.5) / dim);
        if (simulation->is_resolved && std::isfinite(excess) &&
            errors->total > negligible())
          n_cells = std::max(n_cells,
                             last.n_cells *
                               std::pow(excess, 1. / std::max(rate, 0.01)));
        if (!cells_fit_in_memory(parameters, n_cells))
          return Exception("that would take about ",
                           std::setprecision(2),
                           n_cells,
                           " cells, which do not fit the memory")
            .message();

        tighten_steps();
        return std::nullopt;
      }

      // The error in time must fall with that in space, or the passes would
      // share it.
      void
      tighten_steps()
      {
        constexpr double share_of_target = 0.02, share_of_accuracy = 1e-3,
                         loosest = 1e-3, tightest = 1e-12;

        // Explicit steps have no tolerance. They shrink with the cells, and
        // otherwise are made to. So are any that are few, since that costs
        // little.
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
            by_name.add(own.name, own.error);
            text << (&own == wanted.data() ? " " : ", ") << own.name << ' '
                 << own.error;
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

      /** The level of a first pass whose mesh leaves no error. */
      static constexpr double first_target = 1e-2;

      const Parameters   parameters;
      const double       accuracy;
      const Communicator comm{MPI_COMM_WORLD};
      WarningLog        &log;
      PassObserver       observer;
      WarningLog         pass_log{observer};

      /** Of the present pass. */
      TimeSettings                     settings;
      MeshPlan                         meshes = {nullptr};
      double                           target = first_target;
      std::unique_ptr<Simulation<dim>> simulation;
      std::optional<ErrorMap<dim>>     errors;

      /** The number of the present mesh, and the most cells that one has had.
       */
      std::size_t         mesh       = 0;
      double              most_cells = 0.;
      std::vector<Wanted> wanted;

      PassRecord record;
    };
  } // namespace

  std::unique_ptr<Run>
  make_accurate_run(const Parameters &parameters,
                    WarningLog       &log,
                    const bool        resumes)
  {
    if (parameters.dimension() == 1)
      return std::make_unique<AccurateRun<1>>(parameters, log, resumes);
    if (parameters.dimension() == 2)
      return std::make_unique<AccurateRun<2>>(parameters, log, resumes);
    return std::make_unique<AccurateRun<3>>(parameters, log, resumes);
  }
} // namespace DDG::internal
