#ifndef ddg_element_element_tables_h
#define ddg_element_element_tables_h

#include <ddg/scheme/quadratic.h>
#include <ddg/scheme/quadrature.h>

// An Element as constants, for the general kernel. The compiler then drops the
// tables' zeros, so that a loop over a table costs no more than a formula.
namespace DDG::internal
{
  /**
   * What the general kernel knows of one shape and degree.
   *
   * The unknowns are first turned into the coefficients of *modes*, which are
   * also the test functions. A derivative of the modes lies in a smaller space,
   * that of the `firsts`, and one of those in that of the `seconds`. So a
   * polynomial is differentiated once for each cell or face, and not at each
   * point.
   *
   * All faces share one set of points. It is in a frame that a permutation of
   * the unknowns leads to, and in which the neighbour is given too.
   */
  template <int          dimension,
            unsigned int n_modes,
            unsigned int n_first_modes,
            unsigned int n_second_modes,
            unsigned int faces,
            unsigned int cell_points,
            unsigned int face_points>
  struct ElementTables
  {
    static constexpr int          dim        = dimension;
    static constexpr unsigned int n_unknowns = n_modes,
                                  n_firsts   = n_first_modes,
                                  n_seconds = n_second_modes, n_faces = faces,
                                  n_cell_points = cell_points,
                                  n_face_points = face_points;

    /** The functions of the three spaces at a point of a rule. */
    struct Point
    {
      double weight             = 0.;
      double values[n_unknowns] = {}, firsts[n_firsts] = {},
             seconds[n_seconds] = {};
    };

    /** All unknowns of a constant are equal, and the modes sum to one. */
    double to_modes[n_unknowns][n_unknowns] = {};

    /** Along each reference coordinate, from one space to the next. */
    double first_derivatives[dim][n_firsts][n_unknowns] = {};
    double second_derivatives[dim][n_seconds][n_firsts] = {};

    Point in_cell[n_cell_points] = {}, on_face[n_face_points] = {};

    /** For each face, the cell's numbers of the unknowns and the modes in that
     * face's frame. */
    unsigned int face_frames[n_faces][n_unknowns] = {};
  };

  /** The modes are Bernstein's polynomials, in the order of Nodal. The
   * reference coordinates are all barycentric ones but the last. */
  template <int dim>
  constexpr auto
  tabulate_quadratic_simplex()
  {
    ElementTables<dim,
                  n_nodes<dim>,
                  dim + 1,
                  1,
                  dim + 1,
                  rule_size<dim>,
                  rule_size<dim - 1>>
      tables;

    for (unsigned int a = 0; a <= dim; ++a)
      for (unsigned int b = 0; b <= dim; ++b)
        {
          const unsigned int node     = node_between<dim>(a, b);
          tables.to_modes[node][a]    = -0.5;
          tables.to_modes[node][node] = a == b ? 1. : 2.;
        }

    for (unsigned int d = 0; d < dim; ++d)
      {
        for (unsigned int k = 0; k <= dim; ++k)
          {
            tables.first_derivatives[d][k][node_between<dim>(k, d)]   = 2.;
            tables.first_derivatives[d][k][node_between<dim>(k, dim)] = -2.;
          }
        tables.second_derivatives[d][0][d]   = 1.;
        tables.second_derivatives[d][0][dim] = -1.;
      }

    const auto evaluate =
      [](const auto &given, const unsigned int n_coordinates, auto &point) {
        point.weight     = given.weight;
        point.seconds[0] = 1.;
        for (unsigned int a = 0; a < n_coordinates; ++a)
          {
            point.firsts[a] = given.barycentric[a];
            for (unsigned int b = 0; b < n_coordinates; ++b)
              point.values[node_between<dim>(a, b)] +=
                given.barycentric[a] * given.barycentric[b];
          }
      };
    for (unsigned int q = 0; q < tables.n_cell_points; ++q)
      evaluate(simplex_point<dim>(q), dim + 1, tables.in_cell[q]);
    for (unsigned int q = 0; q < tables.n_face_points; ++q)
      evaluate(simplex_point<dim - 1>(q), dim, tables.on_face[q]);

    for (unsigned int f = 0; f <= dim; ++f)
      {
        const auto vertex = [f](const unsigned int k) {
          return k < dim ? face_vertex<dim>(f, k) : opposite_vertex<dim>(f);
        };
        for (unsigned int a = 0; a <= dim; ++a)
          for (unsigned int b = 0; b <= dim; ++b)
            tables.face_frames[f][node_between<dim>(a, b)] =
              node_between<dim>(vertex(a), vertex(b));
      }
    return tables;
  }

  /** The kernel is a template in a type like this. */
  template <int dim>
  struct QuadraticSimplex
  {
    static constexpr auto tables = tabulate_quadratic_simplex<dim>();
  };
} // namespace DDG::internal

#endif
