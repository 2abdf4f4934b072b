#include "case_mesh.h"

#include <ddg/exceptions.h>
#include <ddg/mesh/distribute.h>

#include <deal.II/distributed/fully_distributed_tria.h>
#include <deal.II/distributed/tria.h>

#include <deal.II/grid/tria_iterator.h>

#include <unistd.h>

#include <fstream>

#include "base/text.h"
#include "mesh/mesh_description.h"
#include "mesh/owned_cells.h"
#include "mesh/read_quadrilaterals.h"
#include "mesh/triangle.h"
#include "solve/parameters/named_values.h"

namespace DDG::internal
{
  using dealii::Triangulation;

  namespace
  {
    double
    share_of_ranks_on_this_machine(const Communicator &world)
    {
      MPI_Comm neighbors = MPI_COMM_NULL;
      world.check();
      MPI_Comm_split_type(
        world.mpi_comm, MPI_COMM_TYPE_SHARED, 0, MPI_INFO_NULL, &neighbors);
      const double share = double(Communicator(neighbors).size) / world.size;
      MPI_Comm_free(&neighbors);
      return share;
    }

    void
    check_cell_count(const double       n_coarse_cells,
                     const Parameters  &parameters,
                     const unsigned int refinements)
    {
      constexpr double most_cells = 5e8;
      const double     bytes_per_cell =
        parameters.has_quadrilaterals ? 6000. : 1500.;

      double memory =
        double(sysconf(_SC_PHYS_PAGES)) * double(sysconf(_SC_PAGE_SIZE));
      if (double allowed = 0.;
          std::ifstream("/sys/fs/cgroup/memory.max") >> allowed)
        memory = std::min(memory, allowed);

      memory /= share_of_ranks_on_this_machine(Communicator(MPI_COMM_WORLD));

      const double n_cells = n_coarse_cells * std::pow(4., refinements);
      AssertThrow(n_cells * bytes_per_cell <= memory && n_cells <= most_cells,
                  ExcInvalidInput("With Mesh/Refinements = ",
                                  refinements,
                                  " the mesh has ",
                                  n_cells,
                                  " cells, which need about ",
                                  1e-9 * n_cells * bytes_per_cell,
                                  " GB.\nThe run has ",
                                  1e-9 * memory,
                                  " GB, and the limit is ",
                                  most_cells,
                                  " cells."));
    }

    // The diagonals alternate, so that no direction is preferred.
    MeshInfo
    make_rectangle(const Parameters &parameters,
                   Triangulation<2> &triangulation)
    {
      const auto [nx, ny]     = parameters.subdivisions;
      const auto &[low, high] = parameters.rectangle;
      check_cell_count((parameters.has_quadrilaterals ? 1. : 2.) * nx * ny,
                       parameters,
                       parameters.refinements);

      MeshDescription mesh;
      for (unsigned int j = 0; j <= ny; ++j)
        for (unsigned int i = 0; i <= nx; ++i)
          mesh.vertices.emplace_back(
            i == nx ? high[0] : low[0] + (high[0] - low[0]) * i / nx,
            j == ny ? high[1] : low[1] + (high[1] - low[1]) * j / ny);

      for (unsigned int j = 0; j < ny; ++j)
        for (unsigned int i = 0; i < nx; ++i)
          {
            const unsigned int          a = j * (nx + 1) + i;
            std::array<unsigned int, 4> v = {
              {a, a + 1, a + nx + 2, a + nx + 1}};
            for (const auto &[on_side, id, first] :
                 {std::tuple(i == 0, 1, 3),
                  std::tuple(i + 1 == nx, 2, 1),
                  std::tuple(j == 0, 3, 0),
                  std::tuple(j + 1 == ny, 4, 2)})
              if (on_side)
                mesh.boundary_ids[make_edge(v[first], v[(first + 1) % 4])] = id;

            AssertThrow(!is_flat({{mesh.vertices[v[0]],
                                   mesh.vertices[v[1]],
                                   mesh.vertices[v[2]]}}),
                        ExcInvalidInput("Mesh/Rectangle is so thin or so small "
                                        "that its cells are flat."));
            if (parameters.has_quadrilaterals)
              {
                mesh.add_quadrilateral(v);
                continue;
              }
            std::rotate(v.begin(), v.begin() + (i + j) % 2, v.end());
            mesh.add_cell({{v[0], v[1], v[2]}});
            mesh.add_cell({{v[0], v[2], v[3]}});
          }
      Communicator(triangulation).check();
      mesh.create(triangulation);

      MeshInfo     info;
      unsigned int id = 0;
      for (const char *name : {"left", "right", "bottom", "top"})
        {
          ++id;
          info.boundaries[name] = info.boundaries[std::to_string(id)] = {id};
        }
      return info;
    }

