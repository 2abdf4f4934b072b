#include "boundary_samples.h"

#include "model/analysis/face_data.h"

namespace DDG::internal
{
  template <int dim>
  BoundarySamples<dim>::BoundarySamples(const Problem<dim> &problem,
                                        const Grid<dim>    &grid)
    : grid(grid)
    , rule(grid.element.rule_on_faces(problem.scheme()))
  {
    for (const auto &face : grid.boundary_faces)
      {
        faces.push_back(
          {&condition_on(problem, grid.boundary_ids[face.boundary]),
           FaceArray<dim, BoundaryData<double>>(rule.size()),
           FaceArray<dim>(rule.size())});
        depends_on_time |= faces.back().condition->depends_on_time &&
                           !faces.back().condition->law;
      }

    // A fault in steady data should show before a run begins.
    for (std::size_t i = 0; i < faces.size(); ++i)
      if (!faces[i].condition->depends_on_time)
        sample(i, 0.);
  }

  template <int dim>
  void
  BoundarySamples<dim>::sample(const std::size_t i, const double time)
  {
    const BoundaryCondition<dim> &condition = *faces[i].condition;
    const auto                   &face      = grid.boundary_faces[i];
    if (condition.kind != BoundaryKind::wall && !condition.law)
      faces[i].data = FaceData<dim>(condition,
                                    grid[face.place].face(face.face),
                                    rule,
                                    condition.depends_on_time ? time : 0.)
                        .at_points;
  }

  template <int dim>
  void
  BoundarySamples<dim>::set_time(const double              time,
                                 const bool                are_new,
                                 const KirchhoffForm<dim> *form,
                                 const bool                is_form_new)
  {
    const bool needs_all = are_new || !are_complete;
    if (!needs_all && !depends_on_time && !is_form_new)
      return;

    are_complete = false;
    for (std::size_t i = 0; i < faces.size(); ++i)
      {
        auto &[condition, data, potentials] = faces[i];
        const Simplex<dim> &simplex = grid[grid.boundary_faces[i].place];

        // A C++ function may give another value for the same time.
        const bool is_stale =
          needs_all ||
          (condition->depends_on_time &&
           (time != sampled_time || !is_complete(condition->outlines)));
        if (is_stale)
          sample(i, time);
        if (form != nullptr && condition->kind == BoundaryKind::dirichlet &&
            (is_stale || is_form_new))
          for (unsigned int q = 0; q < rule.size(); ++q)
            potentials[q] =
              form->law_of(simplex.material).potential(data[q].value);
      }
    are_complete = true;
    sampled_time = time;
    ++revision;
  }

  template <int dim>
  auto
  BoundarySamples<dim>::on(const unsigned int place,
                           const unsigned int face) const -> const OnFace &
  {
    const auto &all = grid.boundary_faces;
    const auto  own =
      std::partition_point(all.begin(), all.end(), [&](const auto &other) {
        return std::pair(other.place, other.face) < std::pair(place, face);
      });
    Assert(own != all.end() && own->place == place && own->face == face,
           dealii::ExcInternalError());
    return faces[own - all.begin()];
  }

  template class BoundarySamples<1>;
  template class BoundarySamples<2>;
  template class BoundarySamples<3>;
} // namespace DDG::internal
