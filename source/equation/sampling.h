#ifndef ddg_equation_sampling_h
#define ddg_equation_sampling_h

#include <ddg/scheme/flux.h>
#include <ddg/scheme/interval.h>

#include <deal.II/base/point.h>

#include <vector>

#include "terms.h"

namespace DDG::internal
{
  template <int dim>
  using Diffusivity = dealii::Tensor<2, dim>;

  template <int dim>
  using Velocity = dealii::Tensor<1, dim>;

  /** An array for each component of a term. */
  template <int dim>
  using ComponentArrays = std::array<double *, most_components<dim>>;

  template <int dim>
  dealii::Tensor<2, dim>
  isotropic(const double value)
  {
    dealii::Tensor<2, dim> a;
    for (unsigned int d = 0; d < dim; ++d)
      a[d][d] = value;
    return a;
  }

  /** Entry @p i of the first `dim` of some @p arrays. */
  template <int dim, typename Arrays>
  dealii::Point<dim>
  vector_at(const Arrays &arrays, const std::size_t i)
  {
    dealii::Point<dim> v;
    for (unsigned int d = 0; d < dim; ++d)
      v[d] = arrays[d][i];
    return v;
  }

  /** Entry @p i of Equation::DiffusionArrays, which may hold a scalar. */
  template <int dim, typename Arrays>
  Diffusivity<dim>
  tensor_at(const Arrays &a, const bool is_scalar, const std::size_t i)
  {
    if (is_scalar)
      return isotropic<dim>(a[0][i]);

    Diffusivity<dim> tensor;
    for (unsigned int d = 0, c = dim; d < dim; ++d)
      {
        tensor[d][d] = a[d][i];
        for (unsigned int e = d + 1; e < dim; ++e)
          tensor[d][e] = tensor[e][d] = a[c++][i];
      }
    return tensor;
  }

  /** The converse of tensor_at(). */
  template <int dim>
  void
  write_tensor(const Diffusivity<dim>     &tensor,
               const ComponentArrays<dim> &a,
               const std::size_t           i)
  {
    for (unsigned int d = 0, c = dim; d < dim; ++d)
      for (unsigned int e = d; e < dim; ++e)
        a[e == d ? d : c++][i] = tensor[d][e];
  }

  /**
   * Points, laid out as a PointArray wants them. Arrays that no coefficient
   * needs may be null.
   */
  template <int dim>
  struct Positions
  {
    /** One point, for a term that is the same everywhere. */
    static Positions
    anywhere();

    Positions
    part(const std::size_t first, const std::size_t n) const;

    dealii::Point<dim>
    point(const std::size_t i) const
    {
      return vector_at<dim>(x, i);
    }

    dealii::Tensor<1, dim>
    normal_at(const std::size_t i) const
    {
      return vector_at<dim>(normal, i);
    }

    std::size_t                     size = 0;
    std::array<const double *, dim> x    = {};
    const unsigned int             *cell = nullptr, *material = nullptr;

    /** On faces: the normal, and the same points in the cells beyond. */
    std::array<const double *, dim> normal = {}, other_x = {};
    const unsigned int *other_cell = nullptr, *other_material = nullptr;

    /** With periodic rotations: from each side into the normal's frame. */
    const dealii::Tensor<2, dim> *rotation = nullptr, *other_rotation = nullptr;
  };

  /**
   * The arrays behind Positions.
   */
  template <int dim>
  class PointList
  {
  public:
    void
    reserve(const std::size_t n)
    {
      for (std::vector<double> &coordinates : x)
        coordinates.reserve(n);
    }

    void
    add(const dealii::Point<dim> &point)
    {
      for (unsigned int d = 0; d < dim; ++d)
        x[d].push_back(point[d]);
    }

    /** The @p owner has the `index` and the `material` of the point's cell. */
    template <typename Owner>
    void
    add(const dealii::Point<dim> &point, const Owner &owner)
    {
      add(point);
      cell.push_back(owner.index);
      material.push_back(owner.material);
    }