    MeshInfo
    make_coarse_mesh(const Parameters &parameters,
                     Triangulation<2> &triangulation)
    {
      if (parameters.mesh_file.empty())
        return make_rectangle(parameters, triangulation);
      return (parameters.has_quadrilaterals ? read_quadrilaterals : read_mesh)(
        parameters.mesh_file.string(), triangulation);
    }

    void
    scale_and_shift(const Parameters &parameters,
                    Triangulation<2> &triangulation)
    {
      for (auto vertex = triangulation.begin_active_vertex();
           vertex != triangulation.end_vertex();
           ++vertex)
        vertex->vertex() =
          parameters.scale * vertex->vertex() + parameters.shift;

      for (const auto &cell : triangulation.active_cell_iterators())
        {
          const Corners<2> v = {
            {cell->vertex(0), cell->vertex(1), cell->vertex(2)}};
          const double size = std::ldexp(
            area(v) / diameter(v),
            -int(parameters.refinements + parameters.adaptive_levels));
          AssertThrow(size > 1e-13 * v[0].norm() && size > 1e-40 && size < 1e40,
                      ExcInvalidInput(
                        "The cell at ",
                        to_string(centroid(v)),
                        " is too small for its position, or too large, for "
                        "double precision. Check Mesh/Scale and Mesh/Shift."));
        }
    }

    // Each rank has all coarse cells.
    PartNames::Ids
    open_boundaries(const Triangulation<2> &triangulation)
    {
      PartNames::Ids ids;
      for (const auto &cell : triangulation.active_cell_iterators())
        for (const unsigned int f : cell->face_indices())
          if (is_open(cell, f))
            ids.insert(cell->face(f)->boundary_id());
      return ids;
    }

    struct Periodicity
    {
      Periodicity(const Entry            &entry,
                  const Triangulation<2> &triangulation,
                  const MeshInfo         &info)
      {
        const PartNames names(
          "boundary", info.boundaries, open_boundaries(triangulation));
        for (const std::string &group : split_list(entry.text, ';'))
          for (const std::string &item : split_list(group, ','))
            if (const std::string word = lower_case(item);
                word == "x" || word == "y")
              directions.insert(word == "x" ? 0 : 1);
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
                    " is not x, y, file, or a pair such as \"left: right\"."));
                sides.push_back(
                  {boundary_faces(triangulation, names.resolve(*first, entry)),
                   boundary_faces(triangulation,
                                  names.resolve(second, entry))});
              }
      }

      std::set<unsigned int>     directions;
      std::vector<PeriodicSides> sides;
    };

    std::unique_ptr<Triangulation<2>>
    make_triangulation(const Parameters &parameters)
    {
      namespace parallel = dealii::parallel;
      if (parameters.has_quadrilaterals)
        return std::make_unique<parallel::distributed::Triangulation<2>>(
          MPI_COMM_WORLD);
      if (Communicator(MPI_COMM_WORLD).is_alone())
        return std::make_unique<Triangulation<2>>();
      return std::make_unique<parallel::fullydistributed::Triangulation<2>>(
        MPI_COMM_WORLD);
    }
  } // namespace

  void
  check_memory(const Parameters &parameters, const unsigned int refinements)
  {
    Triangulation<2> coarsest;
    make_coarse_mesh(parameters, coarsest);
    check_cell_count(coarsest.n_active_cells(), parameters, refinements);
  }

  CaseMesh::CaseMesh(const Parameters &parameters)
    : storage(make_triangulation(parameters))
    , triangulation(*storage)
  {
    // p4est refines in place.
    Triangulation<2>  triangles;
    Triangulation<2> &coarse =
      parameters.has_quadrilaterals ? triangulation : triangles;

    const MeshInfo info = make_coarse_mesh(parameters, coarse);
    notes               = info.notes;
    if (parameters.context.warn)
      for (const std::string &warning : info.warnings)
        parameters.context.warn(warning);
    check_cell_count(
      coarse.n_active_cells(), parameters, parameters.refinements);
    scale_and_shift(parameters, coarse);

    const Periodicity periodicity(parameters.periodic, coarse, info);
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

    if (parameters.has_quadrilaterals)
      triangulation.refine_global(parameters.refinements);
    else
      refine_and_distribute(coarse, parameters.refinements, triangulation);

    constexpr unsigned int most_survey_cells = 16384;
    for (; survey_levels < parameters.adaptive_levels &&
           4 * triangulation.n_global_active_cells() <= most_survey_cells;
         ++survey_levels)
      triangulation.refine_global(1);
  }
} // namespace DDG::internal
