#include <nlohmann/json.hpp>
#include <numeric>

#include "checkpoint_format.h"
#include "tawara/base/error.h"
#include "tawara/mesh/hdf5_handle.h"
#include "tawara/output/block_order.h"
#include "tawara/output/checkpoint.h"

namespace tawara::output {

/// The open file. Each rank reads a run of whole pieces of each array. Nothing here communicates.
class Checkpoint::Source {
public:
  Source(MPI_Comm comm, std::filesystem::path path) : file(std::move(path)), comm_(comm), id_(open(file)) {
    if (id_ < 0)
      throw InputError("The checkpoint \"{}\" is damaged or cut short: HDF5 cannot open it.", file.string());
    if (H5Lexists(id_, "header", H5P_DEFAULT) <= 0)
      throw InputError("\"{}\" is damaged or is not a checkpoint: it has no header.", file.string());
    const auto text = read_rows<std::uint8_t>("header", H5T_NATIVE_UINT8, 0, length("header"));
    if (read_rows<std::int64_t>("header_checksum", H5T_NATIVE_INT64, 0, 1)[0] !=
        static_cast<std::int64_t>(checksum(text.data(), text.size())))
      fail("header");
    header = nlohmann::json::parse(text);
    if (const int format = header.at("format"); format > checkpoint_format)
      throw InputError("The checkpoint \"{}\" has format {}, and this release reads up to {}. Use a newer Tawara.",
                       file.string(), format, checkpoint_format);
  }

  void verify() const {
    for (const auto &[name, checksums] : header.at("checksums").items()) {
      const mesh::Hdf5Handle dataset(H5Dopen2(id_, name.c_str(), H5P_DEFAULT));
      const mesh::Hdf5Handle type(H5Dget_type(dataset));
      const Share share = share_of(name);
      hsize_t row = share.first_row;
      for (std::size_t piece = share.first_piece; piece < share.end_piece; row += share.pieces[piece++]) {
        const auto bytes = read_rows<char>(name, type, row, share.pieces[piece]);
        if (checksum(bytes.data(), bytes.size()) != checksums.at(piece))
          fail(name);
      }
    }
  }

  /// This rank's share of an array.
  template <typename T>
  std::vector<T> read(const std::string &name, const hid_t type) const {
    const Share share = share_of(name);
    return read_rows<T>(name, type, share.first_row, share.n_rows);
  }

  std::filesystem::path file;
  nlohmann::json header;

private:
  struct Share {
    std::vector<hsize_t> pieces;
    std::size_t first_piece, end_piece;
    hsize_t first_row, n_rows;
  };

  static hid_t open(const std::filesystem::path &file) {
    mesh::Hdf5Handle::silence();
    const mesh::Hdf5Handle access(H5Pcreate(H5P_FILE_ACCESS));
    H5Pset_file_locking(access, false, true); // Many clusters' file systems have no locks, and the file never changes.
    return H5Fopen(file.c_str(), H5F_ACC_RDONLY, access);
  }

  [[noreturn]] void fail(const std::string &name) const {
    throw InputError("The checkpoint \"{}\" is damaged: \"{}\" cannot be read or fails its checksum.", file.string(),
                     name);
  }

  Share share_of(const std::string &name) const {
    Share share{header.at("pieces").at(group_of(name)), 0, 0, 0, 0};
    share.first_piece = share.pieces.size() * mpi::rank(comm_) / mpi::size(comm_);
    share.end_piece = share.pieces.size() * (mpi::rank(comm_) + 1) / mpi::size(comm_);
    for (std::size_t piece = 0; piece < share.end_piece; ++piece)
      (piece < share.first_piece ? share.first_row : share.n_rows) += share.pieces[piece];
    return share;
  }

  hsize_t length(const std::string &name) const {
    const mesh::Hdf5Handle dataset(H5Dopen2(id_, name.c_str(), H5P_DEFAULT));
    const mesh::Hdf5Handle space(H5Dget_space(dataset));
    const hssize_t count = H5Sget_simple_extent_npoints(space);
    if (count < 0 || static_cast<std::uintmax_t>(count) > std::filesystem::file_size(file))
      fail(name);
    return count;
  }

