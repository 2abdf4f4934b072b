#include "start_report.h"

#include <iomanip>

#include "stage/stage_parts.h"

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
    robin_rate(const StageParts<2> &parts,
               const Simplex<2>    &cell,
               const double         time)
    {
      double rate = 0.;
      for (unsigned int f = 0; f < cell.neighbor.size(); ++f)
        if (cell.at_boundary(f))
          rate += cell.face(f).size() / cell.cell_volume *
                  parts.problem.boundary_conditions()
                    .internal_condition(cell.boundary_id[f])
                    .kappa(cell.face(f).centre(), time);
      return rate / parts.table->measure(cell).capacities[0];
    }

    std::string
    describe_automatic_method(const Parameters &parameters)
    {
      if (parameters.time_settings.fixed_step)
        return "ssp-rk3, since the step is fixed";
      if (parameters.adaptive_levels > 0 || parameters.is_vorticity_model ||
          parameters.scheme.slope_limiter)
        return std::string("explicit, as ") +
               (parameters.adaptive_levels > 0 ? "an adaptive mesh" :
                parameters.is_vorticity_model  ? "the vorticity model" :
                                                 "the slope limiter") +
               " needs";
      return "ssp-rk43, for as long as long steps would not save work";
    }

    /** Of the whole cell that a simplex of the table is a part of. */
    struct CellOutline
    {
      CellOutline(const CellTable<2> &table, const Simplex<2> &simplex)
      {
        const AffineMap<2> map      = table.map(simplex);
        const auto        &vertices = table.shape.vertices;
        for (const auto &a : vertices)
          {
            centre += map(a) / double(vertices.size());
            for (const auto &b : vertices)
              diameter = std::max(diameter, map(a).distance(map(b)));
          }

        const auto along = [&](const auto &facet) {
          return map(vertices[facet.vertices[1]]) -
                 map(vertices[facet.vertices[0]]);
        };
        for (const auto &in : table.shape.facets)
          for (const auto &out : table.shape.facets)
            if (in.vertices[1] == out.vertices[0])
              angles =
                hull(angles,
                     180. / dealii::numbers::PI *
                       std::atan2(cross_product_2d(along(out)) * along(in),
                                  -along(in) * along(out)));
      }

      dealii::Point<2> centre;
      double           diameter = 0.;

      /** In degrees. */
      Interval angles = empty_interval;
    };

    std::optional<std::string>
    describe_limiting_cell(const StageParts<2>  &parts,
                           const TimeStatistics &statistics)
    {
      if (!statistics.limiting_cell)
        return std::nullopt;

      const CellTable<2> &table = *parts.table;
      const unsigned int  first = table.places[*statistics.limiting_cell];
      const CellOutline   outline(table, table[first]);

      double robin = 0.;
      for (unsigned int place = first; place < table.cell_end(first); ++place)
        robin += robin_rate(parts, table.simplices[place], statistics.time);

      return Exception(
               ". The cell that limits it is at ",
               to_string(outline.centre),
               std::setprecision(4),
               ", with diameter ",
               outline.diameter,
               " and smallest angle ",
               outline.angles.lower,
               '.',
               !parts.content && robin * statistics.last_time_step > 0.1 ?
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
    const StageParts<2> &parts  = integrator.internal_parts();
    const CellTable<2>  &table  = *parts.table;
    Interval             angles = empty_interval, sizes = empty_interval;
    for (const Simplex<2> &cell : table.simplices)
      {
        const CellOutline outline(table, cell);
        sizes  = hull(sizes, outline.diameter);
        angles = hull(angles, outline.angles);
      }
    sizes  = table.comm.hull(sizes);
    angles = table.comm.hull(angles);

    std::ostringstream text;
    text << std::setprecision(4)
         << setup.mesh.triangulation.n_global_active_cells()
         << (parameters.has_quadrilaterals ? " quadrilateral" : "")
         << " cells, " << setup.dof_handler.n_dofs() << " unknowns, "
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

    if (parameters.time_settings.method == TimeMethod::automatic)
      text << "Time method: " << describe_automatic_method(parameters) << ".\n";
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
