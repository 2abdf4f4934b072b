#ifndef ddg_equation_field_h
#define ddg_equation_field_h

#include <deal.II/base/point.h>

#include <deal.II/dofs/dof_handler.h>

#include <deal.II/fe/component_mask.h>
#include <deal.II/fe/mapping.h>

#include <functional>
#include <memory>

namespace DDG
{
  /**
   * A point and the cell that it is seen from. A coefficient that takes a
   * Location may differ between the two sides of a face.
   */
  template <int dim>
  struct Location
  {
    /** The coordinates. */
    dealii::Point<dim> x;
    /** The cell's active index. */
    unsigned int cell = 0;
    /** The cell's material id. */
    dealii::types::material_id material = 0;
  };

  /**
   * Another finite element field on the same triangulation, for use as a
   * coefficient or within one. Its element is any Lagrange element on triangles
   * or tetrahedra of degree two or less, continuous or not, or an FESystem of
   * those.
   *
   * A Field holds a copy of the values. Call update() between two steps, and
   * the next step uses the new ones, with a time step to suit them. Every
   * equation that takes a Location is then sampled anew, whichever fields it
   * reads.
   */
  template <int dim>
  class Field
  {
  public:
    /**
     * The components of @p vector that @p mask selects, by default all. They
     * are numbered from zero. The DoFHandler must outlive the Field.
     */
    template <typename VectorType>
    Field(const dealii::Mapping<dim>    &mapping,
          const dealii::DoFHandler<dim> &dof_handler,
          const VectorType              &vector,
          const dealii::ComponentMask   &mask = dealii::ComponentMask())
    {
      set_up(mapping, dof_handler, mask);
      update(vector);
    }

    /** A copy would not see later updates: capture a Field by reference. */
    Field(const Field &) = delete;

    /**
     * Take the values of @p vector. On a distributed mesh it must hold those of
     * the ghost cells too, and every rank must call this.
     */
    template <typename VectorType>
    void
    update(const VectorType &vector)
    {
      read(vector.size(), [&](const Index i) -> double { return vector(i); });
    }

    /** How many components were selected. */
    unsigned int
    n_components() const;

    /** The value of one component. */
    double
    value(const Location<dim> &location,
          const unsigned int   component = 0) const;

    /** The gradient of one component. */
    dealii::Tensor<1, dim>
    gradient(const Location<dim> &location,
             const unsigned int   component = 0) const;

    /** The value of a field with `dim` components. */
    dealii::Tensor<1, dim>
    vector_value(const Location<dim> &location) const;

  private:
    using Index = dealii::types::global_dof_index;

    void
    set_up(const dealii::Mapping<dim>    &mapping,
           const dealii::DoFHandler<dim> &dof_handler,
           const dealii::ComponentMask   &mask);

    void
    read(const std::size_t size, const std::function<double(Index)> &entry);

    struct Polynomials;
    std::shared_ptr<Polynomials> polynomials;
  };
} // namespace DDG

#endif
