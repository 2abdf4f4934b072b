#include "compressibility.h"

#include <deal.II/base/quadrature_lib.h>

#include "enclosure.h"
#include "mesh/fine_rule.h"
#include "mesh/problem_table.h"

namespace DDG::internal
{
  namespace
  {
    /**
     * A rule on faces that has the edges, so that no jump can hide beside one.
     * On a triangle they are a hair inside, since a jump along an edge could
     * not be resolved by splitting.
     */
    template <int dim>
    const std::vector<SimplexPoint<dim - 1>> &
    closed_rule()
    {
      static const auto points = []() {
        const dealii::QGaussLobatto<dim - 1> cube(dim == 2 ? 9 : 6);
        const double                         inset = dim == 2 ? 0. : 1e-9;
        std::vector<SimplexPoint<dim - 1>>   list;
        for (unsigned int q = 0; q < cube.size(); ++q)
          if (SimplexPoint<dim - 1> point = collapse(as_array(cube.point(q)));
              point.weight > 0.)
            {
              point.weight *= cube.weight(q);
              for (double &l : point.barycentric)
                l += inset * (1. / dim - l);
              list.push_back(point);
            }
        return list;
      }();
      return points;
    }

    /** The two halves of an edge, or the four quarters of a triangle. */
    template <int dim>
    std::array<Face<dim>, 2 * dim - 2>
    pieces_of(const Face<dim> &face)
    {
      const auto                        &x = face.corners;
      std::array<Face<dim>, 2 * dim - 2> pieces;
      for (unsigned int k = 0; k < dim; ++k)
        {
          for (unsigned int j = 0; j < dim; ++j)
            pieces[k].corners[j] = 0.5 * (x[k] + x[j]);
          if constexpr (dim == 3)
            pieces[3].corners[k] = 0.5 * (x[k] + x[next(k)]);
        }
      return pieces;
    }

    /** Integrals of b.n over faces, at one time. */
    template <int dim>
    class FlowMeter
    {
    public:
      FlowMeter(const Problem<dim>   &problem,
                const CellTable<dim> &table,
                const double          time,
                const double          speed)
        : problem(problem)
        , table(table)
        , time(time)
        , speed(speed)
      {
      }

      std::optional<std::string>
      check(const Simplex<dim> &cell) const
      {
        // Most cells pass at once. One that a jump in b cuts needs a closer
        // look.
        if (!find_fault(cell, 0))
          return std::nullopt;
        n_splits = 0;
        return find_fault(cell, dim == 2 ? 26 : 4);
      }

    private:
      std::optional<std::string>
      find_fault(const Simplex<dim> &cell, const unsigned int depth) const
      {
        // The cell may be faster than any of the scattered points.
        std::array<double, dim + 1> plain;
        double                      total = 0.;
        for (unsigned int f = 0; f <= dim; ++f)
          total += std::abs(plain[f] = integrate(cell, cell.face(f)));
        const double allowed =
          1e-7 * std::max(speed * std::pow(diameter(cell.corners), dim - 1) *
                            table.density(centroid(cell.corners)),
                          total);

        unresolved         = 0.;
        const auto is_flow = [&](const double rate) {
          return std::abs(rate) > allowed + unresolved;
        };
        double outflow = 0.;
        for (unsigned int f = 0; f <= dim; ++f)
          {
            const Face<dim> face = cell.face(f);
            const double    own  = flow(cell, face, plain[f], depth, allowed);
            outflow += own;
            if (cell.at_boundary(f))
              {
                if (is_flow(own) && problem.boundary_conditions()
                                        .internal_condition(cell.boundary_id[f])
                                        .kind == BoundaryKind::wall)
                  return "the velocity crosses the wall at " +
                         to_string(face.centre());
              }
            else if (const Face<dim> beyond = table.face_beyond(cell, f);
                     beyond.centre() != face.centre())
              if (const Simplex<dim> &other = table[cell.neighbor[f]]; is_flow(
                    own +
                    flow(
                      other, beyond, integrate(other, beyond), depth, allowed)))
                return "the velocity is not periodic at " +
                       to_string(face.centre());
          }
        if (is_flow(outflow))
          return "the velocity has a divergence at " +
                 to_string(centroid(cell.corners));
        return std::nullopt;
      }

