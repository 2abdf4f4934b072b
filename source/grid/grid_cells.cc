#include "grid_cells.h"

#include <ddg/exceptions.h>

#include <deal.II/dofs/dof_accessor.h>
#include <deal.II/dofs/dof_handler.h>

#include <deal.II/fe/mapping.h>

#include <set>

#include "cell_key.h"
#include "hilbert_order.h"
#include "mapped_cell.h"
#include "pieces.h"

namespace DDG::internal
{
  namespace
  {

    /**
     * The parts of the owned cells, with the cells along a Hilbert curve. Where
     * a cube's neighbour is finer, the parts that meet its children replace
     * those on the whole facet.
     */
    template <int dim>
    std::vector<GridPiece<dim>>
    owned_pieces(const Element<dim>            &element,
                 const dealii::DoFHandler<dim> &dof_handler)
    {
      std::vector<typename dealii::DoFHandler<dim>::active_cell_iterator> cells;
      std::vector<dealii::Point<dim>> centres;
      for (const auto &cell : owned_cells(dof_handler))
        {
          cells.push_back(cell);
          centres.push_back(cell->center());
        }

      const auto is_halved = [&](const auto &cell, const unsigned int facet) {
        return element.is_cube() && !is_open(cell, facet) &&
               cell->neighbor_or_periodic_neighbor(facet)->has_children();
      };
      std::vector<GridPiece<dim>> pieces;
      pieces.reserve(cells.size());
      for (const unsigned int i : hilbert_order(centres))
        for (unsigned int part = 0; part < element.parts.size(); ++part)
          if (is_halved(cells[i], element.parts[part].facets[0]) ==
              (element.parts[part].child != element.whole))
            pieces.push_back({cells[i], std::uint8_t(part)});
      return pieces;
    }

    /**
     * The pieces of other ranks that this one needs: the neighbours of its own.
     * A simplex on the boundary also has its neighbours' neighbours in its
     * slope stencil.
     */
    template <int dim>
    std::set<GridPiece<dim>>
    find_ghosts(const Element<dim>                &element,
                const std::vector<GridPiece<dim>> &owned)
    {
      std::set<GridPiece<dim>> ghosts;
      const auto note = [&](const std::optional<Beyond<dim>> &beyond) {
        if (beyond && !beyond->piece.cell->is_locally_owned())
          ghosts.insert(beyond->piece);
      };
      for (const GridPiece<dim> &piece : owned)
        {
          const auto facets = element.parts[piece.part].facets.begin();
          const bool at_boundary =
            std::any_of(facets,
                        facets + element.n_outer_faces,
                        [&](const unsigned int facet) {
                          return is_open(piece.cell, facet);
                        });
          for (unsigned int f = 0; f < element.n_outer_faces; ++f)
            if (const auto near = look_across(element, piece, f))
              {
                note(near);
                for (unsigned int g = 0;
                     at_boundary && g < element.n_outer_faces;
                     ++g)
                  note(look_across(element, near->piece, g));
              }
        }
      return ghosts;
    }

    /** Keeps the bulges of a grid's cells. A mapping may round an edge
     * differently for each of its cells, so the first speaks for all. */
    template <int dim>
    struct BulgeStore
    {
      const Bulges<dim> *
      add(const GridPiece<dim> &piece, const Bulges<dim> &given)
      {
        Bulges<dim> &own = all.emplace_back();
        for (unsigned int e = 0; e < own.size(); ++e)
          own[e] =
            by_edge
              .try_emplace(std::minmax({piece.cell->vertex_index(edge_start(e)),
                                        piece.cell->vertex_index(edge_end(e))}),
                           given[e])
              .first->second;
        return &own;
      }

      std::deque<Bulges<dim>> &all;
      std::map<std::pair<unsigned int, unsigned int>, dealii::Tensor<1, dim>>
        by_edge = {};
    };

    /** Add the parts from @p first to @p end, which are of one cell, to the @p
     * simplices of a @p grid. */
    template <int dim, typename Iterator>
    void
    add_cell(const dealii::Mapping<dim> &mapping,
             const Iterator              first,
             const Iterator              end,
             BulgeStore<dim>            &bulges,
             std::vector<Simplex<dim>>  &simplices,
             Grid<dim>                  &grid)
    {
      const auto               &cell = first->cell;
      const MappedCell<dim>     mapped(mapping, cell);
      const CellKey             key(cell);
      const CubeMap<dim> *const map =
        mapped.cube ? &grid.cube_maps.emplace_back(*mapped.cube) : nullptr;

      Simplex<dim> simplex;
      simplex.neighbor.fill(no_place);
      simplex.dofs        = CellDofs<dim>(cell);
      simplex.index       = cell->active_cell_index();
      simplex.cell        = grid.first_places.size();
      simplex.material    = cell->material_id();
      simplex.cell_volume = mapped.volume();
      simplex.number      = key.root;
      if (mapped.bulges)
        simplex.bulges = bulges.add(*first, *mapped.bulges);
      grid.first_places.push_back(grid.places[simplex.index] = grid.n_places());

      for (Iterator piece = first; piece != end; ++piece)
        {
          const auto &part = grid.element.parts[simplex.part = piece->part];
          simplex.corners  = mapped.corners(part);
          for (unsigned int f = 0; f < grid.element.n_outer_faces; ++f)
            simplex.boundary_id[f] = cell->face(part.facets[f])->boundary_id();
          if (grid.element.is_cube())
            {
              simplex.number =
                scramble(scramble(scramble(key.root) + key.path) + piece->part);
              simplex.of_cube = &grid.cube_parts.emplace_back(
                typename Simplex<dim>::OfCube{&part, map});
              simplex.bulges =
                map ? &grid.bulges.emplace_back(mapped.patch(part).bulges) :
                      nullptr;
            }
          simplices.push_back(simplex);
        }
    }

