#include "bound_rate.h"

#include "base/array_operations.h"
#include "grid/face_geometry.h"
#include "model/analysis/capacities.h"
#include "model/analysis/contrasts.h"
#include "model/analysis/envelope.h"
#include "model/analysis/face_data.h"
#include "model/analysis/local_terms.h"

namespace DDG::internal
{
  namespace
  {
    /** Scale each diffusion on the faces of a @p block to its penalty's size.
     */
    template <int dim>
    void
    raise_to_penalties(const Element<dim>            &element,
                       const Scheme                  &scheme,
                       const double                   ceiling,
                       const LeastDiffusions<dim>    &least,
                       const Block<dim>              &block,
                       std::vector<Diffusivity<dim>> &a)
    {
      const Positions<dim> points = block.points.on_faces();
      for (std::size_t i = 0; i < points.size; ++i)
        {
          const std::size_t n = element.face_rule.size(), face = i / n;
          const auto [inner, outer] =
            least.at(block.first + face / element.n_outer_faces,
                     face % element.n_outer_faces,
                     i % n);
          const double size = (a[i] * points.normal_at(i)).norm(),
                       penalty =
                         face_diffusion(scheme, ceiling, size, inner, outer)
                           .penalty;
          if (penalty > size)
            a[i] =
              size > 0. ? a[i] * (penalty / size) : isotropic<dim>(penalty);
        }
    }
  } // namespace

  template <int dim>
  BoundRate<dim>::BoundRate(const Problem<dim> &problem, const Grid<dim> &grid)
    : problem(problem)
    , grid(grid)
    , terms(problem.equation().terms())
    , rule(grid.element.rule_on_faces(problem.scheme()))
  {
    for (const auto &part : grid.element.parts)
      for (unsigned int f = 0; f < grid.element.n_outer_faces; ++f)
        for (const auto &point : rule)
          face_points.push_back(part.position_on(f, point));
  }

  template <int dim>
  const BoundaryCondition<dim> *
  BoundRate<dim>::condition_on(const Simplex<dim> &simplex,
                               const unsigned int  face) const
  {
    return simplex.at_boundary(face) ?
             &internal::condition_on(problem, simplex.boundary_id[face]) :
             nullptr;
  }

  // An Euler step takes dt loss(u) off a cell's mean, and adds only
  // non-negative gains from its neighbours. The diffusion's part is
  //   loss(u) = < a (p u - d1(u) / 2 + q d2(u)), 1 > / volume,
  // with a = |A n|, and with the weights of a Dirichlet face on the boundary.
  // Other boundaries and contacts have no such flux.
  template <int dim>
  template <typename DiffusionAt, typename LossOf>
  [[gnu::flatten]] void
  BoundRate<dim>::add_diffusion(const unsigned int first,
                                const DiffusionAt &a,
                                const LossOf      &loss_of) const
  {
    for (unsigned int place = first, end = grid.cell_end(first); place < end;
         ++place)
      for (unsigned int f = 0; f < grid.element.n_outer_faces; ++f)
        {
          const Simplex<dim> &simplex   = grid[place];
          const auto *const   condition = condition_on(simplex, f);
          if (condition ? condition->kind != BoundaryKind::dirichlet :
                          grid.is_contact(simplex, f))
            continue;

          const FaceGeometry<dim> face(grid, problem.scheme(), place, f);
          for (unsigned int q = 0; q < rule.size(); ++q)
            {
              const std::size_t i = grid.first_face_point(place - first, f) + q;
              auto              stencil = face.stencil(a(i), q);
              stencil.gamma.sign        = 1.;
              const double size         = stencil.gamma.size;
              loss_of(i).add(face.sides[0].points[q],
                             stencil.on_reference[0],
                             face.weight(q) / simplex.cell_volume,
                             condition ? dirichlet_weights(stencil.gamma,
                                                           stencil.lengths,
                                                           {size, size, size}) :
                                         interior_weights(stencil.gamma,
                                                          stencil.lengths,
                                                          {size, size, size}));
            }
        }
  }

