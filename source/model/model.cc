#include "model.h"

namespace DDG::internal
{
  namespace
  {
    /** The points of the @p blocks, or none if no sampled term depends on x. */
    template <int dim>
    QuadraturePositions<dim>
    positions_if_needed(const Problem<dim> &problem,
                        const Grid<dim>    &grid,
                        const Blocks       &blocks)
    {
      const Terms terms = problem.equation().terms();
      for (const Term term : {Term::diffusion, Term::flux, Term::source})
        if (dependence_of(terms, term).on_position)
          return {grid, problem.scheme(), terms, blocks};
      return {};
    }
  } // namespace

  template <int dim>
  Model<dim>::Model(const Problem<dim> &problem,
                    const Grid<dim>    &grid,
                    Blocks              given_blocks)
    : problem(problem)
    , grid(grid)
    , blocks(std::move(given_blocks))
    , terms(problem.equation().terms())
    , kirchhoff(KirchhoffForm<dim>::of(problem))
    , points(positions_if_needed(problem, grid, blocks))
    , cell_diffusion(kirchhoff ? kirchhoff->linear_part() : problem.equation(),
                     Term::diffusion,
                     in_cells(),
                     blocks)
    , face_diffusion(cell_diffusion.sampler.equation,
                     Term::diffusion,
                     on_faces(3),
                     blocks,
                     !grid.contacts.empty())
    , cell_flux(problem.equation(), Term::flux, in_cells(), blocks)
    , face_flux(problem.equation(), Term::flux, on_faces(2), blocks)
    , source(problem.equation(), Term::source, in_cells(), blocks)
    , boundary(problem, grid)
    , contrasts(problem.equation(),
                cell_diffusion.sampler.equation,
                grid,
                problem.scheme())
    , local_terms(problem, grid)
    , companions(problem.equation(),
                 grid,
                 blocks,
                 grid.element.rule_on_faces(problem.scheme()))
    , resolved_source(problem, grid)
    , interfaces(kirchhoff.get(), grid, problem.scheme())
    , watcher(problem.equation())
  {
    if (terms.has_flux)
      wave_speeds.emplace(
        problem.equation(), grid, problem.scheme(), blocks, points.on_faces());
    if (!grid.contacts.empty() || (kirchhoff && kirchhoff->has_several_laws()))
      close_faces();
    source.correct = [this](std::size_t block, const double *u, double *s) {
      resolve_source(block, u, s);
    };
  }

  template <int dim>
  typename SampledTerm<dim>::Points
  Model<dim>::in_cells() const
  {
    return {points.in_cells(), blocks.cells.size(), grid.element.rule.size()};
  }

  template <int dim>
  typename SampledTerm<dim>::Points
  Model<dim>::on_faces(const unsigned int n_sets) const
  {
    return {points.on_faces(),
            blocks.parts.size(),
            grid.element.n_face_points(),
            n_sets};
  }

  template <int dim>
  bool
  Model<dim>::is_closed(const unsigned int place, const unsigned int face) const
  {
    const Simplex<dim> &own = grid[place];
    return grid.is_contact(own, face) ||
           (kirchhoff && !own.at_boundary(face) &&
            !kirchhoff->have_one_law(own.material,
                                     grid[own.neighbor[face]].material));
  }

  // Makes each sampling of the diffusion end by setting it to zero on the faces
  // that are closed.
  template <int dim>
  void
  Model<dim>::close_faces()
  {
    const unsigned int n       = grid.element.face_rule.size();
    const unsigned int n_faces = grid.element.n_outer_faces;

    // For each block, the points of its closed faces.
    std::vector<std::vector<unsigned int>> closed(blocks.parts.size() /
                                                  Blocks::size);
    for (std::size_t slot = 0; slot < blocks.n_used_parts; ++slot)
      for (unsigned int f = 0; f < n_faces; ++f)
        for (unsigned int q = 0; q < n && is_closed(blocks.parts[slot], f); ++q)
          closed[slot / Blocks::size].push_back(
            blocks.index(slot % Blocks::size, f * n + q, n_faces * n));

    face_diffusion.correct =
      [closed = std::move(closed),
       size   = face_diffusion.block_size,
       n_arrays =
         face_diffusion.n_entries * (face_diffusion.needs_solution() ? 3 : 1)](
        const std::size_t block, const double *, double *a) {
        for (const unsigned int i : closed[block])
          for (std::size_t k = 0; k < n_arrays; ++k)
            a[k * size + i] = 0.;
      };
  }

