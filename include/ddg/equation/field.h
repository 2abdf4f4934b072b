#ifndef ddg_equation_field_h
#define ddg_equation_field_h

#include <ddg/equation/features.h>

#include <deal.II/base/point.h>

#include <deal.II/dofs/dof_handler.h>

#include <deal.II/fe/component_mask.h>
#include <deal.II/fe/mapping.h>

#include <functional>
#include <limits>
#include <memory>
#include <optional>

namespace DDG
{
  namespace internal
  {
    class LoadedField;
  }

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

    /** The time, for a coefficient that takes t too. Otherwise it is NaN. */
    double time = std::numeric_limits<double>::quiet_NaN();
  };

  /**
   * Data that vary in space, for use as a coefficient or within one. They come
   * from a file, or from a finite element vector on the problem's triangulation
   * or on another. The element is any scalar one of degree four or less,
   * continuous or not, or an FESystem of those. A point just outside the data
   * takes the nearest value, and one far outside is an error. Of another mesh
   * that is distributed, a rank knows only its own and its ghost cells.
   *
   * A Field holds a copy of the values. Call update() between two steps, and
   * the next step uses the new ones, with a time step to suit them. Only the
   * equations that have read it are sampled anew.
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

    /** The same for a field that is linear in time between its updates, and has
     * these values at the given @p time. A lambda that reads it must take t, or
     * an At. */
    template <typename VectorType>
    Field(const dealii::Mapping<dim>    &mapping,
          const dealii::DoFHandler<dim> &dof_handler,
          const VectorType              &vector,
          const double                   time,
          const dealii::ComponentMask   &mask = dealii::ComponentMask())
      : Field(mapping, dof_handler, vector, mask)
    {
      start_at(time);
    }

    /**
     * From a @p file, as `Equation/Fields` reads it: VTK's `.vtu`, `.pvtu`,
     * `.vtk` or `.pvd`, an ESRI grid `.asc`, or scattered points in a `.csv`.
     * The @p array may be empty if there is only one. The @p option is `smooth`
     * for a grid, and `last` or a time for a `.pvd`.
     *
     * @code
     * const DDG::Field<2> recharge("recharge.asc");
     * equation.set_source([&](const DDG::Location<2> &p) {
     *   return recharge.value(p);
     * });
     * equation.set_features(recharge.features());
     * @endcode
     */
    explicit Field(const std::string &file,
                   const std::string &array  = "",
                   const std::string &option = "");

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

    /** Take the values that it has at the end of the next interval, at the
     * given @p time. It is linear in time since its last values, which makes a
     * coupling of second order, and constant afterwards. A second update for
     * that time, or for an earlier one, replaces the first. The Field must have
     * been created with a time. */
    template <typename VectorType>
    void
    update(const VectorType &vector, const double time)
    {
      read(
        vector.size(),
        [&](const Index i) -> double { return vector(i); },
        time);
    }

    /** Whether it was created with a time. */
    bool
    follows_time() const;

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

    /** The value of a field with `dim` components, or of a file's vector. */
    dealii::Tensor<1, dim>
    vector_value(const Location<dim> &location) const;

    /** One component at a point @p x of any cell. A series from a `.pvd` file
     * must be read through this. */
    double
    value_at(const dealii::Point<dim> &x,
             const double              time      = 0.,
             const unsigned int        component = 0) const;

    /** The borders of its pixels or cells, and the times of a series. With
     * these, a source, an initial value or a boundary value has the right mass
     * on a mesh that does not follow them. */
    Features
    features() const;

  private:
    using Index = dealii::types::global_dof_index;

    void
    set_up(const dealii::Mapping<dim>    &mapping,
           const dealii::DoFHandler<dim> &dof_handler,
           const dealii::ComponentMask   &mask);

    void
    read(const std::size_t                   size,
         const std::function<double(Index)> &entry,
         const std::optional<double>         time = {});

    void
    start_at(const double time);

    struct Polynomials;

    /** A field from a vector has the first, and one from a file the second. */
    std::shared_ptr<Polynomials>                 polynomials;
    std::shared_ptr<const internal::LoadedField> loaded;
  };
} // namespace DDG

#endif
