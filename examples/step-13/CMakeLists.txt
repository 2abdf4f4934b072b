cmake_minimum_required(VERSION 3.18)
project(step-13 CXX)

# Set CMAKE_PREFIX_PATH if DDG is not installed in a standard place.
find_package(DDG 0.4 REQUIRED)

add_executable(step-13 step-13.cc)
target_link_libraries(step-13 DDG::ddg)
