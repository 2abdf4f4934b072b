#ifndef ddg_tests_performance_peer_h
#define ddg_tests_performance_peer_h

#include <deal.II/dofs/dof_handler.h>

#include <deal.II/fe/fe_simplex_p.h>
#include <deal.II/fe/mapping_fe.h>

#include <deal.II/lac/sparse_matrix.h>

#include "base/algebra/ordered_lu.h"
#include "race.h"

namespace DDG::performance
{
  /**
   * What a deal.II user would write in our place: continuous quadratics, and
   * Crank and Nicolson's method. A linear problem is factored once, and the
   * porous medium takes Newton's method. It does not keep the bounds.
   */
  class Peer
  {
  public:
    Peer(const Race &race, const dealii::Triangulation<2> &triangulation);

    /** Factor and step, from the initial value. */
    void
    solve(const unsigned int n_steps);

    const dealii::MappingFE<2> mapping{dealii::FE_SimplexP<2>(1)};
    dealii::DoFHandler<2>      dof_handler;
    dealii::Vector<double>     u;

  private:
    static constexpr unsigned int n_local = 6;

    /** What FEValues gives on a cell, kept since it is slow on simplices. */
    struct Cell
    {
      struct Point
      {
        double                                    weight;
        std::array<double, n_local>               values;
        std::array<dealii::Tensor<1, 2>, n_local> gradients;
      };

      std::vector<dealii::types::global_dof_index> dofs;
      std::vector<Point>                           points;

      /** Where those of its matrix lie in the pattern. */
      std::vector<std::size_t> entries;
    };

    void
    assemble();

    /** On these matrices it is faster than UMFPACK. */
    DDG::internal::OrderedLU
    make_solver() const;

    /** Of the @p entries, those that couple with a fixed unknown become zero.
     */
    void
    factor(std::vector<double> &entries, DDG::internal::OrderedLU &lu) const;

    void
    solve_linear(const unsigned int n_steps);

    void
    solve_porous_medium(const unsigned int n_steps);

    /** Add @p factor times the porous medium's weak form at u to @p residual.
     * The @p entries become those of M plus its derivative. */
    void
    linearize(const double            factor,
              dealii::Vector<double> &residual,
              std::vector<double>    &entries) const;

    void
    clear_fixed(dealii::Vector<double> &values) const;

    const Race                  &race;
    std::vector<Cell>            cells;
    dealii::SparsityPattern      pattern;
    dealii::SparseMatrix<double> mass_matrix, stiffness;
    std::vector<bool>            is_fixed;
    std::vector<std::size_t>     fixed_entries;
    dealii::Vector<double>       start;
  };
} // namespace DDG::performance

#endif
