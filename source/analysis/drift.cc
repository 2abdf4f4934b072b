#include "drift.h"

#include "base/text.h"
#include "sign_search.h"

namespace DDG::internal
{
  template <int dim>
  Drift<dim>::Drift(const Problem<dim>   &problem,
                    const CellTable<dim> &table,
                    const Interval       &span,
                    Cause                 compression)
    : problem(problem)
    , terms(problem.equation().terms())
    , table(table)
    , span(span)
    , compression(std::move(compression))
  {
    if (terms.has_source)
      {
        source_points.emplace(table, terms.source.on_position);
        source_survey.emplace(survey_cells(
          problem.equation().internal_outlines(Term::source), table));
      }

    flux_can_move = dependence_of(terms, Term::flux).on_position ||
                    (terms.has_flux && terms.is_axisymmetric);
    for (const auto &face : table.boundary_faces)
      flux_can_move |= terms.has_flux && is_wall(table[face.place], face.face);
    flux_can_move = table.comm.any(flux_can_move);

    list_supplies();
  }

  template <int dim>
  bool
  Drift<dim>::is_wall(const Simplex<dim> &simplex,
                      const unsigned int  face) const
  {
    return simplex.at_boundary(face) &&
           problem.boundary_conditions()
               .internal_condition(simplex.boundary_id[face])
               .kind == BoundaryKind::wall;
  }

  template <int dim>
  auto
  Drift<dim>::describe(const char          *what,
                       const Extremes<dim> &values,
                       const double         sign,
                       const bool           with_place) const -> Cause
  {
    const double most = sign > 0. ? values.range.upper : -values.range.lower;
    Cause        cause;
    if (most > 0.)
      cause = what + std::string(sign > 0. ? " raises u" : " lowers u") +
              (with_place ? " at " + to_string(sign > 0. ? values.highest_at :
                                                           values.lowest_at) :
                            "");
    return table.comm.choose(cause, most);
  }

  template <int dim>
  auto
  Drift<dim>::of_supply(const char           *what,
                        const Datum<dim>     &datum,
                        Extremes<dim>         samples,
                        const Survey         &survey,
                        const CellTable<dim> *cells,
                        const double          c,
                        const double          sign,
                        const bool            quick) const -> Cause
  {
    const bool with_place = datum.dependence.on_position;
    if (Cause cause = describe(what, samples, sign, with_place);
        cause || !datum.outlines)
      return cause;

    const bool is_sure =
      SignSearch<dim>(datum, survey, cells, c, sign).run(span, quick, samples);
    if (Cause cause = describe(what, samples, sign, with_place))
      return cause;
    if (table.comm.any(!is_sure))
      return what + std::string(" has too many pulses to tell its sign");
    return std::nullopt;
  }

  template <int dim>
  void
  Drift<dim>::list_supplies()
  {
    for (const auto id : table.boundary_ids)
      if (const auto &condition =
            problem.boundary_conditions().internal_condition(id);
          condition.kind == BoundaryKind::neumann)
        supplies.push_back(
          {"the Neumann flux",
           Datum<dim>(condition),
           {table, rule_on_faces<dim>(problem.scheme()), id},
           survey_faces(condition.outlines, faces_of(table, id))});

    // A rate is the same everywhere, so any one face will do for its survey.
    std::vector<Face<dim>> any_face;
    if (!table.simplices.empty())
      any_face.push_back(table[0].face(0));
    for (const auto &source :
         LocalLaws<dim>::of(problem.equation()).point_sources)
      supplies.push_back({"the point source " + quote(source.rate.name),
                          Datum<dim>(source.rate),
                          ScatteredPoints<dim>(table, false),
                          survey_faces(source.rate.outlines, any_face)});

    for (Supply &supply : supplies)
      if (!supply.datum.dependence.on_solution)
        supply.causes = {{of_supply(supply, 0., -1., false),
                          of_supply(supply, 0., 1., false)}};
  }

