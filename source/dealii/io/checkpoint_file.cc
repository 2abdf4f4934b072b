#include "checkpoint_file.h"

#include <ddg/exceptions.h>

#include <boost/crc.hpp>

#include <fcntl.h>
#include <unistd.h>

#include <algorithm>
#include <cstring>
#include <fstream>

namespace DDG::internal
{
  namespace
  {
    constexpr std::array<char, 8> signature = {
      {'D', 'D', 'G', 'C', 'H', 'K', 'P', 'T'}};

    /**
     * A reader takes whole blocks. Smaller ones would spare a rank the records
     * of others, and make the list of blocks longer.
     */
    constexpr std::size_t records_per_block = 4096;

    /** The number of the file format for one, two and three dimensions. */
    constexpr std::array<std::uint32_t, 3> format_versions = {{3, 1, 2}};

    /** The first bytes of the file. */
    struct Preamble
    {
      std::array<char, 8> signature;
      std::uint32_t       version, trailer_checksum;
      std::uint64_t       trailer_offset;
    };

    // The file holds these as they lie in memory.
    static_assert(__BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__ &&
                  sizeof(Preamble) == 24 && sizeof(CellRecord<1>) == 56 &&
                  sizeof(CellRecord<2>) == 88 && sizeof(CellRecord<3>) == 128 &&
                  sizeof(CheckpointFile::Block) == 48);

    std::uint32_t
    checksum(const void *data, const std::size_t size)
    {
      boost::crc_32_type crc;
      crc.process_bytes(data, size);
      return crc.checksum();
    }

    /** Several ranks write to one file, each in its own place. */
    class SharedFile
    {
    public:
      SharedFile(const std::filesystem::path &file, const int flags)
        : file(file)
        , descriptor(open(file.c_str(), O_WRONLY | flags, 0666))
      {
        check(descriptor >= 0);
      }

      SharedFile(const SharedFile &) = delete;

      ~SharedFile()
      {
        close(descriptor);
      }

      void
      write(const void         *data,
            const std::size_t   size,
            const std::uint64_t offset) const
      {
        for (std::size_t done = 0; done < size;)
          {
            const ssize_t n = pwrite(descriptor,
                                     static_cast<const char *>(data) + done,
                                     size - done,
                                     offset + done);
            check(n > 0 || errno == EINTR);
            done += std::max<ssize_t>(n, 0);
          }
      }

      void
      flush() const
      {
        check(fsync(descriptor) == 0);
      }

    private:
      void
      check(const bool has_worked) const
      {
        const int reason = errno;
        AssertThrow(
          has_worked,
          ExcRunFailed(
            "Cannot write ", file, ".\n", std::strerror(reason), "."));
      }

      const std::filesystem::path &file;
      const int                    descriptor;
    };

    /**
     * Serialise a @p value as it lies in memory. A string or a map has its size
     * in front.
     */
    template <typename Plain>
    void
    append(std::string &bytes, const Plain &value)
    {
      bytes.append(reinterpret_cast<const char *>(&value), sizeof(value));
    }

    void
    append(std::string &bytes, const std::string &text)
    {
      append(bytes, std::uint64_t(text.size()));
      bytes += text;
    }

    template <typename Value>
    void
    append(std::string &bytes, const std::map<std::string, Value> &entries)
    {
      append(bytes, std::uint64_t(entries.size()));
      for (const auto &[name, value] : entries)
        {
          append(bytes, name);
          append(bytes, value);
        }
    }

    /** Takes off the front of some bytes what append() has put on. */
    struct Unpacker
    {
      std::string_view
      take(const std::uint64_t size)
      {
        AssertThrow(size <= rest.size(), ExcInvalidInput("is damaged"));
        const std::string_view part = rest.substr(0, size);
        rest.remove_prefix(size);
        return part;
      }

