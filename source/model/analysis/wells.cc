#include "wells.h"

#include "flow_meter.h"
#include "grid/source_places.h"

namespace DDG::internal
{
  namespace
  {
    template <int dim>
    bool
    passes_through(const Simplex<dim>       &simplex,
                   const unsigned int        face,
                   const dealii::Point<dim> &x)
    {
      const Element<dim> &element = Element<dim>::get(Family::simplex);
      const auto          own =
        find_in_cell<dim>(element,
                          {element.cover[0], simplex.corners, simplex.bulges},
                          x,
                          margin_of_faces);
      return own && element.facets[face].function(*own) <= margin_of_faces;
    }
  } // namespace

  template <int dim>
  Wells<dim>::Wells(const Equation<dim> &equation, const Grid<dim> &grid)
    : equation(equation)
    , grid(grid)
    , laws(DescribedEquation<dim>::local_laws_of(equation))
  {
    for (std::size_t s = 0; laws && s < laws->sources.size(); ++s)
      {
        // Find the distance to the nearest other well. Of the sources at one
        // position, the first whose rate depends on u is listed, so a pump
        // comes before a tracer that is added in the same well.
        const auto &own      = laws->sources[s];
        double      distance = infinity;
        bool        is_first = !own.surface;
        for (std::size_t k = 0; k < laws->sources.size(); ++k)
          if (const auto &other = laws->sources[k]; other.surface)
            continue;
          else if (other.position != own.position)
            distance =
              std::min(distance, other.position.distance(own.position));
          else if (std::pair(!other.rate.dependence.on_solution, k) <
                   std::pair(!own.rate.dependence.on_solution, s))
            is_first = false;
        if (!is_first)
          continue;

        Well                well  = {s, {}, 0., 1.};
        std::vector<double> reach = {0.}, count = {0.};
        for (const auto &[place, x] :
             cells_at(grid, own.position, grid.n_places()))
          {
            well.cells.push_back(place);
            count[0] += place < grid.simplices.size() ? 1. : 0.;
            for (unsigned int p = place; p < grid.cell_end(place); ++p)
              for (const auto &corner : grid[p].corners)
                reach[0] = std::max(reach[0], corner.distance(own.position));
          }
        grid.comm.reduce(reach, count);
        well.n_cells   = count[0];
        well.shrinkage = std::min(0.5 * distance / reach[0], 1.);
        list.push_back(std::move(well));
      }
  }

  template <int dim>
  bool
  Wells<dim>::is_in(const unsigned int place) const
  {
    return std::any_of(list.begin(), list.end(), [&](const Well &well) {
      return std::binary_search(well.cells.begin(), well.cells.end(), place);
    });
  }

  template <int dim>
  bool
  Wells<dim>::lies_on(const Simplex<dim> &simplex,
                      const unsigned int  face) const
  {
    return std::any_of(list.begin(), list.end(), [&](const Well &well) {
      return passes_through(simplex, face, laws->sources[well.number].position);
    });
  }

  template <int dim>
  std::array<double, 2>
  Wells<dim>::measure(const Well  &well,
                      const double factor,
                      const double time) const
  {
    // A well may lie very near to a face, which then needs many splits.
    constexpr double       accuracy = 1e-8;
    constexpr unsigned int depth    = 26;

    // A formula is infinite at the well, and a field is not.
    const bool                is_field = equation.terms().velocity.on_cell;
    const dealii::Point<dim> &x        = laws->sources[well.number].position;
    std::array<double, 2>     flows    = {};
    for (const unsigned int cell : well.cells)
      for (unsigned int p = cell;
           p < grid.cell_end(cell) && p < grid.simplices.size();
           ++p)
        for (unsigned int f = 0; f < grid.element.n_outer_faces; ++f)
          if (!passes_through(grid[p], f, x) ||
              (is_field && grid[p].at_boundary(f)))
            {
              Face<dim> face = grid[p].face(f);
              face.cube      = nullptr;
              for (dealii::Point<dim> &corner : face.corners)
                corner = x + factor * well.shrinkage * (corner - x);
              for (auto &bulge : face.bulges)
                bulge *= factor * well.shrinkage;

              FlowMeter<dim> meter(equation, grid, time);
              const double   rough = meter.roughly(grid[p], face),
                           flow    = meter.closely(grid[p],
                                                face,
                                                rough,
                                                accuracy * std::abs(rough),
                                                depth);
              flows[0] += flow;
              flows[1] += std::abs(flow);
            }
    return flows;
  }

  template <int dim>
  std::vector<double>
  Wells<dim>::rates(const double time, const Interval &bounds) const
  {
    // These shares of the gross flow through a well's cells are the error of a
    // formula with a few rounded numbers, and that of another solver's field.
    constexpr double error_of_formula = 1e-5, error_of_field = 0.05;
    if (list.empty())
      return {};

    // Through a surface of half the size, a smooth flow is at most half as
    // large.
    constexpr double least_share_kept = 0.75;

    // Each well has three flows: the net, the gross, and the net at half the
    // size.
    const bool          is_formula = !equation.terms().velocity.on_cell;
    std::vector<double> none, flows(3 * list.size());
    grid.comm.defer([&]() {
      for (std::size_t w = 0; w < list.size(); ++w)
        {
          std::copy_n(measure(list[w], 1., time).begin(), 2, &flows[3 * w]);
          flows[3 * w + 2] =
            is_formula ? measure(list[w], 0.5, time)[0] : flows[3 * w];
        }
    });
    grid.comm.reduce(none, flows);

    std::vector<double> result;
    for (std::size_t w = 0; w < list.size(); ++w)
      {
        const auto  &source = laws->sources[list[w].number];
        const double net = flows[3 * w], nearer = flows[3 * w + 2],
                     error = (is_formula ? error_of_formula : error_of_field) *
                             flows[3 * w + 1];
        if (!(std::abs(net) > error))
          continue;

        double rate = nearer / net > least_share_kept ? net : 0.;

        // Prefer the fluid's rate that would carry just the solute's at u = c.
        for (const double c : {bounds.upper,
                               bounds.lower,
                               clamp(1., bounds.lower, bounds.upper)})
          if (std::isnormal(c))
            if (const double fitting =
                  source.rate.value(c, source.position, time) / c;
                std::abs(fitting - net) <= error)
              {
                rate = fitting;
                break;
              }
        if (rate == 0.)
          continue;
        result.resize(laws->sources.size(), 0.);
        result[list[w].number] = rate;
      }
    return result;
  }

  template class Wells<1>;
  template class Wells<2>;
  template class Wells<3>;
} // namespace DDG::internal
