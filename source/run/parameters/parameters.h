#ifndef ddg_run_parameters_parameters_h
#define ddg_run_parameters_parameters_h

#include <ddg/stage/stage.h>
#include <ddg/time/time_integrator.h>

#include <chrono>
#include <deque>
#include <filesystem>
#include <optional>

#include "adapt/size_field.h"
#include "data/loaded_field.h"
#include "data_source.h"
#include "fixed_entry.h"
#include "formula/expression.h"
#include "grid/axis_division.h"
#include "grid/read/import_mesh.h"
#include "parameter_file.h"

namespace DDG::internal
{
  struct Probe
  {
    std::string      name;
    dealii::Point<3> x;
  };

  /** One of Output/Lines. */
  struct OutputLine
  {
    std::string      name;
    dealii::Point<3> start, end;
  };

  /** The entries that belong to one unknown: those of a `subsection Unknown
   * NAME`, or in a file that has none, of Equation, Boundary and Bounds. */
  struct UnknownEntries
  {
    /** How messages name one of its entries, which a lone unknown has in the @p
     * section. */
    std::string
    path_of(const std::string &section, const std::string &entry) const
    {
      return (is_declared ? "Unknown " + name : section) + '/' + entry;
    }

    /** What follows the name of a column or a note that belongs to it, such as
     * " of A". A lone unknown has none. */
    std::string
    suffix() const
    {
      return is_declared ? " of " + name : "";
    }

    std::string name        = "u";
    bool        is_declared = false;

    /** The context of the Parameters, in which u is this unknown. */
    FormulaContext context = {};

    Entry diffusion = {}, flux = {}, velocity = {}, stream_function = {},
          source       = {};
    Entry dispersivity = {}, capacity = {}, content = {}, point_sources = {},
          surface_sources = {}, contact = {};

    /** Not set for `auto`. */
    std::optional<bool> is_incompressible = {};

    Entry initial_value = {}, exact_solution = {};
    Entry dirichlet = {}, neumann = {}, robin = {}, inflow = {},
          total_flux = {}, wall = {}, impermeable = {};
    Entry lower_bound = {}, upper_bound = {};
  };

  /** One of Equation/Reactions. */
  struct Reaction
  {
    /** The definition that holds its rate. */
    std::string rate;

    /** By the unknown's number: what it gains for a unit of that rate. None is
     * zero. */
    std::map<unsigned int, double> gains;
  };

  /**
   * A parameter file's content. Formulas stay text until the mesh is known.
   * The files in sections/ say which entry fills each member.
   */
  struct Parameters
  {
    FormulaContext context;

    /** When the reading began, and with it the set-up. */
    std::chrono::steady_clock::time_point began =
      std::chrono::steady_clock::now();

    /** The mesh's dimension. Points end with zeros for the coordinates that it
     * lacks. */
    unsigned int
    dimension() const
    {
      return context.n_coordinates;
    }

    /** Both are empty for a line, a rectangle or a box. */
    std::filesystem::path             mesh_file;
    std::shared_ptr<const LoadedMesh> loaded_mesh;

    std::array<AxisDivision, 3> axes;
    double                      scale = 1.;
    dealii::Point<3>            shift;
    unsigned int                refinements = 0;
    Entry                       periodic, named_boundaries, named_regions;
    Curves                      curves = Curves::straightened_if_tangled;
    bool                        is_axisymmetric = false, is_spherical = false;
    bool                        has_cubes          = false;
    unsigned int                adaptive_levels    = 0;
    double                      adaptive_tolerance = 0.;

    /** Not set for `none`. */
    std::optional<double> accuracy;

    /** No entry sets this. A run to an accuracy puts the cell sizes of its
     * present mesh here. */
    std::shared_ptr<const SizeField> sizes;

    bool is_vorticity_model = false;

    std::vector<DataSource> table_sources, field_sources;

    /** In the order of their sources. */
    std::vector<LoadedField> fields;

    /** Whether the unknowns have subsections and names of their own. */
    bool
    is_system() const
    {
      return unknowns[0].is_declared;
    }

    std::vector<std::string>
    unknown_names() const;

    /** The names and ranges of all unknowns, even of a lone one that is not
     * declared. */
    std::shared_ptr<Companions> companions;

    /** There is at least one. */
    std::deque<UnknownEntries> unknowns;
    std::vector<Reaction>      reactions;

    unsigned int degree = 2;
    Scheme       scheme;
    /** Not set for `auto`. */
    std::optional<double> poisson_tolerance;
    OperatorType          operator_type = OperatorType::fused;

    /** For a steady state, the end is the start. */
    double       start_time = 0., end_time = 0.;
    bool         is_steady = false;
    TimeSettings time_settings;

    std::filesystem::path   output_directory;
    double                  output_interval = 0., checkpoint_interval = 0.;
    unsigned int            budget_rows   = 0;
    bool                    writes_double = false;
    std::vector<Probe>      probes;
    std::vector<OutputLine> lines;
    Entry                   quantities, events, derived, stop_at;

    /** In order, and within the run. */
    std::vector<double> output_times;

    /** If not, the results are kept in memory alone. */
    bool writes_files = true;

    /** A parameter file that repeats the run from the output directory. */
    std::string as_used;

    /** The entries that a resumed run must share with the one it continues. */
    std::map<std::string, FixedEntry> identity;
  };

  /** Read a file, then apply @p overrides of the form `Section/Entry=value`,
   * and new values of @p constants of the form `name=value`.
   * @p warn hears of what is accepted but may be a slip, now or when a formula
   * is read later.
   */
  Parameters
  read_parameters(const std::filesystem::path                    &file,
                  const std::vector<std::string>                 &overrides,
                  const std::function<void(const std::string &)> &warn = {},
                  const std::vector<std::string> &constants            = {});

  /** How parameters-used.prm names a @p file. */
  std::string
  path_from_output(const Parameters &p, const std::filesystem::path &file);

  /**
   * Every entry, with its description and default.
   */
  void
  print_default_parameters(std::ostream &out);
} // namespace DDG::internal

#endif
