#include "checks.h"

#include <deal.II/base/mpi.h>
#include <deal.II/base/parameter_handler.h>

#include <fstream>
#include <iostream>

#include "base/mpi_start.h"

namespace DDG::testing
{
  namespace
  {
    struct Record
    {
      std::string what;
      bool        passed = true;
      /** The value that came closest to its limit, for whoever runs the test.
       */
      double      closest = -HUGE_VAL;
      std::string measurement;
    };

    std::vector<Record> records;
    std::string         current_context;

    std::map<std::string, void (*)()> &
    known_tests()
    {
      static std::map<std::string, void (*)()> tests;
      return tests;
    }

    void
    record(const std::string &what,
           const bool         holds,
           const double       closeness,
           const std::string &measurement)
    {
      auto entry =
        std::find_if(records.begin(), records.end(), [&](const Record &r) {
          return r.what == what;
        });
      if (entry == records.end())
        entry = records.insert(entry, {what, true, -HUGE_VAL, ""});
      if (closeness > entry->closest)
        std::tie(entry->closest, entry->measurement) =
          std::tie(closeness, measurement);
      entry->passed = entry->passed && holds;
      if (!holds)
        std::cerr << "FAILED: " << what << ' ' << measurement << " ["
                  << current_context << "]\n";
    }
  } // namespace

  bool
  add_test(const char *name, void (*test)())
  {
    return known_tests().emplace(name, test).second;
  }

  std::set<unsigned int>
  sampled_seeds(const unsigned int end, std::set<unsigned int> rare)
  {
    for (unsigned int seed = 0; seed < end; seed += seed_stride)
      rare.insert(seed);
    return rare;
  }

  void
  set_context(const std::string &context)
  {
    current_context = context;
  }

  void
  check(const std::string &what, const bool holds)
  {
    record(what, holds, 0., "");
  }

  void
  check_at_most(const std::string &what, const double value, const double limit)
  {
    record(what,
           value <= limit,
           value - limit,
           Exception("", value, " <= ", limit).message());
  }

  void
  check_at_least(const std::string &what,
                 const double       value,
                 const double       limit)
  {
    record(what,
           value >= limit,
           limit - value,
           Exception("", value, " >= ", limit).message());
  }

  void
  check_close(const std::string &what,
              const double       value,
              const double       expected,
              const double       tolerance)
  {
    const double error = std::abs(value / expected - 1.);
    record(what,
           error <= tolerance,
           error,
           Exception("", value, " against ", expected, ", off by ", error)
             .message());
  }
} // namespace DDG::testing

int
main(int argc, char **argv)
try
  {
    using namespace DDG::testing;

    DDG::internal::start_mpi_quickly();
    const dealii::Utilities::MPI::MPI_InitFinalize mpi(
      argc, argv, DDG::internal::launched_rank() < 0 ? 2 : 1);
    AssertThrow(argc == 2, dealii::ExcMessage("Usage: ddg-tests TEST.prm"));

    std::string              name;
    dealii::ParameterHandler parameters;
    parameters.add_parameter("Test", name);
    parameters.parse_input(argv[1]);
    known_tests().at(name)();

    // Every rank judges, and the first reports.
    const bool speaks =
      dealii::Utilities::MPI::this_mpi_process(MPI_COMM_WORLD) == 0;

    bool               passed = !speaks || !records.empty();
    std::ostringstream verdicts;
    for (const Record &r : records)
      {
        verdicts << r.what << ": " << (r.passed ? "OK" : "FAILED") << '\n';
        if (speaks)
          std::cout << r.what << ": " << r.measurement << '\n';
        passed = passed && r.passed;
      }
    if (speaks)
      std::ofstream("output") << verdicts.str();
    return passed ? 0 : 1;
  }
catch (const std::exception &error)
  {
    std::cerr << '[' << DDG::testing::current_context << "]\n"
              << error.what() << std::endl;
    return 1;
  }
