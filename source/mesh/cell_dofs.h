#ifndef ddg_mesh_cell_dofs_h
#define ddg_mesh_cell_dofs_h

#include <ddg/scheme/modes.h>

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

    /** read(), for a parallelogram. */
    template <typename Vector>
    Modes
    read_modes(const Vector &vector) const
    {
      Modes u = {};
      for (unsigned int i = 0; i < size; ++i)
        u[mode(i)] = vector(indices[i]);
      return u;
    }

    template <typename Vector>
    void
    write(const Modes &u, Vector &vector) const
    {
      for (unsigned int i = 0; i < size; ++i)
        vector(indices[i]) = u[mode(i)];
    }

    /** Which of the Modes unknown @p i is. */
    unsigned int
    mode(const unsigned int i) const
    {
      return size == 3 ? linear_modes[i] : i;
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

  /**
   * Call `visit(polynomial)` with a cell's Nodal or Modes, whichever it has.
   */
  template <typename Cell, typename Vector, typename Visitor>
  auto
  with_polynomial(const Cell &cell, const Vector &vector, const Visitor &visit)
  {
    const CellDofs dofs(cell);
    return cell->n_vertices() == 3 ? visit(dofs.read(vector)) :
                                     visit(dofs.read_modes(vector));
  }
} // namespace DDG::internal

#endif
