#ifndef ddg_grid_positions_h
#define ddg_grid_positions_h

#include <deal.II/base/point.h>

#include <array>
#include <ddg/equation/point_array.h>
#include <vector>

namespace DDG::internal
{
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

    /** See PointArray::unknowns. They are not those of a part(). */
    const double *const *unknowns = nullptr;

    /** Whether those include the gradients and fluxes; see SolutionInputs. */
    bool has_derivatives = false;

    /** See PointArray::memory. */
    PointMemory *memory = nullptr;
  };

  /**
   * The arrays behind Positions.
   */
  template <int dim>
  class PointList
  {
  public:
    void
    reserve(const std::size_t n, const bool has_owners = false)
    {
      cell.reserve(has_owners ? n : 0);
      material.reserve(has_owners ? n : 0);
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

  template <int dim>
  Positions<dim>
  Positions<dim>::anywhere()
  {
    static constexpr double zero   = 0.;
    Positions               origin = {1};
    origin.x.fill(&zero);
    return origin;
  }

  template <int dim>
  Positions<dim>
  Positions<dim>::part(const std::size_t first, const std::size_t n) const
  {
    Positions result = *this;
    result.size      = n;
    const auto skip  = [first](auto *&...arrays) {
      ((arrays = arrays == nullptr ? nullptr : arrays + first), ...);
    };
    for (unsigned int d = 0; d < dim; ++d)
      skip(result.x[d], result.normal[d], result.other_x[d]);
    skip(result.cell,
         result.material,
         result.other_cell,
         result.other_material,
         result.rotation,
         result.other_rotation);
    return result;
  }
} // namespace DDG::internal

#endif
