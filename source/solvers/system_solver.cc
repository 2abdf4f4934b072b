#include "system_solver.h"

#include "base/array_operations.h"
#include "base/memory.h"

namespace DDG::internal
{
  SystemSolver::SystemSolver(Operator &op, std::vector<JacobianPart> given)
    : op(op)
    , parts(std::move(given))
    , solvers(op.size())
    , rows(op.size())
  {
    Dependencies edges(op.size());
    for (const JacobianPart &part : parts)
      edges[part.row].push_back(part.column);
    for (std::vector<unsigned int> &members : groups_of(edges))
      if (!edges[members[0]].empty())
        groups.push_back({std::move(members)});

    for (const Group &group : groups)
      for (const unsigned int c : group.members)
        solvers[c].emplace(op, diagonal(c));
  }

  std::vector<JacobianPart>
  SystemSolver::parts_within(const std::vector<unsigned int> &members) const
  {
    const auto number = [&](const unsigned int c) -> unsigned int {
      return std::find(members.begin(), members.end(), c) - members.begin();
    };
    std::vector<JacobianPart> own;
    for (const auto &[row, column, matrix, own_tau, action] : parts)
      if (std::max(number(row), number(column)) < members.size())
        own.push_back({number(row), number(column), matrix, own_tau, action});
    return own;
  }

  const JacobianPart &
  SystemSolver::diagonal(const unsigned int c) const
  {
    return *std::find_if(
      parts.begin(), parts.end(), [c](const JacobianPart &part) {
        return part.row == c && part.column == c;
      });
  }

  // The factors grow with the square of the number of unknowns that move.
  bool
  SystemSolver::fits_as_whole(const Group &group) const
  {
    const CellGraph &graph = op.graph();
    const double     n     = std::count_if(group.members.begin(),
                                   group.members.end(),
                                   [&](const unsigned int c) {
                                     return op[c].character.has_transport;
                                   }),
                 size      = double(group.members.size());
    return graph.dimension == 1 || n == 0. ?
             size * size *
                 MatrixSize{1,
                            graph.n_global_cells,
                            graph.degree + 1,
                            graph.comm.size,
                            false}
                   .memory(SolverKind::direct) <=
               available_memory(graph.comm) :
             MatrixSize::of(graph, false).can_be_factored(n * n / 4.);
  }

  bool
  SystemSolver::assemble(const Group &group)
  {
    for (const unsigned int c : group.members)
      if (JacobianAction *const action = diagonal(c).action;
          action != nullptr && !action->assemble())
        return false;
    return true;
  }

  bool
  SystemSolver::factor_whole(Group &group)
  {
    if (!assemble(group))
      return false;
    if (!group.whole)
      group.whole =
        make_direct_solver(parts_within(group.members), group.members.size());
    return group.whole->factor(tau);
  }

  bool
  SystemSolver::factor(const double new_tau, const SolverUse use)
  {
    tau             = new_tau;
    bool is_regular = true;
    for (Group &group : groups)
      if (group.whole)
        is_regular &= factor_whole(group);
      else
        for (const unsigned int c : group.members)
          is_regular &= solvers[c]->factor(diagonal(c).tau_for(tau), use);
    return is_regular;
  }

  template <typename Counts>
  void
  SystemSolver::add_coupling(const unsigned int   row,
                             Rows                &x,
                             const Counts        &counts,
                             std::vector<double> &sum) const
  {
    for (const JacobianPart &part : parts)
      if (part.row == row && part.column != row && counts(part.column))
        {
          const CellGraph     &graph = part.matrix->graph;
          const std::size_t    n     = graph.n_unknowns;
          std::vector<double> &other = x[part.column];
          if (!part.matrix->is_local)
            graph.update_ghost_rows(other);
          for (std::size_t cell = 0; cell < graph.n_owned; ++cell)
            part.matrix->for_each_block(
              cell, [&](const std::size_t from, const double *block) {
                for (std::size_t j = 0; j < n; ++j)
                  for (std::size_t i = 0; i < n; ++i)
                    sum[cell * n + i] +=
                      block[j * n + i] *
                      (part.tau_for(tau) * other[from * n + j]);
              });
          other.resize(graph.n_owned * n);
        }
  }

