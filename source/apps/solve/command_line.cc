#include "command_line.h"

#include <ddg/exceptions.h>

#include <getopt.h>

#include <charconv>

namespace DDG::internal
{
  namespace
  {
    unsigned int
    to_level_count(const std::string &text)
    {
      const char *const end = text.data() + text.size();
      unsigned int      n   = 0;
      AssertThrow(
        std::from_chars(text.data(), end, n).ptr == end && n >= 1 && n <= 30,
        ExcInvalidInput(
          "--convergence takes the number of meshes, from 1 to 30, not \"",
          text,
          "\"."));
      return n;
    }
  } // namespace

  const char *const CommandLine::usage =
    R"(Usage: ddg-solve CASE.prm [--set "Section/Entry=value"]...
                          [--constant name=value]... [--resume | --convergence N]
       ddg-solve --print-parameters | --help | --version

Solves m(u)_t + div(F(u) + b u) = div(A grad u) + s on triangles or tetrahedra,
to third order and within the bounds that hold.

  --set "Mesh/Refinements=2"  override an entry of CASE.prm; may be repeated
  --constant D=2              override one of its constants; may be repeated
  --resume                    go on from the output directory's newest checkpoint
  --convergence N             run N meshes, each refined once more than the last,
                              and print errors, orders and overshoots
  --print-parameters          list every entry, with description and default
  --help                      show this text
  --version                   show the version

Paths are relative to CASE.prm, those in --set too. Start it with mpirun to use
several cores. SIGTERM and SIGINT write a checkpoint and stop the run.
Exit status: 0 done, 1 the run failed or was stopped, 2 bad input.
)";

  CommandLine::CommandLine(const int argc, char **argv)
  {
    const option      options[] = {{"set", required_argument, nullptr, 's'},
                                   {"constant", required_argument, nullptr, 'k'},
                                   {"convergence", required_argument, nullptr, 'c'},
                                   // These have always been short for it.
                                   {"c", required_argument, nullptr, 'c'},
                                   {"co", required_argument, nullptr, 'c'},
                                   {"con", required_argument, nullptr, 'c'},
                                   {"resume", no_argument, nullptr, 'r'},
                                   {"print-parameters", no_argument, nullptr, 'p'},
                                   {"help", no_argument, nullptr, 'h'},
                                   {"version", no_argument, nullptr, 'v'},
                                   {nullptr, 0, nullptr, 0}};
    const char *const hint      = "\nSee ddg-solve --help.";

    // The leading "-" keeps the arguments in order, and returns a file as 1.
    int current = optind;
    for (int code = 0;
         (code = getopt_long(argc, argv, "-:h", options, nullptr)) != -1;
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
            n_levels = to_level_count(optarg);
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
    AssertThrow(optind == argc,
                ExcInvalidInput("Nothing may follow \"--\".", hint));
    AssertThrow(action != Action::solve || !parameter_file.empty(),
                ExcInvalidInput("Give a parameter file.", hint));
  }
} // namespace DDG::internal
