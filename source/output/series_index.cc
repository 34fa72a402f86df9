#include "series_index.h"

#include <fcntl.h>
#include <unistd.h>

#include <algorithm>
#include <utility>

#include "file_names.h"
#include "tawara/base/error.h"
#include "tawara/base/log.h"
#include "tawara/base/results.h"
#include "tawara/base/text.h"
#include "xdmf.h"

namespace tawara::output {
namespace {

namespace fs = std::filesystem;

constexpr std::size_t page_bytes = 4096; // Larger pages are multiples of it.

/// The text of each grid in a collection that we wrote.
std::vector<std::string_view> grids_in(const std::string_view xml) {
  constexpr std::string_view opening = "<Grid Name=\"mesh\"", closing = "</Grid>\n";
  std::vector<std::string_view> grids;
  for (std::size_t start = xml.find(opening); start != std::string_view::npos; start = xml.find(opening, start + 1))
    if (const std::size_t end = xml.find(closing, start); end != std::string_view::npos)
      grids.push_back(xml.substr(start, end + closing.size() - start));
  return grids;
}

bool overwrite(const fs::path &file, const std::size_t offset, const std::string &bytes) {
  const int descriptor = open(file.c_str(), O_WRONLY | O_CLOEXEC);
  if (descriptor < 0)
    return false;
  const ssize_t count = pwrite(descriptor, bytes.data(), bytes.size(), static_cast<off_t>(offset));
  return close(descriptor) == 0 && count == static_cast<ssize_t>(bytes.size());
}

} // namespace

SeriesIndex::SeriesIndex(fs::path stem) : stem_(std::move(stem)), file_(index_file(stem_, Format::xdmf)) {}

bool SeriesIndex::append(Entry entry) {
  const std::size_t size = entry.xml.size();
  entry.offset =
      entries_.empty() ? xdmf::collection_head().size() : entries_.back().offset + entries_.back().xml.size();
  if (const std::size_t left = page_bytes - entry.offset % page_bytes; size > left)
    entry.offset += left;
  const std::size_t end = entry.offset + size;
  entries_.push_back(std::move(entry));
  if (end <= room_)
    return size <= page_bytes;
  room_ = end + end / 4;
  return false;
}

void SeriesIndex::write_whole() const {
  std::string xml = xdmf::collection_head();
  for (const Entry &entry : entries_) {
    xml.resize(entry.offset, ' ');
    xml += entry.xml;
  }
  xml.resize(room_, ' ');
  text::write(file_, xml.append(xdmf::tail));
}

void SeriesIndex::add(const GlobalIndex step, const double time, const std::string &grid) {
  if (!append({step, xdmf::timed(time, grid)}) || !overwrite(file_, entries_.back().offset, entries_.back().xml))
    write_whole();
}

void SeriesIndex::resume(const GlobalIndex step, const GlobalIndex n_nodes) {
  std::error_code ignored;
  if (fs::exists(file_, ignored)) {
    const std::string xml = text::read_bytes(file_);
    const auto is_there = [&](const std::string &name) { return fs::exists(stem_.parent_path() / name, ignored); };
    for (const std::string_view text : grids_in(xml)) {
      const std::optional<xdmf::TimedGrid> grid = xdmf::parse_timed(text);
      if (!grid || grid->mesh.n_nodes != n_nodes || !is_there(grid->mesh.file) || !is_there(grid->field_file))
        continue;
      if (const auto its_step = snapshot_step(stem_.filename().string(), grid->field_file, Format::xdmf))
        append({*its_step, std::string(text)});
    }
    if (entries_.empty())
      results::set_aside(file_, "it lists no snapshot of this mesh that is still there");
  } else {
    log::note(fmt::format("There is no \"{}\" to continue, so it starts after step {}.", file_.string(), step));
  }
  drop_after(step);
}

void SeriesIndex::drop_after(const GlobalIndex step) {
  room_ = 0;
  for (Entry &entry : std::exchange(entries_, {}))
    if (entry.step <= step)
      append(std::move(entry));
  std::error_code ignored;
  if (entries_.empty())
    fs::remove(file_, ignored);
  else
    write_whole();
  remove_snapshots_after(stem_, step, Format::xdmf);
}

StoredMesh SeriesIndex::mesh(MPI_Comm comm) const {
  std::string xml = entries_.empty() ? "" : entries_.back().xml;
  mpi::broadcast(comm, xml);
  return xdmf::parse_timed(xml).value_or(xdmf::TimedGrid{}).mesh;
}

} // namespace tawara::output
