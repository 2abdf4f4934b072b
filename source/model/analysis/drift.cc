#include "drift.h"

#include "base/text.h"
#include "carried_supplies.h"
#include "sign_search.h"
#include "wells.h"

namespace DDG::internal
{
  namespace
  {
    // A flow that changes is looked at so often, and in each of its pulses. A
    // flux must be sampled in all cells, and a well only in its own.
    constexpr std::size_t n_times_of_flow = 9, n_times_of_wells = 65;
  } // namespace

  template <int dim>
  Drift<dim>::Drift(const Problem<dim> &problem,
                    const Grid<dim>    &grid,
                    const Interval     &span,
                    Cause               compression)
    : problem(problem)
    , terms(problem.equation().terms())
    , grid(grid)
    , span(span)
    , compression(std::move(compression))
    , is_carried(!this->compression &&
                 Statement<dim>::of_carrier(Coupling::of(problem.equation())))
  {
    std::vector<Datum<dim>> data;
    if (is_carried)
      data = CarriedSupplies<dim>(problem).of_sources();
    else if (terms.has_source)
      data.emplace_back(problem.equation(), Term::source);
    for (const Datum<dim> &own : data)
      sources.push_back({"the source",
                         own,
                         ScatteredPoints<dim>(grid, own.dependence.on_position),
                         survey_cells(own.outlines, grid)});

    // F(c) has no divergence unless it varies in space, turns about an axis, or
    // meets a wall.
    flux_can_move = dependence_of(terms, Term::flux).on_position ||
                    (terms.has_flux && terms.is_axisymmetric);
    for (const auto &face : grid.boundary_faces)
      flux_can_move |= terms.has_flux && is_wall(grid[face.place], face.face);
    flux_can_move = grid.comm.any(flux_can_move);

    list_boundary_supplies();
    list_sources();
    for (Supply &supply : supplies)
      if (!supply.depends_on_value())
        supply.causes = {{of_supply(supply, {0., -1., false, false}),
                          of_supply(supply, {0., 1., false, false})}};
  }

  template <int dim>
  bool
  Drift<dim>::is_wall(const Simplex<dim> &simplex,
                      const unsigned int  face) const
  {
    if (!simplex.at_boundary(face))
      return false;
    const auto &condition = condition_on(problem, simplex.boundary_id[face]);
    return condition.stops_flow() && !condition.is_total_flux();
  }

  template <int dim>
  auto
  Drift<dim>::describe(const char          *what,
                       const Extremes<dim> &values,
                       const Question      &question,
                       const bool           with_place) const -> Cause
  {
    const double sign = question.sign;
    const double most = sign > 0. ? values.range.upper : -values.range.lower;
    Cause        cause;
    if (most > 0. && !(question.may_overflow && most == infinity))
      cause = what + std::string(sign > 0. ? " raises u" : " lowers u") +
              (with_place ? " at " + to_string(sign > 0. ? values.highest_at :
                                                           values.lowest_at) :
                            "");
    return grid.comm.choose(cause, most);
  }

  template <int dim>
  auto
  Drift<dim>::of_datum(const char       *what,
                       const Datum<dim> &datum,
                       Extremes<dim>     samples,
                       const Survey     &survey,
                       const Grid<dim>  *cells,
                       const Question   &question) const -> Cause
  {
    const bool with_place = datum.dependence.on_position;
    if (Cause cause = describe(what, samples, question, with_place);
        cause || !datum.outlines)
      return cause;

    const bool is_sure =
      SignSearch<dim>(datum, survey, cells, question.c, question.sign)
        .run(span, question.quick, samples);
    if (Cause cause = describe(what, samples, question, with_place))
      return cause;
    if (grid.comm.any(!is_sure))
      return what + std::string(" has too many pulses to tell its sign");
    return std::nullopt;
  }

