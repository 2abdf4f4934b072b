#include "resume.h"

#include <ddg/exceptions.h>

#include "base/text.h"
#include "exact_text.h"
#include "name_meanings.h"
#include "run/parameters/constants.h"
#include "run/parameters/named_values.h"

namespace DDG::internal
{
  namespace
  {
    const std::pair<const char *, double RunRecord::*> noted_numbers[] = {

      {"initial energy", &RunRecord::initial_energy},
      {"initial enstrophy", &RunRecord::initial_enstrophy},
      {"stepping seconds", &RunRecord::stepping_seconds}};

    const char *const curves_note = "has curved cells";
    const char *const sizes_note  = "cell sizes";

    std::string
    mass_note(const UnknownEntries &unknown)
    {
      return "initial mass" + unknown.suffix();
    }

    /** The unknowns' names. Their order counts, since a checkpoint knows them
     * only by number. */
    std::string
    unknowns_note(const Parameters &parameters)
    {
      return parameters.is_system() ? join(parameters.unknown_names(), ", ") :
                                      "";
    }

    void
    refuse_if(const std::optional<std::string> &difference,
              const Parameters                 &parameters)
    {
      if (difference)
        throw ExcInvalidInput(
          "The checkpoint in ",
          parameters.output_directory,
          " belongs to another problem: ",
          *difference,
          ".\nSet it back, or start anew without --resume.");
    }

    /** A clause on the first entry whose text differs from the checkpoint's,
     * apart from blanks. The constants are compared by their effect
     * instead. */
    std::optional<std::string>
    find_changed_text(const CheckpointNotes &notes,
                      const Parameters      &parameters)
    {
      for (const auto &[name, entry] : parameters.identity)
        if (const auto saved =
              notes.count(name) > 0 ? notes.at(name) : entry.before_it_existed;
            saved && entry.syntax != EntrySyntax::constants &&
            without_blanks(*saved) != without_blanks(entry.text))
          return name + " was " + quote(*saved) + ", and is now " +
                 quote(entry.text);
      return std::nullopt;
    }

    /** A clause on the first entry whose meaning a changed constant alters. */
    std::optional<std::string>
    find_changed_constant(const std::string &earlier_constants,
                          const Parameters  &parameters)
    {
      const ConstantsChange change(
        earlier_constants,
        parameters.identity.at("Equation/Definitions").text,
        parameters.context);
      for (const auto &[name, entry] : parameters.identity)
        if (const auto effect = change.effect_on(entry))
          return name + " takes from Equation/Constants " + *effect;
      return std::nullopt;
    }
  } // namespace

  template <int dim>
  RunRecord::RunRecord(const Checkpoint<dim> &checkpoint,
                       const Parameters      &parameters)
  {
    const CheckpointNotes &notes = checkpoint.notes();
    const auto             note  = [&](const std::string &name) {
      AssertThrow(notes.count(name) > 0,
                  ExcInvalidInput("The checkpoint in ",
                                  parameters.output_directory,
                                  " was not written by ddg-solve."));
      return notes.at(name);
    };
    outputs  = note("outputs");
    budget   = note("budget");
    warnings = notes.count("warnings") > 0 ? note("warnings") : "";
    events   = notes.count("events") > 0 ? note("events") : "";
    for (const auto &[name, member] : noted_numbers)
      this->*member = std::strtod(note(name).c_str(), nullptr);

    if (const std::string earlier =
          notes.count("unknowns") > 0 ? note("unknowns") : "";
        earlier != unknowns_note(parameters))
      refuse_if("its unknowns were " + quote(earlier.empty() ? "u" : earlier) +
                  ", and are now " +
                  quote(join(parameters.unknown_names(), ", ")),
                parameters);
    for (unsigned int c = 0; c < parameters.unknowns.size(); ++c)
      initial_masses[c] =
        std::strtod(note(mass_note(parameters.unknowns[c])).c_str(), nullptr);
    refuse_if(find_changed_text(notes, parameters), parameters);
    refuse_if(find_changed_constant(note("Equation/Constants"), parameters),
              parameters);
    AssertThrow(parameters.is_steady ||
                  checkpoint.time() <= parameters.end_time,
                ExcInvalidInput("Time/End time, ",
                                exact_text(parameters.end_time),
                                ", lies before the checkpoint's time, ",
                                exact_text(checkpoint.time()),
                                "."));
  }

  template <int dim>
  CheckpointNotes
  RunRecord::as_notes(const Parameters    &parameters,
                      const CaseMesh<dim> &mesh) const
  {
    CheckpointNotes notes = {{"outputs", outputs},
                             {"budget", budget},
                             {"warnings", warnings},
                             {"events", events}};
    for (const OutputLine &line : parameters.lines)
      notes["lines"] += line.name + '\n';
    for (const auto &[name, entry] : parameters.identity)
      notes[name] = entry.text;
    NameMeanings<dim>(parameters, mesh).add_to(notes);
    if (parameters.is_system())
      notes["unknowns"] = unknowns_note(parameters);
    for (unsigned int c = 0; c < parameters.unknowns.size(); ++c)
      notes[mass_note(parameters.unknowns[c])] = exact_text(initial_masses[c]);
    if (mesh.curved_mapping)
      notes[curves_note] = "true";
    if (parameters.sizes)
      notes[sizes_note] = exact_list(parameters.sizes->as_numbers());
    for (const auto &[name, member] : noted_numbers)
      notes[name] = exact_text(this->*member);
    return notes;
  }

  Parameters
  for_resuming(Parameters parameters, CheckpointNotes notes)
  {
    parameters.sizes =
      SizeField::from_numbers(read_exact_list(notes[sizes_note]));

    if (!parameters.loaded_mesh || parameters.loaded_mesh->file.bulges.empty())
      return parameters;
    const bool was_curved = notes.count(curves_note) > 0;
    if (parameters.curves == (was_curved ? Curves::ignored : Curves::required))
      refuse_if(was_curved ?
                  "its cells are curved, and Mesh/Curved is now false" :
                  "its cells are straight, and Mesh/Curved is now true",
                parameters);
    if (!was_curved)
      parameters.curves = Curves::ignored;
    return parameters;
  }

  template <int dim>
  void
  check_mesh_names(const Checkpoint<dim> &checkpoint,
                   const Parameters      &parameters,
                   const CaseMesh<dim>   &mesh)
  {
    refuse_if(
      NameMeanings(parameters, mesh).difference_from(checkpoint.notes()),
      parameters);
  }

  template RunRecord::RunRecord(const Checkpoint<1> &, const Parameters &);
  template RunRecord::RunRecord(const Checkpoint<2> &, const Parameters &);
  template RunRecord::RunRecord(const Checkpoint<3> &, const Parameters &);
  template CheckpointNotes
  RunRecord::as_notes(const Parameters &, const CaseMesh<1> &) const;
  template CheckpointNotes
  RunRecord::as_notes(const Parameters &, const CaseMesh<2> &) const;
  template CheckpointNotes
  RunRecord::as_notes(const Parameters &, const CaseMesh<3> &) const;
  template void
  check_mesh_names(const Checkpoint<1> &,
                   const Parameters &,
                   const CaseMesh<1> &);
  template void
  check_mesh_names(const Checkpoint<2> &,
                   const Parameters &,
                   const CaseMesh<2> &);
  template void
  check_mesh_names(const Checkpoint<3> &,
                   const Parameters &,
                   const CaseMesh<3> &);
} // namespace DDG::internal
