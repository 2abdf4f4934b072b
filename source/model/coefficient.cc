#include <ddg/equation/coefficient.h>

#include <numeric>

#include "adopted_law.h"
#include "continuation.h"
#include "data/field_updates.h"
#include "grid/regional_function.h"

namespace DDG::internal
{
  namespace
  {
    /** A scalar @p law at a single point, which belongs to no cell. */
    template <int dim>
    double
    value_at_point(const Coefficient<dim>   &law,
                   const double              u,
                   const dealii::Point<dim> &x,
                   const double              time,
                   const unsigned int        material)
    {
      const std::array<double, dim> coordinates = as_array(x);
      PointArray<dim>               point       = {
                            1, &u, {}, time, &dealii::numbers::invalid_unsigned_int, &material};
      for (unsigned int d = 0; d < dim; ++d)
        point.x[d] = &coordinates[d];
      double result = 0., *const out = &result;
      law.fill(point, &out);
      return result;
    }

    /**
     * Call the @p fill of a law that reads the unknowns @p used and the @p
     * derivatives. Where the @p points have no arrays of those, each takes its
     * one value from the Companions.
     */
    template <int dim, typename Fill>
    void
    fill_in_system(const Fill                      &fill,
                   const Coupling                  &coupling,
                   const Coupling::Numbers         &used,
                   const std::vector<DerivativeId> &derivatives,
                   PointArray<dim>                  points,
                   double *const                   *out)
    {
      const std::vector<double> &values = coupling.companions->values;
      const SolutionInputs       layout = coupling.companions->layout();
      UnknownArrays arrays(derivatives.empty() ? layout.n_unknowns :
                                                 layout.size());
      std::vector<std::vector<double>> uniform;
      for (const unsigned int k : used)
        if (k < layout.n_unknowns)
          arrays[k] = k == coupling.own ?
                        points.u :
                      points.unknowns != nullptr ?
                        points.unknowns[k] :
                        uniform.emplace_back(points.size, values[k]).data();
      for (const DerivativeId &derivative : derivatives)
        for (unsigned int k = layout.first_of(derivative), d = 0; d < dim; ++d)
          arrays[k + d] =
            points.n_unknowns > 0 ?
              points.unknowns[k + d] :
              uniform.emplace_back(points.size, values[k + d]).data();
      points.n_unknowns = derivatives.empty() ? 0 : layout.n_unknowns;
      points.unknowns   = arrays.data();
      fill(points, out);
    }
  } // namespace

  template <int dim>
  Coefficient<dim>
  Coefficient<dim>::stating(const LawInputs &inputs) const
  {
    Coefficient stated          = within(inputs.dependence);
    stated.unknowns             = inputs.unknowns;
    stated.is_unstated          = false;
    stated.derivatives          = inputs.derivatives;
    stated.has_only_derivatives = !inputs.has_values;
    return stated;
  }

  template <int dim>
  Coefficient<dim>
  Coefficient<dim>::within(const Dependence &allowed) const
  {
    if (!is_unstated)
      return *this;
    Coefficient narrow = *this;
    narrow.dependence  = allowed;
    narrow.fill        = [whole = fill, allowed](PointArray<dim> points,
                                          double *const  *out) {
      if (!allowed.on_solution)
        std::tie(points.u, points.unknowns) = std::pair(nullptr, nullptr);
      if (!allowed.on_position)
        points.x = {};
      if (!allowed.on_time)
        points.time = not_given;
      if (!allowed.on_cell)
        points.cell = points.material = nullptr;
      whole(points, out);
    };
    return narrow;
  }

  template <int dim>
  std::function<double(double, const dealii::Point<dim> &, double)>
  Coefficient<dim>::as_law() const
  {
    AssertThrow(rank == 0, ExcInvalidInput("This law must give a scalar."));
    AssertThrow(
      derivatives.empty(),
      ExcInvalidInput("A boundary law, a point source, a surface source or a "
                      "contact cannot depend on a gradient or a flux."));
    return [law = *this](
             const double u, const dealii::Point<dim> &x, const double time) {
      return value_at_point(
        law, u, x, time, dealii::numbers::invalid_material_id);
    };
  }

  template <int dim>
  std::function<double(const dealii::Point<dim> &, double)>
  Coefficient<dim>::as_value() const
  {
    AssertThrow(is_unstated || !dependence.on_solution,
                ExcInvalidInput("A boundary value cannot depend on an unknown. "
                                "Give the flux as a law."));
    return [law = as_law()](const dealii::Point<dim> &x, const double time) {
      return law(not_given, x, time);
    };
  }

  template <int dim>
  std::shared_ptr<const dealii::Function<dim>>
  Coefficient<dim>::as_function(
    const double                      time,
    const dealii::Triangulation<dim> &materials) const
  {
    AssertThrow(
      rank == 0 && (is_unstated || !dependence.on_solution),
      ExcInvalidInput(
        "An initial value must be a scalar, and cannot depend on an unknown."));
    const auto function = std::make_shared<RegionalFunction<dim>>();
    function->set_time(time);
    for (const auto &cell : materials.active_cell_iterators())
      if (const unsigned int id = cell->material_id();
          function->pieces.count(id) == 0)
        function->pieces[id] =
          std::make_shared<dealii::ScalarFunctionFromFunctionObject<dim>>(
            [law = *this, time, id](const dealii::Point<dim> &x) {
              return value_at_point(law, not_given, x, time, id);
            });
    return function;
  }

  template <int dim>
  Coefficient<dim>
  adopt(Coefficient<dim>                                      law,
        const std::shared_ptr<UpdateCount>                   &field_updates,
        const std::shared_ptr<Coupling>                      &coupling,
        const std::function<Coupling::Numbers &(Coupling &)> &used)
  {
    AssertThrow(
      coupling || (law.unknowns.empty() && law.derivatives.empty()),
      ExcInvalidInput("Only the laws of a System can depend on its unknowns."));
    // A law that has not said what it reads may read any unknown.
    Coupling::Numbers reads = law.unknowns;
    if (coupling && law.is_unstated && law.dependence.on_solution)
      {
        reads.resize(Companions::most);
        std::iota(reads.begin(), reads.end(), 0U);
      }
    if (!reads.empty())
      coupling->extend(used(*coupling), reads);

    law.fill = [fill = law.fill,
                field_updates,
                coupling,
                reads,
                derivatives = law.derivatives](const PointArray<dim> &points,
                                               double *const         *out) {
      const FieldReaders::Visit visit(field_updates);
      if (reads.empty() && derivatives.empty())
        fill(points, out);
      else
        fill_in_system(fill, *coupling, reads, derivatives, points, out);
    };
    return law;
  }

  template struct Coefficient<1>;
  template Coefficient<1>
  adopt(Coefficient<1>,
        const std::shared_ptr<UpdateCount> &,
        const std::shared_ptr<Coupling> &,
        const std::function<Coupling::Numbers &(Coupling &)> &);
  template struct Coefficient<2>;
  template Coefficient<2>
  adopt(Coefficient<2>,
        const std::shared_ptr<UpdateCount> &,
        const std::shared_ptr<Coupling> &,
        const std::function<Coupling::Numbers &(Coupling &)> &);
  template struct Coefficient<3>;
  template Coefficient<3>
  adopt(Coefficient<3>,
        const std::shared_ptr<UpdateCount> &,
        const std::shared_ptr<Coupling> &,
        const std::function<Coupling::Numbers &(Coupling &)> &);
} // namespace DDG::internal
