#ifndef ddg_system_system_h
#define ddg_system_system_h

#include <ddg/equation/function_equation.h>
#include <ddg/limiters/bounds_that_hold.h>
#include <ddg/stage/operator_type.h>
#include <ddg/vector_copy.h>

#include <deal.II/lac/dynamic_sparsity_pattern.h>

#include <optional>

namespace DDG
{
  namespace internal
  {
    template <int dim>
    class SystemCore;

    /** Calls `work(solution_vector)` for any of deal.II's vectors. */
    template <typename VectorType, typename Work>
    void
    with_solution_vector(VectorType &vector, const Work &work)
    {
      if constexpr (std::is_same_v<std::remove_const_t<VectorType>,
                                   SolutionVector>)
        work(vector);
      else if constexpr (std::is_const_v<VectorType>)
        work(copy_of(vector));
      else
        work(Borrowed(vector).get());
    }
  } // namespace internal

  /**
   * The terms, the boundary conditions and the initial value of one of a
   * System's unknowns.
   *
   * A law that takes an At reads every unknown as `at[unknown]`, and its own
   * also as `at.u`. An unknown that has no diffusion, flux or velocity needs no
   * conditions.
   */
  template <int dim>
  class UnknownEquation : public FunctionEquation<dim>,
                          public BoundaryConditions<dim>
  {
  public:
    using BoundaryConditions<dim>::set_features;
    using FunctionEquation<dim>::set_features;

    /** For System::start(): a number, a lambda or a `Function`. It is zero by
     * default. For a steady unknown it is only a first guess, and by default
     * the middle of the boundary values. */
    template <typename Given>
    void
    set_initial_value(Given &&value)
    {
      initial_function = nullptr;
      if constexpr (std::is_base_of_v<dealii::Function<dim>,
                                      std::decay_t<Given>>)
        initial_function = internal::refer_or_keep(std::forward<Given>(value));
      else
        initial_law =
          internal::make_coefficient<dim>(std::forward<Given>(value));
    }

  private:
    friend class internal::SystemCore<dim>;

    std::shared_ptr<const dealii::Function<dim>> initial_function;
    internal::Coefficient<dim>                   initial_law;
  };

  /** The rate of one of a System's reactions. */
  template <int dim>
  class ReactionRate
  {
  public:
    /** Say what a rate that takes an At depends on. See DDG::depends_on(). */
    template <typename... Inputs>
    void
    depends_on(const Inputs... inputs)
    {
      law = law.stating(internal::LawInputs::of(inputs...));
    }

  private:
    friend class System<dim>;
    friend class internal::SystemCore<dim>;

    internal::Coefficient<dim>                law;
    std::vector<std::pair<UnknownId, double>> gains;
  };

  /**
   * Several unknowns that act on each other, on the components of your
   * `FESystem` and in your vector.
   *
   * @code
   * DDG::System<2> system(mapping, dof_handler);
   * const auto A = system.unknown(0), B = system.unknown(1);
   * system[A].set_diffusion(1e-3);
   * system[A].add_wall(0);
   * system[A].set_initial_value(1.);
   * system
   *   .add_reaction({{A, -1}, {B, 2}},
   *                 [=](const DDG::At<2> &at) { return 5. * at[A]; })
   *   .depends_on(A);
   *
   * system.start(solution, 0., 1.);
   * DDG::TimeIntegrator<2>(system).advance(solution, 0., 1.);
   * @endcode
   *
   * All unknowns share their stages and steps, so what the reactions conserve
   * is kept to round-off. Each has its own bounds, budget and scale of errors.
   * Components that are no unknowns keep their values.
   *
   * State all unknowns, terms and reactions before the first call that takes a
   * vector. Later, a term may only be set again, as that of a FunctionEquation
   * may. The functions take any of deal.II's vectors, and all ranks must call
   * them together.
   */
  template <int dim>
  class System
  {
  public:
    /** The first two must outlive it, and the mesh and the numbering must not
     * change. */
    System(std::reference_wrapper<const dealii::Mapping<dim>>    mapping,
           std::reference_wrapper<const dealii::DoFHandler<dim>> dof_handler,
           const Scheme                                         &scheme = {},
           const OperatorType type = OperatorType::fused);

    ~System();

    /**
     * Make a @p component an unknown. All must have the same element, which a
     * Problem takes, and there may be 64.
     *
     * Without @p bounds, start() finds them. The @p name is for messages and
     * formulas, and by default is `u` with the component's number.
     */
    UnknownId
    unknown(const unsigned int           component,
            const std::optional<Bounds> &bounds = {},
            const std::string           &name   = "");

