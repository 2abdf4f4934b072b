#include "start_report.h"

#include <iomanip>

#include "operator/stage_parts.h"
#include "time/integration.h"

namespace DDG::internal
{
  namespace
  {
    /** A cell with a smaller angle than this, in degrees, is a sliver. Mesh
     * generators aim for ten or more. */
    constexpr double sliver_angle = 3.;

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

    /** The rate at which Robin conditions exchange the content of a @p cell:
     * the sum of kappa |face| / (capacity |cell|) over its boundary faces. */
    template <int dim>
    double
    robin_rate(const StageParts<dim> &parts,
               const Simplex<dim>    &cell,
               const double           time)
    {
      double rate = 0.;
      for (unsigned int f = 0; f < cell.neighbor.size(); ++f)
        if (cell.at_boundary(f))
          rate += cell.face(f).size() / cell.cell_volume *
                  condition_on(parts.problem, cell.boundary_id[f])
                    .kappa(cell.face(f).centre(), time);
      return rate / parts.grid->measure(cell).capacities[0];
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

    /** The centre, diameter and angles of the whole cell that a simplex of the
     * grid is a part of, as if it were straight. */
    template <int dim>
    struct CellOutline
    {
      [[gnu::flatten]] CellOutline(const Grid<dim>    &grid,
                                   const Simplex<dim> &simplex)
      {
        const CellMap<dim> map =
          simplex.of_cube ? grid.map(simplex) :
                            CellMap<dim>(grid.element.parts[simplex.part],
                                         simplex.corners,
                                         nullptr);
        const auto &vertices = grid.element.vertices;
        std::array<dealii::Point<dim>, 1U << dim> x;
        for (unsigned int v = 0; v < vertices.size(); ++v)
          {
            x[v] = map(vertices[v]);
            centre += x[v] / double(vertices.size());
            for (unsigned int w = 0; w < v; ++w)
              diameter = std::max(diameter, x[v].distance(x[w]));
          }

        const auto &facets       = grid.element.facets;
        const auto  to_reference = map.inverse_jacobian({});
        std::array<dealii::Tensor<1, dim>, std::size_t(2) * dim> normals;
        for (unsigned int f = 0; f < facets.size(); ++f)
          {
            normals[f] = as_point(facets[f].function.gradient) * to_reference;
            normals[f] /= normals[f].norm();
          }
        // Two faces that meet at the angle a have unit normals whose sum has
        // the length 2 sin(a / 2).
        for (unsigned int f = 0; f < facets.size(); ++f)
          for (unsigned int g = 0; g < f; ++g)
            if (const auto &a = facets[f].vertices, &b = facets[g].vertices;
                std::find_first_of(a.begin(), a.end(), b.begin(), b.end()) !=
                a.end())
              chords = hull(chords, (normals[f] + normals[g]).norm());
      }

      dealii::Point<dim> centre;
      double             diameter = 0.;

      /** Twice the sine of half the angle between two faces. */
      Interval chords = empty_interval;
    };

    double
    degrees_from_chord(const double chord)
    {
      return 360. / dealii::numbers::PI * std::asin(std::min(0.5 * chord, 1.));
    }

    /** The words on the cell that limits the first step. Only the rank that
     * owns it has them. */
    template <int dim>
    std::optional<std::string>
    describe_limiting_cell(const StageParts<dim> &parts,
                           const TimeStatistics  &statistics)
    {
      if (!statistics.limiting_cell)
        return std::nullopt;

      const Grid<dim>       &grid  = *parts.grid;
      const unsigned int     first = grid.places[*statistics.limiting_cell];
      const CellOutline<dim> outline(grid, grid[first]);

      // A Robin condition is named as the cause if it exchanges more than this
      // share of the cell's content in one step.
      constexpr double large_exchange = 0.1;

      double robin = 0.;
      for (unsigned int place = first; place < grid.cell_end(first); ++place)
        robin += robin_rate(parts, grid.simplices[place], statistics.time);

      return Exception(
               ". The cell that limits it is at ",
               to_string(outline.centre),
               std::setprecision(4),
               dim == 1 ? ", with length " : ", with diameter ",
               outline.diameter,
               dim == 1 ? "" :
                          Exception("",
                                    std::setprecision(4),
                                    " and smallest angle ",
                                    degrees_from_chord(outline.chords.lower))
                            .message(),
               '.',
               !parts.content &&
                   robin * statistics.last_time_step > large_exchange ?
                 "\nIts Robin coefficient is the cause. So large a kappa acts "
                 "as a Dirichlet condition, which allows longer steps." :
                 "")
        .message();
    }
  } // namespace

