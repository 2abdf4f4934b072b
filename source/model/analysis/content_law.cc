#include "content_law.h"

namespace DDG::internal
{
  // A capacity's integral is tabulated for the values that a run has met, so it
  // is less precise than a content that is given as a formula.
  template <int dim>
  ContentLaw<dim>::ContentLaw(const Equation<dim> &equation,
                              const Grid<dim>     &grid)
    : precision(equation.terms().content_type == ContentType::capacity ? 1e-9 :
                                                                         1e-14)
    , companions(Coupling::of(equation) ?
                   Coupling::of(equation)->in(Term::content) :
                   Coupling::Numbers())
    , content(equation, Term::content)
    , watcher(equation)
  {
    for (unsigned int place = 0; place < grid.simplices.size();
         place              = grid.cell_end(place))
      add_cell_points(grid, grid[place], points);
  }

  template <int dim>
  bool
  ContentLaw<dim>::has_changed()
  {
    if (!watcher.has_changed())
      return false;
    integral.reset();
    return true;
  }

  template <int dim>
  std::vector<double>
  ContentLaw<dim>::operator()(const std::vector<unsigned int> &numbers,
                              const std::vector<double>       &u)
  {
    if (!integral &&
        content.equation.terms().content_type == ContentType::capacity)
      integral.emplace(content.equation, positions());
    if (integral)
      return (*integral)(numbers, u);
    const PointList<dim> some      = content.dependence.on_position ?
                                       points.select(numbers) :
                                       PointList<dim>();
    Positions<dim>       positions = content.dependence.on_position ?
                                       some.positions() :
                                       Positions<dim>{u.size()};
    std::vector<std::vector<double>> others(companions.size());
    UnknownArrays arrays(companions.empty() ? 0 : Companions::most);
    for (std::size_t j = 0; j < others.size() && !companion_values[j].empty();
         ++j)
      {
        for (const unsigned int number : numbers)
          others[j].push_back(companion_values[j][number]);
        arrays[companions[j]] = others[j].data();
        positions.unknowns    = arrays.data();
      }
    return content.values(positions, u.data(), time);
  }

  // A content that is the same at all points is evaluated only once.
  template <int dim>
  std::vector<double>
  ContentLaw<dim>::at(const double u)
  {
    std::vector<unsigned int> all(content.dependence.on_position ||
                                      !companions.empty() ?
                                    n_points() :
                                    std::min<std::size_t>(n_points(), 1));
    std::iota(all.begin(), all.end(), 0);
    std::vector<double> m = (*this)(all, std::vector<double>(all.size(), u));
    m.resize(n_points(), m.empty() ? 0. : double(m[0]));
    return m;
  }

  template class ContentLaw<1>;
  template class ContentLaw<2>;
  template class ContentLaw<3>;
} // namespace DDG::internal
