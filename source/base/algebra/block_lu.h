#ifndef ddg_base_algebra_block_lu_h
#define ddg_base_algebra_block_lu_h

#include <cstddef>
#include <vector>

namespace DDG::internal
{
  /** The unknowns of the largest element, which is FE_DGQ<3>(4). */
  inline constexpr unsigned int most_block_rows = 125;

  /** sum += block x, for a block of @p n rows that is stored by columns. */
  void
  add_block_product(const unsigned int n,
                    const double      *block,
                    const double      *x,
                    double            *sum);
  /** Invert a matrix of @p n rows in place. Returns false if it is singular. */
  bool
  invert_block(const unsigned int n, double *block);

  /**
   * The LU factors of a sparse matrix of small dense blocks. Its pattern is
   * filled up to a symmetric one. Rows are exchanged only within a block, which
   * suits a matrix whose symmetric part is positive.
   *
   * A general solver spends far more on finding such blocks than on their
   * arithmetic, above all with a reference BLAS.
   */
  class BlockLU
  {
  public:
    /** A block's row and column, in the order of elimination. */
    struct Place
    {
      unsigned int row, column;
    };

    /**
     * For @p size by @p size blocks of @p n rows, at most `most_block_rows`.
     * The code is unrolled for 1, 2, 3, 4, 6 and 10 rows.
     */
    BlockLU(const unsigned int        n,
            const std::size_t         size,
            const std::vector<Place> &places);

    /** Given a block for each of the places, column by column. Those with the
     * same place add up. Returns false if a pivot is singular. */
    bool
    factor(const std::vector<double> &blocks);

    /** Replace a load by the solution. */
    void
    solve(double *values) const;

    /** The factors are L D U, with ones on the diagonals of L and U. */
    struct Factors
    {
      unsigned int n;

      /** For each row, the later ones that it couples with when it is
       * eliminated. */
      std::vector<std::size_t>  starts = {0};
      std::vector<unsigned int> later  = {};

      /** The inverses of D's blocks, then L's and then D U's in the order of
       * `later`. */
      std::vector<double> values = {};
    };

  private:
    Factors factors;

    /** Where each given block lies among the values. */
    std::vector<std::size_t> slots;
  };
} // namespace DDG::internal

#endif
