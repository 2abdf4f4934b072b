#include "error_map.h"

#include "base/array_operations.h"
#include "model/analysis/mesh_surveys.h"
#include "operator/resolution/jump_estimate.h"

namespace DDG::internal
{
  namespace
  {
    /** The power of the width by which an indicator is divided. */
    template <int dim>
    constexpr double spreading = dim == 1 ? 0. : 0.5;
  } // namespace

  template <int dim>
  std::vector<double>
  ErrorMap<dim>::look(Integration<dim> &run, const unsigned int c)
  {
    // Measuring is no part of the run, so its work is not counted.
    const double time = run.run.planner.period().clamp(run.statistics.time);
    const Work   work = run.op.work;
    const State  u =
      run.op.u_of(run.op.with_settled(run.run.solution, time), time)
        .component(c);
    JumpEstimate<dim> now(run.system[c], u, run.run.range[c], time);
    run.op.work = work;

    // These shares stand in for the variation of a solution that has become
    // level. The second keeps round-off far below any indicator that counts.
    constexpr double share_of_largest = 1e-3, share_of_size = 1e-3;
    largest_variations[c] =
      std::max({largest_variations[c],
                now.variation,
                share_of_size * magnitude(run.run.range[c])});
    variations[c] = std::max({now.variation,
                              share_of_largest * largest_variations[c],
                              share_of_size * magnitude(run.run.range[c])});
    errors[c]     = now.worst.error;

    // The squares are divided by h^(2 spreading), where h is the cell's width
    // relative to the domain's.
    const CellGraph &graph = run.op[c].graph();
    for (std::size_t cell = 0; cell < graph.n_owned; ++cell)
      now.by_cell[cell] *= std::pow(graph.total_volume / graph.volumes[cell],
                                    2. * spreading<dim> / dim);
    return now.by_cell;
  }

  template <int dim>
  void
  ErrorMap<dim>::start_mesh(Integration<dim> &run, const std::size_t number)
  {
    const Grid<dim> &grid = *run.system[0].grid;
    comm                  = grid.comm;
    order                 = grid.element.degree + 1. - spreading<dim>;
    first_slot            = number * slots.size() / n_meshes;
    last_time             = run.statistics.time;

    const auto       cells = std::make_shared<Cells>();
    Coordinates<dim> middle;
    middle.fill(0.5);
    for (std::size_t cell = 0; cell < grid.n_owned_cells; ++cell)
      {
        const Simplex<dim> &own = grid[grid.first_places[cell]];
        cells->sizes.push_back(
          {as_array(resized<3>(grid.element.is_cube() ? grid.map(own)(middle) :
                                                        centroid(own.corners))),
           own.cell_volume});
      }
    cells->is_marked.assign(grid.n_owned_cells, false);
    mark_rough_diffusion(run, *cells);
    has_marks |= comm.any(
      std::count(cells->is_marked.begin(), cells->is_marked.end(), true) > 0);

    // A resumed run has not seen its earlier slots.
    for (std::size_t k = slots[0].cells ? first_slot : 0; k < slots.size(); ++k)
      slots[k].cells = cells;
  }

  template <int dim>
  void
  ErrorMap<dim>::follow(Integration<dim> &run)
  {
    // A look costs dozens of explicit stages. A front must not slip through
    // between two of them.
    constexpr double        looks_in_slot = 4.;
    constexpr std::uint64_t least_steps   = 4;

    const TimeStatistics &now     = run.statistics;
    const double          elapsed = now.time - last_time;
    if (elapsed * looks_in_slot * most_slots < now.time - span.lower ||
        (now.steps < last_step + least_steps && !run.run.was_long()))
      return;

    // A long step counts in all the slots that it passes.
    const double length = width(span) / double(slots.size());
    for (unsigned int c = 0; c < run.op.size(); ++c)
      {
        const std::vector<double> own = look(run, c);
        for (std::size_t k = first_slot; k < slots.size(); ++k)
          if (const double share =
                std::min(now.time, span.lower + double(k + 1) * length) -
                std::max(last_time, span.lower + double(k) * length);
              share > 0.)
            {
              slots[k].sums[c].resize(own.size(), 0.);
              add_multiple(
                own.size(), share, own.data(), slots[k].sums[c].data());
            }
      }
    std::tie(last_time, last_step) = std::tie(now.time, now.steps);
  }

  // For each unknown, a cell's square is the mean over time of what look()
  // gave, over the largest variation squared, plus a weight times the last
  // look, over the last variation squared.
  template <int dim>
  void
  ErrorMap<dim>::finish(Integration<dim> &run)
  {
    // The errors on the way add up, and that at the end counts only once.
    constexpr double weight_of_end = 0.1;

    for (Slot &slot : slots)
      slot.squares.assign(slot.cells->sizes.size(), 0.);
    for (unsigned int c = 0; c < run.op.size(); ++c)
      {
        const std::vector<double> last = look(run, c);
        add_multiple(last.size(),
                     quotient(width(span) > 0. ? weight_of_end : 1.,
                              std::pow(variations[c], 2)),
                     last.data(),
                     slots.back().squares.data());
        for (Slot &slot : slots)
          if (const std::vector<double> sum = std::move(slot.sums[c]);
              sum.size() == slot.squares.size())
            add_multiple(sum.size(),
                         quotient(1.,
                                  (run.statistics.time - span.lower) *
                                    std::pow(largest_variations[c], 2)),
                         sum.data(),
                         slot.squares.data());
      }
    for (const Slot &slot : slots)
      total = std::accumulate(slot.squares.begin(), slot.squares.end(), total);
    total = std::sqrt(comm.sum(total));
  }