      template <typename Plain>
      void
      read(Plain &value)
      {
        std::memcpy(&value, take(sizeof(value)).data(), sizeof(value));
      }

      void
      read(std::string &text)
      {
        std::uint64_t size = 0;
        read(size);
        text = take(size);
      }

      template <typename Value>
      void
      read(std::map<std::string, Value> &entries)
      {
        std::uint64_t n = 0;
        read(n);
        for (std::string name; n > 0; --n)
          {
            read(name);
            read(entries[name]);
          }
      }

      std::string_view rest;
    };

    /**
     * The offset and the size may come from a damaged file, so they are checked
     * against its length before any memory is taken.
     */
    std::string
    read_bytes(const std::filesystem::path &file,
               const std::uint64_t          offset,
               const std::uint64_t          size)
    {
      std::ifstream stream(file, std::ios::binary | std::ios::ate);
      AssertThrow(stream,
                  ExcInvalidInput("cannot be read: ", std::strerror(errno)));
      const std::uint64_t length = stream.tellg();
      AssertThrow(offset <= length && size <= length - offset,
                  ExcInvalidInput("is cut off"));

      std::string bytes(size, '\0');
      stream.seekg(offset).read(bytes.data(), size);
      AssertThrow(stream, ExcInvalidInput("cannot be read to its end"));
      return bytes;
    }
  } // namespace

  template <int dim>
  void
  write_checkpoint_file(const Communicator          &comm,
                        const std::filesystem::path &file,
                        const CheckpointHeader      &header,
                        std::vector<CellRecord<dim>> records)
  {
    std::sort(records.begin(), records.end(), [](const auto &a, const auto &b) {
      return a.key < b.key;
    });

    // The ranks' records follow each other in the order of the ranks. Finding
    // the offsets also makes the others wait until the file exists.
    if (comm.rank == 0)
      SharedFile(file, O_CREAT | O_TRUNC).flush();
    const std::uint64_t start =
      sizeof(Preamble) + sizeof(CellRecord<dim>) * comm.offset(records.size());

    const SharedFile shared(file, 0);
    shared.write(
      records.data(), sizeof(CellRecord<dim>) * records.size(), start);
    shared.flush();

    std::vector<CheckpointFile::Block> blocks;
    for (std::size_t first = 0; first < records.size();
         first += records_per_block)
      {
        const std::size_t n =
          std::min(records_per_block, records.size() - first);
        blocks.push_back(
          {records[first].key,
           records[first + n - 1].key,
           start + sizeof(CellRecord<dim>) * first,
           std::uint32_t(n),
           checksum(&records[first], sizeof(CellRecord<dim>) * n)});
      }
    blocks = comm.join(blocks);

    // The preamble is written last, so that a file whose writing was broken off
    // has no signature.
    if (comm.rank == 0)
      {
        std::string trailer;
        append(trailer, header.numbers);
        append(trailer, header.notes);
        for (const CheckpointFile::Block &block : blocks)
          append(trailer, block);

        const Preamble preamble{signature,
                                format_versions[dim - 1],
                                checksum(trailer.data(), trailer.size()),
                                blocks.back().offset +
                                  sizeof(CellRecord<dim>) *
                                    blocks.back().n_records};
        shared.write(trailer.data(), trailer.size(), preamble.trailer_offset);
        shared.write(&preamble, sizeof(preamble), 0);
        shared.flush();
      }
  }

  // Not every file system can flush a directory, so a failure is ignored.
  void
  flush_directory(const std::filesystem::path &directory)
  {
    if (const int descriptor = open(directory.c_str(), O_RDONLY);
        descriptor >= 0)
      {
        fsync(descriptor);
        close(descriptor);
      }
  }

  CheckpointFile::CheckpointFile(const Communicator   &comm,
                                 std::filesystem::path file)
    : file(std::move(file))
  {
    comm.together([&]() {
      read_trailer();
      for (std::size_t b = comm.rank; b < blocks.size(); b += comm.size)
        read_block(blocks[b]);
    });
  }

