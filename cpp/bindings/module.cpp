// One build of the engine as a Python module. CMake defines LARS_MODULE and LARS_ISA.
#include "module.hpp"

#include <string>

#include "lars/core/detail/machine.hpp"
#include "names.hpp"

namespace py = pybind11;

namespace {

py::dict build_info() {
  py::dict info;
  info["isa"] = LARS_ISA;
  info["compiler"] = __VERSION__;
  info["eigen"] = lars::detail::message(EIGEN_WORLD_VERSION, ".", EIGEN_MAJOR_VERSION, ".",
                                        EIGEN_MINOR_VERSION);
  info["threads"] = lars::detail::default_threads();
  return info;
}

// NOLINTNEXTLINE(performance-unnecessary-value-param): pybind11 fixes the signature.
void translate(std::exception_ptr thrown) {
  try {
    if (thrown) std::rethrow_exception(thrown);
  } catch (const lars::TooLarge& error) {
    py::set_error(py::module_::import("lars._errors").attr("TooLargeError"), error.what());
  } catch (const lars::InvalidInput& error) {
    // lars._errors.error_code reads the attribute.
    const py::object raised = py::handle(PyExc_ValueError)(error.what());
    raised.attr("_lars_code") = lars::python::name_of(error.code());
    py::set_error(PyExc_ValueError, raised);
  }
}

}  // namespace

PYBIND11_MODULE(LARS_MODULE, module) {
  py::register_local_exception_translator(translate);
  module.def("build_info", build_info);
  module.def("memory_limit", lars::detail::memory_limit);
  lars::python::bind_options(module);
  lars::python::bind_validation(module);
  lars::python::bind_results(module);
  lars::python::bind_cross_products(module);
  lars::python::bind_path(module);
  lars::python::bind_many(module);
  lars::python::bind_descent(module);
  lars::python::bind_wide(module);
  lars::python::bind_ridge(module);
  lars::python::bind_adapters(module);
}
