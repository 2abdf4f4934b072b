#include "local_terms.h"

#include "base/text.h"
#include "face_data.h"
#include "formula/resolving_rule.h"
#include "grid/face_geometry.h"
#include "mesh_surveys.h"

namespace DDG::internal
{
  template <int dim>
  LocalTerms<dim>::LocalTerms(const Problem<dim> &problem,
                              const Grid<dim>    &grid)
    : problem(problem)
    , grid(grid)
    , laws(DescribedEquation<dim>::local_laws_of(problem.equation()))
  {
    for (std::size_t b = 0; b < grid.boundary_ids.size(); ++b)
      if (const auto &condition = condition_on(problem, grid.boundary_ids[b]);
          condition.law)
        boundary_laws[b] = {condition.name.empty() ?
                              std::to_string(grid.boundary_ids[b]) :
                              condition.name,
                            condition.law,
                            {true, true, condition.depends_on_time},
                            condition.outlines};

    for (const auto &open : grid.boundary_faces)
      if (const auto law = boundary_laws.find(open.boundary);
          law != boundary_laws.end())
        face_laws.push_back(
          {&law->second, open.boundary, {open.place, open.face}});
    if (laws)
      {
        list_contacts();
        list_sources();
      }

    // Their sites follow when the time is known.
    for (const FaceLaw &own : face_laws)
      cells.try_emplace(grid.places[grid[own.side.place].index]);
  }

  template <int dim>
  void
  LocalTerms<dim>::add_site(const unsigned int place, Site site)
  {
    site.basis = grid.element.values_at(site.on_reference);
    cells[grid.places[grid[place].index]].push_back(site);
  }

