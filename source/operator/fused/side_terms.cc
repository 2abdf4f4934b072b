#include "side_terms.h"

#include <ddg/scheme/residual.h>

namespace DDG::internal::fused
{
  template <int dim>
  SideTerms<dim>::SideTerms(const Problem<dim>       &problem,
                            const KirchhoffForm<dim> *form,
                            const Layout<dim>        &layout)
    : local_terms(problem, layout.grid)
    , layout(layout)
    , interfaces(form, layout.grid, problem.scheme())
    , cells(layout.n_chunks)
    , terms(values_per_chunk<dim>)
  {
    for (std::size_t cell = 0; cell < layout.n_owned_cells; ++cell)
      if (interfaces.has(layout.places[cell]) ||
          local_terms.has(layout.places[cell]))
        cells[cell / cells_per_chunk].push_back(cell);
  }

  template <int dim>
  void
  SideTerms<dim>::start_stage(const Pass         &pass,
                              const double        time,
                              const Continuation &beyond)
  {
    interfaces.set_time(time, pass.ceiling);
    local_terms.set_time(
      time, {pass.admissible_lower, pass.admissible_upper}, beyond);
  }

  template <int dim>
  const double *
  SideTerms<dim>::find(const Pass &pass, const std::size_t c)
  {
    const Grid<dim> &grid           = layout.grid;
    const auto       polynomials_in = [&](const double *values) {
      return [this, &grid, values](const unsigned int place) {
        const Nodal<double, dim> nodal =
          read_cell<dim>(values, layout.cells[place], layout.width);
        Polynomial<dim> own = {&grid.measure(grid[place])};
        for (unsigned int i = 0; i < grid.element.basis.size(); ++i)
          own.unknowns[i] = nodal[i];
        return own;
      };
    };

    std::fill(terms.begin(), terms.end(), 0.);
    for (const unsigned int cell : cells[c])
      {
        const unsigned int  place   = layout.places[cell];
        const Measure<dim> &measure = grid.measure(grid[place]);

        Residual<double, dim> r;
        const auto            add = [&](const Unknowns<dim> &moments) {
          const auto source = measure.source_with(moments);
          for (unsigned int q = 0; q < n_cell_points<dim>; ++q)
            r.add_point(simplex_point<dim>(q).barycentric,
                        measure.weight(q) * source[q]);
        };
        if (interfaces.has(place))
          add(
            interfaces.moments(place, polynomials_in(pass.diffusive->source)));
        if (local_terms.has(place))
          add(local_terms.moments(place, polynomials_in(pass.source)));

        for (unsigned int node = 0; node < n_nodes<dim>; ++node)
          terms[layout.place(
            cell % cells_per_chunk, node, values_per_cell<dim>)] = r[node];
      }
    return terms.data();
  }

  template class SideTerms<1>;
  template class SideTerms<2>;
  template class SideTerms<3>;
} // namespace DDG::internal::fused
