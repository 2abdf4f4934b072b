#include "command_line.h"

#include <ddg/exceptions.h>

#include <getopt.h>

#include <charconv>

namespace DDG::internal
{
  namespace
  {
    /** @p meaning says what the option takes. */
    unsigned int
    to_count(const std::string &text,
             const char        *meaning,
             const unsigned int most)
    {
      const char *const end = text.data() + text.size();
      unsigned int      n   = 0;
      AssertThrow(std::from_chars(text.data(), end, n).ptr == end && n >= 1 &&
                    n <= most,
                  ExcInvalidInput(
                    meaning, ", from 1 to ", most, ", not \"", text, "\"."));
      return n;
    }
  } // namespace

  const char *const CommandLine::usage =
    R"(Usage: ddg-solve CASE.prm [--set "Section/Entry=value"]...
                          [--constant name=value]... [--sweep name=values]...
                          [--resume | --convergence N] [-j N]
       ddg-solve --print-parameters | --help | --version

Solves m(u)_t + div(F(u) + b u) = div(A grad u) + s on triangles or tetrahedra,
to third order and within the bounds that hold.

  --set "Mesh/Refinements=2"  override an entry of CASE.prm; may be repeated
  --constant D=2              override one of its constants; may be repeated
  --sweep D=1,2,5             one run for each value, or each combination if it
                              is repeated, and their results in sweep.csv
  -j N, --jobs N              use N cores
  --resume                    go on from the output directory's newest checkpoint
  --convergence N             run N meshes, each refined once more than the last,
                              and print errors, orders and overshoots
  --print-parameters          list every entry, with description and default
  --help                      show this text
  --version                   show the version

Paths are relative to CASE.prm, those in --set too. On a cluster, start it with
mpirun. SIGTERM and SIGINT write a checkpoint and stop the run.
Exit status: 0 done, 1 the run failed or was stopped, 2 bad input.
)";

  CommandLine::CommandLine(const int argc, char **argv)
  {
    const option      options[] = {{"set", required_argument, nullptr, 's'},
                                   // Scripts may abbreviate --set so, although
                                   // --sweep starts alike.
                                   {"s", required_argument, nullptr, 's'},
                                   {"sweep", required_argument, nullptr, 'w'},
                                   {"jobs", required_argument, nullptr, 'j'},
                                   {"constant", required_argument, nullptr, 'k'},
                                   {"convergence", required_argument, nullptr, 'c'},
                                   // The same goes for --convergence and
                                   // --constant.
                                   {"c", required_argument, nullptr, 'c'},
                                   {"co", required_argument, nullptr, 'c'},
                                   {"con", required_argument, nullptr, 'c'},
                                   {"resume", no_argument, nullptr, 'r'},
                                   {"print-parameters", no_argument, nullptr, 'p'},
                                   {"help", no_argument, nullptr, 'h'},
                                   {"version", no_argument, nullptr, 'v'},
                                   {nullptr, 0, nullptr, 0}};
    const char *const hint      = "\nSee ddg-solve --help.";

    // Larger numbers are surely slips.
    constexpr unsigned int most_levels = 30, most_jobs = 1024;

    // The leading "-" keeps the arguments in order, and returns a file as 1.
    int current = optind;
    for (int code = 0;
         (code = getopt_long(argc, argv, "-:hj:", options, nullptr)) != -1;
         current = optind)
      switch (code)
        {
          case 1:
            AssertThrow(parameter_file.empty(),
                        ExcInvalidInput("Give one parameter file, not \"",
                                        parameter_file,
                                        "\" and \"",
                                        optarg,
                                        "\".",
                                        hint));
            parameter_file = optarg;
            break;
          case 's':
            overrides.emplace_back(optarg);
            break;
          case 'k':
            constants.emplace_back(optarg);
            break;
          case 'c':
            n_levels = to_count(
              optarg, "--convergence takes the number of meshes", most_levels);
            break;
          case 'j':
            n_jobs =
              to_count(optarg, "-j takes the number of cores", most_jobs);
            break;
          case 'w':
            sweeps.emplace_back(optarg);
            break;
          case 'r':
            resumes = true;
            break;
          case 'p':
            action = Action::print_parameters;
            break;
          case 'h':
            action = Action::help;
            break;
          case 'v':
            action = Action::version;
            break;
          default:
            AssertThrow(false,
                        ExcInvalidInput("The option \"",
                                        argv[current],
                                        code == ':' ? "\" needs a value." :
                                                      "\" is unknown.",
                                        hint));
        }

    AssertThrow(!resumes || n_levels == 0,
                ExcInvalidInput("A convergence study cannot be resumed. Resume "
                                "one of its levels with --set.",
                                hint));
    AssertThrow(sweeps.empty() || n_levels == 0,
                ExcInvalidInput("Give either --sweep or --convergence.", hint));
    AssertThrow(optind == argc,
                ExcInvalidInput("Nothing may follow \"--\".", hint));
    AssertThrow(action != Action::solve || !parameter_file.empty(),
                ExcInvalidInput("Give a parameter file.", hint));
  }
} // namespace DDG::internal