  template <int dim>
  auto
  Drift<dim>::of_supply(const Supply &supply,
                        const double  c,
                        const double  sign,
                        const bool    quick) const -> Cause
  {
    // Each face is looked at a thousand times.
    const double group_size =
      std::max(8., supply.points.order.n_global / (8. * rule_size<dim - 1>));
    return of_supply(supply.what.c_str(),
                     supply.datum,
                     Enclosure<dim>(supply.datum)
                       .during(span, supply.points, c, quick ? 0. : group_size),
                     supply.survey,
                     nullptr,
                     c,
                     sign,
                     quick);
  }

  template <int dim>
  auto
  Drift<dim>::of_source(const double c,
                        const double sign,
                        const bool   quick) const -> Cause
  {
    if (!terms.has_source)
      return std::nullopt;

    const Datum<dim>    datum(problem.equation(), Term::source);
    const Extremes<dim> source = Enclosure<dim>(datum).during(
      span, *source_points, c, quick ? 0 : n_scan_points);
    if (Cause cause = of_supply(
          "the source", datum, source, *source_survey, &table, c, sign, quick))
      return cause;

    const bool is_seen = magnitude(table.comm.hull(source.range)) > 0.;
    if (!is_seen && !datum.outlines && !quick && terms.source.on_time &&
        !terms.source.on_solution && width(span) > 0.)
      return "the source was zero wherever it was sampled, so its sign is "
             "unknown";
    return std::nullopt;
  }

  template <int dim>
  auto
  Drift<dim>::of_flux(const double c, const double sign) const -> Cause
  {
    if (!flux_can_move)
      return std::nullopt;

    const Rule<dim - 1>    rule = rule_on_faces<dim>(problem.scheme());
    const TermSampler<dim> flux(problem.equation(), Term::flux);
    Extremes<dim>          inflows;
    double                 largest = 0.;
    for (const double time :
         Enclosure<dim>({problem.equation(), Term::flux}).times(span, 9))
      for_each_block(
        table, problem.scheme(), terms, [&](const Block<dim> &block) {
          const Positions<dim> faces  = block.points.on_faces();
          const auto           values = flux.vectors_at(faces, c, time);
          for (std::size_t place = block.first, i = 0; place < block.last;
               ++place)
            {
              double inflow = 0.;
              for (unsigned int f = 0; f <= dim; ++f)
                for (unsigned int q = 0; q < rule.size(); ++q, ++i)
                  {
                    const Velocity<dim> flow =
                      rule[q].weight * table[place].face(f).size() *
                      table.density(faces.point(i)) * values[i];
                    largest = std::max(largest, l1_size(flow));
                    if (!is_wall(table[place], f))
                      inflow -= flow * faces.normal_at(i);
                  }
              inflows.include(std::isfinite(inflow) ? inflow : NAN,
                              centroid(table[place].corners));
            }
        });

    const double most =
      table.comm.max(sign > 0. ? inflows.range.upper : -inflows.range.lower);
    largest = table.comm.max(largest);
    if (most < infinity && most <= 3e-13 * largest)
      return std::nullopt;
    return describe("the flux's divergence", inflows, sign);
  }

  template <int dim>
  auto
  Drift<dim>::find(const double c, const double sign, const bool quick) const
    -> Cause
  {
    for (const Supply &supply : supplies)
      if (Cause cause = supply.datum.dependence.on_solution ?
                          of_supply(supply, c, sign, quick) :
                          supply.causes[sign > 0. ? 1 : 0])
        return cause;
    if (compression && c != 0.)
      return compression;
    if (Cause source = of_source(c, sign, quick))
      return source;
    return of_flux(c, sign);
  }

  template <int dim>
  bool
  Drift<dim>::depends_on_value() const
  {
    return compression || flux_can_move || has_reaction();
  }

  template <int dim>
  bool
  Drift<dim>::has_reaction() const
  {
    return dependence_of(terms, Term::source).on_solution ||
           std::any_of(
             supplies.begin(), supplies.end(), [](const Supply &supply) {
               return supply.datum.dependence.on_solution;
             });
  }

  template class Drift<2>;
  template class Drift<3>;
} // namespace DDG::internal
