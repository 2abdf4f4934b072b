#include "jump_estimate.h"

#include "grid/face_geometry.h"
#include "model/analysis/envelope.h"
#include "model/analysis/face_data.h"

namespace DDG::internal
{
  namespace
  {
    template <int dim>
    Polynomial<dim>
    plain_polynomial(const Grid<dim>  &grid,
                     const State      &u,
                     const std::size_t cell)
    {
      return {&Measure<dim>::uniform(grid.element), u.on(cell).copy()};
    }

    /** How u meets its given value on one boundary face. */
    struct BoundaryJump
    {
      /** Of the jump, as far as the scheme imposes the value. */
      double mean_square = 0.;

      /** The mean of the jump times the time to diffuse across the cell, as far
       * as diffusion is what imposes it. */
      double lag = 0.;

      /** Likewise, times the third of the cell's height that a parabola needs
       * to make up for it. */
      double lack = 0.;
    };

    // A given value is imposed fully where flow enters. Elsewhere the penalty
    // pulls with beta0 a / height against the flow, and a jump counts by the
    // share pull / (pull + |flow|).
    template <int dim>
    BoundaryJump
    jump_on(const StageParts<dim>    &parts,
            const Envelope<dim>      &envelope,
            const VelocityTable<dim> *velocity,
            const FaceSide           &side,
            const Polynomial<dim>    &u,
            const double              capacity,
            const double              time)
    {
      const Grid<dim>        &grid    = *parts.grid;
      const Scheme           &scheme  = parts.problem.scheme();
      const Simplex<dim>     &simplex = grid[side.place];
      const auto             &rule    = grid.element.rule_on_faces(scheme);
      const FaceGeometry<dim> face(grid, scheme, side.place, side.face);
      const auto             &condition =
        condition_on(parts.problem, simplex.boundary_id[side.face]);
      const FaceData<dim> data(condition, simplex.face(side.face), rule, time);

      PointList<dim> centre, normal;
      centre.add(simplex.face(side.face).centre(), simplex);
      normal.add(dealii::Point<dim>(face.normal));
      Positions<dim> at = centre.positions();
      at.normal         = normal.positions().x;
      Interval speeds   = {0., 0.};
      if (parts.problem.equation().terms().has_flux)
        envelope.normal_speeds(at, &speeds);

      const double height = dim * volume(simplex.corners) / face.size,
                   a      = face.normal *
                       (envelope.largest_diffusion(at)[0] * face.normal),
                   pull = scheme.beta0 * a / height;
      BoundaryJump result;
      for (unsigned int q = 0; q < rule.size(); ++q)
        {
          const double jump = data[q].value - u.value(grid.element.values_at(
                                                face.sides[0].points[q])),
                       flow = speeds.upper +
                              (velocity ?
                                 velocity->normal(side.place, side.face)[q] :
                                 0.),
                       share = quotient(pull, pull + std::abs(flow));

          // An inflow value is no value of u: diffusion lets u differ from it
          // by any amount. So its jump is an error only as far as the flow
          // dominates in the cell, and fades at the scheme's order.
          if (condition.kind == BoundaryKind::inflow)
            {
              if (flow < 0.)
                result.mean_square +=
                  rule[q].weight *
                  std::pow(std::pow(1. - share, grid.element.degree + 1) * jump,
                           2);
              continue;
            }

          // Where flow leaves, the layer at the given value is too thin to
          // count.
          result.mean_square +=
            rule[q].weight * std::pow((flow < 0. ? 1. : share) * jump, 2);
          result.lag += rule[q].weight * share * std::abs(jump) *
                        quotient(capacity * height * height, a);
          result.lack += rule[q].weight * share * std::abs(jump) * height / 3.;
        }
      return result;
    }

