// Bindings of the generalised ridge solver.
#include "module.hpp"

namespace lars::python {

void bind_ridge(py::module_& /*module*/) {}

}  // namespace lars::python
