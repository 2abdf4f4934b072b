#include "datum.h"

#include <ddg/equation/features.h>
#include <ddg/exceptions.h>

#include "base/points.h"
#include "grid/parsed_function.h"
#include "grid/regional_function.h"

namespace DDG::internal
{
  namespace
  {
    /** The outlines of a formula, of named features, or of those in each
     * region. Any other function has none. */
    template <int dim>
    SharedOutlines
    outlines_of_function(const dealii::Function<dim> &function)
    {
      if (const auto *parsed =
            dynamic_cast<const ParsedFunction<dim> *>(&function))
        return parsed->outlines;
      if (const auto *named =
            dynamic_cast<const FunctionWithFeatures<dim> *>(&function))
        return core_of(named->features);
      const auto *regional =
        dynamic_cast<const RegionalFunction<dim> *>(&function);
      if (regional == nullptr)
        return nullptr;

      const auto all = std::make_shared<Outlines>();
      for (const auto &[material, piece] : regional->pieces)
        if (const SharedOutlines own = outlines_of_function(*piece))
          all->pieces.push_back({own->pieces[0].program, {material}});
      return all;
    }
  } // namespace

  template <int dim>
  Datum<dim>::Datum(const Equation<dim> &equation, const Term term)
    : dependence(dependence_of(equation.terms(), term))
    , outlines(DescribedEquation<dim>::outlines_of(equation, term))
    , values(
        [sampler = TermSampler<dim>(equation, term)](
          const Positions<dim> &positions,
          const double          u,
          const double time) { return sampler.values_at(positions, u, time); })
  {
  }

  template <int dim>
  Datum<dim>::Datum(const BoundaryCondition<dim> &condition)
    : dependence{bool(condition.law), true, condition.depends_on_time}
    , outlines(condition.outlines)
    , values([&condition](const Positions<dim> &positions,
                          const double          u,
                          const double          time) {
      std::vector<double> result(positions.size);
      for (std::size_t i = 0; i < result.size(); ++i)
        result[i] = condition.law ? condition.law(u, positions.point(i), time) :
                                    condition.value(positions.point(i), time);
      return result;
    })
    , refuse([&condition](const dealii::Point<dim> &x, const double time) {
      condition.at(x, time);
    })
  {
  }

  template <int dim>
  Datum<dim>::Datum(const LocalLaw<dim> &rate)
    : dependence(rate.dependence)
    , outlines(rate.outlines)
    , values([&rate](const Positions<dim> &positions,
                     const double          u,
                     const double          time) {
      std::vector<double> result(positions.size);
      for (std::size_t i = 0; i < result.size(); ++i)
        result[i] = rate.value(u, positions.point(i), time);
      return result;
    })
  {
  }

  template <int dim>
  Datum<dim>::Datum(const dealii::Function<dim> &initial_value)
    : dependence{false, true, false, true}
    , outlines(outlines_of_function(initial_value))
    , own_time(initial_value.get_time())
    , values([&initial_value](const Positions<dim> &positions, double, double) {
      std::vector<double> result;
      sample_function(
        on_material(initial_value, *positions.material), positions, result);
      return result;
    })
    , refuse([](const dealii::Point<dim> &x, double) {
      throw ExcInvalidInput(
        "The initial value is not finite at ", to_string(x), ".");
    })
  {
  }

  template <int dim>
  Datum<dim>
  Datum<dim>::plus(
    const std::function<double(const dealii::Point<dim> &)> &more) const
  {
    Datum sum  = *this;
    sum.values = [more, own = values](const Positions<dim> &positions,
                                      const double          u,
                                      const double          time) {
      std::vector<double> result = own(positions, u, time);
      for (std::size_t i = 0; i < result.size(); ++i)
        result[i] += more(positions.point(i));
      return result;
    };
    sum.outlines = as_hints(outlines);
    return sum;
  }

  template struct Datum<1>;
  template struct Datum<2>;
  template struct Datum<3>;
} // namespace DDG::internal
