#include "case_mesh.h"

#include <ddg/exceptions.h>
#include <ddg/mesh/distribute.h>

#include <deal.II/distributed/fully_distributed_tria.h>
#include <deal.II/distributed/tria.h>

#include <deal.II/grid/tria_iterator.h>

#include "adapt/refine_to_sizes.h"
#include "base/dealii_compatibility.h"
#include "base/dimension.h"
#include "base/memory.h"
#include "base/text.h"
#include "equation_entries.h"
#include "grid/box_mesh.h"
#include "grid/cell_key.h"
#include "grid/owned_cells.h"
#include "mesh_names.h"
#include "placed_parts.h"
#include "run/parameters/named_values.h"
#include "solvers/solver_costs.h"
#include "steady_start.h"

namespace DDG::internal
{
  using dealii::Triangulation;

  namespace
  {
    /** The unknowns of one cell at degree p: (p + 1)^dim on a cube, where
     * FE_DGQ is the larger element, and the binomial (p + dim) over dim on a
     * simplex. */
    unsigned int
    values_in_cell(const Parameters &parameters)
    {
      unsigned int n = 1;
      for (unsigned int d = 1; d <= parameters.dimension(); ++d)
        n = parameters.has_cubes ? n * (parameters.degree + 1) :
                                   n * (parameters.degree + d) / d;
      return n;
    }

    /** The limit on the cells, whatever the memory. */
    constexpr double most_cells = 5e8;

    /** The bytes for a run on so many cells: with explicit stages, and with the
     * least solver that any equation would need. */
    std::pair<double, double>
    memory_for_cells(const Parameters &parameters, const double n_cells)
    {
      const unsigned int dim  = parameters.dimension();
      const MatrixSize   size = {dim,
                                 n_cells,
                                 values_in_cell(parameters),
                                 Communicator(MPI_COMM_WORLD).size,
                                 true};

      // Rough bytes for one cell and unknown. MatrixSize::block() scales them
      // to the degree, on cubes by its root.
      constexpr double of_triangle = 1500., of_tetrahedron = 3000.,
                       of_quadrilateral = 6000., of_hexahedron = 20000.;
      const double of_cell = parameters.has_cubes ?
                               (dim == 3 ? of_hexahedron : of_quadrilateral) :
                               (dim == 3 ? of_tetrahedron : of_triangle);

      const double n_unknowns = parameters.unknowns.size();
      return {n_unknowns * n_cells * of_cell *
                (parameters.has_cubes ? std::sqrt(size.block()) : size.block()),
              n_unknowns * size.memory(size.best(SolverUse::once))};
    }

    /** Throws if the mesh would not fit the memory after so many @p
     * refinements. */
    void
    check_cell_count(const double       n_coarse_cells,
                     const Parameters  &parameters,
                     const unsigned int refinements)
    {
      const double n_cells =
        n_coarse_cells *
        std::pow(2., double(parameters.dimension()) * refinements);

      // `auto` keeps to other methods where the solver would not fit.
      const bool must_solve =
        parameters.is_steady ||
        parameters.time_settings.method == TimeMethod::implicit;
      const auto [for_stages, with_solver] =
        memory_for_cells(parameters, n_cells);
      const double for_solves = must_solve ? with_solver : 0.,
                   needed     = std::max(for_stages, for_solves),
                   memory     = available_memory(Communicator(MPI_COMM_WORLD));
      AssertThrow(needed <= memory && n_cells <= most_cells,
                  ExcInvalidInput(
                    "With Mesh/Refinements = ",
                    refinements,
                    " the mesh has ",
                    n_cells,
                    " cells, which need about ",
                    1e-9 * needed,
                    " GB",
                    for_solves > for_stages ? " with the linear solver" : "",
                    ".\nThe run has ",
                    1e-9 * memory,
                    " GB, and the limit is ",
                    most_cells,
                    " cells."));
    }

