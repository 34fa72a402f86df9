#include "tawara/ionic/population.h"

#include <fmt/core.h>

#include <algorithm>

#include "stepped_population.h"
#include "tawara/base/simd.h"

namespace tawara::ionic {
namespace {

template <typename Scalar>
void archive_levels(Archive &archive, const std::string &group, const Model &model,
                    const Population::Storage &storage) {
  constexpr bool single = std::is_same_v<Scalar, float>;
  const std::size_t n_states = model.states.size(), lanes = storage.lanes,
                    block_size = storage.n_levels * n_states * lanes;
  std::vector<Scalar> values(simd::padded(storage.size)), carries;

  for (std::size_t level = 0; level < storage.n_levels; ++level)
    for (std::size_t state = 0; state < n_states; ++state) {
      const std::string prefix = fmt::format("{}/{}/", group, model.states[state].name);
      const std::string name =
          level == 0 ? "value"
                     : (single && level == 1 ? "carry" : fmt::format("increment_{}", level - (single ? 2 : 1)));
      Scalar *const first = static_cast<Scalar *>(storage.data) + (level * n_states + state) * lanes;
      const auto copy_blocks = [&](Scalar *block, const bool out) {
        for (std::size_t cell = 0; cell < values.size(); cell += lanes, block += block_size) {
          __builtin_prefetch(block + 16 * block_size); // The stride is beyond what the processor follows by itself.
          std::copy_n(out ? block : &values[cell], lanes, out ? &values[cell] : block);
        }
      };

      if (!archive.is_loading())
        copy_blocks(first, true);
      const bool found = archive.array(prefix + name, std::span(values));
      if (!archive.is_loading() || (!found && level <= (single ? 2 : 1)))
        continue;
      if (!found) // After a run of a lower order, the increment before goes on. Zeros would be a kink.
        copy_blocks(first - n_states * lanes, true);
      carries.resize(values.size());
      if (!single && level == 0 && archive.array(prefix + "carry", std::span(carries)))
        std::transform(values.begin(), values.end(), carries.begin(), values.begin(), std::plus());
      for (std::size_t cell = storage.size; cell < values.size(); ++cell)
        values[cell] = values[cell - 1];
      copy_blocks(first, false);
    }
}

} // namespace

void Population::archive_storage(Archive &archive, const std::string &group, const Model &model,
                                 const Storage &storage) {
  if (storage.single)
    archive_levels<float>(archive, group, model, storage);
  else
    archive_levels<double>(archive, group, model, storage);
}

std::unique_ptr<Population> make_population(const PopulationSetup &setup) {
  return setup.cell.integrator == Integrator() ? setup.cell.model->make_population(setup)
                                               : make_stepped_population(setup);
}

} // namespace tawara::ionic
