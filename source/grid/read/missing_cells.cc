#include "missing_cells.h"

#include <ddg/exceptions.h>

#include <boost/pending/disjoint_sets.hpp>

#include <bitset>

#include "base/decode_text.h"
#include "base/text.h"
#include "grid/face_tree.h"

namespace DDG::internal
{
  namespace
  {
    /** The start of both warnings, with the cause that suits the file. */
    std::string
    missing_part(const MeshFile &file)
    {
      const std::string start = "The mesh's boundary groups enclose more than "
                                "its cells cover, as when ";
      if (!file.is_written_by_gmsh)
        return start + "a part was not meshed or not saved: ";
      return start + "a physical " +
             in_dimension(file.dimension, "curve", "surface", "volume") +
             " was forgotten: ";
    }

    template <int dim>
    dealii::Point<dim>
    node_position(const MeshFile &file, const unsigned int node)
    {
      if (node >= file.nodes.size())
        throw std::runtime_error(
          std::string(in_dimension(dim, "A point", "An edge", "A face")) +
          " has a node that does not exist.");
      const auto x = resized<dim>(as_point(file.nodes[node]));
      if (!(l1_size(x) < largest_coordinate))
        throw fault_at(x, "a node has no finite position.");
      return x;
    }

    /**
     * The faces in the file's groups that belong to no cell, each with its
     * group. A quadrilateral face is represented by its first three nodes.
     */
    template <int dim>
    struct LooseFaces
    {
      explicit LooseFaces(const MeshFile &file)
      {
        std::map<FaceVertices<dim>, const MeshFile::Group *> loose;
        std::vector<bool> is_on_face(file.nodes.size(), false);
        for (const MeshFile::Group &group : file.faces.groups)
          for (const unsigned int member : group.members)
            {
              FaceVertices<dim> v;
              for (unsigned int k = 0; k < dim; ++k)
                {
                  v[k] = file.faces.elements[member][k];
                  node_position<dim>(file, v[k]);
                  is_on_face[v[k]] = true;
                }
              loose.emplace(face_key(v), &group);
            }

        // A face belongs to a cell if the cell has all its nodes. So strike out
        // each choice of dim nodes of each cell.
        for (const auto &cell : file.cells.elements)
          {
            MeshFile::Element v;
            std::copy_if(
              cell.begin(),
              cell.end(),
              std::back_inserter(v),
              [&](const unsigned int node) { return is_on_face[node]; });
            for (unsigned int set = 0; set < 1U << v.size(); ++set)
              if (std::bitset<8>(set).count() == dim)
                {
                  FaceVertices<dim> chosen = {};
                  for (unsigned int i = 0, k = 0; i < v.size(); ++i)
                    if ((set >> i & 1U) != 0)
                      chosen[k++] = v[i];
                  loose.erase(face_key(chosen));
                }
          }

        for (const auto &[v, group] : loose)
          {
            Face<dim> face;
            for (unsigned int k = 0; k < dim; ++k)
              face.corners[k] = node_position<dim>(file, v[k]);
            if (face.size() > 0.)
              {
                faces.push_back(face);
                groups.push_back(group);
              }
          }
      }

      std::vector<Face<dim>>               faces;
      std::vector<const MeshFile::Group *> groups;
    };

    /** A connected part of the boundary. */
    template <int dim>
    struct BoundaryShell
    {
      dealii::Point<dim> start;

      /** What it encloses, which is negative for a hole. */
      double volume = 0.;
      double size   = 0.;

      bool has_grouped_face   = false;
      bool has_ungrouped_face = false;
    };