    template <int dim>
    MeshInfo
    make_coarse_mesh(const Parameters   &parameters,
                     Triangulation<dim> &triangulation)
    {
      if (parameters.loaded_mesh)
        return parameters.loaded_mesh->create(triangulation,
                                              parameters.has_cubes,
                                              names_in_use(parameters),
                                              parameters.curves);

      double n_cells = parameters.has_cubes ? 1. : simplices_in_cube(dim);
      for (unsigned int d = 0; d < dim; ++d)
        n_cells *= parameters.axes[d].count();
      check_cell_count(n_cells, parameters, parameters.refinements);
      return make_box(parameters.axes, parameters.has_cubes, triangulation);
    }

    /** Move each vertex x to scale x + shift. Throws if double precision could
     * not resolve the finest cells there. */
    template <int dim>
    void
    scale_and_shift(const Parameters   &parameters,
                    Triangulation<dim> &triangulation)
    {
      std::vector<bool> is_moved(triangulation.n_vertices(), false);
      for (const auto &cell : triangulation.active_cell_iterators())
        for (const unsigned int v : cell->vertex_indices())
          if (!is_moved[cell->vertex_index(v)])
            {
              is_moved[cell->vertex_index(v)] = true;
              cell->vertex(v) = parameters.scale * cell->vertex(v) +
                                resized<dim>(parameters.shift);
            }

      // A cell's size is about its least height after all refinements. It must
      // be some hundreds of rounding errors of its position, and its powers
      // must stay far from underflow and overflow.
      constexpr double least_share = 1e-13, least_size = 1e-40,
                       most_size = 1e40;
      for (const auto &cell : triangulation.active_cell_iterators())
        {
          // A hexahedron's vertex 3 lies in the plane of the first three.
          Corners<dim> v;
          for (unsigned int k = 0; k <= dim; ++k)
            v[k] = cell->vertex(parameters.has_cubes && k == 3 ? 4 : k);
          const double size = std::ldexp(
            volume(v) / std::pow(diameter(v), dim - 1),
            -int(parameters.refinements + parameters.adaptive_levels));
          AssertThrow(
            size > least_share * v[0].norm() && size > least_size &&
              size < most_size,
            ExcInvalidInput("The cell at ",
                            to_string(centroid(v)),
                            " is too small for its position, or too large, for "
                            "double precision. Check Mesh/Scale, Mesh/Shift "
                            "and Mesh/Boundary layers."));
        }
    }

    /** The ids of the boundaries that are not periodic. Each rank has all
     * coarse cells, so this needs no reduction. */
    template <int dim>
    PartNames::Ids
    open_boundaries(const Triangulation<dim> &triangulation)
    {
      PartNames::Ids ids;
      for (const auto &cell : triangulation.active_cell_iterators())
        for (const unsigned int f : cell->face_indices())
          if (is_open(cell, f))
            ids.insert(cell->face(f)->boundary_id());
      return ids;
    }

    /** Mesh/Periodic, read as whole directions and as pairs of sides. */
    template <int dim>
    struct Periodicity
    {
      Periodicity(const Entry              &entry,
                  const Triangulation<dim> &triangulation,
                  const MeshInfo           &info)
      {
        const PartNames names(
          "boundary", info.boundaries, open_boundaries(triangulation));
        for (const std::string &group : split_list(entry.text, ';'))
          for (const std::string &item : split_list(group, ','))
            if (const std::string word = lower_case(item);
                word == "x" || (dim > 1 && word == "y") ||
                (dim == 3 && word == "z"))
              directions.insert(word[0] - 'x');
            else if (word == "file")
              {
                AssertThrow(!info.periodic_sides.empty(),
                            ExcInvalidInput(
                              "",
                              entry.name,
                              ": the mesh has no $Periodic section that pairs "
                              "two sides by a translation or rotation."));
                sides.insert(sides.end(),
                             info.periodic_sides.begin(),
                             info.periodic_sides.end());
              }
            else
              {
                const auto [first, second] = split_name(item, names.all());
                AssertThrow(
                  first,
                  ExcInvalidInput(
                    "",
                    entry.name,
                    ": ",
                    quote(item),
                    in_dimension(
                      dim, " is not x", " is not x, y", " is not x, y, z"),
                    ", file, or a pair such as \"left: right\"."));
                sides.push_back(
                  {boundary_faces(triangulation, names.resolve(*first, entry)),
                   boundary_faces(triangulation,
                                  names.resolve(second, entry))});
              }
      }