  template <int dim>
  auto
  BoundRate<dim>::find_unit_loss(const unsigned int first,
                                 const bool with_spread) const -> UnitLoss
  {
    const auto one = [](std::size_t) { return isotropic<dim>(1.); };

    UnitLoss unit;
    add_diffusion(
      first, one, [&](std::size_t) -> MeanLoss<dim> & { return unit.loss; });
    if (!with_spread)
      return unit;

    std::vector<MeanLoss<dim>> by_point((grid.cell_end(first) - first) *
                                        grid.element.n_face_points());
    add_diffusion(first, one, [&](const std::size_t i) -> MeanLoss<dim> & {
      return by_point[i];
    });
    for (const MeanLoss<dim> &loss : by_point)
      unit.spread += loss.rate(grid.measure(grid[first]));
    return unit;
  }

  // Adds <c u, 1> / volume to the loss, with
  //   c = (alpha + max F'.n) / 2 + max(b.n, 0) + kappa.
  // alpha is the largest |F'.n|, and kappa that of a Robin face. A face that
  // stops the flow has only kappa.
  template <int dim>
  [[gnu::flatten]] void
  BoundRate<dim>::add_outflows(const unsigned int        first,
                               const Interval           *speeds,
                               const VelocityTable<dim> *velocity,
                               const double              time,
                               MeanLoss<dim>            &loss) const
  {
    for (unsigned int place = first, end = grid.cell_end(first); place < end;
         ++place)
      for (unsigned int f = 0; f < grid.element.n_outer_faces; ++f)
        {
          const Simplex<dim> &simplex   = grid[place];
          const auto *const   condition = condition_on(simplex, f);
          const bool          is_open = !condition || !condition->stops_flow();

          // For F = b u this is max(b.n, 0), so the limit stays sharp.
          FaceArray<dim> outflows(rule.size());
          for (unsigned int q = 0; q < rule.size() && is_open; ++q)
            {
              if (speeds != nullptr)
                {
                  const Interval &speed =
                    speeds[grid.first_face_point(place - first, f) + q];
                  outflows[q] = 0.5 * (magnitude(speed) + speed.upper);
                }
              if (velocity != nullptr)
                outflows[q] += std::max(velocity->normal(place, f)[q], 0.);
            }
          if (condition && condition->kind == BoundaryKind::robin)
            {
              const FaceData<dim> data(*condition, simplex.face(f), rule, time);
              for (unsigned int q = 0; q < rule.size(); ++q)
                outflows[q] += data[q].kappa;
            }
          if (outflows == FaceArray<dim>(rule.size()))
            continue;

          const Face<dim> face  = simplex.face(f);
          const double    share = face.size() / simplex.cell_volume;
          for (unsigned int q = 0; q < rule.size(); ++q)
            {
              const Coordinates<dim> &x =
                face_points[grid.first_face_point(simplex.part, f) + q];
              loss.add_outflow(
                x,
                share * (rule[q].weight * grid.density(face, rule[q])) *
                  outflows[q]);
            }
        }
  }

  // Finding a rate takes an eigenvalue, and showing that it is below the known
  // one is cheaper. So that is tried first, if possible with the kept loss for
  // A = 1: the cell's least A scales it, and the `spread` bounds the rest.
  template <int dim>
  double
  BoundRate<dim>::rate_beyond(const double            known,
                              const unsigned int      first,
                              const Diffusivity<dim> *a,
                              MeanLoss<dim>           loss) const
  {
    // A cell is passed over only if its rate is lower by this share, so that
    // rounding cannot hide the worst cell.
    constexpr double margin = 1e-9;

    const Measure<dim> &measure = grid.measure(grid[first]);
    const double        limit   = (1. - margin) * known;

    Interval scalar;
    if (terms.diffusion_type != DiffusionType::tensor)
      {
        scalar = empty_interval;
        for (std::size_t i = 0,
                         n = (grid.cell_end(first) - first) *
                             grid.element.n_face_points();
             i < n;
             ++i)
          scalar = hull(scalar, a[i][0][0]);
      }

    if (width(scalar) > 0.)
      {
        if (!unit_losses.empty())
          {
            MeanLoss<dim> least = loss;
            least.add(scalar.lower, unit_losses[first].loss);
            if (least.rate_is_below(
                  measure, limit - width(scalar) * unit_losses[first].spread))
              return known;
          }
        add_diffusion(
          first,
          [&](const std::size_t i) { return a[i]; },
          [&](std::size_t) -> MeanLoss<dim> & { return loss; });
      }
    else if (scalar.lower > 0.)
      loss.add(scalar.lower,
               unit_losses.empty() ? find_unit_loss(first, false).loss :
                                     unit_losses[first].loss);
    return loss.rate_is_below(measure, limit) ?
             known :
             std::max(known, loss.rate(measure));
  }

