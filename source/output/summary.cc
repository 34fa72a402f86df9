#include "tawara/output/summary.h"

#include <array>
#include <nlohmann/json.hpp>

#include "tawara/base/csv.h"
#include "tawara/base/text.h"
#include "tawara/base/version.h"

namespace tawara::output {

namespace {

using Json = nlohmann::ordered_json;

void add_results(const std::vector<Summary::Result> &results, Json &json) {
  for (const Summary::Result &result : results)
    std::visit([&](const auto &value) { json[Json::json_pointer('/' + result.name)] = value; }, result.value);
}

} // namespace

void write_summary(const std::filesystem::path &file, const Summary &summary) {
  constexpr std::array status_names{"finished", "failed", "stopped"};

  Json probes = Json::array();
  for (const auto &[point, activation_time, results] : summary.probes) {
    probes.push_back({{"point", {point[0], point[1], point[2]}}, {"activation_time", tidy_time(activation_time)}});
    add_results(results, probes.back());
  }
  const auto &seconds = summary.seconds;
  Json json{{"version", version()},
            {"status", status_names[static_cast<int>(summary.status)]},
            {"message", summary.message},
            {"ranks", summary.ranks},
            {"simd", summary.simd},
            {"nodes", summary.nodes},
            {"cells", summary.cells},
            {"steps", summary.steps},
            {"iterations", summary.iterations},
            {"final_time", tidy_time(summary.final_time)},
            {"resumed_from_time", tidy_time(summary.resumed_from_time)},
            {"seconds",
             {{"setup", seconds.setup},
              {"ionic", seconds.ionic},
              {"diffusion", seconds.diffusion},
              {"output", seconds.output},
              {"checkpoints", seconds.checkpoints},
              {"loop", seconds.loop},
              {"total", seconds.total}}},
            {"activated_fraction", summary.activated_fraction},
            {"latest_activation_time", tidy_time(summary.latest_activation_time)},
            {"probes", probes},
            {"warnings", summary.warnings}};
  add_results(summary.results, json);
  // Messages quote users' files, whose bytes need not be UTF-8.
  text::write(file, json.dump(2, ' ', false, Json::error_handler_t::replace) + '\n');
}

} // namespace tawara::output
