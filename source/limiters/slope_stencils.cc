#include "slope_stencils.h"

#include <ddg/scheme/interval.h>

namespace DDG::internal
{
  namespace
  {
    using Offset = dealii::Tensor<1, 2>;

    // Regular meshes have ties, which rounding must not decide.
    constexpr double tie = 1e-9;

    struct Member
    {
      unsigned int place;
      Offset       offset;
    };

    Offset
    to_midpoint(const Simplex<2> &cell, const unsigned int face)
    {
      const Corners<2> &v = cell.corners;
      return ((v[face] - v[previous(face)]) +
              (v[next(face)] - v[previous(face)])) /
             6.;
    }

    Offset
    from_neighbor(const CellTable<2> &table,
                  const Simplex<2>   &cell,
                  const unsigned int  face,
                  const Offset       &offset)
    {
      const auto rotation = table.rotation_from_neighbor(cell, face);
      return rotation ? *rotation * offset : offset;
    }

    // By way of the face, so that a periodic neighbour lies next door.
    Member
    across(const CellTable<2> &table,
           const Simplex<2>   &cell,
           const unsigned int  face)
    {
      const unsigned int place = cell.neighbor[face];
      return {
        place,
        to_midpoint(cell, face) -
          from_neighbor(table,
                        cell,
                        face,
                        to_midpoint(table[place], cell.neighbor_face[face]))};
    }

    double
    cross(const Offset &a, const Offset &b)
    {
      return a[0] * b[1] - a[1] * b[0];
    }

    std::vector<Member>
    choose_members(const CellTable<2> &table, const Simplex<2> &cell)
    {
      std::vector<Member> members, second_ring;
      for (unsigned int f = 0; f < 3; ++f)
        if (!cell.at_boundary(f))
          {
            const Member near = members.emplace_back(across(table, cell, f));
            const Simplex<2> &other = table[near.place];
            for (unsigned int g = 0; g < 3; ++g)
              if (g != cell.neighbor_face[f] && !other.at_boundary(g))
                {
                  const Member far = across(table, other, g);
                  second_ring.push_back(
                    {far.place,
                     near.offset + from_neighbor(table, cell, f, far.offset)});
                }
          }

      // Take the cells that stand most across the first member's direction.
      while (members.size() < 3 && !second_ring.empty())
        {
          const auto best = std::max_element(
            second_ring.begin(),
            second_ring.end(),
            [&](const Member &a, const Member &b) {
              return (1. + tie) * std::abs(cross(members[0].offset, a.offset)) <
                     std::abs(cross(members[0].offset, b.offset));
            });
          members.push_back(*best);
          second_ring.erase(best);
        }
      return members;
    }

    void
    choose_weights(const std::vector<Member> &members,
                   const Offset              &target,
                   const double               cell_area,
                   double (&weights)[3])
    {
      std::pair<bool, double> best = {true, infinity};
      for (std::size_t i = 0; i < members.size(); ++i)
        for (std::size_t j = 0; j < i; ++j)
          {
            const double determinant =
              cross(members[i].offset, members[j].offset);
            if (std::abs(determinant) <= tie * cell_area)
              continue;

            const double a = cross(target, members[j].offset) / determinant;
            const double b = cross(members[i].offset, target) / determinant;
            const std::pair<bool, double> cost = {std::min(a, b) < -tie,
                                                  std::abs(a) + std::abs(b)};
            if (cost < best)
              {
                best = {cost.first, (1. - tie) * cost.second};
                std::fill_n(weights, 3, 0.);
                weights[i] = a;
                weights[j] = b;
              }
          }
    }
  } // namespace

  CellStencil
  make_slope_stencil(const CellTable<2> &table, const Simplex<2> &cell)
  {
    const std::vector<Member> members = choose_members(table, cell);

    CellStencil stencil = {};
    for (std::size_t k = 0; k < members.size(); ++k)
      stencil.cells[k] = members[k].place;
    for (unsigned int f = 0; f < 3; ++f)
      choose_weights(members,
                     to_midpoint(cell, f),
                     cell.cell_volume,
                     stencil.shape.weight[f]);
    stencil.shape.diameter_squared = std::pow(diameter(cell.corners), 2);
    return stencil;
  }
} // namespace DDG::internal
