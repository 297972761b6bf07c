// The parts of the extension module, one for each file in this folder.
#pragma once

#include "convert.hpp"

namespace lars::python {

void bind_options(py::module_& module);
void bind_validation(py::module_& module);
void bind_results(py::module_& module);
void bind_cross_products(py::module_& module);
void bind_path(py::module_& module);
void bind_many(py::module_& module);
void bind_descent(py::module_& module);
void bind_wide(py::module_& module);
void bind_ridge(py::module_& module);
void bind_adapters(py::module_& module);

}  // namespace lars::python
