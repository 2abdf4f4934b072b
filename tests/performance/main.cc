// What the benchmark cannot learn from ddg-solve.

#include <deal.II/base/mpi.h>

#include <map>

#include "base/mpi_start.h"
#include "measurements.h"

int
main(int argc, char **argv)
try
  {
    using namespace DDG::performance;
    DDG::internal::start_mpi_quickly();
    const dealii::Utilities::MPI::MPI_InitFinalize mpi(argc, argv, 1);

    const std::map<std::string, void (*)(unsigned int)> measurements = {
      {"against-peer", measure_against_peer},
      {"baseline", measure_baseline},
      {"bytes", measure_bytes},
      {"cold-solve", measure_cold_solve},
      {"cubes", measure_cubes},
      {"field-updates", measure_field_updates},
      {"kernels", measure_kernels},
      {"nothing", [](unsigned int) {}},
      {"paper-step", measure_paper_step},
      {"porous-medium", measure_porous_medium},
      {"solid-baseline", measure_solid_baseline}};
    if (argc == 3 && measurements.count(argv[1]) > 0)
      {
        measurements.at(argv[1])(std::stoi(argv[2]));
        return 0;
      }

    if (argc == 5 && argv[1] == std::string("driven-peer"))
      {
        measure_driven_peer(
          std::stoi(argv[2]), std::stoi(argv[3]), std::stoi(argv[4]));
        return 0;
      }

    std::cerr << "Usage: measure driven-peer DIMENSION DIVISIONS STEPS\n"
                 "       measure WHAT REFINEMENTS, where WHAT is one of\n";
    for (const auto &measurement : measurements)
      std::cerr << "  " << measurement.first << '\n';
    return 2;
  }
catch (const std::exception &error)
  {
    std::cerr << error.what() << std::endl;
    return 1;
  }
