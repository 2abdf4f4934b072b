#ifndef ddg_grid_cell_dofs_h
#define ddg_grid_cell_dofs_h

#include <deal.II/base/types.h>

#include <ddg/types.h>
#include <memory>
#include <vector>

#include "element/small_vector.h"

namespace DDG::internal
{
  /**
   * The indices of one cell's unknowns, in the order of its Element. They
   * mostly follow each other, and then need no list.
   */
  template <int dim>
  class CellDofs
  {
  public:
    using Index = dealii::types::global_dof_index;

    CellDofs() = default;

    template <typename Cell>
    explicit CellDofs(const Cell &cell)
      : n_dofs(cell->get_fe().n_dofs_per_cell())
      , first(cell->dof_index(0))
    {
      unsigned int n_in_row = 1;
      while (n_in_row < n_dofs && cell->dof_index(n_in_row) == first + n_in_row)
        ++n_in_row;
      if (n_in_row == n_dofs)
        return;

      std::vector<Index> all(n_dofs);
      for (unsigned int i = 0; i < n_dofs; ++i)
        all[i] = cell->dof_index(i);
      scattered = std::make_shared<const std::vector<Index>>(std::move(all));
    }

    template <typename Vector>
    Unknowns
    read(const Vector &vector) const
    {
      Unknowns u(n_dofs);
      if (const double *const row = row_in(vector))
        for (unsigned int i = 0; i < n_dofs; ++i)
          u[i] = row[i];
      else
        for (unsigned int i = 0; i < n_dofs; ++i)
          u[i] = vector((*this)[i]);
      return u;
    }

    /** If the element is_quadratic_simplex(): as the quadratic that the SIMD
     * code takes. */
    template <typename Vector>
    Nodal<double, dim>
    read_nodal(const Vector &vector) const
    {
      Nodal<double, dim> u;
      for (unsigned int i = 0; i < n_nodes<dim>; ++i)
        u[i] = i < n_dofs ? vector((*this)[i]) : 0.;
      if (n_dofs < n_nodes<dim>)
        make_linear(u);
      return u;
    }

    /** Store what read() or read_nodal() would return. */
    template <typename Values, typename Vector>
    void
    write(const Values &u, Vector &vector) const
    {
      if (double *const row = row_in(vector))
        for (unsigned int i = 0; i < n_dofs; ++i)
          row[i] = u[i];
      else
        for (unsigned int i = 0; i < n_dofs; ++i)
          vector((*this)[i]) = u[i];
    }

    /**
     * Where the unknowns start in a SolutionVector, if they follow each other
     * there. Otherwise null.
     */
    template <typename Vector>
    auto
    row_in(Vector &vector) const
    {
      if constexpr (dim > 1 &&
                    std::is_same_v<std::remove_const_t<Vector>, SolutionVector>)
        return scattered ? nullptr :
                           vector.begin() +
                             vector.get_partitioner()->global_to_local(first);
      else
        return static_cast<double *>(nullptr);
    }

    /** deal.II's number for function @p i of an element that has @p n. FE_DGQ
     * counts along a line from left to right, and an Element the vertices
     * first. */
    static unsigned int
    shape_number(const unsigned int i, const unsigned int n)
    {
      return dim > 1 || i == 0 ? i : i == 1 ? n - 1 : i - 1;
    }

    Index
    operator[](const unsigned int i) const
    {
      const unsigned int k = shape_number(i, n_dofs);
      return scattered ? (*scattered)[k] : first + k;
    }

    unsigned int
    size() const
    {
      return n_dofs;
    }

    BasisArray<Index>
    list() const
    {
      BasisArray<Index> all(n_dofs);
      for (unsigned int i = 0; i < n_dofs; ++i)
        all[i] = (*this)[i];
      return all;
    }

  private:
    unsigned int                              n_dofs = 0;
    Index                                     first  = 0;
    std::shared_ptr<const std::vector<Index>> scattered;
  };
} // namespace DDG::internal

#endif
