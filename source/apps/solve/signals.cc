#include "signals.h"

#include <unistd.h>

#include <csignal>

#include "launcher.h"

namespace DDG::internal
{
  namespace
  {
    volatile std::sig_atomic_t received_signal = 0;

    void
    note_signal(const int number)
    {
      received_signal = number == SIGUSR1 ? SIGINT :
                        number == SIGUSR2 ? SIGTERM :
                                            number;
    }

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
    // A batch system and mpirun may each send a SIGTERM.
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
                      unsigned(std::clamp(0.05 / maxima[1], 1., 2. * stride));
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
    // Staggered, so that one of several failed ranks speaks first.
    Communicator::on_unshared_failure =
      [patience = 30 + 2 * (comm.rank % 16)](const Failure *failure) {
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
