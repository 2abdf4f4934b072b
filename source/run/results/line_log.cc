#include "line_log.h"

#include <fstream>

#include "base/dimension.h"
#include "base/text.h"

namespace DDG::internal
{
  namespace
  {
    template <int dim>
    std::string
    line_header(const std::vector<std::string> &unknowns)
    {
      std::string text =
        std::string("time,distance,") + in_dimension(dim, "x", "x,y", "x,y,z");
      for (const std::string &name : unknowns)
        text += ',' + column_for(name,
                                 "unknown",
                                 {"time", "distance", dim == 3 ? "z" : ""});
      return text;
    }
  } // namespace

  template <int dim>
  LineLog<dim>::LineLog(const OutputLine                       &line,
                        const std::vector<std::string>         &unknowns,
                        const std::filesystem::path            &file,
                        const std::shared_ptr<const Grid<dim>> &grid)
    : CsvLog(file, line_header<dim>(unknowns))
    , name(line.name)
  {
    // The gaps are doubled until there are enough for a smooth picture, and for
    // the parabola in each cell that the line crosses. The limit keeps the file
    // small.
    constexpr unsigned int least_gaps = 200, most_gaps = 51200;
    constexpr double       gaps_per_cell = 2.;

    const dealii::Point<dim> start = resized<dim>(line.start),
                             end   = resized<dim>(line.end);
    for (unsigned int n = least_gaps; n <= most_gaps; n *= 2)
      {
        std::vector<dealii::Point<dim>> list;
        list.reserve(n + 1);
        for (unsigned int k = 0; k < n; ++k)
          list.push_back(start + (end - start) * double(k) / double(n));
        list.push_back(end);
        if (gaps_per_cell * points.emplace(std::move(list)).n_cells(grid) <= n)
          break;
      }
    AssertThrow(points->n_cells(grid) > 0.,
                ExcInvalidInput("Output/Lines: the line ",
                                quote(name),
                                " lies outside the mesh."));

    std::ifstream stream(file, std::ios::binary);
    std::getline(stream, earlier, '\0');
    AssertThrow(
      earlier.empty() || earlier.rfind("time,distance,x,", 0) == 0,
      ExcInvalidInput("Output/Lines: the line ",
                      quote(name),
                      " would replace ",
                      file,
                      ", which is no such result. Give it another name."));
  }

  template <int dim>
  void
  LineLog<dim>::add_rows(const SolutionView<dim>            &view,
                         const std::vector<Observable<dim>> &unknowns)
  {
    earlier = {};

    std::vector<std::vector<std::optional<double>>> values;
    values.reserve(unknowns.size());
    for (const Observable<dim> &u : unknowns)
      values.push_back(points->values(view, u));
    for (std::size_t k = 0; k < values[0].size(); ++k)
      if (values[0][k])
        {
          const dealii::Point<dim> &x = points->points[k];
          std::vector<double> row = {view.time, x.distance(points->points[0])};
          for (unsigned int d = 0; d < dim; ++d)
            row.push_back(x[d]);
          for (const auto &own : values)
            row.push_back(*own[k]);
          add_row(row);
        }
  }

  template <int dim>
  void
  LineLog<dim>::resume(const double time)
  {
    CsvLog::resume(std::exchange(earlier, {}), time);
  }

  template class LineLog<1>;
  template class LineLog<2>;
  template class LineLog<3>;
} // namespace DDG::internal
