#include "local_terms.h"

#include "base/text.h"
#include "face_data.h"
#include "formula/resolving_rule.h"
#include "mesh/face_geometry.h"
#include "mesh_surveys.h"

namespace DDG::internal
{
  template <int dim>
  LocalTerms<dim>::LocalTerms(const Problem<dim>   &problem,
                              const CellTable<dim> &table)
    : problem(problem)
    , table(table)
    , laws(problem.equation().internal_local_laws())
  {
    for (std::size_t b = 0; b < table.boundary_ids.size(); ++b)
      if (const auto &condition =
            problem.boundary_conditions().internal_condition(
              table.boundary_ids[b]);
          condition.law)
        boundary_laws[b] = {condition.name.empty() ?
                              std::to_string(table.boundary_ids[b]) :
                              condition.name,
                            condition.law,
                            {true, true, condition.depends_on_time},
                            condition.outlines};

    // Their sites follow when the time is known.
    for (const auto &open : table.boundary_faces)
      if (boundary_laws.count(open.boundary) > 0)
        cells[table.places[table[open.place].index]] = {};

    if (!laws)
      return;
    list_contacts();
    list_point_sources();
  }

  template <int dim>
  void
  LocalTerms<dim>::add_site(const unsigned int place, Site site)
  {
    site.basis = table.shape.values_at(site.on_reference);
    cells[table.places[table[place].index]].push_back(site);
  }

  template <int dim>
  void
  LocalTerms<dim>::list_boundaries()
  {
    for (auto &[place, sites] : cells)
      sites.erase(std::remove_if(sites.begin(),
                                 sites.end(),
                                 [&](const Site &site) {
                                   return site.other == no_place &&
                                          site.entry <
                                            table.boundary_ids.size();
                                 }),
                  sites.end());

    for (const auto &open : table.boundary_faces)
      if (const auto law = boundary_laws.find(open.boundary);
          law != boundary_laws.end())
        {
          const Face<dim> face   = table[open.place].face(open.face);
          const Region    region = region_of(face.corners, time);
          std::vector<SimplexPoint<dim - 1>> points(rule.begin(), rule.end());
          if (const IntervalProgram *formula = rough_formula(
                law->second.outlines, 0, region, fineness_of_faces))
            {
              points.clear();
              for (const auto &fine : ResolvingRule(*formula, region).points)
                {
                  std::copy_n(fine.barycentric.begin(),
                              dim,
                              points.emplace_back().barycentric);
                  points.back().weight = fine.weight;
                }
            }

          const FaceGeometry<dim> geometry(
            table, problem.scheme(), rule, open.place, open.face);
          for (const auto &point : points)
            add_site(
              open.place,
              {&law->second,
               open.boundary,
               face.at(point),
               geometry.sides[0].position(point),
               open.size * point.weight * table.density(face.at(point))});
        }
  }

  template <int dim>
  void
  LocalTerms<dim>::list_contacts()
  {
    for (std::size_t c = 0; c < laws->contacts.size(); ++c)
      {
        const auto &contact  = laws->contacts[c];
        bool        is_found = false;
        for (unsigned int place = 0; place < table.simplices.size(); ++place)
          for (unsigned int f = 0; f < table.shape.n_outer_faces; ++f)
            if (const Simplex<dim> &own = table[place];
                table.is_contact(own, f))
              {
                const Simplex<dim> &other = table[own.neighbor[f]];
                const bool          is_second =
                  contact.leads(other.material, own.material);
                if (!is_second && !contact.leads(own.material, other.material))
                  continue;

                // A periodic face has two places, and that of the second region
                // serves both.
                const FaceGeometry<dim> face(
                  table, problem.scheme(), rule, place, f);
                const auto beyond = table.points_beyond(own, f);
                for (unsigned int q = 0; q < rule.size(); ++q)
                  add_site(place,
                           {&contact.conductance,
                            c,
                            is_second ?
                              own.face(f).at(rule[q]) :
                              table.face_beyond(own, f).at(rule[beyond[q]]),
                            face.sides[0].points[q],
                            face.weight(q),
                            table.places[other.index],
                            table.shape.values_at(face.sides[1].points[q]),
                            is_second});
                is_found = true;
              }
        AssertThrow(table.comm.any(is_found),
                    ExcInvalidInput("The regions of the contact ",
                                    quote(contact.conductance.name),
                                    " share no face. In Gmsh, join them with "
                                    "Coherence or BooleanFragments."));
      }
  }

