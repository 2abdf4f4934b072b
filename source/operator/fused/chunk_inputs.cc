#include "chunk_inputs.h"

#include <ddg/scheme/residual.h>

#include "solutions.h"

namespace DDG::internal::fused
{
  namespace
  {
    // The closed forms for a uniform A have no density, so on a body of
    // revolution every A counts as varying.
    template <int dim>
    Diffusion
    kind_of_diffusion(const Model<dim> &model)
    {
      const bool varies =
        !model.face_diffusion.is_uniform() || model.grid.is_axisymmetric;
      switch (model.cell_diffusion.sampler.equation.terms().diffusion_type)
        {
          case DiffusionType::scalar:
            return varies ? Diffusion::scalar : Diffusion::uniform_scalar;
          case DiffusionType::tensor:
            return varies ? Diffusion::tensor : Diffusion::uniform_tensor;
          default:
            return Diffusion::none;
        }
    }
  } // namespace

  template <int dim>
  ChunkInputs<dim>::ChunkInputs(Model<dim>        &model,
                                const Kernel      &kernel,
                                const Layout<dim> &layout,
                                BatchTables<dim>  &tables)
    : diffusion(kind_of_diffusion(model))
    , model(model)
    , kernel(kernel)
    , layout(layout)
    , least(diffusion_varies() ? layout.n_cells * n_least_per_cell + 1 : 0, 0.)
    , is_still(layout.n_chunks)
    , side_cells(layout.n_chunks)
    , cell_u(model.cell_diffusion.block_size)
    , face_u(3 * model.face_diffusion.block_size)
    , neighbors((dim + 1) * values_per_chunk<dim>)
    , side_terms(values_per_chunk<dim>)
    , volumes(model.terms.has_source ? layout.n_owned_cells : 0, 0.)
  {
    static_assert(Blocks::size == cells_per_chunk);

    // All unknowns of a system share one layout, so this kernel can sample
    // another unknown in the chunk at hand.
    model.companions.sample_in_cells = [this](const unsigned int unknown,
                                              double            *values) {
      const SystemState &system      = *this->model.companions.system;
      of_companions.source           = system.unknowns[unknown].values();
      of_companions.admissible_lower = system.admissible[unknown].lower;
      of_companions.admissible_upper = system.admissible[unknown].upper;
      double *const own              = std::exchange(present->cell_u, values);
      this->kernel.sample_cells(of_companions, *present);
      present->cell_u = own;
    };

    for (std::size_t cell = 0; cell < layout.n_owned_cells; ++cell)
      {
        if (model.has_side_terms(layout.places[cell]))
          side_cells[cell / cells_per_chunk].push_back(cell);
        // The zero that ends `least` stands for whatever lies beyond a closed
        // face.
        for (unsigned int f = 0; f <= dim; ++f)
          if (model.is_closed(layout.places[cell], f))
            tables.set_neighbor_least(
              cell, f, layout.n_cells * n_least_per_cell);
      }

    // The copies that fill the gaps weigh nothing.
    for (std::size_t place = 0;
         place < layout.grid.simplices.size() && !volumes.empty();
         ++place)
      volumes[layout.cells[place]] = layout.grid[place].cell_volume;
  }

  template <int dim>
  void
  ChunkInputs<dim>::start_stage(Pass &pass)
  {
    if (model.contrasts.least &&
        std::exchange(revision, model.revision) != model.revision)
      tabulate_least_diffusions();
    source_sums = 0.;

    pass.admissible_lower = model.admissible.lower;
    pass.admissible_upper = model.admissible.upper;
    pass.wave_speeds =
      model.wave_speeds ? model.wave_speeds->values() : nullptr;
    pass.volumes     = volumes.data();
    pass.source_sums = source_sums.values;
    pass.least       = least.data();
    pass.least_by_point =
      model.contrasts.least ? least_by_point.data() : nullptr;
    pass.ceiling = model.contrasts.ceiling;
    for (unsigned int c = 0;
         c < model.cell_diffusion.n_entries && is_uniform(diffusion);
         ++c)
      pass.uniform_diffusion[c] = *model.cell_diffusion.samples(0, c);
    if (model.companions.system != nullptr)
      of_companions = pass;
  }

