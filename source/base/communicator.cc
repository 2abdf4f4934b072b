#include "communicator.h"

#include <ddg/exceptions.h>

#include <deal.II/distributed/tria_base.h>

#include <numeric>
#include <utility>

#include "dealii_compatibility.h"

namespace DDG::internal
{
  namespace
  {
    /**
     * What every reduction carries. Its size is fixed, so that ranks in
     * different operations can meet in it. The first maximum tells the lowest
     * rank that has failed, and the first sum counts the failures.
     */
    struct Reduction
    {
      std::array<double, 8>  maxima;
      std::array<double, 16> sums;
    };

    void
    merge_reductions(void *from, void *into, int *n, MPI_Datatype *)
    {
      for (int k = 0; k < *n; ++k)
        {
          const Reduction &a = static_cast<const Reduction *>(from)[k];
          Reduction       &b = static_cast<Reduction *>(into)[k];
          for (std::size_t i = 0; i < a.maxima.size(); ++i)
            b.maxima[i] = std::fmax(a.maxima[i], b.maxima[i]);
          for (std::size_t i = 0; i < a.sums.size(); ++i)
            b.sums[i] += a.sums[i];
        }
    }

    void
    reduce_over_ranks(Reduction &reduction, const MPI_Comm mpi_comm)
    {
      // The type and the operation are made once. MPI_Finalize() frees them.
      static const auto handles = []() {
        std::pair<MPI_Datatype, MPI_Op> made;
        MPI_Type_contiguous(
          sizeof(Reduction) / sizeof(double), MPI_DOUBLE, &made.first);
        MPI_Type_commit(&made.first);
        MPI_Op_create(merge_reductions, 1, &made.second);
        return made;
      }();
      MPI_Allreduce(
        MPI_IN_PLACE, &reduction, 1, handles.first, handles.second, mpi_comm);
    }

    // This rank's failure that the others have yet to hear of, and the last
    // that all know.
    thread_local std::exception_ptr unshared_failure, shared_failure;
  } // namespace

  Failure::Failure(const std::exception_ptr &error)
  {
    try
      {
        std::rethrow_exception(error);
      }
    catch (const Exception &own)
      {
        is_bad_input = dynamic_cast<const ExcInvalidInput *>(&own) != nullptr;
        message      = own.message();
      }
    catch (const dealii::ExceptionBase &other)
      {
        std::ostringstream reason;
        other.print_info(reason);
        message = "deal.II reports:\n" + reason.str();
      }
    catch (const std::bad_alloc &)
      {
        message = "Out of memory. Use a coarser mesh.";
      }
    catch (const std::exception &other)
      {
        message = other.what();
      }
    catch (...)
      {
        message = "An exception of unknown type was thrown.";
      }
  }

  Communicator::Communicator(const MPI_Comm mpi_comm)
    : mpi_comm(mpi_comm)
    , rank(dealii::Utilities::MPI::this_mpi_process(mpi_comm))
    , size(dealii::Utilities::MPI::n_mpi_processes(mpi_comm))
  {
  }

  template <int dim>
  Communicator::Communicator(const dealii::Triangulation<dim> &triangulation)
  {
    if (dynamic_cast<const dealii::parallel::TriangulationBase<dim> *>(
          &triangulation))
      *this = Communicator(mpi_communicator_of(triangulation));
  }

  template Communicator::Communicator(const dealii::Triangulation<1> &);
  template Communicator::Communicator(const dealii::Triangulation<2> &);
  template Communicator::Communicator(const dealii::Triangulation<3> &);

  void
  Communicator::note_failure() const
  {
    if (is_alone() || std::current_exception() == shared_failure)
      throw;
    if (unshared_failure)
      return;

    unshared_failure = std::current_exception();
    if (const Failure failure(unshared_failure); on_unshared_failure)
      on_unshared_failure(&failure);
  }

  bool
  Communicator::has_failed()
  {
    return bool(unshared_failure);
  }

