#include "parameters.h"

#include <ddg/exceptions.h>

#include <set>

#include "base/points.h"
#include "base/text.h"
#include "named_values.h"

namespace DDG::internal
{
  namespace
  {
    namespace fs = std::filesystem;

    /**
     * The entries as numbers, choices and lists.
     */
    class Entries : public ParameterFile
    {
    public:
      std::string
      text(const std::string &section, const std::string &entry) const
      {
        return (*this)(section, entry).text;
      }

      bool
      is(const std::string &section,
         const std::string &entry,
         const std::string &word) const
      {
        return lower_case(text(section, entry)) == word;
      }

      template <typename Value>
      Value
      choice(const std::string                  &section,
             const std::string                  &entry,
             const std::map<std::string, Value> &meanings) const
      {
        return meanings.at(text(section, entry));
      }

      // A number may be a formula without variables, such as 2*pi.
      double
      to_number(const Entry &entry) const
      {
        const double value =
          Expression(entry.name, entry.text, {false, false, false}, context)
            .evaluate(0., 0., 0.);
        AssertThrow(std::isfinite(value),
                    ExcInvalidInput("",
                                    entry.name,
                                    ": ",
                                    quote(entry.text),
                                    " is not a finite number."));
        return value;
      }

      std::vector<double>
      to_numbers(const Entry &entry, const std::size_t n) const
      {
        std::vector<double> values;
        for (const std::string &part : split_list(entry.text, ',', true))
          values.push_back(to_number({part, entry.name}));
        AssertThrow(
          values.size() == n,
          ExcInvalidInput(
            "",
            entry.name,
            ": ",
            quote(entry.text),
            " must be ",
            n == 2 ? "two" : "four",
            " numbers, separated by commas. Write decimals with a point."));
        return values;
      }

      double
      number(const std::string &section, const std::string &entry) const
      {
        return to_number((*this)(section, entry));
      }

      double
      positive(const std::string &section, const std::string &entry) const
      {
        const double value = number(section, entry);
        AssertThrow(value > 0.,
                    ExcInvalidInput("",
                                    (*this)(section, entry).name,
                                    " must be positive, not ",
                                    value,
                                    "."));
        return value;
      }

      // Separated by semicolons, or as in deal.II by commas.
      void
      read_constants()
      {
        const Entry              all = (*this)("Equation", "Constants");
        std::vector<std::string> definitions;
        for (const std::string &item : split_list(all.text, ';'))
          {
            definitions.emplace_back();
            for (const std::string &part : split_list(item, ',', true))
              if (definitions.back().empty())
                definitions.back() = part;
              else if (part.find('=') == std::string::npos)
                definitions.back() += ',' + part;
              else
                definitions.push_back(part);
          }

        for (const std::string &definition : definitions)
          {
            const std::size_t equals = definition.find('=');
            const std::string name   = trim(definition.substr(0, equals));
            AssertThrow(
              equals != std::string::npos,
              ExcInvalidInput("",
                              all.name,
                              ": ",
                              quote(definition),
                              " does not have the form \"name = value\"."));
            AssertThrow(is_free_name(name) &&
                          context.constants.count(name) == 0,
                        ExcInvalidInput("",
                                        all.name,
                                        ": the name ",
                                        quote(name),
                                        " is taken, or is not a letter "
                                        "followed by letters, digits and _."));
            context.constants[name] =
              to_number({trim(definition.substr(equals + 1)), all.name});
          }
      }

      FormulaContext context;
    };

    void
    read_rectangle(const Entries &entries, Parameters &p)
    {
      const Entry               rectangle = entries("Mesh", "Rectangle");
      const std::vector<double> x         = entries.to_numbers(rectangle, 4);
      p.rectangle                         = {{{x[0], x[1]}, {x[2], x[3]}}};
      const double aspect                 = (x[2] - x[0]) / (x[3] - x[1]);
      AssertThrow(
        x[0] < x[2] && x[1] < x[3] && std::isfinite(aspect),
        ExcInvalidInput("",
                        rectangle.name,
                        " must be x0, y0, x1, y1, with x0 < x1 and y0 < y1."));

      std::vector<double> n = {16. * std::sqrt(aspect),
                               16. / std::sqrt(aspect)};
      if (entries.is("Mesh", "Subdivisions", "auto"))
        for (double &count : n)
          count = std::clamp(std::round(count), 2., 128.);
      else
        n = entries.to_numbers(entries("Mesh", "Subdivisions"), 2);

      for (unsigned int d = 0; d < 2; ++d)
        {
          AssertThrow(n[d] >= 1. && n[d] <= 1e9 && n[d] == std::floor(n[d]),
                      ExcInvalidInput("",
                                      entries("Mesh", "Subdivisions").name,
                                      " must be whole numbers from 1 to 1e9."));
          p.subdivisions[d] = static_cast<unsigned int>(n[d]);
        }
    }

