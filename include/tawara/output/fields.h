#pragma once

#include <filesystem>
#include <memory>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "tawara/fem/space.h"
#include "tawara/measures/observer.h"
#include "tawara/output/block_order.h"
#include "tawara/output/formats.h"
#include "tawara/output/position.h"
#include "tawara/output/variables.h"

/// Nodal fields in files for viewers. The files do not depend on the number of ranks. Everything here is
/// collective, and a failure is a RunError on every rank.
namespace tawara::output {

struct NodalField {
  std::string name;
  std::span<const double> values; ///< `components` for each owned node; ghosts may follow.
  int components = 1;             ///< 1 or 3.
};

/// Writes the mesh, its materials and the fields: as XDMF, to `<stem>.h5` and `<stem>.xdmf`.
void write_fields(const fem::Space &space, const std::filesystem::path &stem, const std::vector<NodalField> &fields,
                  const Formats &formats = {Format::xdmf});

/// What an index must know of the mesh in an HDF5 file.
struct StoredMesh {
  std::string file; ///< Its name, without the folder.
  std::string topology;
  GlobalIndex n_nodes = 0, n_cells = 0;
  int corners = 0;              ///< Of each cell; 0 when shapes are mixed.
  GlobalIndex n_cell_items = 0; ///< The size of /cells.
  int index_bytes = 0;          ///< Of each of those.
};

/// Whether a file has the name of a snapshot or an index of that series, in any format.
bool is_in_series(const std::string &series, const std::filesystem::path &file);

class Collection;
class SeriesIndex;
struct Grid;

/// Variables at the start, at every n-th step and at the last one. As XDMF they go to `<stem>_<step>.h5` and `.xdmf`,
/// of which only the first holds the mesh. An index in each format lists them all, and is whole after every step.
class Series : public measures::Observer {
public:
  /// The space must outlive the series.
  Series(const fem::Space &space, std::filesystem::path stem, int every, std::optional<Position> resumed = {},
         const Formats &formats = {Format::xdmf}, std::vector<NodalVariable> variables = {potential_variable()});
  ~Series() override;

  void record(const measures::Snapshot &snapshot) override;
  /// Adds a step with any fields. EnSight needs the same ones at every step.
  void write(GlobalIndex step, double time, const std::vector<NodalField> &fields);

private:
  const fem::Space &space_;
  std::filesystem::path stem_;
  int every_;
  std::vector<NodalVariable> variables_;
  BlockOrder order_;
  StoredMesh mesh_;
  std::unique_ptr<SeriesIndex> index_; ///< Of XDMF, if that is among the formats. Used on rank 0.
  std::unique_ptr<Grid> grid_;         ///< For the other formats, if there are any.
  std::vector<Collection> collections_;
  /// The step of resuming, if it is off the grid. Its snapshot was a last one, and goes once another step follows.
  std::optional<GlobalIndex> stray_step_;
};

} // namespace tawara::output
