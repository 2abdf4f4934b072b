#include "compressibility.h"

#include "enclosure.h"
#include "flow_meter.h"
#include "model/problem_grid.h"
#include "wells.h"

namespace DDG::internal
{
  namespace
  {
    /** A clause on how the flow through the faces of one @p cell fails to add
     * up to zero, crosses a wall, or differs across a periodic face. The faces
     * are split up to @p depth times. The @p speed is the largest that is
     * known. */
    template <int dim>
    std::optional<std::string>
    find_leak(const Problem<dim> &problem,
              const Grid<dim>    &grid,
              const Simplex<dim> &cell,
              const double        time,
              const double        speed,
              const unsigned int  depth)
    {
      // The faces of the cell's own patch enclose it, even where a neighbour's
      // face differs.
      const auto own_face = [patch = cell.patch()](const unsigned int f) {
        return face_of(patch, f);
      };

      // A net flow below this share of a typical flow through the cell is taken
      // for the error of the measurement.
      constexpr double tolerance = 1e-7;

      // The cell may be faster than any of the scattered points.
      FlowMeter<dim>              meter(problem.equation(), grid, time);
      std::array<double, dim + 1> plain;
      double                      total = 0.;
      for (unsigned int f = 0; f <= dim; ++f)
        total += std::abs(plain[f] = meter.roughly(cell, own_face(f)));
      const double allowed =
        tolerance * std::max(speed * std::pow(diameter(cell.corners), dim - 1) *
                               grid.density(centroid(cell.corners)),
                             total);

      const auto is_flow = [&](const double rate) {
        return std::abs(rate) > allowed + meter.unresolved;
      };
      double outflow = 0.;
      for (unsigned int f = 0; f <= dim; ++f)
        {
          const Face<dim> face = own_face(f);
          const double    own =
            meter.closely(cell, face, plain[f], allowed, depth);
          outflow += own;
          if (cell.at_boundary(f))
            {
              const auto &condition =
                condition_on(problem, cell.boundary_id[f]);
              if (is_flow(own) &&
                  std::abs(own) > face.slant() * speed * grid.area(face) &&
                  condition.stops_flow())
                return std::string("the velocity crosses ") +
                       (condition.is_total_flux() ?
                          "a boundary with a total flux" :
                          "the wall") +
                       " at " + to_string(face.centre());
            }
          else if (const Face<dim> beyond = grid.face_beyond(cell, f);
                   f < grid.element.n_outer_faces &&
                   beyond.centre() != cell.face(f).centre())
            if (const Simplex<dim> &other = grid[cell.neighbor[f]];
                is_flow(own + meter.closely(other,
                                            beyond,
                                            meter.roughly(other, beyond),
                                            allowed,
                                            depth)))
              return "the velocity is not periodic at " +
                     to_string(face.centre());
        }
      if (is_flow(outflow))
        return "the velocity has a divergence at " +
               to_string(centroid(cell.corners));
      return std::nullopt;
    }
  } // namespace

  template <int dim>
  std::optional<std::string>
  find_compression(const Problem<dim> &problem,
                   const double        start,
                   const double        end)
  {
    // The largest speed is sought at many points when all cells are checked,
    // and at few otherwise.
    constexpr double           many_points = 4096., few_points = 64.;
    const auto                 shared_grid = grid_of(problem);
    const Grid<dim>           &grid        = *shared_grid;
    const ScatteredPoints<dim> scattered(grid, true, many_points);
    const Enclosure<dim>       velocity({problem.equation(), Term::velocity});
    const SharedOutlines      &outlines = velocity.datum.outlines;

    // All cells are checked at a few times and in the first pulses, and a few
    // cells at many times. Fewer times do if the formula is known and has no
    // feature that moves.
    constexpr std::size_t few = 4, n_times_of_formula = 64;
    std::vector<double>   times = scattered_times(
      velocity.datum.dependence.on_time,
      start,
      end,
      is_complete(outlines) && !outlines->any(&IntervalProgram::moves) ?
          n_times_of_formula :
          n_scan_times);
    const std::vector<double> pulses =
      velocity.pulse_times({start, end}, n_scan_times);
    times.insert(times.begin() + std::min(few, times.size()),
                 pulses.begin(),
                 pulses.end());
    const std::size_t n_whole = few + std::min(pulses.size(), few);

    std::vector<double> speeds(times.size(), 0.), none;
    for (std::size_t k = 0; k < times.size(); ++k)
      for (const double b : velocity.datum.values(
             scattered.group(0, k < n_whole ? many_points : few_points),
             0.,
             times[k]))
        if (std::isfinite(b))
          speeds[k] = std::max(speeds[k], std::abs(b));
    grid.comm.reduce(speeds, none);

    std::vector<std::pair<double, const Simplex<dim> *>> all;
    const Wells<dim> wells(problem.equation(), grid);
    for (const Simplex<dim> &cell : grid.simplices)
      if (!wells.is_in(grid.places[cell.index]))
        all.emplace_back(random_share(cell.number, 0), &cell);
    const Scatter<const Simplex<dim> *> cells(grid.comm, std::move(all));

    std::optional<std::string> fault;
    for (std::size_t k = 0; k < times.size() && !fault; ++k)
      {
        // If the times are not many, each can afford more cells.
        const auto [first, n] =
          cells.group(k,
                      k < n_whole                      ? infinity :
                      times.size() < n_scan_times / 16 ? 16 * few :
                                                         few);

        // Most cells pass at once. One that a jump in b cuts needs a closer
        // look.
        for (std::size_t i = first; i < first + n && !fault; ++i)
          if (find_leak(problem, grid, *cells.items[i], times[k], speeds[k], 0))
            fault = find_leak(problem,
                              grid,
                              *cells.items[i],
                              times[k],
                              speeds[k],
                              FlowMeter<dim>::usual_depth);
      }
    return grid.comm.choose(fault);
  }

  template std::optional<std::string>
  find_compression(const Problem<1> &, const double, const double);
  template std::optional<std::string>
  find_compression(const Problem<2> &, const double, const double);
  template std::optional<std::string>
  find_compression(const Problem<3> &, const double, const double);
} // namespace DDG::internal
