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
   * Brings one T for each ghost from its owner. Other work may be done
   * between start() and finish(), if it does not throw.
   */
  template <typename T>
  class GhostExchange
  {
  public:
    explicit GhostExchange(const Halo &halo)
      : halo(halo)
    {
      std::size_t n_sent = 0, n_received = 0;
      for (const Halo::Link &link : halo.links)
        {
          n_sent += link.sent.size();
          n_received += link.n_received;
        }
      outgoing.resize(n_sent);
      incoming.resize(n_received);
    }

    /** `value_of(place)` gives an owned cell's T. */
    template <typename ValueOf>
    void
    start(const ValueOf &value_of)
    {
      constexpr int tag = 7351;

      T *in = incoming.data(), *out = outgoing.data();
      for (const Halo::Link &link : halo.links)
        {
          MPI_Irecv(in,
                    link.n_received * sizeof(T),
                    MPI_BYTE,
                    link.rank,
                    tag,
                    halo.communicator,
                    &requests.emplace_back());
          in += link.n_received;

          T *const first = out;
          out =
            std::transform(link.sent.begin(), link.sent.end(), first, value_of);
          MPI_Isend(first,
                    link.sent.size() * sizeof(T),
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
    std::vector<T>           outgoing, incoming;
    std::vector<MPI_Request> requests;
  };

  /**
   * Fill in the ghosts' entries, which are the last of @p by_place.
   */
  template <typename T>
  void
  update_ghosts(const Halo &halo, std::vector<T> &by_place)
  {
    GhostExchange<T> exchange(halo);
    exchange.start([&](const unsigned int place) { return by_place[place]; });
    const std::vector<T> &ghosts = exchange.finish();
    std::copy_backward(ghosts.begin(), ghosts.end(), by_place.end());
  }
} // namespace DDG::internal

#endif
