cmake_minimum_required(VERSION 3.21)
file(STRINGS python/lars/_engine.py lars_version REGEX "^VERSION = ")
string(REGEX MATCH "[0-9]+(\\.[0-9]+)+" lars_version "${lars_version}")
project(lars VERSION ${lars_version} LANGUAGES CXX)

if(CMAKE_CXX_COMPILER_ID STREQUAL "MSVC")
  message(FATAL_ERROR "lars needs the vector extensions of GCC or Clang, which MSVC lacks. "
                      "Install Visual Studio's component \"C++ Clang tools for Windows\", and pass "
                      "-TClangCL to CMake. For pip, set CMAKE_ARGS=-TClangCL.")
endif()

option(LARS_BUILD_PYTHON "Build the Python extension modules" OFF)
option(LARS_BUILD_TESTS "Build the C++ tests" OFF)

set(THREADS_PREFER_PTHREAD_FLAG ON)
find_package(Threads REQUIRED)
include(GNUInstallDirs)
include(cmake/Eigen.cmake)

# The library is its headers, so it is always compiled with the caller's own flags.
add_library(lars INTERFACE)
add_library(lars::lars ALIAS lars)
target_compile_features(lars INTERFACE cxx_std_17)
target_include_directories(lars INTERFACE
  $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/cpp/include>
  $<INSTALL_INTERFACE:${CMAKE_INSTALL_INCLUDEDIR}>)
target_include_directories(lars SYSTEM INTERFACE $<BUILD_INTERFACE:${LARS_EIGEN_HEADERS}>)
target_link_libraries(lars INTERFACE Threads::Threads)
# Without this, MinGW's object files have too few sections for the templates.
target_compile_options(lars INTERFACE
  "$<$<AND:$<PLATFORM_ID:Windows>,$<COMPILE_LANG_AND_ID:CXX,GNU>>:-Wa$<COMMA>-mbig-obj>")

include(cmake/Compiled.cmake)
lars_add_compiled(cpp/src/lars.cpp)
if(PROJECT_IS_TOP_LEVEL AND NOT LARS_BUILD_PYTHON AND NOT LARS_BUILD_TESTS)
  set_target_properties(lars_compiled PROPERTIES EXCLUDE_FROM_ALL OFF)
endif()

if(LARS_BUILD_PYTHON OR LARS_BUILD_TESTS)
  include(cmake/InstructionSets.cmake)
endif()
if(LARS_BUILD_PYTHON)
  add_subdirectory(cpp/bindings)
else()
  include(cmake/Install.cmake)
endif()
if(LARS_BUILD_TESTS)
  enable_testing()
  add_subdirectory(cpp/tests)
endif()
