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
#include "tawara/output/position.h"

/// Nodal fields as HDF5 with an XDMF index. The files do not depend on the number of ranks. Everything here is
/// collective, and a failure is a RunError on every rank.
namespace tawara::output {

struct NodalField {
  std::string name;
  std::span<const double> values; ///< `components` for each owned node; ghosts may follow.
  int components = 1;             ///< 1 or 3.
};

/// Writes `<stem>.h5` and `<stem>.xdmf`: the mesh, its materials and the fields.
void write_fields(const fem::Space &space, const std::filesystem::path &stem, const std::vector<NodalField> &fields);

/// What an index must know of the mesh in an HDF5 file.
struct StoredMesh {
  std::string file; ///< Its name, without the folder.
  std::string topology;
  GlobalIndex n_nodes = 0, n_cells = 0;
  int corners = 0;              ///< Of each cell; 0 when shapes are mixed.
  GlobalIndex n_cell_items = 0; ///< The size of /cells.
  int index_bytes = 0;          ///< Of each of those.
};

/// The step in a name like solution_000040.h5 or .xdmf, if that is a snapshot of the series "solution".
std::optional<GlobalIndex> snapshot_step(const std::string &series, const std::filesystem::path &file);

class SeriesIndex;

/// The potential at the start, at every n-th step and at the last one, in `<stem>_<step>.h5` and `.xdmf`, of which only
/// the first holds the mesh. `<stem>.xdmf` lists them all, and is whole after every step.
class Series : public measures::Observer {
public:
  /// The space must outlive the series.
  Series(const fem::Space &space, std::filesystem::path stem, int every, std::optional<Position> resumed = {});
  ~Series() override;

  void record(const measures::Snapshot &snapshot) override;
  /// Adds a step with any fields.
  void write(GlobalIndex step, double time, const std::vector<NodalField> &fields);

private:
  const fem::Space &space_;
  std::filesystem::path stem_;
  int every_;
  BlockOrder order_;
  StoredMesh mesh_;
  std::unique_ptr<SeriesIndex> index_; ///< Used on rank 0.
  /// The step of resuming, if it is off the grid. Its snapshot was a last one, and goes once another step follows.
  std::optional<GlobalIndex> stray_step_;
};

} // namespace tawara::output
