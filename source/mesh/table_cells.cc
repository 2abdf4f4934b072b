#include "table_cells.h"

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
    /** A triangle of the table, before it has a place. */
    struct Piece
    {
      dealii::DoFHandler<2>::active_cell_iterator cell;
      SidePart                                    part;

      bool
      operator<(const Piece &other) const
      {
        const auto order = [](const Piece &p) {
          return std::tuple(p.cell->subdomain_id(),
                            p.cell->active_cell_index(),
                            p.part.number());
        };
        return order(*this) < order(other);
      }
    };

    /** What lies beyond one of a cell's faces. */
    struct Beyond
    {
      Piece        piece;
      unsigned int face;
    };

    bool
    has_fan(const Piece &piece)
    {
      return piece.cell->n_vertices() == 4;
    }

    // A child has its parent's corner of the same number.
    unsigned int
    child_on(const SidePart &part)
    {
      return corners_around[(part.side + part.extent - SidePart::first_half) %
                            4];
    }

    /** Across face @p f of a triangle, or across face 0 of a piece of a fan. */
    std::optional<Beyond>
    look_across(const Piece &piece, unsigned int f)
    {
      const auto &cell = piece.cell;
      f                = has_fan(piece) ? faces_around[piece.part.side] : f;
      if (is_open(cell, f))
        return std::nullopt;

      auto               other = cell->neighbor_or_periodic_neighbor(f);
      const unsigned int face  = cell->at_boundary(f) ?
                                   cell->periodic_neighbor_face_no(f) :
                                   cell->neighbor_face_no(f);
      SidePart           part;
      if (has_fan(piece))
        {
          // The neighbour runs along the face the other way.
          part.side = side_of_face[face];
          if (other->has_children())
            other = other->child(
              child_on({part.side, std::uint8_t(3 - piece.part.extent)}));
          else if (other->level() < cell->level())
            part.extent = cell->parent()->child(child_on(
                            {piece.part.side, SidePart::first_half})) == cell ?
                            SidePart::second_half :
                            SidePart::first_half;
        }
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
      return Beyond{{other, part}, has_fan(piece) ? 0 : face};
    }

    std::vector<Piece>
    triangles_along_hilbert_curve(const dealii::DoFHandler<2> &dof_handler)
    {
      std::vector<Piece>            pieces;
      std::vector<dealii::Point<2>> centres;
      for (const auto &cell : owned_cells(dof_handler))
        {
          pieces.push_back({cell, {}});
          centres.push_back(cell->center());
        }

      std::vector<Piece> sorted;
      sorted.reserve(pieces.size());
      for (const unsigned int i : hilbert_order(centres))
        sorted.push_back(pieces[i]);
      return sorted;
    }

    std::vector<Piece>
    pieces_of_fans(const dealii::DoFHandler<2> &dof_handler)
    {
      std::vector<Piece> pieces;
      for (const auto &cell : owned_cells(dof_handler))
        for (std::uint8_t side = 0; side < 4; ++side)
          if (const unsigned int f = faces_around[side];
              !is_open(cell, f) &&
              cell->neighbor_or_periodic_neighbor(f)->has_children())
            {
              pieces.push_back({cell, {side, SidePart::first_half}});
              pieces.push_back({cell, {side, SidePart::second_half}});
            }
          else
            pieces.push_back({cell, {side, SidePart::whole}});
      return pieces;
    }

    // A triangle on the boundary has its neighbours' neighbours in its slope
    // stencil.
    std::set<Piece>
    find_ghosts(const std::vector<Piece> &owned)
    {
      std::set<Piece> ghosts;
      const auto      note = [&](const std::optional<Beyond> &beyond) {
        if (beyond && !beyond->piece.cell->is_locally_owned())
          ghosts.insert(beyond->piece);
      };
      for (const Piece &piece : owned)
        for (unsigned int f = 0; f < (has_fan(piece) ? 1 : 3); ++f)
          if (const auto near = look_across(piece, f))
            {
              note(near);
              if (!has_fan(piece) && (is_open(piece.cell, next(f)) ||
                                      is_open(piece.cell, previous(f))))
                for (unsigned int g = 0; g < 3; ++g)
                  note(look_across(near->piece, g));
            }
      return ghosts;
    }

    Triangle
    describe(const dealii::Mapping<2> &mapping, const Piece &piece)
    {
      const auto   &cell = piece.cell;
      const CellKey key(cell);

      Triangle triangle;
      triangle.part     = piece.part;
      triangle.dofs     = CellDofs(cell);
      triangle.index    = cell->active_cell_index();
      triangle.material = cell->material_id();
      if (!has_fan(piece))
        {
          triangle.corners = corners_of(mapping, cell);
          triangle.number  = key.root;
          for (unsigned int f = 0; f < 3; ++f)
            triangle.boundary_id[f] = cell->face(f)->boundary_id();
          return triangle;
        }

      const Segment side =
        side_of(mapping, cell, faces_around[piece.part.side]);
      const auto v     = mapping.get_vertices(cell);
      triangle.corners = {
        {piece.part.extent == SidePart::second_half ? side.at(0.) : side.start,
         piece.part.extent == SidePart::first_half ? side.at(0.) : side.end,
         0.25 * (v[0] + v[1] + v[2] + v[3])}};
      triangle.number =
        scramble(scramble(scramble(key.root) + key.path) + piece.part.number());
      triangle.boundary_id[0] =
        cell->face(faces_around[piece.part.side])->boundary_id();
      return triangle;
    }

    void
    link(const TriangleTable &table,
         const Piece         &piece,
         const unsigned int   place,
         Triangle            &triangle)
    {
      for (unsigned int f = 0; f < (has_fan(piece) ? 1 : 3); ++f)
        if (const auto beyond = look_across(piece, f))
          if (unsigned int other =
                table.places[beyond->piece.cell->active_cell_index()];
              other != Triangle::none)
            for (const unsigned int end = table.fan_end(other); other < end;
                 ++other)
              if (table[other].part.number() == beyond->piece.part.number())
                {
                  triangle.neighbor[f]      = other;
                  triangle.neighbor_face[f] = beyond->face;
                }

      if (has_fan(piece) && place < table.cells.size())
        {
          const unsigned int first  = table.places[triangle.index],
                             end    = table.fan_end(place);
          triangle.neighbor[1]      = place + 1 == end ? first : place + 1;
          triangle.neighbor[2]      = (place == first ? end : place) - 1;
          triangle.neighbor_face[1] = 2;
          triangle.neighbor_face[2] = 1;
        }
    }

    Halo
    make_halo(const TriangleTable &table, const std::set<Piece> &ghosts)
    {
      std::map<unsigned int, std::vector<std::uint64_t>> wanted;
      auto ghost = table.ghosts.begin();
      for (const Piece &piece : ghosts)
        wanted[piece.cell->subdomain_id()].push_back(ghost++->number);

      table.comm.check();
      const auto asked =
        dealii::Utilities::MPI::some_to_some(table.comm.mpi_comm, wanted);

      std::map<std::uint64_t, unsigned int> places;
      for (const auto &request : asked)
        for (const std::uint64_t number : request.second)
          places[number] = Triangle::none;
      for (unsigned int place = 0; place < table.cells.size(); ++place)
        if (const auto entry = places.find(table.cells[place].number);
            entry != places.end())
          entry->second = place;

      std::map<unsigned int, Halo::Link> links;
      for (const auto &[rank, numbers] : wanted)
        links[rank].n_received = numbers.size();
      for (const auto &[rank, numbers] : asked)
        for (const std::uint64_t number : numbers)
          {
            AssertThrow(
              places[number] != Triangle::none,
              ExcInvalidInput("The ranks disagree on who owns a cell."));
            links[rank].sent.push_back(places[number]);
          }

      Halo halo{{}, table.comm.mpi_comm};
      for (auto &[rank, link] : links)
        halo.links.emplace_back(std::move(link)).rank = rank;
      return halo;
    }
  } // namespace

  void
  list_cells(const dealii::Mapping<2>    &mapping,
             const dealii::DoFHandler<2> &dof_handler,
             TriangleTable               &table)
  {
    const std::vector<Piece> owned =
      table.has_fans ? pieces_of_fans(dof_handler) :
                       triangles_along_hilbert_curve(dof_handler);
    const std::set<Piece> ghosts =
      table.comm.is_alone() ? std::set<Piece>() : find_ghosts(owned);

    table.places.assign(dof_handler.get_triangulation().n_active_cells(),
                        Triangle::none);
    table.parallelograms.resize(table.has_fans ? table.places.size() : 0);
    const auto list = [&](const auto            &pieces,
                          std::vector<Triangle> &triangles) {
      triangles.reserve(pieces.size());
      for (const Piece &piece : pieces)
        {
          const unsigned int index = piece.cell->active_cell_index();
          if (table.places[index] == Triangle::none)
            {
              table.places[index] = table.n_places();
              if (table.has_fans)
                table.parallelograms[index] = {mapping, piece.cell};
            }
          triangles.push_back(describe(mapping, piece));
        }
    };
    list(owned, table.cells);
    list(ghosts, table.ghosts);

    unsigned int place = 0;
    for (const Piece &piece : owned)
      {
        link(table, piece, place, table.cells[place]);
        ++place;
      }
    for (const Piece &piece : ghosts)
      {
        link(table, piece, place, table.ghosts[place - owned.size()]);
        ++place;
      }

    if (!table.comm.is_alone())
      table.halo = make_halo(table, ghosts);
  }
} // namespace DDG::internal
