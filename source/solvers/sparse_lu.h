#ifndef ddg_solvers_sparse_lu_h
#define ddg_solvers_sparse_lu_h

#include <cstdint>
#include <functional>
#include <memory>
#include <vector>

namespace DDG::internal
{
  /** UMFPACK's factorisation on one rank. Unlike deal.II's wrapper, it does not
   * refine its solutions. */
  class SparseLU
  {
  public:
    /** The place of each entry. Those with the same place add up. */
    SparseLU(const std::size_t                size,
             const std::vector<std::int64_t> &rows,
             const std::vector<std::int64_t> &columns);

    ~SparseLU();

    /** Returns false if the matrix is singular. */
    bool
    factor(const std::vector<double> &entries);

    /** Replace a load by the solution. */
    void
    solve(double *values);

  private:
    struct Storage;
    const std::unique_ptr<Storage> storage;
  };
} // namespace DDG::internal

#endif
