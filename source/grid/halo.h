#ifndef ddg_grid_halo_h
#define ddg_grid_halo_h

#include <array>
#include <vector>

#include "base/communicator.h"

namespace DDG::internal
{
  /**
   * Which of a grid's cells a rank sends to each other rank, and how many
   * ghosts it gets back. The ghosts follow the owned cells, by rank.
   */
  struct Halo
  {
    struct Link
    {
      unsigned int              rank;
      std::vector<unsigned int> sent;
      unsigned int              n_received = 0;
    };

    std::vector<Link> links;
    MPI_Comm          communicator = MPI_COMM_SELF;
  };

  /**
   * Brings @p n values of T for each ghost from its owner. Other work may be
   * done between start() and finish(), if it does not throw.
   */
  template <typename T>
  class GhostExchange
  {
  public:
    explicit GhostExchange(const Halo &halo, const std::size_t n = 1)
      : halo(halo)
      , n(n)
    {
      static_assert(std::is_trivially_destructible_v<T>);
      std::size_t n_sent = 0, n_received = 0;
      for (const Halo::Link &link : halo.links)
        {
          n_sent += link.sent.size();
          n_received += link.n_received;
        }
      outgoing.resize(n * n_sent);
      incoming.resize(n * n_received);
    }

    /** `value_of(place)` gives an owned cell's T. */
    template <typename ValueOf>
    void
    start(const ValueOf &value_of)
    {
      start_writing(
        [&](const unsigned int place, T *value) { *value = value_of(place); });
    }

    /** `write(place, values)` stores all of an owned cell's. */
    template <typename Write>
    void
    start_writing(const Write &write)
    {
      // Any tag will do that no other message on the communicator has.
      constexpr int tag = 7351;

      T *in = incoming.data(), *out = outgoing.data();
      for (const Halo::Link &link : halo.links)
        {
          MPI_Irecv(in,
                    link.n_received * n * sizeof(T),
                    MPI_BYTE,
                    link.rank,
                    tag,
                    halo.communicator,
                    &requests.emplace_back());
          in += link.n_received * n;

          T *const first = out;
          for (const unsigned int place : link.sent)
            write(place, std::exchange(out, out + n));
          MPI_Isend(first,
                    link.sent.size() * n * sizeof(T),
                    MPI_BYTE,
                    link.rank,
                    tag,
                    halo.communicator,
                    &requests.emplace_back());
        }
    }

    const std::vector<T> &
    finish()
    {
      if (!requests.empty())
        MPI_Waitall(requests.size(), requests.data(), MPI_STATUSES_IGNORE);
      requests.clear();
      return incoming;
    }

  private:
    const Halo              &halo;
    const std::size_t        n;
    std::vector<T>           outgoing, incoming;
    std::vector<MPI_Request> requests;
  };

  /**
   * Fill in the ghosts' entries, which are the last of @p by_place. Each place
   * has @p n.
   */
  template <typename T>
  void
  update_ghosts(const Halo       &halo,
                std::vector<T>   &by_place,
                const std::size_t n = 1)
  {
    GhostExchange<T> exchange(halo, n);
    exchange.start_writing([&](const unsigned int place, T *values) {
      std::copy_n(&by_place[place * n], n, values);
    });
    const std::vector<T> &ghosts = exchange.finish();
    std::copy_backward(ghosts.begin(), ghosts.end(), by_place.end());
  }
} // namespace DDG::internal

#endif