  template <int dim>
  Interval
  Drift<dim>::outflows(const std::vector<FaceSide> &sides, const double c) const
  {
    const auto    &rule = grid.element.rule_on_faces(problem.scheme());
    PointList<dim> points;
    for (const auto &[place, face] : sides)
      for (const auto &point : rule)
        points.add(grid[place].face(face).at(point), grid[place]);

    Interval range = empty_interval;
    for (const double time : Enclosure<dim>({problem.equation(), Term::flux})
                               .times(span, n_times_of_flow))
      {
        const auto f = TermSampler<dim>(problem.equation(), Term::flux)
                         .vectors_at(points.positions(), c, time);
        for (std::size_t i = 0; i < f.size(); ++i)
          {
            const auto [place, face] = sides[i / rule.size()];
            const double flow =
              f[i] *
              grid[place].face(face).tangent_at(rule[i % rule.size()]).normal();
            range = hull(
              range, std::isfinite(flow) ? Interval{flow, flow} : Interval());
          }
      }
    return grid.comm.hull(range);
  }

  template <int dim>
  void
  Drift<dim>::list_boundary_supplies()
  {
    for (const auto id : grid.boundary_ids)
      if (const auto &condition = condition_on(problem, id);
          condition.kind == BoundaryKind::neumann || condition.law)
        {
          const std::vector<FaceSide> sides = sides_on(grid, id);
          supplies.push_back(
            {condition.is_total_flux() ? "the total flux" : "the Neumann flux",
             Datum<dim>(condition),
             {grid, grid.element.rule_on_faces(problem.scheme()), sides},
             survey_faces(condition.outlines, faces_of(grid, sides))});
          if (condition.is_total_flux() && terms.has_flux)
            supplies.back().carried = [this, sides](const double c) {
              return outflows(sides, c);
            };
        }
  }

  template <int dim>
  void
  Drift<dim>::list_sources()
  {
    const auto &laws = LocalLaws<dim>::of(problem.equation()).sources;

    // The fluid that each well adds in unit time, at some times.
    std::map<double, std::vector<double>> fluid;
    if (terms.velocity_type == VelocityType::incompressible && !laws.empty() &&
        !has_driven_velocity(problem.equation()))
      {
        const Wells<dim> wells(problem.equation(), grid);
        const Interval   bounds = problem.bounds().at(span.lower);
        for (const double time :
             Enclosure<dim>({problem.equation(), Term::velocity})
               .times(span, n_times_of_wells))
          (fluid[time] = wells.rates(time, bounds)).resize(laws.size(), 0.);
      }

    // A point source's rate is the same everywhere, so any one face will do for
    // its survey.
    const std::vector<FaceSide> any_face(grid.simplices.empty() ? 0 : 1,
                                         {0, 0});
    if (is_carried)
      for (const auto &[what, datum] : CarriedSupplies<dim>(problem).of_wells())
        supplies.push_back(
          {what,
           datum,
           ScatteredPoints<dim>(grid, false),
           survey_faces(datum.outlines, faces_of(grid, any_face))});
    for (std::size_t s = 0; s < laws.size(); ++s)
      {
        const auto &source = laws[s];
        if (is_carried && !source.surface)
          continue;
        std::vector<FaceSide> on_surface;
        if (source.surface)
          on_surface = sides_on(grid, source.surface);
        const auto &sides  = source.surface ? on_surface : any_face;
        Supply      supply = {
               source.description(),
               Datum<dim>(source.rate),
          source.surface ?
                 ScatteredPoints<dim>(
              grid, grid.element.rule_on_faces(problem.scheme()), sides) :
                 ScatteredPoints<dim>(grid, false),
               survey_faces(source.rate.outlines, faces_of(grid, sides))};

        // A pump takes out just what its fluid holds, and so moves no constant.
        // Its rate is the fluid's times c, which is tried for very different c.
        Interval rates = empty_interval;
        bool     is_pump =
          source.rate.dependence.on_solution &&
          (terms.velocity.on_time || !source.rate.dependence.on_time);
        for (const auto &[time, all] : fluid)
          {
            rates = hull(rates, all[s]);
            for (const double c : {-1., 1e-9, 1., 1e9})
              is_pump &=
                std::abs(source.rate.value(c, source.position, time) -
                         all[s] * c) <= round_off({0., std::abs(all[s] * c)});
          }
        if (!fluid.empty() && magnitude(rates) > 0.)
          {
            if (is_pump)
              continue;
            supply.carried = [rates](const double c) {
              return hull(Interval{-c * rates.lower, -c * rates.lower},
                          -c * rates.upper);
            };
          }
        supplies.push_back(std::move(supply));
      }
  }

