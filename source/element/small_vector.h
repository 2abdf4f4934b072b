#ifndef ddg_element_small_vector_h
#define ddg_element_small_vector_h

#include <ddg/scheme/quadratic.h>
#include <ddg/scheme/quadrature.h>

#include <algorithm>
#include <numeric>
#include <utility>

namespace DDG::internal
{
  /**
   * An array whose length is known only with the element. Up to @p n_inline
   * entries lie in the object itself, so that the usual elements need no
   * allocation.
   *
   * It has no default constructor, since an array without a length would pass
   * for zeros. Boost's class is not used because this folder is compiled
   * without deal.II, which may bring its own Boost.
   */
  template <typename T, unsigned int n_inline>
  class SmallVector
  {
  public:
    explicit SmallVector(const std::size_t size, const T &value = T())
    {
      allocate(size);
      std::fill_n(first, count, value);
    }

    SmallVector(const SmallVector &other)
    {
      allocate(other.count);
      std::copy_n(other.first, count, first);
    }

    SmallVector &
    operator=(const SmallVector &other)
    {
      if (this == &other)
        return *this;
      if (count != other.count)
        {
          release();
          allocate(other.count);
        }
      std::copy_n(other.first, count, first);
      return *this;
    }

    ~SmallVector()
    {
      release();
    }

    std::size_t
    size() const
    {
      return count;
    }

    T &
    operator[](const std::size_t i)
    {
      return first[i];
    }

    const T &
    operator[](const std::size_t i) const
    {
      return first[i];
    }

    T *
    begin()
    {
      return first;
    }

    const T *
    begin() const
    {
      return first;
    }

    T *
    end()
    {
      return first + count;
    }

    const T *
    end() const
    {
      return first + count;
    }

    bool
    operator==(const SmallVector &other) const
    {
      return std::equal(begin(), end(), other.begin(), other.end());
    }

    bool
    operator!=(const SmallVector &other) const
    {
      return !(*this == other);
    }

  private:
    void
    allocate(const std::size_t size)
    {
      // Else the compiler cannot see that an empty vector is never read.
      if constexpr (std::is_arithmetic_v<T>)
        local[0] = 0;
      first = size > n_inline ? new T[size] : local;
      count = size;
    }

    void
    release()
    {
      if (std::exchange(count, 0) > n_inline)
        delete[] first;
    }

    T          *first = nullptr;
    std::size_t count = 0;
    T           local[n_inline];
  };

  /** One entry for each function of an element's basis. */
  template <typename T>
  using BasisArray = SmallVector<T, n_nodes<3>>;

  /** A cell's unknowns, or a function's products with the basis. */
  using Unknowns = BasisArray<double>;

  /** One entry for each point of a cell's rule, or of a face's. */
  template <int dim, typename T = double>
  using CellArray = SmallVector<T, rule_size<dim>>;

  template <int dim, typename T = double>
  using FaceArray = SmallVector<T, rule_size<dim - 1>>;

  inline double
  dot(const Unknowns &a, const Unknowns &b)
  {
    return std::inner_product(a.begin(), a.end(), b.begin(), 0.);
  }

  /** sum += factor other. */
  inline void
  add_multiple(const double factor, const Unknowns &other, Unknowns &sum)
  {
    for (std::size_t i = 0; i < sum.size(); ++i)
      sum[i] += factor * other[i];
  }
} // namespace DDG::internal

#endif
