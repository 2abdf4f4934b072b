#include "fields.h"

#include "base/text.h"
#include "constants.h"
#include "data/spreadsheet_numbers.h"
#include "named_values.h"
#include "run/exact_text.h"

namespace DDG::internal
{
  namespace
  {
    /** A source is `file, array, option`, of which the last two may be left
     * out. A lone detail is the option if it looks like one: a time or `last`
     * for a series, and `smooth` for any other file. */
    FieldRequest
    request_of(const DataSource &source,
               const EntryValue &entry,
               const Parameters &p)
    {
      FieldRequest request = {source.file, "", p.dimension()};
      const bool   is_series =
        lower_case(source.file.extension().string()) == ".pvd";
      std::vector<std::string> details = source.details;
      if (!details.empty())
        if (const std::string last = lower_case(details.back());
            details.size() == 2 ||
            (is_series ? last == "last" || is_number(last) : last == "smooth"))
          {
            request.option = is_series && last != "last" && last != "smooth" ?
                               exact_text(entry.part(details.back()).number()) :
                               last;
            details.pop_back();
          }
      if (!details.empty())
        request.array = details[0];
      return request;
    }

    /** Whether the @p box is that of the mesh file, to a hundredth. */
    bool
    is_extent_of(const MeshFile &mesh, const Box &box)
    {
      constexpr double tolerance = 0.01;
      for (unsigned int d = 0; d < mesh.dimension; ++d)
        {
          Interval own = empty_interval;
          for (const auto &x : mesh.nodes)
            own = hull(own, x[d]);
          if (std::abs(own.lower - box[d].lower) +
                std::abs(own.upper - box[d].upper) >
              tolerance * width(own))
            return false;
        }
      return true;
    }
  } // namespace

  void
  read_fields(const EntryValue &value, Parameters &p)
  {
    for (const std::string &item : split_list(value.text, ';'))
      {
        const DataSource &source =
          p.field_sources.emplace_back(value, item, p.context);
        FieldRequest request = request_of(source, value, p);

        // The mesh's own arrays move with it.
        const double           scale = value.other("Mesh", "Scale").positive();
        const EntryValue       shift = value.other("Mesh", "Shift");
        const dealii::Point<3> offset =
          shift.text == "0, 0" ? dealii::Point<3>() : shift.point();
        std::error_code unknown;
        const bool      is_mesh_file =
          std::filesystem::equivalent(source.file, p.mesh_file, unknown);
        if (is_mesh_file)
          std::tie(request.scale, request.shift) =
            std::pair(scale, position_of(offset));

        const LoadedField &field =
          p.fields.emplace_back("The field " + source.name, request);
        for (const std::string &name : field.component_names(source.name))
          check_name_is_free(value, name, p.context);
        field.define_in(p.context, source.name);

        if (!is_mesh_file && (scale != 1. || offset.norm() > 0.) &&
            p.loaded_mesh && p.context.warn &&
            is_extent_of(p.loaded_mesh->file, field.box))
          p.context.warn(
            "The field " + source.name +
            " lies where the mesh did before Mesh/Scale and Mesh/Shift. Those "
            "move only the arrays of the mesh's own file.");
      }
  }

  void
  check_fields_are_kept(const EntryValue &value, const Parameters &p)
  {
    for (const DataSource &source : p.field_sources)
      {
        std::error_code unknown;
        value.require(
          source.file.filename().string().rfind("solution", 0) != 0 ||
            !std::filesystem::equivalent(
              source.file.parent_path() / ".", p.output_directory, unknown),
          ": this run's results would replace ",
          source.file,
          ". Set another Output/Directory.");
      }
  }

  std::string
  identify_fields(const Parameters &p)
  {
    std::map<std::string, std::string> items;
    for (std::size_t k = 0; k < p.fields.size(); ++k)
      items[p.field_sources[k].name] =
        " with the data #" + std::to_string(p.fields[k].hash);

    std::string text;
    for (const auto &[name, data] : items)
      text.append(text.empty() ? "" : "; ").append(name).append(data);
    return text;
  }
} // namespace DDG::internal
