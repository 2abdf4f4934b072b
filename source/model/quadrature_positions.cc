#include "quadrature_positions.h"

namespace DDG::internal
{
  /**
   * A face as both its cells sample it. A periodic face has two places, and one
   * must serve both, or mass would be lost: the lower comes first.
   */
  template <int dim>
  class QuadraturePositions<dim>::SharedFace
  {
  public:
    SharedFace(const Grid<dim>    &grid,
               const Simplex<dim> &own,
               const unsigned int  f)
      : owners{{&own, own.at_boundary(f) ? &own : &grid[own.neighbor[f]]}}
      , faces{{own.face(f), grid.face_beyond(own, f)}}
      , beyond(grid.points_beyond(own, f))
      , normal(faces[0].normal())
      , rotation(grid.rotation_from_neighbor(own, f))
    {
      // The first axis along which the shift is nearly the largest tells which
      // face is lower. A factor below 1 keeps rounding from deciding a
      // diagonal.
      constexpr double             nearly = 0.7;
      const dealii::Tensor<1, dim> shift =
        faces[1].centre() - faces[0].centre();
      double lead = shift[0];
      for (unsigned int d = 1; d < dim; ++d)
        lead = std::abs(lead) > nearly * std::abs(shift[d]) ? lead : shift[d];
      first = lead < 0. || (lead == 0. && own.of_cube &&
                            owners[1]->number < own.number) ?
                1 :
                0;
    }

    dealii::Point<dim>
    at(const unsigned int          side,
       const SimplexRule<dim - 1> &rule,
       const unsigned int          q) const
    {
      return faces[side].at(rule[side == 0 ? q : beyond[q]]);
    }

    /** Takes a side's vectors into the normal's frame. */
    dealii::Tensor<2, dim>
    rotation_of(const unsigned int side) const
    {
      return side == 1 && rotation ? *rotation : isotropic<dim>(1.);
    }

    std::array<const Simplex<dim> *, 2>   owners;
    std::array<Face<dim>, 2>              faces;
    const std::vector<unsigned int>      &beyond;
    dealii::Point<dim>                    normal;
    std::optional<dealii::Tensor<2, dim>> rotation;

    /** A coefficient with one value is asked on this side only. */
    unsigned int first;
  };

  template <int dim>
  [[gnu::flatten]] QuadraturePositions<dim>::QuadraturePositions(
    const Grid<dim>                 &grid,
    const Scheme                    &scheme,
    const Terms                     &terms,
    const std::vector<unsigned int> &places)
    : has_owners(grid.has_rotation ||
                 any_term_depends(terms, &Dependence::on_cell))
  {
    cells.reserve(places.size() * rule_size<dim>);
    for (const unsigned int place : places)
      for (unsigned int q = 0; q < rule_size<dim>; ++q)
        add(cells,
            grid[place].at(simplex_point<dim>(q).barycentric),
            grid[place]);
    add_faces(grid, scheme, places, 1);
  }

  template <int dim>
  [[gnu::flatten]] QuadraturePositions<dim>::QuadraturePositions(
    const Grid<dim> &grid,
    const Scheme    &scheme,
    const Terms     &terms,
    const Blocks    &blocks)
    : has_owners(grid.has_rotation ||
                 any_term_depends(terms, &Dependence::on_cell))
  {
    cells.reserve(blocks.cells.size() * grid.element.rule.size());
    std::vector<CellMap<dim>> maps;
    for (std::size_t first = 0; first < blocks.cells.size();
         first += blocks.width)
      {
        maps.clear();
        for (std::size_t lane = 0; lane < blocks.width; ++lane)
          maps.push_back(grid.map(grid[blocks.cells[first + lane]]));
        for (const auto &point : grid.element.rule)
          for (std::size_t lane = 0; lane < blocks.width; ++lane)
            add(cells, maps[lane](point.x), grid[blocks.cells[first + lane]]);
      }
    if (terms.has_flux || dependence_of(terms, Term::diffusion).on_position)
      add_faces(grid, scheme, blocks.parts, blocks.width);
  }

  template <int dim>
  [[gnu::flatten, gnu::noinline]] void
  QuadraturePositions<dim>::add_faces(const Grid<dim>                 &grid,
                                      const Scheme                    &scheme,
                                      const std::vector<unsigned int> &places,
                                      const std::size_t                width)
  {
    const unsigned int n_faces        = grid.element.n_outer_faces;
    const auto        &rule           = grid.element.rule_on_faces(scheme);
    const auto         add_face_point = [&](const SharedFace  &face,
                                    const unsigned int q) {
      const unsigned int first = face.first, second = 1 - first;
      normals.add(
        face.faces[0].is_curved ?
          dealii::Point<dim>(face.faces[0].tangent_at(rule[q]).normal()) :
          face.normal);
      add(faces, face.at(first, rule, q), *face.owners[first]);
      if (has_owners)
        add(beyond_faces, face.at(second, rule, q), *face.owners[second]);
      if (grid.has_rotation)
        {
          rotations.push_back(face.rotation_of(first));
          beyond_rotations.push_back(face.rotation_of(second));
        }
    };

    faces.reserve(places.size() * n_faces * rule.size());
    normals.reserve(places.size() * n_faces * rule.size());
    std::vector<SharedFace> lanes;
    for (auto batch = places.begin(); batch != places.end(); batch += width)
      for (unsigned int f = 0; f < n_faces; ++f)
        {
          lanes.clear();
          for (auto place = batch; place != batch + width; ++place)
            lanes.emplace_back(grid, grid[*place], f);
          for (unsigned int q = 0; q < rule.size(); ++q)
            for (const SharedFace &face : lanes)
              add_face_point(face, q);
        }
  }

  template <int dim>
  Positions<dim>
  QuadraturePositions<dim>::on_faces() const
  {
    const Positions<dim> beyond = beyond_faces.positions();

    Positions<dim> result = faces.positions();
    result.normal         = normals.positions().x;
    result.other_x        = beyond.x;
    result.other_cell     = beyond.cell;
    result.other_material = beyond.material;
    if (!rotations.empty())
      {
        result.rotation       = rotations.data();
        result.other_rotation = beyond_rotations.data();
      }
    return result;
  }

  template class QuadraturePositions<1>;
  template class QuadraturePositions<2>;
  template class QuadraturePositions<3>;
} // namespace DDG::internal
