#include "carried_supplies.h"

#include "model/local_laws.h"

namespace DDG::internal
{
  namespace
  {
    /** What is left of two supplies that are meant to cancel is round-off. */
    double
    net_supply(const double own, const double carried)
    {
      return std::abs(own - carried) <= round_off({carried, carried}) ?
               0. :
               own - carried;
    }

    /** `of(carrier's value)`, while the Companions have @p u as that of the
     * unknown itself. */
    template <typename Of>
    auto
    with_own_value(const Coupling &coupling, const double u, const Of &of)
    {
      std::vector<double> values = coupling.companions->values;
      values[coupling.own]       = u;
      const Companions::Visit visit(*coupling.companions, values);
      return of(values[coupling.carrier->unknown]);
    }

    /** The sum of the rates of the point sources at @p x. */
    template <int dim>
    double
    rate_at(const Equation<dim>      &equation,
            const dealii::Point<dim> &x,
            const double              u,
            const double              time)
    {
      double sum = 0.;
      for (const auto &source : LocalLaws<dim>::of(equation).sources)
        if (!source.surface && source.position == x)
          sum += source.rate.value(u, x, time);
      return sum;
    }
  } // namespace

  template <int dim>
  CarriedSupplies<dim>::CarriedSupplies(const Problem<dim> &problem)
    : problem(problem)
    , coupling(*Coupling::of(problem.equation()))
    , carrier(*Statement<dim>::of_carrier(&coupling))
    , name(coupling.companions->names[coupling.carrier->unknown])
  {
  }

  // Where the carried unknown has a wall, the carrier's own condition must let
  // no flux through.
  template <int dim>
  std::optional<std::string>
  CarriedSupplies<dim>::find_leak(const Grid<dim> &grid) const
  {
    for (const auto &source : LocalLaws<dim>::of(*carrier.equation).sources)
      if (source.surface)
        return "the flux of " + name + " has a surface source";

    const Terms terms = carrier.equation->terms();
    const bool  flows = terms.has_flux || has_term(terms, Term::velocity);
    std::optional<std::string> leak;
    for (const auto &face : grid.boundary_faces)
      {
        const auto                    id    = grid.boundary_ids[face.boundary];
        const BoundaryCondition<dim> &other = core_of(carrier.conditions)[id];
        if (!condition_on(problem, id).stops_flow() || leak)
          continue;

        const Face<dim> side = grid[face.place].face(face.face);
        bool            is_closed =
          !other.law && (other.stops_flow() || !flows) &&
          (other.kind == BoundaryKind::wall ||
           other.kind == BoundaryKind::inflow ||
           (other.kind == BoundaryKind::neumann && !other.depends_on_time));
        for (const auto &point : grid.element.face_rule)
          is_closed = is_closed && (other.kind != BoundaryKind::neumann ||
                                    other.value(side.at(point), 0.) == 0.);
        if (!is_closed)
          leak = "the flux of " + name + " may cross the wall at " +
                 to_string(side.centre());
      }
    return grid.comm.choose(leak);
  }

  template <int dim>
  std::vector<Datum<dim>>
  CarriedSupplies<dim>::of_sources() const
  {
    const std::array<Datum<dim>, 2> both = {
      {{problem.equation(), Term::source}, {*carrier.equation, Term::source}}};
    Datum<dim> net = both[0];
    net.dependence = {true,
                      both[0].dependence.on_position ||
                        both[1].dependence.on_position,
                      both[0].dependence.on_time || both[1].dependence.on_time,
                      both[0].dependence.on_cell || both[1].dependence.on_cell};
    net.values = [both, &coupling = coupling](const Positions<dim> &positions,
                                              const double          u,
                                              const double          time) {
      std::vector<double> own   = both[0].values(positions, u, time),
                          other = with_own_value(
                            coupling, u, [&](const double value) {
                              return both[1].values(positions, value, time);
                            });
      own.resize(positions.size, 0.);
      other.resize(positions.size, 0.);
      for (std::size_t i = 0; i < own.size(); ++i)
        own[i] = net_supply(
          own[i], u == 0. ? 0. : u * coupling.carrier->factor * other[i]);
      return own;
    };

    std::vector<Datum<dim>> all;
    for (const Equation<dim> *equation :
         {&problem.equation(), carrier.equation})
      if (equation->terms().has_source)
        all.emplace_back(net).outlines = as_hints(
          DescribedEquation<dim>::outlines_of(*equation, Term::source));
    return all;
  }

  template <int dim>
  std::vector<std::pair<std::string, Datum<dim>>>
  CarriedSupplies<dim>::of_wells() const
  {
    std::vector<std::pair<std::string, Datum<dim>>> all;
    for (const Equation<dim> *equation :
         {&problem.equation(), carrier.equation})
      for (const auto &source : LocalLaws<dim>::of(*equation).sources)
        if (!source.surface)
          {
            Datum<dim> net(source.rate);
            net.dependence = {true, false, source.rate.dependence.on_time};
            net.outlines   = as_hints(net.outlines);
            net.values     = [&own      = problem.equation(),
                          &other    = *carrier.equation,
                          &coupling = coupling,
                          x = source.position](const Positions<dim> &positions,
                                               const double          u,
                                               const double          time) {
              const double fluid =
                with_own_value(coupling, u, [&](const double value) {
                  return rate_at(other, x, value, time);
                });
              return std::vector<double>(
                positions.size,
                net_supply(rate_at(own, x, u, time),
                           u == 0. ? 0. :
                                         u * coupling.carrier->factor * fluid));
            };
            all.emplace_back(
              source.description() +
                (equation == carrier.equation ? " of " + name : ""),
              net);
          }
    return all;
  }

  template class CarriedSupplies<1>;
  template class CarriedSupplies<2>;
  template class CarriedSupplies<3>;
} // namespace DDG::internal
