#include "team.h"

#include <ddg/exceptions.h>

#include <deal.II/distributed/tria_base.h>

#include <numeric>
#include <utility>

namespace DDG::internal
{
  namespace
  {
    /** What every reduction carries. The first of each kind is for failures. */
    struct Ballot
    {
      std::array<double, 8>  maxima;
      std::array<double, 16> sums;
    };

    void
    merge_ballots(void *from, void *into, int *n, MPI_Datatype *)
    {
      for (int k = 0; k < *n; ++k)
        {
          const Ballot &a = static_cast<const Ballot *>(from)[k];
          Ballot       &b = static_cast<Ballot *>(into)[k];
          for (std::size_t i = 0; i < a.maxima.size(); ++i)
            b.maxima[i] = std::fmax(a.maxima[i], b.maxima[i]);
          for (std::size_t i = 0; i < a.sums.size(); ++i)
            b.sums[i] += a.sums[i];
        }
    }

    void
    count_ballots(Ballot &ballot, const MPI_Comm communicator)
    {
      // MPI_Finalize() frees both.
      static const auto handles = []() {
        std::pair<MPI_Datatype, MPI_Op> made;
        MPI_Type_contiguous(
          sizeof(Ballot) / sizeof(double), MPI_DOUBLE, &made.first);
        MPI_Type_commit(&made.first);
        MPI_Op_create(merge_ballots, 1, &made.second);
        return made;
      }();
      MPI_Allreduce(
        MPI_IN_PLACE, &ballot, 1, handles.first, handles.second, communicator);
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

  Team::Team(const MPI_Comm communicator)
    : communicator(communicator)
    , rank(dealii::Utilities::MPI::this_mpi_process(communicator))
    , size(dealii::Utilities::MPI::n_mpi_processes(communicator))
  {
  }

  Team::Team(const dealii::Triangulation<2> &triangulation)
  {
    if (dynamic_cast<const dealii::parallel::TriangulationBase<2> *>(
          &triangulation))
      *this = Team(triangulation.get_communicator());
  }

  void
  Team::note_failure() const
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
  Team::has_failed()
  {
    return bool(unshared_failure);
  }

  void
  Team::throw_failure(const unsigned int origin,
                      const bool         all_have_failed) const
  {
    shared_failure = std::exchange(unshared_failure, nullptr);

    if (on_unshared_failure)
      on_unshared_failure(nullptr);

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
  Team::reduce(std::vector<double> &maxima, std::vector<double> &sums) const
  {
    if (is_alone())
      return;

    Ballot            ballot = {};
    const std::size_t n_maxima =
                        std::min(maxima.size(), ballot.maxima.size() - 1),
                      n_sums = std::min(sums.size(), ballot.sums.size() - 1);
    if (has_failed())
      {
        ballot.maxima[0] = size - rank;
        ballot.sums[0]   = 1.;
      }
    std::copy_n(maxima.begin(), n_maxima, &ballot.maxima[1]);
    std::copy_n(sums.begin(), n_sums, &ballot.sums[1]);
    count_ballots(ballot, communicator);
    if (ballot.sums[0] > 0.)
      throw_failure(size - unsigned(ballot.maxima[0]), ballot.sums[0] == size);

    std::copy_n(&ballot.maxima[1], n_maxima, maxima.begin());
    std::copy_n(&ballot.sums[1], n_sums, sums.begin());
    if (const int rest = maxima.size() - n_maxima; rest > 0)
      MPI_Allreduce(MPI_IN_PLACE,
                    &maxima[n_maxima],
                    rest,
                    MPI_DOUBLE,
                    MPI_MAX,
                    communicator);
    if (const int rest = sums.size() - n_sums; rest > 0)
      MPI_Allreduce(
        MPI_IN_PLACE, &sums[n_sums], rest, MPI_DOUBLE, MPI_SUM, communicator);
  }

  void
  Team::check() const
  {
    std::vector<double> none;
    reduce(none, none);
  }

  double
  Team::max(const double value) const
  {
    std::vector<double> maxima = {value}, none;
    reduce(maxima, none);
    return maxima[0];
  }

  double
  Team::sum(const double value) const
  {
    std::vector<double> none, sums = {value};
    reduce(none, sums);
    return sums[0];
  }

  Interval
  Team::hull(const Interval &range) const
  {
    std::vector<double> maxima = {-range.lower, range.upper}, none;
    reduce(maxima, none);
    return {-maxima[0], maxima[1]};
  }

  std::uint64_t
  Team::offset(const std::uint64_t count) const
  {
    const auto counts = join(std::vector{count});
    return std::accumulate(
      counts.begin(), counts.begin() + rank, std::uint64_t(0));
  }

  std::optional<std::string>
  Team::choose(const std::optional<std::string> &text, const double score) const
  {
    if (is_alone())
      return text;
    const double best  = max(text ? score : -infinity);
    const double claim = max(text && !(score < best) ? size - rank : 0);
    if (claim == 0.)
      return std::nullopt;
    return broadcast(text.value_or(""), size - unsigned(claim));
  }

  std::string
  Team::broadcast(std::string text, const unsigned int origin) const
  {
    int length = text.size();
    MPI_Bcast(&length, 1, MPI_INT, origin, communicator);
    text.resize(length);
    MPI_Bcast(text.data(), length, MPI_CHAR, origin, communicator);
    return text;
  }

  std::vector<char>
  Team::join_bytes(const void *data, const std::size_t n_bytes) const
  {
    check();
    const int        own = n_bytes;
    std::vector<int> counts(size), starts(size + 1, 0);
    MPI_Allgather(&own, 1, MPI_INT, counts.data(), 1, MPI_INT, communicator);
    std::partial_sum(counts.begin(), counts.end(), starts.begin() + 1);

    std::vector<char> all(starts.back());
    MPI_Allgatherv(data,
                   own,
                   MPI_BYTE,
                   all.data(),
                   counts.data(),
                   starts.data(),
                   MPI_BYTE,
                   communicator);
    return all;
  }
} // namespace DDG::internal
