#include "cell_kinds.h"

#include <deal.II/lac/full_matrix.h>

#include <map>
#include <numeric>

namespace DDG::internal
{
  namespace
  {
    using Lists = std::vector<std::vector<unsigned int>>;
    using Body  = CellKind::Body;

    /** The reference cell of one shape, whatever the degree on it. */
    struct Outline
    {
      unsigned int          dimension;
      Body                  body;
      std::vector<Position> corners;
      Lists                 faces;

      /** The corners whose means are the further nodes of a quadratic cell, in
       * VTK's order. */
      Lists further;
    };

    /**
     * Whether the monomial with the exponents @p power is in the basis of a @p
     * cell with @p n_nodes. The degree limits the sum of the exponents on a
     * simplex, each exponent on a box, and on a prism the sum of the first two.
     */
    bool
    has_monomial(const Outline                     &cell,
                 const std::size_t                  n_nodes,
                 const std::array<unsigned int, 3> &power)
    {
      const unsigned int degree = n_nodes > cell.corners.size() ? 2 : 1;
      for (unsigned int d = 0; d < power.size(); ++d)
        if (power[d] > (d < cell.dimension ? degree : 0))
          return false;
      if (cell.body != Body::box)
        return power[0] + power[1] +
                 (cell.body == Body::prism ? 0 : power[2]) <=
               degree;

      // Without nodes inside, at most one variable is squared.
      return n_nodes == cell.corners.size() + cell.further.size() ||
             std::count(power.begin(), power.end(), 2U) <= 1;
    }

    /**
     * Place the nodes, choose as many monomials, and invert the matrix of the
     * monomials' values at the nodes. An empty @p order is that of the file.
     */
    CellKind
    make_kind(const Outline                   &cell,
              const std::size_t                n_nodes,
              const std::vector<unsigned int> &order = {})
    {
      CellKind kind = {cell.dimension,
                       cell.body,
                       n_nodes > cell.corners.size(),
                       order,
                       cell.faces,
                       cell.corners,
                       {},
                       {}};
      while (kind.nodes.size() < n_nodes)
        {
          std::vector<Position> around;
          for (const unsigned int corner :
               cell.further[kind.nodes.size() - cell.corners.size()])
            around.push_back(cell.corners[corner]);
          kind.nodes.push_back(mean_of(around.data(), around.size()));
        }
      while (kind.order.size() < n_nodes)
        kind.order.push_back(kind.order.size());
      for (unsigned int k = 0; k < CellKind::most_nodes; ++k)
        if (const std::array<unsigned int, 3> power = {{k % 3,
                                                        k / 3 % 3,
                                                        k / 9}};
            has_monomial(cell, n_nodes, power))
          kind.powers.push_back(power);

      dealii::FullMatrix<double> matrix(n_nodes);
      for (unsigned int i = 0; i < n_nodes; ++i)
        std::copy_n(
          kind.monomials_at(kind.nodes[i]).begin(), n_nodes, &matrix(i, 0));
      matrix.gauss_jordan();

      // The nodes lie at multiples of 1/2, so the inverse has whole numbers,
      // and rounding makes it exact.
      for (unsigned int k = 0; k < n_nodes * n_nodes; ++k)
        kind.inverse.push_back(std::round(matrix(k / n_nodes, k % n_nodes)));
      return kind;
    }

