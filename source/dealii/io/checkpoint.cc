#include <ddg/io/checkpoint.h>

#include "base/saved_state.h"
#include "checkpoint_file.h"
#include "grid/cell_values.h"
#include "operator/stage_parts.h"
#include "time/integration.h"

namespace DDG
{
  using namespace DDG::internal;
  namespace fs = std::filesystem;

  namespace
  {
    /**
     * A hash of a cell's @p material, and of what lies beyond each face: 0 for
     * a neighbour, 1 for a periodic one, and otherwise 2 plus the boundary id.
     * It is part of the file format.
     */
    template <typename Cell>
    std::uint64_t
    labels_of(const Cell &cell, const unsigned int material)
    {
      std::uint64_t labels = scramble(material);
      for (const unsigned int f : cell->face_indices())
        labels =
          scramble(labels + (is_open(cell, f) ?
                               std::uint64_t(2) + cell->face(f)->boundary_id() :
                             cell->at_boundary(f) ? 1 :
                                                    0));
      return labels;
    }

    /**
     * Release 0.3 read no regions from some VTK files. A checkpoint whose
     * header lacks this entry may therefore have the material 0 in place of any
     * other.
     */
    const char *const regions_mark = "has all regions";

    /** The header's entry for the number of unknowns, if there are several. */
    const char *const unknowns_mark = "unknowns";

    /**
     * The header's entry for the number of values in a cell. A checkpoint
     * without it has a quadratic or linear element.
     */
    const char *const values_mark = "values in a cell";

    /**
     * The key of a cell's record number @p piece for the unknown @p c. The
     * unknown takes the highest byte of the cell's root. A cell with more
     * values than a record holds has several, which are counted in the next
     * byte.
     */
    CellKey
    key_of_record(CellKey key, const unsigned int c, const unsigned int piece)
    {
      key.root += (std::uint64_t(c) << 56U) + (std::uint64_t(piece) << 48U);
      return key;
    }

    /** How many records hold the values of one unknown in one cell. */
    template <int dim>
    unsigned int
    n_records_of(const Element<dim> &element)
    {
      return (element.basis.size() + n_nodes<dim> - 1) / n_nodes<dim>;
    }

    /**
     * A cell's record, without its values. With the vertices v, the landmark is
     *
     *   v_0 + sum_i (v_i - v_0) / 2^i,
     *
     * whose unequal weights also show vertices that have changed places. The
     * bulges of curved edges, and the first point of a mapped cube's rule, are
     * added so that another mapping shows too.
     */
    template <int dim, typename Cell>
    CellRecord<dim>
    record_of(const dealii::Mapping<dim> &mapping, const Cell &cell)
    {
      const auto         v = mapping.get_vertices(cell);
      dealii::Point<dim> x = v[0];
      for (unsigned int i = 1; i < v.size(); ++i)
        x += std::ldexp(1., -int(i)) * (v[i] - v[0]);
      if (const auto bulges = bulges_of(mapping, cell))
        for (unsigned int e = 0; e < bulges->size(); ++e)
          x += std::ldexp(1., -int(e)) * (*bulges)[e];
      if (const MappedCell<dim> mapped(mapping, cell); mapped.cube)
        x += mapped.map()(mapped.element.rule[0].x) - v[0];
      return {
        CellKey(cell), as_array(x), labels_of(cell, cell->material_id()), {}};
    }

    template <int dim>
    std::vector<CellKey>
    owned_keys(const dealii::Triangulation<dim> &triangulation)
    {
      std::vector<CellKey> keys;
      for (const auto &cell : owned_cells(triangulation))
        keys.emplace_back(cell);
      return keys;
    }

    /** Whether the @p file is a checkpoint whose checksums are all right. */
    bool
    is_intact(const Communicator &comm, const fs::path &file)
    {
      try
        {
          return CheckpointFile(comm, file).n_records > 0;
        }
      catch (const ExcInvalidInput &)
        {
          return false;
        }
    }

    /**
     * Make the @p draft the newest checkpoint. A damaged newest one is set
     * aside, and does not replace the previous one. So at any moment, one of
     * the two names has an intact file if one did before.
     */
    void
    put_in_place(const fs::path &draft, const bool newest_is_intact)
    {
      const fs::path directory = draft.parent_path(),
                     newest    = directory / newest_checkpoint;

      std::error_code error;
      if (fs::exists(newest, error))
        fs::rename(newest,
                   directory / (newest_is_intact ? previous_checkpoint :
                                                   "checkpoint.damaged.ddg"),
                   error);
      if (!error)
        fs::rename(draft, newest, error);
      AssertThrow(
        !error,
        ExcRunFailed("Cannot write ", newest, ".\n", error.message(), "."));
      flush_directory(directory);
    }
  } // namespace

