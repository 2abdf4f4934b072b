#include "run/parameters/constants.h"
#include "run/parameters/fields.h"
#include "run/parameters/tables.h"
#include "run/parameters/unknown_sections.h"
#include "sections.h"

namespace DDG::internal
{
  void
  declare_equation_section(EntryList &entries, Parameters &p)
  {
    entries.start_section("Equation");

    entries
      .add("Model",
           "`scalar` solves m_t + div(F + b u) = div(A grad u) + s. "
           "`vorticity` solves the incompressible Navier-Stokes equations for "
           "the vorticity u, with `Diffusion` = 1/Re, on a periodic mesh or "
           "between free-slip walls: see docs/equations.md#navier-stokes.")
      .as_choice(p.is_vorticity_model, {{"scalar", false}, {"vorticity", true}})
      .afterwards([&p](const EntryValue &value) {
        require_plane(p, value, p.is_vorticity_model);
        value.require(
          !p.is_vorticity_model || p.unknowns.empty(),
          " = vorticity cannot be combined with a subsection Unknown.");
      });

    entries
      .add("Constants",
           "Names for every formula and number of the file, such as `k = 0.1; "
           "c = 2*k`. On `--resume` a constant may change if it alters only "
           "entries that may change.")
      .as([&p](const EntryValue &value) { read_constants(value, p.context); })
      .written_as(EntrySyntax::constants)
      .read_first();

    entries
      .add("Tables",
           "Measured data, such as `rain: rain.csv`, which makes `rain(t)` a "
           "function of one argument. It is linear between the rows, and a "
           "repeated argument is a jump. A column's name or number may follow "
           "the file, and then `held` for values that last until the next row. "
           "See docs/data.md#tables.")
      .as([&p](const EntryValue &value) { read_tables(value, p); })
      .recorded_as([&p]() { return sources_from_output(p, p.table_sources); })
      .identified_by([&p]() { return identify_tables(p); })
      .written_as(EntrySyntax::words)
      .extends_the_problem()
      .read_first();

    entries
      .add("Fields",
           "Data in space, such as `K: conductivity.asc; U: flow.vtu, "
           "velocity`, which any formula may use. Each is `name: file, array, "
           "option`, from a `.vtu`, `.pvtu`, `.vtk`, `.pvd`, `.asc` or `.csv` "
           "file. See docs/data.md#fields.")
      .as([&p](const EntryValue &value) { read_fields(value, p); })
      .afterwards(
        [&p](const EntryValue &value) { check_fields_are_kept(value, p); })
      .recorded_as([&p]() { return sources_from_output(p, p.field_sources); })
      .identified_by([&p]() { return identify_fields(p); })
      .written_as(EntrySyntax::words)
      .extends_the_problem()
      .read_first();

    entries
      .add("Definitions",
           "Names for formulas in `u`, `x`, `y`, `t`, the constants, the "
           "tables, the fields and earlier names, such as `steel = x > 0.02; k "
           "= if(steel, 50, 0.2)`.")
      .as([&p](const EntryValue &value) {
        p.context.declare_derivatives(p.unknown_names(), p.companions);
        read_definitions(value, p.context);
      })
      .extends_the_problem()
      .read_first();

    entries
      .add("Reactions",
           "Such as `A + 2 B -> C: k*A*B^2`, with `;` between several. The "
           "rate, times each coefficient, is added to the sources. It may have "
           "either sign, and either side may be empty. See docs/systems.md.")
      .as([&p](const EntryValue &value) { read_reactions(value, p); })
      .afterwards([&p](const EntryValue &value) {
        value.require(value.text.empty() || !p.is_vorticity_model,
                      " cannot be combined with the vorticity model.");
      })
      .written_as(EntrySyntax::reactions)
      .extends_the_problem();
  }

