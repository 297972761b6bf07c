// How one call runs: its threads, its progress reports and its cancellation.
#pragma once

#include <functional>

#include "lars/core/errors.hpp"

namespace lars {

struct Execution {
  /// The most threads to use. Zero means the cores that the process may use.
  int threads = 0;
  /// Called on the calling thread when work starts and about every 50 ms after that, with an
  /// estimate of the fraction done. Return false to end the call with `Cancelled`.
  std::function<bool(double)> callback;
};

}  // namespace lars
