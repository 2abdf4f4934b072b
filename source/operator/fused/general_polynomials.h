#ifndef ddg_operator_fused_general_polynomials_h
#define ddg_operator_fused_general_polynomials_h

#include "face_frame.h"
#include "pack.h"

// The solution and the test functions of the general kernel. All that they know
// of the basis is in `Kind::tables`, which are ElementTables.
namespace DDG::internal::fused
{
  /** A table's @p row times a @p vector. */
  template <typename V, std::size_t n, typename Vector>
  V
  product(const double (&row)[n], const Vector &vector)
  {
    V sum = 0.;
    DDG_UNROLL
    for (unsigned int i = 0; i < n; ++i)
      if (row[i] != 0.)
        sum = sum + row[i] * vector[i];
    return sum;
  }

  /**
   * The transpose of product(): add @p factor times a @p row to a @p vector.
   */
  template <typename V, std::size_t n, typename Vector>
  void
  add_product(const double (&row)[n], const V &factor, Vector &vector)
  {
    DDG_UNROLL
    for (unsigned int i = 0; i < n; ++i)
      if (row[i] != 0.)
        vector[i] = vector[i] + row[i] * factor;
  }

  /** Coefficients of the modes, and in the space of their first derivatives. */
  template <typename V, typename Kind>
  struct Coefficients
  {
    using Tables             = std::remove_const_t<decltype(Kind::tables)>;
    using Point              = typename Tables::Point;
    static constexpr int dim = Tables::dim;
    using Vector             = Components<V, dim>;

    Components<V, Tables::n_unknowns> modes       = {};
    Components<V, Tables::n_firsts>   firsts[dim] = {};
  };

  /** A polynomial, less a constant. That keeps its derivatives exactly zero if
   * it is that constant. The compiler drops the derivatives that nobody asks
   * for. */
  template <typename V, typename Kind>
  class Trial : Coefficients<V, Kind>
  {
    using Base = Coefficients<V, Kind>;
    using typename Base::Point;
    using typename Base::Tables;
    using typename Base::Vector;
    static constexpr int dim = Tables::dim;

  public:
    /** `unknown(i)` gives unknown number i. */
    template <typename Unknown>
    Trial(const Unknown &unknown, const V &constant)
    {
      Components<V, Tables::n_unknowns> rest;
      DDG_UNROLL
      for (unsigned int i = 0; i < Tables::n_unknowns; ++i)
        rest[i] = unknown(i) - constant;
      DDG_UNROLL
      for (unsigned int i = 0; i < Tables::n_unknowns; ++i)
        this->modes[i] = product<V>(Kind::tables.to_modes[i], rest);

      DDG_UNROLL
      for (unsigned int d = 0; d < dim; ++d)
        {
          DDG_UNROLL
          for (unsigned int k = 0; k < Tables::n_firsts; ++k)
            this->firsts[d][k] =
              product<V>(Kind::tables.first_derivatives[d][k], this->modes);
          DDG_UNROLL
          for (unsigned int e = d; e < dim; ++e)
            for (unsigned int k = 0; k < Tables::n_seconds; ++k)
              seconds[d][e][k] =
                (e == d ? 1. : 2.) *
                product<V>(Kind::tables.second_derivatives[e][k],
                           this->firsts[d]);
        }
    }

    V
    value(const Point &point) const
    {
      return product<V>(point.values, this->modes);
    }

    /** In reference coordinates. */
    Vector
    gradient(const Point &point) const
    {
      Vector result;
      DDG_UNROLL
      for (unsigned int d = 0; d < dim; ++d)
        result[d] = product<V>(point.firsts, this->firsts[d]);
      return result;
    }

    /** Along the reference direction @p r, with the given @p value. */
    Trace<V>
    trace(const Point &point, const Vector &r, const V &value) const
    {
      V second = 0.;
      DDG_UNROLL
      for (unsigned int d = 0; d < dim; ++d)
        {
          V row = 0.;
          DDG_UNROLL
          for (unsigned int e = d; e < dim; ++e)
            row = row + r[e] * product<V>(point.seconds, seconds[d][e]);
          second = second + r[d] * row;
        }
      return {value, dot(gradient(point), r), second};
    }

  private:
    /** For d <= e, and doubled if they differ. */
    Components<V, Tables::n_seconds> seconds[dim][dim];
  };

  /** Sums what the test functions are multiplied by, over the points of a rule.
   * Each function is the transpose of one of Trial's, with the point's weight.
   */
  template <typename V, typename Kind>
  class Test : Coefficients<V, Kind>
  {
    using Base = Coefficients<V, Kind>;
    using typename Base::Point;
    using typename Base::Tables;
    using typename Base::Vector;
    static constexpr int dim = Tables::dim;

  public:
    void
    add_value(const Point &point, const V &factor)
    {
      const V weighted = point.weight * factor;
      add_product(point.values, weighted, this->modes);
      mean = mean + weighted;
    }

    void
    add_gradient(const Point &point, const Vector &factors)
    {
      DDG_UNROLL
      for (unsigned int d = 0; d < dim; ++d)
        {
          DDG_UNROLL
          for (unsigned int k = 0; k < Tables::n_firsts; ++k)
            if (point.firsts[k] != 0.)
              this->firsts[d][k] =
                this->firsts[d][k] +
                (point.weight * point.firsts[k]) * factors[d];
        }
    }

    /** The second derivative along @p r. It goes straight into the firsts,
     * since only some variants of the scheme have it. */
    void
    add_curvature(const Point &point, const Vector &r, const V &factor)
    {
      DDG_UNROLL
      for (unsigned int e = 0; e < dim; ++e)
        for (unsigned int k = 0; k < Tables::n_seconds; ++k)
          {
            const V along = (point.weight * point.seconds[k]) * factor * r[e];
            DDG_UNROLL
            for (unsigned int d = 0; d < dim; ++d)
              add_product(Kind::tables.second_derivatives[e][k],
                          along * r[d],
                          this->firsts[d]);
          }
    }

    /** Add @p factor times the sums to `term(i)`, for each mode. */
    template <typename Term>
    void
    add_to(const V &factor, const Term &term) const
    {
      Components<V, Tables::n_unknowns> sums = this->modes;
      DDG_UNROLL
      for (unsigned int d = 0; d < dim; ++d)
        {
          DDG_UNROLL
          for (unsigned int k = 0; k < Tables::n_firsts; ++k)
            add_product(
              Kind::tables.first_derivatives[d][k], this->firsts[d][k], sums);
        }
      DDG_UNROLL
      for (unsigned int i = 0; i < Tables::n_unknowns; ++i)
        term(i) = term(i) + factor * sums[i];
    }

    /** The weighted sum of the factors that add_value() was given. */
    V mean = 0.;
  };
} // namespace DDG::internal::fused

#endif