  // The scheme only samples the diffusion. A feature of it may therefore leave
  // no jumps at all, or else an error of first order.
  template <int dim>
  void
  ErrorMap<dim>::mark_rough_diffusion(Integration<dim> &run, Cells &cells)
  {
    for (unsigned int c = 0; c < run.op.size(); ++c)
      if (const SharedOutlines outlines = DescribedEquation<dim>::outlines_of(
            run.system[c].problem.equation(), Term::diffusion);
          breaks_in_space(outlines))
        {
          const Grid<dim> &grid = *run.system[c].grid;
          survey_whole_cells(outlines, grid)
            .for_each_rough(
              run.statistics.time, 1., [&](const Survey::Finding &found) {
                cells.is_marked[grid[found.item].cell] = true;
              });
        }
  }

  // If a cell with the indicator e becomes r cells, their squares add up to
  // e^2 r^(-2 p / d), with p the order and d the dimension. The fewest cells
  // reach the target if all have the same indicator. So r = scale * share, with
  //   share = (e^2)^(d / (2 p + d)),
  //   scale = (sum of the shares / target^2)^(d / (2 p)).
  template <int dim>
  std::vector<std::vector<SizeDemand>>
  ErrorMap<dim>::plan_meshes(const double         target,
                             const std::size_t    n,
                             std::vector<double> &n_cells) const
  {
    // One plan may turn a cell into no fewer and no more pieces than these. It
    // may multiply the number of all cells by most_growth, and add least_room
    // to each mesh.
    const double     least_pieces = may_coarsen ? 1. / (1U << dim) : 1.;
    constexpr double most_pieces  = dim == 1 ? 16. : 64.,
                     most_growth = dim == 3 ? 9. : 6., least_room = 200.;

    // A cell that wants far more pieces than the mean is probably singular, and
    // will gain less from them. So its pieces are multiplied by this power of
    // the excess. In a run over time, that would only shorten explicit steps.
    const double boost = width(span) > 0. ? 0. : 0.7;

    // A cell's width, as a share of its distance from the origin, that leaves
    // the geometry some digits.
    constexpr double least_width = 1e-10;

    const std::size_t                each  = slots.size() / n;
    const double                     power = dim / (2. * order + dim);
    std::vector<std::vector<double>> shares(n);
    double                           n_now = 0., sum = 0.;
    for (std::size_t mesh = 0; mesh < n; ++mesh)
      {
        shares[mesh].assign(slots[mesh * each].squares.size(), 0.);
        for (std::size_t k = mesh * each; k < (mesh + 1) * each; ++k)
          add_multiple(shares[mesh].size(),
                       1.,
                       slots[k].squares.data(),
                       shares[mesh].data());
        for (double &share : shares[mesh])
          sum += share = std::pow(share, power);
        n_now += double(shares[mesh].size());
      }
    std::tie(n_now, sum) = std::pair(comm.sum(n_now), comm.sum(sum));

    // While the meshes would grow too much, the scale is lowered by this
    // factor.
    constexpr double                     reduction = 0.8;
    std::vector<std::vector<SizeDemand>> demands(n);
    for (double scale = std::pow(sum / (target * target), dim / (2. * order));;
         scale *= reduction)
      {
        const double usual = std::max(scale * sum / n_now, 1.);
        n_cells.assign(n, 0.);
        for (std::size_t mesh = 0; mesh < n; ++mesh)
          {
            const Cells &cells = *slots[mesh * each].cells;
            demands[mesh]      = cells.sizes;
            for (std::size_t cell = 0; cell < cells.sizes.size(); ++cell)
              {
                auto &[x, volume] = demands[mesh][cell];
                double pieces     = scale * shares[mesh][cell];
                pieces *= std::pow(std::max(pieces / (2. * usual), 1.), boost);
                pieces = std::clamp(pieces,
                                    cells.is_marked[cell] ? double(1U << dim) :
                                                            least_pieces,
                                    most_pieces);
                const double least =
                  std::pow(least_width * std::hypot(x[0], x[1], x[2]), dim);
                volume = std::max(volume / pieces, std::min(least, volume));
                n_cells[mesh] += cells.sizes[cell].volume / volume;
              }
          }
        std::vector<double> none;
        comm.reduce(none, n_cells);
        if (std::accumulate(n_cells.begin(), n_cells.end(), 0.) <=
              most_growth * n_now + least_room * double(n) ||
            usual == 1.)
          return demands;
      }
  }

  // Tries each number of meshes, and takes the cheapest. The time of each new
  // mesh must lie within that of one in the last run, so the number only grows.
  template <int dim>
  std::pair<MeshPlan, double>
  ErrorMap<dim>::plan(const double target, const double stages) const
  {
    // Setting a mesh up costs as much as so many stages on it.
    constexpr double stages_of_mesh = 1500.;

    // More meshes must save a clear share, since each adds an error.
    constexpr double most_share = 0.92;

    std::vector<std::vector<SizeDemand>> best;
    double                               least_cost = infinity, most_cells = 0.;
    for (std::size_t n = n_meshes; n <= slots.size(); n *= 2)
      {
        std::vector<double> n_cells;
        auto                demands = plan_meshes(target, n, n_cells);
        const double        cost =
          std::accumulate(n_cells.begin(), n_cells.end(), 0.) *
          (stages / double(n) + stages_of_mesh);
        if (best.empty() || cost < most_share * least_cost)
          {
            best       = std::move(demands);
            least_cost = cost;
            most_cells = *std::max_element(n_cells.begin(), n_cells.end());
          }
      }

    MeshPlan meshes;
    for (const std::vector<SizeDemand> &demands : best)
      meshes.push_back(std::make_shared<const SizeField>(comm.join(demands)));
    return {meshes, most_cells};
  }

  template class ErrorMap<1>;
  template class ErrorMap<2>;
  template class ErrorMap<3>;
} // namespace DDG::internal
