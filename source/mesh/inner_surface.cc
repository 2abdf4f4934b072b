#include <ddg/mesh/read_mesh.h>

#include "face_tree.h"

namespace DDG
{
  using namespace DDG::internal;

  namespace
  {
    // Of a face's diameter. The points that are asked for come from its own
    // corners, and differ only by the rounding of a shift.
    constexpr double thickness_of_surface = 1e-6;

    template <int dim>
    bool
    lies_on(const Face<dim> &face, const dealii::Point<dim> &x)
    {
      // In a simplex over the face, the last coordinate is the distance.
      Corners<dim> over;
      std::copy(face.corners.begin(), face.corners.end(), over.begin());
      over[dim] = face.centre() + face.diameter() * face.normal();
      return holds(over, x, thickness_of_surface) &&
             coordinate(over, dim, x) <= thickness_of_surface;
    }
  } // namespace

  template <int dim>
  std::function<bool(const dealii::Point<dim> &)>
  inner_surface(const MeshInfo                             &info,
                const std::set<dealii::types::boundary_id> &ids)
  {
    std::vector<Face<dim>> faces;
    for (const auto &[id, corners] : info.inner_faces)
      for (std::size_t k = 0; k < corners.size() && ids.count(id) > 0; ++k)
        (k % dim == 0 ? faces.emplace_back() : faces.back()).corners[k % dim] =
          resized<dim>(corners[k]);
    if (faces.empty())
      return {};

    return [faces, tree = FaceTree<dim>(faces, thickness_of_surface)](
             const dealii::Point<dim> &x) {
      const std::vector<std::size_t> near =
        tree.near(std::array<dealii::Point<dim>, 1>{{x}});
      return std::any_of(near.begin(), near.end(), [&](const std::size_t f) {
        return lies_on(faces[f], x);
      });
    };
  }

  template std::function<bool(const dealii::Point<2> &)>
  inner_surface<2>(const MeshInfo &,
                   const std::set<dealii::types::boundary_id> &);
  template std::function<bool(const dealii::Point<3> &)>
  inner_surface<3>(const MeshInfo &,
                   const std::set<dealii::types::boundary_id> &);
} // namespace DDG
