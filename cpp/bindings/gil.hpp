// Releasing and retaking the global interpreter lock (GIL).
//
// Before Python 3.14, a daemon thread that asks for the GIL while the interpreter shuts down is
// ended by pthread_exit. That unwinds its stack, and aborts the process at the first destructor or
// noexcept function on the way. So pybind11's guards are not used here, and such a thread sleeps
// until the process ends instead, as it does from Python 3.14 on.
#pragma once

// First, because it sets the warnings for the intrinsics that Eigen includes.
#include "lars/core/types.hpp"
// clang-format off
#include <pybind11/pybind11.h>
// clang-format on

#include <chrono>
#include <thread>

#include "lars/core/execution.hpp"

namespace lars::python {

namespace py = pybind11;

/// Makes a call to Python's C interface that may wait for the GIL. Such a call throws nothing, so
/// whatever is caught is the unwinding of pthread_exit.
template <class Call>
auto sleep_if_exiting(const Call& call) {
  try {
    return call();
  } catch (...) {
    for (;;) std::this_thread::sleep_for(std::chrono::hours(1));
  }
}

inline void take_gil(PyThreadState* thread) {
  sleep_if_exiting([thread] { PyEval_RestoreThread(thread); });
}

/// Runs `work` without the GIL.
template <class Work>
auto unlocked(const Work& work) {
  struct Released {
    PyThreadState* thread = PyEval_SaveThread();
    ~Released() { take_gil(thread); }
  } const released;
  return work();
}

/// Runs the signal handlers, then reports progress. Returns false if either raised an exception.
inline bool consult_python(PyObject* progress, double fraction) {
  return sleep_if_exiting([&] {
    if (PyErr_CheckSignals() != 0) return false;
    if (progress == Py_None) return true;
    PyObject* result = PyObject_CallFunction(progress, "d", fraction);
    Py_XDECREF(result);
    return result != nullptr;
  });
}

/// Lets Ctrl-C end a call, and passes the fraction done to `progress` unless that is None. The call
/// must run on this thread, inside `unlocked`, and `progress` must outlive it.
inline Execution execution(int threads, const py::handle& progress) {
  using Clock = std::chrono::steady_clock;
  // Taking the GIL can cost milliseconds, so short fits never do.
  const auto quiet_until = Clock::now() + std::chrono::milliseconds(40);
  return {threads, [progress, quiet_until, thread = PyThreadState_Get()](double fraction) {
            if (Clock::now() < quiet_until) return true;
            take_gil(thread);
            struct Held {
              ~Held() { PyEval_SaveThread(); }
            } const held;
            if (!consult_python(progress.ptr(), fraction)) throw py::error_already_set();
            return true;
          }};
}

}  // namespace lars::python