      std::set<unsigned int>     directions;
      std::vector<PeriodicSides> sides;
    };

    /** Apply Mesh/Boundaries and Mesh/Regions to the cells of the @p level,
     * which are the active ones, and update which ids the @p mesh has. */
    template <int dim>
    void
    place_parts(const PlacedParts &boundaries,
                const PlacedParts &regions,
                const int          level,
                CaseMesh<dim>     &mesh)
    {
      const dealii::Mapping<dim> *const mapping =
        mesh.curved_mapping ? &*mesh.curved_mapping : nullptr;
      const auto mark = [=, &triangulation = mesh.triangulation]() {
        mark_parts(boundaries, regions, level, mapping, triangulation);
      };
      mark();

      // p4est makes the cells that a rank takes over anew from the coarse ones.
      mesh.triangulation.signals.post_refinement.connect(mark);

      std::vector<dealii::Point<3>> faces, cells;
      PartNames::Ids                boundary_ids, materials;
      for (const auto &cell : owned_cells(mesh.triangulation))
        {
          cells.push_back(centre_of_part<dim>(cell, {}, mapping));
          materials.insert(cell->material_id());
          for (const unsigned int f : cell->face_indices())
            if (is_open(cell, f))
              {
                faces.push_back(centre_of_part<dim>(cell, f, mapping));
                boundary_ids.insert(cell->face(f)->boundary_id());
              }
        }

      const Communicator comm(mesh.triangulation);
      boundaries.check_all_match(faces, comm);
      regions.check_all_match(cells, comm);
      const auto of_all_ranks = [&](const PartNames::Ids &own) {
        const auto all = comm.join(std::vector(own.begin(), own.end()));
        return PartNames::Ids(all.begin(), all.end());
      };
      mesh.boundaries.present = of_all_ranks(boundary_ids);
      mesh.regions.present    = of_all_ranks(materials);
    }

    /** See CaseMesh::sample_points. All ranks have the @p coarse cells. */
    template <int dim>
    std::vector<dealii::Point<dim>>
    spread_points(const Triangulation<dim> &coarse)
    {
      // A root mean square of so many is right to a few percent.
      constexpr unsigned int n_points = 512;

      // Point k goes to the cell in which the running sum of the volumes passes
      // (k + 1/2) / n_points of the whole.
      double whole = 0., so_far = 0.;
      for (const auto &cell : coarse.cell_iterators_on_level(0))
        whole += cell->measure();
      std::vector<dealii::Point<dim>> points;
      for (const auto &cell : coarse.cell_iterators_on_level(0))
        for (so_far += cell->measure();
             (double(points.size()) + 0.5) * whole < so_far * n_points;)
          {
            // With exponential weights, the points are even in a simplex.
            dealii::Point<dim> x;
            double             sum = 0.;
            for (const unsigned int v : cell->vertex_indices())
              {
                const double weight =
                  -std::log1p(-random_share(points.size(), v));
                x += weight * cell->vertex(v);
                sum += weight;
              }
            points.push_back(x / sum);
          }
      return points;
    }

    /** Fill the @p fine mesh from simplices. If they have a @p mapping, so has
     * it. */
    template <int dim>
    std::optional<CurvedMapping<dim>>
    refine_simplices(const Triangulation<dim>                &coarse,
                     const std::optional<CurvedMapping<dim>> &mapping,
                     const unsigned int                       refinements,
                     const dealii::Function<dim>             &initial_value,
                     Triangulation<dim>                      &fine)
    {
      if (mapping)
        return refine_and_distribute(
          *mapping, coarse, refinements, fine, initial_value);
      refine_and_distribute(coarse, refinements, initial_value, fine);
      return std::nullopt;
    }

