#ifndef ddg_equation_coefficient_h
#define ddg_equation_coefficient_h

#include <ddg/equation/depends_on.h>
#include <ddg/equation/equation.h>
#include <ddg/equation/field.h>
#include <ddg/equation/function_in_time.h>
#include <ddg/exceptions.h>

#include <deal.II/base/function.h>
#include <deal.II/base/symmetric_tensor.h>
#include <deal.II/base/tensor_function.h>

#include <deal.II/lac/vector.h>

namespace DDG
{
  /**
   * The argument of a coefficient that depends on t alone. A plain `double`
   * there would mean u.
   */
  struct Time
  {
    /** t. */
    double value;

    /** t. */
    operator double() const
    {
      return value;
    }
  };

  /**
   * The argument u of a coefficient, in a form that cannot be mistaken. It may
   * stand anywhere among the arguments, whereas a plain `double` after the
   * position means t.
   */
  struct SolutionValue
  {
    /** u. */
    double value;

    /** u. */
    operator double() const
    {
      return value;
    }
  };
} // namespace DDG

// Turns whatever FunctionEquation is given into a loop over arrays. The loop is
// compiled with the user's lambda inside it, so there is no call for each
// point.
namespace DDG::internal
{
  /**
   * A term or a law in the one form that the library evaluates: a function that
   * fills arrays, with its rank and what it depends on.
   */
  template <int dim>
  struct Coefficient
  {
    /** 0 for a scalar, 1 for a vector and 2 for a tensor. */
    int        rank       = 0;
    Dependence dependence = {false, false, false};

    /** Empty for a term that is left out. */
    std::function<void(const PointArray<dim> &, double *const *)> fill;

    /** For a const function, whose time its owner may set. */
    std::function<double()> own_time;

    /** The unknowns of a System that it reads. */
    std::vector<unsigned int> unknowns = {};

    /** Whether it takes an At, and has not said what it depends on. */
    bool is_unstated = false;

    /** The gradients and fluxes that it reads, and whether it knows nothing
     * else of the solution. */
    std::vector<DerivativeId> derivatives          = {};
    bool                      has_only_derivatives = false;

    /** Whether it reads u, or any other unknown's value. */
    bool
    has_values() const
    {
      return dependence.on_solution && !has_only_derivatives;
    }

    /** The same law, which gets nothing but its @p inputs. */
    Coefficient
    stating(const LawInputs &inputs) const;

    /** The same law, which gets only what is @p allowed if it is unstated. */
    Coefficient
    within(const Dependence &allowed) const;

    /** For a scalar: a function of u, x and t. It knows no cell. */
    std::function<double(double, const dealii::Point<dim> &, double)>
    as_law() const;

    /** The same, of x and t. */
    std::function<double(const dealii::Point<dim> &, double)>
    as_value() const;

    /** The same, of x at one @p time, on each of the @p materials. */
    std::shared_ptr<const dealii::Function<dim>>
    as_function(const double                      time,
                const dealii::Triangulation<dim> &materials) const;
  };

  template <typename Value>
  constexpr int
  rank_of()
  {
    if constexpr (std::is_arithmetic_v<Value>)
      return 0;
    else
      {
        static_assert(
          Value::rank <= 2,
          "A coefficient is a number, or a tensor of rank one or two.");
        return Value::rank;
      }
  }

  template <typename Value, int dim>
  constexpr std::size_t
  n_entries_of()
  {
    if constexpr (rank_of<Value>() > 0)
      static_assert(Value::dimension == dim,
                    "A coefficient must have the equation's dimension.");
    return rank_of<Value>() == 0 ? 1 :
           rank_of<Value>() == 1 ? dim :
                                   (dim * (dim + 1)) / 2;
  }

  /**
   * Write a @p value as entry @p i of the arrays of its components, in the
   * order of Equation::DiffusionArrays for a tensor.
   */
  template <typename Value, typename Arrays>
  void
  write_entry(const Value &value, Arrays &out, const std::size_t i)
  {
    if constexpr (rank_of<Value>() == 0)
      out[0][i] = value;
    else if constexpr (rank_of<Value>() == 1)
      for (unsigned int d = 0; d < Value::dimension; ++d)
        out[d][i] = value[d];
    else
      for (unsigned int d = 0, c = Value::dimension; d < Value::dimension; ++d)
        {
          out[d][i] = value[d][d];
          for (unsigned int e = d + 1; e < Value::dimension; ++e)
            {
              const double upper = value[d][e], lower = value[e][d];
              out[c++][i] = 0.5 * (upper + lower);
              AssertThrow(
                !(std::abs(upper - lower) >
                  most_asymmetry *
                    (std::abs(value[d][d]) + std::abs(value[e][e]))),
                ExcInvalidInput("The diffusion tensor must be symmetric, but a",
                                d + 1,
                                e + 1,
                                " = ",
                                upper,
                                " where a",
                                e + 1,
                                d + 1,
                                " = ",
                                lower,
                                "."));
            }
        }
  }