  template <int dim>
  auto
  Drift<dim>::of_supply(const Supply   &supply,
                        const Question &question,
                        const bool      with_flow) const -> Cause
  {
    Datum<dim> datum = supply.datum;
    if (supply.carried && with_flow)
      if (const Interval flow = supply.carried(question.c);
          magnitude(flow) > 0.)
        datum =
          datum.plus([most = question.sign > 0. ? flow.upper : flow.lower](
                       const dealii::Point<dim> &) { return most; });

    // A scan has n_scan_times times. With groups of this size, each face is
    // looked at about a thousand times.
    const double group_size = std::max(
      8., supply.points.order.n_global / (8. * grid.element.face_rule.size()));
    return of_datum(
      supply.what.c_str(),
      datum,
      Enclosure<dim>(datum).during(
        span, supply.points, question.c, question.quick ? 0. : group_size),
      supply.survey,
      nullptr,
      question);
  }

  template <int dim>
  auto
  Drift<dim>::of_source(const Question &question) const -> Cause
  {
    for (const Supply &own : sources)
      {
        const Datum<dim>   &datum  = own.datum;
        const Extremes<dim> source = Enclosure<dim>(datum).during(
          span, own.points, question.c, question.quick ? 0 : n_scan_points);
        if (Cause cause = of_datum(
              own.what.c_str(), datum, source, own.survey, &grid, question))
          return cause;

        const bool is_seen = magnitude(grid.comm.hull(source.range)) > 0.;
        if (!is_seen && !datum.outlines && !question.quick &&
            datum.dependence.on_time && !datum.dependence.on_solution &&
            width(span) > 0.)
          return "the source was zero wherever it was sampled, so its sign is "
                 "unknown";
      }
    return std::nullopt;
  }

  // A cell's mean moves by the net inflow of F(c) through its faces, of which
  // walls let nothing pass.
  template <int dim>
  auto
  Drift<dim>::of_flux(const double c, const double sign) const -> Cause
  {
    if (!flux_can_move)
      return std::nullopt;

    const auto            &rule = grid.element.rule_on_faces(problem.scheme());
    const TermSampler<dim> flux(problem.equation(), Term::flux);
    Extremes<dim>          inflows;
    double                 largest = 0.;
    for (const double time : Enclosure<dim>({problem.equation(), Term::flux})
                               .times(span, n_times_of_flow))
      for_each_block(
        grid, problem.scheme(), terms, [&](const Block<dim> &block) {
          const Positions<dim> faces  = block.points.on_faces();
          const auto           values = flux.vectors_at(faces, c, time);
          for (std::size_t first = block.first, i = 0; first < block.last;
               first = grid.cell_end(first))
            {
              double inflow = 0.;
              for (std::size_t place = first; place < grid.cell_end(first);
                   ++place)
                for (unsigned int f = 0; f < grid.element.n_outer_faces; ++f)
                  for (unsigned int q = 0; q < rule.size(); ++q, ++i)
                    {
                      const Velocity<dim> flow =
                        rule[q].weight *
                        grid[place].face(f).tangent_at(rule[q]).size() *
                        grid.density(faces.point(i)) * values[i];
                      largest = std::max(largest, l1_size(flow));
                      if (!is_wall(grid[place], f))
                        inflow -= flow * faces.normal_at(i);
                    }
              inflows.include(std::isfinite(inflow) ? inflow : NAN,
                              centroid(grid[first].corners));
            }
        });

    const double most =
      grid.comm.max(sign > 0. ? inflows.range.upper : -inflows.range.lower);
    largest = grid.comm.max(largest);

    // A net inflow below this share of the largest term in the sums is no
    // divergence.
    constexpr double rounding = 3e-13;
    if (most < infinity && most <= rounding * largest)
      return std::nullopt;
    return describe("the flux's divergence", inflows, {c, sign, false, false});
  }