  template <int dim>
  void
  write_start_report(const Parameters          &parameters,
                     const Case<dim>           &setup,
                     const TimeIntegrator<dim> &integrator,
                     std::ostream              &out)
  {
    const StageParts<dim> &parts  = core_of(integrator)->parts;
    const Grid<dim>       &grid   = *parts.grid;
    Interval               chords = empty_interval, sizes = empty_interval;
    dealii::Point<dim>     flattest;
    for (std::size_t cell = 0; cell < grid.n_owned_cells; ++cell)
      {
        const CellOutline<dim> outline(grid, grid[grid.first_places[cell]]);
        if (outline.chords.lower < chords.lower)
          flattest = outline.centre;
        sizes  = hull(sizes, outline.diameter);
        chords = hull(chords, outline.chords);
      }
    sizes                    = grid.comm.hull(sizes);
    const double   own_least = degrees_from_chord(chords.lower);
    const Interval angles =
      grid.comm.hull({own_least, degrees_from_chord(chords.upper)});
    const auto sliver = grid.comm.choose(angles.lower < sliver_angle &&
                                             own_least == angles.lower ?
                                           std::optional(to_string(flattest)) :
                                           std::nullopt);

    std::ostringstream text;
    text << std::setprecision(4)
         << setup.mesh.triangulation.n_global_active_cells()
         << (parameters.has_cubes ?
               in_dimension(dim, "", " quadrilateral", " hexahedral") :
               in_dimension(dim, " line", "", " tetrahedral"))
         << " cells, " << setup.dof_handler.n_dofs()
         << (parameters.unknowns.size() > 1 ? " values for each unknown, " :
                                              " unknowns, ")
         << describe_operator(setup.operator_type);
    if (!grid.comm.is_alone())
      text << ", " << grid.comm.size << " ranks";
    text << (dim == 1 ? "\nLengths" : "\nDiameters") << " from " << sizes.lower
         << " to " << sizes.upper;
    if (dim > 1)
      text << ", angles from " << angles.lower << " to " << angles.upper
           << " degrees";
    text << '\n';
    if (sliver && dim == 3)
      text << "Note: The cell at " << *sliver
           << " is a sliver, with the smallest angle. It shortens explicit "
              "steps.\n";
    for (const std::string &note : setup.mesh.notes)
      text << "Note: " << note << '\n';
    for (const auto &[name, own] : parameters.context.tables)
      {
        const Interval span   = {own->rows.front()[0], own->rows.back()[0]},
                       values = own->range(span);
        text << std::setprecision(10) << "Table " << name << ": "
             << own->n_given_rows << " rows from " << span.lower << " to "
             << span.upper << ", with values from " << values.lower << " to "
             << values.upper << ".\n"
             << std::setprecision(4);
      }
    for (std::size_t k = 0; k < parameters.fields.size(); ++k)
      text << "Field " << parameters.field_sources[k].name << ": "
           << parameters.fields[k].describe() << ".\n";
    for (const CaseUnknown<dim> &own : setup.unknowns)
      {
        if (parameters.is_system())
          text << "Unknown " << own.unknown.name << ":\n";
        for (const std::string &choice : own.choices)
          text << (parameters.is_system() ? "  " : "") << choice << '\n';
      }

    if (parameters.time_settings.method == TimeMethod::automatic)
      text << "Time method: " << describe_automatic_method(parameters) << ".\n";
    // A smaller correction is not worth a line.
    constexpr double least_share = 1e-3;

    double share = 0.;
    for (const StageParts<dim> *own : core_of(integrator)->system.unknowns)
      share = std::max(share, own->velocity.correction_share);
    if (share > least_share)
      text << "The correction changes the velocity by " << std::setprecision(2)
           << 100. * share << std::setprecision(4) << "%.\n";

    const TimeStatistics &statistics = integrator.statistics();
    if (statistics.steps > 0)
      text << "Resuming at t = " << statistics.time << ", after "
           << statistics.steps << " steps.";
    else if (parameters.is_steady)
      text << "Searching for the steady state.";
    else
      text << "First step " << statistics.last_time_step
           << grid.comm.choose(describe_limiting_cell(parts, statistics))
                .value_or("");
    out << text.str() << std::endl;
  }

  template void
  write_start_report(const Parameters &,
                     const Case<1> &,
                     const TimeIntegrator<1> &,
                     std::ostream &);
  template void
  write_start_report(const Parameters &,
                     const Case<2> &,
                     const TimeIntegrator<2> &,
                     std::ostream &);
  template void
  write_start_report(const Parameters &,
                     const Case<3> &,
                     const TimeIntegrator<3> &,
                     std::ostream &);
} // namespace DDG::internal
