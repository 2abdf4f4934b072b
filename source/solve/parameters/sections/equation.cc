#include "sections.h"
#include "solve/parameters/constants.h"

namespace DDG::internal
{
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
           "c = 2*k`. On `--resume` a constant may change if it alters only "
           "entries that may change.")
      .as([&p](const EntryValue &value) { read_constants(value, p.context); })
      .written_as(EntrySyntax::constants)
      .read_first();

    entries
      .add("Diffusion",
           "A, in `u`, `x`, `y`, `t`: a scalar, or a symmetric tensor `a11; "
           "a12; a21; a22`. It may vanish, but must not be negative or "
           "indefinite within the range of the data. Given by region, as in "
           "`sand: 1; default: 0.01`, it must cover them all.")
      .as_text(p.diffusion)
      .written_as(EntrySyntax::by_region);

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
      .as_text(p.source, "0")
      .written_as(EntrySyntax::by_region);

    entries
      .add("Initial value",
           "u, in `x`, `y`, `t`, taken at the start time. Given by region, it "
           "is zero in those left out.")
      .as_text(p.initial_value, "0")
      .written_as(EntrySyntax::by_region);

    entries
      .add("Exact solution",
           "u, in `x`, `y`, `t`. If it is given, the error at the end is "
           "reported.")
      .as_text(p.exact_solution)
      .may_change_on_resume();
  }
} // namespace DDG::internal
