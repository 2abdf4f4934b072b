#include "resume.h"

#include <ddg/exceptions.h>

#include <boost/algorithm/string/erase.hpp>

#include <iomanip>

#include "base/text.h"
#include "io/checkpoint_file.h"

namespace DDG::internal
{
  namespace
  {
    const std::pair<const char *, double RunRecord::*> noted_numbers[] = {
      {"initial mass", &RunRecord::initial_mass},
      {"initial energy", &RunRecord::initial_energy},
      {"initial enstrophy", &RunRecord::initial_enstrophy},
      {"stepping seconds", &RunRecord::stepping_seconds}};

    std::string
    without_blanks(const std::string &text)
    {
      return boost::erase_all_copy(boost::erase_all_copy(text, " "), "\t");
    }
  } // namespace

  RunRecord::RunRecord(const Checkpoint<2> &checkpoint,
                       const Parameters    &parameters)
  {
    const CheckpointNotes &notes = checkpoint.notes();
    const auto             note  = [&](const std::string &name) {
      AssertThrow(notes.count(name) > 0,
                  ExcInvalidInput("The checkpoint in ",
                                  parameters.output_directory,
                                  " was not written by ddg-solve."));
      return notes.at(name);
    };
    outputs = note("outputs");
    budget  = note("budget");
    for (const auto &[name, member] : noted_numbers)
      this->*member = std::strtod(note(name).c_str(), nullptr);

    // An entry that came with a later release is not among the notes.
    for (const auto &[entry, text] : parameters.identity)
      if (const auto saved = notes.find(entry); saved != notes.end())
        AssertThrow(
          without_blanks(saved->second) == without_blanks(text),
          ExcInvalidInput("The checkpoint in ",
                          parameters.output_directory,
                          " belongs to another problem: ",
                          entry,
                          " was ",
                          quote(saved->second),
                          ", and is now ",
                          quote(text),
                          ".\nSet it back, or start anew without --resume."));
    AssertThrow(checkpoint.time() <= parameters.end_time,
                ExcInvalidInput("Time/End time, ",
                                parameters.end_time,
                                ", lies before the checkpoint's time, ",
                                checkpoint.time(),
                                "."));
  }

  CheckpointNotes
  RunRecord::as_notes(const Parameters &parameters) const
  {
    CheckpointNotes notes = parameters.identity;
    notes["outputs"]      = outputs;
    notes["budget"]       = budget;
    for (const auto &[name, member] : noted_numbers)
      notes[name] =
        Exception("", std::setprecision(17), this->*member).message();
    return notes;
  }

  std::string
  set_checkpoints_aside(const std::filesystem::path &directory)
  {
    namespace fs = std::filesystem;

    std::error_code error;
    fs::path        aside;
    for (unsigned int n = 1; aside.empty() || fs::exists(aside, error); ++n)
      aside = directory / ("earlier-checkpoints-" + std::to_string(n));

    std::string sentence;
    for (const char *name : {previous_checkpoint, newest_checkpoint})
      if (fs::exists(directory / name, error))
        {
          fs::create_directory(aside, error);
          fs::rename(directory / name, aside / name, error);
          AssertThrow(
            !error,
            ExcInvalidInput(
              "Cannot move ", directory / name, ".\n", error.message(), "."));
          sentence =
            Exception("This run starts anew. The checkpoints of the one before "
                      "are now in ",
                      aside,
                      ". To go on from them, move them back and use --resume.")
              .message();
        }
    return sentence;
  }
} // namespace DDG::internal
