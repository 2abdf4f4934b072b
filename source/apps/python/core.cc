// The compiled part of the Python module. ddg/__init__.py is what users see.
#include <pybind11/numpy.h>
#include <pybind11/pybind11.h>
#include <pybind11/stl.h>

#include <mutex>

#include "base/decode_text.h"
#include "process_setup.h"
#include "run/run.h"

namespace
{
  namespace py = pybind11;
  using namespace DDG::internal;
  using Texts = std::vector<std::string>;

  /** Keeps what a run reports, and lets Python's signal handlers stop it. */
  class Listener : public RunObserver
  {
  public:
    void
    report(const std::string &lines) override
    {
      text += lines;
    }

    const char *
    cause_to_stop() override
    {
      // Another thread may hold Python's lock for some milliseconds.
      constexpr std::chrono::milliseconds pause(50);
      if (!interruption && Clock::now() - last_look > pause)
        {
          const py::gil_scoped_acquire lock;
          if (PyErr_CheckSignals() != 0)
            interruption.emplace();
          last_look = Clock::now();
        }
      return world.any(bool(interruption)) ? "an interrupt" : nullptr;
    }

    std::string text;

    /** What a signal handler has raised. */
    std::optional<py::error_already_set> interruption;

  private:
    using Clock = std::chrono::steady_clock;

    const Communicator world{MPI_COMM_WORLD};
    Clock::time_point  last_look = Clock::now();
  };

  /** Runs share caches and a communicator, so one works at a time. */
  std::recursive_mutex &
  turn()
  {
    static std::recursive_mutex mutex;
    return mutex;
  }

  /** A finished run. */
  class Solved
  {
  public:
    Solved(const std::string &file,
           const Texts       &entries,
           const Texts       &constants,
           const bool         writes_files,
           const bool         resumes)
    {
      work([&]() {
        Parameters parameters = read_parameters(
          file,
          entries,
          [this](const std::string &warning) { log.add(warning); },
          constants);
        parameters.writes_files = writes_files;
        dimension               = parameters.dimension();
        run                     = make_run(parameters, log, resumes);
        summary                 = run->run().json();
      });
    }

    Solved(const Solved &) = delete;

    ~Solved()
    {
      const py::gil_scoped_release                others_may_run;
      const std::lock_guard<std::recursive_mutex> lock(turn());
      run.reset();
    }

    py::array_t<double>
    values_at(
      const py::array_t<double, py::array::c_style | py::array::forcecast>
                        &points,
      const std::string &formula)
    {
      const std::vector<double> coordinates(points.data(),
                                            points.data() + points.size());
      std::vector<double>       values;
      work([&]() { values = run->values_at(coordinates, formula); });
      return py::array_t<double>(py::ssize_t(values.size()), values.data());
    }

    Listener             listener;
    WarningLog           log{listener};
    std::unique_ptr<Run> run;
    std::string          summary;
    unsigned int         dimension = 0;

  private:
    /** Do the @p task without Python's lock, and turn a failure or an interrupt
     * into a Python exception. */
    template <typename Task>
    void
    work(const Task &task)
    {
      std::optional<Failure> failure;
      {
        const py::gil_scoped_release                others_may_run;
        const std::lock_guard<std::recursive_mutex> lock(turn());
        try
          {
            Communicator(MPI_COMM_WORLD).together(task);
          }
        catch (...)
          {
            failure.emplace(std::current_exception());
            if (summary.empty())
              run.reset();
          }
      }
      if (listener.interruption)
        listener.interruption->restore();
      else if (failure)
        PyErr_SetString(
          py::module_::import("ddg")
            .attr(failure->is_bad_input ? "BadInput" : "RunFailed")
            .ptr(),
          to_utf8(failure->message).c_str());
      else
        return;
      throw py::error_already_set();
    }
  };
} // namespace

PYBIND11_MODULE(_core, module)
{
  module.attr("version") = DDG_VERSION;
  Py_AtExit(stop_libraries);

  py::class_<Solved>(module, "Solved")
    .def(py::init([](const std::string &file,
                     const Texts       &entries,
                     const Texts       &constants,
                     const bool         writes_files,
                     const bool         resumes) {
      start_libraries();
      return std::make_unique<Solved>(
        file, entries, constants, writes_files, resumes);
    }))
    .def_readonly("summary", &Solved::summary)
    .def_readonly("dimension", &Solved::dimension)
    .def("report", [](const Solved &own) { return to_utf8(own.listener.text); })
    .def("budget",
         [](const Solved &own) { return to_utf8(own.run->answers().budget); })
    .def("lines", [](const Solved &own) { return own.run->answers().lines; })
    .def("values_at", &Solved::values_at);
}
