#include "loaded_field.h"

#include <ddg/exceptions.h>

#include <iomanip>

#include "base/text.h"
#include "grid/cell_key.h"
#include "grid/read/vtk_grid.h"
#include "spreadsheet_numbers.h"

namespace DDG::internal
{
  namespace
  {
    /** The files of each state, by its time. */
    using Series = std::map<double, std::vector<std::filesystem::path>>;

    Series
    read_series(const std::filesystem::path &file)
    {
      const std::string text = read_field_bytes(file);
      Series            series;
      try
        {
          for (const VtkSource &source :
               list_vtk_sources(text).value_or(std::vector<VtkSource>()))
            if (std::isfinite(source.time))
              series[source.time].push_back(file.parent_path() / source.file);
            else
              refuse_field_file(file, "A time is not finite.");
        }
      catch (const std::runtime_error &error)
        {
          refuse_field_file(file, error.what());
        }
      if (series.empty())
        refuse_field_file(file, "It lists no files.");
      return series;
    }

    /** Keep the state at the time that the option names, or the two around it.
     * Returns the share of the later. */
    double
    narrow_to_option(const FieldRequest &request, Series &series)
    {
      // Lists round their times, some to six digits.
      constexpr double rounding = 1e-6;

      const double first = series.begin()->first, last = series.rbegin()->first;
      const double time =
        request.option == "last" ? last : *read_number(request.option, '.');
      const auto after  = series.lower_bound(time),
                 before = after == series.begin() ? after : std::prev(after);
      const auto nearest =
        after == series.end() || time - before->first < after->first - time ?
          before :
          after;
      if (std::abs(nearest->first - time) <=
          rounding * std::min(std::abs(time), last - first))
        {
          series = Series{*nearest};
          return 0.;
        }
      if (time < first || time > last)
        refuse_field_file(
          request.file,
          Exception(
            "It has times from ", first, " to ", last, ", and not ", time, ".")
            .message());
      const double share =
        (time - before->first) / (after->first - before->first);
      series = Series{*before, *after};
      return share;
    }

    std::string
    describe_point(const Position &x, const unsigned int dimension)
    {
      std::ostringstream text;
      text.imbue(std::locale::classic());
      text << std::setprecision(10);
      for (unsigned int d = 0; d < dimension; ++d)
        text << (d == 0 ? "(" : ", ") << x[d];
      return text.str() + ')';
    }

    std::string
    describe_box(const Box &box, unsigned int dimension)
    {
      while (dimension > 1 && width(box[dimension - 1]) == 0.)
        --dimension;
      return "from " +
             describe_point({{box[0].lower, box[1].lower, box[2].lower}},
                            dimension) +
             " to " +
             describe_point({{box[0].upper, box[1].upper, box[2].upper}},
                            dimension);
    }

    /**
     * The root mean square of the second differences over about one piece,
     * relative to that of the values, at random points. Those differences hold
     * the error of interpolating, and any noise.
     */
    double
    estimate_inaccuracy(const FieldState &state)
    {
      // The step is no simple fraction of a piece, so that the three points do
      // not keep their places relative to its borders.
      constexpr unsigned int n_samples      = 512;
      constexpr double       step_in_pieces = 0.7;

      const Piecewise          &first = *state.components[0];
      std::vector<unsigned int> axes;
      double                    volume = 1.;
      for (unsigned int d = 0; d < first.box.size(); ++d)
        if (width(first.box[d]) > 0.)
          volume *= width(first.box[axes.emplace_back(d)]);
      const double size =
        std::pow(volume / double(first.n_pieces), 1. / double(axes.size()));

      double differences = 0., values = 0.;
      for (unsigned int k = 0; k < n_samples && !axes.empty(); ++k)
        {
          std::array<Position, 3> x = {};
          for (unsigned int d = 0; d < first.box.size(); ++d)
            x[0][d] = x[1][d] = x[2][d] =
              first.box[d].lower + random_share(k, d) * width(first.box[d]);
          const unsigned int axis = axes[k % axes.size()];
          x[0][axis] -= step_in_pieces * size;
          x[2][axis] += step_in_pieces * size;
          if (!contains(first.box[axis], {x[0][axis], x[2][axis]}))
            continue;
          for (const auto &own : state.components)
            if (const double middle = own->value(x[1]),
                difference = own->value(x[0]) - 2. * middle + own->value(x[2]);
                std::isfinite(difference))
              {
                differences += difference * difference;
                values += middle * middle;
              }
        }
      return values > 0. ? std::sqrt(differences / values) : 0.;
    }
  } // namespace

