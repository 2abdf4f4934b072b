#include <ddg/mesh/read_mesh.h>

#include "face_tree.h"

namespace DDG
{
  using namespace DDG::internal;

  namespace
  {
    // This is in a face's diameters. The points that are asked for come from
    // the face's own corners, and differ only by the rounding of a shift.
    constexpr double thickness_of_surface = 1e-6;

    template <int dim>
    bool
    lies_on(const Face<dim> &face, const dealii::Point<dim> &x)
    {
      return x.distance(face.at(face.nearest(x))) <=
             thickness_of_surface * face.diameter() + round_off({0., x.norm()});
    }
  } // namespace

  template <int dim>
  std::function<bool(const dealii::Point<dim> &)>
  inner_surface(const MeshInfo                             &info,
                const std::set<dealii::types::boundary_id> &ids)
  {
    std::vector<Face<dim>> faces;
    double                 reach = 0.;
    for (const auto &[id, corners] : info.inner_faces)
      for (std::size_t f = 0; f < corners.size() / dim && ids.count(id) > 0;
           ++f)
        {
          Face<dim> face;
          for (unsigned int k = 0; k < dim; ++k)
            face.corners[k] = resized<dim>(corners[f * dim + k]);
          faces.push_back(face);

          // The mesh may be used with straight cells, or with curved ones.
          for (unsigned int e = 0;
               e < face.bulges.size() && info.inner_bulges.count(id) > 0;
               ++e)
            {
              face.bend(e,
                        resized<dim>(info.inner_bulges.at(id).at(
                          f * face.bulges.size() + e)));
              reach =
                std::max(reach, 2. * face.bulges[e].norm() / face.diameter());
            }
          if (face.is_curved)
            faces.push_back(face);
        }
    if (faces.empty())
      return {};

    return [faces, tree = FaceTree<dim>(faces, thickness_of_surface + reach)](
             const dealii::Point<dim> &x) {
      const std::vector<std::size_t> near =
        tree.near(std::array<dealii::Point<dim>, 1>{{x}});
      return std::any_of(near.begin(), near.end(), [&](const std::size_t f) {
        return lies_on(faces[f], x);
      });
    };
  }

  template std::function<bool(const dealii::Point<1> &)>
  inner_surface<1>(const MeshInfo &,
                   const std::set<dealii::types::boundary_id> &);
  template std::function<bool(const dealii::Point<2> &)>
  inner_surface<2>(const MeshInfo &,
                   const std::set<dealii::types::boundary_id> &);
  template std::function<bool(const dealii::Point<3> &)>
  inner_surface<3>(const MeshInfo &,
                   const std::set<dealii::types::boundary_id> &);
} // namespace DDG