  void
  Communicator::throw_failure(const unsigned int origin,
                              const bool         all_have_failed) const
  {
    shared_failure = std::exchange(unshared_failure, nullptr);

    if (on_unshared_failure)
      on_unshared_failure(nullptr);

    // The first character tells bad input from a failed run.
    std::string text;
    if (rank == origin)
      {
        const Failure failure(shared_failure);
        text = (failure.is_bad_input ? 'i' : 'r') + failure.message;
      }
    text = broadcast(text, origin);

    // An exception of the caller's own keeps its type if every rank has one.
    if (all_have_failed)
      try
        {
          std::rethrow_exception(shared_failure);
        }
      catch (const Exception &)
        {
          shared_failure = nullptr;
        }
    shared_failure =
      text[0] == 'i' ?
        std::make_exception_ptr(ExcInvalidInput("", text.substr(1))) :
        std::make_exception_ptr(ExcRunFailed("", text.substr(1)));
    std::rethrow_exception(shared_failure);
  }

  void
  Communicator::reduce(std::vector<double> &maxima,
                       std::vector<double> &sums) const
  {
    if (is_alone())
      return;

    Reduction         reduction = {};
    const std::size_t n_maxima =
                        std::min(maxima.size(), reduction.maxima.size() - 1),
                      n_sums = std::min(sums.size(), reduction.sums.size() - 1);
    if (has_failed())
      {
        reduction.maxima[0] = size - rank;
        reduction.sums[0]   = 1.;
      }
    std::copy_n(maxima.begin(), n_maxima, &reduction.maxima[1]);
    std::copy_n(sums.begin(), n_sums, &reduction.sums[1]);
    reduce_over_ranks(reduction, mpi_comm);
    if (reduction.sums[0] > 0.)
      throw_failure(size - unsigned(reduction.maxima[0]),
                    reduction.sums[0] == size);

    std::copy_n(&reduction.maxima[1], n_maxima, maxima.begin());
    std::copy_n(&reduction.sums[1], n_sums, sums.begin());
    // No rank has failed, so all are here, and can reduce what did not fit.
    if (const int rest = maxima.size() - n_maxima; rest > 0)
      MPI_Allreduce(
        MPI_IN_PLACE, &maxima[n_maxima], rest, MPI_DOUBLE, MPI_MAX, mpi_comm);
    if (const int rest = sums.size() - n_sums; rest > 0)
      MPI_Allreduce(
        MPI_IN_PLACE, &sums[n_sums], rest, MPI_DOUBLE, MPI_SUM, mpi_comm);
  }

  void
  Communicator::check() const
  {
    std::vector<double> none;
    reduce(none, none);
  }

  double
  Communicator::max(const double value) const
  {
    std::vector<double> maxima = {value}, none;
    reduce(maxima, none);
    return maxima[0];
  }

  double
  Communicator::sum(const double value) const
  {
    std::vector<double> none, sums = {value};
    reduce(none, sums);
    return sums[0];
  }

  Interval
  Communicator::hull(const Interval &range) const
  {
    std::vector<double> maxima = {-range.lower, range.upper}, none;
    reduce(maxima, none);
    return {-maxima[0], maxima[1]};
  }

  std::uint64_t
  Communicator::offset(const std::uint64_t count) const
  {
    const auto counts = join(std::vector{count});
    return std::accumulate(
      counts.begin(), counts.begin() + rank, std::uint64_t(0));
  }

  std::optional<std::string>
  Communicator::choose(const std::optional<std::string> &text,
                       const double                      score) const
  {
    if (is_alone())
      return text;
    // Of the ranks with the best score, the lowest has the highest claim.
    const double best  = max(text ? score : -infinity);
    const double claim = max(text && !(score < best) ? size - rank : 0);
    if (claim == 0.)
      return std::nullopt;
    return broadcast(text.value_or(""), size - unsigned(claim));
  }

  std::string
  Communicator::broadcast(std::string text, const unsigned int origin) const
  {
    int length = text.size();
    MPI_Bcast(&length, 1, MPI_INT, origin, mpi_comm);
    text.resize(length);
    MPI_Bcast(text.data(), length, MPI_CHAR, origin, mpi_comm);
    return text;
  }

  std::vector<char>
  Communicator::join_bytes(const void *data, const std::size_t n_bytes) const
  {
    check();
    const int        own = n_bytes;
    std::vector<int> counts(size), starts(size + 1, 0);
    MPI_Allgather(&own, 1, MPI_INT, counts.data(), 1, MPI_INT, mpi_comm);
    std::partial_sum(counts.begin(), counts.end(), starts.begin() + 1);

    std::vector<char> all(starts.back());
    MPI_Allgatherv(data,
                   own,
                   MPI_BYTE,
                   all.data(),
                   counts.data(),
                   starts.data(),
                   MPI_BYTE,
                   mpi_comm);
    return all;
  }
} // namespace DDG::internal
