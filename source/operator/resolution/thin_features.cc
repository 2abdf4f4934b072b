#include "thin_features.h"

#include "base/scramble.h"
#include "model/analysis/envelope.h"

namespace DDG::internal
{
  namespace
  {
    /** The diagonal of the box around the mesh. */
    template <int dim>
    double
    diameter_of(const Grid<dim> &grid)
    {
      double diagonal = 0.;
      for (unsigned int d = 0; d < dim; ++d)
        {
          Interval extent = empty_interval;
          for (const Simplex<dim> &simplex : grid.simplices)
            for (const auto &corner : simplex.corners)
              extent = hull(extent, corner[d]);
          diagonal = std::hypot(diagonal, width(grid.comm.hull(extent)));
        }
      return diagonal;
    }

    /** The range of the diffusion's eigenvalues at the vertices of the cell
     * at @p place, and at those of its neighbours. */
    template <int dim>
    Interval
    diffusion_around(const Grid<dim>     &grid,
                     const Envelope<dim> &envelope,
                     const unsigned int   place)
    {
      PointList<dim> vertices;
      const auto     add = [&](const Simplex<dim> &simplex) {
        const CellMap<dim> map = grid.map(simplex);
        for (unsigned int v = 0; v < grid.element.vertices.size(); ++v)
          vertices.add(simplex.of_cube ? map(grid.element.vertices[v]) :
                                         simplex.corners[v],
                       simplex);
      };
      add(grid[place]);
      for (const unsigned int other : grid[place].neighbor)
        if (other != no_place)
          add(grid[other]);

      Interval range = empty_interval;
      for (const Diffusivity<dim> &a :
           envelope.largest_diffusion(vertices.positions()))
        range = hull(range, eigenvalues(a));
      return range;
    }
  } // namespace

  template <int dim>
  Suspect<dim>
  find_thin_layers(StageParts<dim> &parts,
                   const Interval  &range,
                   const double     time,
                   const double     duration)
  {
    // A resolving rule is dear, so of more rough cells only a sample is looked
    // at.
    constexpr double most_cells = 1000.;

    // The penalty copes with this much, between a cell and its vertices.
    constexpr double harmless_contrast = 2.;

    const Grid<dim>     &grid     = *parts.grid;
    const Equation<dim> &equation = parts.problem.equation();
    const SharedOutlines outlines =
      DescribedEquation<dim>::outlines_of(equation, Term::diffusion);
    Suspect<dim> suspect = {0., {}, Suspect<dim>::thin_layer};
    if (!breaks_in_space(outlines))
      return suspect;

    std::vector<unsigned int> rough;
    survey_cells(outlines, grid)
      .for_each_rough(time, 1., [&](const Survey::Finding &found) {
        rough.push_back(found.item);
      });
    const auto stride =
      std::uint64_t(1. + grid.comm.sum(rough.size()) / most_cells);

    const Envelope<dim> envelope(equation, range, time);
    const Secants       secants = parts.secants();
    const double length = diameter_of(grid), whole = parts.graph().total_volume;
    double       sum = 0., most = -1.;
    for (const unsigned int place : rough)
      if (const Simplex<dim> &simplex = grid[place];
          scramble(simplex.number) % stride == 0)
        {
          const ResolvingRule rule(*outlines->on(simplex.material),
                                   region_of(simplex.patch(), time));
          PointList<dim>      points;
          for (const auto &point : rule.points)
            points.add(point_of<dim>(point.place), simplex);
          const auto     a = envelope.largest_diffusion(points.positions());
          const Interval around = diffusion_around(grid, envelope, place);

          // Both are relative to the cell's surroundings.
          double resistance = 0., conductance = 0.;
          for (std::size_t q = 0; q < a.size(); ++q)
            if (const Interval own = eigenvalues(a[q]);
                harmless_contrast * own.upper < around.lower)
              resistance += rule.points[q].weight *
                            (around.lower / own.upper - harmless_contrast);
            else if (own.upper > harmless_contrast * around.upper)
              conductance += rule.points[q].weight *
                             (own.upper / around.upper - harmless_contrast);

          // A membrane adds the resistance of a length `resistance` h to that
          // of the depth, and blocks its share of their sum. The cell covers
          // size length / h of the cross-section.
          const double h        = width_of(simplex),
                       size     = volume(simplex.corners) / whole,
                       capacity = secants.slope(parts.graph().cell_at[place]) *
                                  grid.measure(simplex).capacities[0],
                       depth =
                         around.lower > 0. ?
                           clamp(std::sqrt(around.lower * duration / capacity),
                                 h,
                                 std::max(length, h)) :
                           length,
                       blocked = 1. - 1. / (1. + resistance * h / depth),
                       own     = blocked * size * length / h +
                             std::min(conductance * size, h / length);
          sum += double(stride) * own;
          if (own > most)
            std::tie(most, suspect.x, suspect.width) =
              std::tuple(own, centroid(simplex.corners), h);
        }
    suspect.agree(grid.comm, most);
    suspect.error = std::min(grid.comm.sum(sum), 1.);
    return suspect;
  }

