#include "derivatives.h"

#include "operator/input_watch.h"
#include "operator/limits/operator_analysis.h"
#include "scheme_flux.h"
#include "scheme_gradient.h"

namespace DDG::internal
{
  namespace
  {
    /** The values of a vector at one point of each owned cell, over the cell's
     * size, and those at an earlier time. */
    class MotionWatch
    {
    public:
      /** On all ranks together. */
      bool
      has_moved(const Communicator &comm) const
      {
        // A change below this share of the largest value is covered by the
        // margin of a step.
        constexpr double most_motion = 0.05;

        std::vector<double> none, most = {0., 0.};
        for (std::size_t i = 0; i < now.size(); ++i)
          {
            const double earlier = i < before.size() ? before[i] : 0.;
            most[0] = std::max(most[0], std::abs(now[i] - earlier));
            most[1] = std::max(most[1], std::abs(earlier));
          }
        comm.reduce(most, none);
        return most[0] > most_motion * most[1];
      }

      std::vector<double> now, before;
    };

    // Holds a Field for each gradient or flux that some term reads. Each has an
    // InputWatch, whose key lists all that the Field depends on.
    template <int dim>
    class DerivativesOf final : public Derivatives
    {
    public:
      explicit DerivativesOf(const std::vector<StageParts<dim> *> &unknowns)
        : unknowns(unknowns)
        , grid(*unknowns[0]->grid)
        , graph(unknowns[0]->graph())
        , points(grid, unknowns[0]->problem.scheme())
        , velocities(unknowns.size())
      {
        for (const StageParts<dim> *own : unknowns)
          {
            const Coupling &coupling =
              *couplings.emplace_back(Coupling::of(own->problem.equation()));
            follows_time.push_back(depends_on_time(own->problem, *own->grid));
            for (const Term term : all_terms)
              for (const DerivativeId &id : coupling.derived_in(term))
                fields[id].needs_table |= coupling.takes_lifted(term, id);
          }
        for (std::size_t cell = 0; cell < graph.n_owned; ++cell)
          over_sizes.push_back(std::pow(graph.volumes[cell], -1. / dim));
      }

      bool
      sample(const DerivativeId   id,
             const bool           is_lifted,
             const std::size_t    n,
             const double *const *x,
             const unsigned int  *cell,
             double *const       *out) const override
      {
        const VectorPolynomials<dim> &polynomials =
          is_lifted ? fields.at(id).values.lifted :
                      fields.at(id).values.polynomials;
        if (polynomials.empty())
          return false;
        for (std::size_t i = 0; i < n; ++i)
          {
            const unsigned int           own = grid[grid.places[cell[i]]].cell;
            const dealii::Tensor<1, dim> value = polynomials.at(
              own,
              grid.element.values_at(points.maps[own]
                                       .locate(vector_at<dim>(x, i))
                                       .value_or(grid.element.rule[0].x)));
            for (unsigned int d = 0; d < dim; ++d)
              out[d][i] = value[d];
          }
        return true;
      }

      void
      prepare(const unsigned int c, const Evaluation &now) override
      {
        for (const Coupling::Derivatives &list : couplings[c]->derivatives)
          for (const DerivativeId &id : list)
            update(id, now);
        if (couplings[c]->reads(Term::velocity))
          update_velocity(c, now);
      }

      bool
      have_moved() override
      {
        if (std::exchange(seen_revision, revision) == revision)
          return false;

        std::vector<MotionWatch *> watches;
        const auto look = [&](MotionWatch &watch, const auto &value_at) {
          watch.now.clear();
          for (std::size_t cell = 0; cell < graph.n_owned; ++cell)
            {
              const dealii::Tensor<1, dim> value = value_at(cell);
              for (unsigned int d = 0; d < dim; ++d)
                watch.now.push_back(over_sizes[cell] * value[d]);
            }
          watches.push_back(&watch);
        };
        for (auto &entry : fields)
          if (const auto &polynomials = entry.second.values.polynomials;
              entry.second.revision > 0)
            look(entry.second.motion, [&](const std::size_t cell) {
              return polynomials.at(cell, grid.element.rule[0].values);
            });
        for (unsigned int c = 0; c < unknowns.size(); ++c)
          if (couplings[c]->reads(Term::velocity))
            {
              const VelocityTable<dim> &table = *unknowns[c]->velocity.at(0.);
              look(velocities[c].motion, [&](const std::size_t cell) {
                return table.inside(cell)[0];
              });
            }

        if (std::none_of(
              watches.begin(), watches.end(), [&](const MotionWatch *watch) {
                return watch->has_moved(grid.comm);
              }))
          return false;
        for (MotionWatch *watch : watches)
          watch->before.swap(watch->now);
        return true;
      }

    private:
      /** Something that is derived. */
      struct Result
      {
        InputWatch  inputs;
        MotionWatch motion;
      };

