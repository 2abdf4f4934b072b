#include "potentials.h"

#include "solutions.h"

namespace DDG::internal::fused
{
  template <int dim>
  Potentials<dim>::Potentials(const KirchhoffForm<dim> &form,
                              const Kernel             &kernel,
                              const Layout<dim>        &layout,
                              const BatchTables<dim>   &tables)
    : form(form)
    , kernel(kernel)
    , layout(layout)
    , tables(tables)
    , values(layout.n_cells * values_per_cell<dim>)
    , of_other_law(form.has_several_laws() ? values.size() : 0)
    , samples(cells_per_chunk * n_cell_points<dim>)
    , materials(layout.n_chunks)

    , is_found(layout.n_chunks)
  {
    for (std::size_t cell = 0; cell < layout.n_cells; ++cell)
      {
        const unsigned int material = layout.simplex(cell).material;
        if (auto &known = materials[cell / cells_per_chunk];
            std::none_of(known.begin(), known.end(), [&](const auto other) {
              return form.have_one_law(material, other);
            }))
          known.push_back(material);
      }
  }

  template <int dim>
  void
  Potentials<dim>::start_stage(const StageRequest        &request,
                               const BoundaryTables<dim> &boundary,
                               Pass                      &pass)
  {
    point_values              = request.point_values;
    diffusive                 = pass;
    diffusive.source          = values.data();
    diffusive.tables.boundary = boundary.in_potential();
    pass.diffusive            = &diffusive;
    std::fill(is_found.begin(), is_found.end(), 0);
  }

  // The kernel applies one law to a whole chunk. A chunk with several is found
  // once for each, and every cell keeps the result of its own.
  template <int dim>
  void
  Potentials<dim>::compute(const Pass &pass, const std::size_t c)
  {
    tables.point_at(c, chunk);
    chunk.cell_u = samples.data();
    for (const unsigned int material : materials[c])
      {
        const bool  is_first = material == materials[c][0];
        const auto &law      = form.law_of(material);
        if (point_values == nullptr)
          kernel.sample_cells(pass, chunk);
        else
          for (std::size_t cell = 0; cell < cells_per_chunk; ++cell)
            for (std::size_t q     = 0,
                             first = layout.place(cell, 0, n_cell_points<dim>);
                 q < n_cell_points<dim>;
                 ++q)
              samples[first + q * layout.width] =
                point_values[layout.places[c * cells_per_chunk + cell] *
                               n_cell_points<dim> +
                             q];
        law.potential.evaluate(samples.size(), samples.data(), samples.data());
        kernel.store_potential(
          pass, chunk, law.limits, (is_first ? values : of_other_law).data());

        for (std::size_t cell = c * cells_per_chunk;
             !is_first && cell < (c + 1) * cells_per_chunk;
             ++cell)
          if (form.have_one_law(material, layout.simplex(cell).material))
            write_cell(read_cell<dim>(of_other_law.data(), cell, layout.width),
                       values.data(),
                       cell,
                       layout.width);
      }
  }

  template class Potentials<1>;
  template class Potentials<2>;
  template class Potentials<3>;
} // namespace DDG::internal::fused