  void
  declare_terms(EntryList &entries, Parameters &p, UnknownEntries &unknown)
  {
    entries
      .add("Capacity",
           "c, in `u`, `x`, `y`, for c u_t, such as a heat capacity or a "
           "porosity. It must be positive, or else 0 everywhere, for an "
           "unknown that is steady at each instant. Given by region, it must "
           "cover them all. See docs/equations.md#capacity-and-content.")
      .as_text(unknown.capacity, "1")
      .written_as(EntrySyntax::by_region)
      .extends_the_problem();

    entries
      .add("Content",
           "In place of `Capacity`: m itself, in `u`, `x`, `y`, `t`. It must "
           "increase with u, and a jump is latent heat. Given by region, it "
           "must cover them all.")
      .as_text(unknown.content, "u")
      .written_as(EntrySyntax::by_region)
      .extends_the_problem()
      .afterwards([&unknown](const EntryValue &value) {
        AssertThrow(value.text.empty() || value.is("u") ||
                      unknown.capacity.text.empty() ||
                      unknown.capacity.text == "1",
                    ExcInvalidInput("Set either ",
                                    unknown.path_of("Equation", "Capacity"),
                                    " or ",
                                    unknown.path_of("Equation", "Content"),
                                    ", not both."));
      });

    entries
      .add("Diffusion",
           "A, in `u`, `x`, `y`, `t`: a scalar, or a symmetric tensor `a11; "
           "a12; a21; a22`, with nine entries in three dimensions. It may "
           "vanish, but must not be negative or indefinite within the range of "
           "the data. Given by region, as in `sand: 1; default: 0.01`, it must "
           "cover them all.")
      .as_text(unknown.diffusion)
      .written_as(EntrySyntax::by_region);

    entries
      .add("Flux",
           "F, in `u`, `x`, `y`, `t`, such as `u^2; u^2`. Given by region, it "
           "is zero in those left out.")
      .as_text(unknown.flux)
      .written_as(EntrySyntax::by_region);

    entries
      .add("Velocity",
           "b, in `x`, `y`, `t`, such as `-y; x`. It may follow other "
           "unknowns, as `flux(head)` or `-grad(phi)` does. See "
           "docs/systems.md#flows-and-drifts.")
      .as_text(unknown.velocity);

    entries
      .add("Stream function",
           "In place of `Velocity`: phi, in `x`, `y`, `t`, for b = (-phi_y, "
           "phi_x).")
      .as_text(unknown.stream_function)
      .afterwards([&p, &unknown](const EntryValue &value) {
        require_plane(p, value, !value.text.empty());
        AssertThrow(
          value.text.empty() || unknown.velocity.text.empty(),
          ExcInvalidInput("Set either ",
                          unknown.path_of("Equation", "Velocity"),
                          " or ",
                          unknown.path_of("Equation", "Stream function"),
                          ", not both."));
      });

    entries
      .add(
        "Dispersivity",
        "`longitudinal; transverse`, two lengths in `u`, `x`, `y`, `t`. They "
        "add aT |b| I + (aL - aT) b b^T / |b| to the diffusion. A line needs "
        "only the first. Given by region, they are zero in those left out.")
      .as_text(unknown.dispersivity)
      .written_as(EntrySyntax::by_region)
      .extends_the_problem()
      .afterwards([&unknown](const EntryValue &value) {
        value.require(value.text.empty() || !unknown.velocity.text.empty(),
                      " is for ",
                      unknown.path_of("Equation", "Velocity"),
                      ", which is not set.");
      });
    entries
      .add("Incompressible",
           "Whether `Velocity` is corrected to have no divergence, so that "
           "both bounds hold. `auto` does so if the formula has none and "
           "crosses no wall, or if a field is so to the accuracy of its data. "
           "Set `true` if it follows a curve that the mesh's wall only "
           "approximates. See docs/method.md#velocities.")
      .as_choice(unknown.is_incompressible,
                 {{"auto", std::nullopt}, {"true", true}, {"false", false}})
      .afterwards([&unknown](const EntryValue &value) {
        value.require(value.is("auto") || !unknown.velocity.text.empty(),
                      " is for ",
                      unknown.path_of("Equation", "Velocity"),
                      ", which is not set.");
      });

    entries
      .add("Source",
           "s, in `u`, `x`, `y`, `t`. Given by region, it is zero in those "
           "left out. It may be smaller than a cell: see "
           "docs/equations.md#pulses-and-small-features.")
      .as_text(unknown.source, "0")
      .written_as(EntrySyntax::by_region);

    entries
      .add("Point sources",
           "`name: x, y: rate`, with z too in three dimensions, such as `well: "
           "3, 7: -0.01*u`, with `;` between several. The rate, in `u`, `x`, "
           "`y`, `t`, is the mass that is added in unit time.")
      .as_text(unknown.point_sources)
      .extends_the_problem();

    entries
      .add("Surface sources",
           "`group: rate`, such as `foil: 3`, with `;` between several. The "
           "rate, in `u`, `x`, `y`, `t`, is the mass that is added in unit "
           "time and area, on a group of faces inside the mesh.")
      .as_text(unknown.surface_sources)
      .extends_the_problem();

    entries
      .add("Contact",
           "`region, region: conductance`, such as `hot, cold: 5000`, with `;` "
           "between several. The diffusive flux between the two is the "
           "conductance, in `u`, `x`, `y`, `t`, times the jump in u.")
      .as_text(unknown.contact)
      .extends_the_problem();

    entries
      .add("Initial value",
           "u, in `x`, `y`, `t`, taken at the start time. Given by region, it "
           "is zero in those left out. `steady` is the steady state of the "
           "data at the start time.")
      .as_text(unknown.initial_value, "0")
      .written_as(EntrySyntax::by_region);

    entries
      .add("Exact solution",
           "u, in `x`, `y`, `t`. If it is given, the error at the end is "
           "reported.")
      .as_text(unknown.exact_solution)
      .may_change_on_resume();
  }
} // namespace DDG::internal