      struct Field : Result
      {
        VectorField<dim> values;
        bool             needs_table = false;

        /** That of all Derivatives when it last changed. */
        std::uint64_t revision = 0;

        /** A source may read the flux of its own equation. */
        bool                               is_being_found = false;
        std::optional<SchemeGradient<dim>> gradient;
        std::optional<SchemeFlux<dim>>     flux;
      };

      static std::vector<State>
      states_of(const Coupling::Numbers &numbers, const Evaluation &now)
      {
        std::vector<State> states;
        states.reserve(numbers.size());
        for (const unsigned int c : numbers)
          states.push_back(now.system.unknowns[c]);
        return states;
      }

      // Finds a Field anew if its inputs have changed. A gradient depends only
      // on its unknown. A flux also depends on all that its equation reads,
      // which is brought up to date first.
      void
      update(const DerivativeId id, const Evaluation &now)
      {
        Field             &field = fields.at(id);
        const unsigned int h     = id.unknown;
        StageParts<dim>   &parts = *unknowns[h];
        if (field.is_being_found)
          return;

        std::vector<double> key = {follows_time[h] ? now.time : 0.,
                                   double(parts.revision())};
        if (!id.is_flux)
          return field.inputs.update(
            grid.comm, {now.system.unknowns[h]}, key, [&]() {
              if (!field.gradient)
                field.gradient.emplace(parts, points, field.needs_table);
              field.gradient->find(
                now.system.unknowns[h], now.time, field.values);
              note_change(id);
            });

        field.is_being_found = true;
        try
          {
            prepare(h, now);
          }
        catch (...)
          {
            field.is_being_found = false;
            throw;
          }
        field.is_being_found   = false;
        const bool   is_steady = parts.problem.equation().terms().is_steady;
        StageRequest request   = now.request_for(h);
        request.is_free |= is_steady;
        key.insert(
          key.end(),
          {double(now.is_iterate[h] && is_steady), double(request.is_free)});
        for (const Coupling::Derivatives &list : couplings[h]->derivatives)
          for (const DerivativeId &other : list)
            if (!other.is_flux || other.unknown != h)
              key.push_back(double(fields.at(other).revision));

        field.inputs.update(
          grid.comm,
          states_of(Coupling::united({couplings[h]->all(), {h}}), now),
          key,
          [&]() {
            if (!field.flux)
              field.flux.emplace(
                parts, points, field.needs_table, !couplings[h]->is_fixed);
            if (!is_steady)
              request.destination = request.source.blank();
            field.flux->find(request, !now.is_iterate[h], field.values);
            if (couplings[h]->is_fixed && !now.is_iterate[h])
              field.flux.reset();
            note_change(id);
          });
      }

      /** A diffusion that is sampled once must hear of it, as it does of a
       * Field's update. */
      void
      note_change(const DerivativeId id)
      {
        fields.at(id).revision = ++revision;
        for (unsigned int c = 0; c < unknowns.size(); ++c)
          if (const Equation<dim> &equation = unknowns[c]->problem.equation();
              couplings[c]->derived_in(Term::diffusion).count(id) > 0 &&
              !equation.terms().diffusion.on_solution)
            ++*count_of(DescribedEquation<dim>::field_updates_of(equation),
                        Term::diffusion);
      }

      // Samples the velocity of unknown c anew if its inputs have changed. One
      // that is a multiple of another unknown's flux takes that flux's table.
      void
      update_velocity(const unsigned int c, const Evaluation &now)
      {
        const Coupling  &coupling   = *couplings[c];
        StageParts<dim> &parts      = *unknowns[c];
        const auto       is_iterate = [&](const unsigned int other) {
          return now.is_iterate[other];
        };
        bool follows_iterate = std::any_of(coupling.in(Term::velocity).begin(),
                                           coupling.in(Term::velocity).end(),
                                           is_iterate);
        std::vector<double> key = {
          parts.problem.equation().terms().velocity.on_time ? now.time : 0.,
          double(parts.revision())};
        for (const DerivativeId &id : coupling.derived_in(Term::velocity))
          {
            key.push_back(double(fields.at(id).revision));
            follows_iterate |= is_iterate(id.unknown);
          }
        key.push_back(double(follows_iterate));

        velocities[c].inputs.update(
          grid.comm, states_of(coupling.in(Term::velocity), now), key, [&]() {
            ++revision;
            if (const auto &carrier = coupling.carrier)
              {
                const VectorField<dim> &flux =
                  fields.at({carrier->unknown, true}).values;
                parts.velocity.drive(now.time,
                                     flux.table,
                                     carrier->factor,
                                     follows_iterate ? infinity : flux.noise);
              }
            else
              parts.velocity.drive(
                now.time,
                [&](const std::size_t first, const std::size_t last) {
                  return inputs_on(coupling, now.system, first, last);
                },
                follows_iterate);
          });
      }