  template <int dim>
  void
  LocalTerms<dim>::list_point_sources()
  {
    const auto &sources = laws->point_sources;
    std::vector<std::map<unsigned int, Coordinates<dim>>> holders(
      sources.size());
    for (unsigned int place = 0;
         place < table.simplices.size() && !sources.empty();
         place = table.cell_end(place))
      {
        const AffineMap<dim>         map          = table.map(table[place]);
        const dealii::Point<dim>     origin       = map({});
        const dealii::Tensor<2, dim> to_reference = map.inverse_jacobian();
        for (std::size_t s = 0; s < sources.size(); ++s)
          if (const Coordinates<dim> x =
                as_array(to_reference * (sources[s].position - origin));
              std::all_of(
                table.shape.facets.begin(),
                table.shape.facets.end(),
                [&](const auto &facet) { return facet.function(x) >= -1e-7; }))
            holders[s][place] = x;
      }

    std::vector<double> none, counts;
    for (const auto &own : holders)
      counts.push_back(own.size());
    table.comm.reduce(none, counts);

    for (std::size_t s = 0; s < sources.size(); ++s)
      {
        AssertThrow(counts[s] > 0.,
                    ExcInvalidInput("The point source ",
                                    quote(sources[s].rate.name),
                                    " at ",
                                    to_string(sources[s].position),
                                    " lies outside the mesh."));
        for (const auto &[place, x] : holders[s])
          add_site(place,
                   {&sources[s].rate,
                    table.boundary_ids.size() + s,
                    sources[s].position,
                    x,
                    1. / counts[s]});
      }
  }

  template <int dim>
  void
  LocalTerms<dim>::set_time(const double        new_time,
                            const Interval     &values,
                            const Continuation &beyond)
  {
    admissible   = values;
    continuation = beyond.for_sinks();
    for (const auto &[place, sites] : cells)
      for (const Site &site : sites)
        site.flow = 0.;

    const double before = std::exchange(time, new_time);
    if (std::any_of(
          boundary_laws.begin(), boundary_laws.end(), [&](const auto &entry) {
            const LocalLaw<dim> &law = entry.second;
            return std::isnan(before) ||
                   (before != time && law.dependence.on_time &&
                    breaks_in_space(law.outlines));
          }))
      list_boundaries();
  }

  template <int dim>
  double
  LocalTerms<dim>::flux_at(const Site         &site,
                           const double        u,
                           const PolynomialAt &u_at) const
  {
    const LocalLaw<dim> &law = *site.law;
    if (site.other != no_place)
      {
        const double h = law.value(0., site.x, time);
        AssertThrow(h >= 0. && std::isfinite(h),
                    ExcInvalidInput("The conductance of the contact ",
                                    quote(law.name),
                                    " at ",
                                    to_string(site.x),
                                    " and t = ",
                                    time,
                                    " is ",
                                    h,
                                    ". It must be finite and not negative."));
        return h * (u_at(site.other).value(site.other_basis) - u);
      }

    const double z      = clamp(u, admissible.lower, admissible.upper),
                 inside = continuation.anchor(z),
                 g      = law.value(inside, site.x, time);
    if (z == inside || !law.dependence.on_solution || !(continuation.step > 0.))
      return g;
    const double further = continuation.beside_anchor(z);
    return g +
           quotient(law.value(further, site.x, time) - g, further - inside) *
             (z - inside);
  }