  /**
   * The states of a series, of which the two that were used last are in memory.
   * A state that is read again must have the hash that it had at first.
   */
  class LoadedField::States
  {
  public:
    std::shared_ptr<const Piecewise>
    get(const std::size_t number, const std::size_t component)
    {
      const std::lock_guard<std::mutex> lock(mutex);
      if (numbers[0] != number)
        {
          std::swap(numbers[0], numbers[1]);
          std::swap(kept[0], kept[1]);
        }
      if (numbers[0] != number)
        load(number);
      return kept[0].components[component];
    }

    std::size_t count = 1;
    std::function<FieldState(std::size_t,
                             const std::shared_ptr<const ForeignMesh> &)>
      read;

    /** The file of each state, for messages. */
    std::vector<std::filesystem::path> files;
    std::vector<std::uint64_t>         hashes;
    std::atomic<bool>                  has_failed{false};

    /** The states in memory, with the one that was used last in front. */
    std::array<FieldState, 2> kept;

  private:
    void
    load(const std::size_t number)
    {
      // The flag stays set if anything below throws.
      const bool had_failed = has_failed.exchange(true);
      numbers[0]            = none;
      kept[0]               = {};
      kept[0]               = read(number, kept[1].mesh);
      if (number == hashes.size())
        hashes.push_back(kept[0].hash);
      if (hashes[number] != kept[0].hash)
        refuse_field_file(files[number], "It has changed during the run.");
      if (number > 0 && !kept[1].components.empty() &&
          kept[0].components.size() != kept[1].components.size())
        refuse_field_file(
          files[number],
          "Its array has another number of components than before.");
      numbers[0] = number;
      has_failed = had_failed;
    }

    static constexpr std::size_t none    = -1;
    std::array<std::size_t, 2>   numbers = {{none, none}};
    std::mutex                   mutex;
  };

  LoadedField::LoadedField(const std::string &name, const FieldRequest &request)
    : dimension(request.dimension)
    , states(std::make_shared<States>())
  {
    const std::string  kind   = lower_case(request.file.extension().string());
    const std::string &option = request.option;
    if (kind != ".vtu" && kind != ".pvtu" && kind != ".vtk" && kind != ".pvd" &&
        kind != ".asc" && kind != ".csv")
      refuse_field_file(
        request.file,
        "A field's file ends with .vtu, .pvtu, .vtk, .pvd, .asc or .csv.");
    if (!option.empty() && !(kind == ".asc" && option == "smooth") &&
        !(kind == ".pvd" && (option == "last" || read_number(option, '.'))))
      refuse_field_file(request.file,
                        quote(option) +
                          " is no option for it. An .asc file takes `smooth`, "
                          "and a .pvd file `last` or a time.");
    if (kind == ".asc" && (!request.array.empty() || dimension < 2))
      refuse_field_file(
        request.file,
        dimension < 2 ?
          "A raster needs two dimensions." :
          "A raster has no arrays, and its only option is `smooth`.");

    Series series =
      kind == ".pvd" ? read_series(request.file) : Series{{0., {request.file}}};
    if (kind == ".pvd" && !option.empty())
      fixed_state = narrow_to_option(request, series);

    // The clock is a table from the time to the number of the state, whose
    // fraction is the share of the next state.
    std::vector<TableRows::Row>                     rows;
    std::vector<std::vector<std::filesystem::path>> files;
    for (const auto &[time, own] : series)
      {
        rows.push_back({{time, double(rows.size())}});
        files.push_back(own);
        states->files.push_back(own[0]);
      }
    if (rows.size() > 1 && option.empty())
      {
        clock = std::make_shared<const TableRows>(name, rows);
        hash  = hash_of(rows[0].data(), 2 * rows.size());
      }

    states->count = files.size();
    states->read  = [request, kind, files](const std::size_t number,
                                          const auto       &earlier) {
      return kind == ".asc" ? read_raster_state(request) :
              kind == ".csv" ? read_scattered_state(request) :
                               read_vtk_state(files[number], request, earlier);
    };
    make_components(
      name + (request.array.empty() ? "" : " from " + request.array) + " in ");
  }

