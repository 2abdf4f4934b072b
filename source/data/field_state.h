#ifndef ddg_data_field_state_h
#define ddg_data_field_state_h

#include <filesystem>

#include "foreign_mesh.h"

namespace DDG::internal
{
  /** What is wanted of a field's file. */
  struct FieldRequest
  {
    std::filesystem::path file;

    /** An array or a column. It may be empty if the file has only one. */
    std::string array;

    /** The dimension of the problem. */
    unsigned int dimension;

    /** Empty, `smooth`, `last`, or a time. */
    std::string option = {};

    /** Each point x of a mesh becomes scale x + shift. */
    double   scale = 1.;
    Position shift = {};
  };

  /** A field at one time. */
  struct FieldState
  {
    std::vector<std::shared_ptr<const Piecewise>> components;

    /** A hash of the values and their places, however the file stores them. */
    std::uint64_t hash = 0;

    /** The mesh that the field lies on, or null. */
    std::shared_ptr<const ForeignMesh> mesh = {};
  };

  /** The content of a regular file. */
  std::string
  read_field_bytes(const std::filesystem::path &file);

  /** Throws the @p reason, which is a sentence, with the name of the @p file.
   */
  [[noreturn]] void
  refuse_field_file(const std::filesystem::path &file,
                    const std::string           &reason);

  /** From the VTK @p files that together make one state. If their cells are
   * those of an @p earlier mesh, that is shared. */
  FieldState
  read_vtk_state(const std::vector<std::filesystem::path> &files,
                 const FieldRequest                       &request,
                 const std::shared_ptr<const ForeignMesh> &earlier);

  /** From an ESRI ASCII grid. */
  FieldState
  read_raster_state(const FieldRequest &request);

  /** From a CSV file of points and their values. */
  FieldState
  read_scattered_state(const FieldRequest &request);
} // namespace DDG::internal

#endif
