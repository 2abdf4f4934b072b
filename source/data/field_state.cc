#include "field_state.h"

#include <ddg/exceptions.h>

#include "base/decode_text.h"
#include "base/read_text_file.h"
#include "base/text.h"
#include "column_file.h"
#include "raster.h"
#include "scattered_field.h"

namespace DDG::internal
{
  namespace
  {
    /**
     * The columns of x, y and z, as far as the problem and the file both have
     * them. The names of maps and of ParaView count too.
     */
    std::vector<std::size_t>
    coordinate_columns(const ColumnFile &file, const unsigned int dimension)
    {
      const std::array<const char *, 3> on_maps = {
        {"easting", "northing", "elevation"}};
      std::vector<std::size_t> columns;
      for (unsigned int d = 0; d < dimension && columns.size() == d; ++d)
        for (const std::string &name : {std::string(1, char('x' + d)),
                                        std::string(on_maps[d]),
                                        "Points:" + std::to_string(d),
                                        "Points_" + std::to_string(d)})
          if (columns.size() == d && !file.called(name).empty())
            columns.push_back(file.find(name));

      // A profile along y or z must not pass for one along x.
      if (columns.size() < std::min(dimension, 2U))
        file.refuse(std::string("it needs a column with the name ") +
                    char('x' + columns.size()) + ". " + file.list_columns());
      return columns;
    }

    /**
     * The column with a @p name, or else the columns of a vector such as
     * `name_x`, `name:0` or `name_0`.
     */
    std::vector<std::size_t>
    value_columns(const ColumnFile               &file,
                  const std::string              &name,
                  const std::vector<std::size_t> &coordinates)
    {
      if (name.empty())
        return {file.only_other(coordinates)};

      std::vector<std::size_t> columns;
      for (unsigned int d = 0;
           d < 3 && columns.size() == d && file.called(name).empty();
           ++d)
        for (const std::string &suffix : {std::string{'_', char('x' + d)},
                                          ':' + std::to_string(d),
                                          '_' + std::to_string(d)})
          if (columns.size() == d && !file.called(name + suffix).empty())
            columns.push_back(file.find(name + suffix));
      return columns.size() > 1 ? columns : std::vector{file.find(name)};
    }

    /**
     * The rows in the order of their @p points, each point once. Throws if a
     * point is repeated with another value.
     */
    std::vector<std::size_t>
    distinct_rows(const ColumnFile                       &file,
                  const std::vector<Position>            &points,
                  const std::vector<std::vector<double>> &columns)
    {
      std::vector<std::size_t> rows(points.size()), distinct;
      std::iota(rows.begin(), rows.end(), 0);
      std::stable_sort(rows.begin(),
                       rows.end(),
                       [&](const std::size_t a, const std::size_t b) {
                         return points[a] < points[b];
                       });
      for (const std::size_t row : rows)
        if (distinct.empty() || points[row] != points[distinct.back()])
          distinct.push_back(row);
        else
          for (const std::vector<double> &values : columns)
            if (values[row] != values[distinct.back()])
              file.refuse(row,
                          "its point has another value in line " +
                            std::to_string(file.rows[distinct.back()].number));
      return distinct;
    }
  } // namespace

  void
  refuse_field_file(const std::filesystem::path &file,
                    const std::string           &reason)
  {
    throw ExcInvalidInput("Cannot read the field ", file, ".\n", reason);
  }

  std::string
  read_field_bytes(const std::filesystem::path &file)
  {
    // Reading takes several times the file's size in memory.
    constexpr std::size_t most_mebibytes = 2048;

    // A file names others, and a pipe or a device among those would never end.
    if (std::error_code unknown;
        std::filesystem::exists(file, unknown) &&
        !std::filesystem::is_regular_file(file, unknown))
      refuse_field_file(file, "It is not a regular file.");
    return read_bytes(file, "field", most_mebibytes);
  }

  FieldState
  read_raster_state(const FieldRequest &request)
  {
    const std::string text = decode_text(read_field_bytes(request.file));
    try
      {
        const bool is_smooth = request.option == "smooth";
        const auto raster    = std::make_shared<const Raster>(text, is_smooth);
        const Box &box       = raster->box;
        const std::array<double, 5> shape = {{box[0].lower,
                                              box[0].upper,
                                              box[1].lower,
                                              box[1].upper,
                                              is_smooth ? 1. : 0.}};
        return {{raster},
                hash_of(raster->pixels.data(),
                        raster->pixels.size(),
                        hash_of(shape.data(), shape.size()))};
      }
    catch (const std::runtime_error &error)
      {
        refuse_field_file(request.file, error.what());
      }
  }

  FieldState
  read_scattered_state(const FieldRequest &request)
  {
    const ColumnFile               file(request.file, "field");
    const std::vector<std::size_t> coordinates =
      coordinate_columns(file, request.dimension);

    std::vector<Position> points(file.rows.size());
    for (unsigned int d = 0; d < coordinates.size(); ++d)
      {
        const std::vector<double> x = file.numbers(coordinates[d]);
        for (std::size_t row = 0; row < x.size(); ++row)
          if (points[row][d] = x[row];
              !(std::abs(x[row]) <= std::numeric_limits<float>::max()))
            file.refuse(row, "a coordinate is missing, or too large");
      }
    std::vector<std::vector<double>> columns;
    for (const std::size_t column :
         value_columns(file, request.array, coordinates))
      columns.push_back(file.numbers(column));

    const std::vector<std::size_t> rows = distinct_rows(file, points, columns);
    const auto                     in_rows = [&](const auto &all) {
      std::decay_t<decltype(all)> some(rows.size());
      std::transform(rows.begin(),
                     rows.end(),
                     some.begin(),
                     [&](const std::size_t row) { return all[row]; });
      return some;
    };
    points = in_rows(points);

    FieldState state = {
      {}, hash_of(points[0].data(), points[0].size() * points.size())};
    for (const std::vector<double> &column : columns)
      {
        std::vector<double> values = in_rows(column);
        state.hash = hash_of(values.data(), values.size(), state.hash);
        state.components.push_back(std::make_shared<const ScatteredField>(
          coordinates.size(), points, std::move(values)));
      }
    return state;
  }
} // namespace DDG::internal
