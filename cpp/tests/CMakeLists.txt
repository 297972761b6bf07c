# The C++ tests, built for one instruction set.

set(LARS_TEST_ISA baseline CACHE STRING "The instruction set of the C++ tests")
set(LARS_TEST_OPTIMISATION -O1 CACHE STRING "The optimisation level of the C++ tests")
set(LARS_SANITIZE "" CACHE STRING "Sanitisers for the C++ tests, such as address,undefined or thread")

include(${PROJECT_SOURCE_DIR}/cmake/Doctest.cmake)

file(GLOB sources CONFIGURE_DEPENDS test_*.cpp)
add_executable(lars_tests main.cpp ${sources})

# Nearly all the compile time goes to the engine's headers, so files that need the same solvers
# are compiled as one. Each file therefore keeps its helpers in a namespace of its own.
set_target_properties(lars_tests PROPERTIES UNITY_BUILD ON UNITY_BUILD_MODE GROUP)
set_source_files_properties(${sources} PROPERTIES UNITY_GROUP paths)
list(FILTER sources INCLUDE REGEX "/test_(ridge|linalg|core)[^/]*$")
set_source_files_properties(${sources} PROPERTIES UNITY_GROUP ridge)

target_include_directories(lars_tests SYSTEM PRIVATE ${LARS_DOCTEST_HEADERS})
target_link_libraries(lars_tests PRIVATE lars::lars)
target_compile_options(lars_tests PRIVATE ${LARS_FLAGS_${LARS_TEST_ISA}} ${LARS_WARNINGS} -Werror
                       ${LARS_TEST_OPTIMISATION})
if(LARS_SANITIZE)
  set(sanitizers -fsanitize=${LARS_SANITIZE} -fno-sanitize-recover=all)
  target_compile_options(lars_tests PRIVATE ${sanitizers} -Og -g1 -D_GLIBCXX_ASSERTIONS)
  target_link_options(lars_tests PRIVATE ${sanitizers})
endif()
add_test(NAME lars_tests COMMAND lars_tests)
