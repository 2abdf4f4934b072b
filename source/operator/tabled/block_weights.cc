#include "block_weights.h"

#include "grid/face_geometry.h"

namespace DDG::internal::tabled
{
  namespace
  {
    template <int dim>
    Diffusivity<dim>
    sample_of(const SampledTerm<dim> &term,
              const std::size_t       block,
              const std::size_t       index,
              const unsigned int      set = 0)
    {
      const double *components[most_components<dim>];
      term.point_at(block, set, components);
      return tensor_at<dim>(components, term.n_entries == 1, index);
    }

    template <int dim>
    void
    store(const dealii::Tensor<2, dim> &matrix,
          const std::size_t             point,
          const std::size_t             lane,
          StoredMatrices               &all)
    {
      for (unsigned int k = 0; k < dim * dim; ++k)
        all(point, k, lane) = matrix[k / dim][k % dim];
    }
  } // namespace

  template <int dim>
  BlockWeights<dim>::BlockWeights(const BlockLayout<dim> &layout,
                                  const Model<dim>       &model,
                                  const std::size_t       n_slopes)
    : cells(layout.n_owned_blocks)
    , faces(layout.part_blocks.size() * layout.grid.element.n_outer_faces)
    , first_given(layout.grid.first_face_point(layout.blocks.parts.size(), 0))
    , n_traces(first_given + layout.grid.boundary_faces.size() *
                               layout.grid.element.face_rule.size())
    , has_factors(model.cell_diffusion.n_entries == 1 &&
                  !model.face_diffusion.is_uniform())
    , layout(layout)
    , grid(layout.grid)
    , model(model)
    , n_slopes(n_slopes)
    , n_points(grid.element.rule.size())
    , n_face_points(grid.element.face_rule.size())
    , has_tensor(model.cell_diffusion.n_entries > 1)
  {
    AssertThrow(n_traces <= UINT32_MAX,
                ExcRunFailed("A rank has too many cells. Use more ranks."));
    for (std::size_t block = 0; block < cells.size(); ++block)
      add_cells(block);
    for (std::size_t number = 0; number < faces.size(); ++number)
      link_faces(number);
    for (std::size_t k = 0; k < grid.boundary_faces.size(); ++k)
      {
        const auto       &face = grid.boundary_faces[k];
        const std::size_t slot = layout.slots[face.place];
        Faces            &own =
          faces[slot / n_lanes * grid.element.n_outer_faces + face.face];
        own.on_boundary.emplace_back(slot % n_lanes, k);
        for (const auto &point :
             grid.element.rule_on_faces(model.problem.scheme()))
          boundary_areas.push_back(
            face.size * grid.density(grid[face.place].face(face.face), point));
        for (unsigned int q = 0;
             q < n_face_points &&
             condition_at(face.place, face.face)->gives_outer_value();
             ++q)
          own.beyond[q * n_lanes + slot % n_lanes] =
            first_given + k * n_face_points + q;
      }
    if (model.terms.has_flux)
      add_frames();
  }

  template <int dim>
  template <typename Visitor>
  void
  BlockWeights<dim>::for_each_side(const std::size_t number,
                                   const Visitor    &visit) const
  {
    const auto &places =
      layout.part_blocks[number / grid.element.n_outer_faces].places;
    for (std::size_t lane = 0; lane < n_lanes; ++lane)
      if (places[lane] != no_place)
        visit(
          lane, places[lane], unsigned(number % grid.element.n_outer_faces));
  }

  template <int dim>
  const BoundaryCondition<dim> *
  BlockWeights<dim>::condition_at(const unsigned int place,
                                  const unsigned int face) const
  {
    return place < grid.simplices.size() && grid[place].at_boundary(face) ?
             &condition_on(model.problem, grid[place].boundary_id[face]) :
             nullptr;
  }

