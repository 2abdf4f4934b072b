#include "well_flow.h"

#include "model/analysis/flow_meter.h"

namespace DDG::internal
{
  template <int dim>
  template <typename Visitor>
  void
  WellFlow<dim>::for_each_simplex(const VelocityTable<dim> &velocity,
                                  const Visitor            &visit) const
  {
    for (const auto &well : wells.list)
      if (!velocity.well_rates.empty() &&
          velocity.well_rates[well.number] != 0.)
        for (const unsigned int cell : well.cells)
          for (unsigned int p = cell; p < grid.cell_end(cell); ++p)
            visit(p,
                  velocity.well_rates[well.number] / well.n_cells *
                    (grid.element.parts.size() == 1 ?
                       1. :
                       volume(grid[p].corners) / grid[p].cell_volume));
  }

  template <int dim>
  bool
  WellFlow<dim>::is_at(const dealii::Point<dim> &x) const
  {
    return std::any_of(
      wells.list.begin(), wells.list.end(), [&](const auto &well) {
        return x.distance(
                 LocalLaws<dim>::of(equation).sources[well.number].position) <=
               round_off({0., x.norm()});
      });
  }

  template <int dim>
  void
  WellFlow<dim>::replace_faces(const double        time,
                               const Interval     &bounds,
                               VelocityTable<dim> &velocity) const
  {
    // The correction removes what is left.
    constexpr double       accuracy = 1e-4;
    constexpr unsigned int depth    = 26;

    velocity.well_rates = wells.rates(time, bounds);
    for_each_simplex(
      velocity, [&](const unsigned int place, const double rate) {
        const Simplex<dim> &own = grid[place];
        for (unsigned int f = 0; f <= dim; ++f)
          {
            auto           &normal = velocity.cells[place].normal[f];
            const Face<dim> face   = own.face(f);
            if (wells.lies_on(own, f))
              {
                // The well's own flow runs along the face, and most samples are
                // clear of its rounding.
                const auto middle = normal.begin() + normal.size() / 2;
                std::nth_element(normal.begin(), middle, normal.end());
                const double lower = *std::max_element(
                  normal.begin(), normal.size() % 2 == 0 ? middle : middle + 1);
                normal.fill(0.5 * (lower + *middle));
              }
            else
              normal.fill(quotient(
                FlowMeter<dim>(equation, grid, time)
                  .closely(
                    own, face, infinity, accuracy * std::abs(rate), depth),
                grid.area(face)));
            if (!own.at_boundary(f))
              velocity.cells[own.neighbor[f]].normal[own.neighbor_face[f]].fill(
                -normal[0]);
          }
      });
  }

  template <int dim>
  std::vector<double>
  WellFlow<dim>::outflows(const VelocityTable<dim> &velocity) const
  {
    std::vector<double> by_place(
      velocity.well_rates.empty() ? 0 : grid.simplices.size());
    for_each_simplex(velocity,
                     [&](const unsigned int place, const double rate) {
                       if (place < grid.simplices.size())
                         by_place[place] += rate;
                     });
    return by_place;
  }

  template <int dim>
  void
  WellFlow<dim>::replace_insides(VelocityTable<dim> &velocity) const
  {
    for_each_simplex(velocity, [&](const unsigned int place, double) {
      const Corners<dim> &v = grid[place].corners;
      CellVelocity<dim>  &b = velocity.cells[place];
      b.inside              = {};
      for (unsigned int q = 0; q < b.inside.size(); ++q)
        for (unsigned int f = 0; f <= dim; ++f)
          b.inside[q] += b.normal[f][0] * grid[place].face(f).size() /
                         (dim * volume(v)) *
                         (position(v, simplex_point<dim>(q).barycentric) -
                          v[opposite_vertex<dim>(f)]);
    });
  }

  void
  balance_wells(const double time, std::vector<double> &rates)
  {
    // What the measurement of another solver's field may leave.
    constexpr double most_imbalance = 0.05;

    double injected = 0., pumped = 0.;
    for (const double rate : rates)
      (rate > 0. ? injected : pumped) += std::abs(rate);
    AssertThrow(
      std::abs(injected - pumped) <= most_imbalance * pumped,
      ExcInvalidInput(
        "At t = ",
        time,
        " the velocity brings ",
        injected,
        " in at its wells and takes ",
        pumped,
        " out, but no flow crosses the boundary.\nGive the "
        "flow an inlet or an outlet, or do not call it incompressible."));
    for (double &rate : rates)
      rate *= rate > 0. ? pumped / injected : 1.;
  }

  template class WellFlow<1>;
  template class WellFlow<2>;
  template class WellFlow<3>;
} // namespace DDG::internal
