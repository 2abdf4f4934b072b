cmake_minimum_required(VERSION 3.18)
project(step-5 CXX)

# Set CMAKE_PREFIX_PATH if DDG is not installed in a standard place.
find_package(DDG 0.2 REQUIRED)

add_executable(step-5 step-5.cc)
target_link_libraries(step-5 DDG::ddg)
