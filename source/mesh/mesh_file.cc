#include "mesh_file.h"

#include <cerrno>
#include <cstring>
#include <filesystem>
#include <fstream>
#include <iterator>

#include "base/decode_text.h"
#include "base/text.h"

namespace DDG::internal
{
  MeshFile
  load_mesh_file(const std::string &file_name)
  {
    namespace fs                        = std::filesystem;
    constexpr std::uintmax_t most_bytes = std::uintmax_t(4) << 30;

    // Opening a pipe would wait for a writer.
    std::error_code error;
    if (fs::exists(file_name, error) && !fs::is_regular_file(file_name, error))
      throw std::runtime_error("It is not a file.");
    std::ifstream stream(file_name, std::ios::binary);
    if (!stream)
      throw std::runtime_error(std::string(std::strerror(errno)) + ".");
    if (fs::file_size(file_name) > most_bytes)
      throw std::runtime_error("It is larger than the limit of 4 GiB. Save a "
                               "coarser mesh, and refine that.");

    std::string text =
      decode_text({std::istreambuf_iterator<char>(stream), {}});
    text.erase(0, text.find_first_not_of(" \t\n"));

    // Gmsh runs a file without this header as a script.
    if (text.rfind("$MeshFormat", 0) == 0)
      return load_gmsh_text(text);

    const std::string extension =
      lower_case(fs::path(file_name).extension().string());
    if (is_grid_in_extension(extension))
      return load_grid_in_text(text, extension);
    throw std::runtime_error(
      "It does not start with $MeshFormat. Save the mesh from Gmsh in format "
      "2.2 or 4.1, or give a .vtk, .vtu or .mphtxt file.");
  }
} // namespace DDG::internal
