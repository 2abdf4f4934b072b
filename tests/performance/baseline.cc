// The yardstick for speed: one application of the interior-penalty Laplacian
// with deal.II's MatrixFree.
//
// Usage: baseline MESH.msh REFINEMENTS. Prints unknowns per second.

#include <ddg/mesh/read_gmsh.h>
#include <ddg/types.h>

#include <deal.II/base/quadrature_lib.h>

#include <deal.II/fe/fe_simplex_p.h>
#include <deal.II/fe/mapping_fe.h>

#include <deal.II/lac/affine_constraints.h>

#include <deal.II/matrix_free/fe_evaluation.h>
#include <deal.II/matrix_free/matrix_free.h>

#include <chrono>
#include <iostream>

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

  double
  measure_rate(const std::string &mesh_file, const unsigned int refinements)
  {
    Triangulation<2> triangulation;
    DDG::read_gmsh(mesh_file, triangulation);
    triangulation.refine_global(refinements);

    DoFHandler<2> dof_handler(triangulation);
    dof_handler.distribute_dofs(FE_SimplexDGP<2>(2));
    const MappingFE<2> mapping(FE_SimplexP<2>(1));
    const Laplacian    laplacian(mapping, dof_handler);

    SolutionVector src(dof_handler.n_dofs()), dst(src);
    for (unsigned int i = 0; i < src.size(); ++i)
      src(i) = std::sin(i);

    double best = HUGE_VAL;
    for (unsigned int repetition = 0; repetition < 20; ++repetition)
      {
        const auto start = std::chrono::steady_clock::now();
        laplacian.vmult(dst, src);
        best = std::min(best,
                        std::chrono::duration<double>(
                          std::chrono::steady_clock::now() - start)
                          .count());
      }
    AssertThrow(dst * src > 0., ExcMessage("The Laplacian must be positive."));
    return src.size() / best;
  }
} // namespace

int
main(int argc, char **argv)
try
  {
    const Utilities::MPI::MPI_InitFinalize mpi(argc, argv, 1);
    AssertThrow(argc == 3, ExcMessage("Usage: baseline MESH.msh REFINEMENTS"));
    std::cout << measure_rate(argv[1], std::stoi(argv[2])) << std::endl;
    return 0;
  }
catch (const std::exception &error)
  {
    std::cerr << error.what() << std::endl;
    return 1;
  }
