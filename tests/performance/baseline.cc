// The yardstick for speed: one application of the interior-penalty Laplacian
// with deal.II's MatrixFree.

#include <deal.II/base/quadrature_lib.h>

#include <deal.II/lac/affine_constraints.h>

#include <deal.II/matrix_free/fe_evaluation.h>
#include <deal.II/matrix_free/matrix_free.h>

#include "measurements.h"
#include "square.h"
#include "timing.h"

namespace
{
  using namespace dealii;
  using DDG::SolutionVector;

  class Laplacian
  {
  public:
    Laplacian(const Mapping<2> &mapping, const DoFHandler<2> &dof_handler)
    {
      Data::AdditionalData options;
      options.tasks_parallel_scheme = Data::AdditionalData::none;
      options.mapping_update_flags  = update_gradients | update_JxW_values;
      options.mapping_update_flags_inner_faces =
        options.mapping_update_flags_boundary_faces =
          update_gradients | update_JxW_values | update_normal_vectors;
      data.reinit(mapping,
                  dof_handler,
                  AffineConstraints<double>(),
                  QGaussSimplex<2>(3),
                  options);

      // The meshes are nearly uniform, and the value does not affect the time.
      penalty = 10. / dof_handler.begin_active()->diameter();
    }

    void
    vmult(SolutionVector &dst, const SolutionVector &src) const
    {
      data.loop(&Laplacian::cells,
                &Laplacian::faces,
                &Laplacian::boundary,
                this,
                dst,
                src,
                true);
    }

  private:
    using Data  = MatrixFree<2, double>;
    using Range = std::pair<unsigned int, unsigned int>;
    using Face  = FEFaceEvaluation<2, -1, 0, 1, double>;

    void
    cells(const Data &,
          SolutionVector       &dst,
          const SolutionVector &src,
          const Range          &range) const
    {
      FEEvaluation<2, -1, 0, 1, double> u(data);
      for (unsigned int cell = range.first; cell < range.second; ++cell)
        {
          u.reinit(cell);
          u.gather_evaluate(src, EvaluationFlags::gradients);
          for (unsigned int q = 0; q < u.n_q_points; ++q)
            u.submit_gradient(u.get_gradient(q), q);
          u.integrate_scatter(EvaluationFlags::gradients, dst);
        }
    }

    void
    faces(const Data &,
          SolutionVector       &dst,
          const SolutionVector &src,
          const Range          &range) const
    {
      Face inner(data, true), outer(data, false);
      for (unsigned int face = range.first; face < range.second; ++face)
        {
          for (Face *side : {&inner, &outer})
            {
              side->reinit(face);
              side->gather_evaluate(src, traces);
            }
          for (unsigned int q = 0; q < inner.n_q_points; ++q)
            {
              const auto jump = inner.get_value(q) - outer.get_value(q);
              const auto flux =
                penalty * jump - 0.5 * (inner.get_normal_derivative(q) +
                                        outer.get_normal_derivative(q));
              inner.submit_value(flux, q);
              outer.submit_value(-flux, q);
              inner.submit_normal_derivative(-0.5 * jump, q);
              outer.submit_normal_derivative(-0.5 * jump, q);
            }
          inner.integrate_scatter(traces, dst);
          outer.integrate_scatter(traces, dst);
        }
    }

    void
    boundary(const Data &,
             SolutionVector       &dst,
             const SolutionVector &src,
             const Range          &range) const
    {
      Face u(data, true);
      for (unsigned int face = range.first; face < range.second; ++face)
        {
          u.reinit(face);
          u.gather_evaluate(src, traces);
          for (unsigned int q = 0; q < u.n_q_points; ++q)
            {
              const auto value = u.get_value(q);
              u.submit_value(2. * penalty * value - u.get_normal_derivative(q),
                             q);
              u.submit_normal_derivative(-value, q);
            }
          u.integrate_scatter(traces, dst);
        }
    }

    const EvaluationFlags::EvaluationFlags traces =
      EvaluationFlags::values | EvaluationFlags::gradients;

    Data   data;
    double penalty;
  };

} // namespace

void
DDG::performance::measure_baseline(const unsigned int refinements)
{
  const Square    square(refinements, Square::open);
  const Laplacian laplacian(square.mapping, square.dof_handler);

  SolutionVector src(square.dof_handler.n_dofs()), dst(src);
  for (unsigned int i = 0; i < src.size(); ++i)
    src(i) = std::sin(i);

  const double seconds = best_seconds(20, [&]() { laplacian.vmult(dst, src); });
  AssertThrow(dst * src > 0., ExcMessage("The Laplacian must be positive."));
  report("rate", src.size() / seconds);
}