  template <int dim>
  void
  save_checkpoint(const std::string         &directory,
                  const TimeIntegrator<dim> &integrator,
                  const SolutionVector      &u,
                  const CheckpointNotes     &notes)
  {
    const SystemParts<dim> &system = core_of(integrator)->system;
    const StageParts<dim>  &parts  = system[0];
    const Communicator     &comm   = parts.grid->comm;
    const fs::path          draft =
      fs::path(directory) / (newest_checkpoint + std::string(".part"));

    CheckpointHeader header{
      {{"degree", parts.grid->element.degree}, {regions_mark, 1.}}, notes};
    if (system.size() > 1)
      header.numbers[unknowns_mark] = system.size();
    if (!parts.grid->element.is_quadratic())
      header.numbers[values_mark] = parts.grid->element.basis.size();
    SavedState saving(header.numbers, SavedState::saving);
    core_of(integrator)->transfer(saving);

    try
      {
        comm.together([&]() {
          parts.grid->check_unchanged();

          // The run may go on from an unlimited state, which is then saved in
          // place of the caller's.
          SolutionVector state = u;
          core_of(integrator)->transfer_solution(saving, state);

          std::vector<CellRecord<dim>> records;
          for (unsigned int c = 0; c < system.size(); ++c)
            {
              const SolutionVector own = system.part_of(state, c);
              for (const auto &cell : owned_cells(parts.problem.dof_handler()))
                {
                  const CellRecord<dim> blank =
                    record_of(parts.problem.mapping(), cell);
                  const Unknowns values = CellDofs<dim>(cell).read(own);
                  for (unsigned int i = 0; i < values.size(); ++i)
                    {
                      if (i % n_nodes<dim> == 0)
                        records.emplace_back(blank).key =
                          key_of_record(blank.key, c, i / n_nodes<dim>);
                      records.back().values[i % n_nodes<dim>] = values[i];
                    }
                }
            }
          write_checkpoint_file(comm, draft, header, std::move(records));
          comm.check();
          const bool newest_is_intact =
            is_intact(comm, fs::path(directory) / newest_checkpoint);
          if (comm.rank == 0)
            put_in_place(draft, newest_is_intact);
        });
      }
    catch (const ExcRunFailed &)
      {
        std::error_code ignored;
        fs::remove(draft, ignored);
        throw;
      }
  }

  /** The file that was chosen, and why a newer one was passed over. */
  template <int dim>
  struct Checkpoint<dim>::Content : CheckpointFile
  {
    Content(const Communicator &comm, const fs::path &file, std::string warning)
      : CheckpointFile(comm, file)
      , warning(std::move(warning))
    {
      AssertThrow(header.numbers.count("time") > 0 &&
                    header.numbers.count("degree") > 0,
                  ExcInvalidInput("is incomplete"));
    }

    template <typename... Parts>
    ExcInvalidInput
    other_mesh(const Parts &...parts) const
    {
      return ExcInvalidInput(
        "The checkpoint ", file, " belongs to another mesh: ", parts..., ".");
    }

    const std::string warning;
  };

  template <int dim>
  Checkpoint<dim>::Checkpoint(const std::string                &directory,
                              const dealii::Triangulation<dim> &triangulation)
  {
    const Communicator comm(triangulation);
    std::string        faults;
    for (const char *name : {newest_checkpoint, previous_checkpoint})
      {
        const fs::path file = fs::path(directory) / name;
        if (std::error_code unknown; !comm.any(fs::exists(file, unknown)))
          continue;
        try
          {
            content = std::make_shared<const Content>(
              comm,
              file,
              faults.empty() ? "" : faults + "The one before it is used.");
            break;
          }
        catch (const ExcInvalidInput &fault)
          {
            faults +=
              Exception("The checkpoint ", file, " ", fault.message(), ". ")
                .message();
          }
      }
    AssertThrow(content,
                ExcInvalidInput("",
                                faults,
                                "There is no ",
                                faults.empty() ? "" : "intact ",
                                "checkpoint in ",
                                fs::path(directory),
                                "."));
    AssertThrow(
      content->dimension == dim,
      content->other_mesh("it has ", content->dimension, " dimensions"));
  }

  template <int dim>
  const std::string &
  Checkpoint<dim>::warning() const
  {
    return content->warning;
  }

  template <int dim>
  double
  Checkpoint<dim>::time() const
  {
    return content->header.numbers.at("time");
  }

  template <int dim>
  const CheckpointNotes &
  Checkpoint<dim>::notes() const
  {
    return content->header.notes;
  }

  template <int dim>
  void
  Checkpoint<dim>::restore_mesh(dealii::Triangulation<dim> &triangulation) const
  {
    const Communicator comm(triangulation);
    comm.together([&]() {
      // Only active cells have records, so a cell without one was refined. The
      // count of the records ends the search on a mesh that never fits.
      for (;;)
        {
          const std::vector<CellKey> keys  = owned_keys(triangulation);
          const auto                 found = content->template find<dim>(keys);
          if (!comm.any(found.size() < keys.size()))
            return;
          AssertThrow(
            triangulation.all_reference_cells_are_hyper_cube() &&
              triangulation.n_global_active_cells() < content->n_records,
            content->other_mesh("refining this one does not lead to it"));

          for (const auto &cell : owned_cells(triangulation))
            if (found.count(CellKey(cell)) == 0)
              cell->set_refine_flag();
          triangulation.execute_coarsening_and_refinement();
        }
    });
  }

