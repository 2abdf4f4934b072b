#include "signals.h"

#include <unistd.h>

#include <csignal>

#include "launcher.h"

namespace DDG::internal
{
  namespace
  {
    volatile std::sig_atomic_t received_signal = 0;

    /** SIGUSR1 and SIGUSR2 stand in for SIGINT and SIGTERM: see
     * launch_ranks(). */
    void
    note_signal(const int number)
    {
      received_signal = number == SIGUSR1 ? SIGINT :
                        number == SIGUSR2 ? SIGTERM :
                                            number;
    }

    /** What give_up() prints and returns. They are prepared beforehand, since a
     * signal handler may not allocate. */
    std::string last_words;
    int         last_status = 1;

    void
    give_up(int)
    {
      [[maybe_unused]] const auto n =
        write(STDERR_FILENO, last_words.data(), last_words.size());
      _exit(last_status);
    }
  } // namespace

  StopRequests::StopRequests(const Communicator &comm)
    : comm(comm)
  {
    // A batch system and mpirun may each send a SIGTERM, so its handler stays.
    // That of SIGINT serves only once.
    struct sigaction action = {};
    action.sa_handler       = note_signal;
    action.sa_flags         = SA_RESTART;
    sigaction(SIGTERM, &action, nullptr);
    for (const int stand_in : {SIGUSR1, SIGUSR2})
      if (is_launched_rank())
        sigaction(stand_in, &action, nullptr);
    action.sa_flags = SA_RESTART | SA_RESETHAND;
    sigaction(SIGINT, &action, nullptr);
  }

  StopRequests::~StopRequests()
  {
    // After a stop the handlers stay, so that a repeated signal cannot cut the
    // exit short.
    if (agreed_signal != 0)
      return;
    std::signal(SIGTERM, SIG_DFL);
    std::signal(SIGINT, SIG_DFL);
    for (const int stand_in : {SIGUSR1, SIGUSR2})
      if (is_launched_rank())
        std::signal(stand_in, SIG_DFL);
  }

  void
  StopRequests::poll()
  {
    // A reduction after every step would slow short ones. So the ranks agree on
    // the signal and on the seconds of a step, and then skip as many steps as
    // fill this pause, but at most twice as many as before.
    constexpr double pause = 0.05;

    if (++n_unpolled < stride)
      return;

    const auto          now = Clock::now();
    std::vector<double> none,
      maxima = {double(received_signal),
                std::chrono::duration<double>(now - last_poll).count() /
                  n_unpolled};
    comm.reduce(maxima, none);

    agreed_signal = int(maxima[0]);
    stride        = comm.is_alone() ?
                      1 :
                      unsigned(std::clamp(pause / maxima[1], 1., 2. * stride));
    n_unpolled    = 0;
    last_poll     = now;
  }

  const char *
  StopRequests::signal_name() const
  {
    return agreed_signal == 0      ? nullptr :
           agreed_signal == SIGINT ? "SIGINT" :
                                     "SIGTERM";
  }

  void
  exit_if_failure_goes_unheard(const Communicator &comm)
  {
    // The wait, in seconds, is staggered by rank, so that one of several failed
    // ranks speaks first.
    constexpr unsigned int least_wait = 30, gap = 2, n_turns = 16;
    Communicator::on_unshared_failure =
      [patience =
         least_wait + gap * (comm.rank % n_turns)](const Failure *failure) {
        alarm(0);
        if (failure == nullptr)
          return;
        last_words  = "ddg-solve: " + failure->message + '\n';
        last_status = failure->is_bad_input ? 2 : 1;
        std::signal(SIGALRM, give_up);
        alarm(patience);
      };
  }
} // namespace DDG::internal