    /** Like refine_simplices(), but the cells are also bisected to the `sizes`
     * of the @p parameters. Each rank does that for the whole mesh. */
    template <int dim>
    std::optional<CurvedMapping<dim>>
    adapt_simplices(const Triangulation<dim>                &coarse,
                    const std::optional<CurvedMapping<dim>> &mapping,
                    const Parameters                        &parameters,
                    const dealii::Function<dim>             &initial_value,
                    Triangulation<dim>                      &fine)
    {
      Triangulation<dim>                      uniform, adapted;
      const std::optional<CurvedMapping<dim>> of_uniform = refine_simplices(
        coarse, mapping, parameters.refinements, initial_value, uniform);
      const std::vector<CurvedEdge> edges =
        bisect_to_sizes(uniform,
                        of_uniform ? &*of_uniform : nullptr,
                        *parameters.sizes,
                        adapted);
      return refine_simplices(adapted,
                              mapping ? std::optional<CurvedMapping<dim>>(
                                          std::in_place, adapted, edges) :
                                        std::nullopt,
                              0,
                              initial_value,
                              fine);
    }

    template <int dim>
    std::unique_ptr<Triangulation<dim>>
    make_triangulation(const Parameters &parameters)
    {
      namespace parallel = dealii::parallel;
      if (parameters.has_cubes)
        p4est_library.require(dim == 2 ? "A mesh of quadrilaterals" :
                                         "A mesh of hexahedra");
      if constexpr (dim > 1 && p4est_library.is_present)
        if (parameters.has_cubes)
          return std::make_unique<parallel::distributed::Triangulation<dim>>(
            MPI_COMM_WORLD);
      if (Communicator(MPI_COMM_WORLD).is_alone())
        return std::make_unique<Triangulation<dim>>();
      return std::make_unique<parallel::fullydistributed::Triangulation<dim>>(
        MPI_COMM_WORLD);
    }
  } // namespace

  bool
  cells_fit_in_memory(const Parameters &parameters, const double n_cells)
  {
    // Each rank bisects the whole mesh, with about so many bytes for a cell.
    constexpr double   of_bisection = 1000.;
    const Communicator world(MPI_COMM_WORLD);
    const auto [for_stages, with_solver] =
      memory_for_cells(parameters, n_cells);
    return n_cells <= most_cells && std::max(for_stages, with_solver) +
                                        of_bisection * n_cells * world.size <=
                                      available_memory(world);
  }

  template <int dim>
  void
  check_memory(const Parameters &parameters, const unsigned int refinements)
  {
    Triangulation<dim> coarsest;
    make_coarse_mesh(parameters, coarsest);
    check_cell_count(coarsest.n_active_cells(), parameters, refinements);
  }

