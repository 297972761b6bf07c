// The C functions through which threadpoolctl limits the default threads; see lars/_threadpools.py.
#include <Python.h>

#include "lars/core/detail/machine.hpp"

extern "C" {

Py_EXPORTED_SYMBOL int lars_default_threads() { return lars::detail::default_threads(); }

/// threadpoolctl ends a limit by setting the earlier count again, which must leave no limit behind.
Py_EXPORTED_SYMBOL void lars_limit_threads(int threads) {
  lars::detail::thread_limit = threads < lars::detail::usable_cores() ? threads : 0;
}
}