  // A tensor element's mass matrix is diagonal in its modes, whatever the
  // Measure. Any other's is a multiple of the uniform one, unless it is uneven.
  template <int dim>
  void
  BlockWeights<dim>::add_cells(const std::size_t block)
  {
    Cells     &own         = cells[block];
    const bool is_diagonal = grid.element.family == Family::tensor;
    own.volumes.reset(n_points, 1, 1);
    own.over_masses.reset(grid.element.basis.size(), 1, 1);
    layout.for_each_cell(
      block, [&](const std::size_t lane, const Simplex<dim> &cell) {
        const Measure<dim> &measure = grid.measure(cell);
        for (std::size_t q = 0; q < n_points; ++q)
          own.volumes(q, 0, lane) = cell.cell_volume * measure.densities[q];
        for (std::size_t i = 0; i < grid.element.basis.size(); ++i)
          own.over_masses(i, 0, lane) =
            1. / (own.volumes(is_diagonal ? i : 0, 0, lane) *
                  measure.capacities[is_diagonal ? i : 0]);
        if (!is_diagonal && !measure.is_even)
          own.uneven.push_back(lane);
      });
    own.volumes.compress();
    own.over_masses.compress();
  }

  // A point without a neighbour is linked to itself, so that its jump is zero.
  // The constructor then links those that have a given value to that.
  template <int dim>
  void
  BlockWeights<dim>::link_faces(const std::size_t number)
  {
    std::vector<std::uint32_t> &beyond = faces[number].beyond;
    beyond.resize(n_face_points * n_lanes);
    std::iota(beyond.begin(), beyond.end(), number * beyond.size());
    for_each_side(
      number,
      [&](const std::size_t  lane,
          const unsigned int place,
          const unsigned int f) {
        const Simplex<dim>              &own    = grid[place];
        const std::vector<unsigned int> &points = grid.points_beyond(own, f);
        for (unsigned int q = 0; q < n_face_points && !own.at_boundary(f); ++q)
          beyond[q * n_lanes + lane] =
            layout.trace_at(own.neighbor[f], own.neighbor_face[f], points[q]);
      });
  }

  template <int dim>
  void
  BlockWeights<dim>::add_frames()
  {
    if (std::exchange(has_frames, true))
      return;
    for (std::size_t block = 0; block < cells.size(); ++block)
      {
        Cells &own = cells[block];
        own.to_reference.reset(n_points, dim, dim);
        layout.for_each_cell(
          block, [&](const std::size_t lane, const Simplex<dim> &cell) {
            const CellMap<dim> map = grid.map(cell);
            for (std::size_t q = 0; q < n_points; ++q)
              store<dim>(own.volumes.rows().at(q)[lane] *
                           map.inverse_jacobian(grid.element.rule[q].x),
                         q,
                         lane,
                         own.to_reference);
          });
        own.to_reference.compress();
      }

    const auto &rule = grid.element.rule_on_faces(model.problem.scheme());
    for (std::size_t number = 0;
         number < layout.end_of_hanging * grid.element.n_outer_faces;
         ++number)
      {
        Faces &own = faces[number];
        own.areas.reset(n_face_points, 1, 1);
        own.normals.reset(n_face_points, 1, model.terms.has_flux ? dim : 0);
        for_each_side(
          number,
          [&](const std::size_t  lane,
              const unsigned int place,
              const unsigned int f) {
            const Face<dim>   face      = grid[place].face(f);
            const auto *const condition = condition_at(place, f);
            for (unsigned int q = 0;
                 q < n_face_points &&
                 !(condition && (condition->kind == BoundaryKind::wall ||
                                 condition->is_impermeable));
                 ++q)
              {
                own.areas(q, 0, lane) =
                  face.size() * grid.density(face, rule[q]);
                for (unsigned int d = 0; d < dim && model.terms.has_flux; ++d)
                  own.normals(q, d, lane) =
                    face.tangent_at(rule[q]).normal()[d];
              }
          });
        own.areas.compress();
        own.normals.compress();
      }
  }

  // Stores the weight times J^-1 b in the cells, and the weight times b.n on
  // the faces. J is the Jacobian of the cell's map.
  template <int dim>
  void
  BlockWeights<dim>::set_velocity(const VelocityTable<dim> &table)
  {
    add_frames();
    StoredMatrices given;
    given.reset(n_points, dim, 1);
    for (std::size_t block = 0; block < cells.size(); ++block)
      {
        layout.for_each_cell(
          block, [&](const std::size_t lane, const Simplex<dim> &cell) {
            for (std::size_t q = 0; q < n_points; ++q)
              for (unsigned int d = 0; d < dim; ++d)
                given(q, d, lane) = table.inside(cell.cell)[q][d];
          });
        StoredMatrices &own = cells[block].velocity;
        if (own.empty())
          own.reset(n_points, dim, 1);
        multiply(cells[block].to_reference, given.rows(), {&own(0, 0, 0), dim});
      }

    for (std::size_t number = 0;
         number < layout.end_of_hanging * grid.element.n_outer_faces;
         ++number)
      {
        Faces &own = faces[number];
        if (own.velocity.empty())
          own.velocity.reset(n_face_points, 1, 1);
        for_each_side(number,
                      [&](const std::size_t  lane,
                          const unsigned int place,
                          const unsigned int f) {
                        for (unsigned int q = 0; q < n_face_points; ++q)
                          own.velocity(q, 0, lane) =
                            own.areas.rows().at(q)[lane] *
                            table.normal(place, f)[q];
                      });
      }
  }

