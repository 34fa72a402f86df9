#pragma once

#include <optional>

#include "tawara/measures/observer.h"
#include "tawara/output/exhibits.h"
#include "tawara/output/summary.h"
#include "tawara/output/surface.h"

namespace tawara::output {

/// What report.html shows beside the summary.
struct Report {
  /// The bodies together may have this many points, for the file to stay under 10 MB.
  static constexpr GlobalIndex max_points = 50'000;

  /// The potential at a few times, as levels from `lowest` (0) to `highest` (255).
  struct Film {
    Exhibits::Quantity quantity;
    double lowest = 0, highest = 0;
    std::vector<double> times;
    std::vector<std::vector<std::uint8_t>> frames;
  };
  /// One mesh. Its maps and frames have a value for each point of the drawing. Bodies are drawn together, maps of the
  /// same name on one scale; their films must have the same times.
  struct Body {
    Drawing drawing;
    std::vector<Exhibits::Map> maps;
    Film film;
    bool is_network = false;
  };
  /// The figures of a Purkinje network.
  struct Network {
    GlobalIndex nodes = 0;
    double activated_fraction = 0, latest_activation_time = -1, seconds = 0;
    bool is_alone = false; ///< Then the summary describes it too.
  };
  using Table = std::vector<std::pair<std::string, std::string>>;

  std::string title;
  Table facts; ///< What was run.
  Table keys;  ///< Those that were changed, by their paths.
  std::vector<Body> bodies;
  std::optional<Network> network;
  std::vector<Exhibits::Chart> charts;
  std::vector<std::string> omissions; ///< Sentences on what is not shown.
};

/// Writes one HTML file that needs no other, in one step. Does not communicate: call it on rank 0.
void write_report(const std::filesystem::path &file, const Summary &summary, const Report &report);

/// Films the potential on the surface of one mesh. The frames are evenly spaced over however much of the run takes
/// place. Recording does not communicate.
class Camera : public measures::Observer {
public:
  Camera(Surface surface, PotentialScale scale, double final_time);

  void record(const measures::Snapshot &snapshot) override;
  /// Adds the body to the report on rank 0, with as many of the maps as there is room for. Collective.
  void add_to(Report &report, const std::vector<Exhibits::Map> &maps) const;

private:
  Surface surface_;
  double final_time_;
  Report::Film film_;              ///< Over the surface's owned nodes.
  double interval_ = 0;            ///< Between frames. It doubles whenever there are too many.
  std::vector<GlobalIndex> slots_; ///< For each frame, the whole intervals since the first.
};

} // namespace tawara::output
