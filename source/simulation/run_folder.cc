#include "run_folder.h"

#include <fcntl.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>

#include <algorithm>
#include <cerrno>
#include <chrono>
#include <cstring>
#include <fstream>
#include <set>
#include <thread>
#include <utility>

#include "tawara/base/error.h"
#include "tawara/base/log.h"
#include "tawara/base/mpi.h"
#include "tawara/base/results.h"
#include "tawara/base/text.h"
#include "tawara/base/timer.h"
#include "tawara/output/fields.h"
#include "tawara/simulation/checkpoint_settings.h"

namespace tawara {
namespace {

namespace fs = std::filesystem;
using Files = std::set<fs::path>; ///< Relative to the folder.

/// The list has a heading, and then a file on each line.
constexpr const char *list_name = ".tawara-files";
constexpr std::string_view run_heading = "# The files of the run in this folder.";
constexpr std::string_view attempt_heading = "# The files of a run that did not get beyond its set-up.";
/// Holds what a run on trial has displaced. Renaming it to previous_run_<n> ends the trial in one step.
constexpr const char *pending_name = "previous_run_pending";

RunError unwritable(const fs::path &directory, const std::string &cause) {
  return RunError("Cannot write to the folder \"{}\": {}. Choose another with -o.", directory.string(), cause);
}

/// A file that only one process holds. The system lets go of it however the process ends.
class Lock {
public:
  explicit Lock(const fs::path &directory) : file_(directory / ".tawara-lock") {
    // The ranks of a job that was just killed may outlive mpirun for a moment.
    for (const double deadline = wall_seconds() + 3; !try_to_take(directory);) {
      if (wall_seconds() > deadline)
        throw InputError("Another run is writing to the folder \"{}\". Wait for it, or choose another with -o.",
                         directory.string());
      std::this_thread::sleep_for(std::chrono::milliseconds(50));
    }
  }
  Lock(const Lock &) = delete;
  Lock &operator=(const Lock &) = delete;
  ~Lock() {
    unlink(file_.c_str());
    close(descriptor_);
  }

private:
  bool try_to_take(const fs::path &directory) {
    descriptor_ = open(file_.c_str(), O_RDWR | O_CREAT | O_CLOEXEC, DEFFILEMODE);
    if (descriptor_ < 0)
      throw unwritable(directory, std::strerror(errno));
    // Some cluster file systems have no locks, which is no reason to refuse.
    const bool is_busy = flock(descriptor_, LOCK_EX | LOCK_NB) != 0 && errno == EWOULDBLOCK;
    // The last holder may have removed the file since it was opened here.
    struct stat held {
    }, named{};
    if (!is_busy && fstat(descriptor_, &held) == 0 && stat(file_.c_str(), &named) == 0 && held.st_ino == named.st_ino)
      return true;
    close(descriptor_);
    return false;
  }

