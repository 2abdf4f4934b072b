#ifndef ddg_io_parameters_h
#define ddg_io_parameters_h

#include <ddg/stage/stage.h>
#include <ddg/time/time_integrator.h>

#include <filesystem>
#include <set>

namespace DDG::internal
{
  /**
   * A parameter file's content. Formulas stay text until the mesh is known.
   */
  struct Parameters
  {
    std::filesystem::path  mesh_file;
    double                 scale = 1.;
    dealii::Point<2>       shift;
    unsigned int           refinements = 0;
    std::set<unsigned int> periodic_directions;

    bool        is_vorticity_model = false;
    std::string diffusion, flux, initial_value, exact_solution;
    std::string dirichlet;
    std::string lower_bound, upper_bound;

    unsigned int degree = 2;
    Scheme       scheme;
    double       poisson_tolerance = 0.;
    OperatorType operator_type     = OperatorType::fused;

    double       start_time = 0., end_time = 0.;
    TimeSettings time_settings;

    std::filesystem::path output_directory;
    double                output_interval = 0.;

    /** A parameter file that repeats the run from the output directory. */
    std::string as_used;
  };

  /**
   * Read a file, then apply @p overrides of the form `Section/Entry=value`.
   */
  Parameters
  read_parameters(const std::filesystem::path    &file,
                  const std::vector<std::string> &overrides);

  /**
   * Every entry, with its description and default.
   */
  void
  print_default_parameters(std::ostream &out);
} // namespace DDG::internal

#endif