  template <int dim>
  void
  LocalTerms<dim>::list_faces()
  {
    for (auto &[place, sites] : cells)
      sites.erase(
        std::remove_if(sites.begin(),
                       sites.end(),
                       [](const Site &site) { return site.side.has_value(); }),
        sites.end());

    for (const auto &[law, entry, side] : face_laws)
      {
        const Face<dim> face   = grid[side.place].face(side.face);
        const Region    region = region_of(face, time);
        std::vector<SimplexPoint<dim - 1>> points(rule.begin(), rule.end());
        const IntervalProgram *const       formula =
          rough_formula(law->outlines, 0, region, fineness_of_faces);
        if (formula != nullptr)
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
          grid, problem.scheme(), side.place, side.face);
        for (const auto &point : points)
          {
            Site site = {law,
                         entry,
                         face.at(point),
                         geometry.sides[0].position(point),
                         geometry.size * point.weight *
                           grid.density(face, point)};
            site.side = site.face = side;
            if (formula == nullptr)
              site.point = &point - points.data();
            site.share = geometry.at_boundary ? 1. : 0.5;
            add_site(side.place, site);
          }
      }
  }

  template <int dim>
  double
  LocalTerms<dim>::share_of(const Site &site, const double u) const
  {
    const Simplex<dim> &own = grid[site.side->place];
    PointList<dim>      points;
    points.add(site.x, own);
    points.add(site.x, grid[own.neighbor[site.side->face]]);
    const auto a = diffusion.tensors_at(
      points.positions(),
      clamp(u, continuation.bounds.lower, continuation.bounds.upper),
      time);

    const Face<dim>              face = own.face(site.side->face);
    const dealii::Tensor<1, dim> n =
      (face.is_curved ? face.tangent_at(face.nearest(site.x)) : face).normal();
    const double k       = std::abs(n * (a[0] * n)),
                 other_k = std::abs(n * (a[1] * n));
    return k + other_k > 0. ? k / (k + other_k) : 0.5;
  }

  template <int dim>
  void
  LocalTerms<dim>::list_contacts()
  {
    for (std::size_t c = 0; c < laws->contacts.size(); ++c)
      {
        const auto &contact  = laws->contacts[c];
        bool        is_found = false;
        for (unsigned int place = 0; place < grid.simplices.size(); ++place)
          for (unsigned int f = 0; f < grid.element.n_outer_faces; ++f)
            if (const Simplex<dim> &own = grid[place]; grid.is_contact(own, f))
              {
                const Simplex<dim> &other = grid[own.neighbor[f]];
                const bool          is_second =
                  contact.leads(other.material, own.material);
                if (!is_second && !contact.leads(own.material, other.material))
                  continue;

                // A periodic face has two places, and that of the second region
                // serves both.
                const FaceGeometry<dim> face(grid, problem.scheme(), place, f);
                const auto             &beyond = grid.points_beyond(own, f);
                for (unsigned int q = 0; q < rule.size(); ++q)
                  {
                    Site site = {
                      &contact.conductance,
                      c,
                      is_second ? own.face(f).at(rule[q]) :
                                  grid.face_beyond(own, f).at(rule[beyond[q]]),
                      face.sides[0].points[q],
                      face.weight(q),
                      grid.places[other.index],
                      grid.element.values_at(face.sides[1].points[q]),
                      is_second};
                    site.face  = {place, f};
                    site.point = q;
                    add_site(place, site);
                  }
                is_found = true;
              }
        AssertThrow(
          grid.comm.any(is_found),
          ExcInvalidInput(
            "The regions of the contact ",
            quote(contact.conductance.name),
            " share no face. They must touch, and share their nodes there. "
            "Gmsh joins them with Coherence or BooleanFragments."));
      }
  }

  template <int dim>
  void
  LocalTerms<dim>::list_sources()
  {
    for (std::size_t s = 0; s < laws->sources.size(); ++s)
      {
        const auto       &source = laws->sources[s];
        const std::size_t entry  = grid.boundary_ids.size() + s;
        if (source.surface)
          {
            const std::vector<FaceSide> sides = sides_on(grid, source.surface);
            AssertThrow(grid.comm.any(!sides.empty()),
                        ExcInvalidInput("No inner face of the mesh lies on ",
                                        source.description(),
                                        "."));
            for (const FaceSide &side : sides)
              face_laws.push_back({&source.rate, entry, side});
            continue;
          }

        const auto holders =
          cells_at(grid, source.position, grid.simplices.size());
        const double count = grid.comm.sum(holders.size());
        AssertThrow(count > 0.,
                    ExcInvalidInput("The point source ",
                                    quote(source.rate.name),
                                    " at ",
                                    to_string(source.position),
                                    " lies outside the mesh."));
        for (const auto &[place, x] : holders)
          add_site(place,
                   {&source.rate, entry, source.position, x, 1. / count});
      }
  }

  template <int dim>
  void
  LocalTerms<dim>::set_wells(const std::vector<double> &rates,
                             const double               factor)
  {
    well_rates = rates;
    for (double &rate : well_rates)
      rate *= factor;
  }

  template <int dim>
  void
  LocalTerms<dim>::set_time(const double                 new_time,
                            const Interval              &values,
                            const Continuation          &beyond,
                            const CompanionSamples<dim> *others)
  {
    companions   = others;
    admissible   = values;
    continuation = beyond.for_sinks();
    for (const auto &[place, sites] : cells)
      for (const Site &site : sites)
        site.flow = 0.;

    // The sites on faces are listed at the first time, and again if a law's
    // features may have moved.
    const double before = std::exchange(time, new_time);
    if (std::any_of(
          face_laws.begin(), face_laws.end(), [&](const FaceLaw &own) {
            const LocalLaw<dim> &law = *own.law;
            return std::isnan(before) ||
                   (before != time && law.dependence.on_time &&
                    breaks_in_space(law.outlines));
          }))
      list_faces();
  }

  template <int dim>
  double
  LocalTerms<dim>::conductance_at(const unsigned int place,
                                  const Site        &site,
                                  const double       u) const
  {
    std::optional<Companions::Visit> visit;
    if (companions != nullptr)
      {
        std::vector<double> values = coupling->companions->values;
        for (const unsigned int k : coupling->in_contacts)
          {
            const Interval &bounds =
              companions->system->continuations[k].bounds;
            values[k] =
              clamp(0.5 * (companions->at(place, site.basis, k) +
                           companions->at(site.other, site.other_basis, k)),
                    bounds.lower,
                    bounds.upper);
          }
        visit.emplace(*coupling->companions, std::move(values));
      }

    const double h = site.law->value(
      clamp(u, continuation.bounds.lower, continuation.bounds.upper),
      site.x,
      time);
    AssertThrow(h >= 0. && std::isfinite(h),
                ExcInvalidInput("The conductance of the contact ",
                                quote(site.law->name),
                                " at ",
                                to_string(site.x),
                                " and t = ",
                                time,
                                " is ",
                                h,
                                ". It must be finite and not negative."));
    return h;
  }

  template <int dim>
  double
  LocalTerms<dim>::flux_in_system(const unsigned int place,
                                  const Site        &site,
                                  const double       u) const
  {
    std::vector<double> values = coupling->companions->values, result(1);
    UnknownArrays       arrays(values.size());
    for (const unsigned int k : used)
      arrays[k] =
        &(values[k] =
            k == coupling->own ? u : companions->at(place, site.basis, k));

    ContinuedLaw{companions->system->continuations,
                 used,
                 ContinuedLaw::sink,
                 1,
                 [&](const UnknownArrays &inside, std::vector<double> &g) {
                   std::vector<double> own = values;
                   for (const unsigned int k : used)
                     own[k] = *inside[k];
                   const Companions::Visit visit(*coupling->companions,
                                                 std::move(own));
                   g[0] = site.law->value(*inside[coupling->own], site.x, time);
                 }}
      .evaluate(arrays, result);
    return result[0];
  }

  template <int dim>
  double
  LocalTerms<dim>::flux_at(const unsigned int  place,
                           const Site         &site,
                           const double        u,
                           const PolynomialAt &u_at) const
  {
    const LocalLaw<dim> &law = *site.law;
    if (site.other != no_place)
      {
        const double other = u_at(site.other).value(site.other_basis);
        return conductance_at(place, site, 0.5 * (u + other)) * (other - u);
      }

    const double z = clamp(u, admissible.lower, admissible.upper);
    if (companions != nullptr && law.dependence.on_solution)
      return flux_in_system(place, site, z);

    // Beyond a bound, the law goes on along a straight line through its values
    // at the anchor and beside it.
    const double inside = continuation.anchor(z),
                 g      = law.value(inside, site.x, time);
    if (z == inside || !law.dependence.on_solution || !(continuation.step > 0.))
      return g;
    const double further = continuation.beside_anchor(z);
    return g +
           quotient(law.value(further, site.x, time) - g, further - inside) *
             (z - inside);
  }

  template <int dim>
  Unknowns
  LocalTerms<dim>::moments(const unsigned int  place,
                           const PolynomialAt &u_at) const
  {
    const Polynomial<dim> u    = u_at(place);
    Unknowns              sums = grid.element.zeros();
    for (const Site &site : cells.at(place))
      {
        const double value = u.value(site.basis);
        if (site.side && diffusion.dependence.on_cell &&
            !grid[site.side->place].at_boundary(site.side->face) &&
            !grid.is_contact(grid[site.side->place], site.side->face))
          site.share = share_of(site, value);
        site.flow =
          site.share * site.weight * flux_at(place, site, value, u_at);

        // A well's fluid dilutes the cell's mean; see set_wells().
        double added = site.flow;
        if (const std::size_t first = grid.boundary_ids.size();
            !well_rates.empty() && site.other == no_place &&
            site.entry >= first)
          added -= site.weight * well_rates[site.entry - first] *
                   Measure<dim>::uniform(grid.element).mean(u.unknowns);
        for (unsigned int i = 0; i < sums.size(); ++i)
          sums[i] += added / grid[place].cell_volume * site.basis[i];
      }
    return sums;
  }

  template <int dim>
  Unknowns
  LocalTerms<dim>::supplies(const unsigned int  place,
                            const PolynomialAt &u_at,
                            const OnFaceFlow   &on_face) const
  {
    // This notes the flow at each site.
    moments(place, u_at);
    Unknowns sums = grid.element.zeros();
    for (const Site &site : cells.at(place))
      if (site.other != no_place || site.entry < grid.boundary_ids.size())
        on_face(site.face, site.point, site.flow);
      else
        for (unsigned int i = 0; i < sums.size(); ++i)
          sums[i] += site.flow / grid[place].cell_volume * site.basis[i];
    return sums;
  }

  template <int dim>
  void
  LocalTerms<dim>::add_flows(std::vector<double> &inflow,
                             std::vector<double> &transfers) const
  {
    inflow.resize(grid.boundary_ids.size() + (laws ? laws->sources.size() : 0),
                  0.);
    transfers.assign(laws ? laws->contacts.size() : 0, 0.);
    for (const auto &[place, sites] : cells)
      for (const Site &site : sites)
        if (site.is_counted)
          (site.other == no_place ? inflow : transfers)[site.entry] +=
            site.flow;
  }

  template <int dim>
  double
  LocalTerms<dim>::steepness_at(const Site &site, const Interval &range) const
  {
    constexpr unsigned int n_gaps = 8;

    const LocalLaw<dim> &law        = *site.law;
    const bool           is_contact = site.other != no_place;
    if (!law.dependence.on_solution)
      return is_contact ? law.value(0., site.x, time) : 0.;

    double most = 0.;
    for_each_case(
      coupling,
      coupling == nullptr ? used :
      is_contact          ? coupling->in_contacts :
                            coupling->in_laws,
      [&]() {
        // At a contact h sees the mean of both sides, so the flux h (u' - u)
        // falls by at most h + |h'| |u' - u| / 2.
        const double slope =
          steepness<dim>(law.value, site.x, time, range, admissible);
        most = std::max(most, is_contact ? 0. : slope);
        for (unsigned int k = 0; k <= n_gaps && is_contact; ++k)
          most = std::max(
            most,
            law.value(range.lower + width(range) * k / n_gaps, site.x, time) +
              0.5 * slope * width(range));
      });
    return most;
  }

  template <int dim>
  void
  LocalTerms<dim>::add_losses(const unsigned int place,
                              const Interval    &range,
                              MeanLoss<dim>     &loss) const
  {
    for (const Site &site : cells.at(place))
      loss.add_outflow(site.on_reference,
                       steepness_at(site, range) * site.weight /
                         grid[place].cell_volume);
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
                             -slope * site.weight / grid[place].cell_volume);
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

    // Slopes are taken over at least about this share of u's size.
    constexpr double least_share = 1e-2;
    const Interval   values      = widened(range, least_share, admissible);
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

    // A convex law is steepest at an end, so a short gap is tried at each.
    constexpr double end_gap = 1e-4;
    include(values.lower, at(end_gap));
    include(at(1. - end_gap), values.upper);
    return most;
  }

  template class LocalTerms<1>;
  template class LocalTerms<2>;
  template class LocalTerms<3>;

  template double
  steepness<1>(const BoundaryConditions<1>::Law &,
               const dealii::Point<1> &,
               const double,
               const Interval &,
               const Interval &);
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
