#include "slope_stencils.h"

#include <ddg/scheme/interval.h>

#include <bitset>

namespace DDG::internal
{
  namespace
  {
    // Regular meshes have ties, which rounding must not decide.
    constexpr double tie = 1e-9;

    // A cell of a stencil, and the offset of its centroid from the limited
    // cell's.
    template <int dim>
    struct Member
    {
      unsigned int           place;
      dealii::Tensor<1, dim> offset;
    };

    // The vector from a cell's centroid to that of one of its faces.
    template <int dim>
    dealii::Tensor<1, dim>
    to_face_centre(const Simplex<dim> &cell, const unsigned int face)
    {
      dealii::Tensor<1, dim> sum;
      for (unsigned int k = 0; k < dim; ++k)
        sum += cell.corners[face_vertex<dim>(face, k)] -
               cell.corners[opposite_vertex<dim>(face)];
      return sum / double(dim * (dim + 1));
    }

    // Turns an offset in a neighbour into the cell's frame. The two differ only
    // across a periodic face that rotates.
    template <int dim>
    dealii::Tensor<1, dim>
    from_neighbor(const Grid<dim>              &grid,
                  const Simplex<dim>           &cell,
                  const unsigned int            face,
                  const dealii::Tensor<1, dim> &offset)
    {
      const auto rotation = grid.rotation_from_neighbor(cell, face);
      return rotation ? *rotation * offset : offset;
    }

    // The neighbour across a face. Its offset goes by way of the face, so that
    // a periodic neighbour lies next door.
    template <int dim>
    Member<dim>
    across(const Grid<dim>    &grid,
           const Simplex<dim> &cell,
           const unsigned int  face)
    {
      const unsigned int place = cell.neighbor[face];
      return {
        place,
        to_face_centre(cell, face) -
          from_neighbor(grid,
                        cell,
                        face,
                        to_face_centre(grid[place], cell.neighbor_face[face]))};
    }

    /** How far an @p offset stands out of the line, or the plane, of the first
     * @p members. */
    template <int dim>
    double
    sideways([[maybe_unused]] const std::vector<Member<dim>> &members,
             const dealii::Tensor<1, dim>                    &offset)
    {
      if constexpr (dim == 1)
        return offset.norm();
      else if constexpr (dim == 2)
        return std::abs(cross_product_2d(offset) * members[0].offset);
      else if (members.size() == 1)
        return cross_product_3d(members[0].offset, offset).norm();
      else
        return std::abs(cross_product_3d(members[0].offset, members[1].offset) *
                        offset);
    }

    // The neighbours, and for each boundary face the neighbour's neighbour that
    // lies furthest to the side, so that the offsets span the space.
    template <int dim>
    std::vector<Member<dim>>
    choose_members(const Grid<dim> &grid, const Simplex<dim> &cell)
    {
      std::vector<Member<dim>> members, second_ring;
      for (unsigned int f = 0; f <= dim; ++f)
        if (!cell.at_boundary(f))
          {
            const Member<dim> near =
              members.emplace_back(across(grid, cell, f));
            const Simplex<dim> &other = grid[near.place];
            for (unsigned int g = 0; g <= dim; ++g)
              if (g != cell.neighbor_face[f] && !other.at_boundary(g))
                {
                  const Member<dim> far = across(grid, other, g);
                  second_ring.push_back(
                    {far.place,
                     near.offset + from_neighbor(grid, cell, f, far.offset)});
                }
          }

      while (members.size() <= dim && !second_ring.empty())
        {
          const auto best =
            std::max_element(second_ring.begin(),
                             second_ring.end(),
                             [&](const auto &a, const auto &b) {
                               return (1. + tie) * sideways(members, a.offset) <
                                      sideways(members, b.offset);
                             });
          members.push_back(*best);
          second_ring.erase(best);
        }
      return members;
    }

    // Writes the target as a combination of the offsets of dim members. Of all
    // such sets, one without negative weights wins, and then the least sum of
    // the weights' magnitudes.
    template <int dim>
    void
    choose_weights(const std::vector<Member<dim>> &members,
                   const dealii::Tensor<1, dim>   &target,
                   const double                    cell_volume,
                   double (&weights)[dim + 1])
    {
      std::pair<bool, double> best = {true, infinity};
      for (unsigned int set = 0; set < 1U << members.size(); ++set)
        if (const std::bitset<dim + 1> chosen = set; chosen.count() == dim)
          {
            dealii::Tensor<2, dim> offsets;
            for (unsigned int i = 0, d = 0; i <= dim; ++i)
              if (chosen[i])
                offsets[d++] = members[i].offset;
            if (std::abs(determinant(offsets)) <= tie * cell_volume)
              continue;

            const dealii::Tensor<1, dim> shares = target * invert(offsets);
            std::pair<bool, double>      cost   = {false, l1_size(shares)};
            for (unsigned int d = 0; d < dim; ++d)
              cost.first |= shares[d] < -tie;
            if (!(cost < best))
              continue;

            best = {cost.first, (1. - tie) * cost.second};
            for (unsigned int i = 0, d = 0; i <= dim; ++i)
              weights[i] = chosen[i] ? shares[d++] : 0.;
          }
    }
  } // namespace

  template <int dim>
  CellStencil<dim>
  make_slope_stencil(const Grid<dim> &grid, const Simplex<dim> &cell)
  {
    const std::vector<Member<dim>> members = choose_members(grid, cell);

    CellStencil<dim> stencil = {};
    for (std::size_t k = 0; k < members.size(); ++k)
      stencil.cells[k] = members[k].place;
    for (unsigned int f = 0; f <= dim; ++f)
      choose_weights(members,
                     to_face_centre(cell, f),
                     cell.cell_volume,
                     stencil.shape.weight[f]);
    stencil.shape.diameter_squared = std::pow(diameter(cell.corners), 2);
    return stencil;
  }

  template CellStencil<1>
  make_slope_stencil(const Grid<1> &, const Simplex<1> &);
  template CellStencil<2>
  make_slope_stencil(const Grid<2> &, const Simplex<2> &);
  template CellStencil<3>
  make_slope_stencil(const Grid<3> &, const Simplex<3> &);
} // namespace DDG::internal
