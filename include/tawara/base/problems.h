#pragma once

#include <algorithm>
#include <string>
#include <vector>

#include "tawara/base/error.h"

namespace tawara {

/// The messages of errors that were set aside, so that a check of the input can go on and report them all.
using Problems = std::vector<std::string>;

/// Runs `action`, and returns whether it succeeded. Its Error joins the problems, or is thrown on if there is no list.
/// Among several ranks, the action must fail on all or on none.
template <typename Action>
bool attempt(Problems *problems, const Action &action) {
  try {
    action();
    return true;
  } catch (const Error &error) {
    if (problems == nullptr)
      throw;
    if (std::find(problems->begin(), problems->end(), error.what()) == problems->end())
      problems->emplace_back(error.what());
    return false;
  }
}

} // namespace tawara
