#ifndef ddg_dealii_operators_evaluated_side_h
#define ddg_dealii_operators_evaluated_side_h

#include <ddg/scheme/flux.h>

#include "matrix_free_tools.h"

namespace DDG::internal
{
  /**
   * The solution and the test functions on one side of a batch of faces.
   *
   * On triangles, deal.II 9.4 gets two things wrong that are made up for here.
   * Its Hessians are garbage, so second derivatives come from the unknowns.
   * And the two sides of a periodic face may run in opposite directions, so
   * each lane may be reversed.
   */
  template <typename Lanes>
  class EvaluatedSide
  {
  public:
    using Direction = dealii::Tensor<1, 2, Lanes>;

    /** @p hessians are those of the shape functions on the reference cell. */
    EvaluatedSide(const dealii::MatrixFree<2, double, Lanes> &data,
                  const bool                                  interior,
                  const unsigned int                          dof_index,
                  const unsigned int                          quad_index,
                  const std::vector<dealii::Tensor<2, 2>>    &hessians,
                  const bool                                  tests_curvature)
      : face(data, interior, dof_index, quad_index)
      , hessians(hessians)
      , tests_curvature(tests_curvature)
    {
    }

    /**
     * Positive in the lanes whose points run towards the vertex given by
     * @p vertex_of, negative in the others.
     */
    template <typename VertexOf>
    Lanes
    runs_towards(const unsigned int batch, const VertexOf &vertex_of)
    {
      face.reinit(batch);
      for (unsigned int lane = 0; lane < Lanes::size(); ++lane)
        for (unsigned int i = 0, v = vertex_of(lane); i < hessians.size(); ++i)
          face.begin_dof_values()[i][lane] = i == v ? 1. : 0.;
      face.evaluate(dealii::EvaluationFlags::values);
      return face.get_value(face.n_q_points - 1) - face.get_value(0);
    }

    /**
     * Evaluate @p u on a @p batch of faces. The points run backwards in the
     * lanes where @p sense is negative.
     */
    void
    read(const unsigned int batch, const SolutionVector &u, const Lanes &sense)
    {
      face.reinit(batch);
      face.read_dof_values(u);

      // Without its offset, a constant has derivatives of exactly zero.
      offset = face.get_dof_value(0);
      dealii::Tensor<2, 2, Lanes> sum;
      for (unsigned int i = 0; i < hessians.size(); ++i)
        {
          const Lanes value = face.begin_dof_values()[i] -= offset;
          sum[0][0] += hessians[i][0][0] * value;
          sum[0][1] += hessians[i][0][1] * value;
          sum[1][1] += hessians[i][1][1] * value;
        }
      sum[1][0]    = sum[0][1];
      to_reference = face.inverse_jacobian(0);
      hessian      = sum;
      curvature_factors.clear();

      face.evaluate(flags);

      forward = sense;
      for (unsigned int q = 0; q < face.n_q_points; ++q)
        solution[q] = {face.get_value(q), face.get_gradient(q)};
      orient(solution);
    }

    /**
     * The value of u at a @p point of the scheme's rule, and its first and
     * second derivative along @p outward.
     */
    Trace<Lanes>
    trace(const unsigned int point, const Direction &outward) const
    {
      const AtPoint  &u = solution[index(point)];
      const Direction r = on_reference_cell(outward);
      return {offset + u.value, u.gradient * outward, r * (hessian * r)};
    }

    /**
     * Note the factors by which each test function's Trace is multiplied at a
     * @p point. Call it for each point that has a weight, before add_to().
     */
    void
    test(const unsigned int  point,
         const Direction    &outward,
         const Trace<Lanes> &with)
    {
      factors[index(point)] = {with.value, with.first * outward};

      if (!tests_curvature)
        return;
      const Direction r = on_reference_cell(outward);
      curvature_factors +=
        dealii::outer_product(r, (with.second * face.JxW(index(point))) * r);
    }

    /**
     * Integrate what test() has noted. The Hessians of the test functions are
     * constant, so their factors have been summed over the points already.
     */
    void
    add_to(SolutionVector &dst)
    {
      orient(factors);
      for (unsigned int q = 0; q < face.n_q_points; ++q)
        {
          face.submit_value(factors[q].value, q);
          face.submit_gradient(factors[q].gradient, q);
        }
      face.integrate(flags);
      for (unsigned int i = 0; i < hessians.size() && tests_curvature; ++i)
        for (unsigned int d = 0; d < 2; ++d)
          for (unsigned int e = 0; e < 2; ++e)
            face.begin_dof_values()[i] +=
              hessians[i][d][e] * curvature_factors[d][e];
      face.distribute_local_to_global(dst);
    }

  private:
    struct AtPoint
    {
      Lanes     value;
      Direction gradient;
    };
    using Points = std::array<AtPoint, rule_size<1>>;

    /**
     * FEFaceEvaluation's number for a @p point of the scheme's rule. The scheme
     * lists three points even for the two-point rule, whose middle one has no
     * weight.
     */
    unsigned int
    index(const unsigned int point) const
    {
      return face.n_q_points == rule_size<1> ? point : point / 2;
    }

    /**
     * Reverse the @p points in the lanes that run backwards. The rule is
     * symmetric, so only its two ends change places.
     */
    void
    orient(Points &points) const
    {
      const auto exchange = [&](Lanes &a, Lanes &b) {
        const Lanes zero = 0., first = if_less(forward, zero, b, a);
        b = if_less(forward, zero, a, b);
        a = first;
      };

      AtPoint &a = points[0], &b = points[face.n_q_points - 1];
      exchange(a.value, b.value);
      exchange(a.gradient[0], b.gradient[0]);
      exchange(a.gradient[1], b.gradient[1]);
    }

    Direction
    on_reference_cell(const Direction &direction) const
    {
      return direction * to_reference;
    }

    const dealii::EvaluationFlags::EvaluationFlags flags =
      dealii::EvaluationFlags::values | dealii::EvaluationFlags::gradients;

    FaceEvaluation<2, Lanes>                 face;
    const std::vector<dealii::Tensor<2, 2>> &hessians;
    const bool                               tests_curvature;

    Lanes                       forward = 1., offset = 0.;
    Points                      solution = {}, factors = {};
    dealii::Tensor<2, 2, Lanes> to_reference, hessian, curvature_factors;
  };
} // namespace DDG::internal

#endif
