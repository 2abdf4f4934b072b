#include "sweep.h"

#include <fstream>
#include <iostream>

#include "base/text.h"
#include "console.h"
#include "dealii/io/checkpoint_file.h"
#include "run/exact_text.h"
#include "run/parameters/constants.h"
#include "run/parameters/named_values.h"
#include "run/results/sweep_table.h"
#include "run/run.h"

namespace DDG::internal
{
  namespace
  {
    /** The progress of a run and its warnings, without its reports. */
    class SweepConsole : public Console
    {
    public:
      void
      report(const std::string &) override
      {
      }

      void
      note_step(const TimeStatistics &now) override
      {
        // Short runs show their progress by following each other.
        constexpr std::chrono::seconds patience(2);
        if (std::chrono::steady_clock::now() - began > patience)
          Console::note_step(now);
      }

      const char *
      cause_to_stop() override
      {
        return cause = Console::cause_to_stop();
      }

      const char *cause = nullptr;

    private:
      const std::chrono::steady_clock::time_point began =
        std::chrono::steady_clock::now();
    };

    /** The constants of each run. The one that is swept last changes
     * fastest. */
    std::vector<NamedNumbers>
    combinations_of(const CommandLine &command_line, const Parameters &base)
    {
      constexpr std::size_t most_runs = 1000000;

      std::vector<NamedNumbers> runs(1);
      for (const std::string &sweep : command_line.sweeps)
        {
          const std::size_t              equals = sweep.find('=');
          const std::vector<std::string> texts  = split_list(
            equals == std::string::npos ? "" : sweep.substr(equals + 1),
            ',',
            true);
          AssertThrow(
            std::count(texts.begin(), texts.end(), "") == 0,
            ExcInvalidInput("--sweep ",
                            quote(sweep),
                            " does not have the form name=value,value,..."));
          AssertThrow(runs.size() * texts.size() <= most_runs,
                      ExcInvalidInput(
                        "--sweep asks for more than ", most_runs, " runs."));

          const std::string name =
            find_constant(base.identity.at("Equation/Constants").text,
                          trim(sweep.substr(0, equals)),
                          "--sweep");
          for (const auto &other : runs.front())
            AssertThrow(
              other.first != name,
              ExcInvalidInput("--sweep is given twice for ", name, "."));

          std::vector<double> values;
          for (const std::string &text : texts)
            {
              const double value =
                Expression("--sweep " + name, text, {false, false, false})
                  .evaluate(0., 0., 0.);
              AssertThrow(
                std::isfinite(value) &&
                  std::count(values.begin(), values.end(), value) == 0,
                ExcInvalidInput("--sweep ",
                                name,
                                ": the value ",
                                text,
                                " is not finite, or is given twice."));
              values.push_back(value);
            }

          std::vector<NamedNumbers> longer;
          for (const NamedNumbers &run : runs)
            for (const double value : values)
              longer.emplace_back(run).emplace_back(name, value);
          runs = std::move(longer);
        }
      return runs;
    }

    std::vector<std::string>
    assignments_of(const NamedNumbers &constants)
    {
      std::vector<std::string> list;
      for (const auto &[name, value] : constants)
        list.push_back(name + '=' + exact_text(value));
      return list;
    }

    std::string
    content_of(const std::filesystem::path &file)
    {
      std::string   text;
      std::ifstream stream(file, std::ios::binary);
      std::getline(stream, text, '\0');
      return text;
    }

    /** Do one run of the sweep, add its row to the @p table, and return what to
     * say of it. */
    std::string
    run_member(const CommandLine           &command_line,
               const std::filesystem::path &directory,
               const NamedNumbers          &constants,
               SweepTable                  &table,
               SweepConsole                &console)
    {
      std::vector<std::string> overrides = command_line.overrides,
                               all       = command_line.constants;
      overrides.push_back("Output/Directory=" +
                          std::filesystem::absolute(directory).string());
      for (const std::string &assignment : assignments_of(constants))
        all.push_back(assignment);

      WarningLog       log(console);
      const Parameters parameters = read_parameters(
        command_line.parameter_file,
        overrides,
        [&](const std::string &warning) { log.add(warning); },
        all);

      const Communicator world(MPI_COMM_WORLD);
      const std::string  folder = directory.filename().string();
      // A resumed sweep skips a run that is done and whose parameters are the
      // same.
      if (command_line.resumes &&
          !world.any(content_of(directory / "parameters-used.prm") !=
                       parameters.as_used ||
                     !table.was_done(folder)))
        {
          table.keep(folder);
          return "done before";
        }

      std::error_code            unknown;
      const std::unique_ptr<Run> run = make_run(
        parameters,
        log,
        command_line.resumes && world.any(std::filesystem::exists(
                                  directory / newest_checkpoint, unknown)));
      run->run();
      const Run::Answers answers = run->answers();
      table.add_result(
        folder, constants, answers.budget, answers.events, log.warnings);

      std::ostringstream text;
      text << "done";
      for (const auto &[name, value] : answers.quantities)
        text << ", " << name << " = " << value;
      for (const auto &[name, time] : answers.events)
        if (!std::isnan(time))
          text << ", " << name << " at t = " << time;
      return text.str();
    }
  } // namespace

  void
  run_sweep(const CommandLine &command_line, const Parameters &base)
  {
    const Communicator              world(MPI_COMM_WORLD);
    const std::vector<NamedNumbers> runs = combinations_of(command_line, base);
    const std::filesystem::path     file = base.output_directory / "sweep.csv";
    SweepTable table(command_line.resumes ? content_of(file) : "");

    std::size_t n_failed = 0, n_refused = 0;
    for (std::size_t k = 0; k < runs.size(); ++k)
      {
        const std::string      folder = join(assignments_of(runs[k]), "_");
        std::optional<Failure> failure;
        std::string            outcome;
        const char            *stopped_by = nullptr;
        {
          SweepConsole console;
          try
            {
              outcome = world.together([&]() {
                return run_member(command_line,
                                  base.output_directory / folder,
                                  runs[k],
                                  table,
                                  console);
              });
            }
          catch (...)
            {
              failure.emplace(std::current_exception());
            }
          stopped_by = console.cause;
        }

        if (failure)
          {
            const char *const status =
              stopped_by == nullptr ? "failed" : "stopped";
            outcome = status + (": " + failure->message);
            table.add_failure(folder, runs[k], status, failure->message);
            ++n_failed;
            n_refused += failure->is_bad_input ? 1 : 0;
          }
        std::cout << "Run " << k + 1 << " of " << runs.size() << ", "
                  << join(assignments_of(runs[k]), ", ") << ": " << outcome
                  << std::endl;
        world.together([&]() {
          if (world.rank == 0)
            table.write(file);
        });
        AssertThrow(stopped_by == nullptr,
                    ExcRunFailed("The sweep was stopped by ",
                                 stopped_by,
                                 ". Go on with --resume."));
      }

    std::cout << "The table is in " << file.string() << std::endl;
    AssertThrow(n_refused < runs.size(),
                ExcInvalidInput("Every run of the sweep was refused. ",
                                table.first_message));
    AssertThrow(n_failed == 0,
                ExcRunFailed("",
                             n_failed,
                             " of the ",
                             runs.size(),
                             " runs failed. sweep.csv says why."));
  }
} // namespace DDG::internal