  bool
  SystemSolver::solve_whole(Group &group, Rows &x)
  {
    const std::size_t n         = op.graph().n_unknowns,
                      n_members = group.members.size();
    std::vector<double> all(op.graph().n_owned * n * n_members);
    const auto          for_each_entry = [&](const auto &visit) {
      for (std::size_t k = 0; k < n_members; ++k)
        for (std::size_t first = 0; first < x[group.members[k]].size();
             first += n)
          for (std::size_t i = 0; i < n; ++i)
            visit(x[group.members[k]][first + i],
                  all[first * n_members + k * n + i]);
    };
    for_each_entry([](const double own, double &joined) { joined = own; });
    const bool has_converged = group.whole->solve(all, 0.);
    for_each_entry([](double &own, const double joined) { own = joined; });
    return has_converged;
  }

  // With M the members' own matrices and their coupling to earlier members, the
  // matrix is M - N. The image of z = M^-1 r is r - N z, which costs only the
  // few products of N.
  bool
  SystemSolver::sweep(const std::vector<unsigned int> &order,
                      const std::size_t                first,
                      const std::vector<double>       &tolerances,
                      Rows                            &z,
                      Rows                            &image)
  {
    // Each member's solver may leave this share of the tolerance.
    constexpr double share_of_members = 0.1;

    const auto among = [&](const std::size_t begin, const std::size_t end) {
      return [&order, begin, end](const unsigned int other) {
        return std::count(order.begin() + begin, order.begin() + end, other) >
               0;
      };
    };
    for (std::size_t k = 0; k < first; ++k)
      std::fill(z[order[k]].begin(), z[order[k]].end(), 0.);
    image = z;
    for (std::size_t k = first; k < order.size(); ++k)
      {
        const unsigned int c = order[k];
        add_coupling(c, z, among(first, k), z[c]);
        if (!solvers[c]->solve(z[c], share_of_members * tolerances[c]))
          return false;
      }
    for (std::size_t k = 0; k < order.size(); ++k)
      {
        std::vector<double> &own = image[order[k]], later(own.size(), 0.);
        add_coupling(
          order[k], z, among(std::max(first, k + 1), order.size()), later);
        add_multiple(own.size(), -1., later.data(), own.data());
      }
    return true;
  }

  // This is the generalised conjugate residual method (GCR). Each sweep gives a
  // search direction, whose image is made orthogonal to the earlier ones, and x
  // moves along it as far as makes the residual least. Each unknown is scaled
  // by its tolerance, so a residual of norm one is enough.
  //
  // A steady row's residual says little about the error, so those rows are
  // solved at once, and last in each sweep. That keeps them solved.
  bool
  SystemSolver::solve_by_sweeps(const Group               &group,
                                Rows                      &x,
                                const std::vector<double> &tolerances,
                                const unsigned int         most_sweeps)
  {
    // Round-off keeps the residual from falling further.
    constexpr double least_fall = 1e-12;

    // A product is divided by a scale twice, and must not overflow.
    constexpr double least_scale = 1e-140;

    const CellGraph          &graph   = op.graph();
    std::vector<unsigned int> members = group.members;
    const std::size_t         n_evolving =
      std::stable_partition(
        members.begin(),
        members.end(),
        [&](const unsigned int c) { return diagonal(c).own_tau == nullptr; }) -
      members.begin();

    Rows                residual(x.size());
    std::vector<double> scales(x.size());
    for (const unsigned int c : members)
      {
        residual[c] = std::exchange(x[c], std::vector<double>(x[c].size(), 0.));
        scales[c]   = std::max(tolerances[c] *
                               std::sqrt(graph.n_global_cells *
                                         graph.n_unknowns / graph.total_volume),
                             least_scale);

        // The slowest mode of a steady row is about so much slower than its
        // fastest.
        if (const double *own_tau = diagonal(c).own_tau)
          scales[c] *= std::max(
            *own_tau / std::pow(graph.n_global_cells, 2. / graph.dimension),
            1.);
      }
    const auto product = [&](const Rows &a, const Rows &b) {
      double sum = 0.;
      for (const unsigned int c : members)
        sum += dot_product(a[c].size(), a[c].data(), b[c].data()) / scales[c] /
               scales[c];
      return graph.comm.sum(sum);
    };
    const auto add = [&](Rows &sum, const double factor, const Rows &more) {
      for (const unsigned int c : members)
        add_multiple(sum[c].size(), factor, more[c].data(), sum[c].data());
    };

    if (n_evolving > 0 && n_evolving < members.size())
      {
        Rows image;
        x = residual;
        if (!sweep(members, n_evolving, tolerances, x, image))
          return false;
        add(residual, -1., image);
      }

    std::vector<std::pair<Rows, Rows>> directions;
    double                             enough = 1.;
    while (directions.size() < most_sweeps)
      {
        Rows z = residual, image;
        if (!sweep(members, 0, tolerances, z, image))
          return false;
        if (directions.empty())
          enough = std::max(
            enough,
            least_fall *
              std::sqrt(std::max(product(z, z), product(residual, residual))));

        for (const auto &[earlier, its_image] : directions)
          {
            const double part = quotient(product(image, its_image),
                                         product(its_image, its_image));
            add(z, -part, earlier);
            add(image, -part, its_image);
          }
        const double length =
          quotient(product(residual, image), product(image, image));
        add(x, length, z);
        add(residual, -length, image);
        if (std::sqrt(product(residual, residual)) <= enough)
          return true;
        directions.emplace_back(std::move(z), std::move(image));
      }
    return false;
  }

