#include "side_terms.h"

#include <ddg/scheme/residual.h>

namespace DDG::internal::fused
{
  SideTerms::SideTerms(const Problem<2>       &problem,
                       const KirchhoffForm<2> *form,
                       const Layout           &layout)
    : local_terms(problem, layout.table)
    , layout(layout)
    , interfaces(form, layout.table, problem.scheme())
    , cells(layout.n_chunks)
    , terms(values_per_chunk)
  {
    for (std::size_t cell = 0; cell < layout.n_owned_cells; ++cell)
      if (interfaces.has(layout.places[cell]) ||
          local_terms.has(layout.places[cell]))
        cells[cell / cells_per_chunk].push_back(cell);
  }

  void
  SideTerms::start_stage(const double        time,
                         const Interval     &admissible,
                         const Continuation &beyond)
  {
    interfaces.set_time(time);
    local_terms.set_time(time, admissible, beyond);
  }

  const double *
  SideTerms::find(const Pass &pass, const std::size_t c)
  {
    const CellTable<2> &table          = layout.table;
    const auto          polynomials_in = [&](const double *values) {
      return [this, &table, values](const unsigned int place) {
        const Nodal<double> nodal =
          read_cell(values, layout.cells[place], layout.width);
        Polynomial<2> own = {&table.measure(table[place])};
        for (unsigned int i = 0; i < table.shape.basis.size(); ++i)
          own.unknowns[i] = nodal[i];
        return own;
      };
    };

    std::fill(terms.begin(), terms.end(), 0.);
    for (const unsigned int cell : cells[c])
      {
        const unsigned int place   = layout.places[cell];
        const Measure<2>  &measure = table.measure(table[place]);

        Residual<double> r;
        const auto       add = [&](const Unknowns<2> &moments) {
          const auto source = measure.source_with(moments);
          for (unsigned int q = 0; q < n_cell_points; ++q)
            r.add_point(
              cell_point(q).barycentric,
              measure.weight(table.shape.rule[q].x, cell_point(q).weight) *
                source[q]);
        };
        if (interfaces.has(place))
          add(
            interfaces.moments(place, polynomials_in(pass.diffusive->source)));
        if (local_terms.has(place))
          add(local_terms.moments(place, polynomials_in(pass.source)));

        for (unsigned int f = 0; f < 3; ++f)
          {
            terms[layout.place(cell % cells_per_chunk, f, values_per_cell)] =
              r.vertex[f];
            terms[layout.place(
              cell % cells_per_chunk, 3 + f, values_per_cell)] = r.edge[f];
          }
      }
    return terms.data();
  }
} // namespace DDG::internal::fused