  // The largest rate of any cell's loss, with the coefficients at their worst
  // over the range. Under a nonlinear content each cell's rate is divided by
  // its least capacity.
  template <int dim>
  double
  BoundRate<dim>::at(const Interval           &range,
                     const double              time,
                     const VelocityTable<dim> *velocity)
  {
    const bool a_varies = dependence_of(terms, Term::diffusion).on_position;
    if (std::exchange(has_been_asked, true) && unit_losses.empty() &&
        terms.diffusion_type == DiffusionType::scalar)
      {
        unit_losses.resize(grid.simplices.size());
        for (unsigned int place = 0; place < unit_losses.size();
             place              = grid.cell_end(place))
          unit_losses[place] = find_unit_loss(place, a_varies);
      }

    const Envelope<dim> envelope(problem.equation(), range, time);
    const Interval      admissible = admissible_values(problem, time);
    LocalTerms<dim>     local_terms(problem, grid);
    local_terms.set_time(time, admissible);
    std::optional<CapacitySampler<dim>> content;
    if (has_nonlinear_content(terms))
      content.emplace(problem.equation(), range, admissible, time);

    // A contrast within a cell raises the penalty, and with it the rate. The
    // contrasts are taken from the largest diffusion, as in the FrozenEquation.
    std::optional<LeastDiffusions<dim>> least;
    double                              ceiling = 0.;
    if (a_varies && raises_penalty(problem.scheme()))
      {
        Terms frozen                 = terms;
        frozen.diffusion.on_solution = false;
        for (const double u : {range.lower, range.upper})
          if (u == range.upper || terms.diffusion.on_solution)
            ceiling = std::max(
              ceiling, penalty_ceiling(problem.equation(), grid, {u, u}, time));
        least.emplace(
          grid, problem.scheme(), frozen, [&](const Positions<dim> &points) {
            return envelope.largest_diffusion(points);
          });
      }

    double       rate       = 0.;
    unsigned int worst_cell = no_place;

    std::vector<std::vector<Diffusivity<dim>>> diffusions;
    for_each_block(
      grid,
      problem.scheme(),
      terms,
      [&](const Block<dim> &block) {
        Positions<dim> positions = block.points.on_faces();
        positions.size =
          (block.last - block.first) * grid.element.n_face_points();
        if (a_varies || diffusions.empty() ||
            diffusions[0].size() < positions.size)
          diffusions = envelope.diffusions(positions);
        for (std::size_t k = 0; k < diffusions.size() && least; ++k)
          raise_to_penalties(grid.element,
                             problem.scheme(),
                             ceiling,
                             *least,
                             block,
                             diffusions[k]);
        std::vector<Interval> speeds(terms.has_flux ? positions.size : 0);
        if (terms.has_flux)
          envelope.normal_speeds(positions, speeds.data());
        const std::vector<double> capacities =
          content ? content->at(block.points.in_cells()).least :
                    std::vector<double>();

        for (unsigned int place = block.first, end = 0; place < block.last;
             place = end)
          {
            end                 = grid.cell_end(place);
            const std::size_t i = grid.first_face_point(place - block.first, 0);
            MeanLoss<dim>     loss;
            if (local_terms.has(place))
              local_terms.add_losses(place, range, loss);
            add_outflows(place,
                         speeds.empty() ? nullptr : &speeds[i],
                         velocity,
                         time,
                         loss);

            const double capacity =
              content ?
                extent_of((end - place) * rule_size<dim>,
                          &capacities[(place - block.first) * rule_size<dim>])
                  .lower :
                1.;
            for (const auto &a : diffusions)
              if (const double known = rate * capacity,
                  own                = rate_beyond(known, place, &a[i], loss);
                  own > known)
                std::tie(rate, worst_cell) =
                  std::pair(own / capacity, grid[place].index);
          }
      },
      a_varies || terms.has_flux || content);

    const double largest = grid.comm.max(rate);
    if (largest > 0.)
      limiting_cell = rate == largest ? worst_cell : no_place;
    return largest;
  }

  template class BoundRate<1>;
  template class BoundRate<2>;
  template class BoundRate<3>;
} // namespace DDG::internal
