#pragma once

#include <string>
#include <vector>

#include "tawara/parameters/section.h"

namespace tawara::stimuli {

struct Pulses;

/// A train of S1 pulses, and then premature ones: S2, S3 and so on.
struct Train {
  std::vector<double> periods; ///< Of each stage of the train; none for a single S1.
  std::vector<int> counts;     ///< The pulses of each stage, or one count for all.
  std::vector<double> couplings;

  /// What keeps the periods and counts from making a train; empty if nothing does.
  std::string fault() const;
  int count(const std::size_t stage) const { return counts[counts.size() == 1 ? 0 : stage]; }
  /// When each S1 starts, after the first. Every other pulse follows the one before by the period of its own stage.
  std::vector<double> s1_delays() const;
  /// Likewise for S2, S3 and so on.
  std::vector<double> premature_delays() const;
  /// Both in one list.
  std::vector<double> delays() const;
  /// The least time from one pulse to the next; infinity for a single pulse.
  double shortest_interval() const;
};

/// The subsection "Protocol", which times all the pulsed stimuli.
struct Protocol {
  Train train;
  std::string premature_stimuli;
  const parameters::Section *section = nullptr;

  /// Declares the keys in that subsection itself.
  void declare(parameters::Section &keys);

  /// A stimulus as far as its timing goes.
  struct Timed {
    std::string name;
    const parameters::Section *section;
    Pulses *pulses;
  };
  /// Gives the stimuli their pulses, and returns when the last S1 of the earliest of them starts. One that is left
  /// with no pulse never starts. Throws an InputError if the keys do not fit together.
  double apply(std::vector<Timed> stimuli) const;
};

} // namespace tawara::stimuli
