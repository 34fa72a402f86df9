// The entry points of libFuzzer. run.sh chooses the parser and the folder for its files.

#include <algorithm>
#include <csignal>
#include <cstdint>
#include <cstdlib>
#include <iostream>
#include <random>

#include "fuzz/parsers.h"
#include "tawara/base/error.h"
#include "tawara/base/text.h"

namespace {

const tawara::fuzz::Parser *chosen = nullptr;
std::filesystem::path folder;

} // namespace

// NOLINTBEGIN(readability-identifier-naming)
extern "C" int LLVMFuzzerInitialize(int * /*argc*/, char *** /*argv*/) {
  const char *name = std::getenv("TAWARA_PARSER"), *scratch = std::getenv("TAWARA_SCRATCH");
  for (const tawara::fuzz::Parser &parser : tawara::fuzz::parsers())
    if (name != nullptr && parser.name == name)
      chosen = &parser;
  if (chosen == nullptr || scratch == nullptr) {
    std::cerr << "Set TAWARA_PARSER to a folder's name in tests/fuzz/seeds, and TAWARA_SCRATCH to an empty folder.\n";
    std::exit(1);
  }
  folder = scratch;
  // libFuzzer knows only the clock on the wall, and ends in good order on SIGUSR1.
  std::signal(SIGXCPU, [](int) { std::raise(SIGUSR1); });
  return 0;
}

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t *data, const std::size_t size) {
  try {
    tawara::fuzz::feed(*chosen, std::string(data, data + size), folder);
  } catch (const tawara::InputError &) { // The one failure that bad input may cause.
  }
  return 0;
}

extern "C" std::size_t LLVMFuzzerMutate(std::uint8_t *data, std::size_t size, std::size_t room);

/// Most changes of single bytes end at the first syntax check, so every other mutation replaces a whole number.
extern "C" std::size_t LLVMFuzzerCustomMutator(std::uint8_t *data, const std::size_t size, const std::size_t room,
                                               const unsigned int seed) {
  static const auto extremes = tawara::text::split(
      "-1 0.5 nan inf 1e308 -1e308 1e154 1e-320 1d3 100000000 2147483647 -2147483647 -2147483648 4294967296 "
      "9223372036854775807 -9223372036854775808",
      " ");
  std::minstd_rand random(seed);
  std::string input(data, data + size);
  const std::size_t digit = input.find_first_of("0123456789", random() % (size + 1));
  if (digit == std::string::npos || random() % 2 == 0)
    return LLVMFuzzerMutate(data, size, room);
  constexpr const char *parts = "0123456789.-e";
  const std::size_t first = input.find_last_not_of(parts, digit) + 1;
  input.replace(first, input.find_first_not_of(parts, digit) - first,
                random() % 2 == 0 ? std::to_string(random() % 12) : std::string(extremes[random() % extremes.size()]));
  return std::copy_n(input.begin(), std::min(input.size(), room), data) - data;
}
// NOLINTEND(readability-identifier-naming)
