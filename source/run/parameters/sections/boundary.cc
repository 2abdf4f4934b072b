#include "sections.h"

namespace DDG::internal
{
  void
  declare_conditions(EntryList &entries, Parameters &, UnknownEntries &unknown)
  {
    entries
      .add("Dirichlet",
           "The value of u, in `x`, `y`, `t`, on boundaries by name or number, "
           "such as `left: 1; default: 0`. Flow may enter here. Each boundary "
           "that is not periodic needs exactly one condition, and `default` "
           "stands for all that are not named.")
      .as_text(unknown.dirichlet)
      .written_as(EntrySyntax::by_boundary);

    entries
      .add(
        "Neumann",
        "The inward diffusive flux A grad u . n, in `u`, `x`, `y`, `t`, such "
        "as `outlet: 0` or `top: 5e-8*(300^4 - u^4)`. Flow leaves freely.")
      .as_text(unknown.neumann)
      .written_as(EntrySyntax::by_boundary);

    entries
      .add("Robin",
           "`kappa; g`, for the inward diffusive flux A grad u . n = kappa (g "
           "- u) with kappa >= 0, such as `top: 2; 20`.")
      .as_text(unknown.robin)
      .written_as(EntrySyntax::by_boundary);

    entries
      .add("Inflow",
           "The value that entering flow carries, in `x`, `y`, `t`, such as "
           "`feed: 1`. Nothing diffuses across, and flow may also leave.")
      .as_text(unknown.inflow)
      .written_as(EntrySyntax::by_boundary)
      .extends_the_problem();

    entries
      .add("Total flux",
           "The inward flux by convection and diffusion together, in `u`, `x`, "
           "`y`, `t`, such as `top: 1e-6` for rain on soil.")
      .as_text(unknown.total_flux)
      .written_as(EntrySyntax::by_boundary)
      .extends_the_problem();

    entries.add("Wall", "Boundaries that nothing crosses: `top, bottom`.")
      .as_text(unknown.wall)
      .written_as(EntrySyntax::boundary_list);
    entries
      .add("Impermeable",
           "Boundaries that no flow crosses, although they have a Dirichlet, "
           "Neumann or Robin condition, as a hot plate does: `bottom`.")
      .as_text(unknown.impermeable)
      .written_as(EntrySyntax::boundary_list)
      .extends_the_problem();
  }
} // namespace DDG::internal
