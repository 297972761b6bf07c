cmake_minimum_required(VERSION 3.21)
project(embed LANGUAGES CXX)

# Pass -DLARS_SOURCE=<a checkout>, or -DCMAKE_PREFIX_PATH=<where lars is installed>.
if(LARS_SOURCE)
  add_subdirectory(${LARS_SOURCE} lars)
else()
  find_package(lars REQUIRED)
endif()

set(LARS_TARGET lars::lars CACHE STRING "lars::lars for the headers alone, or lars::compiled")
add_executable(embed main.cpp)
target_link_libraries(embed PRIVATE ${LARS_TARGET})
