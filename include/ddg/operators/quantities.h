#ifndef ddg_operators_quantities_h
#define ddg_operators_quantities_h

#include <ddg/equation/at.h>
#include <ddg/stage/stage.h>

#include <functional>
#include <set>
#include <string>

namespace DDG
{
  template <int dim>
  class System;

  /**
   * Where a quantity is taken: on the whole mesh, which is the default, on some
   * regions, or on some boundaries.
   */
  struct Part
  {
    /** The cells with those material ids. */
    static Part
    regions(std::set<unsigned int> ids)
    {
      return {false, std::move(ids)};
    }

    /** The faces with those boundary ids. */
    static Part
    boundaries(std::set<unsigned int> ids)
    {
      return {true, std::move(ids)};
    }

    /** Whether it consists of faces. */
    bool is_boundary = false;

    /** The material or boundary ids. An empty set stands for all. */
    std::set<unsigned int> ids = {};
  };

  /**
   * What a quantity is taken of. It is u, a formula such as `"norm(flux(u))"`,
   * or a function of an At.
   *
   * Integrals follow a formula's comparisons into the cells, so that of
   * `"u > 0.3"` is as accurate as u. A function is sampled at the points of
   * project().
   */
  template <int dim>
  struct Integrand
  {
    /** A formula in u, `grad(u)`, `flux(u)`, the coordinates and t. */
    Integrand(std::string formula = "u")
      : formula(std::move(formula))
    {
    }

    /** The same. */
    Integrand(const char *formula)
      : formula(formula)
    {
    }

    /** A function that takes an At, and returns a number. */
    template <typename Function,
              typename = std::enable_if_t<
                std::is_invocable_r_v<double, Function, const At<dim> &>>>
    Integrand(Function function)
      : function(std::move(function))
    {
    }

    /** The formula, which counts only if there is no `function`. */
    std::string formula;

    /** The function, or empty for a formula. */
    std::function<double(const At<dim> &)> function;
  };

  namespace internal
  {
    /**
     * An Integrand that takes no part in deducing `dim`, so that a formula or a
     * lambda converts to it.
     */
    template <int dim>
    using IntegrandArgument = std::enable_if_t<(dim > 0), Integrand<dim>>;

    /** A state in any of deal.II's vectors. */
    class StateArgument
    {
    public:
      StateArgument(const SolutionVector &state)
        : state(state)
      {
      }

      template <typename VectorType, IfOtherVector<VectorType> = 0>
      StateArgument(const VectorType &other)
        : copy(copy_of(other))
        , state(copy)
      {
      }

      StateArgument(const StateArgument &) = delete;

      const SolutionVector copy, &state;
    };
  } // namespace internal

  /**
   * The integral of @p f over a @p part, for the @p state that was last
   * projected or advanced to, or that TimeIntegrator has handed out. That may
   * be any of deal.II's vectors. On a body of revolution it is the integral
   * over the whole body.
   *
   * All ranks must call this and the functions below, and get the same result.
   * They may be called from within TimeSettings::on_step.
   */
  template <int dim>
  double
  compute_integral(const Stage<dim>                       &stage,
                   const internal::StateArgument          &state,
                   const internal::IntegrandArgument<dim> &f    = {},
                   const Part                             &part = {});

  /** The integral of @p f over a @p part, divided by the part's size. */
  template <int dim>
  double
  compute_mean(const Stage<dim>                       &stage,
               const internal::StateArgument          &state,
               const internal::IntegrandArgument<dim> &f    = {},
               const Part                             &part = {});

  /** The greatest value of @p f on a @p part. */
  template <int dim>
  double
  compute_maximum(const Stage<dim>                       &stage,
                  const internal::StateArgument          &state,
                  const internal::IntegrandArgument<dim> &f    = {},
                  const Part                             &part = {});

  /** The least value of @p f on a @p part. */
  template <int dim>
  double
  compute_minimum(const Stage<dim>                       &stage,
                  const internal::StateArgument          &state,
                  const internal::IntegrandArgument<dim> &f    = {},
                  const Part                             &part = {});

  /** The value of @p f at each of some @p points. On a face it is the mean of
   * the sides. Throws if a point lies outside the mesh. */
  template <int dim>
  std::vector<double>
  compute_values_at(const Stage<dim>                       &stage,
                    const internal::StateArgument          &state,
                    const std::vector<dealii::Point<dim>>  &points,
                    const internal::IntegrandArgument<dim> &f = {});

  /** The mass that enters through each boundary in unit time, by the scheme's
   * own flux. */
  template <int dim>
  BoundaryFluxes
  compute_inflow(Stage<dim> &stage, const internal::StateArgument &state);

  /** The integral for a @p system. A formula has the names of its unknowns. A
   * function reads them as `at[unknown]`, and gets the gradient and the flux of
   * the first. */
  template <int dim>
  double
  compute_integral(const System<dim>                      &system,
                   const internal::StateArgument          &state,
                   const internal::IntegrandArgument<dim> &f,
                   const Part                             &part = {});

  /** The mean for a @p system. */
  template <int dim>
  double
  compute_mean(const System<dim>                      &system,
               const internal::StateArgument          &state,
               const internal::IntegrandArgument<dim> &f,
               const Part                             &part = {});

  /** The maximum for a @p system. */
  template <int dim>
  double
  compute_maximum(const System<dim>                      &system,
                  const internal::StateArgument          &state,
                  const internal::IntegrandArgument<dim> &f,
                  const Part                             &part = {});

  /** The minimum for a @p system. */
  template <int dim>
  double
  compute_minimum(const System<dim>                      &system,
                  const internal::StateArgument          &state,
                  const internal::IntegrandArgument<dim> &f,
                  const Part                             &part = {});

  /** The values at @p points for a @p system. */
  template <int dim>
  std::vector<double>
  compute_values_at(const System<dim>                      &system,
                    const internal::StateArgument          &state,
                    const std::vector<dealii::Point<dim>>  &points,
                    const internal::IntegrandArgument<dim> &f);
} // namespace DDG

#endif