  template <int dim>
  Unknowns<dim>
  LocalTerms<dim>::moments(const unsigned int  place,
                           const PolynomialAt &u_at) const
  {
    const Polynomial<dim> u    = u_at(place);
    Unknowns<dim>         sums = {};
    for (const Site &site : cells.at(place))
      {
        site.flow = site.weight * flux_at(site, u.value(site.basis), u_at);
        for (unsigned int i = 0; i < sums.size(); ++i)
          sums[i] += site.flow / table[place].cell_volume * site.basis[i];
      }
    return sums;
  }

  template <int dim>
  void
  LocalTerms<dim>::add_flows(std::vector<double> &inflow,
                             std::vector<double> &transfers) const
  {
    inflow.resize(
      table.boundary_ids.size() + (laws ? laws->point_sources.size() : 0), 0.);
    transfers.assign(laws ? laws->contacts.size() : 0, 0.);
    for (const auto &[place, sites] : cells)
      for (const Site &site : sites)
        if (site.is_counted)
          (site.other == no_place ? inflow : transfers)[site.entry] +=
            site.flow;
  }

  template <int dim>
  void
  LocalTerms<dim>::add_losses(const unsigned int place,
                              const Interval    &range,
                              MeanLoss<dim>     &loss) const
  {
    for (const Site &site : cells.at(place))
      {
        const LocalLaw<dim> &law = *site.law;
        const double         kappa =
          site.other != no_place ?
                    law.value(0., site.x, time) :
                  law.dependence.on_solution ?
                    steepness<dim>(law.value, site.x, time, range, admissible) :
                    0.;
        loss.add_outflow(site.on_reference,
                         kappa * site.weight / table[place].cell_volume);
      }
  }

  template <int dim>
  void
  LocalTerms<dim>::add_losses_at_bounds(const unsigned int place,
                                        const Interval    &range,
                                        const double       gap,
                                        MeanLoss<dim>     &loss) const
  {
    for (const Site &site : cells.at(place))
      for (const auto &[bound, near] :
           {std::pair(admissible.lower, admissible.lower + gap),
            std::pair(admissible.upper, admissible.upper - gap)})
        if (site.other == no_place && contains(range, {bound, bound}))
          if (const double slope = (site.law->value(near, site.x, time) -
                                    site.law->value(bound, site.x, time)) /
                                   (near - bound);
              std::isfinite(slope) && slope < 0.)
            loss.add_outflow(site.on_reference,
                             -slope * site.weight / table[place].cell_volume);
  }

  template <int dim>
  std::vector<unsigned int>
  LocalTerms<dim>::stencil(const unsigned int place) const
  {
    std::vector<unsigned int> places = {place};
    for (const Site &site : cells.at(place))
      if (site.other != no_place &&
          std::count(places.begin(), places.end(), site.other) == 0)
        places.push_back(site.other);
    return places;
  }

  template <int dim>
  double
  steepness(const typename BoundaryConditions<dim>::Law &g,
            const dealii::Point<dim>                    &x,
            const double                                 time,
            const Interval                              &range,
            const Interval                              &admissible)
  {
    constexpr unsigned int n_gaps = 16;
    const Interval         values = widened(range, 1e-2, admissible);
    if (!(width(values) > 0.))
      return 0.;

    double     most    = 0.;
    const auto include = [&](const double a, const double b) {
      if (const double slope =
            std::abs((g(b, x, time) - g(a, x, time)) / (b - a));
          std::isfinite(slope))
        most = std::max(most, slope);
    };
    const auto at = [&](const double share) {
      return std::min(values.lower + share * width(values), values.upper);
    };
    for (unsigned int k = 0; k < n_gaps; ++k)
      include(at(double(k) / n_gaps), at((k + 1.) / n_gaps));

    // A convex law is steepest at an end.
    include(values.lower, at(1e-4));
    include(at(1. - 1e-4), values.upper);
    return most;
  }

  template class LocalTerms<2>;
  template class LocalTerms<3>;

  template double
  steepness<2>(const BoundaryConditions<2>::Law &,
               const dealii::Point<2> &,
               const double,
               const Interval &,
               const Interval &);
  template double
  steepness<3>(const BoundaryConditions<3>::Law &,
               const dealii::Point<3> &,
               const double,
               const Interval &,
               const Interval &);
} // namespace DDG::internal
