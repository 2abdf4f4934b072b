#ifndef ddg_dealii_io_checkpoint_file_h
#define ddg_dealii_io_checkpoint_file_h

#include <filesystem>
#include <map>
#include <optional>

#include "base/communicator.h"
#include "grid/cell_key.h"

// The format is described in docs/checkpoints.md, and must stay readable.
namespace DDG::internal
{
  inline constexpr const char *newest_checkpoint   = "checkpoint.ddg",
                              *previous_checkpoint = "checkpoint.previous.ddg";

  /** Format 1 has those of a plane mesh, format 2 those of a solid one, and
   * format 3 those of a line. */
  template <int dim>
  struct CellRecord
  {
    CellKey key;
    /** A point that moves if any vertex does, or if they change places. */
    std::array<double, dim> landmark;
    /** A hash of the material, the boundary ids and which faces are periodic.
     */
    std::uint64_t                    labels;
    std::array<double, n_nodes<dim>> values;
  };

  struct CheckpointHeader
  {
    std::map<std::string, double>      numbers;
    std::map<std::string, std::string> notes;
  };

  /**
   * Write every rank's @p records, and rank 0's @p header, and flush them to
   * the disk.
   */
  template <int dim>
  void
  write_checkpoint_file(const Communicator          &comm,
                        const std::filesystem::path &file,
                        const CheckpointHeader      &header,
                        std::vector<CellRecord<dim>> records);

  /** Make the renaming of a directory's files outlast a power cut. */
  void
  flush_directory(const std::filesystem::path &directory);

  class CheckpointFile
  {
  public:
    struct Block
    {
      CellKey       first, last;
      std::uint64_t offset;
      std::uint32_t n_records, checksum;
    };

    /**
     * The ranks share the work of verifying it. Throws ExcInvalidInput, with a
     * clause on what is wrong.
     */
    CheckpointFile(const Communicator &comm, std::filesystem::path file);

    /** The records that it has of the @p keys. `dim` must be its dimension. */
    template <int dim>
    std::map<CellKey, CellRecord<dim>>
    find(std::vector<CellKey> keys) const;

    const std::filesystem::path file;
    CheckpointHeader            header;
    std::uint64_t               n_records = 0;
    unsigned int                dimension = 0;

  private:
    void
    read_trailer();

    std::string
    read_block(const Block &block) const;

    std::vector<Block> blocks;
  };
} // namespace DDG::internal

#endif
