#include "fuzz/parsers.h"

#include <algorithm>
#include <fstream>
#include <pugixml.hpp>

#include "ionic/cellml/system.h"
#include "mesh/joining.h"
#include "parameters/example.h"
#include "stimuli/node_file.h"
#include "tawara/base/error.h"
#include "tawara/base/table.h"
#include "tawara/base/text.h"
#include "tawara/mesh/box.h"
#include "tawara/mesh/fiber_file.h"
#include "tawara/mesh/point_numbers.h"
#include "tawara/mesh/repair.h"
#include "tawara/mesh/settings.h"
#include "tawara/parameters/writer.h"
#include "tissue/fraction_table.h"

namespace tawara::fuzz {
namespace {

namespace fs = std::filesystem;

void require(const bool holds, const char *promise) {
  if (!holds)
    throw std::logic_error(fmt::format("A broken promise: {}.", promise));
}

void read_text(const fs::path &file) {
  const std::string content = text::read(file);
  require(content.find('\r') == std::string::npos, "lines end in a line feed");
  for (const std::string_view word : text::split(content, " \n")) {
    require(std::isfinite(text::to_double(word).value_or(0)), "numbers are finite");
    require(!text::to_integer(word) || text::to_double(word), "an integer is a number");
  }
}

void read_parameters(const fs::path &file) {
  parameters::Example example;
  parameters::read_file(example.root, file);
  parameters::log_text(example.root, parameters::format_of(file));
}

void check_fields(const std::vector<mesh::Field> &fields, const std::size_t count) {
  for (const mesh::Field &field : fields)
    require(field.components > 0 && field.values.size() == count * field.components, "a field has a value everywhere");
}

void check_sizes(const mesh::Mesh &mesh) {
  check_fields(mesh.point_fields, mesh.points.size());
  check_fields(mesh.cell_fields, mesh.cells.size());
  for (const mesh::Cells *cells : {&mesh.cells, &mesh.facets})
    require(cells->tags.size() == cells->size(), "each cell has a tag");
}

void read_mesh(const fs::path &file) {
  mesh::Settings settings;
  settings.filename = file;
  settings.scaling = 1e-2;
  settings.on_read = [](mesh::Mesh &mesh, bool /*is_first*/) {
    check_sizes(mesh);
    mesh::inspect(mesh, "the mesh");
  };
  const mesh::Mesh mesh = mesh::load(settings);
  check_sizes(mesh);
  const mesh::Repairs left = mesh::inspect(mesh, "the mesh");
  require(left.unused_points + left.loose_facets == 0, "a loaded mesh has no loose parts");
}

void read_fibers(const fs::path &first_file) {
  for (const fs::path &file : fs::directory_iterator(first_file.parent_path()))
    if (mesh::is_fiber_file(file)) {
      const std::vector<mesh::Field> fields = mesh::read_fiber_file(file);
      check_fields(fields, fields.at(0).values.size() / 3);
    }
}

void read_couplings(const fs::path &file) {
  mesh::Mesh mesh = mesh::make_box({1, 1, 1}, {1}, true), cable = mesh::make_box({3, 0, 0}, {1}, true);
  mesh::number_points(mesh);
  mesh::number_points(cable, 8);
  mesh::append(mesh, cable, 1);
  const auto pairs = mesh::read_coupled_nodes(file, {{"cube.vtu", 0, 8}, {"cable.vtu", 8, 4}}, mesh);
  mesh::Mesh linked = mesh;
  mesh::link_points(linked, pairs, 3);
  mesh::share_points(mesh, pairs);
  for (mesh::Mesh *joined : {&linked, &mesh}) {
    mesh::repair_joined(*joined, "the mesh");
    check_sizes(*joined);
  }
}

void read_nodes(const fs::path &first_file) {
  for (const fs::path &file : fs::directory_iterator(first_file.parent_path()))
    require(!stimuli::read_nodes(file).empty(), "a list has nodes");
}

void read_fractions(const fs::path &file) {
  const tissue::FractionTable table(file, 0.1);
  for (const double fraction : {0.0, 0.3, 1.0})
    for (const Point &row : table.at(fraction))
      require(std::isfinite(row[0]) && std::isfinite(row[1]) && std::isfinite(row[2]), "conductivities are finite");
}

void read_table(const fs::path &file) {
  const Table table(file);
  for (const Table::Row &row : table.rows())
    for (std::size_t column = 0; column < table.columns().size(); ++column)
      require(std::isfinite(table.number_or_gap(row, column).value_or(0)), "numbers are finite");
}

void read_cellml(const fs::path &file) {
  using namespace ionic::cellml;
  const System system = read_system(file);
  std::vector<bool> is_known;
  for (const Variable &variable : system.variables) {
    require(std::isfinite(variable.initial.value_or(0)), "initial values are finite");
    require(variable.rate == none || variable.initial, "a state has an initial value");
    require(variable.definition == none || !variable.initial, "an algebraic variable has no initial value");
    is_known.push_back(variable.initial.has_value());
  }
  require(!is_known.at(system.time), "the time has no value");
  is_known[system.time] = true;
  const auto check = [&](const Expr root) {
    for (const Expr e : system.graph.parts({&root, 1}))
      require(system.graph[e].op != Op::input || is_known.at(system.graph[e].input), "what is used is known by then");
  };
  for (const int k : system.algebraic) {
    check(system.variables[k].definition);
    is_known[k] = true;
  }
  for (const Variable &variable : system.variables)
    if (variable.rate != none)
      check(variable.rate);
}

/// Whether a file, which may name others, could lead a parser out of the folder.
bool leads_outside(const fs::path &file, const std::string_view content) {
  if (file.extension() == ".prm")
    return content.find('/') != std::string_view::npos;
  if (file.extension() != ".xdmf" && file.extension() != ".cellml")
    return false;
  const std::string decoded = text::decode(std::string(content));
  pugi::xml_document document;
  document.load_buffer(decoded.data(), decoded.size(), pugi::parse_default, pugi::encoding_utf8);
  const auto imports_from_outside = [](const pugi::xml_node node) {
    return std::any_of(node.attributes_begin(), node.attributes_end(), [](const pugi::xml_attribute attribute) {
      return std::string_view(attribute.name()).ends_with("href") &&
             std::string_view(attribute.value()).find_first_of("/\\%") != std::string_view::npos;
    });
  };
  if (file.extension() == ".cellml")
    return !document.find_node(imports_from_outside).empty();
  const auto is_outside = [](const std::string_view name) {
    return text::trim(name).starts_with('/') || name.find("..") != std::string_view::npos;
  };
  const auto names_outside = [&](const pugi::xml_node node) {
    return node.type() == pugi::node_element &&
           (is_outside(node.attribute("href").value()) ||
            (node.attribute("Reference").empty() && is_outside(node.text().get())));
  };
  return !document.find_node(names_outside).empty();
}

} // namespace

const std::vector<Parser> &parsers() {
  static const std::vector<Parser> all{
      {"text", {"a.txt"}, read_text},
      {"prm", {"a.prm", "b.prm"}, read_parameters},
      {"json", {"a.json"}, read_parameters},
      {"xml", {"a.xml"}, read_parameters},
      {"gmsh", {"a.msh"}, read_mesh},
      {"carp", {"a.pts", "a.elem", "a.lon", "a.5.surf", "a.endo.surf"}, read_mesh},
      {"tetgen", {"a.node", "a.ele", "a.face", "a.edge", "a.axi", "a.ortho"}, read_mesh},
      {"medit", {"a.mesh", "a.sol"}, read_mesh},
      {"meshb", {"a.meshb"}, read_mesh},
      {"netgen", {"a.vol"}, read_mesh},
      {"freefem", {"a.msh"}, read_mesh},
      {"obj", {"a.obj"}, read_mesh},
      {"stl", {"a.stl"}, read_mesh},
      {"xdmf", {"a.xdmf", "b.xdmf", "a.bin"}, read_mesh},
      {"fibers", {"a.lon", "a.ortho", "a.msh"}, read_fibers},
      {"couplings", {"a.txt"}, read_couplings},
      {"nodes", {"a.txt", "a.vtx"}, read_nodes},
      {"fractions", {"a.txt"}, read_fractions},
      {"table", {"a.csv"}, read_table},
      {"cellml", {"a.cellml", "b.cellml", "c.cellml"}, read_cellml},
  };
  return all;
}

void feed(const Parser &parser, std::string_view input, const fs::path &folder) {
  constexpr std::string_view separator = "\n~~~\n";
  for (const std::string &name : parser.files) {
    const std::string_view content = input.substr(0, input.find(separator));
    input.remove_prefix(std::min(input.size(), content.size() + separator.size()));
    if (leads_outside(parser.files[0], content))
      throw InputError("{} names a file outside its folder.", name);
    if (content.empty())
      fs::remove(folder / name);
    else
      std::ofstream(folder / name, std::ios::binary) << content;
  }
  parser.read(folder / parser.files[0]);
}

} // namespace tawara::fuzz
