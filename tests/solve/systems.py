"""Parameter files with several unknowns, and what must hold for each."""

CLOSED = {"Wall": "default"}
MIXED = {"Line": "0, 1", "Subdivisions": "4"}


def as_file(unknowns, **sections):
    """The text for entries by unknown, and by the name of a subsection."""
    sections.update({f"Unknown {name}": own for name, own in unknowns.items()})
    return "".join(
        f"subsection {name}\n"
        + "".join(f"  set {entry} = {value}\n" for entry, value in own.items())
        + "end\n" for name, own in sections.items())


def species(start, diffusion=None, **entries):
    """One in a closed vessel. Without a diffusion it does not move."""
    moves = {} if diffusion is None else {"Diffusion": diffusion, **CLOSED}
    return {"Initial value": start, **moves, **entries}


def sound(run):
    """The unknowns of a run that has kept every bound and every budget."""
    unknowns = run.succeeded().summary["unknowns"]
    for name, own in unknowns.items():
        size = max(-min(run.budget[f"minimum of {name}"]),
                   max(run.budget[f"maximum of {name}"]))
        assert own["worst_bound_violation"] <= 1e-13 * size
        flows = [own["l1_norm"], own["mass_source"], *own["inflow"].values(),
                 *run.budget[f"mass of {name}"]]
        assert abs(own["mass_imbalance"]) <= 1e-10 * max(map(abs, flows))
    return unknowns


def masses(run):
    return {name: own["mass_final"] for name, own in sound(run).items()}
