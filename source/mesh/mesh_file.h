#ifndef ddg_mesh_mesh_file_h
#define ddg_mesh_mesh_file_h

#include <array>
#include <functional>
#include <map>
#include <optional>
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
      archive &nodes &cells &curves &surfaces &periodic_curves &has_higher_order
        &notes;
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

    /** Sentences for the user on what was passed over. */
    std::vector<std::string> notes;
  };

  /** Groups without names, from the members under each number. */
  template <typename Member>
  std::vector<MeshFile::Group<Member>>
  as_groups(std::map<unsigned int, std::vector<Member>> lists)
  {
    std::vector<MeshFile::Group<Member>> groups;
    groups.reserve(lists.size());
    for (auto &[number, members] : lists)
      groups.push_back({number, "", std::move(members)});
    return groups;
  }

  /**
   * Fills a MeshFile from a format in which each cell and edge carries its
   * group's number.
   */
  class MeshFileBuilder
  {
  public:
    /** Three or four @p corners, in order around the cell. */
    void
    add_cell(const std::vector<unsigned int>  &corners,
             const std::optional<unsigned int> group);

    void
    add_edge(const unsigned int a,
             const unsigned int b,
             const unsigned int group);

    MeshFile
    result();

    /** The caller fills in all but the cells and the groups. */
    MeshFile file;

  private:
    std::map<unsigned int, std::vector<MeshFile::NodePair>> curves;
    std::map<unsigned int, std::vector<unsigned int>>       surfaces;
  };

  /**
   * Choose the reader by the file's content, or failing that by its name.
   */
  MeshFile
  load_mesh_file(const std::string &file_name);

  MeshFile
  load_gmsh_text(const std::string &text);

  MeshFile
  load_legacy_vtk_text(const std::string &text);

  MeshFile
  load_vtu_text(const std::string &text);

  /** @p extension is ".mphtxt", or ".vtu" for a serialized triangulation. */
  MeshFile
  load_grid_in_text(const std::string &text, const std::string &extension);

  /**
   * GridIn turns the cells of a mesh of quadrilaterals so that their edges run
   * alike, which decides how a square is split. Checkpoints are tied to the
   * cells, so a file that GridIn can read must give those that it would.
   */
  void
  order_corners_as_grid_in(MeshFile &file);

  /**
   * Call @p read in a child process, with time and memory in proportion to
   * @p file_size. Gmsh and GridIn trust the counts and indices in a file, and
   * the XML parser its depth, so a damaged one can make them crash or loop.
   */
  MeshFile
  read_in_isolation(const std::function<MeshFile()> &read,
                    const std::size_t                file_size);
} // namespace DDG::internal

#endif
