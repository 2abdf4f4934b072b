#include <ddg/scheme/mean_loss.h>

#include "analysis/capacities.h"
#include "analysis/envelope.h"
#include "analysis/face_data.h"
#include "analysis/local_terms.h"
#include "mesh/face_geometry.h"
#include "step_rates.h"

namespace DDG::internal
{
  namespace
  {
    /** Adds up what leaves a cell's mean through its faces, at one time. */
    template <int dim>
    struct FaceLosses
    {
      /** @p a and @p speeds are those of the face's points. */
      [[gnu::flatten]] void
      add(const unsigned int      place,
          const unsigned int      f,
          const Diffusivity<dim> *a,
          const Interval         *speeds,
          MeanLoss<dim>          &loss) const
      {
        const Simplex<dim>           &simplex = table[place];
        const BoundaryCondition<dim> *condition =
          simplex.at_boundary(f) ?
            &problem.boundary_conditions().internal_condition(
              simplex.boundary_id[f]) :
            nullptr;
        if (condition && condition->kind == BoundaryKind::wall)
          return;

        const bool              is_natural = condition ?
                                               condition->kind != BoundaryKind::dirichlet :
                                               table.is_contact(simplex, f);
        const FaceGeometry<dim> face(table, problem.scheme(), rule, place, f);
        std::optional<FaceData<dim>> data;
        if (condition && condition->kind == BoundaryKind::robin)
          data.emplace(*condition, simplex.face(f), rule, time);
        for (unsigned int q = 0; q < rule.size(); ++q)
          {
            auto stencil       = face.stencil(a[q], q);
            stencil.gamma.sign = 1.;
            const FluxWeights<double> weights =
              is_natural ?
                FluxWeights<double>{} :
              condition ?
                dirichlet_weights(stencil.gamma, stencil.lengths, infinity) :
                interior_weights(
                  stencil.gamma, stencil.lengths, infinity, infinity);

            // For F = b u this is max(b.n, 0), so the limit stays sharp.
            double outflow = 0.5 * (magnitude(speeds[q]) + speeds[q].upper);
            if (velocity != nullptr)
              outflow += std::max(velocity->cells[place].normal[f][q], 0.);
            if (data)
              outflow += (*data)[q].kappa;

            loss.add(face.sides[0].points[q],
                     stencil.on_reference[0],
                     face.weight(q) / simplex.cell_volume,
                     weights,
                     outflow);
          }
      }

      const Problem<dim>       &problem;
      const CellTable<dim>     &table;
      const VelocityTable<dim> *velocity;
      const double              time;
      const Rule<dim - 1>       rule = rule_on_faces<dim>(problem.scheme());
    };
  } // namespace

  template <int dim>
  double
  bound_rate(const Problem<dim>       &problem,
             const CellTable<dim>     &table,
             const Interval           &range,
             const double              time,
             const VelocityTable<dim> *velocity,
             unsigned int             *limiting_cell)
  {
    const Envelope<dim>   envelope(problem.equation(), range, time);
    const FaceLosses<dim> losses = {problem, table, velocity, time};

    const Interval  admissible = admissible_values(problem, time);
    LocalTerms<dim> local_terms(problem, table);
    local_terms.set_time(time, admissible);
    std::optional<CapacitySampler<dim>> content;
    if (has_nonlinear_content(problem.equation().terms()))
      content.emplace(problem.equation(), range, admissible);

    double       rate       = 0.;
    unsigned int worst_cell = no_place;
    for_each_block(
      table,
      problem.scheme(),
      problem.equation().terms(),
      [&](const Block<dim> &block) {
        const Positions<dim>  positions = block.points.on_faces();
        std::vector<Interval> speeds(positions.size);
        envelope.normal_speeds(positions, speeds.data());
        const std::vector<double> capacities =
          content ? content->at(block.points.in_cells()).least :
                    std::vector<double>();

        for (const auto &a : envelope.diffusions(positions))
          for (unsigned int place = block.first; place < block.last;)
            {
              const Simplex<dim> &cell = table[place];
              MeanLoss<dim>       loss;
              if (local_terms.has(place))
                local_terms.add_losses(place, range, loss);

              const auto first =
                capacities.begin() +
                (content ? (place - block.first) * rule_size<dim> : 0);
              const double capacity =
                content ?
                  *std::min_element(first,
                                    first + (table.cell_end(place) - place) *
                                              rule_size<dim>) :
                  1.;
              for (const unsigned int end = table.cell_end(place); place < end;
                   ++place)
                for (unsigned int f = 0; f < table.shape.n_outer_faces; ++f)
                  {
                    const std::size_t i =
                      first_face_point<dim>(place - block.first, f);
                    losses.add(place, f, &a[i], &speeds[i], loss);
                  }
              if (const double own = loss.rate(table.measure(cell)) / capacity;
                  own > rate)
                std::tie(rate, worst_cell) = std::tie(own, cell.index);
            }
      });

    const double largest = table.comm.max(rate);
    if (limiting_cell != nullptr && largest > 0.)
      *limiting_cell = rate == largest ? worst_cell : no_place;
    return largest;
  }

  template double
  bound_rate(const Problem<2> &,
             const CellTable<2> &,
             const Interval &,
             const double,
             const VelocityTable<2> *,
             unsigned int *);
  template double
  bound_rate(const Problem<3> &,
             const CellTable<3> &,
             const Interval &,
             const double,
             const VelocityTable<3> *,
             unsigned int *);
} // namespace DDG::internal
