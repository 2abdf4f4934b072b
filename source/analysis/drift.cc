#include "drift.h"

#include "velocity/velocity_sampler.h"

namespace DDG::internal
{
  namespace
  {
    std::string
    describe_drift(const std::string                     &cause,
                   const double                           sign,
                   const std::optional<dealii::Point<2>> &x)
    {
      return cause + (sign > 0. ? " raises u" : " lowers u") +
             (x ? " at " + to_string(*x) : "");
    }
  } // namespace

  Drift::Drift(const Problem<2> &problem, const double start, const double end)
    : problem(problem)
    , terms(problem.equation().terms())
    , table(std::make_shared<const TriangleTable>(problem.mapping(),
                                                  problem.dof_handler()))
    , start(start)
    , end(end)
  {
    if (terms.has_source)
      source_points = ScatteredPoints(*table, terms.source);

    flux_can_move = dependence_of(terms, Term::flux).on_position;
    for (const auto &face : table->boundary_faces)
      flux_can_move |=
        terms.has_flux && is_wall(table->cells[face.place], face.face);

    flux_can_move = table->comm.any(flux_can_move);

    scan_boundary_fluxes();
    lowering_boundary = table->comm.choose(lowering_boundary);
    raising_boundary  = table->comm.choose(raising_boundary);
    scan_velocity();
  }

  bool
  Drift::is_wall(const Triangle &cell, const unsigned int face) const
  {
    return cell.at_boundary(face) &&
           problem.boundary_conditions()
               .internal_condition(cell.boundary_id[face])
               .kind == BoundaryKind::wall;
  }

  void
  Drift::scan_boundary_fluxes()
  {
    const FaceRule rule = face_rule(problem.scheme());
    for (const auto &face : table->boundary_faces)
      {
        const auto &condition =
          problem.boundary_conditions().internal_condition(
            table->boundary_ids[face.boundary]);
        if (condition.kind != BoundaryKind::neumann)
          continue;

        // Neighbouring faces look at different times.
        const Segment segment =
          face_of(table->cells[face.place].corners, face.face);
        const std::size_t n_times =
          condition.depends_on_time ? n_scan_times / 8 : 1;
        const double phase =
          random_share(table->cells[face.place].number, face.face);
        for (std::size_t k = 0;
             k < std::max<std::size_t>(n_times, n_face_points);
             ++k)
          {
            const dealii::Point<2> x =
              segment.at(rule.points[k % n_face_points].offset);
            const double g = condition.value(
              x,
              n_times == 1 ?
                start :
                start + (end - start) * (double(k) + phase) / double(n_times));
            if (Objection &objection =
                  g > 0. ? raising_boundary : lowering_boundary;
                std::abs(g) > 0. && !objection)
              objection = describe_drift("the Neumann flux", g, x);
          }
      }
  }

  void
  Drift::scan_velocity()
  {
    if (terms.velocity_type == VelocityType::compressible)
      compression = "the velocity is compressible";
    if (terms.velocity_type != VelocityType::stream_function)
      return;

    VelocitySampler sampler(problem, table);
    for (const double time :
         scattered_times(terms.velocity.on_time, start, end, 9))
      if (!sampler.at(time)->is_solenoidal)
        compression = "the stream function varies along a wall, or its "
                      "velocity is not periodic";
  }

  Drift::Objection
  Drift::of_source(const double c, const double sign, const bool quick) const
  {
    if (!terms.has_source)
      return std::nullopt;

    const Positions           all = source_points.points.positions();
    const std::vector<double> u(all.size, c);
    const auto                times = scattered_times(
      terms.source.on_time, start, end, quick ? 9 : n_scan_times);

    Objection objection;
    bool      is_seen = false;
    for (std::size_t k = 0; k < times.size() && !objection; ++k)
      {
        const Positions part =
          k < 9 ? all : source_points.group(k, n_scan_points);
        const auto s =
          evaluate(problem.equation(), Term::source, part, u.data(), times[k]);
        for (std::size_t i = 0; i < s.size() && !objection; ++i)
          if (!(sign * s[i] <= 0.))
            objection = describe_drift(
              "the source",
              sign,
              terms.source.on_position ?
                std::optional(dealii::Point<2>(part.x[i], part.y[i])) :
                std::nullopt);
          else if (s[i] != 0.)
            is_seen = true;
      }
    if (Objection any = table->comm.choose(objection))
      return any;

    is_seen = table->comm.any(is_seen);
    if (!is_seen && !quick && terms.source.on_time &&
        !terms.source.on_solution && start < end)
      return "the source was zero wherever it was sampled, so its sign is "
             "unknown";
    return std::nullopt;
  }

  Drift::Objection
  Drift::of_flux(const double c, const double sign) const
  {
    if (!flux_can_move)
      return std::nullopt;

    const FaceRule   rule  = face_rule(problem.scheme());
    double           worst = 0., largest = 0.;
    dealii::Point<2> where;
    for (const double time : scattered_times(terms.flux.on_time, start, end, 9))
      for_each_block(
        *table,
        rule,
        terms,
        [&](const std::size_t          first,
            const std::size_t          last,
            const QuadraturePositions &points) {
          const Positions faces = points.on_faces();
          const auto      flux =
            evaluate_flux(problem.equation(),
                          faces,
                          std::vector<double>(faces.size, c).data(),
                          time);

          for (std::size_t place = first, i = 0; place < last; ++place)
            {
              const Triangle &cell   = table->cells[place];
              double          inflow = 0.;
              for (unsigned int f = 0; f < 3; ++f)
                for (unsigned int q = 0; q < n_face_points; ++q, ++i)
                  {
                    const double weight =
                      rule.points[q].weight *
                      cell.corners[f].distance(cell.corners[next(f)]);
                    largest = std::max(
                      largest,
                      weight * (std::abs(flux[i][0]) + std::abs(flux[i][1])));
                    if (!is_wall(cell, f))
                      inflow -= weight * (flux[i][0] * faces.normal_x[i] +
                                          flux[i][1] * faces.normal_y[i]);
                  }

              if (const double push =
                    std::isfinite(inflow) ? sign * inflow : infinity;
                  push > worst)
                {
                  worst = push;
                  where = centroid(cell.corners);
                }
            }
        });

    const double most = table->comm.max(worst);
    largest           = table->comm.max(largest);
    if (std::isfinite(most) && most <= 3e-13 * largest)
      return std::nullopt;
    return table->comm.choose(
      describe_drift("the flux's divergence", sign, where), worst);
  }

  std::optional<std::string>
  Drift::find(const double c, const double sign, const bool quick) const
  {
    if (const Objection &boundary =
          sign > 0. ? raising_boundary : lowering_boundary)
      return boundary;
    if (compression && c != 0.)
      return compression;
    if (Objection source = of_source(c, sign, quick))
      return source;
    return of_flux(c, sign);
  }

  bool
  Drift::depend_on_value() const
  {
    return compression || flux_can_move ||
           dependence_of(terms, Term::source).on_solution;
  }
} // namespace DDG::internal
