# One extension module per instruction set: Eigen fixes its vector width at compile time, and
# objects built with different flags must not share inline functions.

set(CMAKE_INTERPROCEDURAL_OPTIMIZATION OFF)
find_package(Python REQUIRED COMPONENTS Interpreter Development.Module)
find_package(pybind11 CONFIG REQUIRED)

file(GLOB sources CONFIGURE_DEPENDS *.cpp)
list(FILTER sources EXCLUDE REGEX "/cpu\\.cpp$")

option(LARS_IN_PLACE "Put the modules into python/lars, and compile each file apart" OFF)
if(LARS_IN_PLACE)
  set(CMAKE_LIBRARY_OUTPUT_DIRECTORY ${PROJECT_SOURCE_DIR}/python/lars)
else()
  # Parsing Eigen and pybind11 takes longer than most files' own code, so a module is only two
  # units, for two cores. The files that need the path solver are together.
  set(CMAKE_UNITY_BUILD ON)
  set_source_files_properties(${sources} PROPERTIES UNITY_GROUP rest)
  set_source_files_properties(path.cpp descent.cpp many.cpp PROPERTIES UNITY_GROUP paths)
endif()

foreach(isa IN LISTS LARS_ISAS)
  pybind11_add_module(_core_${isa} ${sources})
  set_target_properties(_core_${isa} PROPERTIES UNITY_BUILD_MODE GROUP)
  target_link_libraries(_core_${isa} PRIVATE lars::lars)
  target_compile_definitions(_core_${isa} PRIVATE LARS_MODULE=_core_${isa} LARS_ISA="${isa}")
  target_compile_options(_core_${isa} PRIVATE ${LARS_FLAGS_${isa}} ${LARS_WARNINGS})
  install(TARGETS _core_${isa} LIBRARY DESTINATION lars)
endforeach()

Python_add_library(_cpu MODULE WITH_SOABI cpu.cpp)
target_compile_features(_cpu PRIVATE cxx_std_17)
install(TARGETS _cpu LIBRARY DESTINATION lars)

install(DIRECTORY ../include/lars ${LARS_EIGEN_HEADERS}/Eigen DESTINATION lars/include)
install(DIRECTORY ${PROJECT_SOURCE_DIR}/licenses/ DESTINATION lars/include/Eigen)
