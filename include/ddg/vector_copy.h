#ifndef ddg_vector_copy_h
#define ddg_vector_copy_h

#include <ddg/exceptions.h>
#include <ddg/types.h>

#include <deal.II/lac/vector.h>
#include <deal.II/lac/vector_type_traits.h>

#include <exception>
#include <type_traits>

// The library works on a SolutionVector. Its functions take deal.II's other
// vectors through a copy.
namespace DDG::internal
{
  /** Selects an overload for the vectors that need the copy. */
  template <typename VectorType>
  using IfOtherVector = std::enable_if_t<
    !std::is_same_v<std::remove_const_t<VectorType>, SolutionVector>,
    decltype(dealii::is_serial_vector<std::remove_const_t<VectorType>>::value,
             0)>;

  /** The owned entries of a @p vector, without ghosts. */
  template <typename VectorType>
  SolutionVector
  copy_of(const VectorType &vector)
  {
    SolutionVector copy;
    if (vector.size() == 0)
      return copy;

    if constexpr (dealii::is_serial_vector<VectorType>::value)
      copy.reinit(vector.size());
    else
      copy.reinit(vector.locally_owned_elements(),
                  vector.get_mpi_communicator());
    for (const auto i : vector.locally_owned_elements())
      copy(i) = vector(i);
    return copy;
  }

  /**
   * Copy the @p source into a @p vector, which is sized if need be. If it has
   * ghosts, they are updated.
   */
  template <typename VectorType>
  void
  copy_into(const SolutionVector &source, VectorType &vector)
  {
    const dealii::IndexSet owned = source.locally_owned_elements();
    if constexpr (dealii::is_serial_vector<VectorType>::value)
      {
        AssertThrow(
          owned.n_elements() == source.size(),
          ExcInvalidInput(
            "A serial vector cannot hold a solution on a distributed mesh."));
        if (vector.size() != source.size())
          vector.reinit(source.size());
        for (const auto i : owned)
          vector(i) = source(i);
      }
    else
      {
        // A vector with ghosts cannot be written to.
        VectorType writable;
        writable.reinit(owned, source.get_mpi_communicator());
        for (const auto i : owned)
          writable(i) = source(i);
        writable.compress(dealii::VectorOperation::insert);
        if (vector.size() != source.size())
          vector.reinit(writable);
        vector = writable;
      }
  }

  /**
   * Stands in for a vector until the end of the statement, and then copies the
   * result back. After an exception too, since a run that fails leaves its last
   * state.
   */
  template <typename VectorType>
  class Borrowed
  {
  public:
    explicit Borrowed(VectorType &vector)
      : vector(vector)
      , copy(copy_of(vector))
    {
    }

    Borrowed(const Borrowed &) = delete;

    // NOLINTNEXTLINE(bugprone-exception-escape)
    ~Borrowed() noexcept(false)
    {
      if (std::uncaught_exceptions() == n_exceptions ||
          (copy.size() > 0 && copy.size() == vector.size()))
        copy_into(copy, vector);
    }

    SolutionVector &
    get()
    {
      return copy;
    }

  private:
    VectorType    &vector;
    SolutionVector copy;
    const int      n_exceptions = std::uncaught_exceptions();
  };
} // namespace DDG::internal

#endif
