#include "earlier_solutions.h"

#include "base/array_operations.h"

namespace DDG::internal
{
  namespace
  {
    // Each direction costs a vector, and two passes over it in each guess. So a
    // basis that is full is made anew from the latest few solutions.
    constexpr std::size_t most_directions = 20, n_latest = 6;
  } // namespace

  std::vector<double>
  EarlierSolutions::add_projection(const Vector &load,
                                   const double  sign,
                                   Vector       &sum) const
  {
    std::vector<double> none, parts;
    parts.reserve(basis.size());
    for (const Vector &direction : basis)
      parts.push_back(dot_product(load.size(), direction.data(), load.data()));
    comm.reduce(none, parts);
    for (std::size_t k = 0; k < basis.size(); ++k)
      add_multiple(sum.size(), sign * parts[k], basis[k].data(), sum.data());
    return parts;
  }

  void
  EarlierSolutions::extend(Vector direction)
  {
    // What is left of a direction that has all but cancelled is noise.
    constexpr double least_share = 1e-4;

    Vector image(direction.size());
    multiply(direction, image);
    const double whole =
      comm.sum(dot_product(image.size(), direction.data(), image.data()));
    double energy = whole;
    for (const double part : add_projection(image, -1., direction))
      energy -= part * part;
    if (!(energy > least_share * whole && whole > 0. && std::isnormal(energy)))
      return;
    const double scale = 1. / std::sqrt(energy);
    for (double &entry : direction)
      entry *= scale;
    basis.push_back(std::move(direction));
  }

  // The last solution joins the basis only at the next guess, so a single solve
  // costs nothing more. What joins is its difference from its own guess, which
  // is nearly orthogonal to the basis already.
  bool
  EarlierSolutions::guess(const Vector &load, Vector &x)
  {
    if (basis.empty() || (is_pending && basis.size() == most_directions))
      {
        basis.clear();
        for (Vector solution : latest)
          {
            if (start.resize(load.size()); !basis.empty())
              {
                multiply(solution, start);
                add_projection(start, -1., solution);
              }
            extend(std::move(solution));
          }
      }
    else if (is_pending)
      {
        add_multiple(start.size(), -1., latest.back().data(), start.data());
        extend(std::move(start));
      }
    is_pending = false;

    start.assign(load.size(), 0.);
    add_projection(load, 1., start);
    x = start;
    return !basis.empty();
  }

  void
  EarlierSolutions::remember(const Vector &x)
  {
    if (latest.size() == n_latest)
      latest.pop_front();
    latest.push_back(x);
    is_pending = true;
  }
} // namespace DDG::internal
