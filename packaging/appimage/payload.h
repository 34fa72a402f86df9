#pragma once

#include <cstdint>
#include <filesystem>
#include <memory>
#include <stdexcept>
#include <string>

#include <sqfs/io.h>
#include <sqfs/super.h>

namespace tawara::appimage {

struct Damaged : std::runtime_error {
  Damaged() : std::runtime_error("This AppImage is damaged or cut short. Download it again.") {}
};

/// The squashfs file system that follows the ELF program in a type 2 AppImage.
class Payload {
public:
  /// Throws if the file holds no whole file system.
  explicit Payload(const std::filesystem::path &image);
  Payload(const Payload &) = delete;
  Payload &operator=(const Payload &) = delete;

  /// Where the file system starts in an image.
  static std::uint64_t offset_in(const std::filesystem::path &image);

  /// A hash of every byte, in hexadecimal.
  std::string digest();

  /// Whether the folder has every entry, and each file at its full size.
  bool is_in(const std::filesystem::path &folder) const;

  /// Writes the entries that the folder lacks. Each appears whole or not at all, so several processes may do this at
  /// once, and one may be killed.
  void complete(const std::filesystem::path &folder) const;

  /// Writes the entries whose paths match a shell pattern, over any that exist.
  void extract(const std::filesystem::path &folder, const std::string &pattern) const;

private:
  template <class T>
  using Owned = std::unique_ptr<T, void (*)(void *)>;

  /// Shows libsquashfs the image from the offset on.
  struct Window : sqfs_file_t {
    Owned<sqfs_file_t> image{nullptr, sqfs_destroy};
    std::uint64_t offset = 0;
  };

  void write(const sqfs_inode_generic_t &inode, const std::filesystem::path &path) const;

  Window file{};
  sqfs_super_t super{};
  Owned<sqfs_compressor_t> compressor{nullptr, sqfs_destroy};
  Owned<sqfs_data_reader_t> data{nullptr, sqfs_destroy};
  std::shared_ptr<sqfs_tree_node_t> root;
};

} // namespace tawara::appimage
