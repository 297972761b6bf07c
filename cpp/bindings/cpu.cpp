// lars._cpu: which builds of the engine this processor and operating system can run.
#include <Python.h>

#include <array>

#include "processor.hpp"

namespace {

PyObject* supported(PyObject* /*module*/, PyObject* /*unused*/) {
  const std::array<const char*, 3> formats = {"(s)", "(ss)", "(sss)"};
  return Py_BuildValue(formats[lars::python::usable_builds() - 1], "baseline", "avx2", "avx512");
}

std::array<PyMethodDef, 2> methods = {
    {{"supported", supported, METH_NOARGS, "The usable instruction sets, narrowest first."}, {}}};

PyModuleDef definition = {
    PyModuleDef_HEAD_INIT, "_cpu", nullptr, 0, methods.data(), nullptr, nullptr, nullptr, nullptr};

}  // namespace

// NOLINTNEXTLINE(bugprone-reserved-identifier): Python fixes the name.
PyMODINIT_FUNC PyInit__cpu() { return PyModule_Create(&definition); }