  LoadedField::LoadedField(const std::string &name,
                           const unsigned int dimension,
                           FieldState         state)
    : dimension(dimension)
    , states(std::make_shared<States>())
  {
    states->read = [state = std::move(state)](std::size_t, const auto &) {
      return state;
    };
    make_components(name);
  }

  void
  LoadedField::make_components(const std::string &name)
  {
    box      = states->get(0, 0)->box;
    n_pieces = states->get(0, 0)->n_pieces;
    std::vector<FieldComponent> own(states->kept[0].components.size());
    double                      inaccuracy = 0.;
    for (std::size_t number = 0; number < states->count; ++number)
      {
        for (std::size_t c = 0; c < own.size(); ++c)
          {
            const auto state = states->get(number, c);
            own[c].extents.push_back(state->whole);
            range = hull(range, state->data_range);
          }
        inaccuracy = std::max(inaccuracy, estimate_inaccuracy(states->kept[0]));
        hash       = hash_of(&fixed_state, 1, hash + states->hashes[number]);
      }

    for (std::size_t c = 0; c < own.size(); ++c)
      {
        own[c].inaccuracy = inaccuracy;
        own[c].state      = [all = states, c](const std::size_t number) {
          return all->get(number, c);
        };
        own[c].refuse = [all = states, c, name, dim = dimension](
                          const Position &x, const double between) {
          // Of the two states around the time, blame the one that lacks the
          // value.
          auto number =
            std::min(std::size_t(std::max(between, 0.)), all->count - 1);
          if (number + 1 < all->count &&
              !std::isnan(all->get(number, c)->value(x)))
            ++number;
          const auto state = all->get(number, c);
          all->has_failed  = true;
          throw ExcInvalidInput(
            "",
            name,
            all->files.empty() ? "" : quote(all->files[number].string()),
            state->covers(x) ? " has a missing value at " :
                               " does not cover the point ",
            describe_point(x, dim),
            state->covers(x) ? ", where one is needed." :
                               ". Its data lie within the box " +
                                 describe_box(state->box, 3) + '.');
        };
        components.push_back(
          std::make_shared<const FieldComponent>(std::move(own[c])));
      }
  }

  bool
  LoadedField::has_failed() const
  {
    return states->has_failed;
  }

  std::vector<std::string>
  LoadedField::component_names(const std::string &name) const
  {
    const std::size_t        n = components.size();
    std::vector<std::string> names;
    for (std::size_t c = 0; c < (n == 2 && dimension == 3 ? 3 : n); ++c)
      names.push_back(n == 1 ? name :
                      n <= 3 ? name + '_' + char('x' + c) :
                               name + '_' + std::to_string(c + 1));
    return names;
  }

  void
  LoadedField::define_in(FormulaContext &context, const std::string &name) const
  {
    using Operation = ArrayProgram::Operation;
    using Variable  = ArrayProgram::Variable;

    // The instruction that reads a field takes x, y, z and the state's number.
    std::vector<ArrayProgram::Instruction> arguments;
    for (unsigned int d = 0; d < 3; ++d)
      arguments.push_back(
        {d < dimension ? Operation::variable : Operation::constant,
         Variable(x_index + d)});
    if (clock)
      {
        arguments.push_back({Operation::variable, Variable::t});
        arguments.push_back(
          {Operation::table, {}, 1., 0., nullptr, name, clock});
      }
    else
      arguments.push_back({Operation::constant, {}, 1., fixed_state});

    const std::vector<std::string> names = component_names(name);
    for (std::size_t c = 0; c < components.size(); ++c)
      {
        auto &list = context.definitions[names[c]].instructions = arguments;
        list.push_back({Operation::field,
                        {},
                        1.,
                        0.,
                        nullptr,
                        names[c],
                        {},
                        nullptr,
                        components[c]});
      }

    // A plane vector in three dimensions gets a z component of zero.
    if (names.size() > components.size())
      context.definitions[names.back()].instructions = {
        {Operation::constant, {}, 1., 0., nullptr, names.back()}};
    if (names.size() > 1)
      context.compounds[name] = names;
  }

  std::string
  LoadedField::describe() const
  {
    std::ostringstream text;
    text << n_pieces << " pieces " << describe_box(box, 3)
         << ", with values from " << range.lower << " to " << range.upper;
    if (clock)
      text << ", at " << states->count << " times from "
           << clock->rows.front()[0] << " to " << clock->rows.back()[0];
    return text.str();
  }
} // namespace DDG::internal
