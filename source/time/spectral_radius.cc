#include <optional>

#include <random>

#include "analysis/envelope.h"

#include "mesh/cell_values.h"
#include "mesh/quadrature_positions.h"
#include "stage/stage_engine.h"
#include "step_rates.h"

namespace DDG::internal
{
  namespace
  {
    /**
     * The largest diffusion that another equation has in a range.
     */
    class FrozenDiffusion : public Equation<2>
    {
    public:
      FrozenDiffusion(const Envelope &envelope, const Terms &terms)
        : envelope(envelope)
      {
        frozen.diffusion_type        = terms.diffusion_type;
        frozen.diffusion             = dependence_of(terms, Term::diffusion);
        frozen.diffusion.on_solution = frozen.diffusion.on_time = false;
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
        const auto largest = envelope.largest_diffusion({points.size,
                                                         points.x[0],
                                                         points.x[1],
                                                         points.cell,
                                                         points.material});
        for (unsigned int i = 0; i < points.size; ++i)
          {
            a[0][i] = largest[i].xx;
            if (frozen.diffusion_type == DiffusionType::tensor)
              {
                a[1][i] = largest[i].yy;
                a[2][i] = largest[i].xy;
              }
          }
      }

    private:
      const Envelope &envelope;
      Terms           frozen;
    };

    // The fastest F' at each point, on top of a given velocity.
    VelocityTable
    frozen_velocity(const TriangleTable &table,
                    const Problem<2>    &problem,
                    const Envelope      &envelope,
                    const VelocityTable *given)
    {
      VelocityTable frozen = given ? *given : VelocityTable();
      frozen.cells.resize(table.n_places());
      frozen.is_solenoidal = false;

      for_each_block(
        table,
        face_rule(problem.scheme()),
        problem.equation().terms(),
        [&](const std::size_t          first,
            const std::size_t          last,
            const QuadraturePositions &points) {
          const Positions faces  = points.on_faces();
          const auto      inside = envelope.fastest_velocity(points.in_cells());
          const auto      on_faces = envelope.fastest_velocity(faces);

          for (std::size_t c = first, i = 0, j = 0; c < last; ++c)
            {
              CellVelocity &b = frozen.cells[c];
              for (unsigned int q = 0; q < n_cell_points; ++q, ++i)
                for (unsigned int d = 0; d < 2; ++d)
                  b.inside[q][d] += inside[i][d];
              for (auto &on_face : b.normal)
                for (unsigned int q = 0; q < n_face_points; ++q, ++j)
                  on_face[q] += on_faces[j][0] * faces.normal_x[j] +
                                on_faces[j][1] * faces.normal_y[j];
            }
        });

      for (const auto &face : table.boundary_faces)
        if (problem.boundary_conditions()
              .internal_condition(table.boundary_ids[face.boundary])
              .kind == BoundaryKind::wall)
          std::fill_n(
            frozen.cells[face.place].normal[face.face], n_face_points, 0.);

      table.comm.check();
      update_ghosts(table.halo, frozen.cells);
      return frozen;
    }

    BoundaryConditions<2>
    homogeneous_conditions(const TriangleTable         &table,
                           const BoundaryConditions<2> &given)
    {
      BoundaryConditions<2> conditions;
      for (const auto id : table.boundary_ids)
        {
          BoundaryCondition<2> condition = given.internal_condition(id);
          condition.value = [](const dealii::Point<2> &, double) { return 0.; };
          conditions.internal_add(id, condition);
        }
      return conditions;
    }

    // ssp_rk43 reaches twice as far as ssp_rk3 along the real axis, where the
    // spectrum of diffusion lies, but only 1.5 times for that of convection.
    double
    convection_penalty(const Problem<2>    &frozen,
                       const TriangleTable &table,
                       const double         time,
                       const VelocityTable &b,
                       const double         rate)
    {
      const Envelope        unused(frozen.equation(), {}, time);
      const FrozenDiffusion none(unused, {});
      const Problem<2>      convection(frozen.mapping(),
                                  frozen.dof_handler(),
                                  none,
                                  frozen.boundary_conditions(),
                                  {},
                                  frozen.scheme());
      return 1. + bound_rate(convection, table, {}, time, &b) / (3. * rate);
    }

    SolutionVector
    noise(const TriangleTable         &table,
          const dealii::DoFHandler<2> &dof_handler,
          const double                 amplitude)
    {
      SolutionVector u = make_vector(dof_handler);
      for (const Triangle &cell : table.cells)
        {
          // One round of FNV-1a.
          std::minstd_rand generator(
            (2166136261U ^ std::uint32_t(cell.number)) * 16777619U);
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
            const TimeMethod                            method,
            const Interval                             &range,
            const double                                time,
            const VelocityTable                        *velocity)
  {
    constexpr unsigned int n_settling = 32, n_measured = 16;

    const Envelope               envelope(problem.equation(), range, time);
    const FrozenDiffusion        equation(envelope, problem.equation().terms());
    std::optional<VelocityTable> b;
    if (velocity != nullptr || problem.equation().terms().has_flux)
      b = frozen_velocity(*table, problem, envelope, velocity);

    Scheme scheme  = problem.scheme();
    scheme.limiter = scheme.slope_limiter = false;
    const Problem<2> frozen(
      problem.mapping(),
      problem.dof_handler(),
      equation,
      homogeneous_conditions(*table, problem.boundary_conditions()),
      {},
      scheme);

    const Interval any_range = {-1., 1.};
    const double   rate =
      bound_rate(frozen, *table, any_range, time, b ? &*b : nullptr);
    if (!(rate > 0. && std::isfinite(rate)))
      return 1.;

    const auto engine =
      table->has_fans ?
        make_composed_engine(frozen, OperatorType::mesh_worker) :
        make_fused_engine(frozen, table);
    if (b)
      engine->set_velocity(*b);

    // An Euler step this long is dominated by L. The iterates grow by 1e100 or
    // more and are never rescaled, so they start small.
    constexpr double overstep = 100.;
    engine->load(0, noise(*table, problem.dof_handler(), 1e-60));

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
    return (std::isfinite(growth) ? 0.5 * (growth + 1.) / overstep : 1.) *
           (b && method == TimeMethod::ssp_rk43 ?
              convection_penalty(frozen, *table, time, *b, rate) :
              1.);
  }
} // namespace DDG::internal
