cmake_minimum_required(VERSION 3.18)
project(step-12 CXX)

# Set CMAKE_PREFIX_PATH if DDG is not installed in a standard place.
find_package(DDG 0.4 REQUIRED)

add_executable(step-12 step-12.cc)
target_link_libraries(step-12 DDG::ddg)