  // The arguments that a user's function may take.
  struct SolutionArgument
  {
    template <int dim>
    static double
    at(const PointArray<dim> &points, const std::size_t i)
    {
      return points.u[i];
    }
  };

  /** It becomes a SolutionValue, but never a plain `double`. */
  struct NamedSolutionArgument
  {
    template <int dim>
    static NamedSolutionArgument
    at(const PointArray<dim> &points, const std::size_t i)
    {
      return {points.u[i]};
    }

    operator SolutionValue() const
    {
      return {u};
    }

    double u;
  };

  struct TimeArgument
  {
    template <int dim>
    static Time
    at(const PointArray<dim> &points, std::size_t)
    {
      return {points.time};
    }
  };

  struct PointArgument
  {
    template <int dim>
    static dealii::Point<dim>
    at(const PointArray<dim> &points, const std::size_t i)
    {
      dealii::Point<dim> x;
      for (unsigned int d = 0; d < dim; ++d)
        x[d] = points.x[d][i];
      return x;
    }
  };

  struct LocationArgument
  {
    template <int dim>
    static Location<dim>
    at(const PointArray<dim> &points, const std::size_t i)
    {
      return {PointArgument::at(points, i),
              points.cell[i],
              points.material[i],
              points.time};
    }
  };

  struct AtArgument
  {
    template <int dim>
    static At<dim>
    at(const PointArray<dim> &points, const std::size_t i)
    {
      At<dim> own;
      for (unsigned int d = 0; d < dim; ++d)
        {
          own.x[d]        = points.x[d] == nullptr ? not_given : points.x[d][i];
          own.gradient[d] = own.flux[d] = not_given;
        }
      own.time     = points.time;
      own.u        = points.u == nullptr ? not_given : points.u[i];
      own.material = points.material == nullptr ?
                       dealii::numbers::invalid_material_id :
                       points.material[i];
      own.cell     = points.cell == nullptr ? own.cell : points.cell[i];
      own.unknowns = {points.unknowns, i, points.n_unknowns};
      return own;
    }
  };

  /** One list of arguments that a user's function may take. */
  template <typename... Arguments>
  struct Signature
  {
    template <int dim, typename Argument>
    using Type = decltype(Argument::at(PointArray<dim>(), 0));

    template <int dim, typename F>
    static constexpr bool fits =
      std::is_invocable_v<const F &, Type<dim, Arguments>...>;

    template <typename Argument>
    static constexpr bool has = (std::is_same_v<Argument, Arguments> || ...);

    template <typename Value, int dim, typename F>
    static void
    fill(const F &f, const PointArray<dim> points, double *const *out)
    {
      // A fixed count and a local result let the compiler use SIMD even at -O2.
      constexpr std::size_t block = 8, n_entries = n_entries_of<Value, dim>();

      std::size_t first = 0;
      for (; first + block <= points.size; first += block)
        {
          double entries[n_entries][block];
          for (std::size_t i = 0; i < block; ++i)
            write_entry(f(Arguments::at(points, first + i)...), entries, i);
          for (std::size_t c = 0; c < n_entries; ++c)
            for (std::size_t i = 0; i < block; ++i)
              out[c][first + i] = entries[c][i];
        }
      for (; first < points.size; ++first)
        write_entry(f(Arguments::at(points, first)...), out, first);
    }

    template <int dim, typename F>
    static Coefficient<dim>
    bind(const F &f)
    {
      using Value =
        std::decay_t<std::invoke_result_t<const F &, Type<dim, Arguments>...>>;
      return {rank_of<Value>(),
              has<AtArgument> ?
                Dependence{true, true, true, true} :
                Dependence{has<SolutionArgument> || has<NamedSolutionArgument>,
                           has<PointArgument> || has<LocationArgument>,
                           has<TimeArgument>,
                           has<LocationArgument>},
              [f](PointArray<dim> points, double *const *out) {
                // A Location must not bring a time that the law has not asked
                // for.
                if (!has<TimeArgument> && !has<AtArgument>)
                  points.time = not_given;
                fill<Value>(f, points, out);
              },
              {},
              {},
              has<AtArgument>};
    }
  };

  /** Bind @p f by the first of the Signatures with which it can be called. */
  template <int dim, typename F, typename First, typename... Others>
  Coefficient<dim>
  bind_first_fit(const F &f)
  {
    if constexpr (First::template fits<dim, F>)
      return First::template bind<dim>(f);
    else
      {
        static_assert(
          sizeof...(Others) > 0,
          "A coefficient takes a DDG::At, or any of u, x and t in this order. "
          "x is a dealii::Point or a DDG::Location. Only as a "
          "DDG::SolutionValue may u come later. A lambda must not be mutable.");
        return bind_first_fit<dim, F, Others...>(f);
      }
  }