  template <typename T>
  std::vector<T> read_rows(const std::string &name, const hid_t type, const hsize_t first, const hsize_t count) const {
    if (first + count > length(name))
      fail(name);
    std::vector<T> values(count * H5Tget_size(type) / sizeof(T));
    const mesh::Hdf5Handle dataset(H5Dopen2(id_, name.c_str(), H5P_DEFAULT));
    const mesh::Hdf5Handle in_file(H5Dget_space(dataset)), in_memory(H5Screate_simple(1, &count, nullptr));
    if (count > 0 && (H5Sget_simple_extent_ndims(in_file) != 1 ||
                      H5Sselect_hyperslab(in_file, H5S_SELECT_SET, &first, nullptr, &count, nullptr) < 0 ||
                      H5Dread(dataset, type, in_memory, in_file, H5P_DEFAULT, values.data()) < 0))
      fail(name);
    return values;
  }

  MPI_Comm comm_;
  mesh::Hdf5Handle id_;
};

/// Rows reach their owners by way of the order of their node numbers.
class Checkpoint::Loader final : public NumberedArchive {
public:
  Loader(const Source &source, const fem::Space &space) : source_(source), space_(space) {}

  bool is_loading() const override { return true; }

  void add_group(const std::string &group, const std::span<const Index> nodes) override {
    std::vector<GlobalIndex> numbers;
    for (const Index node : nodes)
      numbers.push_back(space_.numbers[node]);
    add_numbered_group(group, numbers);
  }

  void add_numbered_group(const std::string &group, const std::span<const GlobalIndex> numbers) override {
    if (!source_.header.at("pieces").contains(group))
      return;
    routes_.emplace(
        group, Route{{space_.comm(), read<GlobalIndex>(group + "/node", H5T_NATIVE_INT64)}, {space_.comm(), numbers}});
    if (mpi::any(space_.comm(), routes_.at(group).stored.size() != routes_.at(group).wanted.size()))
      throw InputError("The checkpoint \"{}\" does not fit this run: \"{}\" has other nodes there.",
                       source_.file.string(), group);
  }

  bool array(const std::string &name, const std::span<double> values) override {
    return load(name, H5T_NATIVE_DOUBLE, values);
  }
  bool array(const std::string &name, const std::span<float> values) override {
    return load(name, H5T_NATIVE_FLOAT, values);
  }

  bool number(const std::string &name, double &value) override {
    const nlohmann::json &numbers = source_.header.at("numbers");
    value = numbers.value(name, value);
    return numbers.contains(name);
  }

private:
  struct Route {
    BlockOrder stored, wanted;
  };

  template <typename T>
  std::vector<T> read(const std::string &name, const hid_t type) const {
    std::vector<T> rows;
    mpi::agree_on_errors(space_.comm(), [&] { rows = source_.read<T>(name, type); });
    return rows;
  }

  template <typename T>
  bool load(const std::string &name, const hid_t type, const std::span<T> values) const {
    if (!source_.header.at("checksums").contains(name))
      return false;
    const Route &route = routes_.at(group_of(name));
    const std::vector<T> own = route.wanted.from_block<T>(route.stored.to_block<T>(read<T>(name, type)));
    std::copy(own.begin(), own.end(), values.begin());
    return true;
  }

  const Source &source_;
  const fem::Space &space_;
  std::map<std::string, Route> routes_;
};

Checkpoint::Checkpoint(MPI_Comm comm, const std::filesystem::path &file) {
  mpi::agree_on_errors(comm, [&] {
    source_ = std::make_unique<Source>(comm, file);
    source_->verify();
  });
}

Checkpoint::~Checkpoint() = default;

const std::filesystem::path &Checkpoint::file() const { return source_->file; }

void Checkpoint::read(const fem::Space &space, const Fingerprint &fingerprint,
                      const std::function<void(NumberedArchive &)> &contents) const {
  const std::map<std::string, std::string> stored = [&] {
    const Fingerprint list = source_->header.at("fingerprint");
    return std::map(list.begin(), list.end());
  }();
  for (const auto &[name, value] : fingerprint)
    if (const auto found = stored.find(name); found != stored.end() && found->second != value)
      throw InputError(
          "The checkpoint \"{}\" is of another mesh or model: {} is {} there, and {} here. Use the "
          "parameters that it was written with, or start a new run.",
          file().string(), name, found->second, value);
  Loader loader(*source_, space);
  contents(loader);
}

} // namespace tawara::output
