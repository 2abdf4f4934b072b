#ifndef ddg_element_element_h
#define ddg_element_element_h

#include <ddg/scheme/modes.h>

#include <cstdint>

#include "bernstein.h"
#include "rules.h"

namespace DDG::internal
{
  /** A shape of cell, and the polynomials on it. */
  enum class Family
  {
    /** Those of a total degree on segments, triangles and tetrahedra. */
    simplex,

    /** Those of a total degree on quadrilaterals and hexahedra, as FE_DGP has
       them. */
    complete,

    /** Those of a degree in each coordinate, as FE_DGQ has them. */
    tensor
  };

  inline constexpr unsigned int highest_degree = 4;

  /**
   * All that the library knows of one kind of cell, with polynomials of one
   * degree on it. Quadrilaterals and hexahedra are both called *cubes*.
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
   * - The simplices of the `cover` fill the cell. Projections and norms are
   * found on them.
   * - The `parts` are simplices too, whose *outer faces* meet those of the
   * neighbours face to face even where the mesh has hanging nodes. Face terms
   * live on those.
   *
   * A simplex is its own cover and its own only part. A cube's parts join its
   * centre to each facet, or to each child of a facet with a hanging node. The
   * diagonals cut a hexahedron's facets into four.
   */
  template <int dim>
  class Element
  {
  public:
    /** A point of a rule, with the basis there. The weights sum to one. */
    struct Point
    {
      Coordinates<dim>             x;
      double                       weight;
      Unknowns                     values;
      BasisArray<Coordinates<dim>> gradients;
    };

    struct Facet
    {
      AffineFunction<dim> function;

      /** Around it, in the sense of face_vertex(). */
      std::vector<unsigned int> vertices;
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

      std::array<Coordinates<dim>, dim + 1> corners = {};

      /** Its share of the cell's volume. */
      double share = 1.;

      /** In the cover: the basis at the simplex's nodes. */
      std::vector<Unknowns> at_nodes = {};
    };

    /** A Part::child for a whole facet. */
    static constexpr unsigned int whole = 1U << dim;

    struct Part : Subsimplex
    {
      /** Those that its first `n_outer_faces` faces lie on. */
      std::array<unsigned int, dim + 1> facets;

      /** The child of the cell that touches the same piece of the facet. */
      unsigned int child;
    };

    /** Each element is made once. A line has only Family::simplex. */
    static const Element &
    get(const Family family, const unsigned int degree = 2);

    /** Every basis function's Trace. */
    BasisArray<Trace<double>>
    traces(const Coordinates<dim> &x, const Coordinates<dim> &direction) const;

    Unknowns
    values_at(const Coordinates<dim> &x) const;

    Point
    point_at(const Coordinates<dim> &x, const double weight) const;

    Unknowns
    zeros() const
    {
      return Unknowns(basis.size());
    }

    bool
    is_cube() const
    {
      return family != Family::simplex;
    }

    /** Whether each unknown is a value of the polynomial. */
    bool
    is_nodal() const
    {
      return family != Family::complete;
    }

    /** Whether the closed forms for a quadratic hold on the cover. */
    bool
    is_quadratic() const
    {
      return degree <= 2 && family != Family::tensor;
    }

    /** Whether its unknowns are those of Nodal, as the fused kernels and the
     * TVB limiter need them. */
    bool
    is_quadratic_simplex() const
    {
      return degree <= 2 && !is_cube();
    }

    /** Whether its diffusive flux is monotone, so that a short enough step
     * keeps the means within the bounds. Other elements have the
     * interior-penalty flux, and their means are repaired. */
    bool
    has_proof() const
    {
      return is_quadratic() && (dim < 3 || !is_cube());
    }

    /** The nodal element of the same shape. */
    const Element &
    lagrange(const unsigned int own_degree) const
    {
      return get(is_cube() ? Family::tensor : family, own_degree);
    }

    /** The `face_rule`, unless the @p scheme has its own. */
    const SimplexRule<dim - 1> &
    rule_on_faces(const Scheme &scheme) const;

    /** The number that a simplex has for one of deal.II's facets. */
    unsigned int
    face_on(const unsigned int facet) const
    {
      const auto &numbers = parts[0].facets;
      return std::find(numbers.begin(), numbers.end(), facet) - numbers.begin();
    }

    /** The points on all outer faces of one part. */
    unsigned int
    n_face_points() const
    {
      return n_outer_faces * face_rule.size();
    }

    Family       family;
    unsigned int degree;

    /** Among all elements of this dimension. */
    unsigned int                  number     = 0;
    static constexpr unsigned int n_elements = 3 * highest_degree;

    /** In the plural, for messages. */
    const char *name = "";

    /** deal.II's name for the element, without its degree. */
    const char *fe_name = "";

    /** Vertices, facets and basis functions have deal.II's numbers. */
    std::vector<Coordinates<dim>> vertices = {};
    std::vector<Facet>            facets   = {};
    std::vector<Mode<dim>>        basis    = {};

    /** Where each function of a nodal basis is one. */
    std::vector<Coordinates<dim>> nodes = {};

    /** The unknowns of the constant 1. The first of them is 1. */
    Unknowns one = Unknowns(0);

    std::vector<Point> rule = {};

    /** From values at the rule's points to the unknowns of the nearest
     * polynomial. */
    DenseMatrix projection = {};

    /** It is empty if the element is_quadratic(). */
    BernsteinForm bernstein = {};

    std::vector<Subsimplex> cover = {};

    /** Their order seeds samples, so keep it. */
    std::vector<Part> parts = {};

    /** How many faces of a part lie on the cell's facets. They come first. */
    unsigned int n_outer_faces = dim + 1;

    /** How many of those make up a whole facet. */
    unsigned int n_faces_on_facet = 1;

    /** On an outer face. */
    SimplexRule<dim - 1> face_rule = {};

    /** The number that a neighbour gives each of its points, if that calls the
     * face's first corner k. The last is for the boundary. */
    std::array<std::vector<unsigned int>, dim + 1> points_beyond = {};

    /** The default weight of the jump, and about the least that is stable. */
    double beta0 = 0., least_beta0 = 0.;

    /** The most that a polynomial's mean square on a facet can be, over that in
     * the cell. */
    double trace_constant = 0.;
  };
} // namespace DDG::internal

#endif
