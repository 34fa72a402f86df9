#pragma once

#include <filesystem>
#include <string>
#include <string_view>
#include <vector>

namespace tawara::fuzz {

/// One of our parsers, with what a run does next with its result.
struct Parser {
  std::string_view name; ///< Also that of its folder of seeds.
  std::vector<std::string> files;
  void (*read)(const std::filesystem::path &first_file);
};

const std::vector<Parser> &parsers();

/// Cuts `input` at the lines "~~~", writes the pieces that are not empty to the parser's files in `folder`, and reads
/// them. Anything but a return or an InputError is a defect.
void feed(const Parser &parser, std::string_view input, const std::filesystem::path &folder);

} // namespace tawara::fuzz
