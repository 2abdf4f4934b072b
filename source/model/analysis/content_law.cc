#include "content_law.h"

namespace DDG::internal
{
  template <int dim>
  ContentLaw<dim>::ContentLaw(const Equation<dim> &equation,
                              const Grid<dim>     &grid)
    : precision(equation.terms().content_type == ContentType::capacity ? 1e-9 :
                                                                         1e-14)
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
    if (!content.dependence.on_position)
      return content.values({u.size()}, u.data(), 0.);
    return content.values(points.select(numbers).positions(), u.data(), 0.);
  }

  template <int dim>
  std::vector<double>
  ContentLaw<dim>::at(const double u)
  {
    std::vector<unsigned int> all(content.dependence.on_position ?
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
