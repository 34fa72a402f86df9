#pragma once

#include "recording.h"
#include "tawara/measures/probe_beats.h"
#include "tawara/output/formats.h"

namespace tawara {

/// Turns beats into files, entries of the summary and exhibits. Everything here is collective.
struct BeatResults {
  const fem::Space &space;
  const fem::CellWeight &conducts;
  const measures::BeatTracker::Rules &rules;
  const std::filesystem::path &directory;
  output::Formats formats;
  output::Summary &summary;
  output::Exhibits &exhibits;

  /// beat_1, beat_2, ... and beat_last.
  void add_maps(const measures::BeatTracker &nodes, int smoothing) const;
  /// beats.csv and restitution.csv.
  void add_probes(const measures::ProbeBeats &probes) const;
};

} // namespace tawara