    /**
     * The connected parts of the boundary, each under one of its vertices. By
     * the divergence theorem a part encloses the sum over its faces of size
     * times n . (centre - start) / dim.
     */
    template <int dim>
    std::map<std::size_t, BoundaryShell<dim>>
    boundary_shells(const MeshDescription<dim>           &mesh,
                    const std::vector<BoundaryFace<dim>> &boundary)
    {
      boost::disjoint_sets_with_storage<> parts(mesh.vertices.size());
      for (const auto &[v, cell] : boundary)
        for (unsigned int k = 1; k < dim; ++k)
          parts.union_set(v[0], v[k]);

      std::map<std::size_t, BoundaryShell<dim>> shells;
      for (const auto &[v, cell] : boundary)
        {
          const std::size_t   root = parts.find_set(v[0]);
          const Face<dim>     face(positions_of(mesh.vertices, v));
          BoundaryShell<dim> &shell = shells[root];
          shell.start               = mesh.vertices[root];
          shell.volume +=
            face.scaled_normal() * (face.centre() - shell.start) / dim;
          shell.size += face.size();
          (mesh.boundary_ids.count(face_key(v)) > 0 ?
             shell.has_grouped_face :
             shell.has_ungrouped_face) = true;
        }
      return shells;
    }
  } // namespace

  template <int dim>
  std::string
  find_faces_beyond_cells(const MeshFile             &file,
                          const MeshDescription<dim> &mesh)
  {
    const LooseFaces<dim> loose(file);
    if (loose.faces.empty())
      return "";

    // A group that crosses the cells, without following their faces, is no sign
    // of missing ones.
    const FaceTree<dim> tree(loose.faces, touching_distance);
    std::vector<bool>   is_covered(loose.faces.size(), false);
    for (std::size_t c = 0; c < mesh.cells.size(); ++c)
      for (const std::size_t i : tree.near(mesh.corners(c)))
        if (holds(mesh.corners(c), loose.faces[i].centre(), touching_distance))
          is_covered[i] = true;

    const std::size_t first =
      std::find(is_covered.begin(), is_covered.end(), false) -
      is_covered.begin();
    if (first == is_covered.size())
      return "";

    const MeshFile::Group &group = *loose.groups[first];
    return Exception("",
                     missing_part(file),
                     in_dimension(dim, "points", "edges", "faces"),
                     " lie outside all cells, ",
                     std::count(is_covered.begin(), is_covered.end(), false),
                     " of them, as that of ",
                     group.name.empty() ?
                       "group " + std::to_string(group.number) :
                       quote(to_utf8(group.name)),
                     " at ",
                     to_string(loose.faces[first].centre()),
                     ".")
      .message();
  }

  template <int dim>
  std::string
  find_hole_without_group(const MeshFile                       &file,
                          const MeshDescription<dim>           &mesh,
                          const std::vector<BoundaryFace<dim>> &boundary)
  {
    // A gap splits a line in two, and its new ends will lack boundary
    // conditions.
    if (dim == 1)
      return "";

    std::optional<BoundaryShell<dim>> hole;
    for (const auto &[vertex, shell] : boundary_shells(mesh, boundary))
      {
        // A slit encloses nothing but for rounding.
        const double least =
          touching_distance * std::pow(shell.size, dim / (dim - 1.));
        // If an outer face is in no group either, the author did not mean to
        // name all boundaries, and the hole tells nothing.
        if (shell.volume > least && shell.has_ungrouped_face)
          return "";
        if (shell.volume < -least && !shell.has_grouped_face &&
            (!hole || shell.volume < hole->volume))
          hole = shell;
      }

    if (!hole)
      return "";
    return Exception("",
                     missing_part(file),
                     dim == 2 ? "a hole of area " : "a hole of volume ",
                     -hole->volume,
                     " at ",
                     to_string(hole->start),
                     " has no face in any group. If the hole is meant, put its "
                     "boundary in one.")
      .message();
  }

  template std::string
  find_faces_beyond_cells(const MeshFile &, const MeshDescription<1> &);
  template std::string
  find_faces_beyond_cells(const MeshFile &, const MeshDescription<2> &);
  template std::string
  find_faces_beyond_cells(const MeshFile &, const MeshDescription<3> &);
  template std::string
  find_hole_without_group(const MeshFile &,
                          const MeshDescription<1> &,
                          const std::vector<BoundaryFace<1>> &);
  template std::string
  find_hole_without_group(const MeshFile &,
                          const MeshDescription<2> &,
                          const std::vector<BoundaryFace<2>> &);
  template std::string
  find_hole_without_group(const MeshFile &,
                          const MeshDescription<3> &,
                          const std::vector<BoundaryFace<3>> &);
} // namespace DDG::internal
