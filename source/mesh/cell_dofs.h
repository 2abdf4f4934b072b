#ifndef ddg_mesh_cell_dofs_h
#define ddg_mesh_cell_dofs_h

#include <ddg/scheme/quadratic.h>

#include <deal.II/base/types.h>

#include <array>

namespace DDG::internal
{
  /**
   * One cell's unknowns, of degree one or two, as a quadratic.
   */
  class CellDofs
  {
  public:
    using Index = dealii::types::global_dof_index;

    CellDofs() = default;

    template <typename Cell>
    explicit CellDofs(const Cell &cell)
      : size(cell->get_fe().n_dofs_per_cell())
    {
      for (unsigned int i = 0; i < size; ++i)
        indices[i] = cell->dof_index(i);
    }

    template <typename Vector>
    Nodal<double>
    read(const Vector &vector) const
    {
      Nodal<double> u = {};
      for (unsigned int i = 0; i < size; ++i)
        (i < 3 ? u.vertex[i] : u.midpoint[i - 3]) = vector(indices[i]);
      if (size == 3)
        make_linear(u);
      return u;
    }

    template <typename Vector>
    void
    write(const Nodal<double> &u, Vector &vector) const
    {
      for (unsigned int i = 0; i < size; ++i)
        vector(indices[i]) = i < 3 ? u.vertex[i] : u.midpoint[i - 3];
    }

    const Index *
    begin() const
    {
      return indices.data();
    }

    const Index *
    end() const
    {
      return indices.data() + size;
    }

  private:
    unsigned int         size    = 0;
    std::array<Index, 6> indices = {};
  };
} // namespace DDG::internal

#endif
