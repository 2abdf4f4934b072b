#include "sparse_lu.h"

#include <ddg/exceptions.h>

#include <umfpack.h>

namespace DDG::internal
{
  namespace
  {
    void
    check_umfpack(const SuiteSparse_long status)
    {
      AssertThrow(
        status != UMFPACK_ERROR_out_of_memory,
        ExcRunFailed("There is not enough memory to factor the matrix."));
      AssertThrow(
        status >= UMFPACK_OK,
        ExcRunFailed("UMFPACK has failed with the status ", status, "."));
    }
  } // namespace

  struct SparseLU::Storage
  {
    ~Storage()
    {
      umfpack_dl_free_numeric(&numeric);
      umfpack_dl_free_symbolic(&symbolic);
    }

    /** By columns, and where each given entry lies among them. */
    std::vector<SuiteSparse_long>       starts, rows, places, index_work;
    std::vector<double>                 load, work;
    std::array<double, UMFPACK_CONTROL> control  = {};
    void                               *symbolic = nullptr, *numeric = nullptr;
  };

  SparseLU::SparseLU(const std::size_t                size,
                     const std::vector<std::int64_t> &rows,
                     const std::vector<std::int64_t> &columns)
    : storage(std::make_unique<Storage>())
  {
    Storage &own = *storage;
    own.starts.resize(size + 1);
    own.rows.resize(rows.size());
    own.places.resize(rows.size());
    own.index_work.resize(size);
    own.work.resize(size);
    own.load.resize(size);
    const std::vector<SuiteSparse_long> i(rows.begin(), rows.end()),
      j(columns.begin(), columns.end());
    check_umfpack(umfpack_dl_triplet_to_col(size,
                                            size,
                                            i.size(),
                                            i.data(),
                                            j.data(),
                                            nullptr,
                                            own.starts.data(),
                                            own.rows.data(),
                                            nullptr,
                                            own.places.data()));

    umfpack_dl_defaults(own.control.data());
    own.control[UMFPACK_STRATEGY] = UMFPACK_STRATEGY_SYMMETRIC;
    own.control[UMFPACK_IRSTEP]   = 0;
    check_umfpack(umfpack_dl_symbolic(size,
                                      size,
                                      own.starts.data(),
                                      own.rows.data(),
                                      nullptr,
                                      &own.symbolic,
                                      own.control.data(),
                                      nullptr));
  }

  SparseLU::~SparseLU() = default;

  bool
  SparseLU::factor(const std::vector<double> &entries)
  {
    Storage            &own = *storage;
    std::vector<double> values(own.starts.back(), 0.);
    for (std::size_t k = 0; k < entries.size(); ++k)
      values[own.places[k]] += entries[k];

    umfpack_dl_free_numeric(&own.numeric);
    const auto status = umfpack_dl_numeric(own.starts.data(),
                                           own.rows.data(),
                                           values.data(),
                                           own.symbolic,
                                           &own.numeric,
                                           own.control.data(),
                                           nullptr);
    check_umfpack(status);
    return status != UMFPACK_WARNING_singular_matrix;
  }

  void
  SparseLU::solve(double *values)
  {
    Storage &own = *storage;
    std::copy_n(values, own.load.size(), own.load.begin());
    check_umfpack(umfpack_dl_wsolve(UMFPACK_A,
                                    nullptr,
                                    nullptr,
                                    nullptr,
                                    values,
                                    own.load.data(),
                                    own.numeric,
                                    own.control.data(),
                                    nullptr,
                                    own.index_work.data(),
                                    own.work.data()));
  }
} // namespace DDG::internal
