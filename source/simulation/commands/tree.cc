#include "commands.h"

#include <fmt/format.h>

#include <algorithm>
#include <iostream>

#include "tawara/base/error.h"
#include "tawara/base/log.h"
#include "tawara/mesh/write.h"
#include "tawara/parameters/reader.h"
#include "tawara/purkinje/tree.h"

namespace tawara {
namespace {

constexpr const char *usage = R"(Usage: tawara tree SURFACE OUT.vtu [options]

Grows a fractal Purkinje tree on a surface, or on a tagged boundary of a mesh. OUT is in metres, and its first point is
the root. Lengths are in metres and angles in radians. The defaults suit a human ventricle.

  --scale FACTOR            turns the lengths of SURFACE into metres: 1e-3 for mm (default: 1)
  --tags TAG,...            the endocardium, by numbers or names (default: the whole of a surface)
  --root X,Y,Z              the trunk starts at the nearest point of the surface (default: near the base)
  --direction X,Y,Z         a vector along which it starts (default: towards the apex)
  --trunk-length M          (default: {})
  --fascicle-angles A,...   of the straight branches from the trunk's end (default: {})
  --fascicle-lengths M,...  one for each angle (default: {})
  --generations N           of branches after those; growth also ends when there is no room (default: {})
  --branch-length M         the mean; shorter ones give a denser tree (default: {})
  --branch-angle A          between a branch and its parent (default: {})
  --repulsion W             how strongly a branch bends away from its neighbours (default: {})
  --segment-length M        the longest step (default: {})
  --seed N                  the start value of the random numbers (default: {})
  -h, --help
)";

/// Options go through a tree's keys, so that values get the same checks as in a file.
const std::map<std::string, std::string> key_of{{"--scale", "Scaling factor"},
                                                {"--tags", "Boundary tags"},
                                                {"--root", "Root point"},
                                                {"--direction", "Direction"},
                                                {"--trunk-length", "Trunk length"},
                                                {"--fascicle-angles", "Fascicle angles"},
                                                {"--fascicle-lengths", "Fascicle lengths"},
                                                {"--generations", "Generations"},
                                                {"--branch-length", "Branch length"},
                                                {"--branch-angle", "Branch angle"},
                                                {"--repulsion", "Repulsion"},
                                                {"--segment-length", "Segment length"},
                                                {"--seed", "Seed"}};

/// Sets the keys, and returns the arguments that are no options.
Arguments parse(const Arguments &arguments, parameters::Section &keys) {
  Arguments files;
  parameters::Entries entries;
  for (std::size_t k = 0; k < arguments.size(); ++k) {
    if (!arguments[k].starts_with('-')) {
      files.push_back(arguments[k]);
      continue;
    }
    const std::size_t equals = arguments[k].find('=');
    const std::string name = arguments[k].substr(0, equals);
    if (!key_of.contains(name))
      throw InputError("tawara tree has no option \"{}\". See tawara tree --help.", name);
    if (equals == std::string::npos && (k + 1 == arguments.size() || arguments[k + 1].starts_with("--")))
      throw InputError("{} needs a value.", name);
    std::string value = equals == std::string::npos ? arguments[++k] : arguments[k].substr(equals + 1);
    std::ranges::replace(value, ',', ' ');
    entries.push_back({{}, key_of.at(name), value, {name}});
  }
  if (files.size() != 2)
    throw InputError("tawara tree takes two files, SURFACE and OUT, but got {}. See tawara tree --help.", files.size());
  parameters::assign(keys, entries);
  return files;
}

} // namespace

int run_tree_command(const Arguments &arguments) {
  purkinje::Tree tree;
  if (std::ranges::any_of(arguments, [](const std::string &a) { return a == "-h" || a == "--help"; })) {
    std::cout << fmt::format(usage, tree.trunk_length, fmt::join(tree.fascicle_angles, ","),
                             fmt::join(tree.fascicle_lengths, ","), tree.generations, tree.branch_length,
                             tree.branch_angle, tree.repulsion, tree.segment_length, tree.seed);
    return 0;
  }
  parameters::Section keys;
  tree.declare(keys);
  const Arguments files = parse(arguments, keys);
  tree.file = files[0];
  const std::filesystem::path output = files[1];
  mesh::check_destination(output, tree.file);
  const mesh::Mesh lines = purkinje::grow_tree(tree, purkinje::read_surface(tree));
  std::error_code ignored; // Writing reports it.
  std::filesystem::create_directories(output.parent_path(), ignored);
  mesh::write(lines, output);
  log::info(fmt::format("Wrote {}.", output.string()));
  return 0;
}

} // namespace tawara
