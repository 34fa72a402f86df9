#include "tawara/base/results.h"

#include <utility>

#include "tawara/base/error.h"
#include "tawara/base/log.h"

namespace tawara::results {
namespace {

namespace fs = std::filesystem;

Listener current_listener;

} // namespace

void listen(Listener listener) { current_listener = std::move(listener); }

void announce(const fs::path &file) {
  if (current_listener)
    current_listener(file);
}

void set_aside(const fs::path &file, const char *reason) {
  std::error_code error;
  fs::path kept;
  for (int number = 1; kept.empty() || fs::exists(kept, error); ++number)
    kept = file.parent_path() /
           fmt::format("{}_before_resume_{}{}", file.stem().string(), number, file.extension().string());
  announce(kept);
  fs::rename(file, kept, error);
  if (error)
    throw RunError("Cannot rename \"{}\": {}.", file.string(), error.message());
  log::note(fmt::format("\"{}\" starts anew, because {}. The earlier one is kept as \"{}\".", file.string(), reason,
                        kept.filename().string()));
}

} // namespace tawara::results
