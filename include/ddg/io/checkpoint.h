#ifndef ddg_io_checkpoint_h
#define ddg_io_checkpoint_h

#include <ddg/time/time_integrator.h>
#include <ddg/vector_copy.h>

#include <map>
#include <string>

namespace DDG
{
  /**
   * Whatever else a program needs to go on, or to recognise its own run.
   */
  using CheckpointNotes = std::map<std::string, std::string>;

  /**
   * Write @p u, the state of its @p integrator and rank 0's @p notes to
   * `checkpoint.ddg` in an existing @p directory that all ranks can see. The
   * one before becomes `checkpoint.previous.ddg`. A program that is killed
   * meanwhile leaves those that it had. Throws ExcRunFailed if it cannot write.
   *
   * Call this between two calls of TimeIntegrator::advance(), which
   * TimeSettings::stop_when can end after any step.
   */
  template <int dim>
  void
  save_checkpoint(const std::string         &directory,
                  const TimeIntegrator<dim> &integrator,
                  const SolutionVector      &u,
                  const CheckpointNotes     &notes = {});

  /** The same for another of deal.II's vectors. */
  template <int dim,
            typename VectorType,
            internal::IfOtherVector<VectorType> = 0>
  void
  save_checkpoint(const std::string         &directory,
                  const TimeIntegrator<dim> &integrator,
                  const VectorType          &u,
                  const CheckpointNotes     &notes = {})
  {
    save_checkpoint(directory, integrator, internal::copy_of(u), notes);
  }

  /**
   * The newest intact checkpoint in a directory. It may have been written by
   * any number of ranks, and with the unknowns in any order.
   */
  template <int dim>
  class Checkpoint
  {
  public:
    /**
     * For the ranks that share @p triangulation, which may still be empty.
     * Throws ExcInvalidInput if there is no intact one.
     */
    Checkpoint(const std::string                &directory,
               const dealii::Triangulation<dim> &triangulation);

    /** Why the newest checkpoint was passed over, or empty. */
    const std::string &
    warning() const;

    /** The time of its solution. */
    double
    time() const;

    /** As given to save_checkpoint(). */
    const CheckpointNotes &
    notes() const;

    /**
     * Refine a mesh of quadrilaterals, which must nowhere be finer, to the
     * checkpoint's. Distribute the unknowns afterwards.
     */
    void
    restore_mesh(dealii::Triangulation<dim> &triangulation) const;

    /**
     * Size and fill @p u, and bring a new @p integrator to where the saved one
     * was. Advancing from time() then takes the steps of an unbroken run.
     *
     * Throws ExcInvalidInput if the mesh or the degree differs. Only the caller
     * can tell whether the equation does: describe it in the notes.
     */
    void
    restore(TimeIntegrator<dim> &integrator, SolutionVector &u) const;

    /** The same for another of deal.II's vectors. */
    template <typename VectorType, internal::IfOtherVector<VectorType> = 0>
    void
    restore(TimeIntegrator<dim> &integrator, VectorType &u) const
    {
      restore(integrator, internal::Borrowed(u).get());
    }

  private:
    struct Content;
    std::shared_ptr<const Content> content;
  };
} // namespace DDG

#endif
