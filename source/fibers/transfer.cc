#include "fibers/transfer.h"

#include <algorithm>
#include <numeric>

#include "tawara/mesh/locator.h"
#include "tawara/mesh/topology.h"

namespace tawara::fibers {
namespace {

/// The cells and samples of the source that reach into a box, in their order there.
struct Part {
  mesh::Mesh mesh;
  Samples samples;
};

Part cut(const mesh::Mesh &source, const Samples &samples, const Bounds &box) {
  std::vector<Index> cells;
  std::vector<char> is_kept(source.points.size());
  for (Index point = 0; samples.at_points && point < source.points.size(); ++point)
    is_kept[point] = static_cast<char>(box.overlaps({source.points[point], source.points[point]}));
  for (Index cell = 0; cell < source.cells.size(); ++cell)
    if (box.overlaps(reach_of(source, cell))) {
      cells.push_back(cell);
      for (const Index corner : source.cells[cell])
        is_kept[corner] = 1;
    }

  Part part;
  const auto keep_sample = [&](const Index k) {
    part.samples.fibers.push_back(samples.fibers[k]);
    part.samples.sheets.push_back(samples.sheets[k]);
  };
  std::vector<Index> places(source.points.size());
  for (Index point = 0; point < source.points.size(); ++point)
    if (is_kept[point] != 0) {
      places[point] = static_cast<Index>(part.mesh.points.size());
      part.mesh.points.push_back(source.points[point]);
      if (samples.at_points)
        keep_sample(point);
    }
  for (const Index cell : cells) {
    part.mesh.cells.add(source.cells.shapes[cell], source.cells[cell], 0);
    if (!samples.at_points)
      keep_sample(cell);
  }
  for (Index &corner : part.mesh.cells.corners)
    corner = places[corner];
  return part;
}

/// Replaces the receiver's items by those of rank 0.
template <typename T>
void hand_over(MPI_Comm comm, const int receiver, std::vector<T> &items) {
  std::vector<int> counts(mpi::size(comm));
  counts[receiver] = mpi::rank(comm) == 0 ? static_cast<int>(items.size()) : 0;
  const std::vector<int> incoming_counts = mpi::exchange_counts(comm, counts);
  std::vector<T> incoming(incoming_counts.front());
  mpi::exchange_items(comm, sizeof(T), items.data(), counts, incoming.data(), incoming_counts);
  items = std::move(incoming);
}

/// Rank 0 cuts one part at a time, and keeps the whole for itself.
Part scatter(MPI_Comm comm, const mesh::Mesh &source, const Samples &samples, const Bounds &box) {
  const std::vector<Bounds> boxes = mpi::all_gather(comm, std::vector{box});
  Part own;
  for (int rank = 1; rank < mpi::size(comm); ++rank) {
    Part part = mpi::rank(comm) == 0 ? cut(source, samples, boxes[rank]) : Part();
    mesh::Cells &cells = part.mesh.cells;
    const auto hand_all = [&](auto &...lists) { (hand_over(comm, rank, lists), ...); };
    hand_all(part.mesh.points, cells.shapes, cells.starts, cells.corners, part.samples.fibers, part.samples.sheets);
    if (rank == mpi::rank(comm))
      own = std::move(part);
  }
  return own;
}

std::vector<Point> cell_centres(const mesh::Mesh &mesh) {
  std::vector<Point> centres(mesh.cells.size());
  for (Index cell = 0; cell < centres.size(); ++cell)
    centres[cell] = mesh::centre(mesh.cells[cell], mesh.points);
  return centres;
}

/// Gives the pending targets the best that this part of the source has.
void look_up(const mesh::Mesh &mesh, const Samples &samples, const std::vector<Point> &targets,
             const std::vector<Index> &pending, const double tolerance, Transferred &result) {
  if (pending.empty() || samples.fibers.empty())
    return;
  const bool at_points = result.samples.at_points;
  const std::vector<Point> centres = at_points ? std::vector<Point>() : cell_centres(mesh);
  const std::vector<Point> &sites = at_points ? mesh.points : centres;
  mesh::Locator locator(mesh, sites);

  for (const Index target : pending) {
    const Point &point = targets[target];
    result.distances[target] = 0;
    std::optional<Index> sample = locator.site_at(point, tolerance);
    const std::optional<mesh::Locator::Place> place = sample ? std::nullopt : locator.find_cell(point);
    if (place && at_points) {
      Orientation fiber, sheet;
      const auto corners = mesh.cells[place->cell];
      for (std::size_t k = 0; k < corners.size(); ++k) {
        fiber.add(samples.fibers[corners[k]], place->weights[k]);
        sheet.add(samples.sheets[corners[k]], place->weights[k]);
      }
      result.samples.fibers[target] = fiber.direction();
      result.samples.sheets[target] = sheet.direction();
      continue;
    }
    if (place) {
      sample = place->cell;
    } else if (!sample) {
      sample = locator.nearest_site(point);
      result.distances[target] = norm(sites[*sample] - point);
    }
    result.samples.fibers[target] = samples.fibers[*sample];
    result.samples.sheets[target] = samples.sheets[*sample];
  }
}

} // namespace

Transferred transfer(const fem::Space &space, const mesh::Mesh &source, const Samples &samples) {
  MPI_Comm comm = space.comm();
  const bool is_root = mpi::rank(comm) == 0;
  Transferred result{{samples.at_points, samples.has_sheets, {}, {}}, {}};
  mpi::broadcast(comm, result.samples.at_points);
  mpi::broadcast(comm, result.samples.has_sheets);

  const std::vector<Point> targets = result.samples.at_points ? space.points : cell_centres(space.mesh);
  result.samples.fibers.resize(targets.size());
  result.samples.sheets.resize(targets.size());
  result.distances.assign(targets.size(), HUGE_VAL);
  std::vector<Index> pending(targets.size());
  std::iota(pending.begin(), pending.end(), 0);

  // A sample that is farther than the margin need not be the nearest, so such targets ask again for more.
  for (double margin = 2 * space.edge_length.mean; mpi::any(comm, !pending.empty()); margin *= 4) {
    Bounds box;
    for (const Index target : pending) {
      box.include(targets[target] - margin * Point(1, 1, 1));
      box.include(targets[target] + margin * Point(1, 1, 1));
    }
    const Part part = scatter(comm, source, samples, box);
    look_up(is_root ? source : part.mesh, is_root ? samples : part.samples, targets, pending,
            1e-4 * space.edge_length.mean, result);
    std::erase_if(pending, [&](const Index target) { return is_root || result.distances[target] < 0.99 * margin; });
  }
  return result;
}

} // namespace tawara::fibers