  template <int dim>
  void
  Checkpoint<dim>::restore(TimeIntegrator<dim> &integrator,
                           SolutionVector      &u) const
  {
    // A landmark may have moved by rounding: by a share of the cell's size,
    // and by a share of its coordinates, which counts far from the origin.
    constexpr double share_of_cell = 1e-9, share_of_position = 1e-14;

    const SystemParts<dim> &system        = core_of(integrator)->system;
    const StageParts<dim>  &parts         = system[0];
    const auto             &dof_handler   = parts.problem.dof_handler();
    const auto             &triangulation = dof_handler.get_triangulation();

    SavedState::Numbers numbers  = content->header.numbers;
    SolutionVector      restored = system.make_vector(),
                   part          = make_vector(dof_handler);
    // The vector of a System may have other components too.
    if (u.size() == restored.size() &&
        u.locally_owned_size() == restored.locally_owned_size())
      restored.copy_locally_owned_data_from(u);
    const double n_unknowns = std::max(numbers[unknowns_mark], 1.);
    parts.grid->comm.together([&]() {
      parts.grid->check_unchanged();
      AssertThrow(numbers["degree"] == parts.grid->element.degree,
                  ExcInvalidInput("The checkpoint ",
                                  content->file,
                                  " has degree ",
                                  numbers["degree"],
                                  ", not ",
                                  parts.grid->element.degree,
                                  "."));
      const Element<dim> &element = parts.grid->element;
      AssertThrow(numbers[values_mark] ==
                    (element.is_quadratic() ? 0 : element.basis.size()),
                  ExcInvalidInput("The checkpoint ",
                                  content->file,
                                  " has another element than ",
                                  dof_handler.get_fe().get_name(),
                                  "."));
      const unsigned int n_pieces = n_records_of(element);
      AssertThrow(n_unknowns == system.size(),
                  ExcInvalidInput("The checkpoint ",
                                  content->file,
                                  " has ",
                                  n_unknowns,
                                  n_unknowns == 1. ? " unknown" : " unknowns",
                                  ", not ",
                                  system.size(),
                                  "."));
      AssertThrow(
        std::uint64_t(triangulation.n_global_active_cells()) * system.size() *
            n_pieces ==
          content->n_records,
        content->other_mesh("it has ",
                            content->n_records / system.size() / n_pieces,
                            " cells, not ",
                            triangulation.n_global_active_cells()));

      for (unsigned int c = 0; c < system.size(); ++c)
        {
          std::vector<CellKey> keys;
          for (const CellKey &key : owned_keys(triangulation))
            for (unsigned int piece = 0; piece < n_pieces; ++piece)
              keys.push_back(key_of_record(key, c, piece));
          const auto found = content->template find<dim>(keys);
          for (const auto &cell : owned_cells(dof_handler))
            {
              const CellRecord<dim> own =
                record_of(parts.problem.mapping(), cell);
              const auto saved = found.find(key_of_record(own.key, c, 0));
              const dealii::Point<dim> x = as_point(own.landmark);
              AssertThrow(
                saved != found.end() &&
                  x.distance(as_point(saved->second.landmark)) <=
                    share_of_cell * cell->diameter() +
                      share_of_position * x.norm(),
                content->other_mesh("it lacks the cell at ", to_string(x)));
              AssertThrow(saved->second.labels == own.labels ||
                            (numbers.count(regions_mark) == 0 &&
                             saved->second.labels == labels_of(cell, 0)),
                          content->other_mesh(
                            "the cell at ",
                            to_string(x),
                            " has another region, boundary or periodic side"));

              const CellDofs<dim> dofs(cell);
              for (unsigned int i = 0; i < dofs.size(); ++i)
                part(dofs[i]) =
                  found.at(key_of_record(own.key, c, i / n_nodes<dim>))
                    .values[i % n_nodes<dim>];
            }
          system.put(part, c, restored);
        }
    });

    // The caller's vector and integrator change only once all cells have been
    // found.
    u.reinit(restored);
    u.copy_locally_owned_data_from(restored);
    SavedState loading(numbers, SavedState::loading);
    core_of(integrator)->transfer(loading);
    core_of(integrator)->transfer_solution(loading, u);
  }

  template void
  save_checkpoint(const std::string &,
                  const TimeIntegrator<1> &,
                  const SolutionVector &,
                  const CheckpointNotes &);
  template void
  save_checkpoint(const std::string &,
                  const TimeIntegrator<2> &,
                  const SolutionVector &,
                  const CheckpointNotes &);
  template void
  save_checkpoint(const std::string &,
                  const TimeIntegrator<3> &,
                  const SolutionVector &,
                  const CheckpointNotes &);
  template class Checkpoint<1>;
  template class Checkpoint<2>;
  template class Checkpoint<3>;
} // namespace DDG
