#ifndef ddg_base_algebra_sweeps_h
#define ddg_base_algebra_sweeps_h

#include <cstddef>
#include <cstdint>
#include <vector>

namespace DDG::internal
{
  // The loops of the multigrid methods. A preconditioner needs few digits, so
  // its matrices are in single precision, each row or block with a scale of its
  // own. Vectors are not: the rounding of a smooth one would be rough.

  /**
   * A block diagonal matrix. Each block is stored over its largest diagonal
   * entry, so that single precision serves for data of any magnitude.
   */
  class DiagonalBlocks
  {
  public:
    DiagonalBlocks(const std::size_t n, const std::size_t n_blocks);

    /** From its @p entries, column by column. */
    void
    set(const std::size_t block, const double *entries);

    double
    entry(const std::size_t block,
          const std::size_t row,
          const std::size_t column) const
    {
      return scales[block] * values[(block * n + column) * padded + row];
    }

    void
    apply(const double *x, double *result) const;

    const std::size_t   n, padded;
    std::vector<float>  values;
    std::vector<double> scales;
  };

  /** Multiply each of the blocks of @p n values in @p x by one @p matrix, and
   * by its own among the @p weights. */
  void
  apply_to_blocks(const std::size_t n,
                  const double     *matrix,
                  const std::size_t n_blocks,
                  const double     *weights,
                  double           *x);

  /** The sum of the squares of such blocks, with those @p weights. */
  double
  weighted_squares(const std::size_t n,
                   const std::size_t n_blocks,
                   const double     *weights,
                   const double     *x);

  /** A part of a sparse matrix, with each row over its diagonal entry. */
  struct SparseRows
  {
    void
    add(const std::uint32_t column, const double value)
    {
      columns.push_back(column);
      values.push_back(float(value));
    }

    /** Close the row that add() has filled, and pad it to whole registers. */
    void
    end_row();

    /**
     * Subtract the product with @p x from @p y, from the first row to the last.
     * If they are the same vector, this is a sweep of Gauss and Seidel's
     * method.
     */
    void
    subtract_product(const double *x, double *y) const;

    std::vector<std::size_t>   starts = {0};
    std::vector<std::uint32_t> columns;
    std::vector<float>         values;
  };
} // namespace DDG::internal

#endif