    /**
     * Fill in the neighbours of the @p simplex at a @p place, once all cells
     * are listed.
     */
    template <int dim>
    void
    link(const Grid<dim>      &grid,
         const GridPiece<dim> &piece,
         const unsigned int    place,
         Simplex<dim>         &simplex)
    {
      for (unsigned int f = 0; f < grid.element.n_outer_faces; ++f)
        if (const auto beyond = look_across(grid.element, piece, f))
          if (unsigned int other =
                grid.places[beyond->piece.cell->active_cell_index()];
              other != no_place)
            for (const unsigned int end = grid.cell_end(other); other < end;
                 ++other)
              if (grid[other].part == beyond->piece.part)
                {
                  simplex.neighbor[f]      = other;
                  simplex.neighbor_face[f] = beyond->face;
                }

      if (!grid.element.is_cube())
        return;

      const unsigned int next_part = place + 1 == grid.cell_end(place) ?
                                       grid.places[simplex.index] :
                                       place + 1;
      std::fill(
        simplex.neighbor.begin() + 1, simplex.neighbor.end(), next_part);

      // One side gives the face its shape for both: the finer one, which has it
      // as a whole, or else that with the lesser number.
      const auto rank = [&](const Simplex<dim> &side) {
        return std::pair(side.of_cube->part->child != grid.element.whole,
                         side.number);
      };
      if (!simplex.at_boundary(0) &&
          !piece.cell->at_boundary(simplex.of_cube->part->facets[0]) &&
          rank(grid[simplex.neighbor[0]]) < rank(simplex))
        simplex.of_cube->face_owner = &grid[simplex.neighbor[0]];
    }

    /**
     * Each rank asks the owners for its @p ghosts by their Simplex::number, and
     * so learns which of its own places the others want, and in which order.
     */
    template <int dim>
    Halo
    make_halo(const Grid<dim> &grid, const std::set<GridPiece<dim>> &ghosts)
    {
      std::map<unsigned int, std::vector<std::uint64_t>> wanted;
      auto ghost = grid.ghosts.begin();
      for (const GridPiece<dim> &piece : ghosts)
        wanted[piece.cell->subdomain_id()].push_back(ghost++->number);

      grid.comm.check();
      const auto asked =
        dealii::Utilities::MPI::some_to_some(grid.comm.mpi_comm, wanted);

      std::map<std::uint64_t, unsigned int> places;
      for (const auto &request : asked)
        for (const std::uint64_t number : request.second)
          places[number] = no_place;
      for (unsigned int place = 0; place < grid.simplices.size(); ++place)
        if (const auto entry = places.find(grid.simplices[place].number);
            entry != places.end())
          entry->second = place;

      std::map<unsigned int, Halo::Link> links;
      for (const auto &[rank, numbers] : wanted)
        links[rank].n_received = numbers.size();
      for (const auto &[rank, numbers] : asked)
        for (const std::uint64_t number : numbers)
          {
            AssertThrow(
              places[number] != no_place,
              ExcInvalidInput("The ranks disagree on who owns a cell."));
            links[rank].sent.push_back(places[number]);
          }

      Halo halo{{}, grid.comm.mpi_comm};
      for (auto &[rank, link] : links)
        halo.links.emplace_back(std::move(link)).rank = rank;
      return halo;
    }
  } // namespace

  template <int dim>
  void
  list_cells(const dealii::Mapping<dim>    &mapping,
             const dealii::DoFHandler<dim> &dof_handler,
             Grid<dim>                     &grid)
  {
    const auto owned  = owned_pieces(grid.element, dof_handler);
    const auto ghosts = grid.comm.is_alone() ? std::set<GridPiece<dim>>() :
                                               find_ghosts(grid.element, owned);

    grid.places.assign(dof_handler.get_triangulation().n_active_cells(),
                       no_place);
    BulgeStore<dim> bulges{grid.bulges};
    const auto      list = [&](const auto                &pieces,
                          std::vector<Simplex<dim>> &simplices) {
      simplices.reserve(pieces.size());
      for (auto first = pieces.begin(), end = first; first != pieces.end();
           first = end)
        {
          end =
            std::find_if(first, pieces.end(), [&](const GridPiece<dim> &piece) {
              return piece.cell != first->cell;
            });
          add_cell(mapping, first, end, bulges, simplices, grid);
        }
    };
    list(owned, grid.simplices);
    grid.n_owned_cells = grid.first_places.size();
    list(ghosts, grid.ghosts);
    grid.first_places.push_back(grid.n_places());

    unsigned int place = 0;
    for (const GridPiece<dim> &piece : owned)
      {
        link(grid, piece, place, grid.simplices[place]);
        ++place;
      }
    for (const GridPiece<dim> &piece : ghosts)
      {
        link(grid, piece, place, grid.ghosts[place - owned.size()]);
        ++place;
      }

    if (!grid.comm.is_alone())
      grid.halo = make_halo(grid, ghosts);
  }

  template void
  list_cells(const dealii::Mapping<1> &,
             const dealii::DoFHandler<1> &,
             Grid<1> &);
  template void
  list_cells(const dealii::Mapping<2> &,
             const dealii::DoFHandler<2> &,
             Grid<2> &);
  template void
  list_cells(const dealii::Mapping<3> &,
             const dealii::DoFHandler<3> &,
             Grid<3> &);
} // namespace DDG::internal