    template <int dim>
    bool
    is_rough_on(const Equation<dim> &equation,
                const Term           term,
                const Simplex<dim>  &simplex,
                const double         time)
    {
      return rough_formula(DescribedEquation<dim>::outlines_of(equation, term),
                           simplex.material,
                           region_of(simplex.patch(), time),
                           1.) != nullptr;
    }

    /** What is to blame for an error inside one cell. */
    template <int dim>
    typename Suspect<dim>::Cause
    cause_in(const Equation<dim> &equation,
             const Simplex<dim>  &simplex,
             const double         time)
    {
      const auto &sources = LocalLaws<dim>::of(equation).sources;
      const Terms terms   = equation.terms();
      if (std::any_of(sources.begin(), sources.end(), [&](const auto &source) {
            return !source.surface &&
                   holds(simplex.corners, source.position, 1.);
          }))
        return Suspect<dim>::point_source;
      return is_rough_on(equation, Term::source, simplex, time) ?
               Suspect<dim>::source :
             is_rough_on(equation, Term::diffusion, simplex, time) ?
               Suspect<dim>::diffusion :
             terms.has_flux || has_term(terms, Term::velocity) ?
               Suspect<dim>::flow :
               Suspect<dim>::steep_solution;
    }

    // The root mean square of u less its mean over the domain.
    template <int dim>
    double
    variation_of(const Grid<dim> &grid, const CellGraph &graph, const State &u)
    {
      double sum = 0.;
      for (std::size_t cell = 0; cell < graph.n_owned; ++cell)
        sum += graph.volumes[cell] * mean(plain_polynomial(grid, u, cell));
      const double level = grid.comm.sum(sum) / graph.total_volume;

      double squares = 0.;
      for (std::size_t cell = 0; cell < graph.n_owned; ++cell)
        {
          const Polynomial<dim> own = plain_polynomial(grid, u, cell);
          for (const auto &point : grid.element.rule)
            squares += graph.volumes[cell] * point.weight *
                       std::pow(own.value(point.values) - level, 2);
        }
      return std::sqrt(std::max(grid.comm.sum(squares), 0.) /
                       graph.total_volume);
    }
  } // namespace

