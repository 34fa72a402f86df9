#include "network_view.h"

#include <fmt/format.h>

#include <algorithm>
#include <set>

#include "tawara/fem/discretization.h"
#include "tawara/ionic/settings.h"
#include "tawara/output/checksum.h"

namespace tawara {
namespace {

fem::Space space_of(const purkinje::Network &network, MPI_Comm comm) {
  mesh::Mesh lines;
  if (mpi::rank(comm) == 0) {
    lines.points = network.points;
    for (const purkinje::Network::Element &element : network.elements)
      lines.cells.add(mesh::Shape::line, element.ends, element.region + 1);
  }
  return fem::make_space(comm, std::move(lines), 1, 0, fem::Partitioner::bisection);
}

} // namespace

NetworkView::NetworkView(const purkinje::System &system, MPI_Comm comm)
    : system_(system), space_(space_of(system.network(), comm)), nodes_(space_.n_owned()) {
  for (std::size_t vertex = 0; vertex < space_.vertex_nodes.size(); ++vertex)
    if (const Index node = space_.vertex_nodes[vertex]; node < nodes_.size())
      nodes_[node] = static_cast<Index>(space_.vertex_numbers[vertex]);

  std::vector<double> all = purkinje::distances_along(system.network(), system.network().roots);
  std::replace_if(
      all.begin(), all.end(), [](const double distance) { return std::isinf(distance); }, -1);
  longest_path_ = std::max(0., *std::max_element(all.begin(), all.end()));
  for (const Index node : nodes_)
    distances_.push_back(all[node]);
  read_start();
}

std::string NetworkView::description() const {
  const purkinje::Network &network = system_.network();
  std::set<std::string> models;
  for (const ionic::Cell &cell : network.cells)
    models.insert(cell.model->name);
  return fmt::format("{} nodes, {} elements, {} root{}; longest path {:.4g} mm; {}; steps of {:.4g} ms", space_.n_nodes,
                     space_.n_cells, network.roots.size(), network.roots.size() == 1 ? "" : "s", 1e3 * longest_path_,
                     fmt::join(models, ", "), 1e3 * system_.dt());
}

output::Fingerprint NetworkView::fingerprint() const {
  output::Fingerprint list;
  for (auto [name, value] : output::fingerprint_of(space_))
    if (const std::size_t place = name.find("mesh"); place != std::string::npos)
      list.emplace_back(name.replace(place, 4, "Purkinje network"), value);

  // Cells are stored by the sides of the elements, so the order of those counts.
  const purkinje::Network &network = system_.network();
  std::vector<Index> ends;
  for (const purkinje::Network::Element &element : network.elements)
    ends.insert(ends.end(), element.ends.begin(), element.ends.end());
  list.emplace_back("the hash of the order of the Purkinje network's elements",
                    fmt::format("{:016x}", output::checksum(ends.data(), ends.size() * sizeof(Index))));
  for (std::size_t region = 0; region < network.cells.size(); ++region) {
    const ionic::Model &model = *network.cells[region].model;
    list.emplace_back(fmt::format("the Ionic model of region {} of the Purkinje network", region + 1),
                      model.file.empty()
                          ? model.name
                          : fmt::format("{} with the hash {}", ionic::CellmlSettings::name, model.fingerprint));
    if (model.file.empty() && !model.fingerprint.empty())
      list.emplace_back(
          fmt::format("the variables of the Ionic model of region {} of the Purkinje network", region + 1),
          model.fingerprint);
  }
  return list;
}

void NetworkView::read_start() {
  potential_.clear();
  for (const Index node : nodes_)
    potential_.push_back(system_.cable().potential(node));
  change_.assign(nodes_.size(), 0);
  slope_.assign(nodes_.size(), 0);
}

void NetworkView::update(const double dt) {
  const purkinje::Cable &cable = system_.cable();
  const double rate = 1 / dt;
  for (std::size_t k = 0; k < nodes_.size(); ++k) {
    const double value = cable.potential(nodes_[k]);
    change_[k] = value - potential_[k];
    slope_[k] = rate * change_[k];
    potential_[k] = value;
  }
}

measures::Snapshot NetworkView::snapshot(const GlobalIndex step, const double time, const double dt,
                                         const bool is_last) const {
  return {step, time, dt, is_last, potential_, change_, slope_};
}

void NetworkView::archive(NumberedArchive &archive) {
  archive.add_numbered_group(group, {space_.numbers.data(), space_.n_owned()});
  if (archive.is_loading())
    read_start();
}

} // namespace tawara
