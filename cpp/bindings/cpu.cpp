// lars._cpu: which builds of the engine this processor and operating system can run.
#include <Python.h>

#include <array>

namespace {

PyObject* supported(PyObject* /*module*/, PyObject* /*unused*/) {
#if defined(__x86_64__)
  // These built-ins also check that the operating system saves the wide registers.
  if (__builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma")) {
    const bool avx512 = __builtin_cpu_supports("avx512f") && __builtin_cpu_supports("avx512dq") &&
                        __builtin_cpu_supports("avx512vl") && __builtin_cpu_supports("avx512bw");
    return avx512 ? Py_BuildValue("(sss)", "baseline", "avx2", "avx512")
                  : Py_BuildValue("(ss)", "baseline", "avx2");
  }
#endif
  return Py_BuildValue("(s)", "baseline");
}

std::array<PyMethodDef, 2> methods = {
    {{"supported", supported, METH_NOARGS, "The usable instruction sets, narrowest first."}, {}}};

PyModuleDef definition = {
    PyModuleDef_HEAD_INIT, "_cpu", nullptr, 0, methods.data(), nullptr, nullptr, nullptr, nullptr};

}  // namespace

// NOLINTNEXTLINE(bugprone-reserved-identifier): Python fixes the name.
PyMODINIT_FUNC PyInit__cpu() { return PyModule_Create(&definition); }
