#include "payload.h"

#include <algorithm>
#include <cstdio>
#include <fstream>
#include <functional>
#include <vector>

#include <elf.h>
#include <fnmatch.h>
#include <sqfs/compressor.h>
#include <sqfs/data_reader.h>
#include <sqfs/dir_reader.h>
#include <sqfs/id_table.h>
#include <sqfs/inode.h>
#include <sys/stat.h>
#include <unistd.h>

#define XXH_INLINE_ALL
#include <xxhash.h>

namespace tawara::appimage {
namespace {

namespace fs = std::filesystem;

void require_intact(bool intact) {
  if (!intact)
    throw Damaged();
}

void require_written(bool written, const fs::path &path) {
  if (!written)
    throw std::system_error(errno, std::generic_category(), "Cannot write " + path.string());
}

/// Visits the entries below a node, parents first.
void walk(const sqfs_tree_node_t &parent, const fs::path &folder,
          const std::function<void(const sqfs_inode_generic_t &, const fs::path &)> &visit) {
  for (const sqfs_tree_node_t *node = parent.children; node; node = node->next) {
    const std::string name = reinterpret_cast<const char *>(node->name);
    require_intact(!name.empty() && name != "." && name != ".." && name.find('/') == std::string::npos);
    visit(*node->inode, folder / name);
    walk(*node, folder / name, visit);
  }
}

std::uint64_t file_size(const sqfs_inode_generic_t &inode) {
  sqfs_u64 size = 0;
  require_intact(sqfs_inode_get_file_size(&inode, &size) == 0);
  return size;
}

bool is_whole(const sqfs_inode_generic_t &inode, const fs::path &path) {
  struct stat status;
  return lstat(path.c_str(), &status) == 0 && (status.st_mode & S_IFMT) == (inode.base.mode & S_IFMT) &&
         (!S_ISREG(status.st_mode) || static_cast<std::uint64_t>(status.st_size) == file_size(inode));
}

} // namespace

std::uint64_t Payload::offset_in(const fs::path &image) {
  Elf64_Ehdr header;
  if (!std::ifstream(image, std::ios::binary).read(reinterpret_cast<char *>(&header), sizeof header))
    throw std::system_error(errno, std::generic_category(), "Cannot read " + image.string());
  return header.e_shoff + std::uint64_t{header.e_shentsize} * header.e_shnum; // The table of sections comes last.
}

Payload::Payload(const fs::path &image) {
  file.offset = offset_in(image);
  file.image.reset(sqfs_open_file(image.c_str(), SQFS_FILE_OPEN_READ_ONLY));
  require_intact(file.image != nullptr);
  file.read_at = [](sqfs_file_t *self, sqfs_u64 offset, void *buffer, std::size_t size) {
    const auto &window = *static_cast<Window *>(self);
    return window.image->read_at(window.image.get(), window.offset + offset, buffer, size);
  };
  file.get_size = [](const sqfs_file_t *self) -> sqfs_u64 {
    const auto &window = *static_cast<const Window *>(self);
    return window.image->get_size(window.image.get()) - window.offset;
  };
  require_intact(sqfs_super_read(&super, &file) == 0 && super.bytes_used <= file.get_size(&file));

  sqfs_compressor_config_t config;
  sqfs_compressor_t *created = nullptr;
  require_intact(sqfs_compressor_config_init(&config, static_cast<SQFS_COMPRESSOR>(super.compression_id),
                                             super.block_size, SQFS_COMP_FLAG_UNCOMPRESS) == 0 &&
                 sqfs_compressor_create(&config, &created) == 0);
  compressor.reset(created);

  data.reset(sqfs_data_reader_create(&file, super.block_size, created, 0));
  const Owned<sqfs_id_table_t> owners(sqfs_id_table_create(0), sqfs_destroy);
  const Owned<sqfs_dir_reader_t> folders(sqfs_dir_reader_create(&super, created, &file, 0), sqfs_destroy);
  const auto no_special_files = SQFS_TREE_NO_DEVICES | SQFS_TREE_NO_SOCKETS | SQFS_TREE_NO_FIFO;
  sqfs_tree_node_t *tree = nullptr;
  require_intact(data && owners && folders && sqfs_data_reader_load_fragment_table(data.get(), &super) == 0 &&
                 sqfs_id_table_read(owners.get(), &file, &super, created) == 0 &&
                 sqfs_dir_reader_get_full_hierarchy(folders.get(), owners.get(), nullptr, no_special_files, &tree) ==
                     0);
  root.reset(tree, sqfs_dir_tree_destroy);
}

std::string Payload::digest() {
  std::vector<char> buffer(1 << 18);
  XXH64_hash_t hash = 0;
  for (std::uint64_t done = 0; done < super.bytes_used; done += buffer.size()) {
    const std::size_t size = std::min<std::uint64_t>(buffer.size(), super.bytes_used - done);
    require_intact(file.read_at(&file, done, buffer.data(), size) == 0);
    hash = XXH64(buffer.data(), size, hash);
  }
  char text[17];
  std::snprintf(text, sizeof text, "%016llx", static_cast<unsigned long long>(hash));
  return text;
}

bool Payload::is_in(const fs::path &folder) const {
  bool whole = true;
  walk(*root, folder, [&](const auto &inode, const fs::path &path) { whole = whole && is_whole(inode, path); });
  return whole;
}

void Payload::complete(const fs::path &folder) const {
  walk(*root, folder, [&](const auto &inode, const fs::path &path) {
    if (!is_whole(inode, path))
      write(inode, path);
  });
}

void Payload::extract(const fs::path &folder, const std::string &pattern) const {
  walk(*root, {}, [&](const auto &inode, const fs::path &path) {
    if (fnmatch(pattern.c_str(), path.c_str(), FNM_PATHNAME | FNM_LEADING_DIR) == 0)
      write(inode, folder / path);
  });
}

void Payload::write(const sqfs_inode_generic_t &inode, const fs::path &path) const {
  fs::create_directories(S_ISDIR(inode.base.mode) ? path : path.parent_path());
  if (S_ISDIR(inode.base.mode))
    return;

  std::string draft = (path.parent_path() / ".part-XXXXXX").string();
  const int descriptor = mkstemp(draft.data());
  require_written(descriptor >= 0, path);
  try {
    const std::unique_ptr<FILE, int (*)(FILE *)> out(fdopen(descriptor, "wb"), std::fclose);
    require_written(out != nullptr, path);
    if (S_ISLNK(inode.base.mode)) {
      fs::remove(draft);
      fs::create_symlink(std::string(reinterpret_cast<const char *>(inode.extra), inode.data.slink.target_size), draft);
    } else {
      std::vector<char> block(super.block_size);
      for (std::uint64_t done = 0; done < file_size(inode);) {
        const int size = sqfs_data_reader_read(data.get(), &inode, done, block.data(), super.block_size);
        require_intact(size > 0);
        require_written(std::fwrite(block.data(), size, 1, out.get()) == 1, path);
        done += size;
      }
      require_written(std::fflush(out.get()) == 0 && fchmod(descriptor, inode.base.mode & 0755) == 0, path);
    }
  } catch (...) {
    unlink(draft.c_str());
    throw;
  }
  fs::rename(draft, path);
}

} // namespace tawara::appimage
