#include <ddg/mesh/distribute.h>

#include <deal.II/distributed/fully_distributed_tria.h>

#include <numeric>

#include "face_pairs.h"
#include "local_refinement.h"
#include "parsed_function.h"
#include "regional_function.h"

namespace DDG
{
  using namespace dealii;
  using namespace DDG::internal;

  namespace
  {
    template <int dim>
    MeshDescription<dim>
    list_part(const LocalRefinement<dim> &part)
    {
      MeshDescription<dim> mesh;
      mesh.vertices = part.vertices;
      mesh.cells.reserve(part.cells.size());
      for (const auto &cell : part.cells)
        mesh.add_cell(cell.vertices, cell.material);
      return mesh;
    }

    /**
     * A rank's cells and ghosts, as the coarse cells of a fully distributed
     * triangulation of one level.
     */
    template <int dim>
    TriangulationDescription::Description<dim, dim>
    describe_part(const LocalRefinement<dim> &part, const Communicator &comm)
    {
      MeshDescription<dim> mesh = list_part(part);

      TriangulationDescription::Description<dim, dim> description;
      description.comm      = comm.mpi_comm;
      description.settings  = TriangulationDescription::default_setting;
      description.smoothing = Triangulation<dim>::none;
      description.cell_infos.resize(1);

      const auto add = [&](const types::coarse_cell_id id,
                           const types::subdomain_id   owner) {
        description.coarse_cell_index_to_coarse_cell_id.push_back(id);
        auto &info              = description.cell_infos[0].emplace_back();
        info.id                 = CellId(id, {}).template to_binary<dim>();
        info.subdomain_id       = owner;
        info.level_subdomain_id = owner;
        info.manifold_id        = numbers::flat_manifold_id;
        info.manifold_line_ids.fill(numbers::flat_manifold_id);
        info.manifold_quad_ids.fill(numbers::flat_manifold_id);
      };
      description.cell_infos[0].reserve(part.cells.size());
      for (const auto &cell : part.cells)
        add(cell.number, part.owner(cell));

      // A rank without cells gets one artificial simplex. deal.II would put a
      // square there, and then take the mesh for a mixed one.
      if (part.cells.empty())
        {
          std::array<unsigned int, dim + 1> corners;
          std::iota(corners.begin(), corners.end(), 0U);
          for (const auto &x : Element<dim>::get(Family::simplex).vertices)
            mesh.vertices.push_back(as_point(x));
          mesh.add_cell(corners);
          add(0, numbers::artificial_subdomain_id);
        }

      description.coarse_cell_vertices = std::move(mesh.vertices);
      description.coarse_cells         = std::move(mesh.cells);
      return description;
    }

    /**
     * Set the boundary ids of the @p fine mesh, and pair its periodic faces.
     * Partners have the link numbers 2 k and 2 k + 1.
     */
    template <int dim>
    void
    mark_boundaries(const LocalRefinement<dim> &part, Triangulation<dim> &fine)
    {
      std::map<std::uint64_t, CellFace<dim>> linked;

      auto cell = fine.begin();
      for (const auto &listed : part.cells)
        {
          for (unsigned int f = 0; f <= dim; ++f)
            if (listed.boundary_ids[f] != numbers::internal_face_boundary_id)
              {
                cell->face(f)->set_boundary_id(listed.boundary_ids[f]);
                if (listed.links[f] != 0)
                  linked[part.links[listed.links[f]].number] = {cell, f};
              }
          ++cell;
        }

      std::vector<FacePair<dim>> pairs;
      for (const auto &[link, a] : linked)
        if (const auto b = linked.find(link + 1);
            link % 2 == 0 && b != linked.end())
          pairs.push_back(make_face_pair(a, b->second));
      if (!pairs.empty())
        fine.add_periodicity(pairs);
    }

    /** By active index: whether a cell or a neighbour departs from the value
     * that most cells have throughout. */
    template <int dim>
    std::vector<bool>
    find_busy_cells(const Triangulation<dim> &coarse,
                    const Function<dim>      &initial_value)
    {
      std::vector<double>           levels, values;
      std::map<double, std::size_t> counts;
      for (const auto &cell : coarse.active_cell_iterators())
        {
          Corners<dim> corners;
          for (unsigned int k = 0; k <= dim; ++k)
            corners[k] = cell->vertex(k);
          PointList<dim> points;
          for (unsigned int q = 0; q < rule_size<dim>; ++q)
            points.add(position(corners, simplex_point<dim>(q).barycentric));
          sample_function(on_material(initial_value, cell->material_id()),
                          points.positions(),
                          values);

          const bool is_level =
            std::equal(values.begin() + 1, values.end(), values.begin());
          levels.push_back(is_level ? values[0] : NAN);
          if (is_level)
            ++counts[values[0]];
        }

      const auto background = std::max_element(
        counts.begin(), counts.end(), [](const auto &a, const auto &b) {
          return a.second < b.second;
        });
      std::vector<bool> is_busy(levels.size(), false);
      for (const auto &cell : coarse.active_cell_iterators())
        if (!counts.empty() &&
            levels[cell->active_cell_index()] != background->first)
          {
            is_busy[cell->active_cell_index()] = true;
            for (const unsigned int f : cell->face_indices())
              if (!cell->at_boundary(f) && cell->neighbor(f)->is_active())
                is_busy[cell->neighbor(f)->active_cell_index()] = true;
          }
      return is_busy;
    }