    void
    read_mesh_section(const Entries  &entries,
                      const fs::path &base,
                      Parameters     &p)
    {
      const std::string file = entries.text("Mesh", "File");
      AssertThrow(
        file.empty() != entries.text("Mesh", "Rectangle").empty(),
        ExcInvalidInput(file.empty() ?
                          "Mesh/File is not set. Give a mesh file, or "
                          "Mesh/Rectangle = 0, 0, 1, 1." :
                          "Set either Mesh/File or Mesh/Rectangle, not both."));
      AssertThrow(
        file.empty() || entries.is("Mesh", "Subdivisions", "auto"),
        ExcInvalidInput(
          "",
          entries("Mesh", "Subdivisions").name,
          " is for Mesh/Rectangle. For a file, use Mesh/Refinements."));
      if (file.empty())
        read_rectangle(entries, p);
      else
        p.mesh_file = base / file;

      const std::vector<double> shift =
        entries.to_numbers(entries("Mesh", "Shift"), 2);
      p.shift       = {shift[0], shift[1]};
      p.scale       = entries.positive("Mesh", "Scale");
      p.refinements = std::stoi(entries.text("Mesh", "Refinements"));
      p.periodic    = entries("Mesh", "Periodic");

      p.adaptive_levels    = std::stoi(entries.text("Adaptivity", "Levels"));
      p.adaptive_tolerance = entries.positive("Adaptivity", "Tolerance");
      p.has_quadrilaterals =
        p.adaptive_levels > 0 || entries.is("Mesh", "Cells", "quadrilaterals");
      AssertThrow(p.adaptive_levels == 0 ||
                    !entries.is("Mesh", "Cells", "triangles"),
                  ExcInvalidInput(
                    "",
                    entries("Adaptivity", "Levels").name,
                    " needs quadrilaterals: deal.II cannot coarsen triangles, "
                    "and p4est does not take them.\nSet Mesh/Cells to auto."));
    }

    void
    read_problem_sections(const Entries &entries, Parameters &p)
    {
      p.is_vorticity_model = entries.is("Equation", "Model", "vorticity");
      if (!entries.is("Equation", "Incompressible", "auto"))
        p.is_incompressible = entries.is("Equation", "Incompressible", "true");

      p.diffusion       = entries("Equation", "Diffusion");
      p.flux            = entries("Equation", "Flux");
      p.velocity        = entries("Equation", "Velocity");
      p.stream_function = entries("Equation", "Stream function");
      p.source          = entries("Equation", "Source");
      p.initial_value   = entries("Equation", "Initial value");
      p.exact_solution  = entries("Equation", "Exact solution");
      AssertThrow(p.velocity.text.empty() || p.stream_function.text.empty(),
                  ExcInvalidInput("Set either Equation/Velocity or "
                                  "Equation/Stream function, not both."));
      AssertThrow(
        !p.is_incompressible || !p.velocity.text.empty(),
        ExcInvalidInput("",
                        entries("Equation", "Incompressible").name,
                        " is for Equation/Velocity, which is not set."));

      p.dirichlet = entries("Boundary", "Dirichlet");
      p.neumann   = entries("Boundary", "Neumann");
      p.robin     = entries("Boundary", "Robin");
      p.wall      = entries("Boundary", "Wall");

      p.lower_bound    = entries("Bounds", "Lower");
      p.upper_bound    = entries("Bounds", "Upper");
      p.scheme.limiter = entries.is("Bounds", "Limiter", "true") ||
                         entries.is("Bounds", "Limiter", "yes");
    }

    void
    read_scheme_section(const Entries &entries, Parameters &p)
    {
      p.scheme.beta0        = entries.positive("Scheme", "Beta0");
      p.scheme.beta1        = entries.positive("Scheme", "Beta1");
      p.scheme.contrast_cap = entries.number("Scheme", "Contrast cap");
      p.scheme.tvb          = {entries.number("Scheme", "TVB gamma"),
                               entries.number("Scheme", "TVB M")};
      if (!entries.is("Scheme", "Poisson tolerance", "auto"))
        p.poisson_tolerance = entries.positive("Scheme", "Poisson tolerance");

      p.degree =
        entries.choice<unsigned int>("Scheme", "Degree", {{"1", 1}, {"2", 2}});
      p.scheme.slope_limiter = entries.text("Scheme", "Slope limiter") == "tvb";
      p.scheme.variant       = entries.choice<Variant>(
        "Scheme",
        "Variant",
        {{"interface-correction", Variant::interface_correction},
               {"original", Variant::original},
               {"symmetric", Variant::symmetric},
               {"nonsymmetric", Variant::nonsymmetric}});
      p.scheme.face_length =
        entries.choice<FaceLength>("Scheme",
                                   "Face length",
                                   {{"height", FaceLength::height},
                                    {"midpoint", FaceLength::midpoint},
                                    {"ray", FaceLength::ray}});
      p.operator_type = entries.choice<OperatorType>(
        "Scheme",
        "Operator",
        {{"fused", OperatorType::fused},
         {"matrix-free", OperatorType::matrix_free},
         {"mesh-worker", OperatorType::mesh_worker}});
      if (p.has_quadrilaterals)
        p.operator_type = OperatorType::mesh_worker;
    }

