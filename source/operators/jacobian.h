#ifndef ddg_operators_jacobian_h
#define ddg_operators_jacobian_h

#include <functional>

#include "operator_state.h"

namespace DDG::internal
{
  /**
   * The matrix of the weak form, block by block, for an equation that is linear
   * in u.
   *
   * A column is what the operators' own integrals give for one basis function,
   * once F and s are replaced by their derivatives times that function, and the
   * boundary data by zero. So the matrix cannot differ from the operators. A
   * rank computes the rows of its own cells, and needs nothing of the others.
   */
  template <int dim>
  class Jacobian
  {
  public:
    /** It takes the rows' and the columns' unknowns, and the block by columns.
     */
    using AddBlock = std::function<void(const CellDofs<dim> &,
                                        const CellDofs<dim> &,
                                        const SmallMatrix<n_nodes<dim>> &)>;

    /** The @p state must be prepared for u = 0 at @p time. */
    Jacobian(const OperatorState<dim> &state, const double time)
      : state(state)
      , table(*state.table)
      , time(time)
    {
    }

    /** An entry may come in several blocks. Throws if the problem is not
     * linear. */
    void
    for_each_block(const AddBlock &add) const;

    /** What the weak form gives for u = 0, on the cell at @p place. */
    Unknowns<dim>
    load(const unsigned int place) const;

  private:
    /** The derivative in u of each component of a term. */
    std::vector<double>
    slopes(const TermSampler<dim> &term, const Positions<dim> &positions) const;

    /** Basis function @p j of a cell, and its OperatorState::background. */
    std::pair<Polynomial<dim>, double>
    basis_function(const unsigned int place, const unsigned int j) const;

    void
    add_cell_block(const unsigned int place, const AddBlock &add) const;

    void
    add_local_blocks(const unsigned int place, const AddBlock &add) const;

    void
    add_face_blocks(const FaceGeometry<dim> &face, const AddBlock &add) const;

    const OperatorState<dim> &state;
    const CellTable<dim>     &table;
    const double              time;
  };
} // namespace DDG::internal

#endif
