// The parts of the extension module, one for each file in this folder.
#pragma once

#include "convert.hpp"

namespace lars::python {

void bind_ridge(py::module_& module);

}  // namespace lars::python
