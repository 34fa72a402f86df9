#include "commands.h"

#include <algorithm>
#include <iostream>
#include <nlohmann/json.hpp>
#include <numeric>

#include "tawara/base/error.h"
#include "tawara/base/log.h"
#include "tawara/base/text.h"
#include "tawara/mesh/read.h"
#include "tawara/mesh/repair.h"
#include "tawara/mesh/topology.h"
#include "tawara/mesh/write.h"

namespace tawara {
namespace {

using Json = nlohmann::ordered_json;

constexpr const char *usage = R"(Usage: tawara mesh info FILE [--json] [options]
       tawara mesh convert IN OUT [--scale FACTOR] [options]

info describes a mesh as its file has it, in the file's units. convert writes it in the format of OUT's extension:
.msh (Gmsh), .vtu, .vtk, .xdmf, .pts or .elem (openCARP), or .mesh (Medit).

  --json                 print only JSON on standard output
  --scale FACTOR         multiply the coordinates
  --material-array NAME  the array, on cells or points, that holds the materials
  --boundary-array NAME  the array that holds the boundary tags
  -h, --help
)";

struct Request {
  bool converts = false, json = false;
  std::vector<std::string> files;
  mesh::TagArrays arrays;
  double scale = 1;
};

Request parse(const std::vector<std::string> &arguments) {
  if (arguments.empty() || (arguments[0] != "info" && arguments[0] != "convert"))
    throw InputError("tawara mesh is followed by info or convert, as in: tawara mesh info heart.vtu");
  Request request;
  request.converts = arguments[0] == "convert";
  const std::vector<std::string> known{"--material-array", "--boundary-array", request.converts ? "--scale" : "--json"};
  for (std::size_t k = 1; k < arguments.size(); ++k) {
    if (!arguments[k].starts_with('-')) {
      request.files.push_back(arguments[k]);
      continue;
    }
    const std::size_t equals = arguments[k].find('=');
    const std::string name = arguments[k].substr(0, equals);
    if (std::find(known.begin(), known.end(), name) == known.end())
      throw InputError("tawara mesh {} has no option \"{}\". It has {}, {} and {}.", arguments[0], name, known[0],
                       known[1], known[2]);
    if (name == "--json") {
      if (equals != std::string::npos)
        throw InputError("--json takes no value.");
      request.json = true;
      continue;
    }
    if (equals == std::string::npos && (k + 1 == arguments.size() || arguments[k + 1].starts_with("--")))
      throw InputError("{} needs a value.", name);
    const std::string value = equals == std::string::npos ? arguments[++k] : arguments[k].substr(equals + 1);
    if (name == "--scale")
      request.scale = text::to_double(value).value_or(0);
    else
      (name == "--material-array" ? request.arrays.material : request.arrays.boundary) = value;
    if (request.scale <= 0)
      throw InputError("--scale: \"{}\" is not a positive number.", value);
  }
  if (request.files.size() != (request.converts ? 2 : 1))
    throw InputError("tawara mesh {} takes {}, but got {}.", arguments[0],
                     request.converts ? "two files, IN and OUT" : "one file", request.files.size());
  return request;
}

mesh::Mesh read(const Request &request) {
  mesh::Mesh mesh = mesh::read(request.files[0], request.arrays);
  for (std::size_t k = 0; k < mesh.points.size(); ++k) {
    const Point p = mesh.points[k] = request.scale * mesh.points[k];
    if (!std::isfinite(p[0]) || !std::isfinite(p[1]) || !std::isfinite(p[2]))
      throw InputError("{}: point {} is at ({}, {}, {}), which is not finite.", request.files[0], k + 1, p[0], p[1],
                       p[2]);
  }
  return mesh;
}

/// Each edge counts once. Null without edges.
Json edge_lengths(const mesh::Mesh &mesh) {
  std::vector<std::pair<Index, Index>> edges;
  for (Index cell = 0; cell < mesh.cells.size(); ++cell)
    for (const mesh::Edge &edge : mesh::edges(mesh.cells.shapes[cell]))
      edges.emplace_back(std::minmax(mesh.cells[cell][edge[0]], mesh.cells[cell][edge[1]]));
  if (edges.empty())
    return nullptr;
  std::sort(edges.begin(), edges.end());
  edges.erase(std::unique(edges.begin(), edges.end()), edges.end());
  std::vector<double> lengths;
  lengths.reserve(edges.size());
  for (const auto &[a, b] : edges)
    lengths.push_back(norm(mesh.points[b] - mesh.points[a]));
  std::sort(lengths.begin(), lengths.end());
  const std::size_t n = lengths.size();
  return {{"min", lengths.front()},
          {"median", (lengths[(n - 1) / 2] + lengths[n / 2]) / 2},
          {"mean", std::accumulate(lengths.begin(), lengths.end(), 0.0) / static_cast<double>(n)},
          {"max", lengths.back()}};
}

/// A number of cells, and the total measure of those of the highest dimension among them.
struct Tally {
  Index n_cells = 0;
  int dimension = 0;
  std::array<double, 4> measures{};

