#include "parameters.h"

#include "constants.h"
#include "sections/sections.h"
#include "unknown_sections.h"

namespace DDG::internal
{
  namespace
  {
    EntryList
    entries_that_fill(Parameters &p, UnknownEntries &lone)
    {
      EntryList entries;
      declare_mesh_section(entries, p);
      declare_equation_section(entries, p);
      declare_terms(entries, p, lone);
      entries.start_section("Boundary");
      declare_conditions(entries, p, lone);
      declare_bounds_section(entries, p, lone);
      declare_scheme_section(entries, p);
      declare_time_section(entries, p);
      declare_adaptivity_section(entries, p);
      declare_output_section(entries, p);
      return entries;
    }
  } // namespace

  Parameters
  read_parameters(const std::filesystem::path                    &file,
                  const std::vector<std::string>                 &overrides,
                  const std::function<void(const std::string &)> &warn,
                  const std::vector<std::string>                 &constants)
  {
    Parameters     p;
    UnknownEntries lone;
    EntryList      entries = entries_that_fill(p, lone);
    ParameterFile  content;
    entries.declare_in(content);
    content.accept_sections(
      "Unknown", [&](const std::string &name, const std::string &place) {
        declare_unknown(entries, p, name, place);
        entries.declare_in(content);
      });
    content.parse(file);
    for (const std::string &assignment : overrides)
      content.override_with(assignment);
    for (const std::string &assignment : constants)
      content.override_with(
        "Equation/Constants=" +
        with_constant(content("Equation", "Constants").text, assignment));

    if (warn)
      for (const std::string &warning : content.warnings)
        warn(warning);
    p.context.warn = warn;

    name_unknowns(content, p);
    entries.read({content, p.context, file.parent_path()});
    if (p.unknowns.empty())
      p.unknowns.push_back(lone);
    for (unsigned int c = 0; c < p.unknowns.size(); ++c)
      {
        p.unknowns[c].context                    = p.context;
        p.unknowns[c].context.own_unknown        = c;
        p.unknowns[c].context.allows_derivatives = false;
      }
    p.identity = entries.identity(content);
    entries.record_in(content);
    p.as_used = content.print();
    return p;
  }

  std::vector<std::string>
  Parameters::unknown_names() const
  {
    return companions->names;
  }

  std::string
  path_from_output(const Parameters &p, const std::filesystem::path &file)
  {
    namespace fs = std::filesystem;
    if (file.empty())
      return "";

    // A path that cannot be resolved is reported where it is opened.
    std::error_code unresolved;
    return fs::proximate(
             fs::absolute(file), fs::absolute(p.output_directory), unresolved)
      .string();
  }

  void
  print_default_parameters(std::ostream &out)
  {
    Parameters     unused;
    UnknownEntries lone;
    ParameterFile  defaults;
    entries_that_fill(unused, lone).declare_in(defaults);
    out << defaults.print();
  }
} // namespace DDG::internal
