#include "grid_cells.h"

#include <ddg/exceptions.h>

#include <deal.II/dofs/dof_accessor.h>
#include <deal.II/dofs/dof_handler.h>

#include <deal.II/fe/mapping.h>

#include <set>

#include "cell_key.h"
#include "hilbert_order.h"
#include "owned_cells.h"

namespace DDG::internal
{
  namespace
  {
    /** A simplex of the grid, before it has a place. */
    template <int dim>
    struct Piece
    {
      typename dealii::DoFHandler<dim>::active_cell_iterator cell;
      std::uint8_t                                           part;

      bool
      operator<(const Piece &other) const
      {
        const auto order = [](const Piece &p) {
          return std::tuple(
            p.cell->subdomain_id(), p.cell->active_cell_index(), p.part);
        };
        return order(*this) < order(other);
      }
    };

    /** What lies beyond one of a piece's outer faces. */
    template <int dim>
    struct Beyond
    {
      Piece<dim>   piece;
      unsigned int face;
    };

    template <int dim>
    std::optional<Beyond<dim>>
    look_across(const Element<dim> &element,
                const Piece<dim>   &piece,
                const unsigned int  face)
    {
      const auto        &cell  = piece.cell;
      const auto        &part  = element.parts[piece.part];
      const unsigned int facet = part.facets[face];
      if (is_open(cell, facet))
        return std::nullopt;

      auto               other = cell->neighbor_or_periodic_neighbor(facet);
      const unsigned int other_facet =
        cell->at_boundary(facet) ? cell->periodic_neighbor_face_no(facet) :
                                   cell->neighbor_face_no(facet);
      const auto child_on = [&](const unsigned int f, const auto extent) {
        return element.parts[element.part_on(f, extent).part].child;
      };

      // The neighbour runs along the face the other way.
      auto extent = element.whole;
      if (part.extent != element.whole)
        other = other->child(child_on(other_facet,
                                      part.extent == element.first_half ?
                                        element.second_half :
                                        element.first_half));
      else if (element.has_hanging_nodes && other->level() < cell->level())
        extent =
          cell->parent()->child(child_on(facet, element.first_half)) == cell ?
            element.second_half :
            element.first_half;

      if (!other->is_active() || other->is_artificial())
        {
          AssertThrow(
            !cell->is_locally_owned(),
            ExcInvalidInput(
              "A neighbour of the cell at ",
              to_string(cell->center()),
              " is too fine, or is no ghost cell. Make a mesh periodic before "
              "it is partitioned, and again afterwards."));
          return std::nullopt;
        }
      const auto found = element.part_on(other_facet, extent);
      return Beyond<dim>{{other, found.part}, found.face};
    }

    template <int dim>
    std::vector<Piece<dim>>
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
        return element.has_hanging_nodes && !is_open(cell, facet) &&
               cell->neighbor_or_periodic_neighbor(facet)->has_children();
      };
      std::vector<Piece<dim>> pieces;
      pieces.reserve(cells.size());
      for (const unsigned int i : hilbert_order(centres))
        for (unsigned int part = 0; part < element.parts.size(); ++part)
          if (is_halved(cells[i], element.parts[part].facets[0]) ==
              (element.parts[part].extent != element.whole))
            pieces.push_back({cells[i], std::uint8_t(part)});
      return pieces;
    }

    // A simplex on the boundary has its neighbours' neighbours in its slope
    // stencil.
    template <int dim>
    std::set<Piece<dim>>
    find_ghosts(const Element<dim>            &element,
                const std::vector<Piece<dim>> &owned)
    {
      std::set<Piece<dim>> ghosts;
      const auto note = [&](const std::optional<Beyond<dim>> &beyond) {
        if (beyond && !beyond->piece.cell->is_locally_owned())
          ghosts.insert(beyond->piece);
      };
      for (const Piece<dim> &piece : owned)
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
      add(const Piece<dim> &piece, const Bulges<dim> &given)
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

    template <int dim>
    Simplex<dim>
    describe(const dealii::Mapping<dim> &mapping,
             const Piece<dim>           &piece,
             BulgeStore<dim>            &bulges)
    {
      const auto           &cell = piece.cell;
      const MappedCell<dim> mapped(mapping, cell);
      const auto           &part = mapped.element.parts[piece.part];
      const CellKey         key(cell);

      Simplex<dim> simplex;
      simplex.corners = mapped.corners(part);
      if (mapped.bulges)
        simplex.bulges = bulges.add(piece, *mapped.bulges);
      simplex.number =
        mapped.element.parts.size() == 1 ?
          key.root :
          scramble(scramble(scramble(key.root) + key.path) + piece.part);
      simplex.neighbor.fill(no_place);
      for (unsigned int f = 0; f < mapped.element.n_outer_faces; ++f)
        simplex.boundary_id[f] = cell->face(part.facets[f])->boundary_id();
      simplex.part        = piece.part;
      simplex.dofs        = CellDofs<dim>(cell);
      simplex.index       = cell->active_cell_index();
      simplex.material    = cell->material_id();
      simplex.cell_volume = mapped.volume();
      return simplex;
    }

    template <int dim>
    void
    link(const Grid<dim>   &grid,
         const Piece<dim>  &piece,
         const unsigned int place,
         Simplex<dim>      &simplex)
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

      // The other faces lead to the next part around the cell, and to the one
      // before.
      if (const unsigned int f = grid.element.n_outer_faces;
          f < dim && place < grid.simplices.size())
        {
          const unsigned int first     = grid.places[simplex.index],
                             end       = grid.cell_end(place);
          simplex.neighbor[f]          = place + 1 == end ? first : place + 1;
          simplex.neighbor[f + 1]      = (place == first ? end : place) - 1;
          simplex.neighbor_face[f]     = f + 1;
          simplex.neighbor_face[f + 1] = f;
        }
    }

    template <int dim>
    Halo
    make_halo(const Grid<dim> &grid, const std::set<Piece<dim>> &ghosts)
    {
      std::map<unsigned int, std::vector<std::uint64_t>> wanted;
      auto ghost = grid.ghosts.begin();
      for (const Piece<dim> &piece : ghosts)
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
    const auto ghosts = grid.comm.is_alone() ? std::set<Piece<dim>>() :
                                               find_ghosts(grid.element, owned);

    grid.places.assign(dof_handler.get_triangulation().n_active_cells(),
                       no_place);
    BulgeStore<dim> bulges{grid.bulges};
    const auto      list = [&](const auto                &pieces,
                          std::vector<Simplex<dim>> &simplices) {
      simplices.reserve(pieces.size());
      for (const Piece<dim> &piece : pieces)
        {
          if (unsigned int &first =
                grid.places[piece.cell->active_cell_index()];
              first == no_place)
            first = grid.n_places();
          simplices.push_back(describe(mapping, piece, bulges));
        }
    };
    list(owned, grid.simplices);
    list(ghosts, grid.ghosts);

    unsigned int place = 0;
    for (const Piece<dim> &piece : owned)
      {
        link(grid, piece, place, grid.simplices[place]);
        ++place;
      }
    for (const Piece<dim> &piece : ghosts)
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
