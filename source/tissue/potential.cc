#include "tawara/tissue/potential.h"

#include <fmt/core.h>

#include <algorithm>

#include "potential_kernels.h"

namespace tawara::tissue {

void Potential::extrapolate(const ionic::Bdf &bdf, const std::span<double> result) const {
  kernels::Levels u{};
  for (std::size_t level = 0; level < u.size(); ++level)
    u[level] = levels[std::min(level, levels.size() - 1)].data();
  kernels::extrapolate(bdf, slope.size(), u, result.data());
}

void Potential::accept(const ionic::Bdf &bdf, const std::span<const double> v, const std::span<const double> c) {
  kernels::accept(bdf, slope.size(), v.data(), c.data(), levels[0].data(), levels[1].data(),
                  levels[std::min<std::size_t>(2, levels.size() - 1)].data(), levels.back().data(), slope.data());
  std::rotate(levels.begin() + 1, levels.end() - 1, levels.end());
}

bool Potential::archive(Archive &archive, const std::string &name) {
  const bool found = archive.array(name + "/value", std::span(levels[0]));
  for (std::size_t level = 1; level < levels.size(); ++level)
    if (!archive.array(fmt::format("{}/increment_{}", name, level - 1), std::span(levels[level])) && level > 1)
      levels[level] = levels[level - 1]; // After a run of a lower order. Zeros would be a kink.
  return found;
}

} // namespace tawara::tissue
