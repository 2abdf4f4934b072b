// The yardstick for speed: one application of the interior-penalty Laplacian
// with deal.II's MatrixFree.

#include <ddg/mesh/distribute.h>
#include <ddg/mesh/read_mesh.h>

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

  template <int dim>
  class Laplacian
  {
  public:
    Laplacian(const Mapping<dim> &mapping, const DoFHandler<dim> &dof_handler)
    {
      typename Data::AdditionalData options;
      options.tasks_parallel_scheme = Data::AdditionalData::none;
      options.mapping_update_flags  = update_gradients | update_JxW_values;
      options.mapping_update_flags_inner_faces =
        options.mapping_update_flags_boundary_faces =
          update_gradients | update_JxW_values | update_normal_vectors;
      data.reinit(mapping,
                  dof_handler,
                  AffineConstraints<double>(),
                  dof_handler.get_fe()
                    .reference_cell()
                    .template get_gauss_type_quadrature<dim>(3),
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
    using Data  = MatrixFree<dim, double>;
    using Range = std::pair<unsigned int, unsigned int>;
    using Face  = FEFaceEvaluation<dim, -1, 0, 1, double>;

    void
    cells(const Data &,
          SolutionVector       &dst,
          const SolutionVector &src,
          const Range          &range) const
    {
      FEEvaluation<dim, -1, 0, 1, double> u(data);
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

template <int dim>
double
DDG::performance::rate_of_laplacian(const DoFHandler<dim> &dof_handler)
{
  const Laplacian<dim> laplacian(
    get_default_linear_mapping(dof_handler.get_triangulation()), dof_handler);

  SolutionVector src(dof_handler.n_dofs()), dst(src);
  for (unsigned int i = 0; i < src.size(); ++i)
    src(i) = std::sin(i);

  const double seconds = best_seconds(20, [&]() { laplacian.vmult(dst, src); });
  AssertThrow(dst * src > 0., ExcMessage("The Laplacian must be positive."));
  return src.size() / seconds;
}

template double
DDG::performance::rate_of_laplacian(const DoFHandler<2> &);
template double
DDG::performance::rate_of_laplacian(const DoFHandler<3> &);

void
DDG::performance::measure_baseline(const unsigned int refinements)
{
  report("rate",
         rate_of_laplacian(Square(refinements, Square::open).dof_handler));
}

void
DDG::performance::measure_solid_baseline(const unsigned int refinements)
{
  Triangulation<3> coarse, fine;
  read_mesh(DDG_CASES_DIR "/cube-2.msh", coarse);
  refine_and_distribute(coarse, refinements, fine);
  DoFHandler<3> dof_handler(fine);
  dof_handler.distribute_dofs(FE_SimplexDGP<3>(2));
  report("rate", rate_of_laplacian(dof_handler));
}