  template <int dim>
  auto
  Drift<dim>::find(const double c, const double sign, const bool quick) const
    -> Cause
  {
    Cause    cause    = of_content(c);
    Question question = {c, sign, quick, false};
    for_each_case_of_supplies(problem.equation(), [&]() {
      if (!cause)
        cause = of_supplies(question);
      question.may_overflow = true;
    });
    if (!cause && !is_flux_shared(c))
      return of_flux(c, sign);
    return cause ? cause : "the flux depends on other unknowns";
  }

  template <int dim>
  bool
  Drift<dim>::varies_with_others(const Term                 term,
                                 const double               c,
                                 const std::vector<double> &times) const
  {
    const TermSampler<dim> sampler(problem.equation(), term);
    bool                   varies = false;
    const auto visit = [&](const Positions<dim> &positions, unsigned int) {
      const std::vector<double> first =
        sampler.values_at(positions, c, times[0]);
      for (const double time : times)
        for_each_case(problem.equation(), term, [&]() {
          varies |= sampler.values_at(positions, c, time) != first;
        });
    };
    if (sampler.dependence.on_position)
      for_each_cell_block(grid, visit);
    else
      visit(Positions<dim>::anywhere(), 0);
    return grid.comm.any(varies);
  }

  template <int dim>
  bool
  Drift<dim>::is_flux_shared(const double c) const
  {
    return revision_of_cases(problem.equation(), Term::flux) > 0. &&
           varies_with_others(Term::flux, c, {span.lower});
  }

  template <int dim>
  auto
  Drift<dim>::of_content(const double c) const -> Cause
  {
    if (content_moves(problem.equation()) &&
        varies_with_others(Term::content,
                           c,
                           Enclosure<dim>({problem.equation(), Term::content})
                             .times(span, n_times_of_flow)))
      return "the content changes while u stays";
    return std::nullopt;
  }

  template <int dim>
  auto
  Drift<dim>::of_supplies(const Question &question) const -> Cause
  {
    for (const Supply &supply : supplies)
      if (Cause cause = supply.depends_on_value() ?
                          of_supply(supply, question) :
                          supply.causes[question.sign > 0. ? 1 : 0])
        return cause;

    // A divergence moves u = c at the rate -c div b, so it leaves zero alone.
    if (compression && question.c != 0.)
      return compression;
    return of_source(question);
  }

  template <int dim>
  auto
  Drift<dim>::find_supply(const double c, const double sign) const -> Cause
  {
    const Question question = {c, sign, false, false};
    for (const Supply &supply : supplies)
      if (Cause cause = of_supply(supply, question, false))
        return cause;
    return of_source(question);
  }

  template <int dim>
  bool
  Drift<dim>::depends_on_value() const
  {
    return compression || flux_can_move || has_reaction() ||
           content_moves(problem.equation()) ||
           revision_of_cases(problem.equation(), Term::flux) > 0.;
  }

  template <int dim>
  bool
  Drift<dim>::has_reaction() const
  {
    const auto depends = std::mem_fn(&Supply::depends_on_value);
    return std::any_of(sources.begin(), sources.end(), depends) ||
           std::any_of(supplies.begin(), supplies.end(), depends);
  }

  template class Drift<1>;
  template class Drift<2>;
  template class Drift<3>;
} // namespace DDG::internal