  void
  CheckpointFile::read_trailer()
  {
    std::error_code     error;
    const std::uint64_t size = std::filesystem::file_size(file, error);
    AssertThrow(!error, ExcInvalidInput("cannot be read: ", error.message()));

    Preamble preamble = {};
    Unpacker{read_bytes(file, 0, sizeof(preamble))}.read(preamble);
    AssertThrow(preamble.signature == signature,
                ExcInvalidInput("is damaged, or is no checkpoint"));
    const auto format = std::find(
      format_versions.begin(), format_versions.end(), preamble.version);
    AssertThrow(format != format_versions.end(),
                ExcInvalidInput("has format ",
                                preamble.version,
                                ", so it is damaged or from a later release"));
    dimension = 1 + (format - format_versions.begin());

    const std::string trailer =
      read_bytes(file, preamble.trailer_offset, size - preamble.trailer_offset);
    AssertThrow(!trailer.empty() && checksum(trailer.data(), trailer.size()) ==
                                      preamble.trailer_checksum,
                ExcInvalidInput("is damaged or cut off: a checksum is wrong"));

    Unpacker unpacker{trailer};
    unpacker.read(header.numbers);
    unpacker.read(header.notes);
    while (!unpacker.rest.empty())
      {
        unpacker.read(blocks.emplace_back());
        n_records += blocks.back().n_records;
      }
  }

  std::string
  CheckpointFile::read_block(const Block &block) const
  {
    std::string bytes =
      read_bytes(file,
                 block.offset,
                 block.n_records * (dimension == 1 ? sizeof(CellRecord<1>) :
                                    dimension == 2 ? sizeof(CellRecord<2>) :
                                                     sizeof(CellRecord<3>)));
    AssertThrow(checksum(bytes.data(), bytes.size()) == block.checksum,
                ExcInvalidInput("is damaged: a checksum is wrong"));
    return bytes;
  }

  template <int dim>
  std::map<CellKey, CellRecord<dim>>
  CheckpointFile::find(std::vector<CellKey> keys) const
  {
    // A block is read only if one of the keys lies between its first and its
    // last.
    std::sort(keys.begin(), keys.end());
    std::map<CellKey, CellRecord<dim>> found;
    try
      {
        for (const Block &block : blocks)
          if (const auto key =
                std::lower_bound(keys.begin(), keys.end(), block.first);
              key != keys.end() && !(block.last < *key))
            {
              const std::string bytes = read_block(block);
              for (Unpacker unpacker{bytes}; !unpacker.rest.empty();)
                {
                  CellRecord<dim> record;
                  unpacker.read(record);
                  if (std::binary_search(key, keys.end(), record.key))
                    found[record.key] = record;
                }
            }
      }
    catch (const ExcInvalidInput &)
      {
        throw ExcInvalidInput(
          "The checkpoint ",
          file,
          " has changed since it was opened. Is another run using it?");
      }
    return found;
  }

  template void
  write_checkpoint_file(const Communicator &,
                        const std::filesystem::path &,
                        const CheckpointHeader &,
                        std::vector<CellRecord<1>>);
  template void
  write_checkpoint_file(const Communicator &,
                        const std::filesystem::path &,
                        const CheckpointHeader &,
                        std::vector<CellRecord<2>>);
  template void
  write_checkpoint_file(const Communicator &,
                        const std::filesystem::path &,
                        const CheckpointHeader &,
                        std::vector<CellRecord<3>>);
  template std::map<CellKey, CellRecord<1>>
    CheckpointFile::find(std::vector<CellKey>) const;
  template std::map<CellKey, CellRecord<2>>
    CheckpointFile::find(std::vector<CellKey>) const;
  template std::map<CellKey, CellRecord<3>>
    CheckpointFile::find(std::vector<CellKey>) const;
} // namespace DDG::internal