    /** The same, with constant bounds. */
    UnknownId
    unknown(const unsigned int                  component,
            const std::initializer_list<double> bounds,
            const std::string                  &name = "");

    /** The equation of an @p unknown. */
    UnknownEquation<dim> &
    operator[](const UnknownId unknown);

    /** Add the @p rate, times each unknown's number among the @p gains, to
     * their sources. It takes an At, or depends on no unknown. */
    template <typename Given>
    ReactionRate<dim> &
    add_reaction(const std::vector<std::pair<UnknownId, double>> &gains,
                 Given                                          &&rate)
    {
      return append_reaction(
        gains, internal::make_coefficient<dim>(std::forward<Given>(rate)));
    }

    /**
     * Find the bounds that were not given, for a run from @p start to @p end,
     * and put the initial values into the @p state, which is sized if it is
     * empty.
     *
     * Call it before you create a TimeIntegrator. As for a Stage, the state
     * holds the content of an unknown whose content is nonlinear.
     */
    template <typename VectorType>
    void
    start(VectorType &state, const double start, const double end)
    {
      internal::with_solution_vector(
        state, [&](SolutionVector &own) { start_run(own, start, end); });
    }

    /**
     * The bounds of an @p unknown, and why the range of its data would not do.
     */
    const CheckedBounds &
    bounds(const UnknownId unknown) const;

    /** The integral of an @p unknown's content. */
    template <typename VectorType>
    double
    mass(const VectorType &state, const UnknownId unknown) const
    {
      double result = 0.;
      internal::with_solution_vector(state, [&](const SolutionVector &own) {
        result = mass_in(own, unknown);
      });
      return result;
    }

    /** A copy of the @p state that was last started or advanced to, with each
     * unknown in place of its content. */
    template <typename VectorType>
    VectorType
    solution(const VectorType &state) const
    {
      VectorType result = state;
      internal::with_solution_vector(
        result, [&](SolutionVector &own) { replace_contents(own); });
      return result;
    }

    /** Set @p rate to L(state, time) of $u' = L(u, t)$, for a time method of
     * your own. It has the inverse mass matrix in it, and beyond the bounds the
     * laws go on linearly. For a steady unknown it is what must be zero. */
    template <typename VectorType>
    void
    residual(VectorType &rate, const VectorType &state, const double time)
    {
      internal::with_solution_vector(state, [&](const SolutionVector &u) {
        internal::with_solution_vector(
          rate, [&](SolutionVector &own) { find_residual(own, u, time); });
      });
    }

    /** Size the @p pattern, and add this rank's rows of the Jacobian. */
    void
    make_sparsity_pattern(dealii::DynamicSparsityPattern &pattern);

    /** Set the @p matrix, which has that pattern, to the derivative of
     * residual(). It is found by differences, to about six digits. */
    template <typename MatrixType, typename VectorType>
    void
    assemble_jacobian(MatrixType       &matrix,
                      const VectorType &state,
                      const double      time)
    {
      matrix = 0.;
      internal::with_solution_vector(state, [&](const SolutionVector &u) {
        find_jacobian(
          u,
          time,
          [&](const Index row, const Index column, const double entry) {
            matrix.add(row, column, entry);
          });
      });
      matrix.compress(dealii::VectorOperation::add);
    }

    /** Bring a @p state of your own time method within the bounds of that @p
     * time. It keeps the invariants, and throws ExcRunFailed if it cannot. */
    template <typename VectorType>
    void
    limit(VectorType &state, const double time)
    {
      internal::with_solution_vector(
        state, [&](SolutionVector &own) { limit_state(own, time); });
    }

  private:
    friend internal::Adapter;
    friend class internal::SystemCore<dim>;

    using Index = dealii::types::global_dof_index;

    /** Give an equation its reactions, as pairs of a gain and a rate. */
    static void
    set_reactions(
      UnknownEquation<dim>                                             &given,
      const std::vector<std::pair<double, internal::Coefficient<dim>>> &rates);

    ReactionRate<dim> &
    append_reaction(const std::vector<std::pair<UnknownId, double>> &gains,
                    const internal::Coefficient<dim>                &rate);

    void
    start_run(SolutionVector &state, const double start, const double end);

    double
    mass_in(const SolutionVector &state, const UnknownId unknown) const;

    void
    replace_contents(SolutionVector &state) const;

    void
    find_residual(SolutionVector       &rate,
                  const SolutionVector &state,
                  const double          time);

    void
    find_jacobian(const SolutionVector                            &state,
                  const double                                     time,
                  const std::function<void(Index, Index, double)> &add);

    void
    limit_state(SolutionVector &state, const double time);

    std::unique_ptr<internal::SystemCore<dim>> core;
  };
} // namespace DDG

#endif