  fs::path file_;
  int descriptor_ = -1;
};

bool is_within(const fs::path &name) { return !name.empty() && name.is_relative() && *name.begin() != ".."; }

/// Empty for a file outside the folder.
fs::path name_within(const fs::path &directory, const fs::path &file) {
  for (const bool follow_links : {false, true}) {
    std::error_code ignored;
    const auto full = [&](const fs::path &path) {
      return follow_links ? fs::weakly_canonical(fs::absolute(path), ignored) : fs::absolute(path).lexically_normal();
    };
    if (fs::path name = full(file).lexically_relative(full(directory)); is_within(name))
      return name;
  }
  return {};
}

struct List {
  bool has_begun = false;
  Files files;
};

List read_list(const fs::path &directory) {
  List list;
  std::ifstream stream(directory / list_name);
  std::string line;
  list.has_begun = std::getline(stream, line) && line == run_heading;
  while (std::getline(stream, line) && !stream.eof()) // A last line without its end is torn.
    if (const fs::path name = fs::path(line).lexically_normal(); is_within(name))
      list.files.insert(name);
  return list;
}

/// What lies directly in a subfolder.
Files names_in(const fs::path &directory, const fs::path &subfolder) {
  Files names;
  std::error_code absent;
  for (const fs::path &file : fs::directory_iterator(directory / subfolder, absent))
    names.insert(subfolder / file.filename());
  return names;
}

/// Also one that was superseded or left unfinished.
bool is_checkpoint(const fs::path &name) {
  return name.filename() == "checkpoint.partial" ||
         checkpoint_step(name.extension() == ".superseded" ? name.stem() : name);
}

void move_file(const fs::path &from, const fs::path &to) {
  std::error_code error;
  fs::create_directories(to.parent_path(), error);
  if (!error)
    fs::rename(from, to, error);
  if (error == std::errc::cross_device_link) { // A subfolder may be a link to another disk.
    const bool is_copied = fs::copy_file(from, to, fs::copy_options::overwrite_existing, error);
    std::error_code ignored;
    fs::remove(is_copied ? from : to, ignored);
  }
  if (error)
    throw RunError("Cannot move \"{}\" to \"{}\": {}.", from.string(), to.string(), error.message());
}

} // namespace

class RunFolder::Keeper {
public:
  Keeper(const fs::path &directory, Names names)
      : directory_(directory), names_(std::move(names)), lock_(directory), aside_(directory / pending_name) {
    put_back(); // After a run that was killed on trial.
    std::error_code ignored;
    for (const fs::path &name : names_in(directory_, ""))
      if (name.string().starts_with(".tawara-") && name.extension() == ".partial")
        fs::remove(directory_ / name, ignored);
    older_ = read_list(directory_);
    if (!older_.has_begun)
      own_ = std::exchange(older_.files, {});
    results::listen([this](const fs::path &file) { claim(file); });
  }
  Keeper(const Keeper &) = delete;
  Keeper &operator=(const Keeper &) = delete;

  ~Keeper() {
    results::listen({});
    try {
      if (state_ == State::on_trial)
        give_up();
    } catch (const std::exception &error) { // The next run tries again.
      log::note(error.what());
    }
  }

  void begin(const bool resumed) {
    if (state_ != State::on_trial)
      return;
    if (resumed) {
      own_.merge(older_.files);
      write_list(run_heading);
      discard_displaced();
      state_ = State::resumed;
      return;
    }
    for (const fs::path &name : older_files())
      displace(name);
    if (holds_older_run()) {
      displace(list_name);
      const fs::path previous = free_folder();
      if (!displaced_.empty())
        move_file(aside_, previous);
      aside_ = previous;
      if (!displaced_.empty())
        log::note(
            fmt::format("The earlier run in this folder has moved to \"{}\".", aside_.lexically_normal().string()));
    } else {
      discard_displaced();
      aside_ = free_folder();
    }
    state_ = State::fresh;
    write_list(run_heading);
  }

private:
  enum class State { on_trial, fresh, resumed };

  void claim(const fs::path &file) {
    const fs::path name = name_within(directory_, file);
    if (name.empty() || name == list_name || own_.contains(name))
      return;
    if (state_ != State::resumed && displace(name) && state_ == State::fresh)
      log::note(
          fmt::format("The earlier \"{}\" has moved to \"{}\".", name.string(), aside_.lexically_normal().string()));
    own_.insert(name);
    if (state_ != State::on_trial && !(std::ofstream(directory_ / list_name, std::ios::app) << name.string() + '\n'
                                                                                            << std::flush))
      throw unwritable(directory_, std::strerror(errno));
  }

  /// Pipes, devices and folders stay what and where they are.
  bool displace(const fs::path &name) {
    if (std::error_code ignored; !fs::is_regular_file(directory_ / name, ignored))
      return false;
    move_file(directory_ / name, aside_ / name);
    displaced_.insert(name);
    return true;
  }