    /**
     * What all forms of refine_and_distribute() do. The @p mapping may be null.
     * Returns the curved edges of the fine cells.
     */
    template <int dim>
    std::vector<CurvedEdge>
    distribute(const Mapping<dim>       *mapping,
               const Triangulation<dim> &coarse,
               const unsigned int        refinements,
               const Function<dim>      &initial_value,
               Triangulation<dim>       &fine)
    {
      const Communicator comm(fine);
      return comm.together([&]() {
        const bool is_distributed =
          dynamic_cast<parallel::fullydistributed::Triangulation<dim> *>(
            &fine) != nullptr;
        AssertThrow(
          coarse.n_cells() > 0 && coarse.all_reference_cells_are_simplex() &&
            Communicator(coarse).is_alone() &&
            (coarse.n_levels() == 1 || coarse.get_periodic_face_map().empty()),
          ExcInvalidInput("refine_and_distribute() takes a serial mesh of "
                          "triangles or tetrahedra, which has "
                          "not been refined since it was made periodic."));
        AssertThrow(
          fine.n_levels() == 0 &&
            (is_distributed ||
             !dynamic_cast<parallel::TriangulationBase<dim> *>(&fine)),
          ExcInvalidInput(
            "refine_and_distribute() fills an empty triangulation, "
            "either a plain or a fully distributed one."));
        AssertThrow(
          coarse.n_active_cells() * std::pow(2., dim * double(refinements)) <
            numbers::invalid_coarse_cell_id,
          ExcInvalidInput("After ",
                          refinements,
                          " refinements the mesh would have more cells "
                          "than deal.II can number."));

        const LocalRefinement<dim> part(
          mapping,
          coarse,
          refinements,
          comm.is_alone() ? std::vector<bool>(coarse.n_active_cells()) :
                            find_busy_cells(coarse, initial_value),
          comm);
        if (is_distributed)
          {
            const auto description = describe_part(part, comm);
            comm.check();
            fine.create_triangulation(description);
          }
        else
          list_part(part).create(fine);
        mark_boundaries(part, fine);
        return part.curved_edges;
      });
    }
  } // namespace

  template <int dim>
  void
  refine_and_distribute(const Triangulation<dim> &coarse,
                        const unsigned int        refinements,
                        Triangulation<dim>       &fine)
  {
    refine_and_distribute(
      coarse, refinements, Functions::ZeroFunction<dim>(), fine);
  }

  template <int dim>
  void
  refine_and_distribute(const Triangulation<dim> &coarse,
                        const unsigned int        refinements,
                        const Function<dim>      &initial_value,
                        Triangulation<dim>       &fine)
  {
    distribute<dim>(nullptr, coarse, refinements, initial_value, fine);
  }

  template <int dim>
  CurvedMapping<dim>
  refine_and_distribute(const Mapping<dim>       &mapping,
                        const Triangulation<dim> &coarse,
                        const unsigned int        refinements,
                        Triangulation<dim>       &fine,
                        const Function<dim>      &initial_value)
  {
    return {fine,
            distribute(&mapping, coarse, refinements, initial_value, fine)};
  }

  template CurvedMapping<1>
  refine_and_distribute(const Mapping<1> &,
                        const Triangulation<1> &,
                        const unsigned int,
                        Triangulation<1> &,
                        const Function<1> &);
  template CurvedMapping<2>
  refine_and_distribute(const Mapping<2> &,
                        const Triangulation<2> &,
                        const unsigned int,
                        Triangulation<2> &,
                        const Function<2> &);
  template CurvedMapping<3>
  refine_and_distribute(const Mapping<3> &,
                        const Triangulation<3> &,
                        const unsigned int,
                        Triangulation<3> &,
                        const Function<3> &);
  template void
  refine_and_distribute(const Triangulation<1> &,
                        const unsigned int,
                        Triangulation<1> &);
  template void
  refine_and_distribute(const Triangulation<2> &,
                        const unsigned int,
                        Triangulation<2> &);
  template void
  refine_and_distribute(const Triangulation<3> &,
                        const unsigned int,
                        Triangulation<3> &);
  template void
  refine_and_distribute(const Triangulation<1> &,
                        const unsigned int,
                        const Function<1> &,
                        Triangulation<1> &);
  template void
  refine_and_distribute(const Triangulation<2> &,
                        const unsigned int,
                        const Function<2> &,
                        Triangulation<2> &);
  template void
  refine_and_distribute(const Triangulation<3> &,
                        const unsigned int,
                        const Function<3> &,
                        Triangulation<3> &);
} // namespace DDG
