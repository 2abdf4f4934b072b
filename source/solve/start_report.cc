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
  } // namespace

  void
  write_start_report(const Parameters     &parameters,
                     Case                 &setup,
                     const TimeStatistics &statistics,
                     std::ostream         &out)
  {
    const StageParts    &parts  = setup.stage().internal_parts();
    const TriangleTable &table  = *parts.table;
    Interval             angles = empty_interval, sizes = empty_interval;
    for (const Triangle &cell : table.cells)
      {
        angles = hull(angles, angles_in_degrees(cell.corners));
        sizes  = hull(sizes, diameter(cell.corners));
      }

    std::ostringstream text;
    text << std::setprecision(4) << table.cells.size() << " cells, "
         << setup.dof_handler.n_dofs() << " unknowns, "
         << describe_operator(parameters.operator_type) << "\nDiameters from "
         << sizes.lower << " to " << sizes.upper << ", angles from "
         << angles.lower << " to " << angles.upper << " degrees\n";
    for (const std::string &note : setup.mesh.notes)
      text << "Note: " << note << '\n';
    for (const std::string &choice : setup.choices)
      text << choice << '\n';

    if (const double share = parts.velocity.correction_share; share > 1e-3)
      text << "The correction changes the velocity by " << std::setprecision(2)
           << 100. * share << std::setprecision(4) << "%.\n";

    text << "First step " << statistics.last_time_step;
    if (statistics.limiting_cell)
      {
        const Triangle &cell =
          table.cells[table.places[*statistics.limiting_cell]];
        const Corners &v = cell.corners;
        text << ". The cell that limits it is at " << to_string(centroid(v))
             << ", with diameter " << diameter(v) << " and smallest angle "
             << angles_in_degrees(v).lower << '.';
        if (robin_rate(parts, cell, parameters.start_time) *
              statistics.last_time_step >
            0.1)
          text << "\nIts Robin coefficient is the cause. So large a kappa acts "
                  "as a Dirichlet condition, which allows longer steps.";
      }
    out << text.str() << std::endl;
  }
} // namespace DDG::internal
