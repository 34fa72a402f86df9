#pragma once

#include <filesystem>

#include "tawara/mesh/mesh.h"

/// What VTK's formats and XDMF have in common: one list of cells of any dimension, with the tags in arrays.
namespace tawara::mesh {

/// Entry k of each field becomes what entry `origins[k]` was.
void select_entries(std::vector<Field> &fields, const std::vector<Index> &origins);

/// Joins the points that are at one position, unless they have different `global_numbers`, which may be empty.
void merge_points(Mesh &mesh, const std::vector<double> &global_numbers);

/// Says that `n_cells` cells of higher order were read by their corners, if there were any.
void note_corners_only(const std::filesystem::path &file, std::size_t n_cells);

/// The cells and then the facets, with the cell fields `material` and `boundary` in front of the mesh's own.
struct FlatCells {
  explicit FlatCells(const Mesh &mesh);

  Cells cells;
  std::vector<Field> fields;    ///< On facets the mesh's own are NaN.
  std::size_t n_tag_fields = 0; ///< Without facets there is no `boundary`.
};

} // namespace tawara::mesh