  // The error is taken as proportional to the root mean square of the jumps.
  // Each cell's squared jumps, those against given boundary values included,
  // count by its volume.
  template <int dim>
  JumpEstimate<dim>::JumpEstimate(StageParts<dim> &parts,
                                  const State     &u,
                                  const Interval  &range,
                                  const double     time)
  {
    // The error over the jumps in the plane, by degree. It was measured on
    // smooth problems of diffusion and of convection, and is twice as large in
    // space.
    const std::array<double, highest_degree> error_per_jump = {
      {1.3, 0.75, 0.75, 0.75}};
    constexpr double factor_in_space = dim == 3 ? 2. : 1.;

    // A half space takes this share of the time to diffuse across a cell, to
    // lose what a parabola within the bounds lacks in that cell.
    constexpr double lead_per_lag = M_PI / 36.;

    // The slowest polynomial with no mean decays at this rate, in units of one
    // over the time to diffuse across the cell.
    constexpr double decay_in_cell = 40.;

    const Grid<dim>     &grid     = *parts.grid;
    const CellGraph     &graph    = parts.graph();
    const Equation<dim> &equation = parts.problem.equation();
    const Envelope<dim>  envelope(equation, range, time);
    const Secants        secants     = parts.secants();
    const auto           capacity_of = [&](const std::size_t cell) {
      return secants.slope(cell) *
             grid.measure(grid[graph.places[cell]]).capacities[0];
    };

    std::vector<double> squares = parts.jump_meter().measure(u).by_cell;
    // What does not move may truly jump between cells. It is in error only as
    // far as it varies within them.
    for (std::size_t cell = 0; cell < graph.n_owned && !moves(equation.terms());
         ++cell)
      {
        Interval values = empty_interval;
        for (const auto &point : grid.element.rule)
          values =
            hull(values, plain_polynomial(grid, u, cell).value(point.values));
        squares[cell] = std::min(squares[cell], width(values));
      }
    for (double &jump : squares)
      jump *= jump;

    // By cell: the boundaries that have most of its jumps.
    std::map<std::size_t, unsigned int> blamed;
    double all_squares = 0., all_sizes = 0., lag = 0., area = 0.;
    const VelocityTable<dim> *velocity = parts.velocity.at(time);
    for (const auto &face : grid.boundary_faces)
      if (const unsigned int id = grid.boundary_ids[face.boundary];
          condition_on(parts.problem, id).gives_outer_value())
        {
          const std::size_t  cell = graph.cell_at[face.place];
          const BoundaryJump jump = jump_on(parts,
                                            envelope,
                                            velocity,
                                            {face.place, face.face},
                                            plain_polynomial(grid, u, cell),
                                            capacity_of(cell),
                                            time);
          if (jump.mean_square > squares[cell])
            blamed[cell] = id;
          squares[cell] += jump.mean_square / grid.element.n_faces_on_facet;
          lag += face.size * jump.lag;
          area += face.size;
          lack += face.size * jump.lack;
        }

    double most = 0.;
    for (std::size_t cell = 0; cell < graph.n_owned; ++cell)
      {
        const double own = graph.volumes[cell] * squares[cell];
        all_squares += own;
        all_sizes += graph.volumes[cell] * std::sqrt(squares[cell]);
        most = std::max(most, own);
      }

    // Of the cells that are worst but for round-off, take the one with the
    // least number. It is the same on any partition.
    constexpr double nearly_all = 1. - 1e-6;
    const double     enough     = nearly_all * grid.comm.max(most);
    double           score      = -infinity;
    std::size_t      worst_cell = 0;
    for (std::size_t cell = 0; cell < graph.n_owned; ++cell)
      if (const double own = -double(graph.numbers[cell]);
          own > score && graph.volumes[cell] * squares[cell] >= enough)
        std::tie(score, worst_cell) = std::pair(own, cell);

    std::vector<double> none, sums = {all_squares, lag, area, lack, all_sizes};
    grid.comm.reduce(none, sums);

    if (graph.n_owned > 0)
      {
        const Simplex<dim> &simplex = grid[graph.places[worst_cell]];
        worst                       = {0.,
                                       centroid(simplex.corners),
                                       cause_in(equation, simplex, time),
                                       0,
                                       width_of(simplex)};
        if (blamed.count(worst_cell) > 0 && worst.cause != Suspect<dim>::source)
          std::tie(worst.cause, worst.boundary) =
            std::pair(Suspect<dim>::dirichlet_value, blamed[worst_cell]);

        PointList<dim> centre;
        centre.add(worst.x, simplex);
        decay_rate =
          decay_in_cell *
          eigenvalues(envelope.largest_diffusion(centre.positions())[0]).lower /
          (capacity_of(worst_cell) * worst.width * worst.width);
      }
    decay_rate = grid.comm.max(score == grid.comm.max(score) ? decay_rate : 0.);
    worst.agree(grid.comm, score);
    worst.error =
      factor_in_space * error_per_jump[grid.element.degree - 1] *
      std::sqrt(sums[0] / (grid.element.facets.size() * graph.total_volume));
    for (std::size_t cell = 0; cell < graph.n_owned; ++cell)
      squares[cell] *=
        quotient(graph.volumes[cell], sums[0]) * worst.error * worst.error;
    by_cell      = std::move(squares);
    worst.spread = quotient(sums[4], std::sqrt(sums[0] * graph.total_volume));
    lack         = sums[3] / graph.total_volume;
    variation    = variation_of(grid, graph, u);
    lead         = lead_per_lag * quotient(sums[1], sums[2] * width(range));
  }

  template struct JumpEstimate<1>;
  template struct JumpEstimate<2>;
  template struct JumpEstimate<3>;
} // namespace DDG::internal
