#ifndef ddg_element_element_h
#define ddg_element_element_h

#include <ddg/scheme/modes.h>

#include <cstdint>
#include <vector>

namespace DDG::internal
{
  /** The most that an Element::rule has. */
  template <int dim>
  inline constexpr unsigned int most_cell_points =
    dim == 2 ? rule_size<1> *rule_size<1> : rule_size<dim>;

  /**
   * All that the library knows of one kind of cell, with polynomials of one
   * degree on it. There are segments, triangles, parallelograms and tetrahedra.
   *
   * A cell is the image of its reference cell under a CellMap, so everything
   * here is in reference coordinates and serves all cells. An element is only
   * data. The flux, the limiter and the step limit are written once in terms of
   * those:
   * - The `basis` gives a polynomial's values and derivatives anywhere, and the
   * `rule` integrates the cell term.
   * - Each of the `facets` has an affine function that vanishes on it, and
   * rises to one across the cell. These give the heights and reaches in the
   * flux, and the quadratics that the step limit must test.
   * - The simplices of the `cover` fill the cell. Extrema, projections and
   * norms are found on them.
   * - The `parts` are simplices too, chosen so that those of a whole mesh meet
   * face to face even where it has hanging nodes. Face terms and velocities
   * live on them.
   *
   * A simplex is its own cover and its own only part. A parallelogram is
   * covered by two triangles. Its parts join its centre to each side, or to
   * each half of a side with a hanging node.
   */
  template <int dim>
  class Element
  {
  public:
    /** Which piece of a facet a part lies on. */
    enum Extent : std::uint8_t
    {
      whole,
      first_half,
      second_half
    };

    /** A point of a rule, with the basis there. The weights sum to one. */
    struct Point
    {
      Coordinates<dim>                           x;
      double                                     weight;
      Unknowns<dim>                              values;
      std::array<Coordinates<dim>, n_nodes<dim>> gradients;
    };

    struct Facet
    {
      AffineFunction<dim> function;

      /** In the order of face_vertex(). */
      std::array<unsigned int, dim> vertices;
    };

    /** A simplex within the cell. */
    struct Subsimplex
    {
      Coordinates<dim>
      position(const double (&l)[dim + 1]) const
      {
        Coordinates<dim> x = corners[0];
        for (unsigned int k = 1; k <= dim; ++k)
          for (unsigned int d = 0; d < dim; ++d)
            x[d] += l[k] * (corners[k][d] - corners[0][d]);
        return x;
      }

      Coordinates<dim>
      position_on(const unsigned int           face,
                  const SimplexPoint<dim - 1> &point) const
      {
        double l[dim + 1] = {};
        for (unsigned int k = 0; k < dim; ++k)
          l[face_vertex<dim>(face, k)] = point.barycentric[k];
        return position(l);
      }

      /** In the order of Nodal. */
      Coordinates<dim>
      node(const unsigned int number) const;

      /** Each corner is the mean of the cell's vertices whose bits are set. */
      std::array<unsigned int, dim + 1>     vertex_sets;
      std::array<Coordinates<dim>, dim + 1> corners = {};

      /** The basis at the simplex's nodes, and at the points of its rule. */
      std::array<Unknowns<dim>, n_nodes<dim>> at_nodes = {};
      std::array<Point, rule_size<dim>>       points   = {};
    };

    struct Part : Subsimplex
    {
      /** Those that its first `n_outer_faces` faces lie on. */
      std::array<unsigned int, dim + 1> facets;
      Extent                            extent;

      /** On a half: the child of the cell that touches the same half. */
      unsigned int child;
    };

    /** A face of one of the `parts`. */
    struct PartFace
    {
      std::uint8_t part, face;
    };

    /** Every element in this dimension. */
    static const std::vector<Element> &
    all();

    /** Null if no cell with so many vertices is known. */
    static const Element *
    find(const unsigned int n_vertices, const unsigned int degree = 2);

    /** Every basis function's Trace. */
    std::array<Trace<double>, n_nodes<dim>>
    traces(const Coordinates<dim> &x, const Coordinates<dim> &direction) const;

    Unknowns<dim>
    values_at(const Coordinates<dim> &x) const;

    Point
    point_at(const Coordinates<dim> &x, const double weight) const;

    PartFace
    part_on(const unsigned int facet, const Extent extent = whole) const;

    /** In the plural, for messages. */
    const char *name;

    /** deal.II's name for the element, without its degree. */
    const char *fe_name;

    unsigned int degree;

    /** Vertices, facets and basis functions have deal.II's numbers. */
    std::vector<Coordinates<dim>> vertices = {};
    std::vector<Facet>            facets   = {};
    std::vector<Mode<dim>>        basis    = {};

    /** The unknowns of the constant 1. The first of them is 1. */
    Unknowns<dim> one = {};

    /** Whether each unknown is a value of the polynomial. */
    bool is_nodal = true;

    std::vector<Point>      rule  = {};
    std::vector<Subsimplex> cover = {};

    /** Listed around the cell. Their order seeds samples, so keep it. */
    std::vector<Part> parts = {};

    /** How many faces of a part lie on the cell's facets. They come first. */
    unsigned int n_outer_faces = dim + 1;

    unsigned int n_children = 1U << dim;

    /** Whether a mesh of these may be refined locally. */
    bool has_hanging_nodes = false;

    /** The default weight of the jump, and about the least that is stable. */
    double beta0 = 0., least_beta0 = 0.;
  };
} // namespace DDG::internal

#endif
