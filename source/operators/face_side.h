#ifndef ddg_operators_face_side_h
#define ddg_operators_face_side_h

#include <ddg/scheme/flux.h>
#include <ddg/types.h>

#include <deal.II/dofs/dof_accessor.h>

#include <deal.II/fe/fe_values.h>

#include "mesh/triangle.h"

namespace DDG::internal
{
  /**
   * The solution and the test functions on one side of a face.
   */
  class FaceSide
  {
  public:
    /**
     * Points are numbered along @p direction, whichever way @p values runs: on
     * a periodic face of deal.II 9.4 the two sides may disagree.
     */
    FaceSide(const dealii::FEFaceValuesBase<2>                 &values,
             const dealii::DoFHandler<2>::active_cell_iterator &cell,
             const SolutionVector                              &u,
             const dealii::Tensor<1, 2>                        &direction)
      : values(values)
      , dofs(values.dofs_per_cell)
      , coefficients(values.dofs_per_cell)
      , residual(values.dofs_per_cell)
      , reversed((values.get_quadrature_points().back() -
                  values.get_quadrature_points().front()) *
                   direction <
                 0.)
    {
      cell->get_dof_indices(dofs);

      // Without its offset, a constant has derivatives of exactly zero.
      offset = u(dofs[0]);
      for (const unsigned int i : values.dof_indices())
        coefficients[i] = u(dofs[i]) - offset;
    }

    double
    value(const unsigned int point) const
    {
      double sum = 0.;
      for (const unsigned int i : values.dof_indices())
        sum += coefficients[i] * values.shape_value(i, index(point));
      return offset + sum;
    }

    Trace<double>
    trace(const unsigned int point, const dealii::Tensor<1, 2> &outward) const
    {
      Trace<double> result{value(point), 0., 0.};
      for (const unsigned int i : values.dof_indices())
        {
          const Trace<double> shape = shape_trace(i, point, outward);
          result.first += coefficients[i] * shape.first;
          result.second += coefficients[i] * shape.second;
        }
      return result;
    }

    /**
     * Add @p factors times each test function's Trace to the residual.
     */
    void
    test(const unsigned int          point,
         const dealii::Tensor<1, 2> &outward,
         const Trace<double>        &factors)
    {
      for (const unsigned int i : values.dof_indices())
        {
          const Trace<double> v = shape_trace(i, point, outward);
          residual[i] += (factors.value * v.value + factors.first * v.first +
                          factors.second * v.second) *
                         values.JxW(index(point));
        }
    }

    template <typename Entries>
    void
    append_residual(Entries &entries, const unsigned int face) const
    {
      for (const unsigned int i : values.dof_indices())
        entries.push_back({dofs[i], 1 + face, residual[i]});
    }

  private:
    unsigned int
    index(const unsigned int point) const
    {
      return reversed ? values.n_quadrature_points - 1 - point : point;
    }

    Trace<double>
    shape_trace(const unsigned int          i,
                const unsigned int          point,
                const dealii::Tensor<1, 2> &outward) const
    {
      const unsigned int q = index(point);
      return {values.shape_value(i, q),
              values.shape_grad(i, q) * outward,
              outward * (values.shape_hessian(i, q) * outward)};
    }

    const dealii::FEFaceValuesBase<2>           &values;
    std::vector<dealii::types::global_dof_index> dofs;
    double                                       offset;
    std::vector<double>                          coefficients, residual;
    bool                                         reversed;
  };
} // namespace DDG::internal

#endif
