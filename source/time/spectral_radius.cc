#include <random>
#include <set>

#include "equation/envelope.h"
#include "stage/stage_engine.h"
#include "step_rates.h"

namespace DDG::internal
{
  namespace
  {
    /**
     * The linear equation with the largest diffusion and the fastest velocity
     * that another one has in a range.
     */
    class FrozenEquation : public Equation<2>
    {
    public:
      FrozenEquation(const Equation<2> &equation,
                     const Interval    &range,
                     const double       time)
        : envelope(equation, range, time)
        , frozen(equation.terms())
      {
        frozen.diffusion = {false, frozen.diffusion.on_position, false};
        frozen.flux      = {true, frozen.flux.on_position, false};
      }

      Terms
      terms() const override
      {
        return frozen;
      }

      void
      diffusion(const PointArray<2>   &points,
                const DiffusionArrays &a) const override
      {
        const auto largest =
          envelope.largest_diffusion({points.size, points.x[0], points.x[1]});
        for (unsigned int i = 0; i < points.size; ++i)
          {
            a[0][i] = largest[i].xx;
            if (frozen.diffusion_type == DiffusionType::tensor)
              {
                a[1][i] = largest[i].xy;
                a[2][i] = largest[i].yy;
              }
          }
      }

      void
      flux(const PointArray<2> &points, const FluxArrays &f) const override
      {
        const auto b =
          envelope.fastest_velocity({points.size, points.x[0], points.x[1]});
        for (unsigned int i = 0; i < points.size; ++i)
          for (unsigned int d = 0; d < 2; ++d)
            f[d][i] = b[i][d] * points.u[i];
      }

    private:
      Envelope envelope;
      Terms    frozen;
    };

    BoundaryConditions<2>
    homogeneous_conditions(const TriangleTable &table)
    {
      std::set<dealii::types::boundary_id> ids;
      for (const Triangle &cell : table.cells)
        for (unsigned int f = 0; f < 3; ++f)
          if (cell.at_boundary(f))
            ids.insert(cell.boundary_id[f]);

      BoundaryConditions<2> conditions;
      for (const auto id : ids)
        conditions.add_dirichlet(id, 0.);
      return conditions;
    }

    SolutionVector
    noise(const TriangleTable &table,
          const std::size_t    size,
          const double         amplitude)
    {
      SolutionVector u(size);
      for (const Triangle &cell : table.cells)
        {
          std::minstd_rand generator(cell.seed);
          for (const auto dof : cell.dofs)
            u(dof) =
              amplitude * (double(generator()) / std::minstd_rand::max() - 0.5);
        }
      return u;
    }
  } // namespace

  // The power method, in the maximum norm: that sees a single stiff cell among
  // a million at once, and involves no sum whose order could matter.
  double
  stiffness(const Problem<2>                           &problem,
            const std::shared_ptr<const TriangleTable> &table,
            const Interval                             &range,
            const double                                time)
  {
    constexpr unsigned int n_settling = 32, n_measured = 16;

    const FrozenEquation equation(problem.equation, range, time);
    const Interval       any_range = {-1., 1.};
    const double         rate =
      bound_rate(*table, equation, problem.scheme, any_range, time);
    if (!(rate > 0. && std::isfinite(rate)))
      return 1.;

    Scheme scheme     = problem.scheme;
    scheme.limiter    = false;
    const auto engine = make_fused_engine({problem.mapping,
                                           problem.dof_handler,
                                           equation,
                                           homogeneous_conditions(*table),
                                           {},
                                           scheme},
                                          table);

    // An Euler step this long is dominated by L. The iterates grow by 1e100 or
    // more and are never rescaled, so they start small.
    constexpr double overstep = 100.;
    engine->load(0, noise(*table, problem.dof_handler.n_dofs(), 1e-60));

    double settled = 0., latest = 0.;
    for (unsigned int k = 0; k < n_settling + n_measured; ++k)
      {
        const unsigned int source = k % 2;
        latest                    = magnitude(engine
                             ->run({source,
                                                       source,
                                                       1 - source,
                                                       1.,
                                                       time,
                                                       overstep / rate,
                                                       any_range,
                                                       {-infinity, infinity, 0., false}})
                             .range);
        if (k + 1 == n_settling)
          settled = latest;
      }

    const double growth = std::pow(quotient(latest, settled), 1. / n_measured);
    return std::isfinite(growth) ? 0.5 * (growth + 1.) / overstep : 1.;
  }
} // namespace DDG::internal