  template <int dim>
  CaseMesh<dim>::CaseMesh(const Parameters &parameters)
    : storage(make_triangulation<dim>(parameters))
    , triangulation(*storage)
  {
    // p4est refines in place.
    Triangulation<dim>  simplices;
    Triangulation<dim> &coarse =
      parameters.has_cubes ? triangulation : simplices;

    info  = make_coarse_mesh(parameters, coarse);
    notes = info.notes;
    if (parameters.context.warn)
      for (const std::string &warning : info.warnings)
        parameters.context.warn(warning);
    check_cell_count(
      coarse.n_active_cells(), parameters, parameters.refinements);
    scale_and_shift(parameters, coarse);

    const Periodicity<dim> periodicity(parameters.periodic, coarse, info);
    if (!info.periodic_sides.empty() && parameters.periodic.text.empty())
      notes.emplace_back("The file's periodic sides are not used. "
                         "Mesh/Periodic = file would use them.");

    try
      {
        for (const double angle :
             make_sides_periodic(coarse, periodicity.sides))
          if (angle != 0.)
            notes.push_back(
              Exception("Two sides are paired by a rotation of ",
                        std::abs(angle) * 180. / dealii::numbers::PI,
                        " degrees.")
                .message());
        make_periodic(coarse, periodicity.directions);
      }
    catch (const ExcInvalidInput &error)
      {
        throw ExcInvalidInput("",
                              parameters.periodic.name,
                              parameters.mesh_file.empty() ?
                                "" :
                                " does not fit the mesh file " +
                                  quote(parameters.mesh_file.string()),
                              ".\n",
                              error.message());
      }

    PartNames::Ids materials;
    for (const auto &cell : coarse.active_cell_iterators())
      materials.insert(cell->material_id());
    boundaries = {"boundary", info.boundaries, open_boundaries(coarse)};
    regions    = {"region", info.regions, materials};
    if (parameters.loaded_mesh &&
        parameters.loaded_mesh->file.is_written_by_gmsh)
      {
        boundaries.gmsh_group = std::string("physical ") +
                                in_dimension(dim, "point", "curve", "surface");
        regions.gmsh_group = std::string("physical ") +
                             in_dimension(dim, "curve", "surface", "volume");
      }
    const PlacedParts placed_boundaries(
      parameters.named_boundaries, parameters.context, boundaries),
      placed_regions(parameters.named_regions, parameters.context, regions);

    // The initial value serves only to balance the ranks here. It is left out
    // if it needs a steady state, or may read a field, which need not cover the
    // coarse cells.
    const RegionalFunction<dim> initial_value =
      starts_from_steady_state(parameters.unknowns[0]) ||
          !parameters.fields.empty() ?
        RegionalFunction<dim>() :
        make_initial_value<dim>(parameters,
                                parameters.unknowns[0],
                                regions,
                                parameters.unknowns[0].context);
    if (parameters.accuracy)
      sample_points = spread_points(coarse);
    if (parameters.has_cubes)
      triangulation.refine_global(parameters.refinements);
    else
      {
        std::optional<CurvedMapping<dim>> of_coarse;
        if (std::vector<CurvedEdge> edges = info.curved_edges; !edges.empty())
          {
            for (CurvedEdge &edge : edges)
              {
                edge.chord *= parameters.scale;
                edge.bulge *= parameters.scale;
              }
            of_coarse.emplace(coarse, edges);
            notes.push_back("The cells follow the file's " +
                            std::to_string(edges.size()) + " curved edges.");
          }
        if (const std::optional<CurvedMapping<dim>> of_fine =
              parameters.sizes ?
                adapt_simplices(
                  coarse, of_coarse, parameters, initial_value, triangulation) :
                refine_simplices(coarse,
                                 of_coarse,
                                 parameters.refinements,
                                 initial_value,
                                 triangulation))
          curved_mapping.emplace(*of_fine);
      }

    if (!placed_boundaries.empty() || !placed_regions.empty())
      place_parts(placed_boundaries,
                  placed_regions,
                  parameters.has_cubes ? parameters.refinements : 0,
                  *this);

    if (parameters.has_cubes && parameters.sizes)
      refine_cubes_to_sizes(triangulation, *parameters.sizes);

    // See survey_levels. More cells would find smaller features, but slow the
    // start. Each level has four times the cells of the last.
    constexpr unsigned int most_survey_cells = 16384;
    for (; survey_levels < parameters.adaptive_levels &&
           4 * triangulation.n_global_active_cells() <= most_survey_cells;
         ++survey_levels)
      triangulation.refine_global(1);
  }

  template struct CaseMesh<1>;
  template struct CaseMesh<2>;
  template struct CaseMesh<3>;
  template void
  check_memory<1>(const Parameters &, const unsigned int);
  template void
  check_memory<2>(const Parameters &, const unsigned int);
  template void
  check_memory<3>(const Parameters &, const unsigned int);
} // namespace DDG::internal
