#ifndef ddg_dealii_io_checkpoint_file_h
#define ddg_dealii_io_checkpoint_file_h

#include <filesystem>
#include <map>

#include "base/communicator.h"
#include "grid/cell_key.h"

// The format is described in docs/running.md, and must stay readable.
namespace DDG::internal
{
  inline constexpr const char *newest_checkpoint   = "checkpoint.ddg",
                              *previous_checkpoint = "checkpoint.previous.ddg";

  /**
   * One unknown's values on one cell, with what is needed to recognise the
   * cell. The records of format 1 are those of a plane mesh, of format 2 those
   * of a solid one, and of format 3 those of a line.
   */
  template <int dim>
  struct CellRecord
  {
    CellKey key;
    /** A point that moves if any vertex does, or if they change places. */
    std::array<double, dim> landmark;

    /** A hash of the material, the boundary ids and the periodic faces. */
    std::uint64_t                    labels;
    std::array<double, n_nodes<dim>> values;
  };

  /** All that a checkpoint holds besides the cells. It is stored after them. */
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

  /**
   * A checkpoint on disk, for reading. The file has a preamble, the records,
   * and a trailer with the header and a list of blocks. Only the trailer stays
   * in memory, and a rank then reads just the blocks that may hold its cells.
   */
  class CheckpointFile
  {
  public:
    /** Consecutive records, sorted by key, with one checksum. */
    struct Block
    {
      CellKey       first, last;
      std::uint64_t offset;
      std::uint32_t n_records, checksum;
    };

    /**
     * Verify all checksums, of which each rank takes its share. Throws
     * ExcInvalidInput with a clause such as "is cut off", which the caller puts
     * after the file's name.
     */
    CheckpointFile(const Communicator &comm, std::filesystem::path file);

    /**
     * The records of those @p keys that the file has. `dim` must be its
     * `dimension`.
     */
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

    /** The bytes of the @p block. Throws if their checksum is wrong. */
    std::string
    read_block(const Block &block) const;

    std::vector<Block> blocks;
  };
} // namespace DDG::internal

#endif
