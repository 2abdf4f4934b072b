#include "parameter_entries.h"

namespace DDG::internal
{
  void
  declare_entries(dealii::ParameterHandler &handler)
  {
    namespace Patterns = dealii::Patterns;

    const auto text =
      [&](const char *name, const char *value, const char *description) {
        handler.declare_entry(name, value, Patterns::Anything(), description);
      };
    const auto choice = [&](const char        *name,
                            const std::string &options,
                            const char        *description) {
      handler.declare_entry(name,
                            options.substr(0, options.find('|')),
                            Patterns::Selection(options),
                            description);
    };

    handler.enter_subsection("Mesh");
    text("File",
         "",
         "A Gmsh mesh of triangles. Paths are relative to the parameter file.");
    text("Scale", "1", "Each point x becomes Scale * x + Shift.");
    text("Shift", "0, 0", "Two numbers, separated by a comma. See Scale.");
    handler.declare_entry("Refinements",
                          "0",
                          Patterns::Integer(0),
                          "How often each triangle is split into four.");
    handler.declare_entry(
      "Periodic",
      "",
      Patterns::MultipleSelection("x|y"),
      "The directions, x or y or both, in which the faces at the mesh's two "
      "extremes are paired by translation.");
    handler.leave_subsection();

    handler.enter_subsection("Equation");
    text("Diffusion",
         "",
         "A in u_t + div F = div(A grad u), in terms of u, x, y and t: a "
         "scalar, or a symmetric tensor a11; a12; a21; a22. It may vanish, but "
         "must not be negative or indefinite.");
    text(
      "Flux",
      "",
      "The two components of F, in terms of u, x, y and t, such as u^2; u^2.");
    text("Initial value", "0", "u at the start time, in terms of x, y and t.");
    text("Exact solution",
         "",
         "If given, in terms of x, y and t, the error at the end is reported.");
    handler.leave_subsection();

    handler.enter_subsection("Boundary");
    text("Dirichlet",
         "",
         "The value of u on boundaries, by name or number, in terms of x, y "
         "and t, such as left: 1; default: 0. The name default stands for all "
         "the others. Each boundary that is not periodic needs a condition.");
    handler.leave_subsection();

    handler.enter_subsection("Bounds");
    handler.declare_entry("Limiter",
                          "true",
                          Patterns::Bool(),
                          "Whether the bounds are enforced. If not, they are "
                          "only measured against.");
    text("Lower",
         "auto",
         "auto for the least initial or Dirichlet value, none, or an "
         "expression in t.");
    text("Upper",
         "auto",
         "auto for the greatest initial or Dirichlet value, none, or an "
         "expression in t.");
    handler.leave_subsection();

    handler.enter_subsection("Scheme");
    text("Beta0",
         "5",
         "The weight of the jump in the diffusive flux. Below about 3 the "
         "scheme is unstable.");
    text("Beta1", "0.125", "The weight of the jump in the second derivative.");
    text("Contrast cap",
         "2",
         "A face sees at most this multiple of the least diffusivity in each "
         "of its cells. 0 turns the cap off.");
    choice("Operator",
           "fused|mesh-worker",
           "fused is the SIMD kernel. mesh-worker gives the same result far "
           "more slowly.");
    handler.leave_subsection();

    handler.enter_subsection("Time");
    text("Start time", "0", "The time of the initial value.");
    text("End time", "1", "The time at which the run ends.");
    choice("Method",
           "ssp-rk3",
           "The three-stage, third-order SSP Runge-Kutta method.");
    text("Step", "auto", "auto, or a fixed time step.");
    text("Maximum step", "none", "none, or a number that no step exceeds.");
    handler.leave_subsection();

    handler.enter_subsection("Output");
    text(
      "Directory", "output", "Where the results go. It is created if need be.");
    text("Interval",
         "0",
         "The simulated time between two outputs. 0 writes the first and the "
         "last state.");
    handler.leave_subsection();
  }
} // namespace DDG::internal
