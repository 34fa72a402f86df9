#include "grid_format.h"

#include <algorithm>
#include <limits>

#include "file_names.h"
#include "tawara/base/csv.h"
#include "tawara/base/error.h"
#include "tawara/base/log.h"
#include "tawara/base/results.h"
#include "tawara/base/text.h"

namespace tawara::output {

namespace fs = std::filesystem;

std::vector<double> coordinates_in(const BlockOrder &order, const fem::Space &space) {
  std::vector<double> coordinates;
  coordinates.reserve(3 * std::size_t{space.n_owned()});
  for (Index node = 0; node < space.n_owned(); ++node)
    coordinates.insert(coordinates.end(), space.points[node].begin(), space.points[node].end());
  return order.to_block<double>(coordinates, 3);
}

Grid::Grid(const fem::Space &space, const BlockOrder &node_order)
    : comm(space.comm()),
      order(node_order),
      cells(space),
      coordinates(coordinates_in(order, space)),
      n_nodes(order.n_total()),
      n_cells(mpi::sum(comm, static_cast<GlobalIndex>(cells.shapes.size()))),
      n_corners(mpi::sum(comm, static_cast<GlobalIndex>(cells.corners.size()))) {
  if (std::max(n_nodes, n_cells) > std::numeric_limits<std::int32_t>::max())
    throw RunError("A mesh of {} nodes and {} cells is too large for any format but XDMF.", n_nodes, n_cells);
}

std::unique_ptr<GridFormat> make_format(const Format format, const fs::path &stem) {
  return (format == Format::vtu ? vtu_format : format == Format::vtk ? legacy_vtk_format : ensight_format)(stem);
}

Collection::Collection(MPI_Comm comm, const Format format, fs::path stem, GridFormat::Fields fields)
    : comm_(comm),
      format_(format),
      stem_(std::move(stem)),
      index_(index_file(stem_, format)),
      writer_(make_format(format, stem_)),
      fields_(std::move(fields)) {}

void Collection::resume(const GlobalIndex step) {
  mpi::on_root(comm_, [&] {
    std::error_code ignored;
    const auto is_there = [&](const fs::path &file) { return fs::exists(file, ignored); };
    if (!is_there(index_)) {
      log::note(fmt::format("There is no \"{}\" to continue, so it starts after step {}.", index_.string(), step));
      return;
    }
    for (const Stamp &stamp : writer_->parse_index(text::read(index_)))
      if (const auto files = writer_->files(stamp.step, fields_); std::all_of(files.begin(), files.end(), is_there))
        stamps_.push_back(stamp);
    if (stamps_.empty())
      results::set_aside(index_, "it lists no snapshot whose files are all there");
  });
  drop_after(step);
}

void Collection::drop_after(const GlobalIndex step) {
  mpi::on_root(comm_, [&] {
    std::erase_if(stamps_, [step](const Stamp &stamp) { return stamp.step > step; });
    if (std::error_code ignored; stamps_.empty())
      fs::remove(index_, ignored);
    else
      text::write(index_, writer_->index(stamps_, fields_));
    remove_snapshots_after(stem_, step, format_);
  });
}

void Collection::add(const Grid &grid, const Stamp &stamp, const GridFormat::Fields &fields) {
  const Stamp tidy{stamp.step, tidy_time(stamp.time)};
  writer_->write(grid, tidy, fields);
  mpi::on_root(comm_, [&] {
    stamps_.push_back(tidy);
    text::write(index_, writer_->index(stamps_, fields));
  });
}

} // namespace tawara::output
