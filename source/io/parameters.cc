#include "parameters.h"

#include <ddg/exceptions.h>

#include <iterator>

#include "equation/expression.h"
#include "equation/text.h"
#include "parameter_entries.h"
#include "text_file.h"

namespace DDG::internal
{
  namespace
  {
    namespace fs = std::filesystem;
    using dealii::ParameterHandler;

    const auto print_style = ParameterHandler::OutputStyle(
      ParameterHandler::PRM | ParameterHandler::KeepDeclarationOrder);

    const char *const entry_hint =
      "\nddg-solve --print-parameters lists the entries and their values.";

    // deal.II's explanation, on one line.
    std::string
    explanation(const dealii::ExceptionBase &error)
    {
      std::ostringstream stream;
      error.print_info(stream);

      std::istringstream words(stream.str());
      return join(
        std::vector<std::string>(std::istream_iterator<std::string>(words), {}),
        " ");
    }

    class Entries
    {
    public:
      Entries()
      {
        declare_entries(handler);
      }

      void
      parse(const fs::path &file)
      {
        std::istringstream stream(read_text_file(file, "parameter file"));
        try
          {
            handler.parse_input(stream, file.string());
          }
        catch (const dealii::ExceptionBase &error)
          {
            AssertThrow(false,
                        ExcInvalidInput("", explanation(error), entry_hint));
          }
      }

      void
      override_with(const std::string &assignment)
      {
        const std::size_t equals = assignment.find('=');
        const auto        path   = split(assignment.substr(0, equals), '/');
        AssertThrow(equals != std::string::npos && path.size() == 2 &&
                      assignment.find_first_of("\r\n") == std::string::npos,
                    ExcInvalidInput(
                      "--set \"",
                      assignment,
                      "\" does not have the form \"Section/Entry=value\"."));
        try
          {
            set(path[0], path[1], trim(assignment.substr(equals + 1)));
          }
        catch (const dealii::ExceptionBase &error)
          {
            AssertThrow(false,
                        ExcInvalidInput("--set \"",
                                        assignment,
                                        "\": ",
                                        explanation(error),
                                        entry_hint));
          }
      }

      void
      set(const std::string &section,
          const std::string &entry,
          const std::string &value)
      {
        handler.enter_subsection(section);
        handler.set(entry, value);
        handler.leave_subsection();
      }

      std::string
      text(const std::string &section, const std::string &entry) const
      {
        return handler.get({section}, entry);
      }

      template <typename Value>
      Value
      choice(const std::string                  &section,
             const std::string                  &entry,
             const std::map<std::string, Value> &meanings) const
      {
        return meanings.at(text(section, entry));
      }

      double
      number(const std::string &section, const std::string &entry) const
      {
        return to_number(section + "/" + entry, text(section, entry));
      }

      double
      positive(const std::string &section, const std::string &entry) const
      {
        const double value = number(section, entry);
        AssertThrow(
          value > 0.,
          ExcInvalidInput(
            "", section, "/", entry, " must be positive, not ", value, "."));
        return value;
      }

      // A number may be a formula without variables, such as 2*pi.
      static double
      to_number(const std::string &name, const std::string &text)
      {
        const double value =
          Expression(name, text, {false, false, false}).evaluate(0., 0., 0.);
        AssertThrow(std::isfinite(value),
                    ExcInvalidInput(
                      "", name, ": \"", text, "\" is not a finite number."));
        return value;
      }

      ParameterHandler handler;
    };

    void
    read_mesh_section(const Entries  &entries,
                      const fs::path &base,
                      Parameters     &p)
    {
      const std::string file = entries.text("Mesh", "File");
      AssertThrow(
        !file.empty(),
        ExcInvalidInput("Mesh/File is not set. Give a Gmsh mesh file."));
      p.mesh_file = base / file;
      p.scale     = entries.positive("Mesh", "Scale");

      const auto shift = split(entries.text("Mesh", "Shift"), ',');
      AssertThrow(shift.size() == 2,
                  ExcInvalidInput(
                    "Mesh/Shift must be two numbers, separated by a comma."));
      for (unsigned int d = 0; d < 2; ++d)
        p.shift[d] = Entries::to_number("Mesh/Shift", shift[d]);

      p.refinements = entries.handler.get_integer({"Mesh"}, "Refinements");
      for (const std::string &direction :
           split(entries.text("Mesh", "Periodic"), ','))
        if (!direction.empty())
          p.periodic_directions.insert(direction == "x" ? 0 : 1);
    }

    void
    read_problem_sections(const Entries &entries, Parameters &p)
    {
      p.is_vorticity_model = entries.text("Equation", "Model") == "vorticity";

      p.diffusion      = entries.text("Equation", "Diffusion");
      p.flux           = entries.text("Equation", "Flux");
      p.initial_value  = entries.text("Equation", "Initial value");
      p.exact_solution = entries.text("Equation", "Exact solution");
      p.dirichlet      = entries.text("Boundary", "Dirichlet");
      p.lower_bound    = entries.text("Bounds", "Lower");
      p.upper_bound    = entries.text("Bounds", "Upper");
      p.scheme.limiter = entries.handler.get_bool({"Bounds"}, "Limiter");
    }

    void
    read_scheme_section(const Entries &entries, Parameters &p)
    {
      p.scheme.beta0        = entries.positive("Scheme", "Beta0");
      p.scheme.beta1        = entries.positive("Scheme", "Beta1");
      p.scheme.contrast_cap = entries.number("Scheme", "Contrast cap");
      p.scheme.tvb          = {entries.number("Scheme", "TVB gamma"),
                               entries.number("Scheme", "TVB M")};
      p.poisson_tolerance   = entries.positive("Scheme", "Poisson tolerance");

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

      if (entries.text("Time", "Step") != "auto")
        p.time_settings.fixed_step = entries.positive("Time", "Step");
      if (entries.text("Time", "Maximum step") != "none")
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
    }
  } // namespace

  Parameters
  read_parameters(const fs::path                 &file,
                  const std::vector<std::string> &overrides)
  {
    Entries entries;
    entries.parse(file);
    for (const std::string &assignment : overrides)
      entries.override_with(assignment);

    Parameters p;
    read_mesh_section(entries, file.parent_path(), p);
    read_problem_sections(entries, p);
    read_scheme_section(entries, p);
    read_time_section(entries, p);
    read_output_section(entries, file.parent_path(), p);

    // A path that cannot be resolved is reported where it is opened.
    std::error_code unresolved;
    entries.set("Mesh",
                "File",
                fs::proximate(fs::absolute(p.mesh_file),
                              fs::absolute(p.output_directory),
                              unresolved)
                  .string());
    entries.set("Output", "Directory", ".");

    std::ostringstream as_used;
    entries.handler.print_parameters(as_used, print_style);
    p.as_used = as_used.str();
    return p;
  }

  void
  print_default_parameters(std::ostream &out)
  {
    Entries().handler.print_parameters(out, print_style);
  }
} // namespace DDG::internal
