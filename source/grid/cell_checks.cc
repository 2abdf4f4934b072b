#include "cell_checks.h"

#include <ddg/exceptions.h>
#include <ddg/scheme/interval.h>

#include <set>

#include "face_tree.h"

namespace DDG::internal
{
  namespace
  {
    /**
     * Whether all of @p b lies outside one face of @p a, or touches it. The
     * product below is dim times the volume of @p a, times the barycentric
     * coordinate of x that vanishes on that face.
     */
    template <int dim>
    [[gnu::flatten]] bool
    lies_beyond_a_face(const Corners<dim> &a, const Corners<dim> &b)
    {
      const double most = touching_distance * dim * volume(a);
      for (unsigned int f = 0; f <= dim; ++f)
        {
          const Face<dim>              face   = face_of<dim>({a}, f);
          const dealii::Tensor<1, dim> normal = face.scaled_normal();
          if (std::all_of(b.begin(), b.end(), [&](const auto &x) {
                return (face.corners[0] - x) * normal <= most;
              }))
            return true;
        }
      return false;
    }

    /**
     * Whether a plane parallel to an edge of each simplex separates them. Only
     * tetrahedra can be apart without a face that tells so.
     */
    template <int dim>
    bool
    lie_across_an_edge_pair([[maybe_unused]] const Corners<dim> &a,
                            [[maybe_unused]] const Corners<dim> &b)
    {
      if constexpr (dim == 3)
        for (unsigned int e = 0; e < n_edges<dim>; ++e)
          for (unsigned int f = 0; f < n_edges<dim>; ++f)
            {
              const auto axis =
                cross_product_3d(a[edge_end(e)] - a[edge_start(e)],
                                 b[edge_end(f)] - b[edge_start(f)]);
              Interval own = empty_interval, other = empty_interval;
              for (unsigned int k = 0; k <= dim; ++k)
                {
                  own   = hull(own, axis * (a[k] - a[0]));
                  other = hull(other, axis * (b[k] - a[0]));
                }
              if (std::min(own.upper - other.lower, other.upper - own.lower) <
                  touching_distance * width(own))
                return true;
            }
      return false;
    }

    /**
     * By the separating axis theorem, two simplices overlap unless a face or a
     * pair of edges gives a plane between them.
     */
    template <int dim>
    bool
    overlap(const Corners<dim> &a, const Corners<dim> &b)
    {
      return !lies_beyond_a_face(a, b) && !lies_beyond_a_face(b, a) &&
             !lie_across_an_edge_pair(a, b);
    }

    // A cell that is folded over lies on the wrong side of each of its faces,
    // and its neighbours on that of one.
    template <int dim>
    std::runtime_error
    fold_fault(const MeshDescription<dim>                 &mesh,
               const std::map<unsigned int, unsigned int> &n_wrong_faces)
    {
      const auto [cell, count] = *std::max_element(
        n_wrong_faces.begin(),
        n_wrong_faces.end(),
        [](const auto &a, const auto &b) { return a.second < b.second; });
      return fault_at(centroid(mesh.corners(cell)),
                      count > 1 ?
                        "a cell is inverted, so that two cells overlap." :
                        "two cells overlap.");
    }
  } // namespace

  template <int dim>
  std::vector<BoundaryFace<dim>>
  find_boundary_faces(const MeshDescription<dim> &mesh)
  {
    // Sorting brings the views of one face together. Two cells on opposite
    // sides orient it oppositely, so equal keys reveal a fold.
    using Key = std::pair<FaceVertices<dim>, bool>;
    std::vector<std::pair<Key, std::size_t>> all;
    all.reserve((dim + 1) * mesh.cells.size());
    for (unsigned int c = 0; c < mesh.cells.size(); ++c)
      for (unsigned int f = 0; f <= dim; ++f)
        {
          Key key = oriented_key(mesh.face(c, f));
          // A point has no orientation, so mark a segment's left end.
          key.second |= dim == 1 && f == 0;
          all.emplace_back(key, all.size());
        }
    std::sort(all.begin(), all.end());

    std::vector<BoundaryFace<dim>>       faces;
    std::map<unsigned int, unsigned int> n_wrong_faces;
    for (std::size_t i = 0; i < all.size(); ++i)
      {
        const auto &[key, number]    = all[i];
        const unsigned int cell      = number / (dim + 1);
        bool               is_shared = false;
        for (const std::size_t k : {i - 1, i + 1})
          if (k < all.size() && all[k].first.first == key.first)
            {
              is_shared = true;
              if (all[k].first == key)
                ++n_wrong_faces[cell];
            }
        if (!is_shared)
          faces.push_back({mesh.face(cell, number % (dim + 1)), cell});
      }
    if (!n_wrong_faces.empty())
      throw fold_fault(mesh, n_wrong_faces);
    return faces;
  }

  template <int dim>
  std::string
  check_contacts(const MeshDescription<dim>           &mesh,
                 const std::vector<BoundaryFace<dim>> &faces)
  {
    std::vector<Face<dim>> boundary;
    boundary.reserve(faces.size());
    for (const BoundaryFace<dim> &face : faces)
      boundary.emplace_back(positions_of(mesh.vertices, face.vertices));

    // Where the mesh does not fold, a doubly covered part ends at a boundary.
    const FaceTree<dim>   tree(boundary, touching_distance);
    std::set<std::size_t> cracks;
    for (unsigned int c = 0; c < mesh.cells.size(); ++c)
      {
        const Corners<dim> cell = mesh.corners(c);
        for (const std::size_t face : tree.near(cell))
          if (faces[face].cell != c)
            {
              if (overlap(cell, mesh.corners(faces[face].cell)))
                throw fault_at(centroid(cell), "two cells overlap.");
              if (holds(cell, boundary[face].centre(), touching_distance))
                cracks.insert(face);
            }
      }

    if (cracks.empty())
      return "";
    return Exception("Cells touch without sharing a face, as at ",
                     to_string(boundary[*cracks.begin()].centre()),
                     ". Those ",
                     cracks.size(),
                     " faces count as boundary. If no slit is meant, merge the "
                     "nodes or surfaces there.")
      .message();
  }

  template std::vector<BoundaryFace<1>>
  find_boundary_faces(const MeshDescription<1> &);
  template std::vector<BoundaryFace<2>>
  find_boundary_faces(const MeshDescription<2> &);
  template std::vector<BoundaryFace<3>>
  find_boundary_faces(const MeshDescription<3> &);
  template std::string
  check_contacts(const MeshDescription<1> &,
                 const std::vector<BoundaryFace<1>> &);
  template std::string
  check_contacts(const MeshDescription<2> &,
                 const std::vector<BoundaryFace<2>> &);
  template std::string
  check_contacts(const MeshDescription<3> &,
                 const std::vector<BoundaryFace<3>> &);
} // namespace DDG::internal
