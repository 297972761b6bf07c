# The instruction sets that the extension modules and the tests are built for, and their flags.

set(LARS_ISAS all CACHE STRING "Instruction sets to build: a list, all, or native for the widest that runs here")

# GCC for Windows misaligns AVX registers on the stack, so it gets only the baseline.
set(isas baseline)
if(CMAKE_SYSTEM_PROCESSOR MATCHES "^(x86_64|AMD64|amd64)$" AND NOT CMAKE_OSX_ARCHITECTURES MATCHES "arm"
   AND NOT (WIN32 AND CMAKE_CXX_COMPILER_ID STREQUAL "GNU"))
  list(APPEND isas avx2 avx512)
endif()

set(LARS_FLAGS_baseline "")
set(LARS_FLAGS_avx2 -mavx2 -mfma)
set(LARS_FLAGS_avx512 -mavx2 -mfma -mavx512f -mavx512dq -mavx512vl -mavx512bw)

if(LARS_ISAS STREQUAL "all")
  set(LARS_ISAS ${isas})
elseif(LARS_ISAS STREQUAL "native")
  file(CONFIGURE OUTPUT ${PROJECT_BINARY_DIR}/usable_builds.cpp CONTENT [[
#include "@PROJECT_SOURCE_DIR@/cpp/bindings/processor.hpp"
int main() { return lars::python::usable_builds(); }
]])
  try_run(LARS_USABLE_BUILDS compiled ${PROJECT_BINARY_DIR} ${PROJECT_BINARY_DIR}/usable_builds.cpp
          CXX_STANDARD 17)
  list(SUBLIST isas 0 ${LARS_USABLE_BUILDS} usable)
  list(GET usable -1 LARS_ISAS)
endif()

if(MSVC)  # clang-cl, for which -Wall means every warning there is
  set(LARS_WARNINGS /W4 -Wshadow -D_CRT_SECURE_NO_WARNINGS)
else()
  set(LARS_WARNINGS -Wall -Wextra -Wpedantic -Wshadow)
endif()

# The hot loops are vectorised and unrolled in the source, so -O3 would only lengthen the build.
string(REPLACE "-O3" "-O2" CMAKE_CXX_FLAGS_RELEASE "${CMAKE_CXX_FLAGS_RELEASE}")
