#include "pass_state.h"

#include "base/points.h"
#include "exact_text.h"

namespace DDG::internal
{
  namespace
  {
    /** What the note starts with. Earlier passes count only for the same end
     * and the same wanted numbers, so it names those. */
    std::string
    heading_of_passes(const Parameters &parameters)
    {
      std::string text = exact_text(parameters.end_time) +
                         (parameters.is_steady ? " steady" : "") +
                         parameters.quantities.text + parameters.events.text;
      for (const Probe &probe : parameters.probes)
        text += probe.name + to_string(probe.x);
      return text + '\0';
    }
  } // namespace

  // The heading is followed by numbers: the target, the tolerance or 0, the
  // longest step, the number of meshes and that of the present one, each mesh
  // that is still to come, and each finished pass. A list starts with its
  // length. The present mesh has a note of its own in the RunRecord.
  std::string
  PassState::as_note(const Parameters &parameters) const
  {
    std::vector<double> numbers;
    const auto          add_list = [&](const std::vector<double> &list) {
      numbers.push_back(double(list.size()));
      numbers.insert(numbers.end(), list.begin(), list.end());
    };
    numbers = {target,
               settings.tolerance.value_or(0.),
               settings.maximum_step,
               double(meshes.size()),
               double(mesh)};
    for (std::size_t later = mesh + 1; later < meshes.size(); ++later)
      add_list(meshes[later]->as_numbers());
    for (const Pass &pass : record.passes)
      {
        numbers.insert(numbers.end(), {pass.level, pass.n_cells, pass.n_steps});
        add_list(pass.values);
        add_list(pass.samples);
      }
    return heading_of_passes(parameters) + exact_list(numbers);
  }

  void
  PassState::read_note(const std::string &note, const Parameters &parameters)
  {
    const std::string heading = heading_of_passes(parameters);
    if (note.rfind(heading, 0) != 0)
      return;

    const std::vector<double> numbers =
      read_exact_list(note.substr(heading.size()));
    std::size_t k         = 0;
    const auto  next      = [&]() { return numbers.at(k++); };
    const auto  next_list = [&]() {
      std::vector<double> list(static_cast<std::size_t>(next()));
      std::generate(list.begin(), list.end(), next);
      return list;
    };
    target = next();
    if (const double tolerance = next(); tolerance > 0.)
      settings.tolerance = tolerance;
    settings.maximum_step = std::min(next(), settings.maximum_step);
    meshes.resize(std::size_t(next()));
    mesh = std::size_t(next());
    for (std::size_t later = mesh + 1; later < meshes.size(); ++later)
      meshes[later] = SizeField::from_numbers(next_list());
    // The parts of a braced list are evaluated in order.
    while (k < numbers.size())
      record.passes.push_back(
        {next(), next(), next(), next_list(), next_list()});
  }
} // namespace DDG::internal