    /** Those with the given @p numbers. They must have owners. */
    PointList
    select(const std::vector<unsigned int> &numbers) const
    {
      PointList  some;
      const auto pick = [&](const auto &all, auto &chosen) {
        chosen.resize(numbers.size());
        for (std::size_t k = 0; k < numbers.size(); ++k)
          chosen[k] = all[numbers[k]];
      };
      for (unsigned int d = 0; d < dim; ++d)
        pick(x[d], some.x[d]);
      pick(cell, some.cell);
      pick(material, some.material);
      return some;
    }

    std::size_t
    size() const
    {
      return x[0].size();
    }

    Positions<dim>
    positions() const
    {
      Positions<dim> result = {size(),
                               {},
                               cell.empty() ? nullptr : cell.data(),
                               cell.empty() ? nullptr : material.data()};
      for (unsigned int d = 0; d < dim; ++d)
        result.x[d] = x[d].data();
      return result;
    }

  private:
    std::array<std::vector<double>, dim> x;
    std::vector<unsigned int>            cell, material;
  };

  /**
   * What becomes of values of u outside the bounds, where a user's function is
   * never called. There a law follows the line through its values at the bound
   * and a `step` further in.
   *
   * A sink may jump at a bound, as one does that stops when nothing is left. No
   * equation with such a jump can be solved for u. So it is taken for the limit
   * of a *ramp*: the line then also stands in for the sink over that `step`.
   */
  struct Continuation
  {
    /** Unless @p is_free, the values are clamped before they get here. */
    Continuation(const Interval &bounds  = {},
                 const Interval &range   = {},
                 const bool      is_free = false,
                 const double    ramp    = 0.)
      : bounds(bounds)
      , plain(is_free ? bounds : Interval())
      , step(std::min(1e-6 * std::max(width(range), 1e-3 * magnitude(range)),
                      width(bounds)))
      , ramp(ramp)
    {
    }

    /** The one for sources, wells and boundary laws. */
    Continuation
    for_sinks() const
    {
      Continuation own = *this;
      if (ramp > 0.)
        std::tie(own.plain, own.step) =
          std::pair(Interval{bounds.lower + ramp, bounds.upper - ramp}, ramp);
      return own;
    }

    /** The value at which a law is called for @p u. */
    double
    anchor(const double u) const
    {
      return u < plain.lower ? bounds.lower :
             u > plain.upper ? bounds.upper :
                               u;
    }

    /** The other point of the line, for a @p u outside `plain`. */
    double
    beside_anchor(const double u) const
    {
      return clamp(anchor(u) + (u < plain.lower ? step : -step),
                   bounds.lower,
                   bounds.upper);
    }

    /** The bounds, and the values for which a law is taken as it is. */
    Interval bounds, plain;
    double   step, ramp;
  };

  /**
   * Evaluates one term of an equation. Where a coefficient has two values on a
   * face, the result is the one that both cells must use.
   */
  template <int dim>
  class TermSampler
  {
  public:
    TermSampler(const Equation<dim> &equation, const Term term);

    /** Call the equation's function, for one side. */
    void
    ask(const PointArray<dim> &points, const ComponentArrays<dim> &out) const;

    /** Write each component at each position. */
    void
    sample(const Positions<dim>       &positions,
           const double               *u,
           const double                time,
           const ComponentArrays<dim> &out) const;

    /** The same for any u. Beyond the bounds a diffusion is constant, and other
     * terms are linear. */
    void
    sample(const Positions<dim>       &positions,
           const double               *u,
           const double                time,
           const ComponentArrays<dim> &out,
           const Continuation         &given) const;

    /** The same, as one component after the other. */
    std::vector<double>
    values(const Positions<dim> &positions,
           const double         *u,
           const double          time) const;

    /** The same, where u has one value everywhere. */
    std::vector<double>
    values_at(const Positions<dim> &positions,
              const double          u,
              const double          time) const;

    /** That, for a diffusion. A scalar is a multiple of the identity. */
    std::vector<Diffusivity<dim>>
    tensors_at(const Positions<dim> &positions,
               const double          u,
               const double          time) const;

    /** That, for a flux or a velocity. */
    std::vector<Velocity<dim>>
    vectors_at(const Positions<dim> &positions,
               const double          u,
               const double          time) const;

    const Equation<dim> &equation;
    const Term           term;
    const Dependence     dependence;

    /** Zero if the equation lacks the term. */
    const unsigned int n_entries;
  };
} // namespace DDG::internal

#endif
