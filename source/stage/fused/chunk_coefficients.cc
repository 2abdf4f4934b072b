#include "chunk_coefficients.h"

#include <numeric>

#include "analysis/envelope.h"

namespace DDG::internal::fused
{
  namespace
  {
    constexpr std::size_t chunk_cell_points = cells_per_chunk * n_cell_points,
                          chunk_face_points =
                            cells_per_chunk * n_points_on_faces;

    Diffusion
    kind_of_diffusion(const Terms &terms, const CellTable<2> &table)
    {
      const bool varies = terms.diffusion.on_solution ||
                          terms.diffusion.on_position ||
                          table.is_axisymmetric || !table.contacts.empty();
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

  ChunkCoefficients::ChunkCoefficients(const Problem<2>  &problem,
                                       const Equation<2> &diffusive,
                                       const Kernel      &kernel,
                                       const Layout      &layout,
                                       const BatchTables &tables)
    : terms(problem.equation().terms())
    , diffusion(kind_of_diffusion(diffusive.terms(), layout.table))
    , shares(problem.equation(), diffusive, layout.table, problem.scheme())
    , equation(problem.equation())
    , kernel(kernel)
    , layout(layout)
    , tables(tables)
    , watcher(equation)

    , resolved_source(problem, layout.table)
    , cell_a(diffusive,
             Term::diffusion,
             layout,
             tables.points.in_cells(),
             n_cell_points)
    , face_a(diffusive,
             Term::diffusion,
             layout,
             tables.points.on_faces(),
             n_points_on_faces,
             3,
             !layout.table.contacts.empty())
    , cell_f(equation,
             Term::flux,
             layout,
             tables.points.in_cells(),
             n_cell_points)
    , face_f(equation,
             Term::flux,
             layout,
             tables.points.on_faces(),
             n_points_on_faces,
             2)
    , cell_source(equation,
                  Term::source,
                  layout,
                  tables.points.in_cells(),
                  n_cell_points)
    , cell_u(chunk_cell_points)
    , face_u(3 * chunk_face_points)
    , neighbors(3 * cells_per_chunk * values_per_cell)
  {
    if (terms.has_source)
      weigh_cell_points();
    cell_source.correct = [this](std::size_t   chunk,
                                 const double *u,
                                 double *s) { resolve_source(chunk, u, s); };
    cell_a.correct      = [this](std::size_t chunk, const double *, double *a) {
      add_isotropic_shares(chunk, a);
    };
  }

  void
  ChunkCoefficients::add_isotropic_shares(const std::size_t chunk,
                                          double           *a) const
  {
    for (std::size_t cell = 0;
         cell < cells_per_chunk && !shares.by_place.empty();
         ++cell)
      for (unsigned int q = 0; q < n_cell_points; ++q)
        {
          double &xx = a[layout.place(cell, q, n_cell_points)],
                 &yy = (&xx)[chunk_cell_points];
          const double added =
            shares.by_place[layout.places[chunk * cells_per_chunk + cell]] *
            (xx + yy);
          xx += added;
          yy += added;
        }
  }

  void
  ChunkCoefficients::resolve_source(const std::size_t chunk,
                                    const double     *u,
                                    double           *s) const
  {
    for (std::size_t cell = 0;
         cell < cells_per_chunk && !resolved_source.is_empty();
         ++cell)
      {
        const std::size_t first = layout.place(cell, 0, n_cell_points);
        resolved_source.correct(layout.places[chunk * cells_per_chunk + cell],
                                u == nullptr ? u : u + first,
                                s + first,
                                layout.width);
      }
  }

  void
  ChunkCoefficients::close_faces(const KirchhoffForm<2> *form)
  {
    std::vector<std::vector<unsigned int>> closed(layout.n_chunks);
    for (std::size_t cell = 0; cell < layout.n_owned_cells; ++cell)
      for (unsigned int f = 0; f < 3; ++f)
        if (const Simplex<2> &own = layout.triangle(cell);
            layout.table.is_contact(own, f) ||
            (form != nullptr && !own.at_boundary(f) &&
             !form->have_one_law(own.material,
                                 layout.table[own.neighbor[f]].material)))
          for (unsigned int q = 0; q < n_face_points; ++q)
            closed[cell / cells_per_chunk].push_back(
              layout.place(cell % cells_per_chunk,
                           f * n_face_points + q,
                           n_points_on_faces));

    const std::size_t n_arrays = diffusion == Diffusion::none ?
                                   0 :
                                   (diffusion == Diffusion::tensor ? 3 : 1) *
                                     (face_a.needs_solution() ? 3 : 1);
    face_a.correct             = [closed = std::move(closed), n_arrays](
                       const std::size_t chunk, const double *, double *a) {
      for (const unsigned int i : closed[chunk])
        for (std::size_t k = 0; k < n_arrays; ++k)
          a[k * chunk_face_points + i] = 0.;
    };
  }

  // The copies that fill the gaps weigh nothing.
  void
  ChunkCoefficients::weigh_cell_points()
  {
    const std::vector<Simplex<2>> &cells = layout.table.simplices;
    point_weights.assign(layout.n_cells * n_cell_points, 0.);
    for (std::size_t c = 0; c < cells.size(); ++c)
      for (unsigned int q = 0; q < n_cell_points; ++q)
        point_weights[layout.place(layout.cells[c], q, n_cell_points)] =
          cells[c].cell_volume *
          layout.table.measure(cells[c]).weight(layout.table.shape.rule[q].x,
                                                cell_point(q).weight);
  }

  void
  ChunkCoefficients::start_stage(const double        time,
                                 const Interval     &range,
                                 const Continuation &continuation,
                                 Pass               &pass)
  {
    const bool has_changed = watcher.has_changed();
    if (has_changed)
      wave_speeds.clear();
    resolved_source.set_time(time);

    for (SampledCoefficient *coefficient :
         {&cell_a, &face_a, &cell_f, &face_f, &cell_source})
      coefficient->start_stage(time, has_changed, continuation);
    if (terms.has_flux)
      update_wave_speeds(range, time);
    pass.wave_speeds = wave_speeds.data();

    if (is_uniform(diffusion))
      {
        const double *a[3];
        cell_a.point_at(0, 0, a);
        for (unsigned int c = 0; c < 3; ++c)
          pass.uniform_diffusion[c] = a[c] == nullptr ? 0. : *a[c];
      }
  }

  bool
  ChunkCoefficients::sample_cell_diffusion(const Pass       &pass,
                                           const std::size_t c,
                                           Chunk            &chunk)
  {
    chunk.cell_u = cell_u.data();
    if (cell_a.needs_solution())
      kernel.sample_cells(pass, chunk);
    cell_a.sample(c, chunk.cell_u);
    cell_a.point_at(c, 0, chunk.cell_a);
    return !cell_a.vanishes(c);
  }

  double
  ChunkCoefficients::sample_for_update(const Pass       &pass,
                                       const std::size_t c,
                                       Chunk            &chunk)
  {
    if (face_a.needs_solution() || terms.has_flux)
      {
        chunk.average_u = face_u.data();
        chunk.inner_u   = chunk.average_u + chunk_face_points;
        chunk.outer_u   = chunk.inner_u + chunk_face_points;
        chunk.neighbors = neighbors.data();
        kernel.sample_faces(pass, chunk);
      }
    face_a.sample(c, face_u.data());
    face_a.point_at(c, 0, chunk.average_a);
    chunk.faces_are_closed = diffusion_varies() && face_a.vanishes(c);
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
      return 0.;

    const double *s[1];
    cell_source.sample(c, chunk.cell_u);
    cell_source.point_at(c, 0, s);
    chunk.cell_source = s[0];
    return std::transform_reduce(s[0],
                                 s[0] + chunk_cell_points,
                                 &point_weights[c * chunk_cell_points],
                                 0.);
  }

  void
  ChunkCoefficients::update_wave_speeds(const Interval &range,
                                        const double    time)
  {
    const std::array<double, 3> key = {
      {range.lower, range.upper, terms.flux.on_time ? time : 0.}};
    if (!wave_speeds.empty() && key == wave_speed_key)
      return;
    wave_speed_key = key;
    wave_speeds.resize(layout.n_owned_cells * n_points_on_faces);

    const Envelope<2> envelope(equation, range, time);
    const Tables      geometry = tables.for_kernel();

    constexpr std::size_t   n = chunk_face_points;
    std::array<double, n>   nx, ny;
    std::array<Interval, n> speeds;
    for (std::size_t first = 0; first < wave_speeds.size(); first += n)
      {
        for (std::size_t i = 0; i < n; i += layout.width)
          {
            const std::size_t face = (first + i) / layout.width / n_face_points;
            const double     *normal =
              geometry.frames + face * frame::size * layout.width;
            std::copy_n(
              normal + frame::normal_x * layout.width, layout.width, &nx[i]);
            std::copy_n(
              normal + frame::normal_y * layout.width, layout.width, &ny[i]);
          }
        Positions<2> positions =
          tables.points.on_faces().part(terms.flux.on_position ? first : 0, n);
        positions.normal = {{nx.data(), ny.data()}};
        envelope.normal_speeds(positions, speeds.data());
        std::transform(
          speeds.begin(), speeds.end(), &wave_speeds[first], magnitude);
      }
  }
} // namespace DDG::internal::fused
