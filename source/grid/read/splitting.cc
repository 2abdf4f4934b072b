#include "splitting.h"

#include "grid/cell_checks.h"

namespace DDG::internal
{
  namespace
  {
    /**
     * Order a simplex's corners so that its volume is positive, and return
     * whether that changed them. Throws if it is flat.
     */
    template <int dim>
    bool
    make_positive(const std::vector<dealii::Point<dim>> &vertices,
                  std::array<unsigned int, dim + 1>     &v)
    {
      const Corners<dim> corners = positions_of(vertices, v);
      if (is_flat(corners))
        throw fault_at(centroid(corners), "a cell is flat.");
      if (volume(corners) > 0.)
        return false;
      std::swap(v[std::min(1, dim - 1)], v[std::min(2, dim)]);
      return true;
    }

    /** The corner that comes first along the oblique_direction. */
    auto
    first_vertex(const std::vector<dealii::Point<3>> &vertices,
                 const MeshFile::Element             &element)
    {
      return std::min_element(element.begin(),
                              element.end(),
                              [&](const unsigned int a, const unsigned int b) {
                                const double lead = oblique_direction *
                                                    (vertices[a] - vertices[b]);
                                return lead == 0. ? a < b : lead < 0.;
                              });
    }

    /** A solid element, whose faces all run around it the same way. */
    struct Polyhedron
    {
      const char                    *name;
      std::vector<MeshFile::Element> faces;
    };

    const Polyhedron &
    polyhedron_with(const unsigned int n_corners)
    {
      static const std::map<unsigned int, Polyhedron> known = {
        {5,
         {"pyramid",
          {{0, 3, 2, 1}, {0, 1, 4}, {1, 2, 4}, {2, 3, 4}, {3, 0, 4}}}},
        {6,
         {"prism",
          {{0, 2, 1}, {3, 4, 5}, {0, 1, 4, 3}, {1, 2, 5, 4}, {2, 0, 3, 5}}}},
        {8,
         {"hexahedron",
          {{0, 3, 2, 1},
           {4, 5, 6, 7},
           {0, 1, 5, 4},
           {1, 2, 6, 5},
           {2, 3, 7, 6},
           {3, 0, 4, 7}}}}};
      return known.at(n_corners);
    }
  } // namespace

  std::vector<std::array<unsigned int, 2>>
  split_cell(const std::vector<dealii::Point<1>> &vertices,
             const MeshFile::Element             &cell)
  {
    std::array<unsigned int, 2> segment = {{cell[0], cell[1]}};
    make_positive(vertices, segment);
    return {segment};
  }

  std::vector<std::array<unsigned int, 3>>
  split_cell(const std::vector<dealii::Point<2>> &vertices, MeshFile::Element v)
  {
    using Triangle    = std::array<unsigned int, 3>;
    const auto halves = [&](const unsigned int i) {
      return std::vector<Triangle>{{{v[i], v[i + 1], v[i + 2]}},
                                   {{v[i], v[i + 2], v[(i + 3) % 4]}}};
    };
    // The product of the halves' signed areas is negative if the diagonal lies
    // outside, and is larger the more alike the halves are.
    const auto balance = [&](const unsigned int i) {
      return volume(positions_of(vertices, halves(i)[0])) *
             volume(positions_of(vertices, halves(i)[1]));
    };

    // Rounding must not choose between the equal diagonals of a rectangle.
    constexpr double tie = 1e-9;

    std::vector<Triangle> triangles = {{{v[0], v[1], v[2]}}};
    if (v.size() == 4)
      {
        if (std::max(balance(0), balance(1)) < 0.)
          throw fault_at(vertices[v[0]], "a quadrilateral crosses itself.");
        triangles = halves(balance(1) > (1. + tie) * balance(0) ? 1 : 0);
      }
    for (Triangle &triangle : triangles)
      make_positive(vertices, triangle);
    return triangles;
  }

  std::vector<std::array<unsigned int, 4>>
  split_cell(const std::vector<dealii::Point<3>> &vertices,
             const MeshFile::Element             &cell)
  {
    std::vector<std::array<unsigned int, 4>> tetrahedra;
    if (cell.size() == 4)
      {
        tetrahedra = {{{cell[0], cell[1], cell[2], cell[3]}}};
        make_positive(vertices, tetrahedra[0]);
        return tetrahedra;
      }

    const Polyhedron  &polyhedron = polyhedron_with(cell.size());
    const unsigned int apex       = *first_vertex(vertices, cell);
    std::size_t        n_turned   = 0;
    for (MeshFile::Element face : polyhedron.faces)
      {
        for (unsigned int &v : face)
          v = cell[v];
        if (std::count(face.begin(), face.end(), apex) == 0)
          for (const auto &[a, b, c] : split_face(vertices, face))
            {
              tetrahedra.push_back({{apex, a, b, c}});
              n_turned += make_positive(vertices, tetrahedra.back()) ? 1 : 0;
            }
      }
    // Either all tetrahedra were left-handed or none. Otherwise the apex lies
    // behind one of the faces, and they overlap.
    if (tetrahedra.empty() || n_turned % tetrahedra.size() != 0)
      throw fault_at(vertices[apex],
                     std::string("a ") + polyhedron.name +
                       " is too distorted to be split into tetrahedra.");
    return tetrahedra;
  }

  template <int dim>
  std::vector<FaceVertices<dim>>
  split_face(const std::vector<dealii::Point<dim>> &vertices,
             MeshFile::Element                      v)
  {
    if constexpr (dim == 1)
      return {FaceVertices<dim>{{v[0]}}};
    else if constexpr (dim == 2)
      return {{{v[0], v[1]}}};
    else if (v.size() == 3)
      return {{{v[0], v[1], v[2]}}};
    else
      {
        std::rotate(v.begin(),
                    v.begin() + (first_vertex(vertices, v) - v.cbegin()),
                    v.end());
        return {{{v[0], v[1], v[2]}}, {{v[0], v[2], v[3]}}};
      }
  }

  template std::vector<FaceVertices<1>>
  split_face<1>(const std::vector<dealii::Point<1>> &, MeshFile::Element);
  template std::vector<FaceVertices<2>>
  split_face<2>(const std::vector<dealii::Point<2>> &, MeshFile::Element);
  template std::vector<FaceVertices<3>>
  split_face<3>(const std::vector<dealii::Point<3>> &, MeshFile::Element);
} // namespace DDG::internal