      /** Improves on the @p whole integral over a face. */
      double
      flow(const Simplex<dim> &cell,
           const Face<dim>    &face,
           const double        whole,
           const unsigned int  depth,
           const double        allowed) const
      {
        if (depth == 0)
          return whole;

        const auto                      pieces = pieces_of(face);
        std::array<double, 2 * dim - 2> parts;
        double                          sum = 0.;
        for (unsigned int k = 0; k < pieces.size(); ++k)
          sum += parts[k] = integrate(cell, pieces[k]);

        // A wild formula must not split a face without end.
        if (!(std::abs(sum - whole) > 0.01 * allowed) || ++n_splits > 2000)
          return sum;
        if (depth == 1)
          unresolved += 4. * std::abs(sum - whole);

        sum = 0.;
        for (unsigned int k = 0; k < pieces.size(); ++k)
          sum += flow(cell, pieces[k], parts[k], depth - 1, allowed);
        return sum;
      }

      double
      integrate(const Simplex<dim> &cell, const Face<dim> &face) const
      {
        const auto    &rule = closed_rule<dim>();
        PointList<dim> points;
        for (const auto &point : rule)
          points.add(position(face.corners, point.barycentric), cell);
        const auto b = TermSampler<dim>(problem.equation(), Term::velocity)
                         .values(points.positions(), nullptr, time);

        const dealii::Tensor<1, dim> normal = face.scaled_normal();
        double                       sum    = 0.;
        for (unsigned int q = 0; q < rule.size(); ++q)
          {
            const double weight =
              rule[q].weight * table.density(points.positions().point(q));
            for (unsigned int d = 0; d < dim; ++d)
              sum += weight * b[d * rule.size() + q] * normal[d];
          }
        return sum;
      }

      const Problem<dim>   &problem;
      const CellTable<dim> &table;
      const double          time;
      const double          speed;
      mutable unsigned int  n_splits = 0;

      /** The error that is left where the pieces could be split no further. */
      mutable double unresolved = 0.;
    };
  } // namespace

  template <int dim>
  std::optional<std::string>
  find_compression(const Problem<dim> &problem,
                   const double        start,
                   const double        end)
  {
    const auto                 shared_table = table_of(problem);
    const CellTable<dim>      &table        = *shared_table;
    const ScatteredPoints<dim> scattered(table, true, 4096.);
    const Enclosure<dim>       velocity({problem.equation(), Term::velocity});
    const SharedOutlines      &outlines = velocity.datum.outlines;

    // All cells at a few times and in the first pulses, and a few cells at
    // many.
    constexpr std::size_t few   = 4;
    std::vector<double>   times = scattered_times(
      velocity.datum.dependence.on_time,
      start,
      end,
      is_complete(outlines) && !outlines->any(&IntervalProgram::moves) ?
          64 :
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
             scattered.group(0, k < n_whole ? 4096. : 64.), 0., times[k]))
        if (std::isfinite(b))
          speeds[k] = std::max(speeds[k], std::abs(b));
    table.comm.reduce(speeds, none);

    std::vector<std::pair<double, const Simplex<dim> *>> all;
    for (const Simplex<dim> &cell : table.simplices)
      all.emplace_back(random_share(cell.number, 0), &cell);
    const Scatter<const Simplex<dim> *> cells(table.comm, std::move(all));

    std::optional<std::string> fault;
    for (std::size_t k = 0; k < times.size() && !fault; ++k)
      {
        const FlowMeter<dim> meter(problem, table, times[k], speeds[k]);
        const auto [first, n] =
          cells.group(k,
                      k < n_whole                      ? infinity :
                      times.size() < n_scan_times / 16 ? 16 * few :
                                                         few);
        for (std::size_t i = first; i < first + n && !fault; ++i)
          fault = meter.check(*cells.items[i]);
      }
    return table.comm.choose(fault);
  }

  template std::optional<std::string>
  find_compression(const Problem<2> &, const double, const double);
  template std::optional<std::string>
  find_compression(const Problem<3> &, const double, const double);
} // namespace DDG::internal
