#ifndef ddg_base_communicator_h
#define ddg_base_communicator_h

#include <ddg/scheme/interval.h>

#include <deal.II/base/mpi.h>

#include <deal.II/grid/tria.h>

#include <exception>
#include <functional>
#include <optional>
#include <string>
#include <vector>

namespace DDG::internal
{
  /** What a user should read of any exception. */
  struct Failure
  {
    explicit Failure(const std::exception_ptr &error);

    bool        is_bad_input = false;
    std::string message;
  };

  /**
   * The ranks that share a mesh. A single rank makes no call to MPI.
   *
   * Every collective operation here starts with the same reduction, which
   * also asks whether a rank has failed. A rank that throws within together()
   * makes that reduction too. So it meets the others whichever operation they
   * are in, and all throw alike. Communication by other means must follow a
   * check(), or be kept from exceptions by defer().
   */
  class Communicator
  {
  public:
    Communicator() = default;

    explicit Communicator(const MPI_Comm mpi_comm);

    template <int dim>
    explicit Communicator(const dealii::Triangulation<dim, dim> &triangulation);

    bool
    is_alone() const
    {
      return size == 1;
    }

    /** Run @p work. If it throws on any rank, throw on all. */
    template <typename Work>
    auto
    together(const Work &work) const
    {
      try
        {
          if constexpr (std::is_void_v<decltype(work())>)
            {
              work();
              check();
            }
          else
            {
              auto result = work();
              check();
              return result;
            }
        }
      catch (...)
        {
          note_failure();
          check();
          throw;
        }
    }

    /**
     * Run @p work, unless this rank has failed. If it throws, go on until the
     * next collective operation.
     */
    template <typename Work>
    void
    defer(const Work &work) const
    {
      try
        {
          if (is_alone() || !has_failed())
            work();
        }
      catch (...)
        {
          note_failure();
        }
    }

    /** Throws if any rank has failed. */
    void
    check() const;

    /** In one reduction, unless there are dozens of numbers. */
    void
    reduce(std::vector<double> &maxima, std::vector<double> &sums) const;

    double
    max(const double value) const;

    double
    sum(const double value) const;

    bool
    any(const bool holds) const
    {
      return max(holds ? 1. : 0.) > 0.;
    }

    Interval
    hull(const Interval &range) const;

    /** The sum over the lower ranks. */
    std::uint64_t
    offset(const std::uint64_t count) const;

    /** The text of the rank with the highest @p score that has one. */
    std::optional<std::string>
    choose(const std::optional<std::string> &text,
           const double                      score = 0.) const;

    /** All ranks' lists, one after the other. T must be plain data. */
    template <typename T>
    std::vector<T>
    join(const std::vector<T> &own) const
    {
      if (is_alone())
        return own;
      const std::vector<char> bytes =
        join_bytes(own.data(), own.size() * sizeof(T));
      std::vector<T> all(bytes.size() / sizeof(T));
      std::copy(
        bytes.begin(), bytes.end(), reinterpret_cast<char *>(all.data()));
      return all;
    }

    /** If set, hears of this rank's failure, and gets null once all ranks know.
     */
    static inline std::function<void(const Failure *)> on_unshared_failure;

    MPI_Comm     mpi_comm = MPI_COMM_SELF;
    unsigned int rank = 0, size = 1;

  private:
    /**
     * Keep the exception that is being handled for the next reduction. It is
     * rethrown at once if there is no other rank, or if all know of it.
     */
    void
    note_failure() const;

    static bool
    has_failed();

    /** On all ranks: throw the failure of the rank @p origin. */
    [[noreturn]] void
    throw_failure(const unsigned int origin, const bool all_have_failed) const;

    std::string
    broadcast(std::string text, const unsigned int origin) const;

    std::vector<char>
    join_bytes(const void *data, const std::size_t n_bytes) const;
  };
} // namespace DDG::internal

#endif