  template <int dim>
  void
  Model<dim>::set_instant(const Instant &now)
  {
    const Interval bounds = admissible_values(problem, now.time);
    Continuation   beyond(bounds, now.range, now.is_free, now.ramp);
    admissible        = now.is_free ? Interval() : bounds;
    companions.system = companions.coupling == nullptr ? nullptr : now.system;
    const CompanionSamples<dim> *others = nullptr;
    if (companions.system != nullptr)
      std::tie(others, beyond.of_system) =
        std::pair(&companions, &now.system->continuations);

    // After a failure, the samples may be half done.
    const bool is_blank    = !std::exchange(is_complete, false),
               has_changed = watcher.has_changed();
    revision += has_changed ? 1 : 0;
    const auto is_new = [&](const Term term) {
      return is_blank || watcher.was_in(term);
    };

    const bool is_form_new =
      kirchhoff && kirchhoff->prepare(now.range, bounds, now.is_free);
    const auto field_updates =
      count_of(DescribedEquation<dim>::field_updates_of(problem.equation()));
    const FieldReaders::Visit of_boundary_data(field_updates);
    boundary.set_time(
      now.time, is_blank || has_changed, kirchhoff.get(), is_form_new);
    resolved_source.set_time(now.time, beyond, others);
    for (SampledTerm<dim> *term :
         {&cell_diffusion, &face_diffusion, &cell_flux, &face_flux, &source})
      term->set_time(now.time, is_new(term->sampler.term), beyond);
    if (wave_speeds)
      wave_speeds->update(now.range, now.time, is_new(Term::flux));
    interfaces.set_time(now.time, contrasts.ceiling);
    local_terms.set_time(now.time, admissible, beyond, others);
    is_complete = true;
  }

  template <int dim>
  void
  Model<dim>::sample_cell_flux_and_source(const std::size_t block,
                                          const double     *u)
  {
    if (terms.has_flux)
      cell_flux.sample(block, u, companions_in_cells(block, cell_flux));
    if (terms.has_source)
      source.sample(block, u, companions_in_cells(block, source));
  }

  // Corrects the samples of a block's source in the cells where it has a
  // feature that the rule would miss.
  template <int dim>
  void
  Model<dim>::resolve_source(const std::size_t block,
                             const double     *u,
                             double           *s) const
  {
    for (std::size_t slot = 0;
         slot < Blocks::size && !resolved_source.is_empty();
         ++slot)
      {
        const std::size_t first =
          blocks.index(slot, 0, grid.element.rule.size());
        resolved_source.correct(blocks.cells[block * Blocks::size + slot],
                                u == nullptr ? u : u + first,
                                s + first,
                                blocks.width);
      }
  }

  template <int dim>
  CellArray<dim>
  Model<dim>::side_source(const unsigned int  place,
                          const PolynomialAt &u_at,
                          const PolynomialAt &potential_at) const
  {
    Unknowns moments = local_terms.has(place) ?
                         local_terms.moments(place, u_at) :
                         grid.element.zeros();
    if (interfaces.has(place))
      add_multiple(1., interfaces.moments(place, potential_at), moments);
    return grid.measure(grid[place]).source_with(moments);
  }

  template class Model<1>;
  template class Model<2>;
  template class Model<3>;
} // namespace DDG::internal
