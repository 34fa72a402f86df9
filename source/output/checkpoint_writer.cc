#include <fcntl.h>
#include <unistd.h>

#include <cerrno>
#include <cstring>
#include <nlohmann/json.hpp>

#include "checkpoint_format.h"
#include "hdf5_file.h"
#include "tawara/base/error.h"
#include "tawara/base/results.h"
#include "tawara/base/version.h"
#include "tawara/output/checkpoint.h"

namespace tawara::output {
namespace {

/// Rows go to the file in the order that the ranks hold them, which spares every copy. The reader sorts them.
class Saver final : public NumberedArchive {
public:
  Saver(const std::filesystem::path &file, const fem::Space &space, const Fingerprint &fingerprint)
      : space_(space), file_(space.comm(), file, Hdf5Writer::Use::checkpoint) {
    header_ = {
        {"format", checkpoint_format}, {"program", std::string("Tawara ") + version()}, {"fingerprint", fingerprint}};
  }

  bool is_loading() const override { return false; }

  void add_group(const std::string &group, const std::span<const Index> nodes) override {
    std::vector<GlobalIndex> numbers;
    numbers.reserve(nodes.size());
    for (const Index node : nodes)
      numbers.push_back(space_.numbers[node]);
    add_numbered_group(group, numbers);
  }

  void add_numbered_group(const std::string &group, const std::span<const GlobalIndex> numbers) override {
    std::vector<GlobalIndex> pieces;
    for (std::size_t first = 0; first < numbers.size(); first += piece_rows)
      pieces.push_back(static_cast<GlobalIndex>(std::min(piece_rows, numbers.size() - first)));
    sizes_[group] = numbers.size();
    header_["pieces"][group] = mpi::all_gather(space_.comm(), pieces);
    write<GlobalIndex>(group + "/node", numbers);
  }

  bool array(const std::string &name, const std::span<double> values) override { return write<double>(name, values); }
  bool array(const std::string &name, const std::span<float> values) override { return write<float>(name, values); }

  bool number(const std::string &name, double &value) override {
    header_["numbers"][name] = value;
    return true;
  }

  void close() {
    const std::string text = header_.dump(1, ' ', false, nlohmann::json::error_handler_t::replace);
    const bool is_root = mpi::rank(space_.comm()) == 0;
    file_.write("header", std::vector<std::uint8_t>(text.begin(), is_root ? text.end() : text.begin()));
    file_.write("header_checksum",
                std::vector(is_root ? 1 : 0, static_cast<std::int64_t>(checksum(text.data(), text.size()))));
    file_.write_attribute("format", checkpoint_format);
    file_.close();
  }

private:
  template <typename T>
  bool write(const std::string &name, std::span<const T> values) {
    values = values.first(sizes_.at(group_of(name)));
    std::vector<std::uint64_t> checksums;
    for (std::size_t first = 0; first < values.size(); first += piece_rows)
      checksums.push_back(checksum(&values[first], std::min(piece_rows, values.size() - first) * sizeof(T)));
    header_["checksums"][name] = mpi::all_gather(space_.comm(), checksums);
    file_.write(name, values);
    return true;
  }

  const fem::Space &space_;
  Hdf5Writer file_;
  nlohmann::json header_;
  std::map<std::string, std::size_t> sizes_;
};

/// Waits until the disk has what this machine wrote to a file or a folder. Returns errno, or 0.
int flush_to_disk(const std::filesystem::path &path) {
  const int descriptor = open(path.c_str(), O_RDONLY);
  const int cause = descriptor < 0 || fsync(descriptor) != 0 ? errno : 0;
  if (descriptor >= 0)
    close(descriptor);
  return cause == EINVAL ? 0 : cause; // Some file systems have nothing to flush.
}

} // namespace

Fingerprint fingerprint_of(const fem::Space &space) {
  // Sums of hashes do not depend on the order. Positions are rounded, away from round numbers, so their last bits do
  // not count.
  const double resolution = 1e-6 * norm(space.bounds.size());
  std::vector<std::uint64_t> vertex_hashes;
  for (std::size_t vertex = 0; vertex < space.mesh.points.size(); ++vertex) {
    std::array<GlobalIndex, 4> key{space.vertex_numbers[vertex]};
    for (int d = 0; d < 3; ++d)
      key[d + 1] = static_cast<GlobalIndex>(std::floor(space.mesh.points[vertex][d] / resolution + 0.381966));
    vertex_hashes.push_back(checksum(key.data(), sizeof(key)));
  }
  std::array<std::uint64_t, 2> sums{};
  for (Index cell = 0; cell < space.mesh.cells.size(); ++cell) {
    if (space.cell_is_owned[cell] == 0)
      continue;
    std::array<std::uint64_t, 2> key{0, static_cast<std::uint64_t>(space.mesh.cells.tags[cell])};
    for (const Index vertex : space.mesh.cells[cell])
      key[0] += vertex_hashes[vertex];
    sums = {sums[0] + checksum(key.data(), sizeof(key[0])), sums[1] + checksum(key.data(), sizeof(key))};
  }
  MPI_Allreduce(MPI_IN_PLACE, sums.data(), sums.size(), MPI_UINT64_T, MPI_SUM, space.comm());

  return {{"the mesh's number of cells", std::to_string(space.n_cells)},
          {"the FE space degree", std::to_string(space.degree)},
          {"the mesh's number of nodes", std::to_string(space.n_nodes)},
          {"the length of the mesh's diagonal", fmt::format("{:.4g} m", norm(space.bounds.size()))},
          {"the hash of the mesh's vertices and cells", fmt::format("{:016x}", sums[0])},
          {"the hash of the mesh's materials", fmt::format("{:016x}", sums[1])}};
}

void write_checkpoint(const std::filesystem::path &file, const fem::Space &space, const Fingerprint &fingerprint,
                      const std::function<void(NumberedArchive &)> &contents) {
  const std::filesystem::path temporary = file.parent_path() / "checkpoint.partial";
  Saver saver(temporary, space, fingerprint);
  contents(saver);
  saver.close();

  const auto require = [&](const int cause) {
    if (cause != 0)
      throw RunError("Cannot write \"{}\": {}. Check that the disk has room.", file.string(), std::strerror(cause));
  };
  mpi::agree_on_errors(space.comm(), [&] { require(flush_to_disk(temporary)); });
  mpi::on_root(space.comm(), [&] {
    results::announce(file);
    require(std::rename(temporary.c_str(), file.c_str()) != 0 ? errno : 0);
    require(flush_to_disk(file.parent_path()));
  });
}

} // namespace tawara::output
