#ifndef ddg_dealii_operators_matrix_free_tools_h
#define ddg_dealii_operators_matrix_free_tools_h

#include <ddg/exceptions.h>
#include <ddg/types.h>

#include <deal.II/matrix_free/fe_evaluation.h>
#include <deal.II/matrix_free/matrix_free.h>

#include <cstring>

#include "grid/cell_values.h"

namespace DDG::internal
{
  template <int dim, typename Lanes>
  using CellEvaluation = dealii::FEEvaluation<dim, -1, 0, 1, double, Lanes>;

  template <int dim, typename Lanes>
  using FaceEvaluation = dealii::FEFaceEvaluation<dim, -1, 0, 1, double, Lanes>;

  /** Throws unless MatrixFree can work with the element. */
  template <int dim>
  void
  check_matrix_free_cells(const dealii::DoFHandler<dim> &dof_handler)
  {
    const Element<dim> &element = element_of(dof_handler);
    AssertThrow(
      element.family != Family::complete,
      ExcInvalidInput("MatrixFree needs FE_DGQ on ",
                      element.name,
                      ": in deal.II 9.4 its face terms are wrong for FE_DGP."));
    if (!element.is_cube())
      check_quadratic_simplices(
        dof_handler, "MatrixFree", "it does not know the others");
  }

  /**
   * Throws unless field @p dof_index of @p data is @p dof_handler as it is now,
   * judging by the given cell batches.
   */
  template <int dim, typename Lanes>
  void
  check_field(const dealii::MatrixFree<dim, double, Lanes> &data,
              const unsigned int                            dof_index,
              const dealii::DoFHandler<dim>                &dof_handler,
              const unsigned int                            first_batch,
              const unsigned int                            end_batch)
  {
    check_matrix_free_cells(dof_handler);
    AssertThrow(data.indices_initialized() && dof_index < data.n_components() &&
                  &data.get_dof_handler(dof_index) == &dof_handler,
                ExcInvalidInput("The DoFHandler is not number ",
                                dof_index,
                                " of the MatrixFree."));
    AssertThrow(
      data.get_constrained_dofs(dof_index).empty(),
      ExcInvalidInput("The solution's unknowns must have no constraints."));

    const char *const stale =
      "The mesh or its unknowns have changed since MatrixFree::reinit().";
    AssertThrow(data.get_vector_partitioner(dof_index)->size() ==
                  dof_handler.n_dofs(),
                ExcInvalidInput(stale));

    std::vector<unsigned int> known, present;
    for (unsigned int batch = first_batch; batch < end_batch; ++batch)
      {
        data.get_dof_info(dof_index).get_dof_indices_on_cell_batch(known,
                                                                   batch);
        present.clear();
        for (unsigned int lane = 0;
             lane < data.n_active_entries_per_cell_batch(batch);
             ++lane)
          for (const auto dof :
               CellDofs<dim>(data.get_cell_iterator(batch, lane, dof_index))
                 .list())
            present.push_back(
              data.get_vector_partitioner(dof_index)->in_local_range(dof) ?
                data.get_vector_partitioner(dof_index)->global_to_local(dof) :
                -1);
        AssertThrow(known == present, ExcInvalidInput(stale));
      }
  }

  /**
   * The coefficients of a MatrixFree's batches, which are kept if they do not
   * change. Several threads may ask for different batches.
   */
  template <typename Coefficients>
  class BatchCache
  {
  public:
    /**
     * Call this before each loop. Another @p revision drops what was kept, and
     * zero says that nothing may be kept.
     */
    void
    start(const std::size_t n_batches, const std::uint64_t revision)
    {
      if (std::exchange(known_revision, revision) == revision)
        return;
      values.resize(revision == 0 ? 0 : n_batches);
      is_known.assign(values.size(), 0);
    }

    /**
     * The coefficients of a @p batch, which `find()` computes if they are not
     * known. If they may not be kept, they lie in @p scratch.
     */
    template <typename Find>
    const Coefficients &
    get(const unsigned int batch, Coefficients &scratch, const Find &find)
    {
      if (known_revision == 0)
        return scratch = find();
      if (is_known[batch] == 0)
        values[batch] = find();
      is_known[batch] = 1;

      // The coefficients are read with gaps, which the processor's own
      // prefetcher does not follow. So a later batch is asked for: far enough
      // ahead to arrive in time, and near enough to stay in the cache.
      constexpr unsigned int batches_ahead = 4, cache_line = 64;
      const auto            *later =
        reinterpret_cast<const char *>(&values[std::min<std::size_t>(
          batch + batches_ahead, values.size() - 1)]);
      for (std::size_t byte = 0; byte < sizeof(Coefficients);
           byte += cache_line)
        __builtin_prefetch(later + byte);
      return values[batch];
    }

  private:
    std::uint64_t                       known_revision = 0;
    dealii::AlignedVector<Coefficients> values;
    std::vector<char>                   is_known;
  };

  /** Put @p one, a struct of doubles, in a @p lane of the same struct of SIMD
   * numbers. */
  template <typename Lanes, typename One, typename All>
  void
  set_lane(const One &one, const unsigned int lane, All &all)
  {
    constexpr std::size_t n = sizeof(One) / sizeof(double);
    static_assert(sizeof(All) == n * sizeof(Lanes));
    for (std::size_t i = 0; i < n; ++i)
      std::memcpy(reinterpret_cast<char *>(&all) + i * sizeof(Lanes) +
                    lane * sizeof(double),
                  reinterpret_cast<const char *>(&one) + i * sizeof(double),
                  sizeof(double));
  }
} // namespace DDG::internal

#endif
