#include "chunk_coefficients.h"

#include "model/analysis/envelope.h"

namespace DDG::internal::fused
{
  namespace
  {
    template <int dim>
    constexpr std::size_t chunk_cell_points =
      cells_per_chunk    *n_cell_points<dim>;

    template <int dim>
    constexpr std::size_t chunk_face_points =
      cells_per_chunk    *n_points_on_faces<dim>;

    template <int dim>
    Diffusion
    kind_of_diffusion(const Terms &terms, const Grid<dim> &grid)
    {
      const bool varies = terms.diffusion.on_solution ||
                          terms.diffusion.on_position || grid.is_axisymmetric ||
                          !grid.contacts.empty();
      switch (terms.diffusion_type)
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
  ChunkCoefficients<dim>::ChunkCoefficients(const Problem<dim>  &problem,
                                            const Equation<dim> &diffusive,
                                            const Kernel        &kernel,
                                            const Layout<dim>   &layout,
                                            BatchTables<dim>    &tables)
    : terms(problem.equation().terms())
    , diffusion(kind_of_diffusion(diffusive.terms(), layout.grid))
    , contrasts(problem.equation(), diffusive, layout.grid, problem.scheme())
    , is_still(layout.n_chunks)
    , equation(problem.equation())
    , kernel(kernel)
    , layout(layout)
    , tables(tables)
    , watcher(equation)

    , resolved_source(problem, layout.grid)
    , cell_a(diffusive,
             Term::diffusion,
             layout,
             tables.points.in_cells(),
             n_cell_points<dim>)
    , face_a(diffusive,
             Term::diffusion,
             layout,
             tables.points.on_faces(),
             n_points_on_faces<dim>,
             3,
             !layout.grid.contacts.empty())
    , cell_f(equation,
             Term::flux,
             layout,
             tables.points.in_cells(),
             n_cell_points<dim>)
    , face_f(equation,
             Term::flux,
             layout,
             tables.points.on_faces(),
             n_points_on_faces<dim>,
             2)
    , cell_source(equation,
                  Term::source,
                  layout,
                  tables.points.in_cells(),
                  n_cell_points<dim>)
    , cell_u(chunk_cell_points<dim>)
    , face_u(3 * chunk_face_points<dim>)
    , neighbors((dim + 1) * cells_per_chunk * values_per_cell<dim>)
  {
    least.resize(diffusion_varies() ? layout.n_cells * n_least_per_cell + 1 : 0,
                 0.);

    // The copies that fill the gaps weigh nothing.
    volumes.resize(terms.has_source ? layout.n_owned_cells : 0, 0.);
    for (std::size_t c = 0;
         c < layout.grid.simplices.size() && terms.has_source;
         ++c)
      volumes[layout.cells[c]] = layout.grid[c].cell_volume;

    cell_source.correct = [this](std::size_t   chunk,
                                 const double *u,
                                 double *s) { resolve_source(chunk, u, s); };
  }

  template <int dim>
  void
  ChunkCoefficients<dim>::resolve_source(const std::size_t chunk,
                                         const double     *u,
                                         double           *s) const
  {
    for (std::size_t cell = 0;
         cell < cells_per_chunk && !resolved_source.is_empty();
         ++cell)
      {
        const std::size_t first = layout.place(cell, 0, n_cell_points<dim>);
        resolved_source.correct(layout.places[chunk * cells_per_chunk + cell],
                                u == nullptr ? u : u + first,
                                s + first,
                                layout.width);
      }
  }

  template <int dim>
  void
  ChunkCoefficients<dim>::close_faces(const KirchhoffForm<dim> *form)
  {
    std::vector<std::vector<unsigned int>> closed(layout.n_chunks);
    for (std::size_t cell = 0; cell < layout.n_owned_cells; ++cell)
      for (unsigned int f = 0; f <= dim; ++f)
        if (const Simplex<dim> &own = layout.simplex(cell);
            layout.grid.is_contact(own, f) ||
            (form != nullptr && !own.at_boundary(f) &&
             !form->have_one_law(own.material,
                                 layout.grid[own.neighbor[f]].material)))
          closed_faces.emplace_back(cell, f);
    for (const auto &[cell, f] : closed_faces)
      {
        tables.set_neighbor_least(cell, f, layout.n_cells * n_least_per_cell);
        for (unsigned int q = 0; q < n_face_points<dim>; ++q)
          closed[cell / cells_per_chunk].push_back(
            layout.place(cell % cells_per_chunk,
                         f * n_face_points<dim> + q,
                         n_points_on_faces<dim>));
      }

    const std::size_t n_arrays =
      diffusion == Diffusion::none ?
        0 :
        (diffusion == Diffusion::tensor ? most_components<dim> : 1) *
          (face_a.needs_solution() ? 3 : 1);
    face_a.correct = [closed = std::move(closed), n_arrays](
                       const std::size_t chunk, const double *, double *a) {
      for (const unsigned int i : closed[chunk])
        for (std::size_t k = 0; k < n_arrays; ++k)
          a[k * chunk_face_points<dim> + i] = 0.;
    };
  }

  template <int dim>
  void
  ChunkCoefficients<dim>::start_stage(const double        time,
                                      const Interval     &range,
                                      const Continuation &continuation,
                                      Pass               &pass)
  {
    const bool has_changed = watcher.has_changed();
    if (has_changed)
      wave_speeds = earlier_speeds = {};
    resolved_source.set_time(time, continuation);

    for (SampledCoefficient<dim> *coefficient :
         {&cell_a, &face_a, &cell_f, &face_f, &cell_source})
      coefficient->start_stage(time, has_changed, continuation);
    if (terms.has_flux)
      update_wave_speeds(range, time);
    pass.wave_speeds = wave_speeds.values.data();

    if (contrasts.least && (least_by_point.empty() || has_changed))
      tabulate_least_diffusions();
    source_sums         = 0.;
    pass.volumes        = volumes.data();
    pass.source_sums    = source_sums.values;
    pass.least          = least.data();
    pass.least_by_point = contrasts.least ? least_by_point.data() : nullptr;
    pass.ceiling        = contrasts.ceiling;

    if (is_uniform(diffusion))
      {
        const double *a[most_components<dim>];
        cell_a.point_at(0, 0, a);
        for (unsigned int c = 0; c < most_components<dim>; ++c)
          pass.uniform_diffusion[c] = a[c] == nullptr ? 0. : *a[c];
      }
  }

  template <int dim>
  void
  ChunkCoefficients<dim>::tabulate_least_diffusions()
  {
    constexpr unsigned int n     = 2 * n_points_on_faces<dim>;
    const auto             entry = [&](const std::size_t  cell,
                           const unsigned int face,
                           const unsigned int point,
                           const unsigned int side) -> double             &{
      return least_by_point[layout.place(
        cell, 2 * (face * n_face_points<dim> + point) + side, n)];
    };

    least_by_point.resize(layout.n_owned_cells * n);
    for (std::size_t cell = 0; cell < layout.n_owned_cells; ++cell)
      for (unsigned int f = 0; f <= dim; ++f)
        for (unsigned int q = 0; q < n_face_points<dim>; ++q)
          {
            const auto sides = contrasts.least->at(layout.places[cell], f, q);
            entry(cell, f, q, 0) = sides[0];
            entry(cell, f, q, 1) = sides[1];
          }
    for (const auto &[cell, f] : closed_faces)
      for (unsigned int q = 0; q < n_face_points<dim>; ++q)
        entry(cell, f, q, 1) = 0.;
  }

  template <int dim>
  bool
  ChunkCoefficients<dim>::sample_cell_diffusion(const Pass       &pass,
                                                const std::size_t c,
                                                Chunk            &chunk)
  {
    chunk.cell_u = cell_u.data();
    if (cell_a.needs_solution())
      kernel.sample_cells(pass, chunk);
    cell_a.sample(c, chunk.cell_u);
    cell_a.point_at(c, 0, chunk.cell_a);
    is_still[c] = cell_a.vanishes(c);
    if (const std::size_t n = cells_per_chunk * n_least_per_cell; is_still[c])
      std::fill_n(&least[c * n], n, 0.);
    return !is_still[c];
  }

  template <int dim>
  void
  ChunkCoefficients<dim>::sample_for_update(const Pass       &pass,
                                            const std::size_t c,
                                            Chunk            &chunk)
  {
    if (face_a.needs_solution() || terms.has_flux)
      {
        chunk.average_u = face_u.data();
        chunk.inner_u   = chunk.average_u + chunk_face_points<dim>;
        chunk.outer_u   = chunk.inner_u + chunk_face_points<dim>;
        chunk.neighbors = neighbors.data();
        kernel.sample_faces(pass, chunk);
      }
    face_a.sample(c, face_u.data());
    face_a.point_at(c, 0, chunk.average_a);
    chunk.faces_are_closed = is_still[c] && face_a.vanishes(c);
    if (face_a.needs_solution())
      {
        face_a.point_at(c, 1, chunk.inner_a);
        face_a.point_at(c, 2, chunk.outer_a);
      }

    chunk.cell_u = cell_u.data();
    if (terms.has_flux || cell_source.needs_solution())
      kernel.sample_cells(pass, chunk);
    if (terms.has_flux)
      {
        cell_f.sample(c, chunk.cell_u);
        cell_f.point_at(c, 0, chunk.cell_f);
        face_f.sample(c, chunk.inner_u);
        face_f.point_at(c, 0, chunk.inner_f);
        face_f.point_at(c, 1, chunk.outer_f);
      }
    if (!terms.has_source)
      return;

    const double *s[1];
    cell_source.sample(c, chunk.cell_u);
    cell_source.point_at(c, 0, s);
    chunk.cell_source = s[0];
  }

  template <int dim>
  void
  ChunkCoefficients<dim>::update_wave_speeds(const Interval &range,
                                             const double    time)
  {
    const std::array<double, 3> key = {
      {range.lower, range.upper, terms.flux.on_time ? time : 0.}};

    // A step comes back to its middle, and the next starts from its end.
    if (key != wave_speeds.key && terms.flux.on_time)
      std::swap(wave_speeds, earlier_speeds);
    if (key == wave_speeds.key)
      return;
    wave_speeds.key.reset();
    Array<double> &values = wave_speeds.values;
    values.resize(layout.n_owned_cells * n_points_on_faces<dim>);

    const Envelope<dim> envelope(equation, range, time);
    const double *const frames = tables.for_kernel().frames;
    Chunk               chunk  = {};

    constexpr std::size_t                  n = chunk_face_points<dim>;
    std::array<std::array<double, n>, dim> normals;
    std::array<Interval, n>                speeds;
    for (std::size_t first = 0; first < values.size(); first += n)
      {
        tables.point_at(first / n, chunk);
        for (std::size_t i = 0; i < n; i += layout.width)
          {
            const std::size_t face =
              (first + i) / layout.width / n_face_points<dim>;
            const double *normal =
              chunk.is_general ? chunk.tables.normals + i * dim :
                                 frames + (face * FrameEntries<dim>::size +
                                           FrameEntries<dim>::first_normal) *
                                            layout.width;
            for (unsigned int d = 0; d < dim; ++d)
              std::copy_n(
                normal + d * layout.width, layout.width, &normals[d][i]);
          }
        Positions<dim> positions =
          tables.points.on_faces().part(terms.flux.on_position ? first : 0, n);
        for (unsigned int d = 0; d < dim; ++d)
          positions.normal[d] = normals[d].data();
        envelope.normal_speeds(positions, speeds.data());
        std::transform(speeds.begin(),
                       speeds.end(),
                       &values[first],
                       [](const Interval &speed) { return magnitude(speed); });
      }
    wave_speeds.key = key;
  }

  template class ChunkCoefficients<1>;
  template class ChunkCoefficients<2>;
  template class ChunkCoefficients<3>;
} // namespace DDG::internal::fused
