#include "potentials.h"

#include <ddg/scheme/residual.h>

#include "solutions.h"

namespace DDG::internal::fused
{
  Potentials::Potentials(KirchhoffForm<2> &form,
                         const Scheme     &scheme,
                         const Kernel     &kernel,
                         const Layout     &layout)
    : form(form)
    , kernel(kernel)
    , layout(layout)
    , interfaces(&form, layout.table, scheme)
    , values(layout.n_cells * values_per_cell)
    , of_other_law(form.has_several_laws() ? values.size() : 0)
    , samples(cells_per_chunk * n_cell_points)
    , materials(layout.n_chunks)
    , interface_cells(layout.n_chunks)
    , is_found(layout.n_chunks)
  {
    for (std::size_t cell = 0; cell < layout.n_cells; ++cell)
      {
        const unsigned int material = layout.triangle(cell).material;
        if (auto &known = materials[cell / cells_per_chunk];
            std::none_of(known.begin(), known.end(), [&](const auto other) {
              return form.have_one_law(material, other);
            }))
          known.push_back(material);
        if (interfaces.has(layout.places[cell]))
          interface_cells[cell / cells_per_chunk].push_back(cell);
      }
  }

  void
  Potentials::start_stage(const StageRequest &request,
                          const Interval     &admissible,
                          BoundaryTables     &boundary,
                          Pass               &pass)
  {
    const bool is_new =
      form.prepare(request.range, admissible, request.is_free);
    interfaces.set_time(request.time);
    diffusive                 = pass;
    diffusive.source          = values.data();
    diffusive.tables.boundary = boundary.in_potential(form, is_new);
    pass.diffusive            = &diffusive;
    std::fill(is_found.begin(), is_found.end(), 0);
  }

  void
  Potentials::compute(const Pass &pass, const std::size_t c)
  {
    chunk.n_batches   = cells_per_chunk / kernel.width;
    chunk.first_batch = c * chunk.n_batches;
    chunk.cell_u      = samples.data();
    for (const unsigned int material : materials[c])
      {
        const bool  is_first = material == materials[c][0];
        const auto &law      = form.law_of(material);
        kernel.sample_cells(pass, chunk);
        law.potential.evaluate(samples.size(), samples.data(), samples.data());
        kernel.store_potential(
          pass, chunk, law.limits, (is_first ? values : of_other_law).data());

        for (std::size_t cell = c * cells_per_chunk;
             !is_first && cell < (c + 1) * cells_per_chunk;
             ++cell)
          if (form.have_one_law(material, layout.triangle(cell).material))
            write_cell(read_cell(of_other_law.data(), cell, layout.width),
                       values.data(),
                       cell,
                       layout.width);
      }
  }

  void
  Potentials::add_interfaces(const std::size_t c, double *terms) const
  {
    const CellTable<2> &table        = layout.table;
    const auto          potential_at = [&](const unsigned int place) {
      const Nodal<double> nodal =
        read_cell(values.data(), layout.cells[place], layout.width);
      Polynomial<2> w = {&table.measure(table[place])};
      for (unsigned int i = 0; i < table.shape.basis.size(); ++i)
        w.unknowns[i] = nodal[i];
      return w;
    };

    for (const unsigned int cell : interface_cells[c])
      {
        const Polynomial<2> rate =
          interfaces.rate(layout.places[cell], potential_at);
        Residual<double> r;
        for (unsigned int q = 0; q < n_cell_points; ++q)
          r.add_point(cell_point(q).barycentric,
                      cell_point(q).weight *
                        rate.value(table.shape.rule[q].values));
        for (unsigned int f = 0; f < 3; ++f)
          {
            terms[layout.place(cell % cells_per_chunk, f, values_per_cell)] +=
              r.vertex[f];
            terms[layout.place(
              cell % cells_per_chunk, 3 + f, values_per_cell)] += r.edge[f];
          }
      }
  }
} // namespace DDG::internal::fused
