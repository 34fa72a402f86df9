#pragma once

#include <algorithm>
#include <filesystem>
#include <string>

#include "tawara/parameters/section.h"

namespace tawara::measures {

/// Refuses a name, given in `key`, that a result cannot have. In XDMF a colon ends the name of a file.
inline void check_filename(const std::string &name, const parameters::Key &key) {
  if (!std::filesystem::path(name).has_filename())
    key.fail("the name of a file is needed here.");
  if (std::any_of(name.begin(), name.end(), [](const unsigned char c) { return c == ':' || c < ' '; }))
    key.fail("the name of a result cannot hold a colon or a control character.");
  const std::string plain = std::filesystem::path(name).lexically_normal().string();
  for (const char *taken : {"summary.json", "report.html", "probes.csv", "beats.csv", "ecg.csv", "ecg_leads.csv",
                            "electrograms.csv", "phase_singularities.csv"})
    if (plain == taken)
      key.fail("another result has this name. Choose a different one.");
}

} // namespace tawara::measures