  void add(const mesh::Cells &cells, const Index cell, const std::vector<Point> &points) {
    const mesh::Shape shape = cells.shapes[cell];
    ++n_cells;
    dimension = std::max(dimension, mesh::dimension(shape));
    measures[mesh::dimension(shape)] += std::abs(mesh::signed_measure(shape, cells[cell], points));
  }
  double measure() const { return measures[dimension]; }
};

Json describe_tags(const mesh::Cells &cells, const std::vector<Point> &points,
                   const std::map<std::string, int> &names) {
  std::map<int, Tally> tallies;
  for (Index cell = 0; cell < cells.size(); ++cell)
    tallies[cells.tags[cell]].add(cells, cell, points);
  std::map<int, std::string> by_tag;
  for (const auto &[name, tag] : names)
    by_tag.emplace(tag, name);
  Json::object_t tags;
  for (const auto &[tag, tally] : tallies) {
    Json entry{{"cells", tally.n_cells}, {"dimension", tally.dimension}, {"measure", tally.measure()}};
    if (by_tag.contains(tag))
      entry["name"] = by_tag[tag];
    tags.emplace_back(std::to_string(tag), std::move(entry));
  }
  return tags;
}

Json describe(const mesh::Mesh &mesh) {
  const int top = mesh::dimension(mesh);
  Tally highest;
  std::map<std::string_view, Index> shapes;
  for (Index cell = 0; cell < mesh.cells.size(); ++cell) {
    ++shapes[mesh::name(mesh.cells.shapes[cell])];
    if (mesh::dimension(mesh.cells.shapes[cell]) == top)
      highest.add(mesh.cells, cell, mesh.points);
  }
  Json fields = Json::object();
  for (const auto *list : {&mesh.point_fields, &mesh.cell_fields})
    for (const mesh::Field &field : *list) {
      const std::string place = list == &mesh.point_fields ? "points" : "cells";
      const std::string key = fields.contains(field.name) ? fmt::format("{} ({})", field.name, place) : field.name;
      fields[key] = {{"on", place}, {"components", field.components}};
    }
  const Bounds bounds = mesh::bounds(mesh);
  using Triple = std::array<double, 3>;
  return {{"vertices", mesh.points.size()},
          {"cells", highest.n_cells},
          {"dimension", top},
          {"measure", highest.measure()},
          {"shapes", shapes},
          {"bounds", {{"min", Triple(bounds.lower)}, {"max", Triple(bounds.upper)}}},
          {"edge_length", edge_lengths(mesh)},
          {"materials", describe_tags(mesh.cells, mesh.points, mesh.material_names)},
          {"boundaries", describe_tags(mesh.facets, mesh.points, mesh.boundary_names)},
          {"fields", fields}};
}

std::string as_text(const Json &info) {
  constexpr std::array measures{"measure", "length", "area", "volume"};
  const auto measure = [&](const Json &of) {
    return fmt::format("{} {:.6g}", measures[of["dimension"].get<int>()], of["measure"].get<double>());
  };
  std::string out;
  const auto add = [&](std::string_view label, const Json &entries, const auto &line) {
    if (entries.empty())
      out += fmt::format("{:<13}none\n", label);
    for (const auto &entry : entries.items())
      out += fmt::format("{:<13}{}\n", std::exchange(label, ""), line(entry.key(), entry.value()));
  };
  const auto tag_line = [&](const std::string &tag, const Json &entry) {
    const std::string name = entry.contains("name") ? fmt::format(" ({})", entry["name"].get<std::string>()) : "";
    return fmt::format("{}{}: {} cells, {}", tag, name, entry["cells"].get<Index>(), measure(entry));
  };

  out += fmt::format("Vertices     {}\n", info["vertices"].get<std::size_t>());
  out += fmt::format("Dimension    {}\n", info["dimension"].get<int>());
  add("Cells", info["shapes"], [](const std::string &shape, const Json &n) { return shape + ": " + n.dump(); });
  if (const Json &edges = info["edge_length"]; !edges.is_null())
    out += fmt::format("Total        {}\nEdge length  {:.4g} to {:.4g}, median {:.4g}\n", measure(info),
                       edges["min"].get<double>(), edges["max"].get<double>(), edges["median"].get<double>());
  for (int d = 0; d < 3; ++d)
    out += fmt::format("{:<13}{} = {:.6g}..{:.6g}\n", d == 0 ? "Bounds" : "", "xyz"[d],
                       info["bounds"]["min"][d].get<double>(), info["bounds"]["max"][d].get<double>());
  add("Materials", info["materials"], tag_line);
  add("Boundaries", info["boundaries"], tag_line);
  add("Fields", info["fields"], [](const std::string &name, const Json &field) {
    const int n = field["components"].get<int>();
    return fmt::format("{}: {} component{} on {}", name, n, n > 1 ? "s" : "", field["on"].get<std::string>());
  });
  return out;
}

void print_info(const Request &request) {
  mesh::Mesh mesh = read(request);
  const Json info = describe(mesh);
  try {
    if (!mesh.cells.empty())
      mesh::repair(mesh, request.files[0] + ", when it is run");
  } catch (const InputError &error) {
    log::warning(error.what());
  }
  std::cout << (request.json ? info.dump(2, ' ', false, Json::error_handler_t::replace) + '\n' : as_text(info));
}

void convert(const Request &request) {
  const std::filesystem::path file = request.files[1];
  mesh::check_destination(file, request.files[0]);
  const mesh::Mesh mesh = read(request);
  std::error_code ignored; // Writing reports it.
  std::filesystem::create_directories(file.parent_path(), ignored);
  mesh::write(mesh, file);
  log::info(fmt::format("Wrote {}: {} vertices, {} cells and {} facets.", file.string(), mesh.points.size(),
                        mesh.cells.size(), mesh.facets.size()));
}

} // namespace

int run_mesh_command(const std::vector<std::string> &arguments) {
  if (std::any_of(arguments.begin(), arguments.end(), [](const std::string &a) { return a == "-h" || a == "--help"; }))
    std::cout << usage;
  else if (const Request request = parse(arguments); request.converts)
    convert(request);
  else
    print_info(request);
  if (!std::cout.flush())
    throw RunError("Cannot write to standard output.");
  return 0;
}

} // namespace tawara
