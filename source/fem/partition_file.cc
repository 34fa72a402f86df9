#include "fem/partition_file.h"

#include <cerrno>
#include <cstring>
#include <fstream>
#include <random>

#include "fem/partition.h"
#include "tawara/base/error.h"
#include "tawara/base/log.h"

namespace tawara::fem {
namespace {

namespace fs = std::filesystem;

constexpr std::string_view signature = "Tawara partition";
constexpr int layout_version = 1; ///< To be raised when pieces, or the numbering of refined meshes, change.

/// Where a piece lies in the file.
struct Entry {
  std::uint64_t offset = 0, size = 0, checksum = 0;
};

std::size_t entry_offset(const int rank) { return signature.size() + sizeof(std::uint64_t) + rank * sizeof(Entry); }

std::uint64_t hash(const std::string_view bytes) { return std::hash<std::string_view>()(bytes); }

template <typename T>
std::string_view bytes_of(const T &plain) {
  return {reinterpret_cast<const char *>(&plain), sizeof(T)};
}

template <typename T>
void read_into(std::istream &in, T &plain) {
  in.read(reinterpret_cast<char *>(&plain), sizeof(T));
}

/// The bytes of a rank's piece, or none if they are not those that were written.
std::string read_piece(std::istream &in, const int rank) {
  const auto file_size = static_cast<std::uint64_t>(in.seekg(0, std::ios::end).tellg());
  Entry entry;
  read_into(in.seekg(static_cast<std::streamoff>(entry_offset(rank))), entry);
  if (!in || entry.offset > file_size || entry.size > file_size - entry.offset)
    return {};
  std::string bytes(entry.size, 0);
  in.seekg(static_cast<std::streamoff>(entry.offset)).read(bytes.data(), static_cast<std::streamsize>(entry.size));
  if (!in || hash(bytes) != entry.checksum)
    return {};
  return bytes;
}

} // namespace

PartitionFile::PartitionFile(MPI_Comm comm, const Discretization &settings, mesh::Mesh &whole)
    : comm_(comm), path_(settings.partition_file) {
  mpi::on_root(comm, [&] {
    const Transfer include = [&](const void *data, const std::size_t count) {
      fingerprint_ = hash(bytes_of(std::array{fingerprint_, hash({static_cast<const char *>(data), count})}));
    };
    std::vector<int> choices{layout_version, mpi::size(comm), settings.mesh.refinements,
                             static_cast<int>(settings.partitioner)};
    for (const auto &[material, weight] : material_weights(whole, settings.costs))
      choices.insert(choices.end(), {material, weight});
    include(choices.data(), choices.size() * sizeof(int));
    carry(whole, include);
  });
  mpi::broadcast(comm, fingerprint_);
}

std::optional<Piece> PartitionFile::read() const {
  std::error_code ignored;
  if (!mpi::any(comm_, fs::exists(path_, ignored)))
    return std::nullopt;

  std::ifstream in;
  std::uint64_t fingerprint = 0;
  mpi::agree_on_errors(comm_, [&] {
    if (fs::is_regular_file(path_, ignored))
      in.open(path_, std::ios::binary);
    std::array<char, signature.size()> start{};
    read_into(in, start);
    if (bytes_of(start) != signature)
      throw InputError(
          "{} cannot be read as a partition file, and is left as it is. Give \"Partition file\" another "
          "name, in a folder that all ranks see.",
          path_.string());
    read_into(in, fingerprint);
  });
  if (mpi::any(comm_, fingerprint != fingerprint_)) {
    log::note(fmt::format("{} is for another mesh, other costs or other ranks, and is made again.", path_.string()));
    return std::nullopt;
  }
  const std::string bytes = read_piece(in, mpi::rank(comm_));
  if (mpi::any(comm_, bytes.empty())) {
    log::note(fmt::format("{} is damaged, and is made again.", path_.string()));
    return std::nullopt;
  }
  Piece piece;
  mpi::agree_on_errors(comm_, [&] {
    std::size_t done = 0;
    carry(piece, [&](void *data, const std::size_t count) {
      if (bytes.copy(static_cast<char *>(data), count, done) != count)
        throw InputError("{} is damaged. Delete it.", path_.string());
      done += count;
    });
  });
  log::note(fmt::format("Each rank read its part of the mesh from {}.", path_.string()));
  return piece;
}

void PartitionFile::write(Piece &piece) const {
  std::string bytes;
  carry(piece,
        [&](const void *data, const std::size_t count) { bytes.append(static_cast<const char *>(data), count); });
  const Entry entry{entry_offset(mpi::size(comm_)) + mpi::sum_before(comm_, static_cast<GlobalIndex>(bytes.size())),
                    bytes.size(), hash(bytes)};

  unsigned int suffix = std::random_device()(); // Runs that start together must not share the temporary file.
  mpi::broadcast(comm_, suffix);
  const fs::path temporary = fmt::format("{}.{:08x}.tmp", path_.string(), suffix);
  const auto require = [&](const bool succeeded) {
    if (!succeeded)
      throw InputError("Cannot write the partition file {}: {}. Choose a writable folder that all ranks see.",
                       path_.string(), std::strerror(errno));
  };
  try {
    mpi::on_root(comm_, [&] {
      std::ofstream out(temporary, std::ios::binary);
      require((out << signature << bytes_of(fingerprint_) << std::flush).good());
    });
    mpi::agree_on_errors(comm_, [&] {
      std::ofstream out(temporary, std::ios::binary | std::ios::in);
      out.seekp(static_cast<std::streamoff>(entry_offset(mpi::rank(comm_)))) << bytes_of(entry);
      out.seekp(static_cast<std::streamoff>(entry.offset)) << bytes;
      out.close();
      require(out.good());
    });
    mpi::on_root(comm_, [&] { require(std::rename(temporary.c_str(), path_.c_str()) == 0); });
  } catch (const Error &) {
    std::error_code ignored;
    fs::remove(temporary, ignored);
    throw;
  }
  log::note(fmt::format("The partitioned mesh was saved in {}.", path_.string()));
}

} // namespace tawara::fem
