#include "store.h"

#include <algorithm>
#include <nlohmann/json.hpp>
#include <set>

#include "simulation/run_folder.h"
#include "tawara/base/error.h"
#include "tawara/base/text.h"
#include "tawara/base/version.h"
#include "tawara/parameters/writer.h"

namespace tawara::convergence {
namespace {

namespace fs = std::filesystem;
using Json = nlohmann::json;

std::string digest(const std::string &bytes) { return fmt::format("{:016x}", std::hash<std::string>()(bytes)); }

/// Every value in force, but for those that only say what to write.
std::string describe_keys(const Settings &settings) {
  std::string description;
  for (const parameters::Entry &entry :
       parameters::parse(parameters::log_text(settings.root, parameters::Format::prm), "log.prm"))
    if (std::find(entry.sections.begin(), entry.sections.end(), "Output") == entry.sections.end())
      description += fmt::format("{}={}\n", entry.key.empty() ? entry.sections.back() : entry.key, entry.value);
  for (const Point &probe : settings.output.probes)
    description += fmt::format("{} {} {}\n", probe[0], probe[1], probe[2]);
  return description;
}

/// The files that an XML index names, in an attribute or as "file:/dataset".
void add_named_files(const fs::path &index, std::set<fs::path> &files) {
  const std::string content = text::read(index);
  for (const std::string_view piece : text::split(content, "\"'<>:\n")) {
    const std::string_view name = text::trim(piece), ending = name.substr(name.rfind('.') + 1);
    if (name.empty() || ending.empty() || std::isalpha(static_cast<unsigned char>(ending[0])) == 0)
      continue; // Rows of numbers, mostly.
    if (std::error_code ignored; fs::is_regular_file(index.parent_path() / name, ignored))
      files.insert(index.parent_path() / name);
  }
}

/// A mesh may come in several files: those that share its stem (heart.pts, heart.elem), and those that it names.
void add_with_companions(const fs::path &file, std::set<fs::path> &files) {
  const auto has_extension = [](const fs::path &path, const std::set<std::string> &extensions) {
    return extensions.contains(text::lower(path.extension().string()));
  };
  std::error_code ignored;
  const bool exists = fs::is_regular_file(file, ignored);
  if (exists)
    files.insert(file);
  if (exists && has_extension(file, {".xdmf", ".xmf", ".pvtu"}))
    add_named_files(file, files);
  for (const fs::directory_entry &other : fs::directory_iterator(fs::absolute(file).parent_path(), ignored)) {
    const std::string name = other.path().filename().string();
    if (other.is_regular_file(ignored) && !has_extension(other, {".prm", ".json", ".log", ".out"}) &&
        name.starts_with(file.stem().string() + '.'))
      files.insert(other);
  }
}

std::string describe_files(const Settings &settings) {
  std::set<fs::path> files;
  for (const fs::path &file : settings.input_files())
    add_with_companions(file, files);
  std::string description;
  for (const fs::path &file : files)
    description += digest(text::read_bytes(file));
  return description;
}

/// JSON has null for NaN.
std::vector<double> numbers_of(const Json &list) {
  std::vector<double> numbers;
  for (const Json &item : list)
    numbers.push_back(item.is_null() ? std::nan("") : item.get<double>());
  return numbers;
}

} // namespace

Store::Store(fs::path folder, const Settings &settings, MPI_Comm comm) : folder_(std::move(folder)), comm_(comm) {
  mpi::on_root(comm, [&] {
    input_ = version() + describe_keys(settings) + describe_files(settings);
    create_folder(folder_);
  });
  mpi::broadcast(comm, input_);
}

std::optional<Run> Store::find(const std::string &name, const std::string &request) const {
  std::string content;
  mpi::on_root(comm_, [&] {
    if (std::error_code ignored; fs::is_regular_file(folder_ / name, ignored))
      content = text::read_bytes(folder_ / name);
  });
  mpi::broadcast(comm_, content);
  try {
    const Json file = Json::parse(content);
    const Json &json = file.at("run");
    if (file.at("fingerprint") != digest(input_ + request + json.dump()))
      return std::nullopt;
    Run run;
    run.nodes = json.at("nodes");
    run.dimension = json.at("dimension");
    run.spacing = json.at("spacing");
    run.dt = json.at("time_step");
    run.end_time = json.at("end_time");
    run.seconds = json.at("seconds");
    run.search_seconds = json.at("search_seconds");
    for (const Json &point : json.at("points"))
      run.points.emplace_back(point.at(0).get<double>(), point.at(1).get<double>(), point.at(2).get<double>());
    run.activation = numbers_of(json.at("activation"));
    run.potentials = numbers_of(json.at("potentials"));
    return run;
  } catch (const Json::exception &) {
    return std::nullopt;
  }
}

void Store::keep(const std::string &name, const std::string &request, const Run &run) const {
  mpi::on_root(comm_, [&] {
    Json points = Json::array();
    for (const Point &point : run.points)
      points.push_back({point[0], point[1], point[2]});
    const Json json{{"nodes", run.nodes},
                    {"dimension", run.dimension},
                    {"spacing", run.spacing},
                    {"time_step", run.dt},
                    {"end_time", run.end_time},
                    {"seconds", run.seconds},
                    {"search_seconds", run.search_seconds},
                    {"points", points},
                    {"activation", run.activation},
                    {"potentials", run.potentials}};
    text::write(folder_ / name, Json{{"fingerprint", digest(input_ + request + json.dump())}, {"run", json}}.dump());
  });
}

} // namespace tawara::convergence