  template <int dim>
  void
  ChunkInputs<dim>::tabulate_least_diffusions()
  {
    constexpr unsigned int n = 2 * (dim + 1) * n_face_points<dim>;
    least_by_point.resize(layout.n_owned_cells * n);
    for (std::size_t cell = 0; cell < layout.n_owned_cells; ++cell)
      for (unsigned int f = 0, entry = 0; f <= dim; ++f)
        for (unsigned int q = 0; q < n_face_points<dim>; ++q)
          {
            const unsigned int place  = layout.places[cell];
            const auto [inner, outer] = model.contrasts.least->at(place, f, q);
            least_by_point[layout.place(cell, entry++, n)] = inner;
            least_by_point[layout.place(cell, entry++, n)] =
              model.is_closed(place, f) ? 0. : outer;
          }
  }

  template <int dim>
  bool
  ChunkInputs<dim>::sample_cell_diffusion(const Pass       &pass,
                                          const std::size_t c,
                                          Chunk            &chunk)
  {
    present      = &chunk;
    chunk.cell_u = cell_u.data();
    if (model.cell_diffusion.needs_solution())
      kernel.sample_cells(pass, chunk);
    model.sample_cell_diffusion(c, chunk.cell_u);
    model.cell_diffusion.point_at(c, 0, chunk.cell_a);

    is_still[c] = model.cell_diffusion.vanishes(c);
    if (const std::size_t n = cells_per_chunk * n_least_per_cell; is_still[c])
      std::fill_n(&least[c * n], n, 0.);
    return !is_still[c];
  }

  // Samples what an update reads beyond the cell's diffusion: A and F on the
  // faces, and then F and s in the cells. The kernel finds u at those points
  // only if some term needs it.
  template <int dim>
  void
  ChunkInputs<dim>::sample_terms(const Pass       &pass,
                                 const std::size_t c,
                                 Chunk            &chunk)
  {
    const SampledTerm<dim> &a = model.face_diffusion;
    if (a.needs_solution() || pass.has_flux)
      {
        chunk.average_u = face_u.data();
        chunk.inner_u   = chunk.average_u + a.block_size;
        chunk.outer_u   = chunk.inner_u + a.block_size;
        chunk.neighbors = neighbors.data();
        kernel.sample_faces(pass, chunk);
      }
    model.sample_faces(c, face_u.data());
    a.point_at(c, 0, chunk.average_a);
    chunk.faces_are_closed = is_still[c] && a.vanishes(c);
    if (a.needs_solution())
      {
        a.point_at(c, 1, chunk.inner_a);
        a.point_at(c, 2, chunk.outer_a);
      }

    present      = &chunk;
    chunk.cell_u = cell_u.data();
    if (pass.has_flux || model.source.needs_solution())
      kernel.sample_cells(pass, chunk);
    model.sample_cell_flux_and_source(c, chunk.cell_u);
    chunk.cell_source = model.source.samples(c);
    if (!pass.has_flux)
      return;
    model.cell_flux.point_at(c, 0, chunk.cell_f);
    model.face_flux.point_at(c, 0, chunk.inner_f);
    model.face_flux.point_at(c, 1, chunk.outer_f);
  }

  // The Model gives a cell's side terms as an equivalent source at the points
  // of its rule, which is tested here as any source is.
  template <int dim>
  const double *
  ChunkInputs<dim>::side_terms_on(const Pass &pass, const std::size_t c)
  {
    const Grid<dim> &grid           = layout.grid;
    const auto       polynomials_in = [&](const Pass *owner) {
      return [this, owner](const unsigned int place) {
        const Nodal<double, dim> nodal =
          read_cell<dim>(owner->source, layout.cells[place], layout.width);
        Polynomial<dim> own(layout.grid.measure(layout.grid[place]));
        for (unsigned int i = 0; i < layout.grid.element.basis.size(); ++i)
          own.unknowns[i] = nodal[i];
        return own;
      };
    };

    std::fill(side_terms.begin(), side_terms.end(), 0.);
    for (const unsigned int cell : side_cells[c])
      {
        const unsigned int place  = layout.places[cell];
        const auto         source = model.side_source(
          place, polynomials_in(&pass), polynomials_in(pass.diffusive));
        Residual<double, dim> r;
        for (unsigned int q = 0; q < n_cell_points<dim>; ++q)
          r.add_point(simplex_point<dim>(q).barycentric,
                      grid.measure(grid[place]).weight(q) * source[q]);
        for (unsigned int node = 0; node < n_nodes<dim>; ++node)
          side_terms[layout.place(
            cell % cells_per_chunk, node, values_per_cell<dim>)] = r[node];
      }
    return side_terms.data();
  }

  template class ChunkInputs<1>;
  template class ChunkInputs<2>;
  template class ChunkInputs<3>;
} // namespace DDG::internal::fused
