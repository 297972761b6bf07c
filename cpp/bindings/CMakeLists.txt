# One extension module per instruction set: Eigen fixes its vector width at compile time, and
# objects built with different flags must not share inline functions.

set(CMAKE_INTERPROCEDURAL_OPTIMIZATION OFF)
find_package(Python REQUIRED COMPONENTS Interpreter Development.Module)
find_package(pybind11 CONFIG REQUIRED)

file(GLOB sources CONFIGURE_DEPENDS *.cpp)
list(FILTER sources EXCLUDE REGEX "/cpu\\.cpp$")

# Parsing Eigen and pybind11 takes longer than most files' own code, so a module is one unit.
foreach(isa IN LISTS LARS_ISAS)
  pybind11_add_module(_core_${isa} ${sources})
  set_target_properties(_core_${isa} PROPERTIES UNITY_BUILD ON UNITY_BUILD_BATCH_SIZE 0)
  target_link_libraries(_core_${isa} PRIVATE lars::lars)
  target_compile_definitions(_core_${isa} PRIVATE LARS_MODULE=_core_${isa} LARS_ISA="${isa}")
  target_compile_options(_core_${isa} PRIVATE ${LARS_FLAGS_${isa}} ${LARS_WARNINGS})
  install(TARGETS _core_${isa} DESTINATION lars)
endforeach()

Python_add_library(_cpu MODULE WITH_SOABI cpu.cpp)
install(TARGETS _cpu DESTINATION lars)

install(DIRECTORY ../include/lars ${LARS_EIGEN_HEADERS}/Eigen DESTINATION lars/include)
install(DIRECTORY ${PROJECT_SOURCE_DIR}/licenses/ DESTINATION lars/include/Eigen)
