#ifndef ddg_mesh_mesh_file_h
#define ddg_mesh_mesh_file_h

#include <array>
#include <functional>
#include <string>
#include <vector>

// These functions throw std::runtime_error, with a reason that does not name
// the file.
namespace DDG::internal
{
  /**
   * What a mesh file holds, before any check. Nodes are numbered from zero.
   */
  struct MeshFile
  {
    using NodePair = std::array<unsigned int, 2>;

    /** The fourth corner of a triangle. */
    static constexpr unsigned int no_corner = -1;

    template <typename Member>
    struct Group
    {
      unsigned int        number = 0;
      std::string         name;
      std::vector<Member> members;

      template <typename Archive>
      void
      serialize(Archive &archive, unsigned int)
      {
        archive &number &name &members;
      }
    };

    template <typename Archive>
    void
    serialize(Archive &archive, unsigned int)
    {
      archive &nodes &cells &curves &surfaces &periodic_curves
        &has_higher_order;
    }

    std::vector<std::array<double, 3>> nodes;
    /** Corners, in order around the cell. */
    std::vector<std::array<unsigned int, 4>> cells;

    /** Of edges, and of places in `cells`. */
    std::vector<Group<NodePair>>     curves;
    std::vector<Group<unsigned int>> surfaces;

    /** For each pair of curves, the nodes of one with their images. */
    std::vector<std::vector<NodePair>> periodic_curves;
    bool                               has_higher_order = false;
  };

  /**
   * Choose the reader by the file's content and name.
   */
  MeshFile
  load_mesh_file(const std::string &file_name);

  MeshFile
  load_gmsh_text(const std::string &text);

  /** Whether a file name's lower-case extension is one for GridIn. */
  bool
  is_grid_in_extension(const std::string &extension);

  MeshFile
  load_grid_in_text(const std::string &text, const std::string &extension);

  /**
   * Call @p read in a child process, with time and memory in proportion to
   * @p file_size. Gmsh and GridIn trust the counts and indices in a file, so a
   * damaged one can make them crash or loop.
   */
  MeshFile
  read_in_isolation(const std::function<MeshFile()> &read,
                    const std::size_t                file_size);
} // namespace DDG::internal

#endif