    /**
     * All kinds of cell, by VTK's type and by the number of nodes in the file.
     */
    std::map<std::pair<unsigned int, std::size_t>, CellKind>
    all_kinds()
    {
      const Outline
        line          = {1,
                         Body::simplex,
                         {{{0, 0, 0}}, {{1, 0, 0}}},
                         {{0}, {1}},
                         {{0, 1}}},
        triangle      = {2,
                         Body::simplex,
                         {{{0, 0, 0}}, {{1, 0, 0}}, {{0, 1, 0}}},
                         {{0, 1}, {1, 2}, {2, 0}},
                         {{0, 1}, {1, 2}, {2, 0}}},
        quadrilateral = {2,
                         Body::box,
                         {{{0, 0, 0}}, {{1, 0, 0}}, {{1, 1, 0}}, {{0, 1, 0}}},
                         {{0, 1}, {1, 2}, {2, 3}, {3, 0}},
                         {{0, 1}, {1, 2}, {2, 3}, {3, 0}, {0, 2}}},
        tetrahedron   = {3,
                         Body::simplex,
                         {{{0, 0, 0}}, {{1, 0, 0}}, {{0, 1, 0}}, {{0, 0, 1}}},
                         {{0, 1, 2}, {0, 1, 3}, {1, 2, 3}, {2, 0, 3}},
                         {{0, 1}, {1, 2}, {2, 0}, {0, 3}, {1, 3}, {2, 3}}},
        wedge =
          {3,
           Body::prism,
           {{{0, 0, 0}},
            {{1, 0, 0}},
            {{0, 1, 0}},
            {{0, 0, 1}},
            {{1, 0, 1}},
            {{0, 1, 1}}},
           {{0, 1, 2}, {3, 4, 5}, {0, 1, 4, 3}, {1, 2, 5, 4}, {2, 0, 3, 5}},
           {}},
        hexahedron = {3,
                      Body::box,
                      {{{0, 0, 0}},
                       {{1, 0, 0}},
                       {{1, 1, 0}},
                       {{0, 1, 0}},
                       {{0, 0, 1}},
                       {{1, 0, 1}},
                       {{1, 1, 1}},
                       {{0, 1, 1}}},
                      {{0, 1, 2, 3},
                       {4, 5, 6, 7},
                       {0, 1, 5, 4},
                       {1, 2, 6, 5},
                       {2, 3, 7, 6},
                       {3, 0, 4, 7}},
                      {{0, 1},
                       {1, 2},
                       {2, 3},
                       {3, 0},
                       {4, 5},
                       {5, 6},
                       {6, 7},
                       {7, 4},
                       {0, 4},
                       {1, 5},
                       {2, 6},
                       {3, 7},
                       {0, 7},
                       {1, 6},
                       {0, 5},
                       {3, 6},
                       {0, 2},
                       {4, 6},
                       {0, 6}}};

      std::map<std::pair<unsigned int, std::size_t>, CellKind> kinds;
      const auto add = [&](const Outline                   &cell,
                           const std::size_t                n_nodes,
                           const std::vector<unsigned int> &types) {
        for (const unsigned int type : types)
          kinds.emplace(std::pair(type, n_nodes), make_kind(cell, n_nodes));
      };

      // The types from 68 on are Lagrange cells, and 7 is a polygon.
      add(line, 2, {3, 4, 68});
      add(line, 3, {21, 68});
      add(triangle, 3, {5, 7, 69});
      add(triangle, 6, {22, 69});
      add(quadrilateral, 4, {7, 9, 70});
      add(quadrilateral, 8, {23});
      add(quadrilateral, 9, {28, 70});
      add(tetrahedron, 4, {10, 71});
      add(tetrahedron, 10, {24, 71});
      add(wedge, 6, {13, 73});
      add(hexahedron, 8, {12, 72});
      add(hexahedron, 20, {25});
      add(hexahedron, 27, {29});

      // A pixel, a voxel and a pyramid.
      kinds.emplace(std::pair(8, 4), make_kind(quadrilateral, 4, {0, 1, 3, 2}));
      kinds.emplace(std::pair(11, 8),
                    make_kind(hexahedron, 8, {0, 1, 3, 2, 4, 5, 7, 6}));
      kinds.emplace(std::pair(14, 5),
                    make_kind(hexahedron, 8, {0, 1, 2, 3, 4, 4, 4, 4}));
      return kinds;
    }
  } // namespace

  const CellKind *
  CellKind::find(const unsigned int type, const std::size_t n_nodes)
  {
    static const auto kinds = all_kinds();
    const auto        kind  = kinds.find({type, n_nodes});
    return kind == kinds.end() ? nullptr : &kind->second;
  }

  unsigned int
  CellKind::dimension_of(const unsigned int type)
  {
    const auto is_among =
      [type](const std::initializer_list<unsigned int> types) {
        return std::count(types.begin(), types.end(), type) > 0;
      };
    return type <= 2                        ? 0 :
           is_among({3, 4, 21, 35, 68, 75}) ? 1 :
           is_among({5, 6, 7, 8, 9, 22, 23, 28, 30, 34, 36, 69, 70, 76, 77}) ?
                                              2 :
                                              3;
  }

  CellKind::Numbers
  CellKind::coefficients_of(const Numbers &values) const
  {
    // The first node is the origin, and the first monomial is 1. The other
    // coefficients are summed from differences, so that a constant stays exact.
    const std::size_t n      = nodes.size();
    Numbers           result = {{values[0]}};
    for (std::size_t i = 1; i < n; ++i)
      for (std::size_t j = 1; j < n; ++j)
        result[i] += inverse[i * n + j] * (values[j] - values[0]);
    return result;
  }

  CellKind::Numbers
  CellKind::monomials_at(const Position &xi, const unsigned int axis) const
  {
    std::array<std::array<double, 3>, 3> factors = {};
    for (unsigned int d = 0; d < xi.size(); ++d)
      factors[d] = d == axis ? Position{{0., 1., 2. * xi[d]}} :
                               Position{{1., xi[d], xi[d] * xi[d]}};
    Numbers result;
    for (std::size_t k = 0; k < powers.size(); ++k)
      result[k] = factors[0][powers[k][0]] * factors[1][powers[k][1]] *
                  factors[2][powers[k][2]];
    return result;
  }

  double
  CellKind::excess(const Position &xi) const
  {
    double most = body == Body::box ?
                    -1. :
                    xi[0] + xi[1] + (body == Body::prism ? 0. : xi[2]) - 1.;
    for (unsigned int d = 0; d < dimension; ++d)
      most = std::max({most, -xi[d], xi[d] - 1.});
    return most;
  }

  Position
  CellKind::confine(Position xi) const
  {
    for (double &coordinate : xi)
      coordinate = std::clamp(coordinate, 0., 1.);
    const unsigned int n_summed = body == Body::box   ? 0 :
                                  body == Body::prism ? 2 :
                                                        3;
    const double sum = std::accumulate(xi.begin(), xi.begin() + n_summed, 0.);
    for (unsigned int d = 0; d < n_summed && sum > 1.; ++d)
      xi[d] /= sum;
    return xi;
  }
} // namespace DDG::internal
