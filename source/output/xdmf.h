#pragma once

#include "tawara/output/fields.h"

/// The XML that describes HDF5 files to a viewer. Nothing here communicates.
namespace tawara::output::xdmf {

/// The topology, geometry and attributes of a grid whose fields lie in the file of that name.
std::string describe(const StoredMesh &mesh, const std::string &field_file, const std::vector<NodalField> &fields);

/// An index of that one grid.
void write_single(const std::filesystem::path &file, const std::string &grid);

/// An index of grids in time, with the first one.
void start_collection(const std::filesystem::path &file, double time, const std::string &grid);
/// Adds one without rewriting the others. The index stays valid if this fails.
void append_to_collection(const std::filesystem::path &file, double time, const std::string &grid);

} // namespace tawara::output::xdmf
