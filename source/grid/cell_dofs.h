#ifndef ddg_grid_cell_dofs_h
#define ddg_grid_cell_dofs_h

#include <ddg/scheme/modes.h>

#include <deal.II/base/types.h>

#include <array>

namespace DDG::internal
{
  /**
   * The indices of one cell's unknowns, of degree one or two.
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
    {
      for (unsigned int i = 0; i < n_dofs; ++i)
        indices[i] = cell->dof_index(i);

      // FE_DGQ counts from left to right, and an Element the vertices first.
      if (dim == 1 && n_dofs == n_nodes<dim>)
        std::swap(indices[1], indices[2]);
    }

    template <typename Vector>
    Unknowns<dim>
    read(const Vector &vector) const
    {
      return read_as<Unknowns<dim>>(vector);
    }

    /** On a simplex: as the quadratic that the SIMD code takes. */
    template <typename Vector>
    Nodal<double, dim>
    read_nodal(const Vector &vector) const
    {
      auto u = read_as<Nodal<double, dim>>(vector);
      if (n_dofs < n_nodes<dim>)
        make_linear(u);
      return u;
    }

    /** From the result of either. */
    template <typename Values, typename Vector>
    void
    write(const Values &u, Vector &vector) const
    {
      for (unsigned int i = 0; i < n_dofs; ++i)
        vector(indices[i]) = u[i];
    }

    Index
    operator[](const unsigned int i) const
    {
      return indices[i];
    }

    unsigned int
    size() const
    {
      return n_dofs;
    }

    const Index *
    begin() const
    {
      return indices.data();
    }

    const Index *
    end() const
    {
      return indices.data() + n_dofs;
    }

  private:
    template <typename Values, typename Vector>
    Values
    read_as(const Vector &vector) const
    {
      Values u;
      for (unsigned int i = 0; i < n_nodes<dim>; ++i)
        u[i] = i < n_dofs ? vector(indices[i]) : 0.;
      return u;
    }

    unsigned int                    n_dofs  = 0;
    std::array<Index, n_nodes<dim>> indices = {};
  };
} // namespace DDG::internal

#endif