  // A tensor sets the direction of the flux, so its weights are found anew.
  // Those of a scalar are found once, and only their factors change.
  template <int dim>
  void
  BlockWeights<dim>::weigh_diffusion()
  {
    if (!model.cell_diffusion.is_uniform() && !model.contrasts.least)
      find_least_diffusions();
    if (!std::exchange(is_weighed, true) || has_tensor)
      {
        for (std::size_t block = 0; block < cells.size(); ++block)
          weigh_cells(block);
        for (std::size_t number = 0; number < faces.size(); ++number)
          weigh_faces(number);
      }
    for (std::size_t number = 0; number < faces.size() && has_factors; ++number)
      find_factors(number);
  }

  // For each face, the least |A n| over the points of its cell.
  template <int dim>
  void
  BlockWeights<dim>::find_least_diffusions()
  {
    const unsigned int n_faces = grid.element.n_outer_faces;
    least.resize(grid.n_places() * n_faces);
    std::vector<Diffusivity<dim>> a(n_points);
    for (std::size_t block = 0; block < layout.n_cell_blocks; ++block)
      layout.for_each_cell(
        block, [&](const std::size_t lane, const Simplex<dim> &cell) {
          double scalar = infinity;
          for (std::size_t q = 0; q < n_points; ++q)
            if (has_tensor)
              a[q] = sample_of(model.cell_diffusion, block, q * n_lanes + lane);
            else
              scalar = std::min(scalar,
                                std::abs(model.cell_diffusion.samples(
                                  block)[q * n_lanes + lane]));
          for (unsigned int k = n_faces * grid.first_places[cell.cell];
               k < n_faces * grid.first_places[cell.cell + 1];
               ++k)
            least[k] =
              has_tensor ?
                least_conormal(a.data(),
                               n_points,
                               grid[k / n_faces].face(k % n_faces).normal()) :
                scalar;
        });
  }

  template <int dim>
  Diffusivity<dim>
  BlockWeights<dim>::diffusion_at(const unsigned int place,
                                  const unsigned int face,
                                  const unsigned int point) const
  {
    const SampledTerm<dim> &term  = model.face_diffusion;
    const std::size_t       block = layout.slots[place] / n_lanes,
                      index       = layout.trace_at(place, face, point) -
                              block * term.block_size;
    const Diffusivity<dim> a = sample_of(term, block, index);
    return term.needs_solution() ?
             mean_over_jump(sample_of(term, block, index, 1),
                            a,
                            sample_of(term, block, index, 2)) :
             a;
  }

  template <int dim>
  FaceDiffusion<double>
  BlockWeights<dim>::seen_at(const unsigned int place,
                             const unsigned int face,
                             const unsigned int point,
                             const double       size) const
  {
    const Simplex<dim> &own     = grid[place];
    const unsigned int  n_faces = grid.element.n_outer_faces,
                       inner    = place * n_faces + face;
    using Pair                  = std::array<double, 2>;
    const Pair both =
      model.cell_diffusion.is_uniform() ||
          (size == 0. && model.is_closed(place, face)) ?
        Pair{{size, size}} :
      model.contrasts.least ?
        model.contrasts.least->at(place, face, point) :
        Pair{{least[inner],
              least[own.at_boundary(face) ?
                      inner :
                      own.neighbor[face] * n_faces + own.neighbor_face[face]]}};
    return face_diffusion(
      model.problem.scheme(), model.contrasts.ceiling, size, both[0], both[1]);
  }