  template <int dim, typename F>
  Coefficient<dim>
  from_callable(const F &f)
  {
    using U = SolutionArgument;
    using X = PointArgument;
    using L = LocationArgument;
    using T = TimeArgument;
    using N = NamedSolutionArgument;
    return bind_first_fit<dim,
                          F,
                          Signature<>,
                          Signature<U>,
                          Signature<X>,
                          Signature<L>,
                          Signature<T>,
                          Signature<U, T>,
                          Signature<U, X>,
                          Signature<U, L>,
                          Signature<X, T>,
                          Signature<L, T>,
                          Signature<U, X, T>,
                          Signature<U, L, T>,
                          Signature<N>,
                          Signature<N, T>,
                          Signature<T, N>,
                          Signature<N, X>,
                          Signature<N, L>,
                          Signature<X, N>,
                          Signature<L, N>,
                          Signature<N, X, T>,
                          Signature<N, L, T>,
                          Signature<X, N, T>,
                          Signature<L, N, T>,
                          Signature<X, T, N>,
                          Signature<L, T, N>,
                          Signature<AtArgument>>(f);
  }

  /** @p value_at evaluates @p function at a point. */
  template <int dim, typename Function, typename Evaluate>
  Coefficient<dim>
  from_function(const std::shared_ptr<Function> &function,
                const Evaluate                  &value_at)
  {
    Coefficient<dim> result = Signature<PointArgument>::bind<dim>(value_at);
    if constexpr (std::is_const_v<Function>)
      result.own_time = [function]() { return function->get_time(); };
    else
      {
        result.dependence.on_time = true;
        result.fill               = [function, fill = result.fill](
                        const PointArray<dim> &points, double *const *out) {
          const FunctionInTime at_time(*function, points.time);
          fill(points, out);
        };
      }
    return result;
  }

  /** A deal.II Function, as a scalar or as a vector. */
  template <int dim, typename Function>
  Coefficient<dim>
  from_components(const std::shared_ptr<Function> &function)
  {
    const dealii::Function<dim> &f = *function;
    if (f.n_components == 1)
      return from_function<dim>(
        function, [&f](const dealii::Point<dim> &x) { return f.value(x); });

    AssertThrow(f.n_components == dim,
                ExcInvalidInput("A Function must have one",
                                dim == 1 ? " component" :
                                dim == 2 ? " or two components" :
                                           " or three components",
                                ", not ",
                                f.n_components,
                                "."));
    return from_function<dim>(function, [&f](const dealii::Point<dim> &x) {
      // Vector-valued functions often override only vector_value().
      thread_local dealii::Vector<double> values(dim);
      f.vector_value(x, values);
      dealii::Point<dim> result;
      for (unsigned int d = 0; d < dim; ++d)
        result[d] = values[d];
      return result;
    });
  }

  /** The Coefficient for anything that a setter of FunctionEquation takes. */
  template <int dim, typename Given>
  Coefficient<dim>
  make_coefficient(Given &&given)
  {
    using Plain = std::decay_t<Given>;

    if constexpr (is_stated_law<Plain>)
      return Signature<AtArgument>::bind<dim>(given.law).stating(given.inputs);
    else if constexpr (std::is_same_v<Plain, DerivativeId>)
      return make_coefficient<dim>(
        depends_on([given](const At<dim> &at) { return at[given]; }, given));
    else if constexpr (std::is_same_v<Plain, Field<dim>>)
      {
        static_assert(std::is_lvalue_reference_v<Given>,
                      "A Field must outlive the equation.");
        Coefficient<dim> own =
          given.n_components() == 1 ?
            from_callable<dim>([&given](const Location<dim> &x, Time) {
              return given.value(x);
            }) :
            from_callable<dim>([&given](const Location<dim> &x, Time) {
              return given.vector_value(x);
            });
        own.dependence.on_time = given.follows_time();
        return own;
      }
    else if constexpr (std::is_base_of_v<dealii::Function<dim>, Plain>)
      return from_components<dim>(refer_or_keep(std::forward<Given>(given)));
    else if constexpr (std::is_base_of_v<dealii::FunctionTime<double>, Plain>)
      {
        const auto function = refer_or_keep(std::forward<Given>(given));
        return from_function<dim>(
          function, [f = function.get()](const dealii::Point<dim> &x) {
            return f->value(x);
          });
      }
    else if constexpr (std::is_arithmetic_v<Plain> ||
                       std::is_convertible_v<Plain, dealii::Tensor<1, dim>> ||
                       std::is_convertible_v<Plain, dealii::Tensor<2, dim>>)
      return from_callable<dim>([given]() { return given; });
    else
      return from_callable<dim, Plain>(given);
  }
} // namespace DDG::internal

#endif
