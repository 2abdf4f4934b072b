#include <ddg/mesh/distribute.h>

#include <deal.II/distributed/fully_distributed_tria.h>

#include "face_pairs.h"
#include "local_refinement.h"

namespace DDG
{
  using namespace dealii;
  using namespace DDG::internal;

  namespace
  {
    MeshDescription
    list_part(const LocalRefinement &part)
    {
      MeshDescription mesh;
      mesh.vertices = part.vertices;
      mesh.cells.reserve(part.cells.size());
      for (const LocalRefinement::Cell &cell : part.cells)
        mesh.add_cell(cell.vertices, cell.material);
      return mesh;
    }

    TriangulationDescription::Description<2, 2>
    describe_part(const LocalRefinement &part, const Communicator &comm)
    {
      MeshDescription                             mesh = list_part(part);
      TriangulationDescription::Description<2, 2> description;
      description.comm      = comm.mpi_comm;
      description.settings  = TriangulationDescription::default_setting;
      description.smoothing = Triangulation<2>::none;
      description.cell_infos.resize(1);

      const auto add = [&](const types::coarse_cell_id id,
                           const types::subdomain_id   owner) {
        description.coarse_cell_index_to_coarse_cell_id.push_back(id);
        auto &info              = description.cell_infos[0].emplace_back();
        info.id                 = CellId(id, {}).to_binary<2>();
        info.subdomain_id       = owner;
        info.level_subdomain_id = owner;
        info.manifold_id        = numbers::flat_manifold_id;
        info.manifold_line_ids.fill(numbers::flat_manifold_id);
      };
      description.cell_infos[0].reserve(part.cells.size());
      for (const LocalRefinement::Cell &cell : part.cells)
        add(cell.number, part.owner(cell));

      // deal.II would stand in a square, and then take the mesh for a mixed
      // one.
      if (part.cells.empty())
        {
          mesh.vertices = {{0., 0.}, {1., 0.}, {0., 1.}};
          mesh.add_cell({{0, 1, 2}});
          add(0, numbers::artificial_subdomain_id);
        }

      description.coarse_cell_vertices = std::move(mesh.vertices);
      description.coarse_cells         = std::move(mesh.cells);
      return description;
    }

    void
    mark_boundaries(const LocalRefinement &part, Triangulation<2> &fine)
    {
      std::map<std::uint64_t,
               std::pair<Triangulation<2>::cell_iterator, unsigned int>>
        linked;

      auto cell = fine.begin();
      for (const LocalRefinement::Cell &listed : part.cells)
        {
          for (unsigned int f = 0; f < 3; ++f)
            if (listed.boundary_ids[f] != numbers::internal_face_boundary_id)
              {
                cell->face(f)->set_boundary_id(listed.boundary_ids[f]);
                if (listed.links[f] != 0)
                  linked[listed.links[f]] = {cell, f};
              }
          ++cell;
        }

      std::vector<FacePair> pairs;
      for (const auto &[link, a] : linked)
        if (const auto b = linked.find(link + 1);
            link % 2 == 0 && b != linked.end())
          pairs.push_back(make_face_pair(
            a.first, a.second, b->second.first, b->second.second));
      if (!pairs.empty())
        fine.add_periodicity(pairs);
    }
  } // namespace

  template <int dim>
  void
  refine_and_distribute(const Triangulation<dim> &coarse,
                        const unsigned int        refinements,
                        Triangulation<dim>       &fine)
  {
    const Communicator comm(fine);
    comm.together([&]() {
      const bool is_distributed =
        dynamic_cast<parallel::fullydistributed::Triangulation<dim> *>(&fine) !=
        nullptr;
      AssertThrow(
        coarse.n_cells() > 0 && coarse.all_reference_cells_are_simplex() &&
          Communicator(coarse).is_alone() &&
          (coarse.n_levels() == 1 || coarse.get_periodic_face_map().empty()),
        ExcInvalidInput(
          "refine_and_distribute() takes a serial mesh of triangles, which has "
          "not been refined since it was made periodic."));
      AssertThrow(
        fine.n_levels() == 0 &&
          (is_distributed ||
           !dynamic_cast<parallel::TriangulationBase<dim> *>(&fine)),
        ExcInvalidInput("refine_and_distribute() fills an empty triangulation, "
                        "either a plain or a fully distributed one."));
      AssertThrow(coarse.n_active_cells() * std::pow(4., refinements) <
                    numbers::invalid_coarse_cell_id,
                  ExcInvalidInput("After ",
                                  refinements,
                                  " refinements the mesh would have more cells "
                                  "than deal.II can number."));

      const LocalRefinement part(coarse, refinements, comm);
      if (is_distributed)
        {
          const auto description = describe_part(part, comm);
          comm.check();
          fine.create_triangulation(description);
        }
      else
        list_part(part).create(fine);
      mark_boundaries(part, fine);
    });
  }

  template void
  refine_and_distribute(const Triangulation<2> &,
                        const unsigned int,
                        Triangulation<2> &);
} // namespace DDG
