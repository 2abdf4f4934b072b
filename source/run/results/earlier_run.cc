#include "earlier_run.h"

#include <ddg/exceptions.h>

#include <fstream>

#include "base/text.h"
#include "dealii/io/checkpoint_file.h"
#include "output_files.h"

namespace DDG::internal
{
  namespace
  {
    namespace fs = std::filesystem;

    std::vector<std::string>
    those_present(const fs::path &directory, const FileNames &names)
    {
      std::vector<std::string> present;
      for (const std::string &name : names)
        if (std::error_code unknown; fs::exists(directory / name, unknown))
          present.push_back(name);
      return present;
    }

    /** The notes of a @p checkpoint, or none if it cannot be read. */
    CheckpointNotes
    notes_of(const fs::path &checkpoint)
    {
      try
        {
          return CheckpointFile({}, checkpoint).header.notes;
        }
      catch (const ExcInvalidInput &)
        {
          return {};
        }
    }

    /** The names of the results that the run with these @p checkpoints may have
     * written. */
    FileNames
    results_in(const fs::path                 &directory,
               const std::vector<std::string> &checkpoints)
    {
      FileNames files = files_in_output_index(directory);
      files.insert(
        {output_index, "budget.csv", "parameters-used.prm", "summary.json"});

      // The index may be damaged or gone.
      for (const std::string &name : checkpoints)
        {
          CheckpointNotes notes = notes_of(directory / name);
          files.merge(
            files_of_outputs(directory, read_output_list(notes["outputs"])));
          for (const std::string &line : split(trim(notes["lines"]), '\n'))
            files.insert(fs::path(line + ".csv").filename());
        }
      return files;
    }

    fs::path
    unused_folder_in(const fs::path &directory)
    {
      std::error_code unknown;
      fs::path        folder;
      for (unsigned int n = 1;
           folder.empty() || fs::exists(fs::symlink_status(folder, unknown));
           ++n)
        folder = directory / ("earlier-checkpoints-" + std::to_string(n));
      return folder;
    }

    /** Move the files with these @p names from the @p folder's parent into
     * it. */
    void
    move_down(const std::vector<std::string> &names, const fs::path &folder)
    {
      for (const std::string &name : names)
        {
          const fs::path  file = folder.parent_path() / name;
          std::error_code error;
          fs::create_directory(folder, error);
          if (!error)
            fs::rename(file, folder / name, error);
          AssertThrow(
            !error,
            ExcInvalidInput("Cannot move ", file, ".\n", error.message(), "."));
        }
      flush_directory(folder);
      flush_directory(folder.parent_path());
    }
  } // namespace

  std::string
  set_earlier_run_aside(const std::filesystem::path &directory)
  {
    const std::vector<std::string> checkpoints =
      those_present(directory, {newest_checkpoint, previous_checkpoint});
    if (checkpoints.empty())
      return "";

    // The checkpoints go last. If this is cut short, they keep the next run
    // from removing the results that are left.
    const fs::path folder = unused_folder_in(directory);
    move_down(those_present(directory, results_in(directory, checkpoints)),
              folder);
    move_down(checkpoints, folder);

    return Exception("This run starts anew. The checkpoints and results of the "
                     "one before are now in ",
                     fs::absolute(folder),
                     ". To go on from them, use --resume with that as "
                     "Output/Directory.")
      .message();
  }

  bool
  earlier_run_was_cut_short(const std::filesystem::path &directory)
  {
    std::ifstream summary(directory / "summary.json");
    for (std::string line; std::getline(summary, line);)
      if (line.find(R"("status": "failed")") != std::string::npos)
        return true;
    return !summary.is_open();
  }
} // namespace DDG::internal