      /**
       * See VelocitySampler::InputsOn. Each side of a face gives its own
       * values, but a vector's normal component there is the scheme's.
       */
      [[gnu::flatten]] const double *const *
      inputs_on(const Coupling    &coupling,
                const SystemState &system,
                const unsigned int first,
                const unsigned int last)
      {
        const SolutionInputs layout = coupling.companions->layout();
        const std::size_t    n =
          (last - first) * grid.element.rule.size() +
          grid.first_face_point(
            grid.first_places[last] - grid.first_places[first], 0);
        const auto for_each_face_point = [&](const unsigned int cell,
                                             const auto        &visit) {
          for (unsigned int place = grid.first_places[cell];
               place < grid.first_places[cell + 1];
               ++place)
            for (unsigned int f = 0; f < grid.element.n_outer_faces; ++f)
              for (unsigned int q = 0; q < points.rule.size(); ++q)
                visit(place, f, q);
        };
        arrays.assign(layout.size(), nullptr);
        storage.resize(n * (coupling.in(Term::velocity).size() +
                            dim * coupling.derived_in(Term::velocity).size()));
        double *next = storage.data();

        for (const unsigned int other : coupling.in(Term::velocity))
          {
            arrays[other]          = next;
            const Interval &bounds = system.continuations[other].bounds;
            for (unsigned int cell = first; cell < last; ++cell)
              {
                const Polynomial<dim> u = {
                  &Measure<dim>::uniform(grid.element),
                  system.unknowns[other].on(cell).copy()};
                const auto add = [&](const Unknowns &basis) {
                  *next++ = clamp(u.value(basis), bounds.lower, bounds.upper);
                };
                for (const auto &point : grid.element.rule)
                  add(point.values);
                for_each_face_point(
                  cell, [&](const auto... at) { add(points.on_face(at...)); });
              }
          }

        for (const DerivativeId &id : coupling.derived_in(Term::velocity))
          {
            const VectorField<dim> &field = fields.at(id).values;
            for (unsigned int d = 0; d < dim; ++d)
              arrays[layout.first_of(id) + d] = next + d * n;
            const auto add = [&](const dealii::Tensor<1, dim> &value) {
              for (unsigned int d = 0; d < dim; ++d)
                next[d * n] = value[d];
              ++next;
            };
            for (unsigned int cell = first; cell < last; ++cell)
              {
                std::for_each_n(
                  field.table.inside(cell), grid.element.rule.size(), add);
                for_each_face_point(
                  cell,
                  [&](const unsigned int place,
                      const unsigned int f,
                      const unsigned int q) {
                    const dealii::Tensor<1, dim> value = field.polynomials.at(
                                                   cell,
                                                   points.on_face(place, f, q)),
                                                 &normal =
                                                   points.normal(place, f, q);
                    add(value +
                        (field.table.normal(place, f)[q] - value * normal) *
                          normal);
                  });
              }
            next += (dim - 1) * n;
          }
        return arrays.data();
      }

      const std::vector<StageParts<dim> *> unknowns;
      const Grid<dim>                     &grid;
      const CellGraph                     &graph;
      const FieldPoints<dim>               points;
      std::vector<const Coupling *>        couplings;
      std::vector<bool>                    follows_time;
      std::vector<double>                  over_sizes;

      std::map<DerivativeId, Field> fields;
      std::vector<Result>           velocities;
      std::uint64_t                 seen_revision = 0;

      /** Of inputs_on(). */
      std::vector<double> storage;
      UnknownArrays       arrays;
    };
  } // namespace

  template <int dim>
  std::shared_ptr<Derivatives>
  Derivatives::of(const std::vector<StageParts<dim> *> &unknowns)
  {
    std::vector<const Coupling *> couplings;
    bool                          are_needed = false;
    for (const StageParts<dim> *own : unknowns)
      if (const Coupling *coupling = Coupling::of(own->problem.equation()))
        {
          couplings.push_back(coupling);
          are_needed |= coupling->needs_derivatives();
        }
    if (!are_needed)
      return nullptr;

    auto all =
      std::static_pointer_cast<Derivatives>(couplings[0]->derived.lock());
    if (!all)
      all = std::make_shared<DerivativesOf<dim>>(unknowns);
    for (const Coupling *coupling : couplings)
      coupling->derived = all;
    return all;
  }

  template std::shared_ptr<Derivatives>
  Derivatives::of(const std::vector<StageParts<1> *> &);
  template std::shared_ptr<Derivatives>
  Derivatives::of(const std::vector<StageParts<2> *> &);
  template std::shared_ptr<Derivatives>
  Derivatives::of(const std::vector<StageParts<3> *> &);
} // namespace DDG::internal