    void
    read_time_section(const Entries &entries, Parameters &p)
    {
      p.start_time = entries.number("Time", "Start time");
      p.end_time   = entries.number("Time", "End time");
      AssertThrow(p.start_time <= p.end_time,
                  ExcInvalidInput("Time/End time, ",
                                  p.end_time,
                                  ", lies before Time/Start time, ",
                                  p.start_time,
                                  "."));

      p.time_settings.method = entries.choice<TimeMethod>(
        "Time",
        "Method",
        {{"ssp-rk3", TimeMethod::ssp_rk3}, {"ssp-rk43", TimeMethod::ssp_rk43}});
      if (!entries.is("Time", "Step", "auto"))
        p.time_settings.fixed_step = entries.positive("Time", "Step");
      if (!entries.is("Time", "Maximum step", "none"))
        p.time_settings.maximum_step = entries.positive("Time", "Maximum step");
    }

    void
    read_output_section(const Entries  &entries,
                        const fs::path &base,
                        Parameters     &p)
    {
      constexpr double most_outputs = 1e6;

      p.output_directory = base / entries.text("Output", "Directory");
      if (p.output_directory.empty())
        p.output_directory = ".";

      p.output_interval = entries.number("Output", "Interval");
      AssertThrow(
        p.output_interval == 0. ||
          (p.output_interval > 0. &&
           p.end_time - p.start_time <= most_outputs * p.output_interval),
        ExcInvalidInput("Output/Interval is ",
                        p.output_interval,
                        ". It must be 0, or positive and long enough for at "
                        "most a million outputs."));

      p.checkpoint_interval = entries.number("Output", "Checkpoint interval");
      AssertThrow(p.checkpoint_interval >= 0.,
                  ExcInvalidInput("",
                                  entries("Output", "Checkpoint interval").name,
                                  " must be 0 or positive."));

      p.budget_rows      = std::stoi(entries.text("Output", "Budget rows"));
      const Entry probes = entries("Output", "Probes");
      for (const std::string &item : split_list(probes.text, ';'))
        {
          const auto [name, place] = split_name(item);
          const std::vector<double> x =
            entries.to_numbers({place, probes.name}, 2);
          p.probes.push_back(
            {name ? unquote(*name) : to_string({x[0], x[1]}), {x[0], x[1]}});
        }
    }

    // The mesh file may have moved: its cells are compared instead.
    std::map<std::string, std::string>
    identity_of(const Entries &entries)
    {
      const std::set<std::string> free = {"Mesh/File",
                                          "Equation/Exact solution",
                                          "Scheme/Operator",
                                          "Scheme/Poisson tolerance",
                                          "Time/End time",
                                          "Time/Method",
                                          "Time/Step",
                                          "Time/Maximum step",
                                          "Adaptivity/Tolerance",
                                          "Output/Directory",
                                          "Output/Interval",
                                          "Output/Checkpoint interval",
                                          "Output/Budget rows"};

      std::map<std::string, std::string> identity;
      for (const auto &[section, names] : entries.names)
        for (const std::string &name : names)
          if (const std::string path = join(std::vector{section, name}, "/");
              free.count(path) == 0)
            identity[path] = entries.text(section, name);
      return identity;
    }
  } // namespace

  Parameters
  read_parameters(const fs::path                                 &file,
                  const std::vector<std::string>                 &overrides,
                  const std::function<void(const std::string &)> &warn)
  {
    Entries entries;
    entries.parse(file);
    for (const std::string &assignment : overrides)
      entries.override_with(assignment);

    for (const std::string &warning : entries.warnings)
      if (warn)
        warn(warning);
    entries.context.warn = warn;
    entries.read_constants();

    Parameters p;
    p.context  = entries.context;
    p.identity = identity_of(entries);
    read_mesh_section(entries, file.parent_path(), p);
    read_problem_sections(entries, p);
    read_scheme_section(entries, p);
    read_time_section(entries, p);
    read_output_section(entries, file.parent_path(), p);

    // A path that cannot be resolved is reported where it is opened.
    std::error_code unresolved;
    if (!p.mesh_file.empty())
      entries.replace("Mesh",
                      "File",
                      fs::proximate(fs::absolute(p.mesh_file),
                                    fs::absolute(p.output_directory),
                                    unresolved)
                        .string());
    entries.replace("Output", "Directory", ".");
    p.as_used = entries.print();
    return p;
  }

  void
  print_default_parameters(std::ostream &out)
  {
    out << ParameterFile().print();
  }
} // namespace DDG::internal
