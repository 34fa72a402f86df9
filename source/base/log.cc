#include "tawara/base/log.h"

#include <fmt/core.h>

#include <iostream>

#include "tawara/base/mpi.h"
#include "tawara/base/quiet.h"

namespace tawara::log {
namespace {

std::vector<std::string> issued_warnings;
int n_quiet = 0;

void print(std::ostream &stream, const std::string &line) {
  if (n_quiet == 0 && mpi::rank(MPI_COMM_WORLD) == 0)
    stream << line + '\n' << std::flush;
}

} // namespace

Quiet::Quiet() : n_warnings_(issued_warnings.size()) { ++n_quiet; }

Quiet::~Quiet() {
  --n_quiet;
  issued_warnings.resize(n_warnings_);
}

bool Quiet::is_on() { return n_quiet > 0; }

void info(const std::string &line) { print(std::cout, line); }

void note(const std::string &message) { print(std::cerr, "Note: " + message); }

void warning(const std::string &message) {
  issued_warnings.push_back(message);
  print(std::cerr, "Warning: " + message);
}

const std::vector<std::string> &warnings() { return issued_warnings; }

std::string in_mm(const Point &point) {
  return fmt::format("({:.5g}, {:.5g}, {:.5g}) mm", 1e3 * point[0], 1e3 * point[1], 1e3 * point[2]);
}

std::string in_mm(const Bounds &bounds) {
  const Point a = 1e3 * bounds.lower, b = 1e3 * bounds.upper;
  return fmt::format("x = {:.5g}..{:.5g}, y = {:.5g}..{:.5g}, z = {:.5g}..{:.5g} mm", a[0], b[0], a[1], b[1], a[2],
                     b[2]);
}

} // namespace tawara::log
