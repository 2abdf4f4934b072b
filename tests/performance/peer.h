#ifndef ddg_tests_performance_peer_h
#define ddg_tests_performance_peer_h

#include <deal.II/base/function.h>

#include <deal.II/dofs/dof_handler.h>

#include <deal.II/fe/fe_simplex_p.h>
#include <deal.II/fe/mapping_fe.h>

#include <deal.II/lac/sparse_matrix.h>

#include <map>

namespace DDG::performance
{
  /**
   * What a deal.II user would write for the heat equation in our place:
   * continuous quadratics, Crank and Nicolson's method, and one factorisation.
   * It does not keep the bounds.
   */
  class Peer
  {
  public:
    Peer(const dealii::Triangulation<2>                     &triangulation,
         const dealii::Function<2>                          &initial_value,
         const std::map<dealii::types::boundary_id, double> &dirichlet);

    /** Factor and step, from the initial value. For rough data the first step
     * @p is_damped: it is two of implicit Euler's, which have the same matrix.
     */
    void
    solve(const double end, const unsigned int n_steps, const bool is_damped);

    double
    l2_error(const dealii::Function<2> &exact) const;

    double
    mass() const;

  private:
    const dealii::FE_SimplexP<2> element{2};
    const dealii::MappingFE<2>   mapping{dealii::FE_SimplexP<2>(1)};
    dealii::DoFHandler<2>        dof_handler;
    dealii::SparsityPattern      pattern;
    dealii::SparseMatrix<double> mass_matrix, stiffness;
    std::vector<bool>            is_fixed;
    dealii::Vector<double>       start, u;
  };
} // namespace DDG::performance

#endif
