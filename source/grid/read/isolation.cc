#include <boost/archive/binary_iarchive.hpp>
#include <boost/archive/binary_oarchive.hpp>
#include <boost/serialization/array.hpp>
#include <boost/serialization/map.hpp>
#include <boost/serialization/set.hpp>
#include <boost/serialization/string.hpp>
#include <boost/serialization/vector.hpp>
#include <fcntl.h>
#include <sys/resource.h>
#include <sys/wait.h>
#include <unistd.h>

#include <csignal>
#include <fstream>
#include <sstream>

#include "mesh_file.h"

namespace DDG::internal
{
  namespace
  {
    const char *const damaged_file =
      "It is damaged: its counts or numbers do not fit together.";

    void
    lower_limit(const int resource, const rlim_t most)
    {
      rlimit limit = {};
      getrlimit(resource, &limit);
      limit.rlim_cur = std::min(limit.rlim_cur, most);
      setrlimit(resource, &limit);
    }

    /**
     * Make a child process end silently when a parser crashes, loops or
     * allocates without bound. The limits are generous, so that only a damaged
     * file meets them.
     */
    void
    confine_this_process(const std::size_t file_size)
    {
      // MPI's handlers would print a stack trace.
      for (const int number :
           {SIGSEGV, SIGBUS, SIGABRT, SIGFPE, SIGILL, SIGXCPU, SIGALRM})
        std::signal(number, SIG_DFL);
      const int nowhere = open("/dev/null", O_WRONLY);
      dup2(nowhere, STDOUT_FILENO);
      dup2(nowhere, STDERR_FILENO);

      constexpr unsigned int least_seconds = 5, bytes_per_second = 100000;
      constexpr rlim_t least_memory = rlim_t(1) << 30, memory_per_byte = 100;

      // The alarm ends a child that waits, and so uses no processor time. It
      // comes much later, since the machine may be busy.
      constexpr unsigned int alarm_factor = 20;

      const unsigned int seconds = least_seconds + file_size / bytes_per_second;
      lower_limit(RLIMIT_CORE, 0);
      lower_limit(RLIMIT_CPU, seconds);
      alarm(alarm_factor * seconds);

      if (rlim_t pages = 0; std::ifstream("/proc/self/statm") >> pages)
        lower_limit(RLIMIT_AS,
                    pages * sysconf(_SC_PAGE_SIZE) + least_memory +
                      memory_per_byte * file_size);
    }

    /**
     * Any exception but a std::runtime_error, such as a failed allocation, is
     * taken for a sign of a damaged file.
     */
    MeshFile
    read_here(const std::function<MeshFile()> &read)
    {
      try
        {
          return read();
        }
      catch (const std::runtime_error &)
        {
          throw;
        }
      catch (...)
        {
          throw std::runtime_error(damaged_file);
        }
    }

    /**
     * What the child sends to its parent: the reason for a failure, which is
     * empty on success, and the mesh.
     */
    std::string
    answer_of(const std::function<MeshFile()> &read)
    {
      std::string reason;
      MeshFile    file;
      try
        {
          file = read_here(read);
        }
      catch (const std::runtime_error &error)
        {
          reason = error.what();
        }

      std::ostringstream stream;
      boost::archive::binary_oarchive(stream) << reason << file;
      return stream.str();
    }

    /**
     * Send the answer, and end the child without running the parent's exit
     * handlers or flushing its buffers.
     */
    [[noreturn]] void
    serve(const std::function<MeshFile()> &read, const int pipe_end) noexcept
    {
      const std::string answer = answer_of(read);
      for (std::size_t sent = 0; sent < answer.size();)
        if (const ssize_t n =
              write(pipe_end, &answer[sent], answer.size() - sent);
            n > 0)
          sent += n;
        else if (errno != EINTR)
          break;
      _exit(0);
    }

    std::string
    receive(const int pipe_end)
    {
      std::string             answer;
      std::array<char, 65536> buffer;
      for (ssize_t n = 0;
           (n = ::read(pipe_end, buffer.data(), buffer.size())) != 0;)
        if (n > 0)
          answer.append(buffer.data(), n);
        else if (errno != EINTR)
          break;
      return answer;
    }
  } // namespace

  MeshFile
  Sandbox::run(const std::function<MeshFile()> &read,
               const std::size_t                file_size) const
  {
    std::array<int, 2> ends = {};
    if (!forks || pipe(ends.data()) != 0)
      return read_here(read);

    const pid_t child = fork();
    if (child == 0)
      {
        close(ends[0]);
        confine_this_process(file_size);
        serve(read, ends[1]);
      }
    close(ends[1]);
    std::istringstream answer(receive(ends[0]));
    close(ends[0]);
    if (child < 0)
      return read_here(read);
    while (waitpid(child, nullptr, 0) < 0 && errno == EINTR)
      ;

    std::string reason;
    MeshFile    file;
    try
      {
        boost::archive::binary_iarchive(answer) >> reason >> file;
      }
    catch (const boost::archive::archive_exception &)
      {
        // The child died before its answer was complete.
        reason = damaged_file;
      }
    if (!reason.empty())
      throw std::runtime_error(reason);
    return file;
  }
} // namespace DDG::internal
