#pragma once

#include <filesystem>
#include <string>
#include <variant>
#include <vector>

#include "tawara/base/types.h"

namespace tawara::output {

/// What a run did, for scripts. The defaults describe one that failed before it had a mesh.
struct Summary {
  enum class Status { finished, failed, stopped };
  /// A slash in the name opens an object: "purkinje/nodes".
  struct Result {
    std::string name;
    std::variant<double, GlobalIndex, std::vector<double>> value;
  };
  struct Probe {
    Point point;
    double activation_time = -1;
    std::vector<Result> results{};
  };

  Status status = Status::failed;
  std::string message; ///< Why it failed or stopped.
  int ranks = 1;
  std::string simd;
  GlobalIndex nodes = 0, cells = 0, steps = 0;
  GlobalIndex iterations = 0; ///< Of the diffusion solver, over all steps.
  double final_time = 0;      ///< The time reached.
  double resumed_from_time = 0;
  struct {
    double setup = 0, ionic = 0, diffusion = 0, output = 0, loop = 0, total = 0;
    double checkpoints = 0; ///< Part of the output.
  } seconds;
  double activated_fraction = 0, latest_activation_time = -1;
  std::vector<Probe> probes;
  std::vector<Result> results; ///< Of the optional measures.
  std::vector<std::string> warnings;
};

/// Writes it as JSON, with the program's version, in one step. Does not communicate: call it on rank 0.
void write_summary(const std::filesystem::path &file, const Summary &summary);

} // namespace tawara::output