  bool
  SystemSolver::solve(State &values, const std::vector<double> &tolerances)
  {
    // A group that is too large to be factored may take so many sweeps.
    constexpr unsigned int sweeps_of_last_resort = 60;

    for (const Group &group : groups)
      for (const unsigned int c : group.members)
        {
          values.component(c).write_rows(rows[c]);
          if (const double *own_tau = diagonal(c).own_tau)
            for (double &entry : rows[c])
              entry *= *own_tau;
        }

    // The groups are solved in order, and what the earlier ones contribute goes
    // into each one's load.
    bool has_converged = true;
    for (Group &group : groups)
      {
        const std::vector<unsigned int> &members = group.members;
        for (const unsigned int c : members)
          add_coupling(
            c,
            rows,
            [&](const unsigned int other) {
              return !std::binary_search(members.begin(), members.end(), other);
            },
            rows[c]);
        if (members.size() == 1)
          {
            has_converged &= solvers[members[0]]->solve(rows[members[0]],
                                                        tolerances[members[0]]);
            continue;
          }

        if (!group.whole)
          {
            // A solve with the whole group's factors costs about as many sweeps
            // as it has members.
            const bool fits = fits_as_whole(group);
            Rows       x(rows.size());
            for (const unsigned int c : members)
              x[c] = rows[c];
            const bool is_solved = solve_by_sweeps(
              group,
              x,
              tolerances,
              fits ? 2 * members.size() : sweeps_of_last_resort);
            if (is_solved || !fits)
              {
                for (const unsigned int c : members)
                  rows[c].swap(x[c]);
                has_converged &= is_solved;
                continue;
              }

            // The members keep their solvers unless the whole can replace them.
            ++op.work.factorizations;
            if (!assemble(group))
              {
                has_converged = false;
                continue;
              }
            for (const unsigned int c : members)
              solvers[c].reset();
            has_converged &= factor_whole(group);
          }
        has_converged =
          has_converged && group.whole && solve_whole(group, rows);
      }

    State result =
      std::any_of(rows.begin(),
                  rows.end(),
                  [](const std::vector<double> &own) { return own.empty(); }) ?
        values.zeros() :
        values.blank();
    for (const Group &group : groups)
      for (const unsigned int c : group.members)
        result.change_cells(
          [&](const std::size_t cell, const auto &own) {
            own.assign(&rows[c][cell * own.size]);
          },
          c);
    values = result;
    return has_converged;
  }
} // namespace DDG::internal