  template <int dim>
  Suspect<dim>
  find_thin_fronts(StageParts<dim> &parts,
                   const State     &u,
                   const Interval  &range,
                   const double     time,
                   const double     duration)
  {
    // In a front, u changes by this share of its range around one cell.
    constexpr double least_change = 0.25;

    // Fisher's front runs about twice too fast in cells of so many widths, and
    // the error grows with the square.
    constexpr double widths_for_full_error = 20.;

    // The source's slope is taken between so many values of u.
    constexpr unsigned int n_values = 9;

    const Grid<dim>     &grid     = *parts.grid;
    const CellGraph     &graph    = parts.graph();
    const Equation<dim> &equation = parts.problem.equation();
    const Secants        secants  = parts.secants();
    const Envelope<dim>  envelope(equation, range, time);
    const bool           flows =
      equation.terms().has_flux || has_term(equation.terms(), Term::velocity);
    graph.update_ghosts(u);

    Suspect<dim> suspect = {0., {}, Suspect<dim>::thin_front};
    for (std::size_t cell = 0; cell < graph.n_owned; ++cell)
      {
        const Simplex<dim> &simplex = grid[graph.places[cell]];
        Polynomial<dim>     own = {&grid.measure(simplex), u.on(cell).copy()};
        const Range<double> inside = enclosure(own);
        Interval            near   = {inside.lowest, inside.highest};
        for (const unsigned int other : graph.neighbors(cell))
          near = hull(near, graph.mean(u, other));
        near = confine(near, range);
        if (!(width(near) > least_change * width(range) + round_off(range)))
          continue;

        PointList<dim>               points;
        std::array<double, n_values> values;
        for (unsigned int k = 0; k < n_values; ++k)
          {
            points.add(simplex.centre(), simplex);
            values[k] = std::min(near.lower + width(near) * k / (n_values - 1),
                                 near.upper);
          }
        const auto s = TermSampler<dim>(equation, Term::source)
                         .values(points.positions(), values.data(), time);
        Interval slopes = empty_interval;
        for (unsigned int k = 1; k < n_values; ++k)
          slopes =
            hull(slopes, (s[k] - s[k - 1]) / (values[k] - values[k - 1]));

        // A growth that is the same for all u makes no front.
        const double growth = std::min(slopes.upper, width(slopes)),
                     capacity =
                       secants.slope(cell) * own.measure->capacities[0];
        if (!(growth * duration > capacity))
          continue;

        // The cell's extent across the front.
        const Coordinates<dim> centre =
          grid.element.parts[simplex.part].position(
            on_median<dim>(0, 1. / (dim + 1), 1.).barycentric);
        dealii::Tensor<1, dim> across =
          as_point(own.gradient(grid.element.point_at(centre, 0.))) *
          grid.map(simplex).inverse_jacobian(centre);
        if (!std::isnormal(across.norm()))
          continue;
        across /= across.norm();
        Interval extent = empty_interval;
        for (const Coordinates<dim> &vertex : grid.element.vertices)
          extent = hull(extent, across * grid.map(simplex)(vertex));

        const double a         = across * (envelope.largest_diffusion(
                                     points.positions().part(0, 1))[0] *
                                   across),
                     thickness = std::sqrt(a / growth),
                     error     = std::pow(
                       width(extent) / (widths_for_full_error * thickness), 2);
        if ((a > 0. || flows) && error > suspect.error)
          suspect = {error,
                     centroid(simplex.corners),
                     Suspect<dim>::thin_front,
                     0,
                     thickness};
      }
    suspect.agree(grid.comm, suspect.error);
    suspect.error = std::min(grid.comm.max(suspect.error), 1.);
    return suspect;
  }

  template Suspect<1>
  find_thin_layers(StageParts<1> &,
                   const Interval &,
                   const double,
                   const double);
  template Suspect<2>
  find_thin_layers(StageParts<2> &,
                   const Interval &,
                   const double,
                   const double);
  template Suspect<3>
  find_thin_layers(StageParts<3> &,
                   const Interval &,
                   const double,
                   const double);
  template Suspect<1>
  find_thin_fronts(StageParts<1> &,
                   const State &,
                   const Interval &,
                   const double,
                   const double);
  template Suspect<2>
  find_thin_fronts(StageParts<2> &,
                   const State &,
                   const Interval &,
                   const double,
                   const double);
  template Suspect<3>
  find_thin_fronts(StageParts<3> &,
                   const State &,
                   const Interval &,
                   const double,
                   const double);
} // namespace DDG::internal
