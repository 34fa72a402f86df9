#pragma once

#include <functional>
#include <string>
#include <string_view>

/// What the reader and the writer of VTK's formats share.
namespace tawara::mesh::vtk {

/// The name of a tag is kept as an array of the data set, such as "boundary:ENDO", that holds the tag's number.
constexpr std::string_view material_prefix = "material:", boundary_prefix = "boundary:";

/// Runs `action` with VTK silenced, and ends it at VTK's first error. Returns that error, or nothing.
std::string first_error(const std::function<void()> &action);

} // namespace tawara::mesh::vtk
