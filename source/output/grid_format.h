#pragma once

#include <filesystem>
#include <optional>
#include <string>
#include <vector>

#include "linear_cells.h"
#include "tawara/output/fields.h"

namespace tawara::output {

/// This rank's block of the coordinates. Collective.
std::vector<double> coordinates_in(const BlockOrder &order, const fem::Space &space);

/// This rank's block of the mesh, for the formats that are streamed through rank 0.
struct Grid {
  /// The order is that of the nodes, and must outlive the grid. Collective.
  Grid(const fem::Space &space, const BlockOrder &node_order);

  MPI_Comm comm;
  const BlockOrder &order;
  LinearCells<std::int32_t> cells;
  std::vector<double> coordinates;
  GlobalIndex n_nodes, n_cells, n_corners; ///< Over all ranks.
};

/// A snapshot's place in its series.
struct Stamp {
  GlobalIndex step = 0;
  double time = 0;
};

/// A format other than XDMF, for the files that start with one stem. Only write() communicates.
class GridFormat {
public:
  using Fields = std::vector<NodalField>;

  virtual ~GridFormat() = default;

  /// A snapshot of the series, or without a stamp a map that stands alone.
  virtual void write(const Grid &grid, const std::optional<Stamp> &stamp, const Fields &fields) = 0;
  /// What write() leaves for that step alone.
  virtual std::vector<std::filesystem::path> files(GlobalIndex step, const Fields &fields) const = 0;

  /// The text of the file that lists a series.
  virtual std::string index(const std::vector<Stamp> &stamps, const Fields &fields) const = 0;
  /// Reads that back; empty if it is something else.
  virtual std::vector<Stamp> parse_index(const std::string &content) const = 0;
};

std::unique_ptr<GridFormat> vtu_format(const std::filesystem::path &stem);
std::unique_ptr<GridFormat> legacy_vtk_format(const std::filesystem::path &stem);
std::unique_ptr<GridFormat> ensight_format(const std::filesystem::path &stem);

/// A series in one such format. Its index is replaced in one step after each snapshot, so it lists only whole files.
/// Every call is collective.
class Collection {
public:
  /// `fields` are those to come; their values are not used.
  Collection(MPI_Comm comm, Format format, std::filesystem::path stem, GridFormat::Fields fields);

  /// Takes over the index on disk, and then drops what follows the step.
  void resume(GlobalIndex step);
  /// Removes later snapshots from the index, and then from the disk.
  void drop_after(GlobalIndex step);
  void add(const Grid &grid, const Stamp &stamp, const GridFormat::Fields &fields);

private:
  MPI_Comm comm_;
  Format format_;
  std::filesystem::path stem_, index_;
  std::unique_ptr<GridFormat> writer_;
  GridFormat::Fields fields_;
  std::vector<Stamp> stamps_; ///< On rank 0.
};

/// Not for XDMF.
std::unique_ptr<GridFormat> make_format(Format format, const std::filesystem::path &stem);

} // namespace tawara::output