  /// Those listed, and in case the list is lost or another program wrote here, those that would pass for this run's.
  Files older_files() const {
    Files files = older_.files;
    const fs::path series = names_.series.lexically_normal();
    for (const fs::path &subfolder : {fs::path(), fs::path("checkpoints"), series.parent_path()})
      for (const fs::path &name : names_in(directory_, subfolder))
        if (is_within(name) && (is_checkpoint(name) || (subfolder == series.parent_path() &&
                                                        output::is_in_series(series.filename().string(), name))))
          files.insert(name);

    Files inputs; // Without their endings, since an XDMF file brings its HDF5 file.
    for (const fs::path &input : names_.inputs)
      inputs.insert(name_within(directory_, input).replace_extension());
    std::erase_if(files, [&](const fs::path &name) {
      return own_.contains(name) || (inputs.contains(fs::path(name).replace_extension()) && !is_checkpoint(name));
    });
    return files;
  }

  /// A log alone is what a dry run leaves.
  bool holds_older_run() const {
    return older_.has_begun || displaced_.size() > displaced_.count(names_.log.lexically_normal());
  }

  fs::path free_folder() const {
    for (int number = 1;; ++number)
      if (fs::path folder = directory_ / fmt::format("previous_run_{}", number);
          !fs::exists(fs::symlink_status(folder)))
        return folder;
  }

  void write_list(const std::string_view heading) const {
    std::string content = std::string(heading) + '\n';
    for (const fs::path &name : own_)
      content += name.string() + '\n';
    text::write(directory_ / list_name, content);
  }

  /// For files that this run has merely written anew.
  void discard_displaced() {
    if (!std::exchange(displaced_, {}).empty())
      fs::remove_all(aside_);
  }

  void put_back() const {
    std::error_code absent;
    if (!fs::is_directory(fs::symlink_status(aside_, absent)))
      return;
    std::vector<fs::path> files;
    for (const fs::directory_entry &entry : fs::recursive_directory_iterator(aside_))
      if (entry.is_symlink() || !entry.is_directory())
        files.push_back(entry.path());
    for (const fs::path &file : files)
      move_file(file, directory_ / file.lexically_relative(aside_));
    fs::remove_all(aside_);
  }

  void give_up() {
    if (!holds_older_run()) {
      discard_displaced();
      write_list(attempt_heading);
      return;
    }
    std::error_code ignored;
    for (const fs::path &name : own_)
      if (fs::is_regular_file(directory_ / name, ignored))
        fs::remove(directory_ / name, ignored);
    put_back();
    log::note(fmt::format("This run did not begin, so \"{}\" still holds the earlier one, with its log and summary.",
                          directory_.string()));
  }

  fs::path directory_;
  Names names_;
  Lock lock_;
  fs::path aside_; ///< Where displaced files go.
  State state_ = State::on_trial;
  List older_;
  Files own_, displaced_;
};

void create_folder(const fs::path &directory) {
  std::error_code error;
  if (!directory.empty())
    fs::create_directories(directory, error);
  if (error == std::errc::not_a_directory || error == std::errc::file_exists || error == std::errc::filename_too_long)
    throw InputError("Cannot create the directory \"{}\": {}.", directory.string(), error.message());
  if (error)
    throw RunError("Cannot create the directory \"{}\": {}.", directory.string(), error.message());
}

RunFolder::RunFolder(const fs::path &directory, const Names &names, MPI_Comm comm)
    : directory_(directory), comm_(comm) {
  mpi::on_root(comm_, [&] {
    create_folder(directory_);
    keeper_ = std::make_unique<Keeper>(directory_.empty() ? "." : directory_, names);
  });
}

RunFolder::~RunFolder() = default;

void RunFolder::begin(const bool resumed) {
  mpi::on_root(comm_, [&] { keeper_->begin(resumed); });
}

bool RunFolder::is_used(const fs::path &directory) { return read_list(directory).has_begun; }

} // namespace tawara
