cmake_minimum_required(VERSION 3.21)
project(lars VERSION 0.1.0 LANGUAGES CXX)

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
