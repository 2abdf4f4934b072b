#include "boundary_range.h"

#include "element/bases.h"
#include "grid/mapped_cell.h"
#include "grid/owned_cells.h"

namespace DDG::internal
{
  template <int dim>
  BoundaryRange<dim>::BoundaryRange(
    const dealii::Mapping<dim>       &mapping,
    const dealii::Triangulation<dim> &triangulation,
    const BoundaryConditions<dim>    &conditions)
    : conditions(std::make_shared<const BoundaryConditions<dim>>(conditions))
  {
    struct OpenFace
    {
      Face<dim>                  face;
      dealii::types::boundary_id id;

      /** The first piece of a cube's face brings the cube's map, and this is
       * its degree. It is zero for all others. */
      unsigned int degree;
    };
    std::vector<OpenFace>           own;
    std::vector<dealii::Point<dim>> points;
    for (const auto &cell : owned_cells(triangulation))
      for (const unsigned int f : cell->face_indices())
        if (is_open(cell, f))
          {
            const MappedCell<dim>        mapped(mapping, cell);
            const std::vector<Face<dim>> faces = mapped.faces(f);
            for (const Face<dim> &face : faces)
              own.push_back(
                {face,
                 cell->face(f)->boundary_id(),
                 face.cube && &face == faces.data() ? face.cube->degree : 0});
            if (faces[0].cube)
              points.insert(points.end(),
                            faces[0].cube->points.begin(),
                            faces[0].cube->points.end());
          }

    // A face's pointer to its map means nothing on another rank, so each map is
    // made anew from its points.
    const Communicator comm(triangulation);
    points    = comm.join(points);
    auto next = points.begin();
    std::map<dealii::types::boundary_id, std::vector<Face<dim>>> by_id;
    for (auto &[face, id, degree] : comm.join(own))
      {
        if (degree > 0)
          {
            const auto first =
              std::exchange(next, next + lattice_size<dim>(degree + 1));
            maps.push_back(std::make_shared<const CubeMap<dim>>(
              degree, std::vector(first, next)));
          }
        if (face.cube != nullptr)
          face.cube = maps.back().get();
        by_id[id].push_back(face);
      }

    for (auto &[id, faces] : by_id)
      if (const auto &condition = core_of(*this->conditions)[id];
          condition.pulls_to_value())
        {
          Part part = {Enclosure<dim>(Datum<dim>(condition)), std::move(faces)};
          if (condition.depends_on_time)
            unsteady_parts.push_back(std::move(part));
          else
            steady_range =
              hull(steady_range, part.enclosure.on_faces(part.faces, 0.));
        }
  }

  template <int dim>
  Interval
  BoundaryRange<dim>::at(const double time) const
  {
    Interval range = steady_range;
    for (const auto &[enclosure, faces] : unsteady_parts)
      range = hull(range, enclosure.on_faces(faces, time));
    return range;
  }

  template <int dim>
  Interval
  BoundaryRange<dim>::during(const Interval &span) const
  {
    // The values are looked at so often, and in each of their pulses.
    constexpr std::size_t n_times = 65;
    Interval              range   = steady_range;
    for (const auto &[enclosure, faces] : unsteady_parts)
      for (const double time : enclosure.times(span, n_times))
        try
          {
            range = hull(range, enclosure.on_faces(faces, time));
          }
        catch (const ExcInvalidInput &)
          {
            // The run will stop there, and say so.
            continue;
          }
    return range;
  }

  template class BoundaryRange<1>;
  template class BoundaryRange<2>;
  template class BoundaryRange<3>;
} // namespace DDG::internal
