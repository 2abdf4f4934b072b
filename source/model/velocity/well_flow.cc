#include "well_flow.h"

#include "model/analysis/flow_meter.h"

namespace DDG::internal
{
  template <int dim>
  template <typename Visitor>
  void
  WellFlow<dim>::for_each_cell(const VelocityTable<dim> &velocity,
                               const Visitor            &visit) const
  {
    for (const auto &well : wells.list)
      if (!velocity.well_rates.empty() &&
          velocity.well_rates[well.number] != 0.)
        for (const unsigned int cell : well.cells)
          visit(cell, velocity.well_rates[well.number] / well.n_cells);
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
    // A face's flow is measured to this share of the well's rate, by splitting
    // it up to `depth` times. The correction removes what is left.
    constexpr double       accuracy = 1e-4;
    constexpr unsigned int depth    = 26;

    velocity.well_rates = wells.rates(time, bounds);
    for_each_cell(velocity, [&](const unsigned int first, const double rate) {
      for (unsigned int place = first; place < grid.cell_end(first); ++place)
        for (unsigned int f = 0; f < grid.element.n_outer_faces; ++f)
          {
            const Simplex<dim> &own    = grid[place];
            const auto          normal = velocity.normal(place, f);
            const Face<dim>     face   = own.face(f);
            if (wells.lies_on(own, f))
              {
                // The well's own flow runs along the face, and most samples are
                // clear of its rounding. So the face takes their median.
                const auto middle = normal.begin() + normal.size() / 2;
                std::nth_element(normal.begin(), middle, normal.end());
                const double lower = *std::max_element(
                  normal.begin(), normal.size() % 2 == 0 ? middle : middle + 1);
                velocity.set_normal(place, f, 0.5 * (lower + *middle));
              }
            else
              velocity.set_normal(
                place,
                f,
                quotient(
                  FlowMeter<dim>(equation, grid, time)
                    .closely(
                      own, face, infinity, accuracy * std::abs(rate), depth),
                  grid.area(face)));
            if (!own.at_boundary(f))
              velocity.set_normal(
                own.neighbor[f], own.neighbor_face[f], -normal[0]);
          }
    });
  }

  template <int dim>
  std::vector<double>
  WellFlow<dim>::outflows(const VelocityTable<dim> &velocity) const
  {
    std::vector<double> by_cell(
      velocity.well_rates.empty() ? 0 : grid.n_owned_cells);
    for_each_cell(velocity, [&](const unsigned int place, const double rate) {
      if (place < grid.simplices.size())
        by_cell[grid[place].cell] += rate;
    });
    return by_cell;
  }

  template <int dim>
  void
  WellFlow<dim>::replace_insides(VelocityTable<dim> &velocity) const
  {
    // Raviart and Thomas's field for a facet points away from the opposite
    // vertex, or the opposite facet.
    const Element<dim> &element = grid.element;
    const auto away = [&](const unsigned int facet, const Coordinates<dim> &x) {
      const AffineFunction<dim> &l = element.facets[facet].function;
      return element.is_cube() ?
               dealii::Tensor<1, dim>((l(x) - 1.) * as_point(l.gradient)) :
               (as_point(x) -
                as_point(element.vertices[opposite_vertex<dim>(facet)])) /
                 double(dim);
    };
    for_each_cell(velocity, [&](const unsigned int first, double) {
      const CellMap<dim> map = grid.map(grid[first]);
      for (unsigned int q = 0; q < element.rule.size(); ++q)
        {
          // Sum those fields times the faces' flows on the reference cell, and
          // carry the sum over by Piola's map, which keeps the flows.
          const Coordinates<dim> &x = element.rule[q].x;
          dealii::Tensor<1, dim>  sum;
          for (unsigned int place = first; place < grid.cell_end(first);
               ++place)
            for (unsigned int f = 0; f < element.n_outer_faces; ++f)
              sum += velocity.normal(place, f)[0] * grid[place].face(f).size() *
                     away(element.parts[grid[place].part].facets[f], x);
          velocity.inside(grid[first].cell)[q] =
            invert(map.inverse_jacobian(x)) * sum /
            (grid[first].cell_volume * map.stretch(x));
        }
    });
  }

  void
  balance_wells(const double time, std::vector<double> &rates)
  {
    // The rates that are measured in another solver's field may miss their
    // balance by this share.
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