  // Stores the weight times J^-1 A J^-T, which takes a gradient on the
  // reference cell to the flux there.
  template <int dim>
  void
  BlockWeights<dim>::weigh_cells(const std::size_t block)
  {
    Cells &own = cells[block];
    own.diffusion.reset(n_points, dim, dim);
    layout.for_each_cell(
      block, [&](const std::size_t lane, const Simplex<dim> &cell) {
        const CellMap<dim> map = grid.map(cell);
        for (std::size_t q = 0; q < n_points; ++q)
          {
            const dealii::Tensor<2, dim> inverse = map.inverse_jacobian(
                                           grid.element.rule[q].x),
                                         left =
                                           has_tensor ?
                                             inverse *
                                               sample_of(model.cell_diffusion,
                                                         block,
                                                         q * n_lanes + lane) :
                                             inverse;
            store<dim>(own.volumes.rows().at(q)[lane] * left *
                         transpose(inverse),
                       q,
                       lane,
                       own.diffusion);
          }
      });
    own.diffusion.compress();
  }

  // With the flux's direction r on the reference cell, and the point's area,
  //   P = area a_p p,
  //   c.du = area w (sign d1(u) / 2 - q d2(u)),
  // where d1 = r.grad and d2 = (r.grad)^2. Each mixed derivative is stored
  // once, and so counts twice. On the boundary only a Dirichlet face has
  // weights.
  template <int dim>
  [[gnu::flatten]] void
  BlockWeights<dim>::weigh_faces(const std::size_t number)
  {
    Faces &own = faces[number];
    own.slopes.reset(n_face_points, 1, n_slopes);
    own.penalties.reset(n_face_points, 1, 1);
    for_each_side(
      number,
      [&](const std::size_t  lane,
          const unsigned int place,
          const unsigned int f) {
        const auto *const condition = condition_at(place, f);
        if (grid[place].at_boundary(f) &&
            !(condition && condition->kind == BoundaryKind::dirichlet))
          return;

        const FaceGeometry<dim> face(grid, model.problem.scheme(), place, f);
        for (unsigned int q = 0; q < n_face_points; ++q)
          {
            const auto stencil = face.stencil(
              has_tensor ? diffusion_at(place, f, q) : isotropic<dim>(1.), q);
            const FaceDiffusion<double> a =
              has_tensor ? seen_at(place, f, q, stencil.gamma.size) :
                           FaceDiffusion<double>{1., 1., 1.};
            const FluxWeights<double> w =
              face.at_boundary ?
                dirichlet_weights(stencil.gamma, stencil.lengths, a) :
                interior_weights(stencil.gamma, stencil.lengths, a);
            const Coordinates<dim> &r    = stencil.on_reference[0];
            const double            area = face.size * face.density(q);

            own.penalties(q, 0, lane) = area * w.jump;
            for (unsigned int d = 0, k = dim; d < dim; ++d)
              {
                own.slopes(q, d, lane) = 0.5 * area * w.sign * w.inner * r[d];
                for (unsigned int e = 0; e <= d && n_slopes > dim; ++e)
                  own.slopes(q, k++, lane) =
                    -area * w.q * w.inner * r[d] * r[e] * (d == e ? 1. : 2.);
              }
          }
      });
    own.slopes.compress();
    own.penalties.compress();
  }

  // For a scalar a, the c of A = 1 is to be multiplied by w with the sign of a,
  // and P by a_p. See face_diffusion() for both.
  template <int dim>
  [[gnu::flatten]] void
  BlockWeights<dim>::find_factors(const std::size_t number)
  {
    Faces &own = faces[number];
    if (own.slope_factors.empty())
      for (StoredMatrices *factors : {&own.slope_factors, &own.own_penalties})
        factors->reset(n_face_points, 1, 1);
    for_each_side(number,
                  [&](const std::size_t  lane,
                      const unsigned int place,
                      const unsigned int f) {
                    for (unsigned int q = 0; q < n_face_points; ++q)
                      {
                        const double a = diffusion_at(place, f, q)[0][0];
                        const FaceDiffusion<double> seen =
                          seen_at(place, f, q, std::abs(a));
                        own.slope_factors(q, 0, lane) =
                          std::copysign(seen.inner, a);
                        own.own_penalties(q, 0, lane) =
                          seen.penalty * own.penalties.rows().at(q)[lane];
                      }
                  });
  }

  template class BlockWeights<1>;
  template class BlockWeights<2>;
  template class BlockWeights<3>;
} // namespace DDG::internal::tabled
