#ifndef ddg_operators_matrix_free_tools_h
#define ddg_operators_matrix_free_tools_h

#include <ddg/exceptions.h>
#include <ddg/types.h>

#include <deal.II/matrix_free/fe_evaluation.h>
#include <deal.II/matrix_free/matrix_free.h>

#include <cstring>

namespace DDG::internal
{
  template <typename Lanes>
  using CellEvaluation = dealii::FEEvaluation<2, -1, 0, 1, double, Lanes>;

  template <typename Lanes>
  using FaceEvaluation = dealii::FEFaceEvaluation<2, -1, 0, 1, double, Lanes>;

  /**
   * Throws unless field @p dof_index of @p data is @p dof_handler.
   */
  template <typename Lanes>
  void
  check_field(const dealii::MatrixFree<2, double, Lanes> &data,
              const unsigned int                          dof_index,
              const dealii::DoFHandler<2>                &dof_handler)
  {
    AssertThrow(data.indices_initialized() && dof_index < data.n_components() &&
                  &data.get_dof_handler(dof_index) == &dof_handler,
                ExcInvalidInput("The DoFHandler is not number ",
                                dof_index,
                                " of the MatrixFree."));
    AssertThrow(
      data.get_vector_partitioner(dof_index)->size() == dof_handler.n_dofs(),
      ExcInvalidInput(
        "The mesh or its unknowns have changed since MatrixFree::reinit()."));
  }

  /**
   * A struct of SIMD numbers from `of_lane(lane)`, the same struct of doubles.
   * Empty lanes repeat the last that is filled.
   */
  template <template <typename> class Struct, typename Lanes, typename OfLane>
  Struct<Lanes>
  gather_lanes(const unsigned int n_filled, const OfLane &of_lane)
  {
    constexpr std::size_t n = sizeof(Struct<double>) / sizeof(double);
    static_assert(sizeof(Struct<Lanes>) == n * sizeof(Lanes));

    std::array<double, n> numbers = {};
    std::array<Lanes, n>  lanes;
    for (unsigned int lane = 0; lane < Lanes::size(); ++lane)
      {
        if (lane < n_filled)
          {
            const Struct<double> one = of_lane(lane);
            std::memcpy(numbers.data(), &one, sizeof(one));
          }
        for (std::size_t i = 0; i < n; ++i)
          lanes[i][lane] = numbers[i];
      }

    Struct<Lanes> result;
    std::memcpy(static_cast<void *>(&result), lanes.data(), sizeof(result));
    return result;
  }
} // namespace DDG::internal

#endif
