#include "start_report.h"

#include <iomanip>

#include "stage/stage_engine.h"

namespace DDG::internal
{
  namespace
  {
    std::string
    describe_operator(const OperatorType type)
    {
      if (type == OperatorType::mesh_worker)
        return "mesh-worker operator";
      if (type == OperatorType::matrix_free)
        return "matrix-free operator";
      const InstructionSet widest = available_instruction_sets().back();
      return widest == InstructionSet::avx512 ? "fused stage on AVX-512" :
             widest == InstructionSet::avx2   ? "fused stage on AVX2" :
                                                "fused stage in plain code";
    }

    double
    robin_rate(const StageParts &parts, const Triangle &cell, const double time)
    {
      double rate = 0.;
      for (unsigned int f = 0; f < 3; ++f)
        if (cell.at_boundary(f))
          rate += face_shape(cell.corners, f).measure *
                  parts.problem.boundary_conditions()
                    .internal_condition(cell.boundary_id[f])
                    .kappa(face_of(cell.corners, f).at(0.), time);
      return rate;
    }

    Interval
    angles_in_degrees(const Corners &v)
    {
      Interval angles = empty_interval;
      for (unsigned int i = 0; i < 3; ++i)
        angles =
          hull(angles,
               180. / dealii::numbers::PI *
                 std::atan2(2. * area(v),
                            (v[next(i)] - v[i]) * (v[previous(i)] - v[i])));
      return angles;
    }

    /** Of the whole cell that a triangle of the table is, or lies in. */
    std::pair<double, Interval>
    diameter_and_angles(const TriangleTable &table, const Triangle &cell)
    {
      if (!table.has_fans)
        return {diameter(cell.corners), angles_in_degrees(cell.corners)};

      const auto &[a, b] = table.parallelograms[cell.index].sides;
      const double acute =
        180. / dealii::numbers::PI *
        std::atan2(Parallelogram::cross(a, b), std::abs(a * b));
      return {std::max((a + b).norm(), (a - b).norm()), {acute, 180. - acute}};
    }

    std::optional<std::string>
    describe_limiting_cell(const StageParts     &parts,
                           const TimeStatistics &statistics)
    {
      if (!statistics.limiting_cell)
        return std::nullopt;

      const TriangleTable &table = *parts.table;
      const unsigned int   first = table.places[*statistics.limiting_cell];
      const Triangle      &cell  = table.cells[first];
      const auto [size, angles]  = diameter_and_angles(table, cell);

      double robin = 0.;
      for (unsigned int place = first; place < table.fan_end(first); ++place)
        robin += robin_rate(parts, table.cells[place], statistics.time) /
                 (table.has_fans ? 4. : 1.);

      return Exception(
               ". The cell that limits it is at ",
               to_string(table.has_fans ? cell.corners[2] :
                                          centroid(cell.corners)),
               std::setprecision(4),
               ", with diameter ",
               size,
               " and smallest angle ",
               angles.lower,
               '.',
               robin * statistics.last_time_step > 0.1 ?
                 "\nIts Robin coefficient is the cause. So large a kappa acts "
                 "as a Dirichlet condition, which allows longer steps." :
                 "")
        .message();
    }
  } // namespace

  void
  write_start_report(const Parameters        &parameters,
                     const Case              &setup,
                     const TimeIntegrator<2> &integrator,
                     std::ostream            &out)
  {
    const StageParts    &parts  = integrator.internal_parts();
    const TriangleTable &table  = *parts.table;
    Interval             angles = empty_interval, sizes = empty_interval;
    for (const Triangle &cell : table.cells)
      {
        const auto own = diameter_and_angles(table, cell);
        sizes          = hull(sizes, own.first);
        angles         = hull(angles, own.second);
      }
    sizes  = table.comm.hull(sizes);
    angles = table.comm.hull(angles);

    std::ostringstream text;
    text << std::setprecision(4)
         << setup.mesh.triangulation.n_global_active_cells()
         << (table.has_fans ? " quadrilateral" : "") << " cells, "
         << setup.dof_handler.n_dofs() << " unknowns, "
         << describe_operator(parameters.operator_type);
    if (!table.comm.is_alone())
      text << ", " << table.comm.size << " ranks";
    text << "\nDiameters from " << sizes.lower << " to " << sizes.upper
         << ", angles from " << angles.lower << " to " << angles.upper
         << " degrees\n";
    for (const std::string &note : setup.mesh.notes)
      text << "Note: " << note << '\n';
    for (const std::string &choice : setup.choices)
      text << choice << '\n';

    if (const double share = parts.velocity.correction_share; share > 1e-3)
      text << "The correction changes the velocity by " << std::setprecision(2)
           << 100. * share << std::setprecision(4) << "%.\n";

    const TimeStatistics &statistics = integrator.statistics();
    if (statistics.steps > 0)
      text << "Resuming at t = " << statistics.time << ", after "
           << statistics.steps << " steps.";
    else
      text << "First step " << statistics.last_time_step
           << table.comm.choose(describe_limiting_cell(parts, statistics))
                .value_or("");
    out << text.str() << std::endl;
  }
} // namespace DDG::internal
