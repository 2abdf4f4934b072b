#include "base/text.h"
#include "sections.h"
#include "solve/parameters/named_values.h"

namespace DDG::internal
{
  namespace
  {
    // They are separated by semicolons, or as in deal.II by commas.
    std::vector<std::string>
    split_definitions(const std::string &text)
    {
      std::vector<std::string> definitions;
      for (const std::string &item : split_list(text, ';'))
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
      return definitions;
    }

    void
    read_constants(const EntryValue &value, Parameters &p)
    {
      for (const std::string &definition : split_definitions(value.text))
        {
          const std::size_t equals = definition.find('=');
          const std::string name   = trim(definition.substr(0, equals));
          value.require(equals != std::string::npos,
                        ": ",
                        quote(definition),
                        " does not have the form \"name = value\".");
          value.require(
            is_free_name(name) && p.context.constants.count(name) == 0,
            ": the name ",
            quote(name),
            " is taken, or is not a letter followed by letters, digits and _.");
          p.context.constants[name] =
            value.part(trim(definition.substr(equals + 1))).number();
        }
    }
  } // namespace

  void
  declare_equation_section(EntryList &entries, Parameters &p)
  {
    entries.start_section("Equation");

    entries
      .add("Model",
           "`scalar` solves u_t + div(F + b u) = div(A grad u) + s. "
           "`vorticity` solves the incompressible Navier-Stokes equations for "
           "the vorticity u, with `Diffusion` = 1/Re, on a periodic mesh or "
           "between free-slip walls: see docs/parameters.md#navier-stokes.")
      .as_choice(p.is_vorticity_model,
                 {{"scalar", false}, {"vorticity", true}});

    entries
      .add("Constants",
           "Names for every formula and number of the file, such as `k = 0.1; "
           "c = 2*k`.")
      .as([&p](const EntryValue &value) { read_constants(value, p); })
      .read_first();

    entries
      .add("Diffusion",
           "A, in `u`, `x`, `y`, `t`: a scalar, or a symmetric tensor `a11; "
           "a12; a21; a22`. It may vanish, but must not be negative or "
           "indefinite within the range of the data. Given by region, as in "
           "`sand: 1; default: 0.01`, it must cover them all.")
      .as_text(p.diffusion);

    entries.add("Flux", "F, in `u`, `x`, `y`, `t`, such as `u^2; u^2`.")
      .as_text(p.flux);

    entries.add("Velocity", "b, in `x`, `y`, `t`, such as `-y; x`.")
      .as_text(p.velocity);

    entries
      .add("Stream function",
           "In place of `Velocity`: phi, in `x`, `y`, `t`, for b = (-phi_y, "
           "phi_x).")
      .as_text(p.stream_function)
      .afterwards([&p](const EntryValue &value) {
        AssertThrow(value.text.empty() || p.velocity.text.empty(),
                    ExcInvalidInput("Set either Equation/Velocity or "
                                    "Equation/Stream function, not both."));
      });

    entries
      .add("Incompressible",
           "Whether `Velocity` is corrected to have no divergence, so that "
           "both bounds hold. `auto` does so if the formula has none and "
           "crosses no wall. Set `true` if it follows a curve that the mesh's "
           "wall only approximates. See docs/method.md#velocities.")
      .as_choice(p.is_incompressible,
                 {{"auto", std::nullopt}, {"true", true}, {"false", false}})
      .afterwards([&p](const EntryValue &value) {
        value.require(value.is("auto") || !p.velocity.text.empty(),
                      " is for Equation/Velocity, which is not set.");
      });

    entries
      .add(
        "Source",
        "s, in `u`, `x`, `y`, `t`. Given by region, it is zero in those left "
        "out. It should span a few cells; a warning says if it does not.")
      .as_text(p.source, "0");

    entries
      .add("Initial value",
           "u, in `x`, `y`, `t`, taken at the start time. Given by region, it "
           "is zero in those left out.")
      .as_text(p.initial_value, "0");

    entries
      .add("Exact solution",
           "u, in `x`, `y`, `t`. If it is given, the error at the end is "
           "reported.")
      .as_text(p.exact_solution)
      .may_change_on_resume();
  }
} // namespace DDG::internal
